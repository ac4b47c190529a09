/* What scenarios mean. The texts here have ' for ", which parse() puts right. */
#include "io/scenario_text.h"
#include "support/testing.h"

#include <leakybucket/scenario.h>
#include <stdio.h>

#define COIN "{'type': 'bernoulli', 'p_cell': 0.5}"
#define BUFFER "{'type': 'buffer', 'capacity': 10}"
#define LINK "'link': {'rate': '424 Mbit/s', 'cell': '53 B'}" /* A slot is a microsecond. */
#define SOURCE(text) "{" LINK ", 'queue': " BUFFER ", 'sources': [" COIN ", {" text "}]}"
#define QUEUE(text) "{" LINK ", 'sources': [" COIN "], 'queue': {" text "}}"
#define TOP(text) "{'sources': [" COIN "], 'queue': " BUFFER ", " text "}"
#define FABRIC(source, queue)                                                                      \
    "{'sources': [{'type': 'poisson', 'rate': 1, " source "}], 'queue': {'type': 'fabric', " queue \
    "}}"
#define NODE "{'name': 'a', 'rate': '3/2', 'capacities': [4, null]}"
#define BANYAN "'banyan': {'ports': 4, 'radix': 2, 'inner_capacities': [5], "

static const struct {
    const char *text;
    lb_source_type type;
    double mean;
} sources[] = {
    {SOURCE("'type': 'onoff', 'p_on': 0.1, 'p_off': '3/10'"), LB_SOURCE_ONOFF, 0.25},
    {SOURCE("'type': 'onoff', 'peak': '212 Mbit/s', 'mean': '53 Mbit/s', 'burst': '1 kB'"),
     LB_SOURCE_ONOFF, 0.125},
    {SOURCE("'type': 'bidit', 'p_on': 1, 'p_off': 0, 'p_cell': 0.5, 'spacing': '4 us'"),
     LB_SOURCE_BIDIT, 0.125},
    {SOURCE("'type': 'bernoulli', 'p_cell': '106 Mbit/s'"), LB_SOURCE_BERNOULLI, 0.25},
    {SOURCE("'type': 'poisson', 'rate': '42.4 Mbit/s'"), LB_SOURCE_POISSON, 0.1},
    {SOURCE("'type': 'poisson', 'rate': '1e5/s', 'batch': [0.5, 0, 0.5]"), LB_SOURCE_POISSON, 0.2},
    {SOURCE("'type': 'mmpp', 'rates': [1, 0], 'transition': [[0.7, 0.3], [0.1, 0.9]]"),
     LB_SOURCE_MMPP, 0.25},
    {SOURCE("'type': 'mmpp', 'rates': ['424 Mbit/s', 0], 'generator': [[-4, 4], [1, -1]]"),
     LB_SOURCE_MMPP_CONTINUOUS, 0.2},
    {SOURCE("'type': 'dbmap', 'matrices': [[[0.5, 0.5], [0, 0]], [[0, 0], [1, 0]]]"),
     LB_SOURCE_DBMAP, 1.0 / 3},
    {SOURCE("'type': 'periodic', 'period': '30 us', 'on': 3.0, 'cells': 1e1"), LB_SOURCE_PERIODIC,
     1},
    {SOURCE("'type': 'fluid', 'on_rate': '1 kHz', 'off_rate': 0.003, 'peak': 2"), LB_SOURCE_FLUID,
     0.5},
    {SOURCE("'type': 'fluid', 'on_rate': 1, 'off_rate': 3, 'peak': 2, "
            "'regulator': {'rate': '424 Mbit/s', 'pool': '1 kB'}"),
     LB_SOURCE_FLUID, 0.5},
};

START_TEST(every_source_has_its_mean) {
    for (size_t i = 0; i < LENGTH(sources); i++) {
        lb_scenario *scenario;
        OK(parse(sources[i].text, &scenario));
        const lb_source *source = lb_model_source(lb_scenario_model(scenario), 1);
        ck_assert_int_eq(lb_source_get_type(source), sources[i].type);
        CLOSE(lb_source_mean_rate(source), sources[i].mean, 1e-13);
        lb_scenario_free(scenario);
    }
}
END_TEST

static const struct {
    const char *text;
    int64_t capacity, increment;
    double service;
    size_t warnings;
} queues[] = {
    {QUEUE("'type': 'buffer', 'capacity': 1e6, 'service': 2.0"), 1000000, 1, 2, 0},
    {QUEUE("'type': 'buffer', 'capacity': null"), LB_UNBOUNDED, 1, 1, 0},
    {QUEUE("'type': 'buffer', 'capacity': '64 KiB', 'service': '848 Mbit/s'"), 1236, 1, 2, 1},
    {QUEUE("'type': 'bucket', 'limit': 400, 'increment': 7, 'leak': 3"), 400, 7, 3, 0},
    {QUEUE("'type': 'bucket', 'limit': '530 B', 'leak': '159 Mbit/s'"), 80, 8, 3, 0},
    {QUEUE("'type': 'bucket', 'limit': 10, 'leak': '159 Mbit/s'"), 10, 8, 3, 1},
    {QUEUE("'type': 'priority', 'capacities': [3, '106 B'], 'hot_spot': {'class': 1}"), 2, 1, 1, 0},
    {QUEUE("'type': 'shaper', 'token_rate': '212 Mbit/s', 'pool': 4, 'capacity': 0"), 0, 1, 0.5, 0},
    {QUEUE("'type': 'buffer', 'capacity': 9, 'service': '1 Gbit/s'"), 9, 1, 125.0 / 53, 0},
    {QUEUE("'type': 'buffer', 'capacity': 9, 'service': 0.25"), 9, 1, 0.25, 0},
    {QUEUE("'type': 'fluid', 'service': 4.5"), LB_UNBOUNDED, 1, 4.5, 0},
    {FABRIC("'route': ['a'], 'class': 1", "'nodes': [" NODE "], 'hot_spot': {'node': 'a'}"), 4, 1,
     1.5, 0},
    {FABRIC("'ports': [0, 3]", BANYAN "'output_rate': 2, 'output_capacities': [9]}, "
                                      "'hot_spot': {'node': 'out3', 'class': 0}"),
     9, 1, 2, 0},
};

START_TEST(every_queue_has_its_fields) {
    for (size_t i = 0; i < LENGTH(queues); i++) {
        lb_scenario *scenario;
        OK(parse(queues[i].text, &scenario));
        const lb_model *model = lb_scenario_model(scenario);
        const lb_queue *queue = lb_model_queue(model);
        size_t node = lb_model_hot_node(model);
        ck_assert_int_eq(lb_queue_capacity(queue, node, lb_model_hot_class(model)),
                         queues[i].capacity);
        ck_assert_int_eq(lb_queue_increment(queue), queues[i].increment);
        CLOSE(lb_queue_service(queue, node), queues[i].service, 0);
        ck_assert_uint_eq(lb_scenario_warning_count(scenario), queues[i].warnings);
        lb_scenario_free(scenario);
    }
}
END_TEST

static const char *const faults[][2] = {
    {"{}", "sources is missing"},
    {"{'sources': []}", "sources has 0 entries"},
    {"{'sources': [" COIN "]}", "queue is missing"},
    {"{'sources': [true], 'queue': " BUFFER "}", "sources[0] is true"},
    {TOP("'Sources': 1"), "unknown key \"Sources\"; did you mean \"sources\"?"},
    {TOP("'zzz': 1"), "the scenario has the unknown key \"zzz\"; use one of sources, queue"},
    {TOP("'name': []"), "name is an array; give a string"},
    {TOP("'link': 5"), "link is 5; give an object"},
    {TOP("'link': {'rate': 1e9, 'cell': '1 B'}"), "link.rate is 1000000000; give a rate with"},
    {TOP("'link': {'rate': '1 mbps', 'cell': '1 B'}"), "link.rate: \"1 mbps\" is ambiguous"},
    {TOP("'link': {'rate': '1 Gbit/s'}"), "link.cell is missing"},
    {SOURCE("'type': 'onoff', 'p_on': 1.5, 'p_off': 0.1"), "sources[1].p_on is 1.5"},
    {SOURCE("'type': 'onoff', 'p_on': null, 'p_off': 0.1"), "sources[1].p_on is null"},
    {SOURCE("'type': 'onoff', 'p_on': 'NaN', 'p_off': 0.1"), "sources[1].p_on: \"NaN\""},
    {SOURCE("'type': 'onoff', 'p_on': 0.1, 'p_of': 0.1"), "did you mean \"p_off\"?"},
    {SOURCE("'type': 'onoff', 'p_on': 0.1, 'peak': 0.1"), "sources[1] mixes two forms"},
    {SOURCE("'type': 'onoff', 'peak': 1, 'mean': 1, 'burst': 1"), "peak is 1; give a rate with"},
    {"{'sources': [{'type': 'onoff', 'burst': 1}], 'queue': " BUFFER "}", "need a link"},
    {SOURCE("'type': 'on-off'"), "type is \"on-off\", which is unknown; did you mean \"onoff\"?"},
    {SOURCE("'tpye': 'onoff'"), "did you mean \"type\"?"},
    {SOURCE("'rate': 1"), "sources[1].type is missing; give one of onoff, bidit"},
    {SOURCE("'type': 'poisson', 'rate': 1, 'count': 2.5"), "sources[1].count is 2.5"},
    {SOURCE("'type': 'poisson', 'rate': 1, 'count': 99999999999999999999"), "count is 1e+20"},
    {SOURCE("'type': 'poisson', 'rate': '1 kB/s', 'batch': [1]"), "give batches per slot"},
    {SOURCE("'type': 'poisson', 'rate': 1, 'batch': [0.5]"), "sources[1].batch"},
    {SOURCE("'type': 'poisson', 'rate': 1, 'route': ['a']"), "sources[1].route is given"},
    {SOURCE("'type': 'mmpp', 'rates': [1]"), "has no matrix"},
    {SOURCE("'type': 'mmpp', 'rates': [1], 'transition': 1"), "give a matrix"},
    {SOURCE("'type': 'mmpp', 'rates': [1], 'transition': [1]"), "transition[0] is 1"},
    {SOURCE("'type': 'mmpp', 'rates': [1, 2], 'transition': [[1, 0]]"), "has 1 rows; give 2"},
    {SOURCE("'type': 'dbmap', 'matrices': [[[0.5]], [[0.5, 0]]]"), "matrices[1][0] has 2 entries"},
    {SOURCE("'type': 'bidit', 'p_on': 1, 'p_off': 0, 'spacing': '1500 ns'"), "is 1.5 slots"},
    {SOURCE("'type': 'trace', 'file': 'a', 'slot': '1 s'"), "leave the link out"},
    {QUEUE("'type': 'buffer'"), "queue.capacity is missing; give a whole number, or null"},
    {QUEUE("'type': 'buffer', 'capacity': -1"), "queue.capacity is -1"},
    {QUEUE("'type': 'buffer', 'capacity': 1e13"), "queue.capacity is 10000000000000"},
    {QUEUE("'type': 'buffer', 'capacity': '10 B'"), "at least one cell, which is 53 B"},
    {QUEUE("'type': 'buffer', 'capacity': '2.5'"), "queue.capacity is \"2.5\"; give a whole"},
    {QUEUE("'type': 'bucket', 'limit': 9, 'leak': '1/3', 'increment': 3"), "sets the increment"},
    {QUEUE("'type': 'bucket', 'limit': 9, 'leak': '1 bit/s'"), "a rounder rate"},
    {"{'sources': [" COIN "], 'queue': {'type': 'buffer', 'capacity': '1 kB'}}", "no link"},
    {FABRIC("'route': ['a']", "'nodes': [" NODE ", " NODE "]"), "queue.nodes[1]: the node name"},
    {FABRIC("'route': ['b']", "'nodes': [" NODE "]"), "sources[0].route names the unknown node"},
    {FABRIC("'route': [1]", "'nodes': [" NODE "]"), "sources[0].route[0] is 1"},
    {FABRIC("'route': ['a']", "'nodes': [{'name': 'a', 'capacities': [1]}]"), "rate is missing"},
    {FABRIC("'route': ['a']", "'nodes': [" NODE "], 'hot_spot': {}"), "hot_spot.node is missing"},
    {FABRIC("'route': ['a'], 'ports': [0, 0]", "'nodes': [" NODE "]"), "both a route and ports"},
    {FABRIC("'ports': [0, 0]", "'nodes': [], 'banyan': {}"), "both nodes and a banyan"},
    {FABRIC("'ports': [0]", BANYAN "'output_capacities': [9]}"), "an input and an output"},
    {FABRIC("'ports': [0, 4]", BANYAN "'output_capacities': [9]}"), "sources[0].ports"},
    {FABRIC("'ports': [0, 0]", BANYAN "'output_capacities': [9, 9]}"), "inner_capacities has 1"},
};

START_TEST(errors_name_the_field) {
    for (size_t i = 0; i < LENGTH(faults); i++) {
        lb_scenario *scenario;
        FAILS(parse(faults[i][0], &scenario), LB_ERR_INVALID, faults[i][1]);
        ck_assert_ptr_null(scenario);
    }
}
END_TEST

START_TEST(labels_link_and_warnings_are_kept) {
    lb_scenario *s;
    OK(parse("{'$schema': 'x', 'version': 1, 'name': 'n', 'description': 'd', " LINK ", 'sources': "
             "[" COIN ", {'name': 'v', 'type': 'poisson', 'rate': 1, 'count': '3'}], "
             "'queue': {'type': 'buffer', 'capacity': '64 KiB'}}",
             &s));
    ck_assert_str_eq(lb_scenario_name(s), "n");
    ck_assert_str_eq(lb_scenario_description(s), "d");
    ck_assert_str_eq(lb_scenario_source_name(s, 0), "");
    ck_assert_str_eq(lb_scenario_source_name(s, 1), "v");
    ck_assert_str_eq(lb_scenario_source_name(s, 2), "");
    ck_assert_int_eq(lb_model_count(lb_scenario_model(s), 1), 3);
    ck_assert(lb_model_link_rate(lb_scenario_model(s)) == lb_link_rate(lb_scenario_link(s)));
    ck_assert_str_eq(lb_scenario_warning_text(s, 0),
                     "queue.capacity: \"64 KiB\" is rounded down to 1236 cells, which are 65508 B");
    ck_assert_int_eq(lb_scenario_warning_code(s, 0), LB_WARN_INPUT);
    ck_assert_int_eq(lb_scenario_warning_code(s, 1), LB_WARN_NONE);
    lb_scenario_free(s);
    FAILS(parse(TOP("'version': 2, 'new_key': 1"), &s), LB_ERR_FORMAT, "up to version 1");
    ck_assert(!lb_scenario_model(s) && !*lb_scenario_name(s) && !*lb_scenario_warning_text(s, 0));
}
END_TEST

START_TEST(only_near_names_are_suggested) {
    const char *names[] = {"capacity", NULL, "service", "p_on", "p_off"};
    ck_assert_str_eq(lb_nearest_name("capcaity", names, 5), "capacity");
    ck_assert_str_eq(lb_nearest_name("service_rate", names, 5), "service");
    ck_assert_str_eq(lb_nearest_name("P-ON", names, 5), "p_on");
    ck_assert_ptr_null(lb_nearest_name("colour", names, 5));
    ck_assert_ptr_null(lb_nearest_name("", names, 5));
    ck_assert_ptr_null(lb_nearest_name(NULL, names, 5));
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_test(tests, every_source_has_its_mean);
    tcase_add_test(tests, every_queue_has_its_fields);
    tcase_add_test(tests, errors_name_the_field);
    tcase_add_test(tests, labels_link_and_warnings_are_kept);
    tcase_add_test(tests, only_near_names_are_suggested);
}
