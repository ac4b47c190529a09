/* Slots filled in many at a time, against the same source stepped slot by slot. */
#include "sim/engine/slotted_fill.h"
#include "support/models.h"
#include "support/testing.h"

enum { SLOTS = 150, RUNS = 1500, MOST_PHASES = 8, PITCH = 2 };
enum { CELLS, SQUARES, NEIGHBOURS, LAST_SLOT, DWELT, LAST_COUNT, STATISTICS };

typedef struct {
    double sums[STATISTICS], squares[STATISTICS];
} moments;

static void add_run(moments *m, const int64_t *column, double dwelt, uint32_t count) {
    double own[STATISTICS] = {[DWELT] = dwelt, [LAST_COUNT] = count};
    for (size_t slot = 0; slot < SLOTS; slot++) {
        double before = own[LAST_SLOT], cells = own[LAST_SLOT] = (double)column[slot * PITCH];
        own[CELLS] += cells;
        own[SQUARES] += cells * cells;
        own[NEIGHBOURS] += cells * before;
    }
    for (int k = 0; k < STATISTICS; k++) {
        m->sums[k] += own[k];
        m->squares[k] += own[k] * own[k];
    }
}

static moments draw(const lb_source *source, int64_t copies, bool fills) {
    lbi_arena arena = {0};
    lbi_kernel kernel;
    lbi_chain chain;
    lbi_stay *stays;
    lbi_rng rng;
    moments m = {0};
    OK(lbi_source_kernel(source, 0, LBI_FORWARD, 1e-18, &arena, &kernel));
    OK(lbi_chain_init(&chain, &kernel, &arena));
    OK(lbi_stays_new(&chain, &arena, &stays));
    lbi_rng_seed(&rng, 1, fills);
    lbi_rng_wind_clock(&rng);
    for (int run = 0; run < RUNS; run++) {
        uint32_t counts[MOST_PHASES], scratch[MOST_PHASES] = {0}, leavers[MOST_PHASES] = {0};
        int64_t column[SLOTS * PITCH] = {0}, cells = 0;
        double dwelt[MOST_PHASES] = {0}, work = 0, before = m.sums[CELLS];
        lbi_counts_start(source->stationary, source->phases, copies, &rng, counts);
        lbi_filler filler = {&chain, stays, counts, scratch, leavers, column, PITCH, dwelt};
        if (fills)
            cells = lbi_fill(&filler, SLOTS, &rng, &work);
        for (size_t slot = 0; !fills && slot < SLOTS; slot++) {
            dwelt[0] += counts[0];
            cells += column[slot * PITCH] = lbi_counts_step(&chain, NULL, &rng, counts, scratch);
        }
        add_run(&m, column, dwelt[0], counts[0]);
        if (m.sums[CELLS] - before != (double)cells)
            ck_abort_msg("the slots do not add up to the cells returned");
    }
    lbi_arena_free(&arena);
    return m;
}

static void compare(lb_source *source, int64_t copies) {
    moments filled = draw(source, copies, true), stepped = draw(source, copies, false);
    for (int k = 0; k < STATISTICS; k++) {
        double a = filled.sums[k], b = stepped.sums[k];
        double variance = filled.squares[k] + stepped.squares[k] - (a * a + b * b) / RUNS;
        ck_assert_msg(fabs(a - b) <= 4 * sqrt(fmax(variance, 0)), "statistic %d is %g, not %g", k,
                      a / RUNS, b / RUNS);
    }
    lb_source_free(source);
}

START_TEST(common_and_rare_cells_have_their_law) {
    compare(bernoulli(0.3), 3);
    compare(bernoulli(0.004), 40);
    compare(poisson(0.7), 2);
    compare(poisson(0.005), 9);
}

START_TEST(changes_of_phase_have_their_law) {
    compare(onoff(0.01, 0.03, 1), 1);
    compare(onoff(0.01, 0.05, 0.25), 12);
    compare(onoff(0.1, 0.3, 0.6), 2);
    compare(onoff(0.02, 0.02, 2.5), 3);
    compare(bidit(0.02, 0.2, 0.8, 3), 2);
    compare(irreversible_mmpp(), 1);
}

void add_tests(TCase *tests) {
    tcase_add_test(tests, common_and_rare_cells_have_their_law);
    tcase_add_test(tests, changes_of_phase_have_their_law);
}
