/* The table of operations behind each family of packet sources, and what the families share. */
#ifndef LBI_PACKET_FAMILY_H
#define LBI_PACKET_FAMILY_H

#include "source/packet/flow.h"
#include "source/packet/stretch.h"

#define LBI_MOST_ACTIVE 1e6      /* The senders of a flow that are under way at once, on average. */
#define LBI_LEAST_MEAN_RATE 1e-3 /* Bits a second. */

/* What a path is weighted by. A family may change `sizes`, as paced packets take time. */
typedef struct {
    double per_packet, persistence;
    lbi_size_tilt sizes;
} lbi_weighting;

typedef struct {
    lbi_source_ops source; /* Start it with LBI_PACKET_SOURCE_OPS(). */
    double (*packet_rate)(const lb_source *source, int64_t overhead);
    /* Sets the number of statistics, and the facts from `peak` on. */
    lb_status (*describe)(lbi_flow *flow);
    /* Sets `growth`, which may be infinite. If it is not, it sets the parameters, the rate of
     * packets, and the rates and coefficients of all but the sizes. Both start at 0. */
    lb_status (*solve)(const lbi_flow *flow, lbi_weighting *weighting, lbi_arena *arena,
                       lbi_packet_law *law);
    /* The source whose nominal law this is, for a flow of one copy. */
    lb_status (*twin)(const lbi_flow *flow, const lbi_packet_law *law, lb_source **out);
    /* Draws the stationary state at time 0. The state has no senders, and the stretch has the
     * nominal law; whatever it gets is thrown away. */
    lb_status (*start)(const lbi_flow *flow, lbi_flow_state *state, lbi_stretch *stretch);
    lb_status (*draw)(const lbi_flow *flow, lbi_flow_state *state, lbi_stretch *stretch);
} lbi_packet_family;

#define LBI_PACKET_SOURCE_OPS(family)                                                              \
    { .type = (family), .perron = lbi_packet_perron, .twisted = lbi_packet_twisted }

lb_status lbi_packet_perron(const lb_source *source, double tilt, double *log_mgf,
                            double *log_right, double *log_left);
lb_status lbi_packet_twisted(const lb_source *source, double tilt, lb_source **out);

static inline const lbi_packet_family *lbi_family_of(const lb_source *source) {
    return (const lbi_packet_family *)source->ops;
}

static inline const lb_size_law *lbi_sizes_of(const lb_source *source) {
    return &source->packets->sizes;
}

/* The mean bytes of a packet, with overhead. */
static inline double lbi_wire_bytes(const lb_source *source, int64_t overhead) {
    return lbi_sizes_of(source)->mean + (double)overhead;
}

typedef struct {
    lb_param param;
    double value;
} lbi_scalar;

/* Gives a new source its sizes and its scalar parameters, and then its mean rate. */
lb_status lbi_packet_source_fill(lb_source *source, const lb_size_law *sizes,
                                 const lbi_scalar *scalars, size_t count);

/* A source of one phase, with nothing but those. */
lb_status lbi_packet_source_new(lb_source **out, const lbi_packet_family *family,
                                const lb_size_law *sizes, const lbi_scalar *scalars, size_t count,
                                double peak);

/* A mean may be far lower than a line's rate. */
lb_status lbi_check_bit_rate(const char *name, double rate, double least);

/* TOO_LARGE if a flow would have more than LBI_MOST_ACTIVE senders under way. */
lb_status lbi_check_active(double senders);

#endif
