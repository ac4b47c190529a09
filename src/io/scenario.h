/* The parts of the scenario reader. */
#ifndef LBI_SCENARIO_H
#define LBI_SCENARIO_H

#include "core/error.h"

#include <jansson.h>
#include <leakybucket/scenario.h>
#include <locale.h>

enum { LBI_SCENARIO_WARNINGS = 32, LBI_SCENARIO_PATH = 4096 };

struct lb_scenario_reader {
    char directory[LBI_SCENARIO_PATH];
    bool has_directory, refuse_files;
    lb_progress_fn progress;
    void *user;
};

struct lb_scenario {
    lb_model *model;
    lb_link *link;
    char *name, *description;
    char **source_names;
    size_t source_count;
    char *warnings[LBI_SCENARIO_WARNINGS];
    size_t warning_count;
};

/* One reading. It runs in the C locale. */
typedef struct {
    lb_scenario_reader options;
    locale_t host_locale;
    double next_poll;
    lb_scenario *scenario;
    bool has_traces;
    size_t phases, trace_slots, packet_traces;
} lbi_reading;

/* A place in the document. `json` is NULL if nothing is there. */
typedef struct lbi_field {
    json_t *json;
    const struct lbi_field *parent;
    const char *key; /* NULL for an element of an array. */
    size_t index;
} lbi_field;

/* These live until the end of the enclosing block. */
#define LBI_MEMBER(of, key) (&(lbi_field){json_object_get((of)->json, key), of, key, 0})
#define LBI_ELEMENT(of, index) (&(lbi_field){json_array_get((of)->json, index), of, NULL, index})

/* scenario_progress.c */

/* Calls the caller's progress callback in the caller's locale; `reading` is the lbi_reading. */
int32_t lbi_scenario_progress(void *reading, double fraction, const lb_result *so_far);

/* The same, but only now and then. */
lb_status lbi_scenario_poll(lbi_reading *reading, double fraction);

/* scenario_json.c */

lb_status lbi_scenario_parse(lbi_reading *reading, const char *text, size_t length, json_t **root);

/* scenario_field.c: each error starts with the field's path. */

LBI_PRINTF(2) void lbi_field_error(const lbi_field *field, const char *format, ...);
#define LBI_FIELD_FAIL(field, ...) (lbi_field_error(field, __VA_ARGS__), LB_ERR_INVALID)

/* Passes on the status of a call that was given this field's content. */
lb_status lbi_field_blame(const lbi_field *field, lb_status status);

LBI_PRINTF(3)
lb_status lbi_field_warn(lbi_reading *reading, const lbi_field *field, const char *format, ...);

/* Fails, saying what the field holds, and that it should be `wanted`. */
lb_status lbi_field_mismatch(const lbi_field *field, const char *wanted);

/* The field is an object with no keys but these. Lists of names end in NULL; `more` may be NULL. */
lb_status lbi_field_keys(const lbi_field *field, const char *const *keys, const char *const *more);
lb_status lbi_field_choice(const lbi_field *field, const char *const *names, size_t *index);
lb_status lbi_field_array(const lbi_field *field, size_t most, size_t *length);
lb_status lbi_field_text(const lbi_field *field, const char **out);

/* The field is an object whose "type" is one of these. */
lb_status lbi_field_type(const lbi_field *field, const char *const *types, size_t *index);

/* scenario_number.c */

lb_status lbi_field_whole(const lbi_field *field, int64_t low, int64_t high, int64_t *out);

/* A number, or a quantity in cells and slots. */
lb_status lbi_field_real(const lbi_reading *reading, const lbi_field *field, lb_dimension dimension,
                         double *out);
lb_status lbi_field_ratio(const lbi_reading *reading, const lbi_field *field,
                          lb_dimension dimension, uint64_t *numerator, uint64_t *denominator);

/* A whole number, or a quantity that is one. */
lb_status lbi_field_exact(const lbi_reading *reading, const lbi_field *field,
                          lb_dimension dimension, int64_t *out);

/* A whole number, or a size rounded down to cells with a warning. */
lb_status lbi_field_cells(lbi_reading *reading, const lbi_field *field, int64_t *out);

/* As lbi_field_cells(), with null for no end. */
lb_status lbi_field_capacity(lbi_reading *reading, const lbi_field *field, int64_t *out);

/* Appends an array of exactly `length` numbers at `*cursor`, and moves that on. */
lb_status lbi_field_reals(const lbi_reading *reading, const lbi_field *field,
                          lb_dimension dimension, size_t length, double **cursor);

/* The same, for a square matrix. */
lb_status lbi_field_matrix(const lbi_reading *reading, const lbi_field *field, size_t phases,
                           double **cursor);

lb_status lbi_field_capacities(lbi_reading *reading, const lbi_field *field,
                               int64_t capacities[LB_MAX_CLASSES], size_t *classes);

/* The other files. */

lb_status lbi_scenario_build(lbi_reading *reading, json_t *document);
lb_status lbi_scenario_queue(lbi_reading *reading, const lbi_field *field, lb_queue **out);
lb_status lbi_scenario_fabric(lbi_reading *reading, const lbi_field *field, lb_queue **out);
lb_status lbi_scenario_route(lbi_reading *reading, const lbi_field *source);
lb_status lbi_scenario_hot_spot(lbi_reading *reading, const lbi_field *field);
lb_status lbi_scenario_source(lbi_reading *reading, const lbi_field *field, lb_source **out);
lb_status lbi_scenario_trace(lbi_reading *reading, const lbi_field *field, lb_source **out);

/* Makes the link that the trace sources imply, if there are any. */
lb_status lbi_scenario_trace_link(lbi_reading *reading, const lbi_field *sources);

#endif
