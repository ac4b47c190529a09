#include "io/capture/libpcap.h"

#include <errno.h>
#include <string.h>

bool lbi_pcap_lacked_memory(const char *message) {
    return errno == ENOMEM || strncmp(message, "out of memory", 13) == 0 ||
           strncmp(message, "malloc", 6) == 0;
}

lb_status lbi_pcap_open(FILE *file, pcap_t **out) {
    char message[PCAP_ERRBUF_SIZE] = "";
    if (!file)
        return LBI_NO_MEMORY();
    errno = 0;
    *out = pcap_fopen_offline_with_tstamp_precision(file, PCAP_TSTAMP_PRECISION_NANO, message);
    if (*out)
        return LB_OK;
    bool lacked_memory = lbi_pcap_lacked_memory(message);
    fclose(file);
    if (lacked_memory)
        return LBI_NO_MEMORY();
    return LBI_FAIL(LB_ERR_FORMAT, "its pcap header is damaged (%s); capture or copy it again",
                    message);
}

lb_status lbi_pcap_compile(pcap_t *pcap, const char *filter, struct bpf_program *program) {
    errno = 0;
    /* The optimiser would make an error of a filter that passes nothing. */
    if (pcap_compile(pcap, program, filter, 0, PCAP_NETMASK_UNKNOWN) == 0)
        return LB_OK;
    *program = (struct bpf_program){0};
    if (lbi_pcap_lacked_memory(pcap_geterr(pcap)))
        return LBI_NO_MEMORY();
    const char *link = pcap_datalink_val_to_name(pcap_datalink(pcap));
    return LBI_FAIL(LB_ERR_INVALID,
                    "the filter '%.100s' fails on link type %s (%s); see pcap-filter(7)", filter,
                    link ? link : "unknown", pcap_geterr(pcap));
}
