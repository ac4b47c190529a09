/* What the headers of a captured frame say, as far as they were captured. */
#ifndef LBI_FRAME_H
#define LBI_FRAME_H

#include "io/trace_options.h"

enum { LBI_LINK_ETHERNET = 1, LBI_LINK_COOKED = 113, LBI_LINK_COOKED_2 = 276 };

typedef struct {
    const uint8_t *data;
    uint32_t captured, length;
    uint16_t link_type; /* A LINKTYPE_ value of tcpdump.org. */
} lbi_frame;

typedef struct {
    const char *pseudo_header; /* The name of the header that the capture put in front, or NULL. */
    int64_t link_bytes;        /* Negative if unknown, */
    int64_t ip_bytes;          /* and likewise. */
    bool is_merged;            /* By segmentation or receive offload. */
    lb_trace_direction direction;
    int64_t kernel_index; /* Of the interface; negative if unknown. */
} lbi_dissection;

lbi_dissection lbi_dissect(lbi_frame frame);

#endif
