/* Writes and reads a sequence of packets in either format. */
#include "io/frame.h"
#include "io/packets/formats.h"
#include "io/stream.h"

#include <errno.h>

typedef struct {
    lb_status (*start)(lb_output *output);
    lb_status (*write)(lb_output *output, const lbi_packet_record *record);
} format;

static lb_status write_all(format f, const lb_packets *packets, lb_output *output) {
    LBI_TRY(f.start(output));
    for (size_t i = 0; i < lb_packets_count(packets); i++) {
        lbi_packet_record r = {.seed = lb_packets_seed(packets)};
        LBI_TRY(lb_packets_get(packets, i, &r.time, &r.source, &r.port, &r.traffic_class, &r.size));
        LBI_TRY(f.write(output, &r));
    }
    return lb_output_finish(output);
}

static lb_status write_file(format f, const lb_packets *packets, const char *path) {
    LBI_REQUIRE(packets);
    if (!lb_packets_count(packets))
        return LBI_FAIL(LB_ERR_INVALID, "the sequence has no packets; add one");
    lb_output *output;
    LBI_TRY(lb_output_new(&output, path));
    lb_status status = write_all(f, packets, output);
    lb_output_free(output);
    return status;
}

lb_status lb_packets_write_csv(const lb_packets *packets, const char *path) {
    LBI_HOLD_FENV();
    return write_file((format){lbi_packet_table_start, lbi_packet_table_write}, packets, path);
}

lb_status lb_packets_write_pcap(const lb_packets *packets, const char *path) {
    LBI_HOLD_FENV();
    int64_t bytes = LBI_PCAP_HEADING;
    for (size_t i = 0; i < lb_packets_count(packets); i++) {
        uint32_t size;
        LBI_TRY(lb_packets_get(packets, i, NULL, NULL, NULL, NULL, &size));
        bytes += lbi_packet_capture_bytes(size);
    }
    LBI_TRY(lbi_check_file_size((double)bytes, "packets, or write a table"));
    return write_file((format){lbi_packet_capture_start, lbi_packet_capture_write}, packets, path);
}

/* The first byte of pcap's magic numbers in either order, and of pcapng's. */
static bool starts_capture(int byte) {
    return byte == 0xa1 || byte == 0xd4 || byte == 0x4d || byte == 0x0a;
}

static lb_status read_file(const char *path, lb_packets *packets) {
    FILE *file = fopen(path, "rbe");
    if (!file)
        return errno == ENOMEM ? LBI_NO_MEMORY() : lbi_fail_errno("open it");
    int first = getc(file);
    if (ferror(file)) {
        lb_status status = lbi_fail_errno("read it");
        fclose(file);
        return status;
    }
    ungetc(first, file);
    LBI_TRY(
        (starts_capture(first) ? lbi_packet_capture_read : lbi_packet_table_read)(file, packets));
    if (!lb_packets_count(packets))
        return LBI_FAIL(LB_ERR_FORMAT, "it has no packets; write it again");
    return LB_OK;
}

lb_status lb_packets_read(lb_packets **out, const char *path) {
    LBI_HOLD_FENV();
    LBI_CLEAR(out);
    LBI_REQUIRE(path);
    lb_packets *packets;
    LBI_TRY(lb_packets_new(&packets));
    lb_status status = read_file(path, packets);
    if (status == LB_OK) {
        *out = packets;
        return LB_OK;
    }
    lb_packets_free(packets);
    return LBI_FAIL(status, "%.200s: %s", path, lb_last_error());
}
