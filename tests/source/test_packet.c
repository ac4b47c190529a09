/* Packet sources against closed forms, and their likelihood ratios against plain means. */
#include "source/packet/generator.h"
#include "support/switches.h"
#include "support/testing.h"

#include <stdlib.h>

enum { FAMILIES = 11, MOST_STATISTICS = 16 };

static lb_source *recorded(void) {
    lb_source *source;
    OK(lb_source_new_packet_trace(&source, (const int64_t[]){-500, 0, 0, 2500, 7500},
                                  (const uint32_t[]){100, 1500, 0, 700, 64}, 5));
    return source;
}

static lb_source *three_phases(void) {
    const double rates[] = {0, 2 * GBIT, 9 * GBIT};
    const double generator[] = {-2e5, 2e5, 0, 1e5, -4e5, 3e5, 5e5, 0, -5e5};
    lb_size_law *sizes = sizes_of(IMIX);
    lb_source *source;
    OK(lb_source_new_packet_mmpp(&source, sizes, rates, generator, 3));
    lb_size_law_free(sizes);
    return source;
}

static lb_source *example(int family) {
    switch (family) {
    case 0: return poisson_packets(IMIX, 2 * GBIT);
    case 1: return poisson_packets(-500, 2 * GBIT);
    case 2: return bursts(IMIX, 10 * GBIT, 2 * GBIT, 2000);
    case 3: return bursts(-500, 10 * GBIT, 2 * GBIT, 500);
    case 4: return bursts(IMIX, 2 * GBIT, 2 * GBIT, 2000);
    case 5: return three_phases();
    case 6: return trains(IMIX, 5e-6, 4, 10 * GBIT);
    case 7: return trains(-500, 2e-6, 1, 0);
    case 8: return incast(IMIX, 1e-5, 3, 2, 10 * GBIT, 4e-6);
    case 9: return bursts(1000, 10 * GBIT, 1 * GBIT, 3000);
    default: return recorded();
    }
}

typedef struct {
    lbi_arena arena;
    lbi_group group;
    const lbi_flow *flow;
    const lbi_packet_law *law;
    lbi_generator *generator;
    lbi_rng rng;
    const lbi_packet *packets;
    size_t count;
} run;

static void begin(run *r, int family, int64_t copies) {
    *r = (run){.group = {.source = example(family), .count = copies}};
    lbi_rng_seed(&r->rng, 1, (uint64_t)family);
    OK(lbi_flows_new(&r->group, 1, lbi_framing_of(20, 208), &r->arena, &r->flow));
    OK(lbi_packet_law_new(r->flow, (lbi_packet_tilt){-0.03, 1e-4, 0.02, 0.4}, &r->arena, &r->law));
    OK(lbi_generator_new(&r->generator, r->flow, 1));
    OK(lbi_generator_start(r->generator, &r->rng));
}

static void end(run *r) {
    lbi_generator_free(r->generator);
    lbi_arena_free(&r->arena);
    lb_source_free(r->group.source);
}

/* Returns the bytes that arrive, with overhead. Check's assertions are too slow for each packet. */
static double draw(run *r, const lbi_packet_law *law, int64_t span, double *statistics) {
    int64_t last = lbi_generator_time(r->generator) + 1, until = last - 1 + span;
    require_ok(
        lbi_generator_draw(r->generator, &law, until, &r->rng, statistics, &r->packets, &r->count));
    double bytes = 0;
    for (size_t i = 0; i < r->count; i++) {
        if (r->packets[i].time < last || r->packets[i].time > until)
            ck_abort_msg("packet %zu is out of order", i);
        last = r->packets[i].time;
        bytes += r->packets[i].size + 20;
    }
    return bytes;
}

typedef struct {
    double count, sum, squares;
} sample;

static void add(sample *s, double x) {
    *s = (sample){s->count + 1, s->sum + x, s->squares + x * x};
}

/* The mean is within 4.5 standard errors of `want`, and those are within 10% of `scale`. */
static void check_mean(sample s, double want, double scale) {
    double mean = s.sum / s.count, error = sqrt(fabs(s.squares / s.count - mean * mean) / s.count);
    ck_assert_msg(fabs(mean - want) <= 4.5 * error + 1e-4 * scale, "%g +- %g is not %g", mean,
                  error, want);
    ck_assert_double_le(4.5 * error, 0.1 * scale);
}

START_TEST(statistics_come_at_the_laws_rates) {
    run r;
    begin(&r, _i, 5);
    for (int tilted = 0; tilted < 2; tilted++) {
        const lbi_packet_law *law = tilted ? r.law : r.flow->nominal;
        sample rates[MOST_STATISTICS] = {{0}};
        for (int batch = -1; batch < 60; batch++) {
            double statistics[MOST_STATISTICS] = {0};
            for (int k = 0; k < 20; k++)
                draw(&r, law, k % 2 ? 49700000 : 300000, statistics);
            lbi_generator_rebase(r.generator);
            for (size_t k = 0; batch >= 0 && k < r.flow->statistics; k++)
                add(&rates[k], statistics[k] / 5e-4);
        }
        for (size_t k = 0; k < r.flow->statistics; k++)
            check_mean(rates[k], law->rates[k], law->rates[k] > 0 ? law->rates[k] : law->rates[0]);
    }
    end(&r);
}
END_TEST

/* The plain mean over a short window is right only if the start is stationary too. */
START_TEST(weighted_paths_give_plain_means) {
    run r;
    begin(&r, _i, 2);
    sample weights = {0}, weighted = {0}, plain = {0};
    double want = r.flow->nominal->rates[LBI_STAT_BYTES] * 3e-6;
    for (int path = 0; path < 20000; path++) {
        double statistics[MOST_STATISTICS] = {0}, unused[MOST_STATISTICS] = {0};
        require_ok(lbi_generator_start(r.generator, &r.rng));
        double first = draw(&r, r.flow->nominal, 1000000, unused);
        double bytes = draw(&r, r.law, 1000000, statistics) + draw(&r, r.law, 2000000, statistics);
        double weight = exp(-lbi_packet_log_ratio(r.flow, r.law, statistics));
        add(&plain, 3 * first);
        add(&weights, weight);
        add(&weighted, weight * bytes);
    }
    check_mean(plain, want, want);
    check_mean(weights, 1, 1);
    check_mean(weighted, want, want);
    end(&r);
}
END_TEST

START_TEST(a_restored_generator_goes_on_alike) {
    run r, other;
    begin(&r, _i, 40);
    begin(&other, _i, 40);
    double statistics[MOST_STATISTICS] = {0};
    draw(&r, r.law, 7000000, statistics);
    void *state = malloc(lbi_generator_size(r.generator));
    lbi_generator_save(r.generator, state);
    OK(lbi_generator_restore(other.generator, state));
    other.rng = r.rng;
    lbi_generator_rebase(other.generator);
    ck_assert(draw(&r, r.law, 30000000, statistics) == draw(&other, r.law, 30000000, statistics));
    ck_assert_uint_gt(r.count, 100);
    ck_assert_int_eq(r.packets[r.count - 1].time, other.packets[r.count - 1].time + 7000000);
    free(state);
    end(&r);
    end(&other);
}
END_TEST

START_TEST(crowded_packets_are_sorted) {
    run r = {.group = {.source = incast(IMIX, 1e-3, 300, 20, 100 * GBIT, _i * 1e-7), .count = 2}};
    double statistics[MOST_STATISTICS] = {0};
    lbi_rng_seed(&r.rng, 2, 0);
    OK(lbi_flows_new(&r.group, 1, lbi_framing_of(20, 1), &r.arena, &r.flow));
    OK(lbi_generator_new(&r.generator, r.flow, 1));
    OK(lbi_generator_start(r.generator, &r.rng));
    ck_assert(draw(&r, r.flow->nominal, 5000000000, statistics) == statistics[LBI_STAT_BYTES]);
    ck_assert_uint_gt(r.count, 6000);
    end(&r);
}
END_TEST

static double log_mgf(const lb_source *source, double tilt) {
    double value;
    OK(lb_source_log_mgf(source, tilt, &value));
    return value;
}

START_TEST(a_twin_sends_at_the_slope_of_the_log_mgf) {
    lb_source *source = example(_i), *twin;
    for (int k = -1; k <= 2; k++) {
        double tilt = 1e-4 * k, bandwidth;
        OK(lb_source_new_twisted(&twin, source, tilt));
        CLOSE(lb_source_mean_rate(twin),
              8 * (log_mgf(source, tilt + 1e-8) - log_mgf(source, tilt - 1e-8)) / 2e-8, 1e-6);
        CLOSE(log_mgf(twin, 1e-4), log_mgf(source, tilt + 1e-4) - log_mgf(source, tilt), 1e-9);
        OK(lb_source_effective_bandwidth(source, tilt + 1e-14, &bandwidth));
        CLOSE(bandwidth, k ? 8 * log_mgf(source, tilt) / tilt : lb_source_mean_rate(source), 1e-8);
        lb_source_free(twin);
    }
    lb_source_free(source);
}
END_TEST

START_TEST(log_mgfs_have_their_closed_forms) {
    lb_source *source = poisson_packets(1000, 8e6);
    CLOSE(log_mgf(source, 1e-3), 1000 * expm1(1), 1e-14);
    lb_source_free(source);
    source = two_phases(1000, 0, 8e6, 30, 70);
    double trace = 1000 * expm1(1) - 100, determinant = -30 * 1000 * expm1(1);
    CLOSE(log_mgf(source, 1e-3), (trace + sqrt(trace * trace - 4 * determinant)) / 2, 1e-12);
    lb_source_free(source);
    /* Four packets of 1 ms in a burst, and 12 ms of silence. */
    source = bursts(1000, 8e6, 2e6, 4000);
    double growth = log_mgf(source, 2e-4), packet = exp(0.2 - 1e-3 * growth), bandwidth;
    CLOSE(0.25 * packet / (1 - 0.75 * packet) / (1 + 12e-3 * growth), 1, 1e-12);
    OK(lb_source_effective_bandwidth(source, 700, &bandwidth));
    CLOSE(bandwidth, 8e6, 1e-6);
    lb_source_free(source);
    source = poisson_packets(-1000, 8e6);
    FAILS(lb_source_log_mgf(source, 2e-3, &growth), LB_ERR_NUMERIC, "overflows");
    lb_source_free(source);
}
END_TEST

START_TEST(a_trace_gives_its_packets_back) {
    lb_source *source = recorded();
    double values[5];
    OK(lb_source_param(source, LB_PARAM_TIMES, values, 5));
    CLOSE(values[4], 8e-6, 1e-15);
    OK(lb_source_param(source, LB_PARAM_SIZES, values, 5));
    CLOSE(values[3], 700, 0);
    CLOSE(lb_source_mean_rate(source), 8 * 2364 / 1e-5, 1e-14);
    ck_assert_ptr_null(lb_source_size_law(source));
    lb_source_free(source);
}
END_TEST

START_TEST(bad_sources_are_refused) {
    lb_size_law *sizes = sizes_of(1500), *bad;
    lb_source *s;
    FAILS(lb_size_law_new_fixed(&bad, 0), LB_ERR_INVALID, "size is 0");
    FAILS(lb_size_law_new_geometric(&bad, NAN), LB_ERR_INVALID, "geometric is");
    const uint32_t two[] = {64, 9000};
    FAILS(lb_size_law_new_mix(&bad, two, (const double[]){0, 0}, 2), LB_ERR_INVALID,
          "every weight");
    FAILS(lb_size_law_new_mix(&bad, two, (const double[]){1, 1e-12}, 2), LB_ERR_INVALID,
          "of their own");
    FAILS(lb_source_new_packet_poisson(&s, sizes, 1e14), LB_ERR_INVALID,
          "mean is 100000000000000 bit/s");
    FAILS(lb_source_new_packet_onoff(&s, sizes, GBIT, 2 * GBIT, 1e4), LB_ERR_INVALID,
          "above the peak");
    FAILS(lb_source_new_packet_onoff(&s, sizes, GBIT, 1e6, 100), LB_ERR_INVALID, "burst is 100 B");
    FAILS(lb_source_new_packet_periodic(&s, sizes, 1e-3, 2, 0), LB_ERR_INVALID, "no peak");
    FAILS(lb_source_new_packet_periodic(&s, sizes, 1e-3, 100, GBIT), LB_ERR_INVALID, "1.2 periods");
    FAILS(lb_source_new_incast(&s, sizes, 1, 2000, 2000, GBIT, 0), LB_ERR_INVALID,
          "packets times senders is 4000000");
    FAILS(lb_source_new_packet_mmpp(&s, sizes, (const double[]){1, 2},
                                    (const double[]){0, 0, 1, -1}, 2),
          LB_ERR_INVALID, "reducible");
    FAILS(lb_source_new_packet_trace(&s, (const int64_t[]){1, 0}, two, 2), LB_ERR_INVALID,
          "sort them");
    FAILS(lb_source_new_packet_trace(&s, (const int64_t[]){INT64_MIN, INT64_MAX}, two, 2),
          LB_ERR_INVALID, "cut the trace");
    ck_assert_ptr_null(s);
    lb_size_law_free(sizes);
}
END_TEST

START_TEST(a_stream_is_twisted_and_weighted) {
    lb_switch *sw = one_port(GBIT, 1, 1, 250);
    OK(lb_switch_add_port_group(sw, "q", 2, GBIT, 1));
    lb_model *model = with(switch_model(sw), trains(64, 1e-3, 1, 0), 1);
    sending(model, poisson_packets(1000, 1e7), 3, "q", 0);
    CLOSE(lb_model_packet_rate(model, 1), 1000, 1e-15);
    lb_packet_stream *stream;
    OK(lb_packet_stream_new(&stream, model, 5));
    lb_model_free(model);
    OK(lb_packet_stream_set_tilt(stream, 1, log(2) / 1250));
    size_t count, source, port, at_port[3] = {0};
    OK(lb_packet_stream_step(stream, 1000000000000, &count));
    for (size_t i = 0; i < count; i++) {
        require_ok(lb_packet_stream_packet(stream, i, NULL, NULL, &source, &port));
        at_port[port] += source == (port > 0);
    }
    ck_assert_uint_eq(at_port[0], 1000);
    CLOSE((double)at_port[2], 6000, 0.06);
    CLOSE(lb_packet_stream_log_likelihood_ratio(stream), 6000 - log(2) * (double)(count - 1000),
          1e-10);
    CLOSE(lb_packet_stream_tilt(stream, 1), log(2) / 1250, 0);
    FAILS(lb_packet_stream_step(stream, 0, &count), LB_ERR_INVALID, "until_ps is 0");
    FAILS(lb_packet_stream_set_tilt(stream, 1, 1), LB_ERR_NUMERIC, "smaller");
    OK(lb_packet_stream_restart(stream));
    FAILS(lb_packet_stream_packet(stream, 0, NULL, NULL, NULL, NULL), LB_ERR_INVALID, "0 packets");
    lb_packet_stream_free(stream);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, statistics_come_at_the_laws_rates, 0, FAMILIES);
    tcase_add_loop_test(tests, weighted_paths_give_plain_means, 0, FAMILIES);
    tcase_add_loop_test(tests, a_restored_generator_goes_on_alike, 0, FAMILIES);
    tcase_add_loop_test(tests, crowded_packets_are_sorted, 0, 2);
    tcase_add_loop_test(tests, a_twin_sends_at_the_slope_of_the_log_mgf, 0, FAMILIES);
    tcase_add_test(tests, log_mgfs_have_their_closed_forms);
    tcase_add_test(tests, a_trace_gives_its_packets_back);
    tcase_add_test(tests, bad_sources_are_refused);
    tcase_add_test(tests, a_stream_is_twisted_and_weighted);
}
