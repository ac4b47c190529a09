#include "io/frame.h"

#include <leakybucket/witness_file.h>
#include <string.h>

enum { ETHERNET = 14, IPV4 = 20, UDP = 8 };
#define NS_PER_SECOND 1000000000
/* Set aside for benchmarks (RFC 2544): 198.18 and 198.19. */
#define SENDERS 0xc612
#define RECEIVERS 0xc613

static void put_little(uint8_t *at, int64_t value) {
    for (int i = 0; i < 4; i++)
        at[i] = (uint8_t)(value >> 8 * i);
}

void lbi_put_big(uint8_t *at, size_t size, uint64_t value) {
    for (; size--; value >>= 8)
        at[size] = (uint8_t)value;
}

uint64_t lbi_get_big(const uint8_t *at, size_t size) {
    uint64_t value = 0;
    for (size_t i = 0; i < size; i++)
        value = value << 8 | at[i];
    return value;
}

/* RFC 1071, of `sum` and the bytes. */
static uint16_t checksum(uint32_t sum, const uint8_t *bytes, size_t size) {
    for (size_t i = 0; i < size; i += 2)
        sum += (uint32_t)bytes[i] << 8 | bytes[i + 1];
    while (sum >> 16)
        sum = (sum & 0xffff) + (sum >> 16);
    return (uint16_t)~sum;
}

/* The Ethernet addresses are local ones, and the UDP port discards. `head` starts as zeros. */
static void fill_head(uint8_t *head, const lbi_frame *frame, size_t captured) {
    static const uint8_t ethernet[ETHERNET] = {2, 0, 0, 1, 0, 0, 2, 0, 0, 0, 0, 0, 0x08, 0x00};
    static const uint8_t ipv4[] = {0x45, 0, 0, 0, 0, 0, 0x40, 0, 64, 17};
    uint8_t *ip = head + ETHERNET, *udp = ip + IPV4;
    size_t sender = 1 + frame->source, receiver = 1 + frame->port;
    size_t datagram = captured - ETHERNET - IPV4;
    memcpy(head, ethernet, ETHERNET);
    lbi_put_big(head + 4, 2, receiver);
    lbi_put_big(head + 10, 2, sender);
    memcpy(ip, ipv4, sizeof ipv4);
    ip[1] = (uint8_t)(frame->dscp << 2);
    lbi_put_big(ip + 2, 2, captured - ETHERNET);
    lbi_put_big(ip + 12, 4, (uint64_t)SENDERS << 16 | sender);
    lbi_put_big(ip + 16, 4, (uint64_t)RECEIVERS << 16 | receiver);
    lbi_put_big(ip + 10, 2, checksum(0, ip, IPV4));
    lbi_put_big(udp, 2, 49151 + sender);
    lbi_put_big(udp + 2, 2, 9);
    lbi_put_big(udp + 4, 2, datagram);
    if (frame->note_size)
        memcpy(udp + UDP, frame->note, frame->note_size);
    uint16_t sum = checksum(ip[9] + (uint32_t)datagram, ip + 12, 8 + UDP + frame->note_size);
    lbi_put_big(udp + 6, 2, sum ? sum : 0xffff);
}

void lbi_pcap_heading(uint8_t heading[LBI_PCAP_HEADING]) {
    memset(heading, 0, LBI_PCAP_HEADING);
    put_little(heading, 0xa1b23c4d);      /* Nanoseconds. */
    put_little(heading + 4, 4 << 16 | 2); /* Version 2.4. */
    put_little(heading + 16, LBI_LARGEST_FRAME);
    put_little(heading + 20, 1); /* Ethernet. */
}

lb_status lbi_frame_write(lb_output *output, const lbi_frame *frame) {
    static const uint8_t zeros[1024];
    uint8_t record[LBI_PCAP_RECORD + LBI_FRAME_HEADERS + LBI_LONGEST_NOTE] = {0};
    size_t captured = frame->bytes < LBI_LARGEST_FRAME ? (size_t)frame->bytes : LBI_LARGEST_FRAME;
    size_t head = LBI_FRAME_HEADERS + frame->note_size;
    put_little(record, frame->ns / NS_PER_SECOND);
    put_little(record + 4, frame->ns % NS_PER_SECOND);
    put_little(record + 8, (int64_t)captured);
    put_little(record + 12, frame->bytes);
    fill_head(record + LBI_PCAP_RECORD, frame, captured);
    LBI_TRY(lb_output_write(output, record, LBI_PCAP_RECORD + head));
    for (size_t left = captured - head, part; left; left -= part) {
        part = left < sizeof zeros ? left : sizeof zeros;
        LBI_TRY(lb_output_write(output, zeros, part));
    }
    return LB_OK;
}

bool lbi_frame_parse(const uint8_t *data, size_t size, lbi_frame *frame) {
    if (size < LBI_FRAME_HEADERS + frame->note_size)
        return false;
    const uint8_t *ip = data + ETHERNET;
    frame->dscp = ip[1] >> 2;
    frame->source = (uint16_t)(lbi_get_big(ip + 14, 2) - 1);
    frame->port = (uint16_t)(lbi_get_big(ip + 18, 2) - 1);
    frame->note = data + LBI_FRAME_HEADERS;
    return lbi_get_big(ip + 12, 2) == SENDERS && lbi_get_big(ip + 16, 2) == RECEIVERS;
}

lb_status lbi_check_file_size(double bytes, const char *unit) {
    if (bytes <= LB_MAX_ARRIVALS_FILE_BYTES)
        return LB_OK;
    return LBI_FAIL(LB_ERR_TOO_LARGE,
                    "the file could take %.0f MiB, and the limit is %d MiB; use fewer %s",
                    bytes / 0x1p20, LB_MAX_ARRIVALS_FILE_BYTES >> 20, unit);
}
