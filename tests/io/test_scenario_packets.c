/* Scenarios of packets, and models written as scenarios. The texts here have ' for ". */
#include "io/scenario_text.h"
#include "queue/digest.h"
#include "support/testing.h"

#include <glob.h>
#include <leakybucket/io.h>
#include <stdio.h>
#include <stdlib.h>

#define POISSON "{'type': 'packet-poisson', 'mean': '1 Gbit/s', 'size': 'imix'"
#define PORT "{'name': 'p', 'rate': '10G'"
#define SOURCE(text)                                                                               \
    "{'sources': [" text "}], 'queue': {'type': 'switch', 'overhead': '20 B', 'ports': [" PORT     \
    "}]}}"
#define QUEUE(text) "{'sources': [" POISSON "}], 'queue': {" text "}}"
#define SWITCH(top, queue)                                                                         \
    QUEUE("'type': 'switch', " top " 'ports': [" PORT ", 'queues': [{" queue "}]}]")
#define POLICER(text) QUEUE("'type': 'policer', " text)

static const struct {
    const char *text;
    double packets; /* A second. */
} sources[] = {
    {SOURCE("{'type': 'packet-poisson', 'mean': '8 Mbit/s', 'size': 980"), 1000},
    {SOURCE("{'type': 'packet-poisson', 'mean': '5 kpps', 'size': {'geometric': '1 kB'}"), 5000},
    {SOURCE("{'type': 'packet-onoff', 'peak': '1G', 'mean': '8M', 'burst': '7 packets', 'size': "
            "[{'size': '60 B', 'weight': 3}, {'size': 140, 'weight': 1}]"),
     10000},
    {SOURCE("{'type': 'packet-mmpp', 'rates': [0, '32 Mbps'], 'generator': [[-1, 1], [3, -3]], "
            "'size': 980"),
     1000},
    {SOURCE("{'type': 'packet-periodic', 'mean': '8 Mbit/s', 'size': 980"), 1000},
    {SOURCE("{'type': 'packet-periodic', 'period': '10 ms', 'packets': 3, 'peak': '1G', 'size': "
            "'imix'"),
     300},
    {SOURCE("{'type': 'incast', 'every': '1/3 s', 'senders': 8, 'packets': 2, 'peak': '1G', "
            "'size': 64"),
     48},
};

static uint64_t digest_of(const lb_model *model) {
    uint64_t hash = 0;
    lbi_digest_model(&hash, model);
    return hash;
}

/* Frees the scenario. */
static void check_round_trip(lb_scenario *scenario) {
    const lb_model *model = lb_scenario_model(scenario);
    size_t length;
    OK(lb_model_write_scenario(model, NULL, 0, &length));
    char *text = malloc(length + 1);
    OK(lb_model_write_scenario(model, text, length, &length));
    ck_assert_str_eq(text, "");
    OK(lb_model_write_scenario(model, text, length + 1, &length));
    lb_scenario *again;
    OK(lb_scenario_reader_read_memory(NULL, text, length, &again));
    ck_assert_msg(digest_of(model) == digest_of(lb_scenario_model(again)), "%.2000s", text);
    CLOSE(lb_model_link_rate(lb_scenario_model(again)), lb_model_link_rate(model), 0);
    free(text);
    lb_scenario_free(again);
    lb_scenario_free(scenario);
}

START_TEST(every_source_has_its_packet_rate) {
    lb_scenario *scenario;
    OK(parse(sources[_i].text, &scenario));
    CLOSE(lb_model_packet_rate(lb_scenario_model(scenario), 0), sources[_i].packets, 1e-14);
    check_round_trip(scenario);
}
END_TEST

static const struct {
    const char *text;
    int64_t cell, limit;
} memories[] = {
    {SWITCH("", ""), 1, LB_UNBOUNDED},
    {SWITCH("'cell': '208 B',", "'limit': '44 KiB'"), 208, 216},
    {SWITCH("'cell': 208,", "'limit': '44 cells'"), 208, 44},
    {SWITCH("", "'limit': '40 packets'"), LB_CELL_PACKET, 40},
    {SWITCH("'pool': '90 packets',", "'limit': 7, 'alpha': '1/3'"), LB_CELL_PACKET, 7},
};

START_TEST(memory_is_counted_in_cells) {
    lb_scenario *scenario;
    OK(parse(memories[_i].text, &scenario));
    const lb_switch *sw = lb_queue_switch(lb_model_queue(lb_scenario_model(scenario)));
    ck_assert_int_eq(lb_switch_cell(sw), memories[_i].cell);
    ck_assert_int_eq(lb_switch_limit(sw, 0, 0), memories[_i].limit);
    check_round_trip(scenario);
}
END_TEST

static const struct {
    const char *text;
    lb_meter_kind kind;
    double second_rate;
} policers[] = {
    {POLICER("'meter': 'srtcm', 'cir': '1G', 'cbs': '9 kB', 'refill': 'continuous'"),
     LB_METER_SRTCM, 0},
    {POLICER("'meter': 'trtcm', 'cir': '1G', 'cbs': 9000, 'pir': '2G', 'pbs': 9000, 'overhead': "
             "'-14 B'"),
     LB_METER_TRTCM, 2e9},
    {POLICER("'meter': 'rfc4115', 'cir': '9 pps', 'cbs': '9 packets', 'eir': '3 pps', 'ebs': 2"),
     LB_METER_RFC4115, 3},
    {POLICER("'meter': 'gcra', 'cir': '1G', 'cbs': 9000, 'cdvt': '1 us'"), LB_METER_GCRA, 0},
    {POLICER("'meter': 'gcra', 'cir': '1G', 'cbs': 9000, 'pir': '3G', 'pbs': 1518"),
     LB_METER_DUAL_GCRA, 3e9},
};

START_TEST(every_meter_is_read) {
    lb_scenario *scenario;
    OK(parse(policers[_i].text, &scenario));
    const lb_policer *policer = lb_queue_policer(lb_model_queue(lb_scenario_model(scenario)));
    ck_assert_int_eq(lb_policer_kind(policer), policers[_i].kind);
    CLOSE(lb_policer_rate(policer, 1), policers[_i].second_rate, 0);
    ck_assert_int_eq(lb_policer_overhead(policer), _i == 1 ? -14 : 0);
    check_round_trip(scenario);
}
END_TEST

START_TEST(every_example_reads_back_the_same) {
    glob_t found;
    ck_assert(!glob(LB_SOURCE_DIR "/examples/scenarios/*.json", 0, NULL, &found));
    ck_assert(
        !glob(LB_SOURCE_DIR "/tests/fuzz/seeds/scenario/[!t]*.json", GLOB_APPEND, NULL, &found));
    for (size_t i = 0; i < found.gl_pathc; i++) {
        lb_scenario *scenario;
        OK(lb_scenario_reader_read_file(NULL, found.gl_pathv[i], &scenario));
        check_round_trip(scenario);
    }
    globfree(&found);
}
END_TEST

START_TEST(a_capture_is_a_source_but_cannot_be_written) {
    lb_scenario *scenario;
    size_t length;
    OK(parse(SOURCE("{'type': 'packet-trace', 'file': '" LB_SOURCE_DIR
                    "/tests/fuzz/seeds/table/tshark.csv'"),
             &scenario));
    const lb_source *source = lb_model_source(lb_scenario_model(scenario), 0);
    ck_assert_uint_gt(lb_source_param_length(source, LB_PARAM_TIMES), 0);
    FAILS(lb_source_write_json(source, 1, NULL, 0, &length), LB_ERR_UNSUPPORTED, "fit a source");
    lb_scenario_free(scenario);
}
END_TEST

START_TEST(a_period_is_rounded_with_a_warning) {
    lb_scenario *scenario;
    OK(parse("{'link': {'rate': '424M', 'cell': '53 B'}, 'queue': {'type': 'buffer', 'capacity': "
             "9, 'service': 0.75},"
             "'sources': [{'type': 'periodic', 'period': '10.6 us', 'on': '2 us', 'cells': 1}]}",
             &scenario));
    ck_assert_str_eq(lb_scenario_warning_text(scenario, 0),
                     "sources[0].period: \"10.6 us\" is 10.6 slots, and is rounded to 11");
    check_round_trip(scenario);
}
END_TEST

static const char *const faults[][2] = {
    {SOURCE(POISSON ", 'port': 'q'"),
     "sources[0].port is \"q\", which is no port of the switch; use \"p\""},
    {SOURCE("{'type': 'packet-onoff', 'peak': '1G', 'mean': '2G', 'burst': '9 kB', 'size': 64"),
     "sources[0].mean is 2e+09 bit/s, above the peak"},
    {SOURCE("{'type': 'packet-poisson', 'mean': 8, 'size': 64"),
     "mean is 8; give a rate with its unit"},
    {SOURCE("{'type': 'packet-poisson', 'mean': '1G'"), "sources[0].size is missing; give a size"},
    {SOURCE("{'type': 'packet-poisson', 'mean': '1G', 'size': '17 MiB'"), "from 1 B to 16 MiB"},
    {SOURCE("{'type': 'packet-periodic', 'mean': '1G', 'packets': 2, 'size': 64"),
     "constant stream"},
    {SOURCE(POISSON "}, {'type': 'poisson', 'rate': 1"),
     "sources[1].type is \"poisson\", but slotted and packet"},
    {SOURCE("{'type': 'trace', 'file': 'a', 'slot': '1 s'"), "cannot be mixed"},
    {SOURCE("{'type': 'packet-trace', 'file': 'a', 'size': 64"), "keep their own"},
    {SOURCE("{'type': 'incast', 'every': '1 s', 'senders': 2000, 'packets': 501, 'peak': '1G', "
            "'size': 64"),
     "packets times senders is 1002000"},
    {QUEUE("'type': 'buffer', 'capacity': 9"), "use a switch or a policer"},
    {SWITCH("", "'alpha': 1"), "queue.ports[0].queues[0].alpha is a share of the free pool"},
    {SWITCH("'pool': 99,", "'alpha': -2"), "SONiC's dynamic_th"},
    {SWITCH("'cell': 208,", "'limit': '100 B'"), "limit is \"100 B\"; give from 1 to 1e12 cells"},
    {SWITCH("'cell': 208,", "'limit': '9 packets'"), "but memory is in cells of 208 B"},
    {SWITCH("'cell': 'packet',", "'limit': '9 kB'"), "but memory is counted in packets"},
    {SWITCH("", "'wred': {'min': 5, 'max': 2, 'probability': 1}"), "wred.max in cells is 2"},
    {SWITCH("'hot_spot': {'class': 1},", ""), "hot_spot.class is 1"},
    {SWITCH("'overhead': '1 MB',", ""), "queue.overhead is 1000000"},
    {POLICER("'meter': 'srtcm', 'cir': '1G', 'cbs': 9000, 'pir': '2G'"), "unknown key \"pir\""},
    {POLICER("'meter': 'trtcm', 'cir': '2G', 'cbs': 9000, 'pir': '1G', 'pbs': 9000"), "pir"},
    {POLICER("'meter': 'srtcm', 'cir': '9 pps', 'cbs': '9 kB'"),
     "queue.cbs is \"9 kB\"; give packets"},
    {"{'link': {'rate': '1G', 'cell': '64 B'}, 'sources': [" POISSON
     "}], 'queue': {'type': 'switch', 'ports': [" PORT "}]}}",
     "real units of its own"},
};

START_TEST(errors_name_the_field_and_the_remedy) {
    lb_scenario *scenario;
    FAILS(parse(faults[_i][0], &scenario), LB_ERR_INVALID, faults[_i][1]);
    ck_assert_ptr_null(scenario);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, every_source_has_its_packet_rate, 0, LENGTH(sources));
    tcase_add_loop_test(tests, memory_is_counted_in_cells, 0, LENGTH(memories));
    tcase_add_loop_test(tests, every_meter_is_read, 0, LENGTH(policers));
    tcase_add_test(tests, every_example_reads_back_the_same);
    tcase_add_test(tests, a_capture_is_a_source_but_cannot_be_written);
    tcase_add_test(tests, a_period_is_rounded_with_a_warning);
    tcase_add_loop_test(tests, errors_name_the_field_and_the_remedy, 0, LENGTH(faults));
}
