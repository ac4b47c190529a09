/* Tables as people save them read as the clean table does, or are refused with the cause. */
#include "io/text.h"
#include "support/testing.h"

#include <leakybucket/trace_file.h>
#include <stdlib.h>

#define SECOND INT64_C(1000000000)

typedef struct {
    const char *text;
    const char *says; /* In the error, or in the first warning. */
    const char *time, *size, *unit;
    lb_date_order order;
    lb_decimal_mark mark;
} sample;

static lb_status read_sample(const sample *s, lb_trace **trace) {
    lb_trace_reader *reader;
    OK(lb_trace_reader_new(&reader));
    OK(lb_trace_reader_set_time_column(reader, s->time));
    OK(lb_trace_reader_set_size_column(reader, s->size));
    OK(lb_trace_reader_set_time_unit(reader, s->unit));
    OK(lb_trace_reader_set_date_order(reader, s->order));
    OK(lb_trace_reader_set_decimal_mark(reader, s->mark));
    lb_status status = lb_trace_reader_read_memory(reader, s->text, strlen(s->text), trace);
    lb_trace_reader_free(reader);
    return status;
}

static lb_trace *read_as_expected(const sample *s) {
    lb_trace *trace;
    ck_assert_msg(read_sample(s, &trace) == LB_OK, "%s: %s", s->text, lb_last_error());
    const char *warning = lb_trace_warning_text(trace, 0);
    ck_assert_msg(s->says ? strstr(warning, s->says) != NULL : !*warning, "%s: warns '%s'", s->text,
                  warning);
    return trace;
}

/* Each is 60 bytes, and 1514 bytes 1.25 s later. */
static const sample two_packets[] = {
    {"0 60\n1.25 1514\n"},
    {"   0.000   60 \r\n\r\n   1.250 1514 # last\r\n\x1A"},
    {"\xEF\xBB\xBFtime,size\r0,60\r1.25,1514"},
    {"0,60,\n1.25,1514,\n,,\n"},
    {"0, 60\n125e-2, 1514.0 # last\n"},
    {"-1 60\n+.25 1.514E3\n"},
    {"0,5 60\n1,75 1514\n"},
    {"0,5 060\n1,75 1514\n"},
    {"Zeit;L\xC3\xA4nge\n0;60\n1,25;1.514\n"},
    {"Zeit;L\xE4nge\n0;60\n1.25;1\x92"
     "514\n"},
    {"time (1 s);size\n0;60\n1.25;1\xE2\x80\x99"
     "514\n"},
    {"Capture time 60 s\nt2_ms,size\n0,60\n1250,1514\n", .time = "t2_ms"},
    {"sep=;\nt;size\n1 000,000;60\n1\xC2\xA0"
     "001,250;1'514\n"},
    {"time,size\n\"1,000.5\",60\n\"1,001.75\",\"1,514\"\n"},
    {"time;size\n0;60\n1,250;1514\n", .mark = LB_DECIMAL_MARK_COMMA},
    {"time;size\n0;60\n1.250;1514\n", .mark = LB_DECIMAL_MARK_POINT},
    {"\"No.\",\"Time\",\"Length\",\"Info\"\n\"1\",\"0.0\",\"60\",\"a, \"\"b\"\"\nc\"\n"
     "\"2\",\"1.25\",\"1514\",\"GET \"x\" y\"\n"},
    {"'time','info','len'\n'0','a,b','60'\n'1.25','','1514'\n"},
    {"time,len,info\n0,60,\"open\n1.25,1514,say \"it\" [SYN, ACK]\n"},
    {"No.  Time  Source  Length Info\n1 0.00 10.0.0.1 60 80 > 5 [SYN]\n2 1.25 10.0.0.2 1514\n"},
    {"frame.time_delta\tframe.time_epoch\tip.len\tframe.cap_len\tframe.len\n"
     "0\t1700000000.000000001\t\t60\t60\n0\t1700000001.250000001\t1500\t96\t1514\n"},
    {"frame.time,frame.len\nDec 31, 2023 23:59:59.000000000 CET,60\n"
     "Jan  1, 2024 00:00:00.250000000 CET,1514\n"},
    {"Packet size over time\nRows,2\n\nTime (ms),Size (bytes)\n0,60\n1250,1514\n"},
    {"Packet size over time\ntime [\xB5s]  size [bits]\n0 480\n1250000 12112\n"},
    {"# size against time, in brief\n# size timeMs\n60 0\n% note\n// note\n1514 1250\n"},
    {"time\xEF\xBC\x88ms\xEF\xBC\x89,size\n0,60\n1250,1514\n"},
    {"#,ns,bytes\n1,0,60\n2,1250000000,1514\n"},
    {"time,size\nms,-\n0,60\n1250,1514\n"},
    {"time,size\n0 ms,60 B\n1.25s,1514 bytes\n"},
    {"```\n| time | size |\n|---|---|\n| 0 | 60 |\n| 1.25 | 1514 |\n```\n"},
    {"1\t\tI\t\t0\t\t60\n2\t\tP\t\t1250\t\t1514\n", .time = "3", .size = "4", .unit = "ms"},
    {"0\t\t80\t60\n1.25\t53\t\t1514\n", .time = "1", .size = "4"},
    {"time\tlen\ttcp\tudp\n0\t60\t80\t\n1.25\t1514\t\t53\n"},
    {"len\tip.src\ttime\n60\t\t0\n1514\t\t1.25\n"},
    {"time,size,rtt_ms\n0,60,5\n1.25,1514,5\n"},
    {"A,B\n60,0\n1514,1.25\n", .time = "b", .size = "A"},
    {"60,0\n1514,1.25\n", .time = "2"},
    {"time,size\n45355.00000,60\n45356.25000,1514\n", .unit = "s"},
    {"2024-02-29 23:59:59 60\n2024-03-01 00:00:00.25 1514\n"},
    {"2024-03-31T01:59:59+01:00,60\n2024-03-31T03:00:00.25+0200,1514\n"},
    {"2024/03/01 00:00:00Z;60\n2024/02/29 18:30:01,25-05:30;1514\n"},
    {"12/31/2023 11:59:59 PM,60\n1/1/2024 12:00:00.25 AM,1514\n"},
    {"31/01/2024 23:59:59,60\n01/02/2024 00:00:00.25,1514\n"},
    {"03/04/2024 10:00,60\n03/04/2024 10:00:01.25,1514\n"},
    {"03/04/2024 23:59:59,60\n03/05/2024 00:00:00.25,1514\n", .order = LB_DATE_ORDER_MONTH_FIRST},
    {"Date;Time;Size\n03.04.2024;23:59:59;60\n4 Apr 2024;00:00:00,25;1514\n"},
    {"Time,Bytes\nDec-31-29 23:59:59,60\nJan-01-30 00:00:00.25,1514\n"},
    {"31-Dec-99 23:59:59;60\njan/01/2000 00:00:00.25;1514\n"},
    {"2030.03.15_10.00.59 60\n2030.03.15_10.01.00.25 1514\n"},
    {"2030-03-15_10-00-59,60\n20300315T100100.25,1514\n"},
    {"15/Mar/2030:10:00:59 +0100,60\n15/Mar/2030:09:01:00.25 +0000,1514\n"},
    {"Time,Bytes\n0,60\n\xEF\xBB\xBFTime,Bytes\n1.25,1514\n"},
    {"23:59:59 60\n00:00:00.25 1514\n", "1 midnight"},
    {"1.25 1514\n0 60\n", "sorted"},
    {"time,size\n0,60\n,99\n1.25,1514\n", "1 packet with no time"},
    {"time,size\n0,60\n1.25,1514\nTotal,1574\n", "line 4 was skipped"},
    {"time,port,size\n0,80,60\n1.25,80,1514\n1.3,8", "cut short"},
    {"Rows,2\n\n0,60\n1.25,1514\n", "line 1 was skipped"},
    {"0.00000000049 60\n1.24999999950000000000001 1514\n", "rounded"},
    {"10:00:00 60\n10:00:01.2499999996 1514\n", "first on line 2"},
};

static void check_two_packets(lb_trace *trace, const char *text) {
    ck_assert_msg(lb_trace_packet_count(trace) == 2 && lb_trace_sizes(trace)[0] == 60 &&
                      lb_trace_sizes(trace)[1] == 1514 &&
                      lb_trace_duration_ns(trace) == SECOND * 5 / 4,
                  "misread: %s", text);
    lb_trace_free(trace);
}

START_TEST(styles_read_alike) {
    for (size_t i = 0; i < LENGTH(two_packets); i++)
        check_two_packets(read_as_expected(&two_packets[i]), two_packets[i].text);
}

START_TEST(one_amount_a_row) {
    static const sample samples[] = {
        {"4858\n0\n562\n"},
        {"Counts of 1989\n\nbytes\n\"4,858\"\n0\n\n562\n"},
        {"slot,bytes\n1,4858\n2,0\n3,562\n", .time = "none"},
        {"4.858\n0\n562\n", .mark = LB_DECIMAL_MARK_COMMA},
    };
    for (size_t i = 0; i < LENGTH(samples); i++) {
        lb_trace *trace = read_as_expected(&samples[i]);
        int64_t amounts[3] = {0};
        OK(lb_trace_bin(trace, 0, amounts, 3));
        ck_assert_int_eq(memcmp(amounts, ((int64_t[]){4858, 0, 562}), sizeof amounts), 0);
        ck_assert_int_eq(lb_trace_duration_ns(trace), 0);
        lb_trace_free(trace);
    }
}

static const sample refused[] = {
    {"", "empty"},
    {"time,size\n", "no packets"},
    {"just words\n", "no row of numbers"},
    {"\x01\x02\x03\x04", "neither pcap"},
    {"PK\x03\x04", "zip"},
    {"Time,Bytes\n0,60\nBytes,Time\n60,1\n", "line 3"},
    {"1 2 3\n", "3 columns and no header"},
    {"1 2\n", "from 1 to 2", .size = "3"},
    {"1 2\n", "both the time and the size", .time = "1", .size = "1"},
    {"a,b\n1,2\n", "'c' is among 'a', 'b'", .time = "c"},
    {"frame.number,frame.len\n1,60\n", "no time column"},
    {"time,ip.len\n1,60\n", "no size column"},
    {"time,size,length\n1,2,3\n", "columns 2 ('size') and 3 ('length')"},
    {"delta time,size\n1,2\n", "gaps", .time = "1"},
    {"# all times are in ms\n0 60\n", "line 1: '# all times are in ms' suggests"},
    {"Time (us)  Frame Length\n0 60\n", "give time-unit"},
    {"time (ticks),size\n1,2\n", "give time-unit"},
    {"Time (100ns),size\n1,2\n", "unit of the times is unclear"},
    {"Time [0.1 ms],size\n1,2\n", "unit of the times is unclear"},
    {"time,length (64 B)\n1,2\n", "not in bytes"},
    {"time,size\n0,60\n*REF*,60\n", "line 3, column 1: '*REF*' restarts"},
    {"[\n {\"time\": 1, \"size\": 60}]", "it is JSON"},
    {"time,size (kB)\n1,2\n", "not in bytes"},
    {"1\n2\n", "no times", .unit = "ms"},
    {"time;size\n1,250;60\n", "line 2, column 1: '1,250' may have"},
    {"time;size\n1.250;60\n", "decimal-mark"},
    {"time;size\n0,5;60\n1.5;60\n", "decimal comma"},
    {"time,size\n0,5,60\n", "line 2: '0,5,60' has 3 cells"},
    {"time port size\n0 80 60\n1 60\n2 80 60\n", "line 3"},
    {"4,858\n1,562\n", "thousands comma"},
    {"NaN,60\n1,60\n", "line 1, column 1: 'NaN' is not a time"},
    {"0,60\n#N/A,60\n", "line 2"},
    {"bytes\nn/a\n5\n", "line 2"},
    {"bytes\n\xEF\xBC\x91\n5\n", "'\xEF\xBC\x91' is not a size"},
    {"bytes\n4\n\"\"\n5\n", "line 3"},
    {"0,60\n1,\xFF\x1B\n", "'\?\?' is not a size"},
    {"0,60\n1 B,60\n", "is a size, not a time"},
    {"0,60.5\n", "whole number"},
    {"0,-60\n", "negative"},
    {"0,4294967296\n", "too large"},
    {"4611686018427387904\n1\n", "2^62"},
    {"1700000000000,60\n", "time-unit"},
    {"-9e9,60\n9e9,60\n", "146 years"},
    {"time,size\n45355.9932638889,60\n", "serial"},
    {"03/04/2024 23:59:59,60\n03/05/2024 00:00:00,60\n", "date-order"},
    {"2023-02-29 10:00:00,60\n", "not a date"},
    {"date,time,size\nsoon,10:00:00,60\n", "column 1: 'soon'"},
    {"2023-02-28,60\n", "no time of day"},
    {"time,size\n12:34.5,60\n", "is not a time"},
    {"0,60\n10:00:00,60\n", "another kind"},
    {"2024-01-01 10:00:00,60\n2024-01-01 10:00:01Z,60\n", "another kind"},
    {"2024-03-31 01:59:59 CET,60\n2024-03-31 03:00:00 CEST,60\n", "time zone"},
};

START_TEST(doubt_is_refused) {
    for (size_t i = 0; i < LENGTH(refused); i++) {
        lb_trace *trace;
        lb_status status = read_sample(&refused[i], &trace);
        ck_assert_msg((status == LB_ERR_FORMAT || status == LB_ERR_INVALID) && !trace, "read: %s",
                      refused[i].text);
        ck_assert_msg(strstr(lb_last_error(), refused[i].says), "%s: %s", refused[i].text,
                      lb_last_error());
    }
}

/* Row i has the time (i x factor mod modulus) / divisor, in whole units. */
static void check_times(int factor, int modulus, int divisor, const char *unit, const char *says) {
    char text[1024] = "";
    for (int i = 0; i < 40; i++)
        snprintf(text + strlen(text), sizeof text - strlen(text), "%d 60\n",
                 i * factor % modulus / divisor);
    lb_trace_free(read_as_expected(&(sample){text, says, .unit = unit}));
}

START_TEST(odd_times_get_a_warning) {
    char frames[1024] = ""; /* In the order of decoding: 2, 0, 1, 5, 3, 4, ... */
    for (int i = 0; i < 60; i++)
        snprintf(frames + strlen(frames), 16, "%d 60\n", 40 * (i % 3 ? i - 1 : i + 2));
    lb_trace_free(read_as_expected(&(sample){frames, "sorted", .unit = "ms"}));
    check_times(17, 41, 1, "us", "holds gaps or sizes");
    check_times(40, 41, 1, "us", "sorted");
    check_times(1, 20, 1, "us", "sorted");
    check_times(1, 41, 10, "s", "36 of 40 times repeat");
    check_times(1, 41, 10, "us", NULL);
    check_times(1, 41, 2, "s", NULL);
}

START_TEST(times_are_exact) {
    static const struct {
        sample table;
        int64_t ns;
    } cases[] = {
        {{"1700000000.123456789 1\n"}, 1700000000123456789},
        {{"1700000000.12345678950 1\n", "rounded"}, 1700000000123456790},
        {{"1700000000123456789 1\n", .unit = "ns"}, 1700000000123456789},
        {{"2023-11-14T22:13:20.123456789Z 1\n"}, 1700000000123456789},
        {{"1969-12-31 23:59:59 1\n"}, -SECOND},
        {{"1.5 1\n", .unit = "min"}, 90 * SECOND},
        {{"45355.9932638889 1\n", .unit = "d"}, 3918757818000000960},
        {{"1e-400 1\n", "rounded"}, 0},
    };
    for (size_t i = 0; i < LENGTH(cases); i++) {
        lb_trace *trace = read_as_expected(&cases[i].table);
        ck_assert_int_eq(lb_trace_times_ns(trace)[0], cases[i].ns);
        lb_trace_free(trace);
    }
}

START_TEST(wide_encodings) {
    static const char text[] = "time\tsize\r\n0\t60\r\n1.25\t1514\r\n";
    for (size_t width = 2; width <= 4; width += 2) {
        for (size_t big = 0; big < 2; big++) {
            uint8_t bytes[4 * sizeof text] = {0};
            bytes[big ? width - 1 : 0] = 0xFF;
            bytes[big ? width - 2 : 1] = 0xFE;
            for (size_t i = 1; i < sizeof text; i++)
                bytes[i * width + big * (width - 1)] = (uint8_t)text[i - 1];
            for (size_t skip = 0; skip <= (width == 2 ? width : 0); skip += 2) {
                lb_trace *trace;
                OK(lb_trace_reader_read_memory(NULL, bytes + skip, width * sizeof text - skip,
                                               &trace));
                check_two_packets(trace, "wide text");
            }
        }
    }
}

START_TEST(decoding_may_stop_anywhere) {
    static const uint8_t utf16[] = {0xFF, 0xFE, 0xE9, 0,    '\r', 0,    '\n', 0,   0x3D,
                                    0xD8, 0x00, 0xDE, 0x3D, 0xD8, '\r', 0,    'a', 0};
    static const char wanted[] = "\xC3\xA9\n\xF0\x9F\x98\x80\xEF\xBF\xBD\na";
    char *whole, pieces[64] = "";
    size_t length, used = 0;
    OK(lbi_decode_all(utf16, sizeof utf16, &whole, &length));
    ck_assert_str_eq(whole, wanted);
    free(whole);
    lbi_decoder decoder;
    for (size_t i = lbi_decoder_start(&decoder, utf16, sizeof utf16); i < sizeof utf16; i++)
        used += lbi_decode(&decoder, utf16 + i, 1, pieces + used);
    ck_assert_str_eq(pieces, wanted);
}

/* Rows, quoted line breaks and CRLF pairs all come to lie across the ends of the window. */
START_TEST(long_table) {
    enum { ROWS = 100000 };
    char *text = malloc(40 * ROWS);
    int used = sprintf(text, "time,note,size\r\n");
    for (int i = 0; i < ROWS; i++)
        used += sprintf(text + used, "%d.5,\"a\r\n\"\"b\"\"\",%d\r\n", i, i % 1000);
    lb_trace *trace = read_as_expected(&(sample){.text = text});
    ck_assert_uint_eq(lb_trace_packet_count(trace), ROWS);
    ck_assert_int_eq(lb_trace_bytes(trace), ROWS / 2 * 999);
    ck_assert_int_eq(lb_trace_duration_ns(trace), (ROWS - 1) * SECOND);
    lb_trace_free(trace);
    sprintf(text + used, "x,y,z\n");
    FAILS(read_sample(&(sample){.text = text}, &trace), LB_ERR_FORMAT, "line 200002,");
    free(text);
}

START_TEST(limits_on_lines) {
    enum { SIZE = 6 << 20 };
    char *text = malloc(SIZE);
    lb_trace *trace;
    memset(text, '7', SIZE);
    FAILS(lb_trace_reader_read_memory(NULL, text, SIZE, &trace), LB_ERR_FORMAT, "line 1 is over");
    text[1] = '\n';
    FAILS(lb_trace_reader_read_memory(NULL, text, SIZE, &trace), LB_ERR_FORMAT, "line 2 is over");
    memset(text + 1, '\n', SIZE - 1);
    FAILS(lb_trace_reader_read_memory(NULL, text, SIZE, &trace), LB_ERR_FORMAT, "hold no data");
    free(text);
}

void add_tests(TCase *tests) {
    tcase_add_test(tests, styles_read_alike);
    tcase_add_test(tests, one_amount_a_row);
    tcase_add_test(tests, doubt_is_refused);
    tcase_add_test(tests, odd_times_get_a_warning);
    tcase_add_test(tests, times_are_exact);
    tcase_add_test(tests, wide_encodings);
    tcase_add_test(tests, decoding_may_stop_anywhere);
    tcase_add_test(tests, long_table);
    tcase_add_test(tests, limits_on_lines);
}
