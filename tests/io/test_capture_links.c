/* Which packets of a capture count, and how many of their bytes. */
#include "io/capture_bytes.h"
#include "support/testing.h"

#include <leakybucket/trace_file.h>
#include <stdlib.h>

#define MACS "020000000001 020000000002 "
#define IP_100 "4500 0064 00000000 4011 0000 c0000201 c0000202"
#define WIFI "0801 0000 " MACS "020000000003 0000 "
#define QOS_WIFI "8801 0000 " MACS "020000000003 0000 0000 "
#define SNAP "aaaa03 000000 0800 "
#define COOKED(type) type " 0001 0006 0200000000010000 0800 " IP_100
#define COOKED_2(index, type) "0800 0000 " index " 0001 " type " 06 0200000000010000 " IP_100
#define TCP_OF(length)                                                                             \
    MACS "0800 4500 " length                                                                       \
         " 00000000 4006 0000 c0000201 c0000202 0001 0002 00000000 00000000 8010"

enum { ETHERNET = 1, NONE = -1 };

static size_t put_hex(const char *hex) {
    size_t start = f.size;
    for (; *hex; hex += *hex == ' ' ? 1 : 2)
        if (*hex != ' ')
            put(strtoul((char[]){hex[0], hex[1], 0}, NULL, 16), 1);
    return f.size - start;
}

static size_t hex_bytes(const char *hex) {
    size_t size = put_hex(hex);
    f.size -= size;
    return size;
}

static void start_pcap(int link) {
    f.size = 0;
    f.big_endian = false;
    put(0xA1B2C3D4, 4), put(2, 2), put(4, 2), put(0, 8), put(200, 4), put((uint64_t)link, 4);
}

static void put_record(const char *hex, int64_t length) {
    put(1, 4), put(0, 4), put(hex_bytes(hex), 4), put((uint64_t)length, 4), put_hex(hex);
}

static void put_interface(int link, const char *name) {
    open_block(1);
    put((uint64_t)link, 2), put(0, 6), put(2, 2), put(4, 2);
    for (int i = 0; i < 4; i++)
        put((uint8_t)name[i], 1);
    close_block();
}

static void put_packet(int interface, const char *hex, int64_t length, int flags, int drops) {
    open_block(6);
    put((uint64_t)interface, 4), put(1, 8), put(hex_bytes(hex), 4), put((uint64_t)length, 4);
    put(0, -put_hex(hex) % 4);
    if (flags)
        put(2, 2), put(4, 2), put((uint64_t)flags, 4);
    if (drops)
        put(4, 2), put(8, 2), put((uint64_t)drops, 8);
    close_block();
}

static void put_statistics(int interface, uint64_t by_interface, uint64_t by_system) {
    open_block(5);
    put((uint64_t)interface, 4), put(0, 8);
    put(5, 2), put(8, 2), put(by_interface, 8), put(7, 2), put(8, 2), put(by_system, 8);
    close_block();
}

typedef struct {
    int64_t bytes;    /* NONE if the file is refused. */
    const char *says; /* In the error, or in the only warning. */
    lb_trace_length length;
    const char *interface;
    lb_trace_direction direction;
} reading;

#define EXPECT(...) expect((reading){__VA_ARGS__}, __LINE__)

static void expect(reading r, int line) {
    lb_trace_reader *reader;
    lb_trace *trace;
    OK(lb_trace_reader_new(&reader));
    OK(lb_trace_reader_set_length(reader, r.length));
    OK(lb_trace_reader_set_interface(reader, r.interface));
    OK(lb_trace_reader_set_direction(reader, r.direction));
    lb_status status = lb_trace_reader_read_memory(reader, f.bytes, f.size, &trace);
    const char *said = status ? lb_last_error() : lb_trace_warning_text(trace, 0);
    int64_t bytes = status ? NONE : lb_trace_bytes(trace);
    ck_assert_msg(bytes == r.bytes && (r.says ? strstr(said, r.says) != NULL : !*said) &&
                      lb_trace_warning_count(trace) <= 1,
                  "line %d: %lld bytes, '%s'", line, (long long)bytes, said);
    lb_trace_free(trace);
    lb_trace_reader_free(reader);
}

/* The lengths follow from the layouts at tcpdump.org/linktypes. */
static const struct {
    int link;
    const char *hex;
    int64_t recorded, on_link, ip;
    const char *pseudo_header;
} frames[] = {
    {ETHERNET, MACS "0800" IP_100, 118, 118, 100},
    {ETHERNET, MACS "0800 4500 0028", 60, 60, 40},
    {ETHERNET, MACS "0800", 114, 114, 100},
    {ETHERNET, MACS "88a8 0001 8100 0002 0800" IP_100, 122, 122, 100},
    {ETHERNET, MACS "86dd 60000000 003c 1140", 118, 118, 100},
    {ETHERNET, MACS "8847 00001040 00002140" IP_100, 122, 122, 100},
    {ETHERNET, MACS "8864 1100 0001 0066 0021" IP_100, 122, 122, 100},
    {ETHERNET, MACS "0806 0001", 60, 60, NONE},
    {101, IP_100, 100, 100, 100},
    {9, "ff03 0021" IP_100, 104, 104, 100},
    {104, "0f00 0800" IP_100, 104, 104, 100},
    {0, "02000000" IP_100, 104, 100, 100, "loopback"},
    {113, COOKED("0000"), 116, 114, 100, "cooked"},
    {276, COOKED_2("00000002", "00"), 120, 114, 100, "cooked"},
    {127, "0000 0c00 00000000 00000000" QOS_WIFI SNAP IP_100, 146, 134, 100, "radiotap"},
    {127, "0000 0800 00000000 0841 0000" MACS, 148, 140, NONE, "radiotap"},
    {127, "0000 ff00 00000000", 100, NONE, NONE, "radiotap"},
    {192, "0000 0800 69000000" WIFI SNAP IP_100, 140, 132, 100, "PPI"},
    {192, "0000 0800 01000000" MACS "0800" IP_100, 122, 114, 100, "PPI"},
    {197, "0000000000000000 0204 0088 0000 0076 0000" MACS "0800" IP_100, 136, 118, 100, "ERF"},
    {197, "0000000000000000 8204 0090 0000 0076 0100000000000000 0000" MACS "0800" IP_100, 144, 118,
     100, "ERF"},
    {227, "00000123 08000000", 16, 16, NONE},
};

START_TEST(each_link_gives_its_three_lengths) {
    for (int pcapng = 0; pcapng < 2; pcapng++) {
        if (pcapng) {
            f.size = 0;
            put_section(true);
            put_interface(frames[_i].link, "eth0");
            put_packet(0, frames[_i].hex, frames[_i].recorded, 0, 0);
        } else {
            start_pcap(frames[_i].link);
            put_record(frames[_i].hex, frames[_i].recorded);
        }
        EXPECT(frames[_i].recorded, frames[_i].pseudo_header);
        if (frames[_i].on_link == NONE)
            continue;
        EXPECT(frames[_i].recorded, NULL, LB_TRACE_LENGTH_RECORDED);
        EXPECT(frames[_i].on_link, NULL, LB_TRACE_LENGTH_LINK);
        EXPECT(frames[_i].ip, frames[_i].ip == NONE ? "no packet shows" : NULL, LB_TRACE_LENGTH_IP);
    }
}

START_TEST(what_is_not_ip_is_skipped_aloud) {
    start_pcap(ETHERNET);
    put_record(MACS "0800" IP_100, 114);
    put_record(MACS "0806 0001", 60);
    EXPECT(100, "skipped 1 packet with no IP", LB_TRACE_LENGTH_IP);
}

START_TEST(offload_is_told_from_jumbo_frames) {
    start_pcap(ETHERNET);
    put_record(TCP_OF("05dc"), 1514);
    put_record(TCP_OF("2328"), 9014);
    EXPECT(10528);
    put_record(TCP_OF("0b84"), 2962); /* Two segments of 1448 B. */
    EXPECT(13490, "1 packet of up to 2962 B seems merged by offload");
    put_record(TCP_OF("0000"), 100014);
    EXPECT(113448, "2 packets of up to 100000 B", LB_TRACE_LENGTH_IP);
}

START_TEST(a_routers_sides_are_kept_apart) {
    f.size = 0;
    put_section(false);
    put_interface(ETHERNET, "eth0");
    put_interface(ETHERNET, "eth1");
    put_packet(0, MACS, 100, 1, 0);
    put_packet(0, MACS, 200, 2, 0);
    EXPECT(300);
    put_packet(1, MACS, 400, 2, 0);
    EXPECT(700, "counts twice; give direction or interface: 0 (eth0), 1 (eth1)");
    EXPECT(400, .interface = "eth1");
    EXPECT(300, .interface = "0");
    EXPECT(600, .direction = LB_TRACE_DIRECTION_OUT);
    EXPECT(200, .interface = "eth0", .direction = LB_TRACE_DIRECTION_OUT);
    EXPECT(NONE, "no packet goes in", .interface = "eth1", .direction = LB_TRACE_DIRECTION_IN);
    EXPECT(NONE, "one of 0 (eth0), 1 (eth1)", .interface = "wlan0");
    put_packet(1, MACS, 800, 0, 0);
    EXPECT(100, "1 packet with no direction", .direction = LB_TRACE_DIRECTION_IN);
}

START_TEST(the_any_device_records_sides_too) {
    const lb_trace_length ip = LB_TRACE_LENGTH_IP;
    start_pcap(276);
    put_record(COOKED_2("00000002", "00"), 120);
    put_record(COOKED_2("00000003", "04"), 120);
    put_record(COOKED_2("00000003", "04"), 120);
    EXPECT(300, "counts twice", ip);
    EXPECT(200, NULL, ip, "3");
    EXPECT(100, NULL, ip, NULL, LB_TRACE_DIRECTION_IN);
    EXPECT(NONE, "give its index", ip, "eth0");
    start_pcap(113);
    put_record(COOKED("0000"), 116);
    put_record(COOKED("0004"), 116);
    EXPECT(200, "counts twice", ip);
    EXPECT(100, NULL, ip, NULL, LB_TRACE_DIRECTION_OUT);
    start_pcap(ETHERNET);
    put_record(MACS, 60);
    EXPECT(NONE, "names no interfaces", .interface = "0");
    EXPECT(NONE, "does not record directions", .direction = LB_TRACE_DIRECTION_IN);
}

START_TEST(recorded_drops_are_counted_once) {
    f.size = 0;
    put_section(false);
    put_interface(ETHERNET, "eth0");
    put_interface(ETHERNET, "eth1");
    put_packet(0, MACS, 100, 0, 0);
    put_statistics(0, 0, UINT64_MAX);
    EXPECT(100);
    put_packet(0, MACS, 100, 0, 3);
    EXPECT(200, "dropped 3 packets");
    put_statistics(0, 2, 3);
    put_statistics(0, 4, 3);
    put_statistics(1, 10, 0);
    EXPECT(200, "dropped 17 packets");
    EXPECT(200, "dropped 7 packets", .interface = "eth0");
}

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, each_link_gives_its_three_lengths, 0, LENGTH(frames));
    tcase_add_test(tests, what_is_not_ip_is_skipped_aloud);
    tcase_add_test(tests, offload_is_told_from_jumbo_frames);
    tcase_add_test(tests, a_routers_sides_are_kept_apart);
    tcase_add_test(tests, the_any_device_records_sides_too);
    tcase_add_test(tests, recorded_drops_are_counted_once);
}
