/* Tables that are not lists of packets: read as the options say, and noticed without them. The
 * expected values are worked by hand. */
#include "support/testing.h"

#include <leakybucket/scenario.h>
#include <leakybucket/trace_file.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#define SECOND INT64_C(1000000000)
#define PACKETS .values = LB_TRACE_VALUES_PACKETS
#define TOTALS .values = LB_TRACE_VALUES_TOTALS
#define COUNTER .values = LB_TRACE_VALUES_COUNTER
#define RATE .values = LB_TRACE_VALUES_RATE
#define GAPS .times = LB_TRACE_TIMES_GAPS

#define NS_2_ROW(event, time, from) event " " time " " from " 5 cbr 800 ------- 1 4.0 5.0 0 0\n"
#define NS_2                                                                                       \
    NS_2_ROW("+", "1.0", "4")                                                                      \
    NS_2_ROW("-", "1.0", "4")                                                                      \
    NS_2_ROW("r", "1.1", "4") NS_2_ROW("+", "1.2", "3") NS_2_ROW("+", "1.5", "4")
#define SUM(seconds, bytes)                                                                        \
    "{\"streams\":[{\"seconds\":9,\"bytes\":9}],\"sum\":{\"seconds\":" seconds ",\"bytes\":" bytes \
    "}}"

enum { REFUSED = -1 };

typedef struct {
    const char *text;
    int64_t bytes;
    double seconds;
    const char *says; /* In the error, or in the first warning. */
    lb_trace_values values;
    lb_trace_times times;
    const char *time, *size, *unit, *where[3][2];
    int64_t slot_ns;
} sample;

static lb_trace *read_as_expected(const sample *s) {
    lb_trace_reader *reader;
    lb_trace *trace;
    OK(lb_trace_reader_new(&reader));
    OK(lb_trace_reader_set_values(reader, s->values));
    OK(lb_trace_reader_set_times(reader, s->times));
    OK(lb_trace_reader_set_time_column(reader, s->time));
    OK(lb_trace_reader_set_size_column(reader, s->size));
    OK(lb_trace_reader_set_value_unit(reader, s->unit));
    OK(lb_trace_reader_set_slot_ns(reader, s->slot_ns));
    for (size_t i = 0; i < LENGTH(s->where) && s->where[i][0]; i++)
        OK(lb_trace_reader_add_condition(reader, s->where[i][0], s->where[i][1]));
    lb_status status = lb_trace_reader_read_memory(reader, s->text, strlen(s->text), &trace);
    lb_trace_reader_free(reader);
    const char *said = status ? lb_last_error() : lb_trace_warning_text(trace, 0);
    int64_t bytes = status ? REFUSED : lb_trace_bytes(trace), ns = lb_trace_duration_ns(trace);
    ck_assert_msg(bytes == s->bytes && ns == llround(s->seconds * SECOND) &&
                      (s->says ? strstr(said, s->says) != NULL : !*said),
                  "%.200s: %lld bytes in %lld ns, '%s'", s->text, (long long)bytes, (long long)ns,
                  said);
    return trace;
}

static const sample series[] = {
    {"time,bytes\n0,10\n1,20\n2,30\n3,40\n", 100, 4, TOTALS},
    {"time,bytes\n0,0.4\n2,0.4\n3,0.4\n4,0.4\n", 2, 5, TOTALS},
    {"day,x\n2030-01-01,5000000000\n2030-01-02,1\n", 5000000001, 172800, TOTALS, .time = "day"},
    {"time,in (kB)\n0,1.5\n1,2\n", 3500, 2, TOTALS},
    {"time,KiB\n0,1.5\n1,2\n", 3584, 2, TOTALS},
    {"time,cells\n0,1\n1,2\n", 159, 2, TOTALS, .unit = "53 B"},
    {"time,bytes\n2,30\n1,20\n0,10\n", 60, 3, "sorted", TOTALS},
    {"time,bytes\n0,10\n0,20\n1,30\n", 60, 2, "added up 1 row", TOTALS},
    {"time,bytes\n0,1\n1,1\n2,1\n9,1\n", 4, 10, "at least 3 times the usual 1 s", TOTALS},
    {"time,bytes\n7,10\n", 10, 2, TOTALS, .slot_ns = 2 * SECOND},
    {"1.5\n2.5\n", 4, 0, TOTALS},
    {"time,rx_kbps\n0,8000\n1,16000\n2,8000\n3,16000\n", 6000000, 4, RATE},
    {"Time,eth0\n0,12 Mb/s\n1,800 kb/s\n2,1.5 kB/s\n3,0 b/s\n", 1601500, 4, RATE},
    {"time,rx_kbps\n0,8\n1,16\n2,1 Mbps\n", 128000, 3, RATE},
    {"Time,eth0\n0,12 Mb/s\n1,800\n", REFUSED, 0, "clear unit", RATE},
    {"Time,eth0\n0,12 Mb/s\n1,8 KB/s\n", REFUSED, 0, "clear unit", RATE},
    {"0;eth9;1000.50\n1;eth9;2999.50\n2;eth9;2000.00\n", 6000, 3, RATE, .time = "1", .size = "3",
     .unit = "B/s"},
    {"time,Rate (Mbit/s)\n0,8\n0.5,16\n", 1500000, 1, RATE},
    {"time,Mb/s\n0,8\n1,8\n", 2000000, 2, RATE},
    {"time,MB/s\n0,8\n1,8\n", 16000000, 2, RATE},
    {"time,rxMbps\n0,8\n1,8\n", 2000000, 2, RATE},
    {"time,rxkB/s\n0,8\n1,8\n", 16000, 2, RATE},
    {"time,txMiB\n0,1\n1,1\n", 2097152, 2, TOTALS},
    {"time,linkBytes\n0,1\n1,1\n", 2, 2, TOTALS},
    {"time,kBps\n0,8\n1,8\n", 16000, 2, RATE},
    {"time,bytes,bits_per_second\n0,1,80\n1,1,80\n", 20, 2, RATE},
    {"time,bytes per minute\n0,60\n1,60\n", 2, 2, RATE},
    {"time,rate\ns,Gbps\n0,8\n1,8\n", 2000000000, 2, RATE},
    {"time,load %\n0,50\n1,30\n", 100000000, 2, RATE, .unit = "10Mbit/s"},
    {"kbps\n8\n16\n", 1500, 1, RATE, .slot_ns = SECOND / 2},
    {"time,rx_bytes\n0,5000000\n1,5012500\n2,5025000\n", 25000, 2, COUNTER},
    {"time,ifInOctets\n0,4294400000\n300,4294800000\n600,232704\n", 800000, 600, COUNTER},
    {"0 18446744073709551000\n1 18446744073709551615\n2 384\n", 1000, 2, COUNTER},
    {"0 9007199254740993\n1 9007199254740994\n", 1, 1, COUNTER},
    {"0 4294967000\n1 4\n", 300, 1, COUNTER},
    {"0 9000\n1 9100\n2 50\n3 150\n", 250, 3, "restarts 1 time, first at sample 3", COUNTER},
    {"0 5000000000\n1 9000000000\n2 7\n", 4000000007, 2, "restarts", COUNTER},
    {"0 0\n1 3000000000\n2 1705032704\n", 6000000000, 2, "unseen", COUNTER},
    {"time,bytes\n0,1\n1,\n2,NaN\n3,9\n", 8, 3, "2 rows with no reading", COUNTER},
    {"100\n150\n170\n", 70, 0, COUNTER},
    {"time,if,bytes\n0,a,10\n0,b,500\n1,a,30\n1,b,900\n", 400, 1, COUNTER, .where = {{"if", "b"}}},
    {"42000,0.03\n47000,0.04\n45000,0.05\n", 134000, 0.09, GAPS, .time = "2"},
    {"# size, seconds to the next\n42000,0.03\n47000,0.04\n45000,0.05\n", 134000, 0.07, GAPS,
     .time = "2", .size = "1"},
    {"0.03,1\n0.04,2\n0.05,3\n", 6, 0.07, .times = LB_TRACE_TIMES_GAPS_AFTER},
    {"0.03,1\n0.04,2\n0.05,3\n", 6, 0.12, GAPS, TOTALS},
    {"frame.time_delta,ip.proto,frame.len\n0,6,60\n1,17,99\n2,6,40\n", 100, 3, GAPS,
     .where = {{"ip.proto", "6"}}},
    {NS_2, 2400, 0.5, .time = "2", .size = "6", .where = {{"1", "+"}}},
    {NS_2, 2400, 0.5, .time = "2", .size = "6", .where = {{"1", "+"}, {"3", "4"}, {"1", "r"}}},
    {"time,size\n0,1.5\n", 1500, 0, .unit = "kB"},
    {"{\"start\":{\"x\":\"a\\\"}\"},\"intervals\":[" SUM("1", "1000000") "," SUM(
         "1.5", "3e6") "],\"end\":" SUM("2.5", "4000000") "}",
     4000000, 2.5},
    {"{\"intervals\":[" SUM("1", "5,\"omitted\":true") "," SUM("1", "7") "]}", 7, 1, "omitted"},
    {"{\"intervals\":[" SUM("1", "5") ",{\"sum\":{\"seconds\":1,\"bytes\":7", 5, 1, "cut short"},
    {"{\"intervals\":[" SUM("1", "5") "]}\n{\"intervals\":[" SUM("1", "7") "]}", 12, 2, "2 tests"},
    {"{\"event\":\"interval\",\"data\":" SUM("1", "5") "}\n{\"event\":\"end\",\"data\":" SUM(
         "1", "5") "}",
     5, 1},
};

static const sample refused[] = {
    {"time,rate\n0,1\n1,1\n", REFUSED, 0, "give value-unit", RATE},
    {"time,KB/s\n0,1\n1,1\n", REFUSED, 0, "unclear", RATE},
    {"time,mb/s\n0,1\n1,1\n", REFUSED, 0, "unclear", RATE},
    {"time,rcvkB/s\n0,1\n1,1\n", REFUSED, 0, "unclear", RATE},
    {"time,totbits\n0,1\n1,1\n", REFUSED, 0, "unclear", TOTALS},
    {"time,bytes x1000\n0,1\n1,1\n", REFUSED, 0, "unclear", TOTALS},
    {"time,kiloBytes\n0,1\n1,1\n", REFUSED, 0, "unclear", TOTALS},
    {"time,rxkB\n0,1\n", REFUSED, 0, "not in bytes", .size = "2"},
    {"time,pps\n0,1\n1,1\n", REFUSED, 0, "unclear", RATE},
    {"time,bytes per 10 s\n0,1\n1,1\n", REFUSED, 0, "unclear", RATE},
    {"time,packets\n0,1\n1,1\n", REFUSED, 0, "unclear", TOTALS},
    {"time,bytes (1000 B)\n0,1\n1,1\n", REFUSED, 0, "unclear", TOTALS},
    {"time,kbps\n0,1\n1,1\n", REFUSED, 0, "that of a rate", TOTALS},
    {"0 1\n1 1\n", REFUSED, 0, "which is a rate", .unit = "Mbps"},
    {"0 1\n1 1\n", REFUSED, 0, "which is a size", RATE, .unit = "kB"},
    {"time;bytes\n0;1,500\n1;2,500\n", REFUSED, 0, "decimal-mark", TOTALS},
    {"0 1\n1 -1\n", REFUSED, 0, "line 2, column 2: '-1' is negative", TOTALS},
    {"0 1\n1 2e19\n", REFUSED, 0, "2^64", COUNTER},
    {"0 1e19\n1 1\n", REFUSED, 0, "2^62", TOTALS},
    {"time,bytes\n0,1\n1,NaN\n", REFUSED, 0, "line 3", TOTALS},
    {"0 5\n", REFUSED, 0, "at least two", COUNTER},
    {"0 5\n", REFUSED, 0, "length of a slot", TOTALS},
    {"kbps\n8\n16\n", REFUSED, 0, "length of a slot", RATE},
    {"0 5\n0 9\n1 7\n", REFUSED, 0, "the same time", COUNTER},
    {"0 5\n1 9\n2 3\n3 8\n4 2\n", REFUSED, 0, "not one counter", COUNTER},
    {"time,if,size\n0,a,1\n", REFUSED, 0, "none of its 1 rows", .where = {{"if", "A"}}},
    {"time,if,size\n0,a,1\n", REFUSED, 0, "'port' is among", .where = {{"port", "a"}}},
    {"{\"intervals\":[],\"error\":\"unable to connect\"}", REFUSED, 0, "no interval"},
    {"{\"intervals\":[{\"sum\":{\"bytes\":1}}]}", REFUSED, 0, "lacks its seconds"},
};

static const sample noticed[] = {
    {"#path\tconn\n#fields\tts\tduration\torig_bytes\n#types\ttime\tinterval\tcount\n"
     "1.5\t0.2\t100\n2.5\t0.1\t50\n",
     150, 1, "flow records"},
    {"Interval start,Bytes\n0,100\n0.001,50\n", 150, 0.001, "values as totals", .time = "1"},
    {"time,rx_pps\n0,100\n0.5,50\n", 150, 0.5, "800B/s", .size = "2"},
    {"Time,eth0\n0,12 Mb/s\n1,8 Mb/s\n", REFUSED, 0, "values as rate", .size = "2"},
    {"0 50000\n1 51000\n2 52000\n3 53000\n4 54000\n5 55000\n", 315000, 5, "values as counter"},
    {"0 50000\n1 51000\n2 52000\n3 53000\n4 54000\n5 55000\n", 315000, 5, PACKETS},
    {"0 4e9\n1 5e9\n2 6e9\n3 7e9\n4 8e9\n5 9e9\n", REFUSED, 0, "looks like a counter"},
    {"time,rx_kbps\n0,80\n1,60\n", 140, 1, "values as rate", .size = "rx_kbps"},
    {"time,rx_kbps\n0,80\n1,60\n", REFUSED, 0, "values as rate"},
    {"time,Throughput (Mbit/s)\n0,8\n", REFUSED, 0, "values as rate", .size = "2"},
    {"time,ifInOctets\n0,80\n1,60\n", 140, 1, "totals or a counter"},
    {"time,packets,bytes\n0,2,80\n1,1,60\n", 140, 1, "values as totals"},
    {"time,bytes\n0,5000000\n1,5000000\n", 10000000, 1, "values as totals"},
    {"time,bytes\n0,20000\n1,10000\n2,15000\n", 45000, 2, "values as totals"},
    {"time,bytes\n0,900\n60,100\n120,500\n180,70\n240,30\n", 1600, 240, "values as totals"},
    {"StartTime LastTime TotBytes TotPkts\n0 9 900 7\n1 9 800 6\n", 1700, 1, "flow records",
     .time = "StartTime"},
    {"ts,src,duration,bytes\n0,a,9,900\n1,b,9,800\n", 1700, 1, "flow records"},
    {"0 0\n500 25\n4000 60\n90000 100\n", 185, 90000, "distribution"},
    {"0 0\n500 0.25\n4000 0.6\n90000 1\n", REFUSED, 0, "distribution"},
    {"0\n3\n6\n9\n12\n15\n", 45, 0, "times alone"},
    {"0.1\n0.3\n0.6\n0.9\n1.2\n1.5\n", REFUSED, 0, "times alone"},
    {"frame.time_delta,frame.len\n0,60\n", REFUSED, 0, "times as gaps"},
    {NS_2, 4000, 0.5, "ns-2", .time = "2", .size = "6"},
    {NS_2, REFUSED, 0, "ns-2"},
    {"08:00:00.000000 IP 192.0.2.1.4000 > 192.0.2.2.80: Flags [.], ack 1, length 0\n", REFUSED, 0,
     "tcpdump -w"},
    {"1.5 IP 192.0.2.1.1 > 192.0.2.2.2: tcp 100\n", 100, 0, "tcpdump -w", .time = "1", .size = "7"},
    {"[ ID] Interval  Transfer  Bitrate\n[  5]   0.00-1.00   sec   112 MBytes   941 Mbits/sec\n",
     REFUSED, 0, "--json"},
    {"(1700000000.000100) can0 123#DEADBEEF\n", REFUSED, 0, "candump"},
    {"  can0  123   [4]  DE AD BE EF\n", REFUSED, 0, "candump"},
    /* None of these is suspect. */
    {"time,length\n0,900\n60,100\n120,500\n180,70\n240,30\n", 1600, 240},
    {"0 64\n1 128\n2 256\n3 512\n4 1024\n5 1518\n6 9000\n", 12502, 6},
    {"time,size\n0,900000\n0.04,70000\n0.08,60000\n0.12,80000\n", 1110000, 0.12},
    {"time,frame size\n0,900000\n0.2,70000\n0.4,60000\n", 1030000, 0.4},
    {"time,length\n0,65226\n0.00002,65226\n0.00005,66\n", 130518, 0.00005},
    {"packet,time,duration,total length\n1,0,0.1,60\n2,1,0.1,40\n", 100, 1},
    {"start time,end time,length\n0,0.1,60\n1,1.1,40\n", 100, 1, .time = "1"},
    {"time,flow,size,last\n0,1,60,0\n1,1,40,1\n", 100, 1},
    {"time,frame.len,wlan_radio.duration,packets\n0,60,44,1\n1,40,44,2\n", 100, 1},
    {"octets\n5\n3\n", 8, 0},
};

START_TEST(the_options_give_the_right_values) {
    lb_trace_free(read_as_expected(&series[_i]));
}

START_TEST(doubt_is_refused) {
    read_as_expected(&refused[_i]);
}

START_TEST(other_kinds_are_noticed) {
    lb_trace_free(read_as_expected(&noticed[_i]));
}

/* Tables of 20 rows. Times step evenly, and sizes take two values in turn. */
static const struct {
    const char *header;
    double start, gap;
    int sizes[2];
    const char *doubt;
} regular[] = {
    {"time,bytes", 1.7e9, 0.001, {60000, 3000}, "values as totals"},
    {"time,bytes", 0, 0.1, {0, 3000}, "values as totals"},
    {"", 0, 1, {900, 400}, "values as totals"},
    {"time,size", 0, 250, {64, 1500}, "time-unit"},
    {"time,size", 1e9, 12000, {64, 1500}, "time-unit"},
    {"time (s),size", 0, 250, {64, 1500}},
    {"time,size", 1.7e9, 2, {64, 1500}},
    {"time,bytes", 0, 0.001, {64, 1500}},
    {"time,bytes", 0, 0.001, {60000, 60000}},
    {"time,bytes", 0, 0.04, {60000, 3000}},
    {"", 0, 1, {98, 98}},
};

START_TEST(bins_and_ticks_are_told_from_paced_packets) {
    char text[1000];
    const int *sizes = regular[_i].sizes;
    int used = sprintf(text, "%s\n", regular[_i].header);
    for (int k = 0; k < 20; k++)
        used += sprintf(text + used, "%.3f,%d\n", regular[_i].start + k * regular[_i].gap,
                        sizes[k % 2]);
    lb_trace_free(read_as_expected(
        &(sample){text, 10L * (sizes[0] + sizes[1]), 19 * regular[_i].gap, regular[_i].doubt}));
}

START_TEST(a_small_counter_is_told_from_a_sweep_of_sizes) {
    char text[1000];
    int used = 0, size = 0, bytes = 0;
    for (int k = 0; k < 20; k++, bytes += size)
        used += sprintf(text + used, "%de-3 %d\n", k, size += 64 + _i * (k % 3));
    lb_trace_free(read_as_expected(&(sample){text, bytes, 0.019, _i ? "a counter" : NULL}));
}

START_TEST(uneven_polls_are_spread_over_their_time) {
    lb_trace *trace = read_as_expected(&(sample){"0 0\n1 100\n3 700\n4 700\n", 700, 4, COUNTER});
    int64_t amounts[4], burst;
    double peak;
    ck_assert_int_eq(lb_trace_default_slot_ns(trace), SECOND);
    OK(lb_trace_bin(trace, 0, amounts, 4));
    ck_assert_int_eq(memcmp(amounts, ((int64_t[]){100, 300, 300, 0}), sizeof amounts), 0);
    OK(lb_trace_peak_rate(trace, 0, &peak));
    CLOSE(peak, 300, 0);
    OK(lb_trace_peak_rate(trace, 100 * SECOND, &peak));
    CLOSE(peak, 175, 0);
    OK(lb_trace_burst(trace, 40, 1, &burst));
    ck_assert_int_eq(burst, 660);
    FAILS(lb_trace_peak_rate(trace, SECOND / 10, &peak), LB_ERR_INVALID, "nothing finer");
    lb_trace_free(trace);
}

/* The report is several windows long. */
START_TEST(a_long_report_of_iperf) {
    enum { INTERVALS = 40000 };
    char *text = malloc(100 * (size_t)INTERVALS);
    int used = sprintf(text, "{\"intervals\":[");
    for (int i = 0; i < INTERVALS; i++)
        used +=
            sprintf(text + used, SUM("0.1", "%d") "%s\n", i % 1000, i + 1 < INTERVALS ? "," : "]}");
    lb_trace_free(read_as_expected(&(sample){text, INTERVALS / 2 * 999L, INTERVALS / 10.0}));
    free(text);
}

START_TEST(a_scenario_takes_the_same_options) {
    char path[] = "series-XXXXXX", text[400];
    static const char table[] = "time,if,x\n0,a,1\n0,b,9\n1,a,3\n1,b,9\n2,a,6\n";
    int descriptor = mkstemp(path);
    ck_assert_int_eq(write(descriptor, table, strlen(table)), (ssize_t)strlen(table));
    close(descriptor);
    int length = sprintf(
        text,
        "{\"sources\":[{\"type\":\"trace\",\"file\":\"%s\",\"slot\":\"1 "
        "s\",\"size_column\":3,\"values\":\"counter\",\"value_unit\":\"kB\",\"where\":{\"if\":["
        "\"a\",\"c\"]}}],\"queue\":{\"type\":\"buffer\",\"capacity\":9000,\"service\":5000}}",
        path);
    lb_scenario *scenario;
    lb_status status = lb_scenario_reader_read_memory(NULL, text, (size_t)length, &scenario);
    unlink(path);
    OK(status);
    CLOSE(lb_source_mean_rate(lb_model_source(lb_scenario_model(scenario), 0)), 2500, 0);
    lb_scenario_free(scenario);
}

#define ROUND_TRIP(type, option, count)                                                            \
    for (int i = 0; i < (count); i++) {                                                            \
        type parsed;                                                                               \
        OK(type##_parse(type##_name((type)i), &parsed));                                           \
        OK(lb_trace_reader_set_##option(reader, parsed));                                          \
        ck_assert_int_eq(lb_trace_reader_##option(reader), i);                                     \
        ck_assert_ptr_null(type##_name((type)(count)));                                            \
        FAILS(lb_trace_reader_set_##option(reader, (type)(count)), LB_ERR_INVALID,                 \
              "whole number");                                                                     \
        FAILS(type##_parse("?", &parsed), LB_ERR_INVALID, type##_name((type)i));                   \
    }

#define READ_BACK(option, text)                                                                    \
    ck_assert_ptr_null(lb_trace_reader_##option(reader));                                          \
    OK(lb_trace_reader_set_##option(reader, text));                                                \
    ck_assert_str_eq(lb_trace_reader_##option(reader), text)

START_TEST(every_option_reads_back) {
    lb_trace_reader *reader;
    OK(lb_trace_reader_new(&reader));
    ROUND_TRIP(lb_date_order, date_order, 3)
    ROUND_TRIP(lb_decimal_mark, decimal_mark, 3)
    ROUND_TRIP(lb_trace_values, values, 5)
    ROUND_TRIP(lb_trace_times, times, 4)
    ROUND_TRIP(lb_trace_length, length, 4)
    ROUND_TRIP(lb_trace_direction, direction, 3)
    READ_BACK(time_column, "t");
    READ_BACK(size_column, "2");
    READ_BACK(time_unit, "ms");
    READ_BACK(value_unit, "kbit/s");
    READ_BACK(filter, "udp");
    READ_BACK(interface, "eth0");
    FAILS(lb_trace_reader_set_value_unit(reader, "KB"), LB_ERR_INVALID, "KB");
    ck_assert_str_eq(lb_trace_reader_value_unit(reader), "kbit/s");
    ck_assert_int_eq(lb_trace_reader_max_packets(reader), LB_TRACE_DEFAULT_MAX_PACKETS);
    for (int i = 0; i < LB_TRACE_MAX_CONDITIONS; i++)
        OK(lb_trace_reader_add_condition(reader, "if", "a"));
    FAILS(lb_trace_reader_add_condition(reader, "if", "b"), LB_ERR_INVALID, "conditions");
    ck_assert_str_eq(lb_trace_reader_condition_column(reader, 1), "if");
    ck_assert_str_eq(lb_trace_reader_condition_text(reader, 1), "a");
    OK(lb_trace_reader_clear_conditions(reader));
    ck_assert_uint_eq(lb_trace_reader_condition_count(reader), 0);
    lb_trace_reader_free(reader);
}

START_TEST(so_does_every_option_of_a_scenario_reader) {
    lb_scenario_reader *reader;
    void *user;
    OK(lb_scenario_reader_new(&reader));
    ck_assert(!lb_scenario_reader_directory(reader) && lb_scenario_reader_allow_files(reader));
    OK(lb_scenario_reader_set_directory(reader, "traces"));
    OK(lb_scenario_reader_set_allow_files(reader, 0));
    OK(lb_scenario_reader_set_progress(reader, NULL, &user));
    ck_assert_str_eq(lb_scenario_reader_directory(reader), "traces");
    ck_assert(!lb_scenario_reader_allow_files(reader));
    ck_assert(!lb_scenario_reader_progress(reader, &user) && user == &user);
    lb_scenario_reader_free(reader);
}

void add_tests(TCase *tests) {
    tcase_add_test(tests, so_does_every_option_of_a_scenario_reader);
    tcase_add_loop_test(tests, the_options_give_the_right_values, 0, LENGTH(series));
    tcase_add_loop_test(tests, doubt_is_refused, 0, LENGTH(refused));
    tcase_add_loop_test(tests, other_kinds_are_noticed, 0, LENGTH(noticed));
    tcase_add_loop_test(tests, bins_and_ticks_are_told_from_paced_packets, 0, LENGTH(regular));
    tcase_add_loop_test(tests, a_small_counter_is_told_from_a_sweep_of_sizes, 0, 2);
    tcase_add_test(tests, uneven_polls_are_spread_over_their_time);
    tcase_add_test(tests, a_long_report_of_iperf);
    tcase_add_test(tests, a_scenario_takes_the_same_options);
    tcase_add_test(tests, every_option_reads_back);
}
