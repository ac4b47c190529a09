#include "plan/remedy.h"

#include "core/names.h"

#include <string.h>

static void withdraw(char *text) {
    static const char *const advice[] = {", or use the exact method",
                                         ", so check it with the exact method"};
    for (size_t i = 0; i < LBI_LENGTH(advice); i++) {
        char *found = strstr(text, advice[i]);
        const char *rest = found ? found + strlen(advice[i]) : NULL;
        if (rest)
            memmove(found, rest, strlen(rest) + 1);
    }
}

void lbi_withdraw_exact_remedy(lb_result *result) {
    for (size_t i = 0; result && i < result->warning_count; i++)
        withdraw(result->warnings[i].text);
    if (result)
        return;
    char error[LBI_ERROR_LENGTH + 1];
    snprintf(error, sizeof error, "%s", lb_last_error());
    withdraw(error);
    lb_set_last_error(error);
}
