#include "text.h"

#include <leakybucket/format.h>
#include <leakybucket/scenario.h>

static void put(FILE *file, const char *quote, const char *raw, lb_escape escape) {
    static char text[6 * LB_SCENARIO_MAX_STRING + 2]; /* A byte takes up to six. */
    lb_format_text(text, sizeof text, raw, escape);
    fprintf(file, "%s%s%s", quote, text, quote);
}

void put_terminal(FILE *file, const char *text) {
    put(file, "", text, LB_ESCAPE_TERMINAL);
}

void put_json(FILE *file, const char *text) {
    put(file, "\"", text, LB_ESCAPE_JSON);
}

void put_csv(FILE *file, const char *text) {
    put(file, "\"", text, LB_ESCAPE_CSV);
}
