/* Rows of totals, rates or a counter. They are gathered, put in order, and turned into intervals.
 */
#ifndef LBI_SERIES_H
#define LBI_SERIES_H

#include "io/table/counter.h"

/* Set the first four, and free `samples` at the end. */
typedef struct {
    lbi_stream *stream;
    lbi_sink *sink;
    double unit_bytes;
    bool timed;          /* If not, the samples are numbered, and are a slot apart. */
    int64_t last_gap_ns; /* After the last row, if the table says. */
    lbi_sample *samples;
    size_t count, room;
    size_t late;  /* Rows whose time is before the one above. */
    double carry; /* The fraction of a byte not yet passed on. */
} lbi_series;

lb_status lbi_series_add(lbi_series *series, lbi_sample sample);

/* Passes the intervals to the sink. */
lb_status lbi_series_finish(lbi_series *series);

#endif
