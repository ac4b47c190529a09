#include "support/testing.h"

#include <leakybucket/units.h>

#define SIZE LB_DIMENSION_SIZE
#define RATE LB_DIMENSION_RATE
#define TIME LB_DIMENSION_TIME
#define FREQUENCY LB_DIMENSION_FREQUENCY
#define PLAIN LB_DIMENSION_NONE

typedef struct {
    const char *text;
    lb_dimension dimension;
    uint64_t numerator, denominator;
} reading;

static const reading readings[] = {
    {"64 KiB", SIZE, 65536, 1},
    {"31.8kB", SIZE, 31800, 1},
    {"12 bits", SIZE, 3, 2},
    {" 1.5\xC2\xA0TiB ", SIZE, UINT64_C(3) << 39, 1},
    {"0e999 bytes", SIZE, 0, 1},
    {"1.6 Tbit/s", RATE, 200000000000, 1},
    {"4294968kbit/s", RATE, 536871000, 1},
    {"1 bit/s", RATE, 1, 8},
    {"10/13 B/s", RATE, 10, 13},
    {"2.5E+3 Mibit/s", RATE, 327680000, 1},
    {"1.299999999 s", TIME, 1299999999, 1000000000},
    {".5 min", TIME, 30, 1},
    {"125\xE2\x80\xAF\xC2\xB5s", TIME, 1, 8000},
    {"200/s", FREQUENCY, 200, 1},
    {"1/3/s", FREQUENCY, 1, 3},
    {"14.88 Mpps", FREQUENCY, 14880000, 1},
    {"1.5 / 0.25", PLAIN, 6, 1},
    {"18446744073709551615", PLAIN, UINT64_MAX, 1},
    {"0.1000000000000000000000000000000", PLAIN, 1, 10},
    {"1000000000000000000000000e-24", PLAIN, 1, 1},
};

START_TEST(quantities_are_exact) {
    for (size_t i = 0; i < LENGTH(readings); i++) {
        const reading *r = &readings[i];
        uint64_t numerator, denominator;
        OK(lb_units_parse(r->text, r->dimension, &numerator, &denominator));
        ck_assert_uint_eq(numerator, r->numerator);
        ck_assert_uint_eq(denominator, r->denominator);
        ck_assert_int_eq(lb_units_dimension(r->text), r->dimension);
    }
}
END_TEST

static const struct {
    const char *text;
    lb_dimension dimension;
    const char *complaint;
} refusals[] = {
    {"1000", RATE, "has no unit; write a rate such as"},
    {"10 MBps", RATE, "ambiguous"},
    {"10 mbps", RATE, "ambiguous"},
    {"10 KB/s", RATE, "ambiguous"},
    {"10 M/s", RATE, "ambiguous"},
    {"10M", SIZE, "ambiguous"},
    {"64 KB", SIZE, "1000 (k) and 1024 (Ki)"},
    {"64 kb", SIZE, "bits and bytes"},
    {"1,5 kB", SIZE, "no other separator"},
    {"1 000 B", SIZE, "no other separator"},
    {"10 mB/s", RATE, "unknown unit"},
    {"1 KiHz", FREQUENCY, "unknown unit"},
    {"0x10 B", SIZE, "unknown unit"},
    {"10 MB", RATE, "is a size"},
    {"10 ms", SIZE, "is a time"},
    {"10 cells", SIZE, "counts cells"},
    {"-1 B", SIZE, "negative"},
    {"", SIZE, "does not start with a number"},
    {"nan B", SIZE, "does not start with a number"},
    {"1/0 s", TIME, "divides by 0"},
    {"18446744073709551616", PLAIN, "too large"},
    {"100000000000000000001", PLAIN, "too many digits"},
    {"1e99999999999 B", SIZE, "too large"},
    {"1e-30 s", TIME, "too many digits"},
};

START_TEST(rates_are_read_as_engineers_write_them) {
    static const struct {
        const char *text;
        uint64_t bits;
    } rates[] = {{"100Gbps", 100000000000}, {"77.5 Mb/s", 77500000}, {"64kbps", 64000},
                 {"64 Kbps", 64000},        {"9600bps", 9600},       {"10G", 10000000000},
                 {"155m", 155000000},       {"220kbit", 220000},     {"1gbit", 1000000000},
                 {"10 mbit/s", 10000000},   {"2 MB/s", 16000000},    {"94 Mbits/sec", 94000000}};
    for (size_t i = 0; i < LENGTH(rates); i++) {
        uint64_t bytes, seconds;
        OK(lb_units_parse(rates[i].text, RATE, &bytes, &seconds));
        ck_assert_uint_eq(8 * bytes, rates[i].bits * seconds);
    }
    int64_t bytes;
    OK(lb_units_parse_bytes("220kbit", &bytes));
    ck_assert_int_eq(bytes, 27500);
    ck_assert_int_eq(lb_units_dimension("10G"), RATE);
}
END_TEST

START_TEST(doubtful_quantities_are_refused) {
    for (size_t i = 0; i < LENGTH(refusals); i++) {
        uint64_t numerator = 7, denominator = 7;
        FAILS(lb_units_parse(refusals[i].text, refusals[i].dimension, &numerator, &denominator),
              LB_ERR_INVALID, refusals[i].complaint);
        ck_assert(numerator == 7 && denominator == 7);
    }
}
END_TEST

START_TEST(whole_bytes_and_nanoseconds) {
    int64_t whole;
    OK(lb_units_parse_bytes("1.5 KiB", &whole));
    ck_assert_int_eq(whole, 1536);
    OK(lb_units_parse_ns("22.757395259 s", &whole));
    ck_assert_int_eq(whole, 22757395259);
    FAILS(lb_units_parse_bytes("12 bit", &whole), LB_ERR_INVALID, "whole number of bytes");
    FAILS(lb_units_parse_ns("1 ps", &whole), LB_ERR_INVALID, "whole number of nanoseconds");
    FAILS(lb_units_parse_ns("1e10 s", &whole), LB_ERR_INVALID, "too large");
    FAILS(lb_units_parse_ns(NULL, &whole), LB_ERR_INVALID, "text is NULL");
    char text[LB_MAX_QUANTITY + 2] = {0};
    memset(text, '0', LB_MAX_QUANTITY + 1);
    FAILS(lb_units_parse_ns(text, &whole), LB_ERR_INVALID, "too long");
    uint64_t part;
    FAILS(lb_units_parse("1", (lb_dimension)5, &part, &part), LB_ERR_INVALID, "dimension is 5");
    ck_assert_int_eq(lb_units_dimension(NULL), PLAIN);
}
END_TEST

START_TEST(a_link_gives_cells_and_slots) {
    static const reading on_link[] = {{"2120 B", SIZE, 40, 1},     {"40 cells", SIZE, 40, 1},
                                      {"3/2", RATE, 3, 2},         {"106 Mbit/s", RATE, 1, 4},
                                      {"1 ms", TIME, 1000, 1},     {"250 kcell/s", RATE, 1, 4},
                                      {"2 kHz", FREQUENCY, 1, 500}};
    lb_link *link;
    OK(lb_link_new(&link, "424 Mbit/s", "53 B"));
    ck_assert(lb_link_rate(link) == 424e6 && lb_link_cell_bytes(link) == 53);
    ck_assert(lb_link_slot_seconds(link) == 1e-6);
    uint64_t numerator, denominator;
    double value;
    for (const reading *r = on_link; r < on_link + LENGTH(on_link); r++) {
        OK(lb_link_parse_ratio(link, r->text, r->dimension, &numerator, &denominator));
        ck_assert_msg(numerator == r->numerator && denominator == r->denominator, "%s", r->text);
        OK(lb_link_parse_real(link, r->text, r->dimension, &value));
        ck_assert(value == (double)numerator / (double)denominator);
    }
    const char *fine = "0.1234567890123456789 B/s";
    FAILS(lb_link_parse_ratio(link, fine, RATE, &numerator, &denominator), LB_ERR_INVALID,
          "digits");
    OK(lb_link_parse_real(link, fine, RATE, &value));
    CLOSE(value, 0.1234567890123456789 / 53e6, 1e-15);
    FAILS(lb_link_parse_real(link, "1 s", RATE, &value), LB_ERR_INVALID, "is a time");
    FAILS(lb_link_parse_real(NULL, "1 s", TIME, &value), LB_ERR_INVALID, "there is no link");
    lb_link_free(link);
}
END_TEST

START_TEST(sizes_round_down_and_say_so) {
    lb_link *link;
    int64_t cells;
    int32_t rounded;
    OK(lb_link_new_slot(&link, 1000, 53));
    ck_assert(lb_link_rate(link) == 424e6);
    OK(lb_link_parse_cells(link, "31.8 kB", &cells, &rounded));
    ck_assert(cells == 600 && !rounded);
    OK(lb_link_parse_cells(link, "64 KiB", &cells, &rounded));
    ck_assert(cells == 1236 && rounded);
    OK(lb_link_parse_cells(link, "425 bit", &cells, &rounded));
    ck_assert(cells == 1 && rounded);
    FAILS(lb_link_parse_cells(NULL, "1e19", &cells, &rounded), LB_ERR_INVALID, "too large");
    lb_link_free(link);
}
END_TEST

START_TEST(bad_links_name_the_argument) {
    lb_link *link;
    FAILS(lb_link_new(&link, "620", "53 B"), LB_ERR_INVALID, "rate: \"620\" has no unit");
    FAILS(lb_link_new(&link, "0 bit/s", "53 B"), LB_ERR_INVALID, "rate is 0");
    FAILS(lb_link_new(&link, "1e-18 B/s", "53 B"), LB_ERR_INVALID, "too many digits");
    FAILS(lb_link_new(&link, "1 Gbit/s", "53"), LB_ERR_INVALID, "cell: ");
    FAILS(lb_link_new(&link, "1 Gbit/s", "0 B"), LB_ERR_INVALID, "cell, in bytes, is 0");
    FAILS(lb_link_new_slot(&link, 0, 1), LB_ERR_INVALID, "slot_ns is 0");
    ck_assert(!link && isnan(lb_link_rate(link)) && isnan(lb_link_slot_seconds(link)));
}
END_TEST

static double param(const lb_source *source, lb_param which) {
    double value;
    OK(lb_source_param(source, which, &value, 1));
    return value;
}

START_TEST(a_contract_gives_bonneaus_table_7) {
    lb_link *link;
    lb_source *source;
    OK(lb_link_new(&link, "620 Mbit/s", "53 B"));
    OK(lb_source_new_onoff_units(&source, link, "155 Mbit/s", "19375 kbit/s", "2120 B"));
    CLOSE(param(source, LB_PARAM_P_CELL), 0.25, 1e-15);
    CLOSE(param(source, LB_PARAM_P_OFF), 0.00625, 1e-15);
    CLOSE(param(source, LB_PARAM_P_ON), 0.0008928571428571429, 1e-15);
    CLOSE(lb_source_mean_rate(source), 19.375 / 620, 1e-15);
    lb_source_free(source);
    FAILS(lb_source_new_onoff_units(&source, link, "155", "1 Mbit/s", "40"), LB_ERR_INVALID,
          "peak: \"155\" has no unit");
    lb_link_free(link);
    FAILS(lb_source_new_onoff_rates(&source, 10, 2e7, 1, 5), LB_ERR_INVALID, "2000000 times");
    FAILS(lb_source_new_onoff_rates(&source, 10, 5, 5, 5), LB_ERR_INVALID, "mean is 1 times");
    FAILS(lb_source_new_onoff_rates(&source, 10, 5, NAN, 5), LB_ERR_INVALID, "mean is");
    FAILS(lb_source_new_onoff_rates(&source, 10, 10, 9, 5), LB_ERR_INVALID, "at least 9 cells");
    OK(lb_source_new_onoff_rates(&source, 1, 1, 0.9, 9));
    ck_assert(param(source, LB_PARAM_P_ON) == 1);
    lb_source_free(source);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_test(tests, quantities_are_exact);
    tcase_add_test(tests, rates_are_read_as_engineers_write_them);
    tcase_add_test(tests, doubtful_quantities_are_refused);
    tcase_add_test(tests, whole_bytes_and_nanoseconds);
    tcase_add_test(tests, a_link_gives_cells_and_slots);
    tcase_add_test(tests, sizes_round_down_and_say_so);
    tcase_add_test(tests, bad_links_name_the_argument);
    tcase_add_test(tests, a_contract_gives_bonneaus_table_7);
}
