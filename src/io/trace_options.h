/* What a trace reader holds. */
#ifndef LBI_TRACE_OPTIONS_H
#define LBI_TRACE_OPTIONS_H

#include "core/error.h"

#include <leakybucket/trace_file.h>

typedef struct {
    char column[256], text[256];
} lbi_condition;

/* All zeros are the defaults. */
struct lb_trace_reader {
    char time_column[256];
    char size_column[256];
    char filter[4096];
    char interface[256];
    char time_unit[32];
    int64_t time_unit_ns;
    char value_unit[64];
    double value_bytes; /* In one unit; in a second, for a rate. */
    bool value_is_rate;
    lb_trace_values values;
    lb_trace_times times;
    lb_trace_length length;
    lb_trace_direction direction;
    size_t condition_count;
    lbi_condition conditions[LB_TRACE_MAX_CONDITIONS];
    lb_date_order date_order;
    lb_decimal_mark decimal_mark;
    int64_t slot_ns;
    int64_t max_packets;
    int64_t max_bytes;
    lb_progress_fn progress;
    void *user;
};

/* Whether each row of a table stands for a stretch of time. */
static inline bool lbi_reads_series(const lb_trace_reader *options) {
    return options->values > LB_TRACE_VALUES_PACKETS;
}

#endif
