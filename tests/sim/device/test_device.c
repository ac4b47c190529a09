#include "support/models.h"
#include "support/testing.h"
#include "toy.h"

#include <leakybucket/shard.h>
#include <leakybucket/solver.h>
#include <leakybucket/twist.h>
#include <time.h>

enum { LIFETIME = 131072 };

static const toy_traffic three = {3, 0.05, 0.25, 1};
static lb_sim *sim;
static lb_model *model;
static lb_device *device;
static lb_result *result;

static void set_up(void) {
    model = NULL;
    device = NULL;
    result = NULL;
    OK(lb_sim_new(&sim));
    OK(lb_sim_set_rel_error(sim, 0.03));
    OK(lb_sim_set_max_seconds(sim, INFINITY));
    OK(lb_sim_set_max_slots(sim, 50000000));
}

static void tear_down(void) {
    lb_result_free(result);
    lb_device_free(device);
    lb_model_free(model);
    lb_sim_free(sim);
}

static lb_status run(void) {
    lb_result_free(result);
    return lb_sim_device_loss(sim, model, device, &result);
}

static bool warns(lb_warning code, const char *words) {
    for (size_t i = 0; i < lb_result_warning_count(result); i++)
        if (lb_result_warning_code(result, i) == code &&
            strstr(lb_result_warning_text(result, i), words))
            return true;
    return false;
}

static void use_toy(const toy *t, bool saves, int64_t nominal_capacity) {
    model = toy_model(three, buffer(nominal_capacity, 1));
    device = toy_device(t, saves);
}

START_TEST(a_buffer_and_a_bucket_match_their_references) {
    const toy toys[] = {{3000, 1}, {253, 3}};
    model = _i ? model_of(bucket(250, 3, 1), onoff(0.02, 0.1, 0.4), 3) : model_one(buffer(3000, 1));
    device = toy_device(&toys[_i], false);
    OK(lb_sim_set_rel_error(sim, 0.02));
    OK(lb_sim_set_max_slots(sim, 0));
    OK(run());
    /* From the exact solver, and from Lamothe's Model I as an independent solver gives it. */
    AGREES(result, _i ? 5.270579149247225e-07 : 3.588288014535474e-08);
    ck_assert_double_le(lb_result_rel_error(result), 0.02);
    ck_assert_int_eq(lb_result_method(result), LB_METHOD_TWIST);
    ck_assert_uint_eq(lb_result_warning_count(result), 0);
}

static const toy strays[] = {
    {22, 1},
    {40, 1},
    {30, 1, .p_stall = 0.04},
    {70, 1, .p_stall = 0.2},
    {30, 1, .pause_period = 12},
    {30, 1, .doze_slots = 5},
    {30, 1, .p_early = 0.05, .early_content = 24},
    {30, 1, .p_early = 3e-3},
    {30, 1, .p_stall = 0.7},
};

START_TEST(a_device_that_strays_gets_its_own_loss) {
    const toy *t = &strays[_i];
    use_toy(t, t->pause_period || t->doze_slots, 30);
    OK(run());
    AGREES(result, toy_exact_loss(t, three));
    ck_assert(warns(LB_WARN_DEVICE, "strays"));
    ck_assert_uint_eq(lb_result_warning_count(result), 1);
    ck_assert(lb_result_is_sound(result));
    ck_assert(lb_result_method(result) == (_i < 7 ? LB_METHOD_TWIST : LB_METHOD_CRUDE) || _i == 7);
}

/* A third of this loss comes as the burst ends, which the twist alone all but forbids. */
START_TEST(the_ends_of_rare_bursts_count) {
    const toy t = {12, 1};
    model = with(model_of(buffer(12, 1), bernoulli(0.3), 2), onoff(1e-3, 0.5, 1), 1);
    device = toy_device(&t, false);
    OK(lb_sim_set_rel_error(sim, 0.05));
    OK(lb_sim_set_seed(sim, 3));
    OK(run());
    AGREES(result, 3.24001212e-07); /* From its chain of 24 states. */
    ck_assert_uint_eq(lb_result_warning_count(result), 0);
}

/* Where plain traffic shows the losses they are simulated so, and otherwise the value is unsound.
 */
START_TEST(memory_without_a_save_is_noticed) {
    toy t = strays[4 + _i % 2];
    t.capacity = _i < 2 ? 20 : 120;
    use_toy(&t, false, t.capacity);
    OK(lb_sim_set_rel_error(sim, 0.1));
    OK(run());
    ck_assert_int_eq(lb_result_is_sound(result), _i < 2);
    if (_i < 2)
        AGREES(result, toy_exact_loss(&t, three));
    else
        ck_assert(warns(LB_WARN_DEVICE, "lb_device_set_state") &&
                  warns(LB_WARN_DEVICE_STATE, "trusted"));
}

START_TEST(a_rare_stray_is_noticed) {
    const toy t = {90, 1, .p_early = 1e-5};
    use_toy(&t, false, 90);
    OK(lb_device_set_lifetime(device, 1000000));
    OK(lb_sim_set_rel_error(sim, 0.2));
    OK(run());
    AGREES(result, toy_exact_loss(&t, three));
    ck_assert(warns(LB_WARN_DEVICE, "strays"));
    ck_assert_double_ge(lb_result_detail(result, LB_DETAIL_DEVICE_AGE), 1000000);
    ck_assert_double_lt(lb_result_detail(result, LB_DETAIL_UNSEEN_RATIO), 1e-6);
}

START_TEST(a_way_that_the_decay_rate_misses_is_found) {
    const toy toys[] = {{60, 1, .p_early = 0.01, .early_content = 30}, {10, 1}, {60, 1}};
    lb_solver *solver;
    lb_result *exact;
    if (_i == 0)
        model = toy_model(three, buffer(60, 1));
    else if (_i == 1)
        model = model_of(buffer(10, 1), onoff(1e-3, 9e-3, 0.05), 100);
    else /* Most losses start with a short burst that a run never meets while the queue is empty. */
        model = with(model_of(buffer(60, 1), bernoulli(0.3), 2), onoff(1e-11, 0.4, 1), 1);
    device = toy_device(&toys[_i], false);
    OK(lb_sim_set_rel_error(sim, 0.1));
    OK(run());
    OK(lb_solver_new(&solver));
    OK(lb_solver_set_method(solver, LB_METHOD_EXACT));
    OK(lb_solver_loss(solver, model, &exact));
    AGREES(result, _i ? lb_result_value(exact) : toy_exact_loss(toys, three));
    lb_result_free(exact);
    lb_solver_free(solver);
}

START_TEST(plain_simulation_serves_where_there_is_no_twist) {
    const toy toys[] = {{50, 1}, {8, 1}, {3, 1}};
    /* The first is from an independent solution of its Markov chain. */
    const double truths[] = {0.500000014442738, toy_exact_loss(&toys[1], three)};
    model = _i == 0   ? model_of(buffer(50, 1), onoff(0.1, 0.1, 1), 4)
            : _i == 1 ? toy_model(three, buffer(8, 1))
                      : model_of(buffer(3, 1), bernoulli(0.5), 1);
    device = toy_device(&toys[_i], false);
    OK(lb_sim_set_method(sim, _i == 1 ? LB_METHOD_CRUDE : LB_METHOD_TWIST));
    OK(lb_sim_set_max_blocks(sim, 100));
    OK(run());
    ck_assert_int_eq(lb_result_method(result), LB_METHOD_CRUDE);
    if (_i < 2)
        AGREES(result, truths[_i]);
    else
        ck_assert_int_eq(lb_result_kind(result), LB_KIND_BOUND);
}

START_TEST(the_callers_tilt_needs_no_nominal_queue) {
    const toy t = {30, 1};
    use_toy(&t, false, 1);
    double tilts[] = {0, 0};
    OK(lb_model_decay_rate(model, tilts));
    tilts[0] *= 0.9;
    OK(lb_device_set_tilts(device, tilts, 1));
    OK(run());
    AGREES(result, toy_exact_loss(&t, three));
    CLOSE(lb_result_tilt(result, 0), tilts[0], 0.4);
    ck_assert_uint_eq(lb_result_warning_count(result), 0);
    OK(lb_device_set_tilts(device, tilts, 2));
    FAILS(run(), LB_ERR_INVALID, "2 tilts");
}

/* Class 0 holds 12 cells and class 1 holds 60. */
static size_t hot_class;

static int32_t reset_classes(void *held, uint64_t seed) {
    memset(held, 0, 2 * sizeof(int64_t));
    return 0;
}

static int32_t offer_classes(void *instance, const int64_t *cells, size_t sources, int64_t *lost,
                             int64_t *occupancy) {
    int64_t *held = instance;
    for (size_t c = 0; c < sources; c++)
        for (held[c] += cells[c]; held[c] > (c ? 60 : 12); held[c]--)
            *lost += c == hot_class;
    held[held[0] == 0] -= held[0] + held[1] > 0;
    *occupancy = held[0] + (hot_class ? held[1] : 0);
    return 0;
}

START_TEST(a_priority_queue_matches_its_references) {
    int64_t held[2];
    lb_queue *queue;
    hot_class = (size_t)_i / 2;
    OK(lb_queue_new_priority(&queue, (const int64_t[]){12, 60}, 2, 1));
    model = with(model_of(queue, onoff(0.02, 0.2, 1), 2), onoff(0.02, 0.1, 0.8), 2);
    OK(lb_model_set_class(model, 1, 1));
    OK(lb_model_set_hot_spot(model, NULL, hot_class));
    OK(lb_device_new(&device, reset_classes, offer_classes));
    OK(lb_device_set_instance(device, held));
    OK(lb_device_set_lifetime(device, LIFETIME));
    OK(lb_sim_set_threads(sim, 4)); /* One instance gets one thread all the same. */
    OK(lb_sim_set_method(sim, _i == 1 ? LB_METHOD_CRUDE : LB_METHOD_AUTO));
    OK(lb_sim_set_rel_error(sim, _i == 1 ? 0.1 : 0.03));
    OK(run());
    /* From an independent solution of its Markov chain. */
    AGREES(result, hot_class ? 1.6109067801427773e-05 : 0.0005179269914033848);
    ck_assert_uint_eq(lb_result_warning_count(result), 0);
}

START_TEST(threads_and_shards_change_no_bit) {
    lb_shard *shards[2];
    use_toy(&strays[2], false, 30);
    OK(lb_sim_set_rel_error(sim, 0));
    OK(lb_sim_set_max_blocks(sim, 12));
    OK(run());
    double value = lb_result_value(result);
    OK(lb_sim_set_threads(sim, 3));
    OK(run());
    ck_assert(lb_result_value(result) == value);
    for (size_t i = 0; i < 2; i++) {
        OK(lb_device_set_tag(device, _i && i ? "revision 2" : "revision 1"));
        OK(lb_shard_new(&shards[i], i, 2));
        OK(lb_sim_set_shard(sim, shards[i]));
        OK(run());
    }
    ck_assert_int_eq(lb_shard_merge(shards[0], shards[1]), _i ? LB_ERR_INVALID : LB_OK);
    lb_result_free(result);
    OK(lb_shard_result(shards[0], &result));
    ck_assert((lb_result_value(result) == value) == !_i);
    lb_shard_free(shards[0]);
    lb_shard_free(shards[1]);
}

/* A buffer of 30 cells that goes wrong in one way, from some call on. */
typedef enum {
    SAYS_WHY,
    FAILS_MUTELY,
    NEGATIVE_LOSS,
    TOO_MANY,
    NEGATIVE_CONTENT,
    SILENT,
    NEVER_DROPS,
    NEVER_DRAINS,
    HALF_RESET,
    GRUDGE,
    SLOW,
    NONE
} fault;

static struct {
    fault fault;
    int64_t from_call, calls, content, drops;
} faulty;

static int32_t reset_faulty(void *instance, uint64_t seed) {
    faulty.content = 0;
    faulty.drops = faulty.fault == HALF_RESET ? faulty.drops : 0;
    return instance != NULL;
}

static int32_t offer_faulty(void *instance, const int64_t *cells, size_t sources, int64_t *lost,
                            int64_t *occupancy) {
    fault f = faulty.calls++ >= faulty.from_call ? faulty.fault : NONE;
    int64_t capacity = (f == HALF_RESET || f == GRUDGE) && faulty.drops ? 29 : 30;
    for (faulty.content += *cells; faulty.content > capacity && f != NEVER_DROPS; faulty.content--)
        faulty.drops = ++*lost;
    faulty.content -= faulty.content > (f == NEVER_DRAINS);
    if (f != SILENT)
        *occupancy = f == NEGATIVE_CONTENT ? -7 : faulty.content;
    *lost = f == NEGATIVE_LOSS ? -1 : f == TOO_MANY ? 1000000000 : *lost;
    if (f == SAYS_WHY)
        lb_set_last_error("the fuse blew");
    if (f == SLOW)
        nanosleep(&(struct timespec){.tv_nsec = 2000000}, NULL);
    return f == SAYS_WHY || f == FAILS_MUTELY ? 42 : 0;
}

static void use_faulty(fault f, int64_t from_call) {
    memset(&faulty, 0, sizeof faulty);
    faulty.fault = f;
    faulty.from_call = from_call;
    model = toy_model(three, buffer(30, 1));
    OK(lb_device_new(&device, reset_faulty, offer_faulty));
    OK(lb_device_set_lifetime(device, LIFETIME));
}

START_TEST(nonsense_ends_the_run_in_the_pilot_or_after) {
    const char *words[] = {"42: the fuse blew", "42; it must", "-1 cells lost",
                           "1000000000 cells",  "of -7",       "did not set"};
    use_faulty((fault)(_i / 2), _i % 2 * 100000);
    FAILS(run(), LB_ERR_CALLBACK, words[_i / 2]);
    ck_assert_ptr_null(result);
    ck_assert_int_eq(faulty.calls, faulty.from_call + 1);
}

START_TEST(a_device_that_never_drops_or_drains_is_named_so) {
    use_faulty(_i ? NEVER_DRAINS : NEVER_DROPS, _i == 2 ? 100000 : 0);
    OK(lb_device_set_patience(device, 5000));
    FAILS(run(), _i ? LB_ERR_NO_DRAIN : LB_ERR_NO_DROP, "5000 slots");
    ck_assert_int_lt(faulty.calls, _i == 2 ? 2 * LIFETIME : 20000);
}

static int32_t save_nothing(void *instance, void *state) {
    return 0;
}

static int32_t restore_nothing(void *instance, const void *state) {
    return 0;
}

START_TEST(a_poor_reset_or_restore_is_noticed) {
    use_faulty(_i ? GRUDGE : HALF_RESET, 0);
    OK(lb_device_set_state(device, 1, save_nothing, restore_nothing));
    OK(lb_sim_set_max_blocks(sim, 1));
    OK(run());
    ck_assert(warns(LB_WARN_DEVICE, _i ? "after a restore" : "after each reset"));
    ck_assert(warns(LB_WARN_DEVICE_STATE, "not to be trusted") == !_i);
}

static int32_t cancel_once_slow(void *user, double fraction, const lb_result *so_far) {
    return faulty.calls > faulty.from_call;
}

START_TEST(a_slow_device_is_cancelled_within_a_few_slots) {
    use_faulty(SLOW, _i * 100000);
    OK(lb_sim_set_progress(sim, cancel_once_slow, NULL));
    ck_assert_int_eq(run(), LB_ERR_CANCELLED);
    ck_assert_int_lt(faulty.calls, faulty.from_call + 80);
}

static int32_t create_some(void *left, void **instance) {
    lb_set_last_error("no more boards");
    return --*(int *)left < 0;
}

static void give_back(void *left, void *instance) {
    lb_set_last_error("other words");
    ++*(int *)left;
}

START_TEST(a_failing_factory_gets_its_instances_back) {
    int left = 2;
    use_faulty(NONE, 0);
    OK(lb_device_set_factory(device, create_some, give_back, &left));
    OK(lb_sim_set_threads(sim, 3));
    FAILS(run(), LB_ERR_CALLBACK, "no more boards");
    ck_assert_int_eq(left, 1); /* Less the attempt that failed. */
    OK(lb_device_set_instance(device, &left));
    FAILS(run(), LB_ERR_CALLBACK, "reset callback");
}

START_TEST(what_is_set_can_be_read) {
    lb_device_create_fn create;
    void *user;
    int left;
    use_faulty(NONE, 0);
    OK(lb_device_set_patience(device, 7));
    OK(lb_device_set_warm_up(device, 8));
    OK(lb_device_set_tag(device, "revision 3"));
    OK(lb_device_set_tilts(device, (const double[]){0.25}, 1));
    OK(lb_device_set_state(device, 9, save_nothing, restore_nothing));
    OK(lb_device_set_instance(device, &left));
    ck_assert(lb_device_patience(device) == 7 && lb_device_warm_up(device) == 8);
    ck_assert(lb_device_lifetime(device) == LIFETIME && lb_device_state_size(device) == 9);
    ck_assert(lb_device_tilt_count(device) == 1 && lb_device_tilt(device, 0) == 0.25);
    ck_assert_str_eq(lb_device_tag(device), "revision 3");
    ck_assert_ptr_eq(lb_device_instance(device), &left);
    OK(lb_device_set_factory(device, create_some, give_back, &left));
    lb_device_factory(device, &create, NULL, &user);
    ck_assert(create == create_some && user == &left && !lb_device_instance(device));
}

START_TEST(bad_arguments_are_refused) {
    FAILS(lb_device_new(&device, reset_faulty, NULL), LB_ERR_INVALID, "offer is NULL");
    FAILS(run(), LB_ERR_INVALID, "device is NULL");
    use_faulty(NONE, 0);
    FAILS(lb_device_set_state(device, 8, save_nothing, NULL), LB_ERR_INVALID, "restore is NULL");
    FAILS(lb_device_set_state(device, 0, save_nothing, restore_nothing), LB_ERR_INVALID, "size");
    FAILS(lb_device_set_tilts(device, (const double[]){NAN}, 1), LB_ERR_INVALID, "tilt");
    FAILS(lb_device_set_patience(device, -1), LB_ERR_INVALID, "slots is -1");
    FAILS(lb_device_set_lifetime(device, -1), LB_ERR_INVALID, "slots is -1");
    FAILS(lb_device_set_tag(device, NULL), LB_ERR_INVALID, "tag is NULL");
    lb_model_free(model);
    model = toy_model(three, buffer(LB_MAX_CAPACITY, 1));
    FAILS(run(), LB_ERR_TOO_LARGE, "one trip");
    lb_model_free(model);
    model = model_of(buffer(30, 1), bernoulli(0), 1);
    OK(run());
    ck_assert(lb_result_kind(result) == LB_KIND_EXACT && lb_result_value(result) == 0);
}

void add_tests(TCase *tests) {
    tcase_add_checked_fixture(tests, set_up, tear_down);
    tcase_add_loop_test(tests, a_buffer_and_a_bucket_match_their_references, 0, 2);
    tcase_add_loop_test(tests, a_device_that_strays_gets_its_own_loss, 0, LENGTH(strays));
    tcase_add_loop_test(tests, memory_without_a_save_is_noticed, 0, 4);
    tcase_add_test(tests, the_ends_of_rare_bursts_count);
    tcase_add_test(tests, a_rare_stray_is_noticed);
    tcase_add_loop_test(tests, a_way_that_the_decay_rate_misses_is_found, 0, 3);
    tcase_add_loop_test(tests, plain_simulation_serves_where_there_is_no_twist, 0, 3);
    tcase_add_test(tests, the_callers_tilt_needs_no_nominal_queue);
    tcase_add_loop_test(tests, a_priority_queue_matches_its_references, 0, 3);
    tcase_add_loop_test(tests, threads_and_shards_change_no_bit, 0, 2);
    tcase_add_loop_test(tests, nonsense_ends_the_run_in_the_pilot_or_after, 0, 12);
    tcase_add_loop_test(tests, a_device_that_never_drops_or_drains_is_named_so, 0, 3);
    tcase_add_loop_test(tests, a_poor_reset_or_restore_is_noticed, 0, 2);
    tcase_add_loop_test(tests, a_slow_device_is_cancelled_within_a_few_slots, 0, 2);
    tcase_add_test(tests, a_failing_factory_gets_its_instances_back);
    tcase_add_test(tests, what_is_set_can_be_read);
    tcase_add_test(tests, bad_arguments_are_refused);
}
