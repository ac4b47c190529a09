/* Arrivals as a table or a capture: one packet for each cell. */
#include "core/error.h"

#include <leakybucket/output_file.h>
#include <leakybucket/witness_file.h>
#include <math.h>
#include <string.h>

enum { ETHERNET = 14, IPV4 = 20, UDP = 8, HEADERS = ETHERNET + IPV4 + UDP, RECORD = 16 };
enum { DEFAULT_BYTES = 64, LARGEST_FRAME = 65535, LONGEST_ROW = 48 };
#define DEFAULT_SECONDS 1e-6
#define NS_PER_SECOND 1000000000

typedef struct {
    size_t slot, source;
    int64_t ns, bytes;
} packet;

typedef struct {
    const void *heading;
    size_t heading_size;
    int64_t least_bytes, most_bytes;
    int64_t overhead; /* In the file, for each packet. */
    bool has_payload;
    lb_status (*write)(lb_output *output, packet p, int64_t copies);
} format;

static lb_status write_rows(lb_output *output, packet p, int64_t copies) {
    char row[2 * LONGEST_ROW];
    int length = snprintf(row, sizeof row, "%" PRId64 ".%09" PRId64 ",%" PRId64 ",%zu,%zu\n",
                          p.ns / NS_PER_SECOND, p.ns % NS_PER_SECOND, p.bytes, p.slot, p.source);
    while (copies--)
        LBI_TRY(lb_output_write(output, row, (size_t)length));
    return LB_OK;
}

static void put_little(uint8_t *at, int64_t value) {
    for (int i = 0; i < 4; i++)
        at[i] = (uint8_t)(value >> 8 * i);
}

static void put_big(uint8_t *at, int64_t value) {
    at[0] = (uint8_t)(value >> 8);
    at[1] = (uint8_t)value;
}

/* RFC 1071, of `sum` and the bytes. */
static uint16_t checksum(uint32_t sum, const uint8_t *bytes, size_t size) {
    for (size_t i = 0; i < size; i += 2)
        sum += (uint32_t)bytes[i] << 8 | bytes[i + 1];
    while (sum >> 16)
        sum = (sum & 0xffff) + (sum >> 16);
    return (uint16_t)~sum;
}

/* The addresses are local ones and those set aside for benchmarks; the port discards. */
static void fill_headers(uint8_t *frame, packet p) {
    static const uint8_t ethernet[ETHERNET] = {2, 0, 0, 1, 0, 1, 2, 0, 0, 0, 0, 0, 0x08, 0x00};
    static const uint8_t ipv4[IPV4] = {0x45, 0, 0,   0,  0, 0, 0x40, 0,  64, 17,
                                       0,    0, 198, 18, 0, 0, 198,  19, 0,  1};
    uint8_t *ip = frame + ETHERNET, *udp = ip + IPV4;
    int64_t host = 1 + (int64_t)p.source, datagram = p.bytes - ETHERNET - IPV4;
    memcpy(frame, ethernet, ETHERNET);
    put_big(frame + 10, host);
    memcpy(ip, ipv4, IPV4);
    put_big(ip + 2, p.bytes - ETHERNET);
    put_big(ip + 14, host);
    put_big(ip + 10, checksum(0, ip, IPV4));
    put_big(udp, 49151 + host);
    put_big(udp + 2, 9);
    put_big(udp + 4, datagram);
    put_big(udp + 6, 0);
    uint16_t sum = checksum(ip[9] + (uint32_t)datagram, ip + 12, 8 + UDP);
    put_big(udp + 6, sum ? sum : 0xffff);
}

static lb_status write_frames(lb_output *output, packet p, int64_t copies) {
    static const uint8_t zeros[1024];
    uint8_t head[RECORD + HEADERS];
    put_little(head, p.ns / NS_PER_SECOND);
    put_little(head + 4, p.ns % NS_PER_SECOND);
    put_little(head + 8, p.bytes);
    put_little(head + 12, p.bytes);
    fill_headers(head + RECORD, p);
    while (copies--) {
        LBI_TRY(lb_output_write(output, head, sizeof head));
        for (size_t left = (size_t)p.bytes - HEADERS, part; left; left -= part) {
            part = left < sizeof zeros ? left : sizeof zeros;
            LBI_TRY(lb_output_write(output, zeros, part));
        }
    }
    return LB_OK;
}

static lb_status write_all(lb_output *output, const format *f, const lb_arrivals *arrivals,
                           double slot_seconds, int64_t bytes) {
    LBI_TRY(lb_output_write(output, f->heading, f->heading_size));
    for (size_t slot = 0; slot < lb_arrivals_slot_count(arrivals); slot++) {
        const int64_t *cells = lb_arrivals_slot(arrivals, slot);
        /* Up, to stay within the slot; but not for the rounding error of a whole number. */
        double exact = (double)slot * slot_seconds * NS_PER_SECOND;
        int64_t ns =
            (int64_t)(fabs(exact - round(exact)) < 1e-15 * exact ? round(exact) : ceil(exact));
        for (size_t i = 0; i < lb_arrivals_source_count(arrivals); i++)
            if (cells[i])
                LBI_TRY(f->write(output, (packet){slot, i, ns, bytes}, cells[i]));
    }
    return lb_output_finish(output);
}

static lb_status write_file(const format *f, const lb_arrivals *arrivals, const char *path,
                            double slot_seconds, int64_t cell_bytes) {
    LBI_REQUIRE(arrivals);
    bool has_link = lb_arrivals_cell_bytes(arrivals) > 0;
    if (slot_seconds == 0)
        slot_seconds = has_link ? lb_arrivals_slot_seconds(arrivals) : DEFAULT_SECONDS;
    if (cell_bytes == 0)
        cell_bytes = has_link ? lb_arrivals_cell_bytes(arrivals) : DEFAULT_BYTES;
    LBI_TRY(lbi_check_real("slot_seconds", slot_seconds, 1e-9, 100));
    LBI_TRY(lbi_check_integer("cell_bytes", cell_bytes, f->least_bytes, f->most_bytes));
    double size = (double)lb_arrivals_cell_count(arrivals) *
                  (double)(f->overhead + (f->has_payload ? cell_bytes : 0));
    if (size + (double)f->heading_size > LB_MAX_ARRIVALS_FILE_BYTES)
        return LBI_FAIL(LB_ERR_TOO_LARGE,
                        "the file could take %.0f MiB, and the limit is %d MiB; use fewer cells",
                        size / 0x1p20, LB_MAX_ARRIVALS_FILE_BYTES >> 20);
    lb_output *output;
    LBI_TRY(lb_output_new(&output, path));
    lb_status status = write_all(output, f, arrivals, slot_seconds, cell_bytes);
    lb_output_free(output);
    return status;
}

lb_status lb_arrivals_write_csv(const lb_arrivals *arrivals, const char *path, double slot_seconds,
                                int64_t cell_bytes) {
    LBI_HOLD_FENV();
    static const char heading[] = "time,bytes,slot,source\n";
    const format csv = {heading, sizeof heading - 1, 1, UINT32_MAX, LONGEST_ROW, false, write_rows};
    return write_file(&csv, arrivals, path, slot_seconds, cell_bytes);
}

lb_status lb_arrivals_write_pcap(const lb_arrivals *arrivals, const char *path, double slot_seconds,
                                 int64_t cell_bytes) {
    LBI_HOLD_FENV();
    uint8_t heading[24] = {0};
    put_little(heading, 0xa1b23c4d);      /* Nanoseconds. */
    put_little(heading + 4, 4 << 16 | 2); /* Version 2.4. */
    put_little(heading + 16, LARGEST_FRAME);
    put_little(heading + 20, 1); /* Ethernet. */
    const format pcap = {heading, sizeof heading, HEADERS,     LARGEST_FRAME,
                         RECORD,  true,           write_frames};
    return write_file(&pcap, arrivals, path, slot_seconds, cell_bytes);
}
