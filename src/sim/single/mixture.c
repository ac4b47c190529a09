/* Chooses the horizons of a mixture and tabulates them. */
#include "sim/single/mixture.h"

#define MOST_NUMBERS 3e6 /* In the tables: 24 MB. */
#define MOST_MOVES 4e5   /* In the kernels: 10 MB. */
#define MOST_WORK 5e8    /* Products to fill the tables: about a second. */
#define CUT 1e-18        /* Of an endless law: below what a draw resolves. */
/* A rarer event has a sharper peak over the horizons, and gets one more for each factor of e^2. */
enum { MOST_COMPONENTS = 96, LEAST_WANTED = 24, FEWEST_COMPONENTS = 8 };
/* The chances are only bounds, so some components and probability are spread evenly (Hesterberg's
 * defensive mixture, 1995), and more where the bounds are loose. */
#define EVEN_SHARE 0.05
#define EVEN_SHARE_IF_LOOSE 0.5
#define LIKELY_DEPTH 5.0
#define QUIET 0.3 /* Changes a slot below which it pays to jump between them. */

/* How many components the stretch between two points of the scan deserves, in any unit. */
static double merit(const lbi_forecast *f, size_t at) {
    lbi_horizon a = f->scan[at - 1], b = f->scan[at];
    double depth = f->best.log_chance - lbi_max(a.log_chance, b.log_chance);
    if (depth > LBI_NEGLIGIBLE_DEPTH)
        return 0;
    return lbi_log((double)b.slots / (double)a.slots) * (lbi_exp(-depth / 4) + EVEN_SHARE);
}

/* Spreads about `wanted` horizons by merit, and ends with one past all that matter. */
static size_t place(const lbi_forecast *f, size_t wanted, lbi_horizon *horizons) {
    double total = 0, owed = 0.5;
    size_t count = 0, end = 0;
    for (size_t at = 1; at < f->count; at++) {
        total += merit(f, at);
        end = merit(f, at) > 0 ? at : end;
    }
    if (f->scan[0].log_chance > f->best.log_chance - LBI_NEGLIGIBLE_DEPTH)
        horizons[count++] = f->scan[0];
    for (size_t at = 1; at <= end; at++) {
        lbi_horizon a = f->scan[at - 1], b = f->scan[at];
        owed += (double)wanted * merit(f, at) / total;
        int64_t here = (int64_t)owed, gap = b.slots - a.slots;
        owed -= (double)here;
        here += !here && (at == end || b.slots == f->best.slots);
        here = here < gap ? here : gap;
        for (int64_t k = 1; k <= here; k++)
            horizons[count++] = (lbi_horizon){a.slots + gap * k / here,
                                              a.log_chance > b.log_chance ? a.tilt : b.tilt, 0};
    }
    return count;
}

/* One more slot to go. Also raises each row's bound on leaving its likeliest move. */
static double look_further(lbi_chain *chain, const double *row_scales, const double *nearer,
                           double *further) {
    double largest = 1e-300;
    for (size_t phase = 0; phase < chain->phases; phase++) {
        lbi_row *row = &chain->rows[phase];
        double others = 0;
        for (size_t k = row->count; k-- > 1;)
            others += row->moves[k].p * nearer[row->moves[k].to];
        double total = others + row->moves->p * nearer[row->moves->to];
        row->others = lbi_max(row->others, others / total);
        further[phase] = row_scales[phase] * total;
        largest = lbi_max(largest, further[phase]);
    }
    double scale = largest > 0x1p-30 && largest < 0x1p30 ? 1 : largest;
    for (size_t phase = 0; phase < chain->phases; phase++)
        further[phase] = lbi_max(further[phase] / scale, 1e-250);
    return scale == 1 ? 0 : lbi_log(scale);
}

static lb_status tabulate_group(const lbi_mixture *m, lbi_component *c, size_t group,
                                size_t first_phase, const lbi_job *job) {
    const lbi_group *g = &m->passage->groups[group];
    size_t phases = g->source->phases, width = m->phases + 1;
    lbi_chain *chain = &c->chains[group];
    lbi_kernel kernel;
    LBI_TRY(lbi_source_kernel(g->source, c->horizon.tilt, m->passage->direction, CUT, job->arena,
                              &kernel));
    LBI_TRY(lbi_chain_init(chain, &kernel, job->arena));
    double top = -INFINITY, log_rescaled = 0, mean = 0, *row = c->backward;
    for (size_t i = 0; i < phases; i++)
        top = lbi_max(top, kernel.row_log[i]);
    for (size_t i = 0; i < phases; i++) {
        kernel.row_log[i] = lbi_exp(kernel.row_log[i] - top);
        chain->rows[i].others = 0;
        row[first_phase + i] = 1;
    }
    for (int64_t slots = 1; slots <= c->horizon.slots; slots++, row += width) {
        log_rescaled +=
            look_further(chain, kernel.row_log, row + first_phase, row + width + first_phase);
        row[width + m->phases] += (double)g->count * (log_rescaled + top * (double)slots);
    }
    for (size_t i = 0; i < phases; i++) {
        lbi_row_set_others(&chain->rows[i], chain->rows[i].others);
        mean += c->start[first_phase + i] = g->source->stationary[i] * row[first_phase + i];
    }
    c->log_factor -= (double)g->count * lbi_log(mean);
    return lbi_job_poll(job);
}

static lb_status tabulate(const lbi_mixture *m, lbi_component *c, const lbi_job *job) {
    LBI_ALLOC(job->arena, c->chains, m->passage->group_count);
    LBI_ALLOC(job->arena, c->start, m->phases + (size_t)(c->horizon.slots + 1) * (m->phases + 1));
    c->backward = c->start + m->phases;
    for (size_t group = 0, phase = 0; group < m->passage->group_count;
         phase += c->chains[group++].phases)
        LBI_TRY(tabulate_group(m, c, group, phase, job));
    c->log_factor -= lbi_backward(m, c, c->horizon.slots)[m->phases];
    return LB_OK;
}

/* Mostly the square root of each chance, as the chances are only bounds; and an even share, which
 * is larger where they are loose ones. */
static void set_probabilities(lbi_mixture *m, const lbi_forecast *f) {
    double total = 0, sum = 0, near_best = 0,
           even = f->slack > 1 ? EVEN_SHARE_IF_LOOSE : EVEN_SHARE;
    m->least_decay = f->best.tilt;
    for (lbi_component *c = m->components; c < m->components + m->count; c++) {
        double depth = lbi_min(f->best.log_chance - c->horizon.log_chance, LBI_NEGLIGIBLE_DEPTH);
        total += c->threshold = lbi_exp(-lbi_max(depth, 0) / 2);
        m->least_decay =
            depth < LIKELY_DEPTH ? lbi_min(m->least_decay, c->horizon.tilt) : m->least_decay;
    }
    m->least_decay /= (double)m->passage->increment;
    for (lbi_component *c = m->components; c < m->components + m->count; c++) {
        double p = (1 - even) * c->threshold / total + even / (double)m->count;
        near_best += p * c->threshold * c->threshold;
        c->log_factor = lbi_log(p);
        c->threshold = sum += p;
    }
    m->log_largest = lbi_log(2 / lbi_max(near_best, 1e-3));
}

static lb_status count_moves(const lbi_forecast *f, double *moves) {
    const lbi_passage *p = f->passage;
    lb_status status = LB_OK;
    for (size_t i = 0; status == LB_OK && i < p->group_count; i++) {
        lbi_arena scratch = {0};
        lbi_kernel kernel;
        status = lbi_source_kernel(p->groups[i].source, f->best.tilt, LBI_FORWARD, CUT, &scratch,
                                   &kernel);
        *moves += (double)kernel.count;
        lbi_arena_free(&scratch);
    }
    return status;
}

static bool fits(const lbi_horizon *horizons, size_t count, double phases, double moves) {
    double slots = 0;
    for (size_t k = 0; k < count; k++)
        slots += (double)horizons[k].slots + 2;
    return slots * (phases + 1) <= MOST_NUMBERS && slots * moves <= MOST_WORK &&
           (double)count * moves <= MOST_MOVES;
}

/* Expected copies a slot that do not repeat their last move, as the likeliest component starts. */
static double changes_per_slot(const lbi_mixture *m, int64_t slots) {
    const lbi_component *c = m->components;
    while (c + 1 < m->components + m->count && c->horizon.slots < slots)
        c++;
    double changes = 0;
    const double *start = c->start;
    for (size_t g = 0; g < m->passage->group_count; start += c->chains[g++].phases)
        changes += (double)m->passage->groups[g].count * lbi_chain_changes(&c->chains[g], start);
    return changes;
}

static size_t components_wanted(const lbi_forecast *f) {
    return (size_t)lbi_min(LEAST_WANTED - f->best.log_chance / 2, MOST_COMPONENTS);
}

static lb_status set_components(lbi_mixture *m, lbi_forecast *f, lbi_horizon *horizons,
                                size_t count) {
    LBI_ALLOC(f->job->arena, m->components, count);
    m->count = count;
    for (size_t k = 0; k < count; k++) {
        LBI_TRY(lbi_forecast_horizon(f, &horizons[k]));
        m->components[k].horizon = horizons[k];
    }
    set_probabilities(m, f);
    return LB_OK;
}

lb_status lbi_mixture_place(lbi_mixture *m, lbi_forecast *f) {
    lbi_horizon horizons[MOST_COMPONENTS + 4];
    *m = (lbi_mixture){.passage = f->passage};
    return set_components(m, f, horizons, place(f, components_wanted(f), horizons));
}

lb_status lbi_mixture_init(lbi_mixture *m, lbi_forecast *f) {
    const lbi_job *job = f->job;
    *m = (lbi_mixture){.passage = f->passage};
    lbi_horizon horizons[MOST_COMPONENTS + 4];
    double moves = 0;
    for (size_t i = 0; i < f->passage->group_count; i++)
        m->phases += f->passage->groups[i].source->phases;
    LBI_TRY(count_moves(f, &moves));
    size_t count = 0, wanted = components_wanted(f);
    for (; wanted >= FEWEST_COMPONENTS; wanted = wanted * 3 / 4) {
        count = place(f, wanted, horizons);
        if (fits(horizons, count, (double)m->phases, moves))
            break;
    }
    if (wanted < FEWEST_COMPONENTS || !count)
        return LB_OK;
    LBI_TRY(set_components(m, f, horizons, count));
    for (size_t k = 0; k < count; k++)
        LBI_TRY(tabulate(m, &m->components[k], job));
    double changes = changes_per_slot(m, f->best.slots);
    m->holds = changes < QUIET;
    m->walks = lbi_walks_per_block((double)f->best.slots * (m->holds ? changes : 1),
                                   20 * (double)m->phases, 8);
    return LB_OK;
}
