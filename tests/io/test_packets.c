#include "support/testing.h"

#include <leakybucket/io.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

static char path[] = "/tmp/leakybucket-packets-XXXXXX";

static void make_file(void) {
    memset(path + sizeof path - 7, 'X', 6);
    ck_assert_int_eq(close(mkstemp(path)), 0);
}

static void remove_file(void) {
    unlink(path);
}

static void write_text(const char *text) {
    FILE *file = fopen(path, "w");
    fputs(text, file);
    ck_assert_int_eq(fclose(file), 0);
}

static const struct {
    int64_t time;
    size_t source, port, traffic_class;
    uint32_t size;
} extremes[] = {{0, 0, 0, 0, 1},
                {999, 3, 2, 1, 59},
                {999, 1, 0, 7, 1518},
                {1000000000001, LB_MAX_SOURCES - 1, LB_MAX_PORTS - 1, LB_MAX_CLASSES - 1, 65536},
                {LB_MAX_TIME_PS, 0, 5, 0, UINT32_MAX}};

static lb_packets *extreme_packets(void) {
    lb_packets *packets;
    OK(lb_packets_new(&packets));
    OK(lb_packets_set_seed(packets, UINT64_MAX));
    for (size_t i = 0; i < LENGTH(extremes); i++)
        OK(lb_packets_add(packets, extremes[i].time, extremes[i].source, extremes[i].port,
                          extremes[i].traffic_class, extremes[i].size));
    return packets;
}

START_TEST(both_formats_read_back_exactly) {
    lb_packets *packets = extreme_packets(), *back;
    OK((_i ? lb_packets_write_pcap : lb_packets_write_csv)(packets, path));
    OK(lb_packets_read(&back, path));
    ck_assert_uint_eq(lb_packets_count(back), LENGTH(extremes));
    ck_assert_uint_eq(lb_packets_seed(back), UINT64_MAX);
    for (size_t i = 0; i < LENGTH(extremes); i++) {
        int64_t time;
        size_t source, port, traffic_class;
        uint32_t size;
        OK(lb_packets_get(back, i, &time, &source, &port, &traffic_class, &size));
        ck_assert(time == extremes[i].time && source == extremes[i].source);
        ck_assert(port == extremes[i].port && traffic_class == extremes[i].traffic_class);
        ck_assert_uint_eq(size, extremes[i].size);
    }
    lb_packets_free(packets);
    lb_packets_free(back);
}
END_TEST

START_TEST(other_captures_start_at_their_first_packet) {
    lb_arrivals *arrivals;
    lb_packets *packets;
    int64_t time;
    uint32_t size;
    OK(lb_arrivals_new(&arrivals, (const int64_t[]){0, 1, 0, 2}, 4, 1));
    OK(lb_arrivals_write_pcap(arrivals, path, 1e-6, 100));
    OK(lb_packets_read(&packets, path));
    ck_assert_uint_eq(lb_packets_count(packets), 3);
    OK(lb_packets_get(packets, 2, &time, NULL, NULL, NULL, &size));
    ck_assert(time == 2000000 && size == 100);
    lb_arrivals_free(arrivals);
    lb_packets_free(packets);
}
END_TEST

static const char *const edited[] = {
    "\xef\xbb\xbftime,bytes,source,port,class,seed\r\n1,64,0,0,0,7\r\n\r\n1.5,64,0,0,0,7",
    "Bytes;Time;Source;Port;Class;Seed;Note\n64;1;0;0;0;7;first\n;;;;;;\n64;1,500;0;0;0;7;\n",
    "\"time\", \"bytes\", source, port, class, seed,\n1, 64, 0, 0, 0, 7,\n15E-1,\"64\",0,0,0,7\n"};

START_TEST(an_edited_table_is_read) {
    lb_packets *packets;
    int64_t time;
    write_text(edited[_i]);
    OK(lb_packets_read(&packets, path));
    OK(lb_packets_get(packets, 1, &time, NULL, NULL, NULL, NULL));
    ck_assert_int_eq(time, 1500000000000);
    lb_packets_free(packets);
}
END_TEST

#define HEADING "time,bytes,source,port,class,seed\n"
static const char *const bad_tables[][2] = {
    {"", "neither a capture nor"},
    {"time,bytes\n1,64\n", "neither a capture nor"},
    {HEADING, "no packets"},
    {HEADING "1,64,0,0,0\n", "line 2 is no packet"},
    {HEADING "1,5,64,0,0,0,0\n", "line 2 is no packet"},
    {HEADING "1,64,0,0,0,1.8e19\n", "line 2 is no packet"},
    {HEADING "1,64,0,0,0,18446744073709551616\n", "line 2 is no packet"},
    {HEADING "0.0000000000001,64,0,0,0,0\n", "line 2 is no packet"},
    {HEADING "99999999,64,0,0,0,0\n", "line 2 is no packet"},
    {HEADING "2,64,0,0,0,0\n1,64,0,0,0,0\n", "line 3: time_ps is"},
    {HEADING "1,64,0,0,0,0\n1,64,0,0,0,1\n", "line 3 has another seed"},
    {HEADING "1,0,0,0,0,0\n", "line 2: size is 0"},
    {HEADING "1,64,0,0,64,0\n", "line 2: class is 64"},
    {"\xd4\xc3\xb2\xa1", "header is damaged"}};

START_TEST(bad_files_are_refused) {
    lb_packets *packets;
    write_text(bad_tables[_i][0]);
    FAILS(lb_packets_read(&packets, path), LB_ERR_FORMAT, bad_tables[_i][1]);
    ck_assert_ptr_null(packets);
}
END_TEST

START_TEST(cut_missing_empty_and_huge_files_are_refused) {
    lb_packets *packets = extreme_packets(), *back;
    OK(lb_packets_write_pcap(packets, path));
    ck_assert_int_eq(truncate(path, 200), 0);
    FAILS(lb_packets_read(&back, path), LB_ERR_FORMAT, "damaged after 2 packets");
    FAILS(lb_packets_read(&back, "/"), LB_ERR_IO, "cannot read");
    FAILS(lb_packets_get(packets, 5, NULL, NULL, NULL, NULL, NULL), LB_ERR_INVALID, "index is 5");
    for (int i = 0; i < 20000; i++)
        OK(lb_packets_add(packets, LB_MAX_TIME_PS, 0, 0, 0, 65535));
    remove_file();
    FAILS(lb_packets_write_pcap(packets, path), LB_ERR_TOO_LARGE, "write a table");
    lb_packets_free(packets);
    OK(lb_packets_new(&packets));
    FAILS(lb_packets_write_csv(packets, path), LB_ERR_INVALID, "no packets");
    FAILS(lb_packets_read(&back, path), LB_ERR_IO, "cannot open");
    lb_packets_free(packets);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_checked_fixture(tests, make_file, remove_file);
    tcase_add_loop_test(tests, both_formats_read_back_exactly, 0, 2);
    tcase_add_test(tests, other_captures_start_at_their_first_packet);
    tcase_add_loop_test(tests, an_edited_table_is_read, 0, LENGTH(edited));
    tcase_add_loop_test(tests, bad_files_are_refused, 0, LENGTH(bad_tables));
    tcase_add_test(tests, cut_missing_empty_and_huge_files_are_refused);
}
