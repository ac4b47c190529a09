/* A meter's contract, from the options of `police`. Its clock counts nanoseconds. */
#ifndef CLI_CONTRACT_H
#define CLI_CONTRACT_H

#include "options.h"

#include <leakybucket/meter.h>

typedef struct {
    uint64_t storage[LB_METER_PROFILE_MAX_SIZE / sizeof(uint64_t)];
    option second_burst; /* The option that sets bucket 1. */
    bool in_packets;     /* Each packet costs one token, whatever its size. */
} contract;

lb_status get_contract(const arguments *args, contract *out);

static inline const lb_meter_profile *contract_profile(const contract *terms) {
    return (const lb_meter_profile *)terms->storage;
}

/* Whether the text, which may be NULL, is a rate such as "600pps". */
bool is_packet_rate(const char *rate_text);

/* Reads a burst such as "40" or "40 packets". */
lb_status get_packets(const arguments *args, option which, int64_t *out);

void warn_of_small_bursts(const contract *terms, uint32_t largest_packet);

#endif
