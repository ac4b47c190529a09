#include "support/models.h"
#include "support/testing.h"

#include <leakybucket/twist.h>

static lb_stream *stream_of(lb_model *model, double tilt, uint64_t seed) {
    lb_twist *twist;
    lb_stream *stream;
    OK(isnan(tilt) ? lb_twist_new(&twist, model) : lb_twist_new_at(&twist, model, tilt));
    OK(lb_stream_new(&stream, twist, seed));
    lb_twist_free(twist);
    lb_model_free(model);
    return stream;
}

static int64_t run(lb_stream *stream, int slots) {
    int64_t sum = 0, total = 0;
    for (int slot = 0; slot < slots && lb_stream_step(stream, NULL, 0, &total) == LB_OK; slot++)
        sum += total;
    return sum;
}

START_TEST(weighted_twisted_traffic_has_the_plain_mean) {
    lb_model *model = with(table9(buffer(10, 1)), continuous_mmpp(), 1);
    double mean = 30 * lb_model_load(model), weights = 0, cells = 0, unweighted = 0;
    lb_stream *stream = stream_of(model, 0.02, 1);
    enum { PATHS = 20000 };
    for (int path = 0; path < PATHS; path++) {
        int64_t sum = 0;
        lb_stream_restart(stream);
        for (int stretch = 0; stretch < 3; stretch++) {
            lb_stream_set_twisted(stream, (path + stretch) % 2);
            sum += run(stream, 10);
        }
        weights += exp(lb_stream_log_likelihood_ratio(stream));
        cells += exp(lb_stream_log_likelihood_ratio(stream)) * (double)sum;
        unweighted += (double)sum;
    }
    CLOSE(weights / PATHS, 1, 0.01);
    CLOSE(cells / PATHS, mean, 0.015);
    ck_assert_double_gt(unweighted / PATHS, 1.05 * mean);
    lb_stream_free(stream);
}
END_TEST

START_TEST(a_copy_repeats_until_it_is_seeded_anew) {
    lb_stream *stream = stream_of(table8(buffer(10, 1)), NAN, 5), *copy;
    run(stream, 100);
    ck_assert(lb_stream_log_likelihood_ratio(stream) == 0);
    OK(lb_stream_set_twisted(stream, 1));
    OK(lb_stream_new_copy(&copy, stream));
    ck_assert_int_eq(run(stream, 1000), run(copy, 1000));
    ck_assert(lb_stream_log_likelihood_ratio(stream) == lb_stream_log_likelihood_ratio(copy));
    int64_t next = run(stream, 100000), cells[2], total;
    lb_stream_free(stream);
    OK(lb_stream_set_seed(copy, 5));
    ck_assert(lb_stream_seed(copy) == 5 && !lb_stream_seed(NULL));
    ck_assert(lb_stream_twisted(copy) && !lb_stream_twisted(NULL));
    ck_assert_int_ne(run(copy, 100000), next);
    OK(lb_stream_step(copy, cells, 2, &total));
    ck_assert_int_eq(cells[0] + cells[1], total);
    FAILS(lb_stream_step(copy, cells, 1, NULL), LB_ERR_INVALID, "length is 1");
    lb_stream_free(copy);
}
END_TEST

START_TEST(each_source_gets_its_own_cells) {
    lb_model *model =
        with(model_of(buffer(10, 1), bidit(1, 0, 1, 4), 37), bernoulli(0.25), 1000000000);
    lb_stream *stream = stream_of(model, 0, 3);
    int64_t cells[2], sums[2] = {0};
    for (int slot = 0; slot < 400; slot++) {
        OK(lb_stream_step(stream, cells, 2, NULL));
        sums[0] += cells[0];
        sums[1] += cells[1];
    }
    ck_assert_int_eq(sums[0], 3700);
    CLOSE((double)sums[1], 1e11, 1.2e-5);
    lb_stream_free(stream);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_test(tests, weighted_twisted_traffic_has_the_plain_mean);
    tcase_add_test(tests, a_copy_repeats_until_it_is_seeded_anew);
    tcase_add_test(tests, each_source_gets_its_own_cells);
}
