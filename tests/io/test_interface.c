/* What a binding relies on: what is set reads back, and names parse. */
#include "support/testing.h"

#include <leakybucket/io.h>
#include <leakybucket/leakybucket.h>

static int32_t go_on(void *user, double fraction, const lb_result *so_far) {
    (void)user, (void)fraction, (void)so_far;
    return 0;
}

#define READS_BACK(type, handle, option, value)                                                    \
    do {                                                                                           \
        ck_assert(type##_##option(handle) != (value));                                             \
        OK(type##_set_##option(handle, value));                                                    \
        ck_assert(type##_##option(handle) == (value));                                             \
        ck_assert(type##_##option(NULL) != (value));                                               \
    } while (0)

#define KEEPS_PROGRESS(type, handle)                                                               \
    do {                                                                                           \
        void *user = NULL;                                                                         \
        ck_assert(!type##_progress(handle, NULL));                                                 \
        OK(type##_set_progress(handle, go_on, &user));                                             \
        ck_assert(type##_progress(handle, &user) == go_on && user == &user);                       \
        ck_assert(!type##_progress(NULL, &user) && !user);                                         \
    } while (0)

START_TEST(a_simulator_reads_back_and_its_copy_has_its_shard) {
    lb_sim *sim, *copy;
    lb_shard *shard;
    OK(lb_sim_new(&sim));
    OK(lb_shard_new(&shard, 0, 1));
    READS_BACK(lb_sim, sim, method, LB_METHOD_CRUDE);
    READS_BACK(lb_sim, sim, rel_error, 0.25);
    READS_BACK(lb_sim, sim, max_seconds, 7);
    READS_BACK(lb_sim, sim, max_blocks, 8);
    READS_BACK(lb_sim, sim, max_slots, 9);
    READS_BACK(lb_sim, sim, seed, UINT64_MAX);
    READS_BACK(lb_sim, sim, threads, 3);
    READS_BACK(lb_sim, sim, confidence, 0.75);
    READS_BACK(lb_sim, sim, isa, LB_ISA_BASELINE);
    READS_BACK(lb_sim, sim, shard, shard);
    KEEPS_PROGRESS(lb_sim, sim);
    OK(lb_sim_new_copy(&copy, sim));
    ck_assert(lb_sim_shard(copy) == shard);
    OK(lb_sim_set_shard(copy, NULL));
    ck_assert(!lb_sim_shard(copy) && lb_sim_shard(sim) == shard);
    lb_sim_free(copy);
    lb_sim_free(sim);
    lb_shard_free(shard);
}
END_TEST

START_TEST(a_station_reads_back) {
    lb_service *service;
    lb_station *station;
    OK(lb_service_new_exponential(&service, 0.5));
    OK(lb_station_new_mg1(&station, 1, service, 10));
    READS_BACK(lb_station, station, view, LB_VIEW_ARRIVALS);
    KEEPS_PROGRESS(lb_station, station);
    ck_assert(!lb_station_first_service(station) && !lb_station_batch_length(station));
    OK(lb_station_set_first_service(station, service));
    lb_service_free(service);
    CLOSE(lb_service_mean(lb_station_first_service(station)), 0.5, 0);
    OK(lb_station_set_batch(station, (double[]){0.25, 0.75}, 2));
    ck_assert_uint_eq(lb_station_batch_length(station), 2);
    ck_assert(lb_station_batch(station, 1) == 0.75 && isnan(lb_station_batch(station, 2)));
    lb_station_free(station);
}
END_TEST

#define KEEPS_TEXT(reader, option, text)                                                           \
    do {                                                                                           \
        OK(lb_trace_reader_set_##option(reader, text));                                            \
        ck_assert_str_eq(lb_trace_reader_##option(reader), text);                                  \
    } while (0)

START_TEST(a_trace_reader_reads_back) {
    lb_trace_reader *reader;
    OK(lb_trace_reader_new(&reader));
    KEEPS_TEXT(reader, time_column, "when");
    KEEPS_TEXT(reader, size_column, "3");
    KEEPS_TEXT(reader, time_unit, "ms");
    KEEPS_TEXT(reader, interface, "eth0");
    READS_BACK(lb_trace_reader, reader, slot_ns, 1000);
    READS_BACK(lb_trace_reader, reader, max_packets, 5);
    READS_BACK(lb_trace_reader, reader, max_bytes, 6);
    READS_BACK(lb_trace_reader, reader, date_order, (lb_date_order)2);
    READS_BACK(lb_trace_reader, reader, decimal_mark, (lb_decimal_mark)1);
    READS_BACK(lb_trace_reader, reader, values, (lb_trace_values)3);
    READS_BACK(lb_trace_reader, reader, times, (lb_trace_times)2);
    READS_BACK(lb_trace_reader, reader, length, (lb_trace_length)1);
    READS_BACK(lb_trace_reader, reader, direction, (lb_trace_direction)2);
    KEEPS_PROGRESS(lb_trace_reader, reader);
    lb_trace_reader_free(reader);
}
END_TEST

START_TEST(a_hybrid_and_a_sequence_keep_their_seeds) {
    lb_hybrid *path;
    lb_arrivals *arrivals;
    OK(lb_hybrid_new(&path, 4));
    READS_BACK(lb_hybrid, path, seed, 5);
    KEEPS_PROGRESS(lb_hybrid, path);
    lb_hybrid_free(path);
    OK(lb_arrivals_new_seeded(&arrivals, (int64_t[]){1, 2}, 2, 1, 77));
    ck_assert(lb_arrivals_seed(arrivals) == 77 && lb_arrivals_cell_count(arrivals) == 3);
    lb_arrivals_free(arrivals);
    FAILS(lb_arrivals_new_seeded(&arrivals, NULL, 2, 1, 77), LB_ERR_INVALID, "cells");
}
END_TEST

/* Names are compared, as the two kinds of MMPP share one. */
#define PARSES(type)                                                                               \
    do {                                                                                           \
        type parsed;                                                                               \
        int named = 0;                                                                             \
        for (int value = 0; value < 64; value++)                                                   \
            if (type##_name((type)value)) {                                                        \
                OK(type##_parse(type##_name((type)value), &parsed));                               \
                ck_assert_str_eq(type##_name(parsed), type##_name((type)value));                   \
                named++;                                                                           \
            }                                                                                      \
        ck_assert_msg(named > 1, #type);                                                           \
        ck_assert_msg(type##_parse("?", &parsed) && type##_parse(NULL, &parsed), #type);           \
    } while (0)

START_TEST(names_of_answers_and_models_parse) {
    PARSES(lb_kind);
    PARSES(lb_method);
    PARSES(lb_stop);
    PARSES(lb_warning);
    PARSES(lb_detail);
    PARSES(lb_variant);
    PARSES(lb_isa);
    PARSES(lb_field);
    PARSES(lb_param);
    PARSES(lb_source_type);
    PARSES(lb_queue_type);
    PARSES(lb_admission);
}
END_TEST

START_TEST(names_of_meters_and_traces_parse) {
    PARSES(lb_colour);
    PARSES(lb_meter_kind);
    PARSES(lb_meter_refill);
    PARSES(lb_meter_contract);
    PARSES(lb_date_order);
    PARSES(lb_decimal_mark);
    PARSES(lb_trace_values);
    PARSES(lb_trace_times);
    PARSES(lb_trace_length);
    PARSES(lb_trace_direction);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_test(tests, a_simulator_reads_back_and_its_copy_has_its_shard);
    tcase_add_test(tests, a_station_reads_back);
    tcase_add_test(tests, a_trace_reader_reads_back);
    tcase_add_test(tests, a_hybrid_and_a_sequence_keep_their_seeds);
    tcase_add_test(tests, names_of_answers_and_models_parse);
    tcase_add_test(tests, names_of_meters_and_traces_parse);
}
