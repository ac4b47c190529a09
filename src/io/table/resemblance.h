/* What a table looks like, if not a list of packets. */
#ifndef LBI_RESEMBLANCE_H
#define LBI_RESEMBLANCE_H

#include "io/table/layout.h"

/* Starts as zeros. */
typedef struct {
    const char *by_text; /* What the header or the first rows give away; NULL if nothing. */
    bool names_frames, names_bytes_alone, names_packet, timed;
    int64_t rows, size_rises, uneven_rises, size_falls, even_gaps, equal_gaps, time_falls;
    bool has_zero;
    double last_size, last_rise, largest, first_time, last_time, last_gap;
} lbi_evidence;

/* Looks at the header and the first row. The layout may be unfinished. `row` is scratch space. */
void lbi_note_names(lbi_evidence *evidence, const lbi_layout *layout,
                    const lb_trace_reader *options, lbi_row *row);

/* The time is in seconds, and 0 in a table without times. */
void lbi_note_row(lbi_evidence *evidence, double time, double size);

/* Words that follow "it looks like" and end in the remedy; NULL if it looks like packets. */
const char *lbi_resemblance(const lbi_evidence *evidence);

#endif
