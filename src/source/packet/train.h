/* Trains of a fixed number of back-to-back packets, which periodic sources and incasts send. */
#ifndef LBI_TRAIN_H
#define LBI_TRAIN_H

#include "source/packet/family.h"

typedef struct {
    uint32_t packets;
    double ps_per_byte; /* 0 without a peak. */
} lbi_train;

lbi_train lbi_train_of(const lb_source *source);

/* The seconds that one takes on average. */
double lbi_train_seconds(const lbi_flow *flow);

/* Runs a train that starts at `time`, and keeps it among the senders if it outlasts the stretch. */
lb_status lbi_train_start(lbi_train train, int64_t time, lbi_flow_state *state,
                          lbi_stretch *stretch);

/* Runs the trains under way: the senders from `first` on. */
lb_status lbi_trains_continue(lbi_train train, size_t first, lbi_flow_state *state,
                              lbi_stretch *stretch);

/* Makes the stretch end at 0 and outlast any train that waits `jitter` seconds, so that drawing it
 * leaves a stationary state. */
lb_status lbi_trains_look_back(const lbi_flow *flow, double jitter, lbi_stretch *stretch);

#endif
