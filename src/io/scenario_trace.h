/* The file that a source names, and the options for reading it. */
#ifndef LBI_SCENARIO_TRACE_H
#define LBI_SCENARIO_TRACE_H

#include "io/scenario.h"

#include <leakybucket/trace.h>

/* The keys that lbi_scenario_read_trace() reads, for a source's list of known keys. */
#define LBI_TRACE_KEYS                                                                             \
    "file", "time_column", "size_column", "time_unit", "date_order", "decimal_mark", "values",     \
        "value_unit", "times", "where", "filter", "length", "interface", "direction",              \
        "max_packets", "max_bytes"

/* Reads the "file" of `source`, and passes its warnings to the scenario. The caller frees `*out`.
 */
lb_status lbi_scenario_read_trace(lbi_reading *reading, const lbi_field *source, lb_trace **out);

#endif
