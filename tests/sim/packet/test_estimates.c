/* Rare events of switches. Where a value has ten digits, it is the solution of the
 * model's Markov chain with exponential sizes, or a closed form, worked out apart from the library;
 * geometric sizes of 10,000 bytes come within 0.5% of those. */
#include "numeric/random.h"
#include "sim/simulating.h"
#include "support/switches.h"

#include <leakybucket/solver.h>

#define JUMBO (-10000)

static lb_switch *pooled(int64_t pool, size_t second_count) {
    lb_switch *sw = one_port(10 * GBIT, 1, LB_CELL_PACKET, 0);
    OK(lb_switch_set_pool(sw, pool));
    OK(lb_switch_add_port_group(sw, "q", second_count, 10 * GBIT, 1));
    return sw;
}

static lb_switch *with_alphas(lb_switch *sw, double first, double second, int64_t reserved) {
    OK(lb_switch_set_alpha(sw, "p", 0, first));
    OK(lb_switch_set_alpha(sw, "q", 0, second));
    OK(lb_switch_set_reserved(sw, "p", 0, reserved));
    OK(lb_switch_set_reserved(sw, "q", 0, reserved));
    return sw;
}

static lb_model *fed(lb_switch *sw, double first, double second) {
    lb_model *model = sending(switch_model(sw), poisson_packets(JUMBO, first * GBIT), 1, "p", 0);
    return sending(model, poisson_packets(JUMBO, second * GBIT), 1, "q", 0);
}

static lb_model *fixed_sizes(void) {
    return with(ring_model(10 * GBIT, 60), poisson_packets(1500, 8 * GBIT), 1);
}

static lb_model *imix_ring(void) {
    lb_switch *sw = one_port(100 * GBIT, 1, LB_CELL_PACKET, 20);
    OK(lb_switch_set_limit(sw, "p", 0, 120));
    return with(switch_model(sw), poisson_packets(IMIX, 80 * GBIT), 1);
}

static lb_model *complete_sharing(void) {
    return fed(pooled(80, 7), 6, 6);
}

static lb_model *static_victim(void) {
    lb_switch *sw = pooled(90, 3);
    OK(lb_switch_set_limit(sw, "p", 0, 50));
    OK(lb_switch_set_limit(sw, "q", 0, 50));
    return fed(sw, 2, 7);
}

static lb_model *dynamic_two(void) {
    return fed(with_alphas(pooled(120, 1), 1, 1, 2), 7, 8);
}

static lb_model *dynamic_victim(void) {
    return fed(with_alphas(pooled(60, 1), 2, 2, 0), 3, 9.5);
}

static lb_model *dynamic_three(void) {
    return fed(with_alphas(pooled(48, 2), 1, 1, 0), 4, 7);
}

static lb_model *dynamic_bursty(void) {
    lb_model *model = switch_model(with_alphas(pooled(140, 1), 4, 0.5, 0));
    sending(model, two_phases(JUMBO, 1 * GBIT, 14 * GBIT, 4000, 20000), 1, "p", 0);
    return sending(model, two_phases(JUMBO, 2 * GBIT, 20 * GBIT, 2000, 10000), 1, "q", 0);
}

static lb_model *strict(size_t hot) {
    lb_switch *sw = one_port(10 * GBIT, 2, LB_CELL_PACKET, 0);
    OK(lb_switch_set_limit(sw, "p", 0, 14));
    OK(lb_switch_set_limit(sw, "p", 1, 50));
    lb_model *model = sending(switch_model(sw), poisson_packets(JUMBO, 2.5 * GBIT), 1, "p", 0);
    sending(model, poisson_packets(JUMBO, 4 * GBIT), 1, "p", 1);
    OK(lb_model_set_hot_spot(model, "p", hot));
    return model;
}

static lb_model *strict_high(void) {
    return strict(0);
}

static lb_model *strict_low(void) {
    return strict(1);
}

static lb_model *early_drop(void) {
    lb_switch *sw = one_port(10 * GBIT, 1, LB_CELL_PACKET, 0);
    OK(lb_switch_set_limit(sw, "p", 0, 200));
    OK(lb_switch_set_wred(sw, "p", 0, 50, 120, 0.05));
    return with(switch_model(sw), poisson_packets(JUMBO, 7 * GBIT), 1);
}

static const struct {
    lb_model *(*model)(void);
    double loss;
} solved[] = {{fixed_sizes, 1.581661363e-12},      {imix_ring, 3.852529297e-12},
              {complete_sharing, 6.842933258e-12}, {static_victim, 6.015548387e-13},
              {dynamic_two, 2.237024094e-10},      {dynamic_victim, 9.856851299e-13},
              {dynamic_three, 2.227487159e-08},    {dynamic_bursty, 7.143187204e-11},
              {strict_high, 7.067708088e-09},      {strict_low, 1.111649588e-10},
              {early_drop, 2.953561335e-11}};

START_TEST(a_loss_matches_its_chain) {
    lb_sim *sim = simulator(LB_METHOD_TWIST, 0.1);
    lb_model *model = solved[_i].model();
    lb_result *loss = loss_of(sim, model);
    AGREES(loss, solved[_i].loss);
    ck_assert_int_eq(lb_result_method(loss), LB_METHOD_TWIST);
    lb_result_free(loss);
    lb_model_free(model);
    lb_sim_free(sim);
}
END_TEST

/* The burst that overflows often ends in the very stride in which it does. */
static lb_model *one_rare_burst(void) {
    lb_switch *sw = one_port(10 * GBIT, 1, LB_CELL_PACKET, 0);
    OK(lb_switch_set_pool(sw, 891));
    OK(lb_switch_set_alpha(sw, "p", 0, 1));
    return with(switch_model(sw),
                two_phases(-100000, 3810511189, 14647215055, 9.717782e-4, 212.28093), 1);
}

/* A tenth of the loss comes while the other port, once an hour, takes the pool. */
static lb_model *rare_neighbour(void) {
    lb_switch *sw = with_alphas(pooled(33, 1), 0.5, 2, 1);
    OK(lb_switch_set_reserved(sw, "p", 0, 3));
    lb_model *model = with(switch_model(sw), poisson_packets(-100000, 1723346737), 1);
    return sending(model, two_phases(-100000, 1941298186, 24537613782, 2.751931e-4, 324.96207), 1,
                   "q", 0);
}

/* Each has a part that a twist alone misses, in most runs and with no sign of it. So the errors of
 * several must be as small as claimed. The values are from the chains of
 * tests/bench/switch_accuracy. */
START_TEST(what_comes_before_and_after_a_surge_counts) {
    enum { RUNS = 12 };
    lb_model *model = _i ? rare_neighbour() : one_rare_burst();
    lb_sim *sim = simulator(LB_METHOD_TWIST, 0.1);
    double squares = 0, want = _i ? 1.944e-11 : 2.057e-12;
    for (uint64_t seed = 1; seed <= RUNS; seed++) {
        OK(lb_sim_set_seed(sim, seed));
        lb_result *loss = loss_of(sim, model);
        AGREES(loss, want);
        squares += pow((lb_result_value(loss) - want) / lb_result_std_error(loss), 2);
        lb_result_free(loss);
    }
    ck_assert_double_lt(squares, 3 * RUNS);
    lb_model_free(model);
    lb_sim_free(sim);
}
END_TEST

static lb_result *delay_tail(const lb_model *model, double seconds, lb_method method) {
    lb_sim *sim = simulator(method, 0.05);
    lb_result *tail;
    lb_solver *solver;
    OK(lb_solver_new(&solver));
    OK(lb_solver_set_sim(solver, sim));
    OK(lb_solver_set_method(solver, method));
    OK(lb_solver_delay_tail(solver, model, seconds, &tail));
    lb_solver_free(solver);
    lb_sim_free(sim);
    return tail;
}

/* The time in an M/M/1 queue is exponential: P(T > t) = e^(-(mu - lambda) t). */
START_TEST(the_delay_of_one_queue_is_exponential) {
    lb_model *model = switch_model(one_port(10 * GBIT, 1, LB_CELL_PACKET, 0));
    with(model, poisson_packets(JUMBO, 8 * GBIT), 1);
    lb_result *tail = delay_tail(model, 1e-3, LB_METHOD_TWIST);
    AGREES(tail, exp(-25));
    lb_result_free(tail);
    lb_model_free(model);
}
END_TEST

/* The share of packets that the golden model holds for longer than `seconds`, with Poisson arrivals
 * at these packets a second into each of three queues. It counts each as it leaves. */
static double late_share(const lb_switch *sw, size_t hot, double rate, double seconds) {
    lb_switch_state *state;
    lbi_rng rng;
    double late = 0, sent = 0;
    int64_t now = 0;
    lbi_rng_seed(&rng, 5, 0);
    OK(lb_switch_state_new(&state, sw, 1));
    for (int packet = 0; packet < 3000000; packet++) {
        size_t traffic_class;
        uint64_t came;
        lb_admission verdict;
        now += (int64_t)(-log(1 - lbi_rng_uniform(&rng)) * 1e12 / (3 * rate));
        while (lb_switch_state_depart(state, now, NULL, &traffic_class, NULL, &came)) {
            sent += traffic_class == hot;
            late += traffic_class == hot &&
                    (double)(lb_switch_state_time_ps(state) - (int64_t)came) > seconds * 1e12;
        }
        traffic_class = lbi_rng_below(&rng, 3);
        require_ok(
            lb_switch_state_offer(state, now, 0, traffic_class, 1000, (uint64_t)now, &verdict));
    }
    lb_switch_state_free(state);
    return late / sent;
}

/* A packet is counted as soon as it is certain to be late. That must not change how many are: for a
 * queue that none overtakes and one that takes turns, with a shaper and without. */
START_TEST(foreseen_delays_are_those_that_come) {
    size_t hot = (size_t)_i % 2;
    bool is_shaped = _i >= 2;
    double seconds = (double[]){1.9e-6, 6.1e-6, 2.1e-6, 8.1e-6}[_i];
    lb_switch *sw = one_port(10 * GBIT, 3, 1, 0);
    OK(lb_switch_set_weight(sw, "p", 1, 1));
    OK(lb_switch_set_weight(sw, "p", 2, 2));
    if (is_shaped)
        OK(lb_switch_set_shaper(sw, "p", 8 * GBIT, 3000));
    double want = late_share(sw, hot, 2 * GBIT / 8000, seconds);
    lb_model *model = switch_model(sw);
    for (size_t c = 0; c < 3; c++)
        sending(model, poisson_packets(1000, 2 * GBIT), 1, "p", c);
    OK(lb_model_set_hot_spot(model, "p", hot));
    ck_assert(want > 0.003 && want < 0.1);
    for (int twists = 0; twists < 2; twists++) {
        lb_result *tail = delay_tail(model, seconds, twists ? LB_METHOD_TWIST : LB_METHOD_CRUDE);
        AGREES(tail, want);
        lb_result_free(tail);
    }
    lb_model_free(model);
}
END_TEST

START_TEST(threads_change_no_bit) {
    lb_sim *sim = simulator(LB_METHOD_TWIST, 0.1);
    lb_model *model = dynamic_two();
    OK(lb_sim_set_threads(sim, 1));
    lb_result *one = loss_of(sim, model);
    OK(lb_sim_set_threads(sim, 3));
    check_same_bits(loss_of(sim, model), one);
    lb_result_free(one);
    lb_model_free(model);
    lb_sim_free(sim);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, a_loss_matches_its_chain, 0, LENGTH(solved));
    tcase_add_loop_test(tests, what_comes_before_and_after_a_surge_counts, 0, 2);
    tcase_add_test(tests, the_delay_of_one_queue_is_exponential);
    tcase_add_loop_test(tests, foreseen_delays_are_those_that_come, 0, 4);
    tcase_add_test(tests, threads_change_no_bit);
}
