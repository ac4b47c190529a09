/* The simulator's network against the literal definition, cell for cell. */
#include "sim/fabric/cells.h"
#include "sim/fabric/fabrics.h"
#include "sim/fabric/literal.h"
#include "support/testing.h"

#include <stdlib.h>

enum { MOST_GROUPS = 8, LEVEL = 2 };

typedef struct {
    lbi_arena arena;
    lbi_network net;
    lbi_cells cells;
    literal_fabric literal;
    lbi_cell_gauge gauge; /* Of the literal fabric. */
    bool in_episode;
    lbi_rng rng;
} pair;

static pair *pair_of(const lb_model *model, bool bypass) {
    pair *p = calloc(1, sizeof *p);
    ck_assert_ptr_nonnull(p);
    lbi_job job = {.model = model, .arena = &p->arena, .deadline = INFINITY};
    OK(lb_model_check(model));
    OK(lbi_network_build(&job, bypass, &p->net));
    OK(lbi_cells_init(&p->cells, &p->net, &p->arena));
    p->cells.level = LEVEL;
    p->literal.model = model;
    lbi_rng_seed(&p->rng, 1, 0);
    return p;
}

static void pair_free(pair *p, lb_model *model) {
    lbi_arena_free(&p->arena);
    free(p);
    lb_model_free(model);
}

static int64_t run_literal(pair *p, const int64_t *by_group) {
    int64_t lost = p->literal.lost, content = literal_slot(&p->literal, by_group);
    p->gauge.episodes += p->literal.lost > lost && !p->in_episode;
    p->in_episode = (p->in_episode || p->literal.lost > lost) && content > 0;
    p->gauge.slots_above += content > LEVEL;
    p->gauge.content += (double)content;
    return content;
}

static void run_cells(pair *p, const int64_t *by_group, int64_t slots) {
    int64_t by_inlet[MOST_GROUPS] = {0};
    for (size_t f = 0; f < p->net.flow_count; f++)
        by_inlet[p->net.flows[f].inlet] += by_group[p->net.flows[f].group];
    while (slots > 0) {
        int64_t done = slots > 1 ? lbi_cells_skip(&p->cells, by_inlet, slots) : 0;
        if (!done && lbi_is_priority_queue(&p->net))
            lbi_cells_run_priority(&p->cells, by_inlet, 1, 1);
        else if (!done)
            lbi_cells_step(&p->cells, by_inlet);
        slots -= done ? done : 1;
    }
}

/* Saves the state, disturbs it and takes it back. */
static void take_a_detour(pair *p) {
    static const int64_t flood[MOST_GROUPS] = {1, 1, 1, 1, 1, 1, 1, 1};
    static char saved[16384];
    size_t hot = p->net.buffer_count - 1;
    lbi_cell_gauge gauge = p->cells.gauge;
    double offered = p->cells.offered[hot], lost = p->cells.lost[hot];
    ck_assert_uint_le(lbi_cells_saved_bytes(&p->cells), sizeof saved);
    lbi_cells_save(&p->cells, saved);
    run_cells(p, flood, 7);
    lbi_cells_restore(&p->cells, saved);
    p->cells.gauge = gauge;
    p->cells.offered[hot] = offered;
    p->cells.lost[hot] = lost;
}

/* Spells of constant traffic, of up to `most` cells a slot from each group. */
static void run_spells(pair *p, uint64_t most) {
    size_t hot = p->net.buffer_count - 1;
    for (int spell = 0; spell < 150; spell++) {
        int64_t by_group[MOST_GROUPS] = {0}, content = 0;
        int64_t slots = 1 + (int64_t)lbi_rng_below(&p->rng, spell % 5 ? 3 : 40);
        for (size_t g = 0; g < p->literal.model->group_count; g++)
            if (lbi_rng_below(&p->rng, 3) == 0 && spell % 10)
                by_group[g] = 1 + (int64_t)lbi_rng_below(&p->rng, most);
        for (int64_t i = 0; i < slots; i++)
            content = run_literal(p, by_group);
        run_cells(p, by_group, slots);
        if (p->cells.contents[hot] != content)
            ck_abort_msg("the contents differ after %d spells", spell);
        if (spell % 50 == 25)
            take_a_detour(p);
    }
    ck_assert(p->cells.lost[hot] == (double)p->literal.lost);
    ck_assert(p->cells.offered[hot] == (double)p->literal.offered);
    ck_assert(p->cells.gauge.episodes == p->gauge.episodes);
    ck_assert(p->cells.gauge.slots_above == p->gauge.slots_above);
    ck_assert(p->cells.gauge.content == p->gauge.content);
}

START_TEST(random_networks_follow_the_definition) {
    int64_t lost = 0;
    for (uint64_t seed = 0; seed < 300; seed++) {
        lb_model *model =
            (seed % 3 ? random_fabric : random_priority)(seed, 1 + (int64_t)seed % 23);
        pair *p = pair_of(model, false);
        run_spells(p, 3);
        lost += p->literal.lost;
        pair_free(p, model);
    }
    ck_assert_int_gt(lost, 10000);
}

/* Slots that all differ, in batches; returns whether the batch was taken in one leap. */
static bool run_batch(pair *p, uint64_t sparseness) {
    enum { MOST_SLOTS = 24 };
    int64_t rows[MOST_SLOTS][MOST_GROUPS] = {{0}}, totals[MOST_GROUPS] = {0}, content = 0;
    size_t slots = 1 + lbi_rng_below(&p->rng, MOST_SLOTS);
    for (size_t slot = 0; slot < slots; slot++) {
        int64_t by_group[MOST_GROUPS] = {0};
        for (const lbi_inflow *f = p->net.flows; f < p->net.flows + p->net.flow_count; f++) {
            by_group[f->group] = lbi_rng_below(&p->rng, sparseness) ? 0 : 3;
            rows[slot][f->inlet] += by_group[f->group];
            totals[f->inlet] += by_group[f->group];
        }
        content = run_literal(p, by_group);
    }
    bool leaps =
        lbi_cells_leap_priority(&p->cells, (const int64_t *)rows, MOST_GROUPS, slots, totals);
    if (!leaps)
        lbi_cells_run_priority(&p->cells, (const int64_t *)rows, MOST_GROUPS, slots);
    if (p->cells.contents[p->net.buffer_count - 1] != content)
        ck_abort_msg("the contents differ after a %s", leaps ? "leap" : "run");
    return leaps;
}

START_TEST(batches_of_a_priority_queue_follow_the_definition) {
    size_t hot = (size_t)_i % 3 + 1;
    lb_queue *queue;
    lb_model *model;
    OK(lb_queue_new_priority(&queue, (int64_t[]){30, 60, 120, 200}, hot + 1, 1 + _i / 3));
    OK(lb_model_new(&model, queue));
    OK(lb_model_set_hot_spot(model, NULL, hot));
    lb_queue_free(queue);
    for (size_t g = 0; g < hot + 2; g++)
        send(model, poisson(0.1), 1, g % (hot + 1), NULL);
    pair *p = pair_of(model, false);
    p->cells.ignores_content = true;
    int leaps = 0;
    for (uint64_t batch = 0; batch < 3000; batch++)
        leaps += run_batch(p, (batch % 200 < 100 ? 2 : 4) * (hot + 2) / (uint64_t)(1 + _i / 3));
    ck_assert(leaps > 100 && p->literal.lost > 100);
    ck_assert(p->cells.lost[hot] == (double)p->literal.lost);
    ck_assert(p->cells.offered[hot] == (double)p->literal.offered);
    ck_assert(p->cells.gauge.episodes == p->gauge.episodes);
    pair_free(p, model);
}

START_TEST(crowded_slots_are_sorted) {
    lb_queue *fabric = node(node(NULL, "a", 40, 100, 0), "b", 100.0 / 3, 100, 0);
    lb_model *model = fabric_model(node(fabric, "hot", 25, 10, 0), 0);
    send(model, poisson(1), 1, 0, "b hot");
    send(model, poisson(1), 1, 0, "a hot");
    pair *p = pair_of(model, false);
    run_spells(p, 60);
    ck_assert_int_gt(p->literal.lost, 0);
    pair_free(p, model);
}

START_TEST(a_link_that_is_left_out_keeps_its_place_among_ties) {
    lb_queue *fabric = node(node(node(NULL, "a", 1, 3, 0), "link", 1, 1, 0), "b", 1, 3, 0);
    lb_model *model = fabric_model(node(node(fabric, "c", 2, 2, 0), "hot", 0.75, 3, 0), 0);
    send(model, bernoulli(0.1), 2, 0, "b c");
    send(model, bernoulli(0.1), 1, 0, "link c hot");
    send(model, bernoulli(0.1), 2, 0, "a c");
    pair *p = pair_of(model, true);
    ck_assert_uint_eq(p->net.station_count, 4);
    run_spells(p, 1);
    ck_assert_int_gt(p->literal.lost, 0);
    pair_free(p, model);
}

START_TEST(only_what_matters_is_simulated) {
    lb_model *model = busy_banyan(16, 1.25, 50);
    pair *p = pair_of(model, true);
    ck_assert_uint_eq(p->net.station_count, 15);
    ck_assert_uint_lt(p->net.flow_count, 40);
    pair_free(p, model);
    model = lamothe_two(1800);
    p = pair_of(model, true);
    ck_assert(lbi_is_priority_queue(&p->net));
    pair_free(p, model);
}

START_TEST(clocks_do_not_drift) {
    lb_model *model = fabric_model(node(NULL, "hot", 3.141592653589793, 5, 0), 0);
    send(model, poisson(1), 1, 0, "hot");
    pair *p = pair_of(model, true);
    const lbi_clock *clock = p->net.clocks;
    lbi_cells_wait(&p->cells, clock->slots * 1000000007 - 3);
    for (int i = 0; i < 5; i++)
        lbi_cells_step(&p->cells, (int64_t[]){1});
    ck_assert_int_eq(*p->cells.phases, 2 * clock->cells % clock->slots);
    pair_free(p, model);
}

/* Sources that send a cell every `spacing` slots, with pauses, must stay within the bounds. */
START_TEST(no_traffic_passes_the_bounds) {
    int bounded = 0, reached = 0;
    for (uint64_t seed = 0; seed < 300; seed++) {
        lb_model *model = random_fabric(seed, 200);
        int64_t spacing = 1 + (int64_t)seed % 5, waits[MOST_GROUPS] = {0}, by_group[MOST_GROUPS];
        for (lbi_group *g = model->groups; g < model->groups + model->group_count; g++) {
            lb_source_free(g->source);
            g->source = bidit(0.5, 0.1, 1, spacing);
            g->count = 1;
        }
        pair *p = pair_of(model, false);
        const lbi_buffer *hot = lbi_hot_buffer(&p->net);
        for (int slot = 0; slot < 1000 && hot->most_held < 200; slot++) {
            for (size_t g = 0; g < model->group_count; g++) {
                by_group[g] = --waits[g] <= 0 && lbi_rng_below(&p->rng, 4);
                waits[g] = by_group[g] ? spacing : waits[g];
            }
            if ((double)run_literal(p, by_group) > hot->most_left ||
                (double)p->literal.most_held > hot->most_held)
                ck_abort_msg("seed %d passes its bound", (int)seed);
        }
        bounded += hot->most_held < 200;
        reached += (double)p->literal.most_held == hot->most_held;
        pair_free(p, model);
    }
    ck_assert(bounded > 100 && reached > 5);
}

void add_tests(TCase *tests) {
    tcase_add_test(tests, random_networks_follow_the_definition);
    tcase_add_loop_test(tests, batches_of_a_priority_queue_follow_the_definition, 0, 6);
    tcase_add_test(tests, crowded_slots_are_sorted);
    tcase_add_test(tests, a_link_that_is_left_out_keeps_its_place_among_ties);
    tcase_add_test(tests, only_what_matters_is_simulated);
    tcase_add_test(tests, clocks_do_not_drift);
    tcase_add_test(tests, no_traffic_passes_the_bounds);
}
