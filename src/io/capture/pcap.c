/* pcap files, which libpcap reads from a FILE that draws on the stream. */
#include "io/capture/libpcap.h"

#include "io/capture/capture.h"
#include "io/capture/selection.h"

#include <errno.h>
#include <string.h>
#if defined(__GLIBC__)
#include <stdio_ext.h>
#endif

typedef struct {
    lbi_stream *stream;
    lbi_sink *sink;
    pcap_t *pcap;
    lb_status status; /* Of the callbacks, which cannot return one. */
    int64_t blank_records;
    uint16_t link_type;
    lbi_selection selection;
} pcap_reading;

static ssize_t supply_bytes(void *cookie, char *into, size_t room) {
    pcap_reading *reading = cookie;
    lbi_stream *stream = reading->stream;
    if (reading->status == LB_OK)
        reading->status = lbi_stream_want(stream, 1);
    if (reading->status != LB_OK) {
        errno = EIO;
        return -1;
    }
    size_t count = lbi_stream_held(stream) < room ? lbi_stream_held(stream) : room;
    memcpy(into, stream->at, count);
    stream->at += count;
    return (ssize_t)count;
}

static FILE *open_as_file(pcap_reading *reading) {
    FILE *file = fopencookie(reading, "r", (cookie_io_functions_t){.read = supply_bytes});
#if defined(__GLIBC__)
    if (file) /* No other thread sees it, and the lock costs as much as the reading. */
        __fsetlocking(file, FSETLOCKING_BYCALLER);
#endif
    return file;
}

static lb_status fail_damaged(const pcap_reading *reading, const char *cause) {
    return LBI_FAIL(LB_ERR_FORMAT,
                    "it is damaged after %" PRId64 " packets (%s); capture or copy it again",
                    reading->sink->count, cause);
}

static void take_packet(u_char *user, const struct pcap_pkthdr *header, const u_char *data) {
    pcap_reading *reading = (pcap_reading *)(void *)user;
    int64_t seconds = (uint32_t)header->ts.tv_sec; /* libpcap wraps in 2038; the format does not. */
    int64_t fraction = header->ts.tv_usec;
    if (!header->len && !header->caplen && !seconds && !fraction) {
        reading->blank_records++;
        return;
    }
    lb_status status = LB_OK;
    lbi_record record = {.frame = {data, header->caplen, header->len, reading->link_type},
                         .interface = -1};
    uint32_t size;
    if (fraction < 0 || fraction > LBI_NS_PER_SECOND)
        status = fail_damaged(reading, "a time's fraction is over a second");
    else if (lbi_select(&reading->selection, &record, &size))
        status = lbi_sink_add(reading->sink, seconds * LBI_NS_PER_SECOND + fraction, size);
    if (status != LB_OK) {
        reading->status = status;
        pcap_breakloop(reading->pcap);
    }
}

static lb_status set_filter(pcap_t *pcap, const char *filter) {
    struct bpf_program program;
    LBI_TRY(lbi_pcap_compile(pcap, filter, &program));
    int failed = pcap_setfilter(pcap, &program);
    pcap_freecode(&program);
    return failed ? LBI_NO_MEMORY() : LB_OK;
}

static lb_status read_packets(pcap_reading *reading) {
    const char *filter = reading->stream->options->filter;
    if (*filter)
        LBI_TRY(set_filter(reading->pcap, filter));
    reading->link_type = (uint16_t)pcap_datalink(reading->pcap);
    errno = 0;
    int outcome = pcap_loop(reading->pcap, -1, take_packet, (u_char *)reading);
    LBI_TRY(reading->status);
    if (outcome < 0 && !feof(pcap_file(reading->pcap)))
        return lbi_pcap_lacked_memory(pcap_geterr(reading->pcap))
                   ? LBI_NO_MEMORY()
                   : fail_damaged(reading, pcap_geterr(reading->pcap));
    reading->sink->cut_short = outcome < 0;
    if (reading->blank_records)
        LBI_TRY(lbi_sink_warn(reading->sink, "skipped %" PRId64 " record%s of zeros only",
                              reading->blank_records, lbi_plural(reading->blank_records)));
    return lbi_selection_report(&reading->selection, "");
}

lb_status lbi_read_pcap(lbi_stream *stream, lbi_sink *sink) {
    pcap_reading reading = {
        .stream = stream, .sink = sink, .selection = lbi_selection_start(stream->options, sink)};
    LBI_TRY(lbi_stream_want(stream, sizeof(struct pcap_file_header)));
    LBI_TRY(lbi_pcap_open(open_as_file(&reading), &reading.pcap));
    lb_status status = read_packets(&reading);
    pcap_close(reading.pcap);
    return status;
}
