#include "sim/single/skip_law.h"

#include "source/counts.h"
#include "source/cyclic.h"

#include <string.h>

enum { MOST_PHASES = 4096, MOST_CHANGES = 256, WIDEST_TABLE = 512 };
#define CUT 1e-18          /* Of an endless law: below what a draw resolves. */
#define CERTAIN 37.0       /* A rate whose chance of no point in a slot is below 1e-16. */
#define STICKY 0.05        /* If no phase is left more often, chances of leaving vary smoothly, */
#define SMOOTH_MARGIN 1.25 /* and stay within this factor of those at 1 to 15 times 16^j slots. */
#define SPARSE 0.01 /* Moves a slot below which one step near a barrier would seldom hold any. */
#define TABLE_BYTES 6e6
#define BYTES_PER_OUTCOME 256.0 /* Of a loop law's tables, for each outcome of the widest. */

static double rate_of(double probability) {
    return probability < 1 ? lbi_min(-lbi_log1p(-probability), CERTAIN) : CERTAIN;
}

/* The kernel at a tilt. Unless `log_perron` is NULL it gets the Perron vector, and twists the
 * kernel. */
static lb_status kernel_of(const lbi_passage *p, const lb_source *source, double tilt,
                           double *log_perron, lbi_arena *arena, lbi_kernel *kernel) {
    double log_mgf;
    LBI_TRY(lbi_source_kernel(source, tilt, p->direction, CUT, arena, kernel));
    if (!log_perron)
        return LB_OK;
    LBI_TRY(lbi_source_perron(source, tilt, p->direction, &log_mgf, log_perron));
    lbi_kernel_twist(kernel, log_perron);
    return LB_OK;
}

static lb_status add_activity(const lbi_passage *p, const lbi_group *g, bool horizons,
                              lbi_arena *arena, lbi_activity *a) {
    size_t n = g->source->phases;
    double *log_perron, tilt = horizons ? 0 : p->decay * (double)p->increment;
    lbi_kernel kernel;
    LBI_ALLOC(arena, log_perron, n);
    LBI_TRY(kernel_of(p, g->source, tilt, log_perron, arena, &kernel));
    for (size_t i = 0; i < n; i++) {
        double leaving = 0, likeliest = 0, changes = 0;
        for (size_t k = kernel.row_start[i]; k < kernel.row_start[i + 1]; k++) {
            lbi_move move = kernel.moves[k];
            leaving += move.to == i ? 0 : move.p;
            changes += move.to != i;
            likeliest = lbi_max(likeliest, move.to == i ? move.p : 0);
        }
        double copies =
            (double)g->count * lbi_exp(lbi_log(g->source->stationary[i]) + log_perron[i]);
        a->moves += copies * (1 - likeliest);
        a->sparse &= kernel.row_start[i + 1] - kernel.row_start[i] < MOST_CHANGES;
        a->candidates += copies * rate_of(leaving);
        if (changes >= MOST_CHANGES ||
            (horizons && n > 2 && (n > LBI_SKIP_PHASES || leaving > STICKY)))
            a->candidates = INFINITY;
    }
    return LB_OK;
}

lb_status lbi_skip_activity(const lbi_passage *p, bool horizons, lbi_activity *a) {
    *a = (lbi_activity){.sparse = true};
    lb_status status = LB_OK;
    for (const lbi_group *g = p->groups; status == LB_OK && g < p->groups + p->group_count; g++) {
        lbi_arena scratch = {0};
        a->phases += (double)g->source->phases;
        if (lbi_cycle_of(g->source))
            a->periods += (double)g->source->phases;
        else
            status = add_activity(p, g, horizons, &scratch, a);
        lbi_arena_free(&scratch);
    }
    a->moves += a->periods > 0;
    a->sparse &= a->moves < SPARSE;
    a->candidates = a->sparse ? lbi_max(a->candidates, a->moves) : a->candidates;
    /* Only a mixture tilts offsets, and no cycle can go on from them. */
    if (a->phases - a->periods > MOST_PHASES ||
        (a->periods > 0 && (!horizons || p->direction == LBI_FORWARD)))
        a->candidates = INFINITY;
    return status;
}

static size_t power_size(size_t phases) {
    return phases * phases + 1;
}

double lbi_skip_backward(const lbi_skip_group *group, int64_t slots, double *h) {
    size_t n = group->group->source->phases, size = power_size(n);
    double log_scale = 0, next[LBI_SKIP_PHASES];
    for (size_t i = 0; i < n; i++)
        h[i] = 1;
    for (const double *digit = group->powers; slots;
         slots >>= LBI_SUM_DIGIT, digit += LBI_SUM_BASE * size) {
        const double *power = digit + (size_t)(slots & (LBI_SUM_BASE - 1)) * size;
        log_scale += power[size - 1];
        if (n == 2) {
            double first = power[0] * h[0] + power[1] * h[1];
            h[1] = power[2] * h[0] + power[3] * h[1];
            h[0] = first;
            continue;
        }
        for (size_t i = 0; i < n; i++) {
            next[i] = 0;
            for (size_t j = 0; j < n; j++)
                next[i] += power[i * n + j] * h[j];
        }
        memcpy(h, next, n * sizeof *h);
    }
    for (size_t i = 0; i < n; i++)
        h[i] = lbi_max(h[i], 1e-250);
    return log_scale;
}

/* c = a b, scaled so that its largest entry is 1. */
static void multiply(const double *a, const double *b, size_t n, double *c) {
    double largest = 1e-300;
    for (size_t at = 0; at < n * n; at++) {
        c[at] = 0;
        for (size_t k = 0; k < n; k++)
            c[at] += a[at / n * n + k] * b[k * n + at % n];
        largest = lbi_max(largest, c[at]);
    }
    for (size_t at = 0; at < n * n; at++)
        c[at] /= largest;
    c[n * n] = a[n * n] + b[n * n] + lbi_log(largest);
}

static lb_status tabulate_powers(lbi_skip_group *g, const lbi_kernel *kernel, int64_t slots,
                                 lbi_arena *arena) {
    size_t n = kernel->phases, size = power_size(n), digits = 1;
    while (slots >>= LBI_SUM_DIGIT)
        digits++;
    LBI_ALLOC(arena, g->powers, (digits * LBI_SUM_BASE + 2) * size);
    double *unit = g->powers + size;
    unit[n * n] = lbi_log_sum(kernel->row_log, n);
    for (const lbi_move *move = kernel->moves; move < kernel->moves + kernel->count; move++)
        unit[move->from * n + move->to] +=
            move->p * lbi_exp(kernel->row_log[move->from] - unit[n * n]);
    for (; digits-- > 0; unit += LBI_SUM_BASE * size) {
        for (size_t i = 0; i < n; i++)
            (unit - size)[i * n + i] = 1;
        for (size_t value = 2; value <= LBI_SUM_BASE; value++)
            multiply(unit + (value - 2) * size, unit, n,
                     unit + (value - 1 + (value == LBI_SUM_BASE)) * size);
    }
    return LB_OK;
}

/* The law of a loop's cells, shared with any phase whose law differs by rounding alone. */
static lb_status find_loop(lbi_skip_law *law, const lbi_move *moves, const lbi_move *end,
                           double staying, lbi_arena *arena, uint32_t *index) {
    int64_t first = staying > 0 ? INT64_MAX : 0, last = 0;
    for (const lbi_move *move = moves; move < end; move++)
        if (move->to == move->from) {
            first = move->cells < first ? move->cells : first;
            last = move->cells > last ? move->cells : last;
        }
    size_t length = (size_t)(last - first) + 1;
    if (length > LBI_MAX_MOVES)
        return LBI_FAIL(LB_ERR_TOO_LARGE, "one slot of a source spans %zu cells; use larger cells",
                        length);
    double *p;
    LBI_ALLOC(arena, p, length);
    p[0] = staying == 0;
    for (const lbi_move *move = moves; move < end; move++)
        if (move->to == move->from)
            p[move->cells - first] += move->p / staying;
    for (*index = 0; *index < law->loop_count; ++*index) {
        const lbi_iid_sum *known = &law->loops[*index];
        size_t same = 0;
        while (known->first == first && known->length == length && same < length &&
               fabs(known->p[same] - p[same]) <= 1e-14 * p[same])
            same++;
        if (same == length)
            return LB_OK;
    }
    lbi_iid_sum_init(&law->loops[law->loop_count++], p, first, length);
    return LB_OK;
}

static lb_status add_phase(lbi_skip_law *law, const lbi_skip_group *g, const lbi_kernel *kernel,
                           uint32_t i, lbi_arena *arena) {
    const lbi_move *moves = kernel->moves + kernel->row_start[i],
                   *end = kernel->moves + kernel->row_start[i + 1];
    lbi_skip_phase *phase = &law->phases[g->first + i];
    double staying = 0, increment = (double)law->passage->increment;
    *phase = (lbi_skip_phase){.group = (uint32_t)(g - law->groups), .first = (uint32_t)g->first};
    LBI_ALLOC(arena, phase->changes, (size_t)(end - moves) + 1);
    const lbi_move *usual = NULL;
    for (const lbi_move *move = moves; law->sparse && move < end; move++)
        usual = move->to == i && (!usual || move->p > usual->p) ? move : usual;
    for (const lbi_move *move = moves; move < end; move++) {
        bool loops = usual ? move == usual : move->to == i;
        *(loops ? &staying : &phase->candidacy) += move->p;
        if (!loops)
            phase->changes[phase->change_count++] = *move;
    }
    phase->changes[phase->change_count] = (lbi_move){i, i, -1, staying};
    LBI_TRY(find_loop(law, usual ? usual : moves, usual ? usual + 1 : end, staying, arena,
                      &phase->loop));
    const lbi_iid_sum *loop = &law->loops[phase->loop];
    phase->mean = increment * loop->mean;
    phase->variance = increment * increment * loop->variance;
    phase->most = increment * ((double)loop->first + (double)loop->length - 1);
    law->bernstein = lbi_max(law->bernstein, increment * loop->bernstein);
    return LB_OK;
}

/* Raises each phase's candidacy to its chance of leaving with so many slots to go after this one.
 */
static void allow_for(const lbi_skip_law *law, const lbi_skip_group *g, int64_t slots) {
    size_t n = g->group->source->phases;
    double h[LBI_SKIP_PHASES];
    lbi_skip_backward(g, slots, h);
    for (size_t i = 0; i < n; i++) {
        lbi_skip_phase *phase = &law->phases[g->first + i];
        double leaving = 0, staying = phase->changes[phase->change_count].p * h[i];
        for (size_t k = 0; k < phase->change_count; k++)
            leaving += phase->changes[k].p * h[phase->changes[k].to];
        /* With two phases the chance lies between those at 0, 1 and the most slots. */
        if (leaving > 0)
            phase->candidacy = lbi_max(phase->candidacy,
                                       (n > 2 ? SMOOTH_MARGIN : 1) * leaving / (leaving + staying));
    }
}

static lb_status start_under_horizon(lbi_skip_law *law, lbi_skip_group *g, const lbi_kernel *kernel,
                                     lbi_arena *arena) {
    int64_t slots = law->horizon.slots;
    LBI_TRY(tabulate_powers(g, kernel, slots, arena));
    for (int64_t unit = 1, to_go = 1; to_go < slots; to_go += unit) {
        allow_for(law, g, to_go);
        unit = to_go == LBI_SUM_BASE * unit || kernel->phases <= 2 ? LBI_SUM_BASE * unit : unit;
    }
    allow_for(law, g, slots - 1);
    double log_scale = lbi_skip_backward(g, slots, g->start), mean = 0;
    for (size_t i = 0; i < kernel->phases; i++)
        mean += g->start[i] *= g->group->source->stationary[i];
    law->log_mgf += (double)g->group->count * (log_scale + lbi_log(mean));
    return LB_OK;
}

static lb_status start_under_twist(lbi_skip_law *law, lbi_skip_group *g, lbi_arena *arena) {
    const lb_source *source = g->group->source;
    double total = 0;
    for (size_t i = 0; i < source->phases; i++)
        total += g->start[i] =
            lbi_exp(lbi_log(source->stationary[i]) + law->log_perron[g->first + i]);
    if (source->phases != 2)
        return LB_OK;
    g->start[0] /= total;
    g->start[1] /= total;
    lbi_iid_sum_init(&g->away, g->start, 0, 2);
    return lbi_iid_sum_tabulate(&g->away, (double)g->group->count,
                                law->passage->group_count > 256 ? 0 : 64, arena);
}

static lb_status add_group(lbi_skip_law *law, const lbi_group *group, lbi_arena *scratch,
                           lbi_arena *arena) {
    bool endless = law->horizon.slots == INT64_MAX;
    lbi_skip_group *g = &law->groups[law->group_count++];
    *g = (lbi_skip_group){.group = group, .first = law->phase_count};
    lbi_kernel kernel;
    LBI_ALLOC(arena, g->start, group->source->phases);
    LBI_TRY(kernel_of(law->passage, group->source, law->horizon.tilt,
                      endless ? law->log_perron + g->first : NULL, scratch, &kernel));
    for (uint32_t i = 0; i < kernel.phases; i++)
        LBI_TRY(add_phase(law, g, &kernel, i, arena));
    law->phase_count += kernel.phases;
    law->copies += (double)group->count;
    return endless ? start_under_twist(law, g, arena) : start_under_horizon(law, g, &kernel, arena);
}

/* Reversed, a periodic source is itself at another offset. */
static lb_status add_periodic(lbi_skip_law *law, const lbi_group *group, lbi_arena *scratch,
                              lbi_arena *arena) {
    size_t period = group->source->phases;
    lbi_skip_group *g = &law->periodic[law->periodic_count++];
    lbi_window window;
    lbi_outcome *outcomes;
    double log_mgf;
    g->group = group;
    LBI_TRY(lbi_window_init(&window, group->source, scratch));
    LBI_TRY(
        lbi_window_log_mgf(&window, law->horizon.tilt, law->horizon.slots, NULL, NULL, &log_mgf));
    law->log_mgf += (double)group->count * log_mgf;
    LBI_ALLOC(arena, g->start, period);
    LBI_ALLOC(scratch, outcomes, 2 * period);
    memcpy(g->start, window.vector, period * sizeof *g->start);
    size_t on = (size_t)lbi_cycle_of(group->source)->on;
    double masses[2] = {0};
    for (size_t late = 0; late < 2; late++) {
        size_t count = 0;
        for (size_t offset = 0; offset < period; offset++)
            if (late == (offset >= on && offset + LBI_OPENING_SLOTS <= period) &&
                g->start[offset] > 0) {
                outcomes[count++] = (lbi_outcome){g->start[offset], (uint16_t)offset};
                masses[late] += g->start[offset];
            }
        LBI_ALLOC(arena, g->offsets[late], (size_t)1 << lbi_alias_bits(period));
        if (count)
            lbi_alias_build(outcomes, count, lbi_alias_bits(period), g->offsets[late]);
    }
    g->early = masses[0] / (masses[0] + masses[1]);
    return LB_OK;
}

/* Rates are rounded up to a unit at which no sum passes 2^61. Thinning takes back the excess. */
static void set_rates(lbi_skip_law *law) {
    double most = 1e-200;
    for (lbi_skip_phase *phase = law->phases; phase < law->phases + law->phase_count; phase++)
        most += (double)law->groups[phase->group].group->count * rate_of(phase->candidacy);
    law->slots_per_rate = 0x1p61 / most;
    for (lbi_skip_phase *phase = law->phases; phase < law->phases + law->phase_count; phase++) {
        double rate = ceil(rate_of(phase->candidacy) * law->slots_per_rate);
        phase->rate = (int64_t)rate;
        phase->candidacy = -lbi_expm1(-rate / law->slots_per_rate);
    }
}

static lb_status tabulate_changes(lbi_skip_law *law, lbi_arena *arena) {
    lbi_outcome outcomes[MOST_CHANGES];
    for (const lbi_skip_phase *phase = law->phases; phase < law->phases + law->phase_count; phase++)
        if (lbi_alias_bits(phase->change_count + 1) > law->bits)
            law->bits = lbi_alias_bits(phase->change_count + 1);
    LBI_ALLOC(arena, law->columns, law->phase_count << law->bits);
    for (size_t i = 0; i < law->phase_count; i++) {
        const lbi_skip_phase *phase = &law->phases[i];
        double thinned = phase->candidacy;
        for (uint16_t k = 0; k < phase->change_count; k++) {
            outcomes[k] = (lbi_outcome){phase->changes[k].p, k};
            thinned -= phase->changes[k].p;
        }
        outcomes[phase->change_count] =
            (lbi_outcome){lbi_max(thinned, 1e-300), (uint16_t)phase->change_count};
        lbi_alias_build(outcomes, phase->change_count + 1, law->bits,
                        law->columns + (i << law->bits));
    }
    return LB_OK;
}

lb_status lbi_skip_law_init(lbi_skip_law *law, const lbi_job *job, const lbi_passage *p,
                            lbi_horizon horizon, bool sparse, size_t sharers) {
    size_t phases = 0;
    for (const lbi_group *g = p->groups; g < p->groups + p->group_count; g++)
        phases += lbi_cycle_of(g->source) ? 0 : g->source->phases;
    *law = (lbi_skip_law){.passage = p, .horizon = horizon, .sparse = sparse};
    LBI_ALLOC(job->arena, law->groups, 2 * p->group_count);
    LBI_ALLOC(job->arena, law->phases, phases);
    LBI_ALLOC(job->arena, law->log_perron, phases);
    LBI_ALLOC(job->arena, law->loops, phases);
    law->periodic = law->groups + p->group_count;
    for (const lbi_group *g = p->groups; g < p->groups + p->group_count; g++) {
        lbi_arena scratch = {0};
        lb_status status =
            (lbi_cycle_of(g->source) ? add_periodic : add_group)(law, g, &scratch, job->arena);
        lbi_arena_free(&scratch);
        LBI_TRY(status);
    }
    set_rates(law);
    double widest = lbi_min(
        TABLE_BYTES / BYTES_PER_OUTCOME / (double)(sharers * law->loop_count + 1), WIDEST_TABLE);
    for (size_t k = 0; k < law->loop_count; k++)
        LBI_TRY(lbi_iid_sum_tabulate(&law->loops[k], law->copies * (double)horizon.slots,
                                     (size_t)widest, job->arena));
    if (horizon.slots == INT64_MAX)
        LBI_TRY(tabulate_changes(law, job->arena));
    return lbi_job_poll(job);
}
