/* Writes a model as the text of a scenario. */
#ifndef LBI_SCENARIO_WRITE_H
#define LBI_SCENARIO_WRITE_H

#include "io/report/builder.h"

#include <leakybucket/scenario.h>
#include <leakybucket/switch.h>
#include <math.h>

/* Starts a member of an object; or, if `key` is NULL, an element of an array. */
static inline void lbi_write_key(lbi_builder *b, bool is_first, const char *key) {
    lbi_append(b, is_first ? "" : ", ");
    if (!key)
        return;
    lbi_append(b, "\"");
    lbi_append(b, key);
    lbi_append(b, "\": ");
}

/* With the fewest digits that read back the same. With a unit it is a string. */
static inline void lbi_write_real(lbi_builder *b, double value, const char *unit) {
    char digits[40];
    lb_format_number(digits, sizeof digits, value, NAN, 0);
    lbi_append(b, unit ? "\"" : "");
    lbi_append(b, digits);
    lbi_append(b, unit ? unit : "");
    lbi_append(b, unit ? "\"" : "");
}

/* LB_UNBOUNDED is null. */
static inline void lbi_write_whole(lbi_builder *b, int64_t value) {
    char digits[24] = "null";
    if (value != LB_UNBOUNDED)
        snprintf(digits, sizeof digits, "%" PRId64, value);
    lbi_append(b, digits);
}

static inline void lbi_write_text(lbi_builder *b, const char *text) {
    lbi_append(b, "\"");
    lbi_append_escaped(b, text, LB_ESCAPE_JSON, SIZE_MAX);
    lbi_append(b, "\"");
}

/* These three write a member that is not its object's first. */
static inline void lbi_real_member(lbi_builder *b, const char *key, double value,
                                   const char *unit) {
    lbi_write_key(b, false, key);
    lbi_write_real(b, value, unit);
}

static inline void lbi_whole_member(lbi_builder *b, const char *key, int64_t value) {
    lbi_write_key(b, false, key);
    lbi_write_whole(b, value);
}

static inline void lbi_text_member(lbi_builder *b, const char *key, const char *text) {
    lbi_write_key(b, false, key);
    lbi_write_text(b, text);
}

/* Each opens an object and writes its members, but leaves it open. */
lb_status lbi_write_source(lbi_builder *b, const lb_source *source, int64_t count);
void lbi_write_queue(lbi_builder *b, const lb_model *model);

#endif
