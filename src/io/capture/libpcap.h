/* What both capture readers need of libpcap. Include it first: pcap.h needs the BSD types. */
#ifndef LBI_LIBPCAP_H
#define LBI_LIBPCAP_H

#ifndef _GNU_SOURCE
#define _GNU_SOURCE
#endif

#include "io/sink.h"

#include <pcap/pcap.h>

#define LBI_NS_PER_SECOND INT64_C(1000000000)

/* Reads a pcap header from `file`, which then belongs to `*out`, or is closed on an error. */
lb_status lbi_pcap_open(FILE *file, pcap_t **out);

/* LB_ERR_INVALID if the filter is wrong, or means nothing on this link type. */
lb_status lbi_pcap_compile(pcap_t *pcap, const char *filter, struct bpf_program *program);

/* libpcap tells a failed allocation from other errors only in words. Later words may
 * quote the filter. */
bool lbi_pcap_lacked_memory(const char *message);

#define LBI_MAX_LINK_TYPES 64

/* One filter, compiled for each link type of a pcapng file as its first packet comes. */
typedef struct {
    const char *text;
    size_t count;
    struct lbi_link_filter {
        uint16_t link_type;
        bool big_endian;
        struct bpf_program program; /* Without instructions if the filter does not apply. */
    } links[LBI_MAX_LINK_TYPES];
    int64_t unfit_packets;
    char complaint[LBI_ERROR_LENGTH];
} lbi_filters;

lb_status lbi_filters_test(lbi_filters *filters, uint16_t link_type, bool big_endian,
                           const struct pcap_pkthdr *header, const uint8_t *data, bool *passes);

/* Fails if the filter suited no link type, and warns if it suited only some. */
lb_status lbi_filters_report(const lbi_filters *filters, lbi_sink *sink);

void lbi_filters_free(lbi_filters *filters);

#endif
