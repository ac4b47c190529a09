/* A sequence of packets as a capture. Each payload starts with a note: a mark of 4 bytes, the
 * picoseconds past the nanosecond (2), the size (4) and the seed (8). */
#include "io/capture/libpcap.h"
#include "io/frame.h"
#include "io/packets/formats.h"

#include <errno.h>

#define MARK 0x4c425031 /* "LBP1" */
#define PS_PER_NS 1000
#define SMALLEST_FRAME (LBI_FRAME_HEADERS + LBI_LONGEST_NOTE)

static int64_t padded(uint32_t size) {
    return size < SMALLEST_FRAME ? SMALLEST_FRAME : size;
}

int64_t lbi_packet_capture_bytes(uint32_t size) {
    return LBI_PCAP_RECORD + (size < LBI_LARGEST_FRAME ? padded(size) : LBI_LARGEST_FRAME);
}

lb_status lbi_packet_capture_start(lb_output *output) {
    uint8_t heading[LBI_PCAP_HEADING];
    lbi_pcap_heading(heading);
    return lb_output_write(output, heading, sizeof heading);
}

lb_status lbi_packet_capture_write(lb_output *output, const lbi_packet_record *r) {
    uint8_t note[LBI_LONGEST_NOTE];
    lbi_put_big(note, 4, MARK);
    lbi_put_big(note + 4, 2, (uint64_t)(r->time % PS_PER_NS));
    lbi_put_big(note + 6, 4, r->size);
    lbi_put_big(note + 10, 8, r->seed);
    return lbi_frame_write(output, &(lbi_frame){r->time / PS_PER_NS, padded(r->size), r->source,
                                                r->port, r->traffic_class, note, sizeof note});
}

/* Sets all but the whole nanoseconds. False if the frame has no note. */
static bool parse_note(const uint8_t *data, size_t size, lbi_packet_record *r) {
    lbi_frame frame = {.note_size = LBI_LONGEST_NOTE};
    if (!lbi_frame_parse(data, size, &frame) || lbi_get_big(frame.note, 4) != MARK)
        return false;
    *r = (lbi_packet_record){(int64_t)lbi_get_big(frame.note + 4, 2),
                             frame.source,
                             frame.port,
                             frame.dscp,
                             (uint32_t)lbi_get_big(frame.note + 6, 4),
                             lbi_get_big(frame.note + 10, 8)};
    return true;
}

static lb_status read_frames(pcap_t *pcap, lb_packets *packets) {
    struct pcap_pkthdr *header;
    const u_char *data;
    int64_t origin = 0;
    bool has_notes = false;
    int outcome;
    errno = 0;
    for (size_t number = 1; (outcome = pcap_next_ex(pcap, &header, &data)) == 1; number++) {
        lbi_packet_record r = {.size = header->len};
        int64_t ns = (uint32_t)header->ts.tv_sec * LBI_NS_PER_SECOND + header->ts.tv_usec;
        bool has_note = parse_note(data, header->caplen, &r);
        if (number == 1) {
            has_notes = has_note;
            origin = has_note ? 0 : ns;
        }
        if (has_note != has_notes)
            return LBI_FAIL(LB_ERR_FORMAT,
                            "at packet %zu it mixes a written sequence with other frames; filter "
                            "it by 'src net 198.18.0.0/16'",
                            number);
        if (ns < origin || ns - origin > LB_MAX_TIME_PS / PS_PER_NS)
            return LBI_FAIL(LB_ERR_FORMAT,
                            "packet %zu is not within 26 days after the start; sort or cut the "
                            "capture",
                            number);
        r.time += (ns - origin) * PS_PER_NS;
        LBI_TRY(lbi_packet_record_add(packets, &r, "packet", number));
    }
    if (outcome == PCAP_ERROR_BREAK)
        return LB_OK;
    if (lbi_pcap_lacked_memory(pcap_geterr(pcap)))
        return LBI_NO_MEMORY();
    return LBI_FAIL(LB_ERR_FORMAT, "it is damaged after %zu packets (%s); write or copy it again",
                    lb_packets_count(packets), pcap_geterr(pcap));
}

lb_status lbi_packet_capture_read(FILE *file, lb_packets *packets) {
    pcap_t *pcap;
    LBI_TRY(lbi_pcap_open(file, &pcap));
    lb_status status = read_frames(pcap, packets);
    pcap_close(pcap);
    return status;
}
