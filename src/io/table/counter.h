/* The steps of a counter that may wrap or restart. */
#ifndef LBI_COUNTER_H
#define LBI_COUNTER_H

#include "io/sink.h"
#include "io/table/cell.h"

typedef struct {
    int64_t time_ns;
    lbi_mixed_number value;
} lbi_sample;

typedef struct {
    uint64_t mask;  /* 2^32 - 1 if every value fits, else 2^64 - 1. */
    double fastest; /* The highest rise per nanosecond between two samples; negative if it never
                       rose. */
    double largest_step;
    size_t wraps, restarts, first_restart;
} lbi_counter;

/* The times must rise. */
lbi_counter lbi_counter_start(const lbi_sample *samples, size_t count);

/* From sample i to the next, in the counter's unit. */
double lbi_counter_step(lbi_counter *counter, const lbi_sample *samples, size_t i);

lb_status lbi_counter_report(const lbi_counter *counter, size_t steps, lbi_sink *sink);

#endif
