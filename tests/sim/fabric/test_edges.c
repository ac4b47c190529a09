/* Models with no twist, no loss or no steady state; limits; and the ranking. */
#include "sim/answer.h"
#include "sim/engine/pilot.h"
#include "sim/fabric/asking.h"
#include "sim/fabric/system.h"

#define TWIST LB_METHOD_TWIST

static lb_model *tandem(double rate, int64_t capacity, double hot_rate, int64_t hot_capacity) {
    return fabric_model(node(node(NULL, "a", rate, capacity, 0), "hot", hot_rate, hot_capacity, 0),
                        0);
}

static void expect_zero(const lb_model *model, lbi_question question, const char *why) {
    lb_result *result = ask(model, question, TWIST, 0.1);
    ck_assert(lb_result_kind(result) == LB_KIND_EXACT && lb_result_log10(result) == -INFINITY);
    ck_assert_ptr_nonnull(strstr(lb_result_explanation(result), why));
    ck_assert_uint_eq(lb_result_warning_count(result), 0);
    lb_result_free(result);
}

static void expect_failure(lb_model *model, lb_status status, const char *text) {
    lb_sim *sim = sim_of(TWIST, 0.1);
    lb_result *result;
    FAILS(lb_sim_loss(sim, model, &result), status, text);
    lb_sim_free(sim);
    lb_model_free(model);
}

static void expect_warning(lb_result *result, lb_warning code) {
    ck_assert(lbi_result_warns(result, code));
    lb_result_free(result);
}

START_TEST(a_hot_spot_that_cannot_overflow) {
    lb_model *model = tandem(1, LB_UNBOUNDED, 1, 1);
    send(model, poisson(5), 1, 0, "a hot");
    expect_zero(model, LOSS, "never overflow");
    expect_zero(model, TAIL(1), "never hold");
    lb_model_free(model);

    model = fabric_model(node(NULL, "hot", 3, 2, 1), 1);
    send(model, poisson(5), 1, 0, "hot");
    send(model, bernoulli(0), 1, 1, "hot");
    expect_zero(model, LOSS, "No cell");
    send(model, bernoulli(0.5), 1, 1, "hot");
    expect_zero(model, LOSS, "never overflow");
    expect_zero(model, MEAN, "never hold");
    lb_model_free(model);
}

START_TEST(an_unbounded_hot_spot_minds_what_is_shed) {
    lb_model *model = tandem(2, 1, 1.25, LB_UNBOUNDED);
    send(model, poisson(1.5), 1, 0, "a hot");
    expect_zero(model, LOSS, "unbounded");
    send(model, poisson(0.7), 1, 0, "hot");
    expect_failure(model, LB_ERR_UNSTABLE, "unstable");

    model = tandem(2, 1, 1, LB_UNBOUNDED);
    send(model, bernoulli(0.5), 2, 0, "a hot");
    send(model, bernoulli(0.25), 1, 0, "hot");
    expect_warning(ask(model, LOSS, TWIST, 0.1), LB_WARN_WARM_UP);
    lb_model_free(model);
}

/* With so large a buffer the server never idles, so the loss is the excess load. */
START_TEST(overload_is_simulated_plainly) {
    lb_model *model = tandem(2, 1, 0.5, 1000000000);
    send(model, poisson(1.5), 1, 0, "a hot");
    lb_result *loss = ask(model, LOSS, TWIST, 0.002);
    ck_assert(lb_result_method(loss) == LB_METHOD_CRUDE && !lb_result_tilt_count(loss));
    CLOSE(lb_result_detail(loss, LB_DETAIL_OFFERED_RATE), -expm1(-1.5), 0.02);
    expect_value(loss, 1 + 0.5 / expm1(-1.5));
    lb_model_free(model);
}

/* An unstable node sends a cell in every slot, as a source that is always on would. */
START_TEST(an_unstable_node_upstream) {
    lb_model *model = tandem(1, LB_UNBOUNDED, 2, 12);
    lb_model *same = model_of(buffer(12, 2), bernoulli(1), 1);
    send(model, poisson(1.001), 1, 0, "a hot");
    send(model, poisson(0.4), 1, 0, "hot");
    expect_alike(ask(model, LOSS, TWIST, 0.03),
                 ask(with(same, poisson(0.4), 1), LOSS, TWIST, 0.02));
    lb_model_free(model);
    lb_model_free(same);
}

/* Half of what it sends is bound for the hot spot, which takes a quarter of a cell a slot. */
START_TEST(an_unstable_node_with_cross_traffic_keeps_its_mix) {
    lb_model *model = tandem(1, LB_UNBOUNDED, 0.25, 50);
    send(model, poisson(3), 1, 0, "a hot");
    send(model, poisson(3), 1, 0, "a");
    lb_result *loss = ask(model, LOSS, TWIST, 0.1);
    CLOSE(lb_result_value(loss), 0.5, 0.02);
    expect_warning(loss, LB_WARN_WARM_UP);
    lb_model_free(model);
}

START_TEST(an_event_that_is_never_seen_gives_a_bound) {
    lb_model *model = tandem(2, 1, 1, 2);
    lb_sim *sim = sim_of(TWIST, 0.1);
    lb_result *loss;
    send(model, poisson(0.5), 1, 0, "a hot");
    OK(lb_sim_set_max_blocks(sim, 5));
    OK(lb_sim_loss(sim, model, &loss));
    ck_assert(lb_result_kind(loss) == LB_KIND_BOUND);
    expect_warning(loss, LB_WARN_NO_EVENTS);
    lb_sim_free(sim);
    lb_model_free(model);
}

START_TEST(models_past_the_limits) {
    lb_model *model = tandem(1e6, 1000000, 1e6, 10);
    send(model, bernoulli(0.1), 1000000, 0, "a hot");
    send(model, poisson(1), 1, 0, "hot");
    expect_failure(model, LB_ERR_TOO_LARGE, "reach node \"hot\"");
}

START_TEST(a_pilot_that_runs_out_of_time_says_so) {
    lb_model *model = unequal_rates();
    lb_sim *sim = sim_of(TWIST, 0.1);
    lbi_arena arena = {0};
    lbi_fabric_system fabric = {.question = TAIL(0)};
    lbi_job job = {
        .sim = sim, .model = model, .question = TAIL(0), .arena = &arena, .deadline = INFINITY};
    lb_result draft;
    lbi_result_init(&draft, LB_KIND_ESTIMATE, TWIST);
    OK(lbi_network_build(&job, true, &fabric.net));
    OK(lbi_fabric_system_init(&fabric, &job));
    lbi_plan plan = {.system = &fabric.system,

                     .warm_up = 50,
                     .work_per_tick = 1};
    lbi_pilot pilot = {.job = &job, .plan = &plan, .draft = &draft, .give_up_at = 0};
    OK(lbi_path_open(&plan, &job, &arena, &pilot.path));
    OK(lbi_search_ways(&pilot));
    OK(lbi_tune_mixture(&pilot));
    ck_assert(lbi_result_warns(&draft, LB_WARN_TILT));
    lbi_path_close(pilot.path);
    lbi_arena_free(&arena);
    lb_sim_free(sim);
    lb_model_free(model);
}

static int32_t cancel(void *calls, double fraction, const lb_result *so_far) {
    (void)so_far;
    ck_assert(fraction >= 0 && fraction <= 1);
    return ++*(int *)calls == 2;
}

START_TEST(planning_and_ranking_can_be_cancelled) {
    lb_model *model = busy_banyan(64, 1.25, 400);
    lb_sim *sim = sim_of(TWIST, 0.001);
    lb_result *loss;
    lb_ranking *ranking;
    int calls = 0;
    OK(lb_sim_set_progress(sim, cancel, &calls));
    ck_assert_int_eq(lb_sim_loss(sim, model, &loss), LB_ERR_CANCELLED);
    calls = 0;
    ck_assert_int_eq(lb_sim_rank(sim, model, &ranking), LB_ERR_CANCELLED);
    ck_assert(!loss && !ranking && calls == 2);
    lb_sim_free(sim);
    lb_model_free(model);
}

START_TEST(buffers_are_ranked_by_loss) {
    lb_model *model = cross_traffic();
    lb_sim *sim = sim_of(TWIST, 0.05);
    lb_ranking *ranking;
    OK(lb_sim_rank(sim, model, &ranking));
    ck_assert_uint_eq(lb_ranking_count(ranking), 3);
    ck_assert(lb_ranking_node(ranking, 0) == 0 && lb_ranking_node(ranking, 1) == 2);
    AGREES(lb_ranking_result(ranking, 1), CROSS_TRAFFIC_LOSS);
    ck_assert(lb_result_log10(lb_ranking_result(ranking, 2)) == -INFINITY);
    ck_assert(!lb_ranking_result(ranking, 3) && lb_ranking_node(ranking, 3) == SIZE_MAX);
    lb_ranking_free(ranking);
    lb_model_free(model);

    model = two_classes(0);
    OK(lb_sim_rank(sim, model, &ranking));
    ck_assert(lb_ranking_class(ranking, 0) == 0 && lb_ranking_class(ranking, 1) == 1);
    AGREES(lb_ranking_result(ranking, 1), LOW_CLASS_LOSS);
    lb_ranking_free(ranking);
    lb_model_free(model);
    lb_sim_free(sim);
}

START_TEST(a_ranking_needs_no_hot_spot_and_outlives_an_unstable_buffer) {
    lb_queue *fabric = node(node(NULL, "a", 1, LB_UNBOUNDED, 0), "b", 0.5, 5, 0);
    lb_model *model = model_of(node(fabric, "idle", 1, 1, 0), poisson(2), 1);
    lb_sim *sim = sim_of(TWIST, 0.05);
    lb_ranking *ranking;
    FAILS(lb_sim_rank(sim, model, &ranking), LB_ERR_INVALID, "has no route");
    FAILS(lb_sim_rank(sim, NULL, &ranking), LB_ERR_INVALID, "model is NULL");
    OK(lb_model_set_route(model, 0, (const char *[]){"a", "b"}, 2));
    OK(lb_sim_rank(sim, model, &ranking));
    ck_assert(lb_ranking_count(ranking) == 2 && lb_ranking_node(ranking, 0) == 1);
    CLOSE(lb_result_value(lb_ranking_result(ranking, 0)), 0.5, 0.001);
    ck_assert_ptr_nonnull(
        strstr(lb_result_warning_text(lb_ranking_result(ranking, 1), 0), "unstable"));
    lb_ranking_free(ranking);
    lb_model_free(model);
    lb_sim_free(sim);
}

/* No tilt fills this buffer, so paths are only split; those that fall back must end. */
START_TEST(a_split_path_ends_at_the_usual_height) {
    lb_model *model = random_fabric(33, 2);
    lb_sim *sim = sim_of(TWIST, 0.3);
    lb_result *loss;
    OK(lb_sim_set_seed(sim, 1000));
    OK(lb_sim_set_max_blocks(sim, 10));
    OK(lb_sim_loss(sim, model, &loss));
    ck_assert(lb_result_kind(loss) == LB_KIND_BOUND);
    lb_result_free(loss);
    lb_sim_free(sim);
    lb_model_free(model);
}

void add_tests(TCase *tests) {
    tcase_add_test(tests, a_hot_spot_that_cannot_overflow);
    tcase_add_test(tests, an_unbounded_hot_spot_minds_what_is_shed);
    tcase_add_test(tests, overload_is_simulated_plainly);
    tcase_add_test(tests, an_unstable_node_upstream);
    tcase_add_test(tests, an_unstable_node_with_cross_traffic_keeps_its_mix);
    tcase_add_test(tests, an_event_that_is_never_seen_gives_a_bound);
    tcase_add_test(tests, a_split_path_ends_at_the_usual_height);
    tcase_add_test(tests, models_past_the_limits);
    tcase_add_test(tests, a_pilot_that_runs_out_of_time_says_so);
    tcase_add_test(tests, planning_and_ranking_can_be_cancelled);
    tcase_add_test(tests, buffers_are_ranked_by_loss);
    tcase_add_test(tests, a_ranking_needs_no_hot_spot_and_outlives_an_unstable_buffer);
}
