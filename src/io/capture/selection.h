/* Chooses captured packets by interface and direction, gives each its size, and keeps count of what
 * the user should hear of. */
#ifndef LBI_SELECTION_H
#define LBI_SELECTION_H

#include "io/capture/frame.h"
#include "io/sink.h"

typedef struct {
    lbi_frame frame;
    /* What the file says outside the frame, if anything. */
    lb_trace_direction direction;
    int64_t interface; /* Its number in the section; negative in a pcap file. */
    bool has_wanted_name;
} lbi_record;

typedef struct {
    const lb_trace_reader *options;
    lbi_sink *sink;
    int64_t wanted_number; /* Of the interface; negative unless a number was given. */
    const char *pseudo_header;
    int64_t last_source; /* Where the latest packet kept was seen; 0 before it. */
    bool has_many_sources, has_kernel_index;
    int64_t on_interface, undirected, unsized, merged, overlong;
    uint32_t largest_merged;
} lbi_selection;

lbi_selection lbi_selection_start(const lb_trace_reader *options, lbi_sink *sink);

/* Whether the record is kept; if so, it is as long as `*size`. */
bool lbi_select(lbi_selection *selection, const lbi_record *record, uint32_t *size);

/* Warns, or fails if an option left nothing. `interfaces` lists those that the file describes. */
lb_status lbi_selection_report(const lbi_selection *selection, const char *interfaces);

#endif
