#include "numeric/random.h"
#include "planning.h"
#include "support/cycles.h"

#define LOSS (-1)

static lb_solver *solver;
static lb_model *model;
static lb_sizing *sizing;

static void clean_up(void) {
    lb_solver_free(solver);
    lb_model_free(model);
    lb_sizing_free(sizing);
    solver = NULL;
    model = NULL;
    sizing = NULL;
}

static void use(lb_solver *new_solver, lb_model *new_model) {
    clean_up();
    solver = new_solver;
    model = new_model;
}

static lb_status size(lb_field field, double level, double target) {
    lb_sizing_free(sizing);
    return level < 0 ? lb_solver_size_loss(solver, model, field, 0, target, &sizing)
                     : lb_solver_size_tail(solver, model, field, 0, level, target, &sizing);
}

/* Asks again at the value and its neighbour. */
static void check_crossing(lb_method method, lb_field field, double level, double target) {
    double value = lb_sizing_value(sizing), neighbour = lb_sizing_neighbour(sizing);
    double at_value = answer_at(method, model, field, level, value);
    ck_assert_double_le(at_value, target * (1 + 1e-11));
    CLOSE(lb_result_value(lb_sizing_result(sizing)), at_value, 1e-12);
    if (isnan(neighbour))
        return;
    if (lb_model_field_is_whole(model, field))
        ck_assert_double_eq(lb_sizing_resolution(sizing), 1);
    else
        ck_assert_double_le(lb_sizing_resolution(sizing), 1.0001e-5 * value);
    if (lb_sizing_neighbour_result(sizing))
        ck_assert_double_gt(answer_at(method, model, field, level, neighbour), target);
}

static void size_and_check(lb_method method, lb_model *new_model, lb_field field, double level,
                           double target) {
    use(solver_for(method), new_model);
    OK(size(field, level, target));
    check_crossing(method, field, level, target);
    ck_assert(lb_sizing_neighbour_result(sizing));
}

START_TEST(known_sizes) {
    size_and_check(LB_METHOD_AUTO, model_one(buffer(1, 1)), LB_FIELD_CAPACITY, LOSS, 1e-9);
    ck_assert_double_eq(lb_sizing_value(sizing), 3752);
    ck_assert_uint_le(lb_sizing_evaluation_count(sizing), 4);
    SAYS(lb_sizing_explanation(sizing), "3752 is the smallest capacity");
    size_and_check(LB_METHOD_AUTO, three_bursty(bucket(1, 3, 1)), LB_FIELD_LIMIT, LOSS, 1e-9);
    ck_assert_double_eq(lb_sizing_value(sizing), 372);
    size_and_check(LB_METHOD_AUTO, model_of(buffer(200, 1), onoff(0.002, 0.018, 0.3), 1),
                   LB_FIELD_COUNT, LOSS, 1e-6);
    ck_assert_double_eq(lb_sizing_value(sizing), 14);
    ck_assert_double_eq(lb_sizing_neighbour(sizing), 15);
    size_and_check(LB_METHOD_AUTO, model_of(buffer(100, 1), onoff(0.02, 0.1, 1), 12),
                   LB_FIELD_SERVICE, LOSS, 1e-9);
    ck_assert_double_eq(lb_sizing_value(sizing), 6);
}
END_TEST

START_TEST(every_kind_of_queue) {
    const lb_method exact = LB_METHOD_EXACT;
    size_and_check(exact, three_bursty(bucket(60, 5, 1)), LB_FIELD_LEAK, LOSS, 1e-6);
    size_and_check(exact, two_classes(1), LB_FIELD_CAPACITY, LOSS, 1e-12);
    size_and_check(exact, two_classes(1), LB_FIELD_SERVICE, LOSS, 1e-12);
    size_and_check(exact, two_classes(0), LB_FIELD_COUNT, LOSS, 1e-4);
    size_and_check(exact, shaped(3, 4, 5), LB_FIELD_POOL, LOSS, 1e-9);
    size_and_check(exact, shaped(3, 0, 5), LB_FIELD_CAPACITY, LOSS, 1e-9);
    size_and_check(exact, shaped(3, 4, 5), LB_FIELD_TOKEN_RATE, LOSS, 1e-9);
    size_and_check(exact, shaped(3, 4, LB_UNBOUNDED), LB_FIELD_POOL, 3, 1e-6);
    size_and_check(exact, shaped(1, 4, LB_UNBOUNDED), LB_FIELD_TOKEN_RATE, 30, 0.3);
    size_and_check(exact, fluid_of(1, 0, 0), LB_FIELD_SERVICE, 5, 1e-9);
    size_and_check(exact, fluid_of(3, 0, 0), LB_FIELD_LEVEL, 0, 1e-9);
    size_and_check(exact, fluid_of(3, 0, 0), LB_FIELD_COUNT, 8, 1e-3);
    size_and_check(exact, birth_death(LB_UNBOUNDED), LB_FIELD_LEVEL, 0, 1e-300);
    ck_assert_double_eq(lb_sizing_value(sizing), 498);
}
END_TEST

START_TEST(approximations_are_labelled) {
    size_and_check(LB_METHOD_BAHADUR_RAO, many_sources(buffer(50, 1)), LB_FIELD_COUNT, LOSS, 1e-6);
    SAYS(lb_sizing_explanation(sizing), "if the approximation holds");
    size_and_check(LB_METHOD_SEPARATE_QUEUES, shaped(3, 4, 5), LB_FIELD_POOL, LOSS, 1e-6);
    size_and_check(LB_METHOD_CDE, fluid_of(3, 0.6, 1), LB_FIELD_REGULATOR_RATE, 5, 1e-9);
    SAYS(lb_sizing_explanation(sizing), "largest regulator.rate");
    ck_assert(lb_sizing_neighbour(sizing) > lb_sizing_value(sizing));
}
END_TEST

/* Buckets whose increment and leak share a divisor have flat steps. */
START_TEST(random_buckets_match_a_scan) {
    lbi_rng rng;
    lbi_rng_seed(&rng, 7, (uint64_t)_i);
    int64_t unit = 1 + (int64_t)(8 * lbi_rng_uniform(&rng)), cells = 1 + _i % 3;
    double target = pow(10, -1 - 6 * lbi_rng_uniform(&rng));
    use(solver_for(LB_METHOD_EXACT),
        model_of(bucket(1, unit * cells, unit), bernoulli(0.2 * lbi_rng_uniform(&rng) / cells), 3));
    OK(size(LB_FIELD_LIMIT, LOSS, target));
    double limit = 0;
    while (answer_at(LB_METHOD_EXACT, model, LB_FIELD_LIMIT, LOSS, limit) > target)
        limit++;
    ck_assert_double_eq(lb_sizing_value(sizing), limit);
    ck_assert_uint_le(lb_sizing_evaluation_count(sizing), 14);
}
END_TEST

START_TEST(ends_of_the_range) {
    use(solver_for(LB_METHOD_AUTO), birth_death(5));
    OK(size(LB_FIELD_CAPACITY, LOSS, birth_death_loss(7)));
    ck_assert_double_eq(lb_sizing_value(sizing), 7);
    OK(size(LB_FIELD_CAPACITY, LOSS, 0.5));
    ck_assert_double_eq(lb_sizing_value(sizing), 1);
    ck_assert(isnan(lb_sizing_neighbour(sizing)) && lb_sizing_resolution(sizing) == 0);
    use(solver_for(LB_METHOD_AUTO),
        with(model_of(buffer(20, 1), poisson(0.6), 3), poisson(0.3), 1));
    OK(size(LB_FIELD_COUNT, LOSS, 1e-9));
    ck_assert_double_eq(lb_sizing_value(sizing), 0);
    use(solver_for(LB_METHOD_AUTO), model_of(buffer(LB_UNBOUNDED, 1), bernoulli(0.4), 1));
    OK(size(LB_FIELD_COUNT, 50, 1e-3));
    ck_assert_double_eq(lb_sizing_value(sizing), 2);
    ck_assert_ptr_null(lb_sizing_neighbour_result(sizing));
    ck_assert_uint_eq(lb_result_warning_count(lb_sizing_result(sizing)), 0);
    SAYS(lb_sizing_explanation(sizing), "unstable");
}
END_TEST

/* Two bursty senders lose much alone; smooth ones dilute that ratio before they add to it. */
START_TEST(the_largest_count_is_found_where_fewer_miss) {
    use(solver_for(LB_METHOD_EXACT),
        with(model_of(buffer(40, 1), bernoulli(0.01), 1), onoff(0.005 / 40, 1.0 / 40, 1), 2));
    double target = (_i ? 0.9 : 0.7) * answer_at(LB_METHOD_EXACT, model, LB_FIELD_COUNT, LOSS, 1);
    double largest = 0;
    for (int count = 1; count < 100; count++)
        if (answer_at(LB_METHOD_EXACT, model, LB_FIELD_COUNT, LOSS, count) <= target)
            largest = count;
    ck_assert_double_gt(largest, 1);
    OK(size(LB_FIELD_COUNT, LOSS, target));
    ck_assert_double_eq(lb_sizing_value(sizing), largest);
    FAILS(size(LB_FIELD_COUNT, LOSS, target / 100), LB_ERR_NO_ANSWER, "no count meets");
}
END_TEST

START_TEST(targets_out_of_reach_say_why) {
    use(solver_for(LB_METHOD_AUTO), model_of(buffer(4, 1), poisson(2), 1));
    FAILS(size(LB_FIELD_CAPACITY, LOSS, 0.1), LB_ERR_NO_ANSWER, "at least 0.5 of the traffic");
    FAILS(size(LB_FIELD_COUNT, LOSS, 0.1), LB_ERR_NO_ANSWER, "even at 1 the loss ratio");
    FAILS(size(LB_FIELD_SERVICE, LOSS, 1e-6), LB_ERR_NO_ANSWER, "even at 4 the loss ratio");
    ck_assert_ptr_null(sizing);
    use(solver_for(LB_METHOD_AUTO), model_of(buffer(LB_UNBOUNDED, 1), poisson(2), 1));
    FAILS(size(LB_FIELD_COUNT, 5, 0.1), LB_ERR_NO_ANSWER, "unstable");
    FAILS(size(LB_FIELD_LEVEL, 0, 0.1), LB_ERR_UNSTABLE, "unstable");
    lb_source *pairs;
    OK(lb_source_new_poisson(&pairs, 1, (double[]){0, 1}, 2));
    use(solver_for(LB_METHOD_AUTO), with(shaped(3, 1, 0), pairs, 1));
    FAILS(size(LB_FIELD_TOKEN_RATE, LOSS, 0.01), LB_ERR_NO_ANSWER, "levels off");
    use(solver_for(LB_METHOD_AUTO), shaped(3, 1, 4));
    FAILS(size(LB_FIELD_TOKEN_RATE, 4, 0.01), LB_ERR_NO_ANSWER, "sets no limit");
    use(solver_for(LB_METHOD_EXACT), model_one(buffer(1, 1)));
    OK(lb_solver_set_max_seconds(solver, 1e-12));
    FAILS(size(LB_FIELD_CAPACITY, LOSS, 1e-9), LB_ERR_TOO_LARGE, "could be shown");
}
END_TEST

START_TEST(senseless_questions_are_refused) {
    use(solver_for(LB_METHOD_AUTO), birth_death(LB_UNBOUNDED));
    FAILS(size(LB_FIELD_CAPACITY, LOSS, -0.5), LB_ERR_INVALID, "target is -0.5");
    FAILS(size(LB_FIELD_CAPACITY, LOSS, 0), LB_ERR_NO_ANSWER, "can fill any queue");
    FAILS(size(LB_FIELD_CAPACITY, LOSS, NAN), LB_ERR_INVALID, "target is");
    FAILS(size(LB_FIELD_CAPACITY, 3, 0.1), LB_ERR_INVALID, "only raises the tail");
    FAILS(size(LB_FIELD_SERVICE, LOSS, 0.1), LB_ERR_INVALID, "loses nothing");
    FAILS(size(LB_FIELD_LEVEL, LOSS, 0.1), LB_ERR_INVALID, "has no level");
    FAILS(size(LB_FIELD_LEAK, LOSS, 0.1), LB_ERR_INVALID,
          "vary its capacity, service, rate, count");
    FAILS(size((lb_field)77, LOSS, 0.1), LB_ERR_INVALID, "field is 77");
    use(solver_for(LB_METHOD_CDE), two_classes(0));
    FAILS(size(LB_FIELD_COUNT, LOSS, 0.1), LB_ERR_UNSUPPORTED, "priority");
    FAILS(lb_solver_size_loss(solver, model, LB_FIELD_COUNT, 1, 0.1, &sizing), LB_ERR_INVALID,
          "does not compete");
    FAILS(lb_solver_size_loss(solver, model, LB_FIELD_COUNT, 2, 0.1, &sizing), LB_ERR_INVALID,
          "source is 2");
    ck_assert(isnan(lb_sizing_value(NULL)) && isnan(lb_sizing_resolution(NULL)));
    ck_assert_str_eq(lb_sizing_explanation(NULL), "");
}
END_TEST

static void check_intervals(double target) {
    ck_assert_double_le(lb_result_ci_high(lb_sizing_result(sizing)), target);
    ck_assert(!lb_sizing_is_wide(sizing));
    ck_assert_double_gt(lb_result_ci_high(lb_sizing_neighbour_result(sizing)), target);
    ck_assert_uint_eq(lb_result_warning_count(lb_sizing_result(sizing)), 0);
}

START_TEST(twisted_sizes_meet_the_target_at_the_upper_end) {
    use(simulating(LB_METHOD_TWIST, 0.02, (uint64_t)_i, 0), model_one(buffer(1, 1)));
    OK(size(LB_FIELD_CAPACITY, LOSS, 1e-9));
    check_intervals(1e-9);
    ck_assert_double_eq_tol(lb_sizing_value(sizing), 3759, 18);
    ck_assert_uint_le(lb_sizing_evaluation_count(sizing), 4);
    use(simulating(LB_METHOD_TWIST, 0.03, (uint64_t)_i, 0), shaped(3, 4, 5));
    OK(size(LB_FIELD_TOKEN_RATE, LOSS, 1e-9));
    check_intervals(1e-9);
    CLOSE(answer_at(LB_METHOD_EXACT, model, LB_FIELD_TOKEN_RATE, LOSS, lb_sizing_value(sizing)),
          0.93e-9, 0.17);
    SAYS(lb_sizing_explanation(sizing), "cannot tell closer values");
}
END_TEST

START_TEST(a_fabrics_hot_spot) {
    use(simulating(LB_METHOD_AUTO, 0.05, 1, 0), tandem());
    OK(size(LB_FIELD_CAPACITY, LOSS, 2 * birth_death_loss(12)));
    ck_assert_double_eq(lb_sizing_value(sizing), 12);
    OK(size(LB_FIELD_NODE_RATE, LOSS, birth_death_loss(8)));
    check_intervals(birth_death_loss(8));
    CLOSE(lb_sizing_value(sizing), 1, 0.03);
}
END_TEST

START_TEST(a_regulators_pool) {
    use(simulating(LB_METHOD_AUTO, 0.05, 1, 0), fluid_of(2.6, 0.4, 1));
    OK(size(LB_FIELD_REGULATOR_POOL, 1, 1e-3));
    check_intervals(1e-3);
    ck_assert(lb_sizing_neighbour(sizing) > lb_sizing_value(sizing));
    FAILS(size(LB_FIELD_REGULATOR_POOL, 1, 0.5), LB_ERR_NO_ANSWER, "sets no limit");
}
END_TEST

START_TEST(a_trace) {
    int64_t amounts[500];
    bursty_amounts(amounts, LENGTH(amounts), 3000, 20, 1);
    lb_source *source = trace_source(amounts, LENGTH(amounts));
    size_and_check(LB_METHOD_AUTO, model_of(bucket(20000, 1, 2000), source, 1), LB_FIELD_LIMIT,
                   LOSS, 1e-3);
    OK(size(LB_FIELD_LIMIT, LOSS, 1e-12));
    check_crossing(LB_METHOD_AUTO, LB_FIELD_LIMIT, LOSS, 1e-12);
    ck_assert_double_eq(lb_result_value(lb_sizing_result(sizing)), 0);
    OK(size(LB_FIELD_LEAK, LOSS, 1e-3));
    check_crossing(LB_METHOD_AUTO, LB_FIELD_LEAK, LOSS, 1e-3);
}
END_TEST

START_TEST(a_bound_meets_only_a_target_above_it) {
    use(simulating(LB_METHOD_CRUDE, 0.1, 1, 2), birth_death(1));
    FAILS(size(LB_FIELD_CAPACITY, LOSS, 1e-12), LB_ERR_NO_ANSWER, "could be shown");
}
END_TEST

START_TEST(time_and_cancelling_cover_the_whole_search) {
    watcher w = {.cancel_at = 3};
    use(simulating(LB_METHOD_TWIST, 1e-9, 1, 0), model_one(buffer(1, 1)));
    OK(lb_solver_set_progress(solver, watch, &w));
    FAILS(size(LB_FIELD_CAPACITY, LOSS, 1e-9), LB_ERR_CANCELLED, "cancelled");
    lb_sim *sim;
    OK(lb_sim_new(&sim));
    OK(lb_sim_set_rel_error(sim, 1e-9));
    OK(lb_sim_set_max_seconds(sim, 0.1));
    use(solver_for(LB_METHOD_TWIST), birth_death(1));
    OK(lb_solver_set_sim(solver, sim));
    lb_sim_free(sim);
    OK(size(LB_FIELD_CAPACITY, LOSS, 2 * birth_death_loss(12)));
    ck_assert_double_eq(lb_sizing_value(sizing), 12);
}
END_TEST

START_TEST(fields_are_read_and_varied) {
    lb_model *models[] = {shaped(3, 4, 5),         three_bursty(bucket(9, 3, 1)),
                          shaped(3, 4, 5),         two_classes(1),
                          table7(bucket(9, 3, 1)), tandem(),
                          shaped(3, 4, 5),         tandem(),
                          fluid_of(3, 0.6, 1),     fluid_of(3, 0.6, 1)};
    for (lb_field field = 0; field < LB_FIELD_LEVEL; field++) {
        lb_model *varied;
        double value;
        OK(lb_model_new_varied(&varied, models[field], field, 0, 7));
        OK(lb_model_field(varied, field, 0, &value));
        ck_assert_double_eq(value, 7);
        lb_model_free(varied);
        ck_assert_int_eq(lb_model_new_varied(&varied, models[field], field, 0, 7.5) ==
                             LB_ERR_INVALID,
                         lb_model_field_is_whole(models[field], field));
        lb_model_free(varied);
        ck_assert_int_eq(lb_model_new_varied(&varied, models[field], field, 0, NAN),
                         LB_ERR_INVALID);
        lb_model_free(models[field]);
    }
    lb_model *varied;
    use(NULL, shaped(3, 0, 5));
    FAILS(lb_model_new_varied(&varied, model, LB_FIELD_CAPACITY, 0, 0), LB_ERR_INVALID, "from 1");
    FAILS(lb_model_new_varied(&varied, model, LB_FIELD_COUNT, 0, 0), LB_ERR_INVALID, "no traffic");
    FAILS(lb_model_new_varied(&varied, model, LB_FIELD_LEVEL, 0, 0), LB_ERR_INVALID, "no part");
    use(NULL, fluid_of(3, 0, 0));
    FAILS(lb_model_new_varied(&varied, model, LB_FIELD_REGULATOR_POOL, 0, 1), LB_ERR_INVALID,
          "no regulator");
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_checked_fixture(tests, NULL, clean_up);
    tcase_add_test(tests, known_sizes);
    tcase_add_test(tests, every_kind_of_queue);
    tcase_add_test(tests, approximations_are_labelled);
    tcase_add_loop_test(tests, random_buckets_match_a_scan, 0, 24);
    tcase_add_test(tests, ends_of_the_range);
    tcase_add_loop_test(tests, the_largest_count_is_found_where_fewer_miss, 0, 2);
    tcase_add_test(tests, targets_out_of_reach_say_why);
    tcase_add_test(tests, senseless_questions_are_refused);
    tcase_add_loop_test(tests, twisted_sizes_meet_the_target_at_the_upper_end, 1, 4);
    tcase_add_test(tests, a_fabrics_hot_spot);
    tcase_add_test(tests, a_regulators_pool);
    tcase_add_test(tests, a_trace);
    tcase_add_test(tests, a_bound_meets_only_a_target_above_it);
    tcase_add_test(tests, time_and_cancelling_cover_the_whole_search);
    tcase_add_test(tests, fields_are_read_and_varied);
}
