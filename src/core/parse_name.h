/* From the name of an enum value to the value. */
#ifndef LBI_PARSE_NAME_H
#define LBI_PARSE_NAME_H

#include "core/error.h"

#include <string.h>

/* The first index of `name` among `names`; INVALID, listing them, if it is not there. */
static inline lb_status lbi_find_name(const char *name, const char *const *names, size_t count,
                                      size_t *index) {
    char known[LBI_ERROR_LENGTH / 2] = "";
    LBI_REQUIRE(name);
    for (*index = 0; *index < count; ++*index) {
        if (strcmp(names[*index], name) == 0)
            return LB_OK;
        size_t used = strlen(known);
        snprintf(known + used, sizeof known - used, "%s%s", used ? ", " : "", names[*index]);
    }
    return LBI_FAIL(LB_ERR_INVALID, "name is \"%.100s\", which is unknown; use one of %s", name,
                    known);
}

#endif
