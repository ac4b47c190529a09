/* Fits of packets recover the sources that generated their traces, and compare losses rightly. */
#include "support/testing.h"

#include <gsl/gsl_randist.h>
#include <leakybucket/fit.h>
#include <leakybucket/packet.h>
#include <stdbool.h>
#include <stdlib.h>

enum { PACKETS = 200000 };

static uint32_t draw_size(gsl_rng *random) {
    return gsl_ran_bernoulli(random, 0.25) ? 1500 : 100; /* A mean of 450 B. */
}

/* Each sender has bursts of 18 kB on average at 10 Gbit/s, and a mean of 1 Gbit/s. */
static lb_trace *paced_bursts(int senders) {
    gsl_rng *random = gsl_rng_alloc(gsl_rng_taus2);
    lb_trace_builder *builder;
    lb_trace *trace;
    OK(lb_trace_builder_new(&builder));
    for (int i = 0; i < senders; i++) {
        for (double ns = 0; ns < 3600.0 * PACKETS / senders;) {
            uint32_t size = draw_size(random);
            ns += 0.8 * size + (gsl_ran_bernoulli(random, 450 / 18e3)
                                    ? gsl_ran_exponential(random, 9 * 14400)
                                    : 0);
            OK(lb_trace_builder_add_packets(builder, &(int64_t){(int64_t)ns}, &size, 1));
        }
    }
    OK(lb_trace_builder_finish(builder, &trace));
    lb_trace_builder_free(builder);
    gsl_rng_free(random);
    return trace;
}

/* Poisson packets at 1 Gbit/s for 800 us on average, then at 6 Gbit/s for 200 us. */
static lb_trace *two_phases(void) {
    gsl_rng *random = gsl_rng_alloc(gsl_rng_taus2);
    static int64_t times[PACKETS];
    static uint32_t sizes[PACKETS];
    bool high = false;
    double ns = 0;
    for (size_t i = 0; i < PACKETS;) {
        double arrivals = (high ? 6 : 1) / 3600.0, changes = high ? 1 / 200e3 : 1 / 800e3;
        ns += gsl_ran_exponential(random, 1 / (arrivals + changes));
        times[i] = (int64_t)ns;
        if (gsl_ran_bernoulli(random, changes / (arrivals + changes)))
            high = !high;
        else
            sizes[i++] = draw_size(random);
    }
    lb_trace *trace;
    OK(lb_trace_new(&trace, times, sizes, PACKETS));
    gsl_rng_free(random);
    return trace;
}

static lb_fitter *new_fitter(double seconds) {
    lb_fitter *fitter;
    OK(lb_fitter_new(&fitter));
    OK(lb_fitter_set_max_seconds(fitter, seconds));
    return fitter;
}

static double param(const lb_fit *fit, lb_param name, size_t index) {
    double values[LB_FIT_MAX_PHASES * LB_FIT_MAX_PHASES];
    const lb_source *source = lb_fit_source(fit);
    OK(lb_source_param(source, name, values, lb_source_param_length(source, name)));
    return values[index];
}

START_TEST(paced_senders_are_recovered) {
    lb_fitter *fitter = new_fitter(0);
    lb_trace *trace = paced_bursts(_i);
    lb_fit *fit;
    OK(lb_fitter_packet_onoff(fitter, trace, &fit));
    ck_assert_int_ge(lb_fit_copies(fit), _i);
    ck_assert_int_le(lb_fit_copies(fit), _i < 3 ? _i : 10); /* Four at once would be rare. */
    CLOSE(param(fit, LB_PARAM_PEAK, 0), 10e9, 0.15);
    CLOSE(param(fit, LB_PARAM_MEAN, 0) * (double)lb_fit_copies(fit), _i * 1e9, 0.05);
    CLOSE(param(fit, LB_PARAM_BURST, 0), 18e3, 0.15);
    CLOSE(lb_fit_model_rate(fit), lb_fit_trace_rate(fit), 1e-9);
    ck_assert(param(fit, LB_PARAM_SIZES, 0) == 100 && param(fit, LB_PARAM_SIZES, 1) == 1500);
    CLOSE(param(fit, LB_PARAM_WEIGHTS, 0) / param(fit, LB_PARAM_WEIGHTS, 1), 3, 0.02);
    ck_assert_uint_eq(lb_fit_comparison_count(fit) + lb_fit_warning_count(fit), 0);
    lb_fit_free(fit);
    lb_trace_free(trace);
    lb_fitter_free(fitter);
}

START_TEST(an_mmpp_is_recovered_and_counts_the_overhead) {
    lb_fitter *fitter = new_fitter(0);
    lb_trace *trace = two_phases();
    lb_fit *fit;
    OK(lb_fitter_set_overhead(fitter, 450));
    OK(lb_fitter_packet_mmpp(fitter, trace, &fit));
    ck_assert_uint_eq(lb_source_param_length(lb_fit_source(fit), LB_PARAM_RATES), 2);
    CLOSE(param(fit, LB_PARAM_RATES, 0), 2 * 1e9, 0.15);
    CLOSE(param(fit, LB_PARAM_RATES, 1), 2 * 6e9, 0.15);
    CLOSE(param(fit, LB_PARAM_GENERATOR, 1), 1250, 0.25);
    CLOSE(param(fit, LB_PARAM_GENERATOR, 2), 5000, 0.25);
    CLOSE(lb_fit_model_rate(fit), lb_fit_trace_rate(fit), 1e-9);
    lb_fit_free(fit);
    lb_trace_free(trace);
    lb_fitter_free(fitter);
}

/* A tail-drop port of 4 Gbit/s, which sends a byte in 2 ns. */
static double replay(const lb_trace *trace, int64_t buffer) {
    size_t count = lb_trace_packet_count(trace), first = 0, kept = 0;
    struct {
        int64_t leaves, size;
    } *queue = calloc(count, sizeof *queue);
    int64_t held = 0, free_at = 0;
    for (size_t i = 0; i < count; i++) {
        int64_t now = lb_trace_times_ns(trace)[i], size = lb_trace_sizes(trace)[i];
        while (first < kept && queue[first].leaves <= now)
            held -= queue[first++].size;
        if (held + size > buffer)
            continue;
        queue[kept].leaves = free_at = (free_at > now ? free_at : now) + 2 * size;
        held += queue[kept++].size = size;
    }
    free(queue);
    return (double)(count - kept) / (double)count;
}

START_TEST(a_fit_of_the_right_family_loses_as_its_trace) {
    lb_fitter *fitter = new_fitter(100);
    lb_trace *trace = _i ? two_phases() : paced_bursts(1);
    lb_fit *fit;
    OK(lb_fitter_set_port_rate(fitter, 4e9));
    OK((_i ? lb_fitter_packet_mmpp : lb_fitter_packet_onoff)(fitter, trace, &fit));
    ck_assert_msg(!lb_fit_warning_count(fit), "%s", lb_fit_warning_text(fit, 0));
    ck_assert_uint_eq(lb_fit_comparison_count(fit), 3);
    for (size_t i = 0; i < 3; i++) {
        double loss = replay(trace, lb_fit_buffer_bytes(fit, i));
        ck_assert_msg(loss > 5e-4 && loss < 0.1, "%g", loss);
        CLOSE(lb_result_value(lb_fit_trace_loss(fit, i)), loss, 1e-9);
        ck_assert_double_lt(fabs(log(lb_result_value(lb_fit_model_loss(fit, i)) / loss)),
                            log(i ? 3 : 1.5));
    }
    ck_assert_ptr_null(lb_fit_model_loss(fit, 3));
    lb_fit_free(fit);
    OK(lb_fitter_set_port_rate(fitter, 1e12));
    OK(lb_fitter_packet_onoff(fitter, trace, &fit));
    ck_assert(!lb_fit_comparison_count(fit) && strstr(lb_fit_warning_text(fit, 0), "slower port"));
    lb_fit_free(fit);
    lb_trace_free(trace);
    lb_fitter_free(fitter);
}

START_TEST(options_read_back_and_totals_are_refused) {
    lb_fitter *fitter = new_fitter(3);
    lb_trace *trace;
    lb_fit *fit;
    void *user;
    OK(lb_fitter_set_slot_ns(fitter, 4));
    OK(lb_fitter_set_cell_bytes(fitter, 5));
    OK(lb_fitter_set_phases(fitter, 8));
    OK(lb_fitter_set_overhead(fitter, 20));
    OK(lb_fitter_set_progress(fitter, NULL, &fit));
    FAILS(lb_fitter_set_port_rate(fitter, NAN), LB_ERR_INVALID, "port's rate");
    ck_assert(lb_fitter_max_seconds(fitter) == 3 && lb_fitter_slot_ns(fitter) == 4 &&
              lb_fitter_cell_bytes(fitter) == 5 && lb_fitter_phases(fitter) == 8);
    ck_assert(lb_fitter_overhead(fitter) == 20 && lb_fitter_port_rate(fitter) == 0);
    ck_assert(!lb_fitter_progress(fitter, &user) && user == &fit);
    OK(lb_trace_new_binned(&trace, (int64_t[]){1, 2}, 2, 0));
    FAILS(lb_fitter_packet_mmpp(fitter, trace, &fit), LB_ERR_INVALID, "no packets");
    lb_trace_free(trace);
    lb_fitter_free(fitter);
}

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, paced_senders_are_recovered, 1, 4);
    tcase_add_test(tests, an_mmpp_is_recovered_and_counts_the_overhead);
    tcase_add_loop_test(tests, a_fit_of_the_right_family_loses_as_its_trace, 0, 2);
    tcase_add_test(tests, options_read_back_and_totals_are_refused);
}
