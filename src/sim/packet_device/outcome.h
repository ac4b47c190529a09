/* The outcome of a comparison, and its words. */
#ifndef LBI_OUTCOME_H
#define LBI_OUTCOME_H

#include "sim/packet_device/comparison.h"

struct lb_packet_conformance {
    lbi_finding finding;
    int64_t packet_count, overflow_count;
    lb_packets packets;
    bool is_fleeting; /* A replay of the packets did not show it. */
    double device[LBI_TRAITS], nominal[LBI_TRAITS];
    char text[LBI_ERROR_LENGTH];
};

lb_status lbi_outcome_new(lb_packet_conformance **out);

/* A clause on what differed, such as "it dropped a packet of 64 B that the model passes". */
void lbi_describe_finding(const lbi_finding *finding, char *text, size_t size);

/* Writes the text, once all else is set. Rates that are within `precision` count as equal. */
void lbi_describe_outcome(lb_packet_conformance *outcome, const lb_model *model,
                          const lbi_packet_layout *layout, double precision);

#endif
