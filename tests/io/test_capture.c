/* Captures built byte by byte, and the ways in which input arrives. */
#include "io/capture_bytes.h"
#include "support/testing.h"

#include <leakybucket/trace_file.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>
#include <zlib.h>

#define SECOND INT64_C(1000000000)

enum { ETHERNET = 1, RAW_IP = 101, TCP = 6, UDP = 17, FRAME = 36 };

static void put_frame(int link, int protocol) {
    uint8_t frame[FRAME] = {[12] = link == ETHERNET ? 8 : 0};
    size_t ip = link == ETHERNET ? 14 : 0;
    frame[ip] = 0x45;
    frame[ip + 9] = (uint8_t)protocol;
    memcpy(f.bytes + f.size, frame, FRAME);
    f.size += FRAME;
}

static void put_record(uint32_t seconds, uint32_t fraction, uint32_t length, int protocol) {
    put(seconds, 4), put(fraction, 4), put(FRAME, 4), put(length, 4);
    put_frame(ETHERNET, protocol);
}

static void make_pcap(bool big_endian, bool nanoseconds) {
    f.size = 0;
    f.big_endian = big_endian;
    put(nanoseconds ? 0xA1B23C4D : 0xA1B2C3D4, 4), put(2, 2), put(4, 2), put(0, 8), put(96, 4);
    put(ETHERNET, 4);
    put_record(0x7FFFFFFF, 5, 1514, TCP);
    put_record(0x80000000, 7, 60, UDP);
}

static void put_interface(int link, int resolution, int64_t offset) {
    open_block(1);
    put((uint64_t)link, 2), put(0, 2), put(0, 4);
    if (resolution != 6)
        put(9, 2), put(1, 2), put((uint64_t)resolution, 1), put(0, 3);
    if (offset)
        put(14, 2), put(8, 2), put((uint64_t)offset, 8), put(0, 4);
    close_block();
}

static void put_packet(uint32_t type, uint32_t interface, uint64_t ticks, uint32_t length, int link,
                       int protocol) {
    open_block(type);
    put(interface, type == 6 ? 4 : 2), put(0, type == 6 ? 0 : 2);
    put(ticks >> 32, 4), put(ticks, 4), put(FRAME, 4), put(length, 4);
    put_frame(link, protocol);
    close_block();
}

/* Packets of 100, 200, ... bytes at 1, 2.5, 3.25, 4 and 5.5 s. */
static void make_pcapng(void) {
    f.size = 0;
    put_section(false);
    put_interface(ETHERNET, 6, 0);
    put_interface(RAW_IP, 0x80 | 10, 2);
    put_packet(6, 0, 1000000, 100, ETHERNET, UDP);
    put_packet(6, 1, 512, 200, RAW_IP, UDP);
    put_section(true);
    put_interface(RAW_IP, 12, -1);
    put_interface(ETHERNET, 9, 0);
    put_interface(ETHERNET, 0x80 | 40, 0);
    put_packet(6, 0, 4250 * SECOND, 300, RAW_IP, TCP);
    put_packet(2, 1, 4 * SECOND, 400, ETHERNET, TCP);
    put_packet(6, 2, UINT64_C(11) << 39, 500, ETHERNET, TCP);
}

static lb_status read_filtered(const char *filter, lb_trace **trace) {
    lb_trace_reader *reader;
    OK(lb_trace_reader_new(&reader));
    OK(lb_trace_reader_set_filter(reader, filter));
    lb_status status = lb_trace_reader_read_memory(reader, f.bytes, f.size, trace);
    lb_trace_reader_free(reader);
    return status;
}

static void expect(const char *filter, int64_t bytes, const char *warning) {
    lb_trace *trace;
    OK(read_filtered(filter, &trace));
    ck_assert_int_eq(lb_trace_bytes(trace), bytes);
    size_t found = 0;
    for (size_t i = 0; i < lb_trace_warning_count(trace); i++) {
        const char *text = lb_trace_warning_text(trace, i);
        if (strstr(text, "several interfaces")) /* As every pcapng file here has. */
            continue;
        ck_assert_msg(warning && strstr(text, warning), "%s", text);
        found++;
    }
    ck_assert_uint_eq(found, warning != NULL);
    lb_trace_free(trace);
}

static void refuses(const char *filter, lb_status status, const char *cause) {
    lb_trace *trace;
    FAILS(read_filtered(filter, &trace), status, cause);
    ck_assert_ptr_null(trace);
}

START_TEST(pcap_variants) {
    for (int kind = 0; kind < 4; kind++) {
        lb_trace *trace;
        make_pcap(kind & 1, kind & 2);
        OK(read_filtered(NULL, &trace));
        int64_t tick = kind & 2 ? 1 : 1000;
        ck_assert_int_eq(lb_trace_times_ns(trace)[0], INT32_MAX * SECOND + 5 * tick);
        ck_assert_int_eq(lb_trace_duration_ns(trace), SECOND + 2 * tick);
        lb_trace_free(trace);
        expect(NULL, 1574, NULL);
        expect("udp", 60, NULL);
    }
    refuses("icmp", LB_ERR_FORMAT, "pass the filter");
    refuses("udp and", LB_ERR_INVALID, "'udp and'");
}

START_TEST(pcap_flaws) {
    make_pcap(false, false);
    for (size_t whole = f.size; --f.size > whole - 16 - FRAME;)
        expect(NULL, 1514, "cut short");
    f.size = 10;
    refuses(NULL, LB_ERR_FORMAT, "header");
    make_pcap(false, false);
    put(0, 8), put(0, 8);
    expect(NULL, 1574, "zeros");
    put(1, 8), put(UINT64_MAX, 8);
    refuses(NULL, LB_ERR_FORMAT, "after 2 packets");
    make_pcap(false, false);
    put_record(0x80000001, 0, 20, UDP);
    expect(NULL, 1594, "below the captured");
    put_record(1, 1500000, 60, UDP);
    refuses(NULL, LB_ERR_FORMAT, "fraction");
}

START_TEST(pcapng_mixes_links_and_clocks) {
    const int64_t quarter = SECOND / 4;
    const int64_t times[] = {4 * quarter, 10 * quarter, 13 * quarter, 16 * quarter, 22 * quarter};
    lb_trace *trace;
    make_pcapng();
    OK(read_filtered(NULL, &trace));
    ck_assert_uint_eq(lb_trace_packet_count(trace), 5);
    ck_assert_int_eq(memcmp(lb_trace_times_ns(trace), times, sizeof times), 0);
    lb_trace_free(trace);
    expect("udp", 300, NULL);
    expect("ether src 00:00:00:00:00:00", 1000, "skipped 2 packets");
    refuses("udp and", LB_ERR_INVALID, "syntax");
    refuses("ether proto memory", LB_ERR_INVALID, "memory");
    open_block(0xBAD);
    f.size += 600000;
    close_block();
    open_block(3);
    put(FRAME, 4), put_frame(RAW_IP, UDP);
    close_block();
    expect(NULL, 1500, "1 packet with no time");
}

START_TEST(pcapng_flaws) {
    make_pcapng();
    size_t last = f.block_start, whole = f.size;
    while (--f.size > last)
        expect(NULL, 1000, "cut short");
    const struct {
        size_t at;
        uint8_t byte;
        const char *cause;
    } flaws[] = {{8, 0, "byte-order"},
                 {4, 12, "too short for a section"},
                 {12, 2, "version 2"},
                 {32, 16, "for an interface"},
                 {66, 2, "option"},
                 {last + 7, 5, "impossible length"},
                 {last + 11, 3, "not described"},
                 {last + 22, 1, "too short for its packet"},
                 {whole - 1, 0, "another length"},
                 {83, 0x70, "2262"}};
    for (size_t i = 0; i < LENGTH(flaws); i++) {
        make_pcapng();
        f.bytes[flaws[i].at] = flaws[i].byte;
        refuses(NULL, LB_ERR_FORMAT, flaws[i].cause);
    }
}

/* Appends one gzip member. */
static void put_gzip(const void *data, size_t size) {
    z_stream zlib = {.next_in = (Bytef *)data, .avail_in = (uInt)size};
    zlib.next_out = f.bytes + f.size;
    zlib.avail_out = (uInt)(sizeof f.bytes - f.size);
    ck_assert_int_eq(deflateInit2(&zlib, 6, Z_DEFLATED, 16 + MAX_WBITS, 8, 0), Z_OK);
    ck_assert_int_eq(deflate(&zlib, Z_FINISH), Z_STREAM_END);
    f.size += zlib.total_out;
    deflateEnd(&zlib);
}

START_TEST(gzip_members_and_flaws) {
    uint8_t plain[256];
    make_pcap(false, false);
    size_t size = f.size;
    memcpy(plain, f.bytes, size);
    f.size = 0;
    put_gzip(plain, 50);
    put_gzip(plain + 50, size - 50);
    expect(NULL, 1574, NULL);
    for (size_t extra = 1; extra <= 4; extra++) {
        put(0x1F1F1F1F, extra);
        expect(NULL, 1574, "follow the gzip");
        f.size -= extra;
    }
    put(0, 4);
    expect(NULL, 1574, "follow the gzip");
    f.size -= 6;
    expect(NULL, 1574, "cut short");
    f.bytes[f.size - 5] ^= 1;
    refuses(NULL, LB_ERR_FORMAT, "gzip data is damaged");
    f.size = 0;
    put_gzip("0 60\n1 15", 9);
    expect(NULL, 75, NULL);
    f.size -= 8;
    expect(NULL, 60, "cut short"); /* Its last size may have lost digits. */
}

START_TEST(gzip_bomb) {
    static uint8_t zeros[1 << 20];
    uint8_t head[36];
    f.size = 0;
    put_section(false);
    put(0xBAD, 4), put(1 << 30, 4);
    memcpy(head, f.bytes, sizeof head);
    f.size = 0;
    put_gzip(head, sizeof head);
    size_t start = f.size;
    put_gzip(zeros, sizeof zeros);
    for (size_t member = f.size - start; f.size < 100 * member; f.size += member)
        memcpy(f.bytes + f.size, f.bytes + start, member);
    refuses(NULL, LB_ERR_FORMAT, "200 times");
    lb_trace_reader *reader;
    lb_trace *trace;
    OK(lb_trace_reader_new(&reader));
    OK(lb_trace_reader_set_max_bytes(reader, 1000000));
    FAILS(lb_trace_reader_read_memory(reader, f.bytes, f.size, &trace), LB_ERR_FORMAT,
          "1000000 bytes");
    lb_trace_reader_free(reader);
}

START_TEST(options) {
    lb_trace_reader *reader;
    lb_trace *trace;
    make_pcap(false, false);
    for (uint32_t i = 0; i < 3000; i++)
        put_record(0x80000001, i, 60, UDP);
    OK(lb_trace_reader_new(&reader));
    OK(lb_trace_reader_set_max_packets(reader, 3002));
    OK(lb_trace_reader_read_memory(reader, f.bytes, f.size, &trace));
    lb_trace_free(trace);
    OK(lb_trace_reader_set_max_packets(reader, 1500));
    FAILS(lb_trace_reader_read_memory(reader, f.bytes, f.size, &trace), LB_ERR_FORMAT,
          "1500 packets");
    OK(lb_trace_reader_set_slot_ns(reader, 10));
    OK(lb_trace_reader_read_memory(reader, "1\n2\n", 4, &trace));
    ck_assert_int_eq(lb_trace_duration_ns(trace), 20);
    lb_trace_free(trace);
    OK(lb_trace_reader_set_time_unit(reader, "ms"));
    FAILS(lb_trace_reader_read_memory(reader, f.bytes, f.size, &trace), LB_ERR_INVALID, "columns");
    OK(lb_trace_reader_set_filter(reader, "udp"));
    FAILS(lb_trace_reader_read_memory(reader, "1 2", 3, &trace), LB_ERR_INVALID, "no filter");
    FAILS(lb_trace_reader_set_time_unit(reader, "weeks"), LB_ERR_INVALID, "'weeks'");
    FAILS(lb_trace_reader_set_size_column(reader, ""), LB_ERR_INVALID, "empty");
    FAILS(lb_trace_reader_read_memory(reader, NULL, 1, &trace), LB_ERR_INVALID, "data is NULL");
    lb_trace_reader_free(reader);
}

static int32_t cancel_at_third_call(void *calls, double fraction, const lb_result *so_far) {
    return ++*(int *)calls == 3 || fraction < 0 || so_far;
}

START_TEST(files_and_pipes) {
    char path[] = "capture-XXXXXX";
    int descriptor = mkstemp(path), ends[2], calls = 0;
    lb_trace *trace;
    make_pcap(false, false);
    ck_assert_int_eq(write(descriptor, f.bytes, f.size), (ssize_t)f.size);
    close(descriptor);
    lb_status status = lb_trace_reader_read_file(NULL, path, &trace);
    unlink(path);
    OK(status);
    ck_assert_int_eq(lb_trace_bytes(trace), 1574);
    lb_trace_free(trace);
    FAILS(lb_trace_reader_read_file(NULL, path, &trace), LB_ERR_IO, path);
    FAILS(lb_trace_reader_read_file(NULL, ".", &trace), LB_ERR_IO, "cannot read");

    lb_trace_reader *reader;
    OK(lb_trace_reader_new(&reader));
    OK(lb_trace_reader_set_progress(reader, cancel_at_third_call, &calls));
    ck_assert_int_eq(pipe(ends), 0);
    ck_assert_int_eq(write(ends[1], f.bytes, f.size), (ssize_t)f.size);
    FAILS(lb_trace_reader_read_descriptor(reader, ends[0], &trace), LB_ERR_CANCELLED, "cancelled");
    lb_trace_reader_free(reader);
    close(ends[0]), close(ends[1]);

    ck_assert_int_eq(pipe(ends), 0);
    ck_assert_int_eq(write(ends[1], f.bytes, f.size), (ssize_t)f.size);
    close(ends[1]);
    OK(lb_trace_reader_read_descriptor(NULL, ends[0], &trace));
    ck_assert_int_eq(lb_trace_bytes(trace), 1574);
    ck_assert_int_eq(close(ends[0]), 0);
    lb_trace_free(trace);
}

static int32_t write_at_second_call(void *path, double fraction, const lb_result *so_far) {
    (void)fraction, (void)so_far;
    static int calls;
    FILE *pipe = ++calls == 2 ? fopen(path, "w") : NULL;
    return pipe && (fputs("0 60\n", pipe) < 0) + fclose(pipe);
}

START_TEST(a_named_pipe_waits_for_its_writer_or_is_cancelled) {
    char path[32];
    int calls = 0;
    lb_trace_reader *reader;
    lb_trace *trace;
    snprintf(path, sizeof path, "pipe-%d", (int)getpid());
    ck_assert_int_eq(mkfifo(path, 0600), 0);
    OK(lb_trace_reader_new(&reader));
    OK(lb_trace_reader_set_progress(reader, cancel_at_third_call, &calls));
    lb_status cancelled = lb_trace_reader_read_file(reader, path, &trace);
    OK(lb_trace_reader_set_progress(reader, write_at_second_call, path));
    lb_status written = lb_trace_reader_read_file(reader, path, &trace);
    unlink(path);
    ck_assert_int_eq(cancelled, LB_ERR_CANCELLED);
    OK(written);
    ck_assert_int_eq(lb_trace_bytes(trace), 60);
    lb_trace_free(trace);
    lb_trace_reader_free(reader);
}

START_TEST(other_formats_are_named) {
    f.size = 0;
    f.big_endian = true;
    put(0x736E6F6F70000000, 8), put(2, 4), put(4, 4);
    refuses(NULL, LB_ERR_FORMAT, "snoop capture; convert it with editcap");
    f.size = 0;
    put(0x502A4D1804000000, 8);
    refuses(NULL, LB_ERR_FORMAT, "pzstd");
    f.size = 0;
    for (int record = 0; record < 2; record++) {
        put(0x00F15365, 8), put(2, 1), put(4, 1), put(16 + FRAME, 2), put(60, 4);
        put_frame(ETHERNET, UDP);
        refuses(NULL, LB_ERR_FORMAT, "ERF capture; convert it with editcap");
    }
}

void add_tests(TCase *tests) {
    tcase_add_test(tests, a_named_pipe_waits_for_its_writer_or_is_cancelled);
    tcase_add_test(tests, other_formats_are_named);
    tcase_add_test(tests, pcap_variants);
    tcase_add_test(tests, pcap_flaws);
    tcase_add_test(tests, pcapng_mixes_links_and_clocks);
    tcase_add_test(tests, pcapng_flaws);
    tcase_add_test(tests, gzip_members_and_flaws);
    tcase_add_test(tests, gzip_bomb);
    tcase_add_test(tests, options);
    tcase_add_test(tests, files_and_pipes);
}
