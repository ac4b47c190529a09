#include "exact/band.h"

#include "exact/traffic.h"
#include "numeric/markov.h"

#define FEWEST_COPIES 24
#define MOST_OUTCOMES 20000 /* Of one slot. Beyond it a convolution takes a second. */

/* The joint law of how many copies leave their phase and of their cells, without its far ends. */
typedef struct {
    double *p;              /* By leavers, then cells. */
    int64_t leavers, cells; /* The first of each. */
    size_t rows, columns;
    double missing; /* At least what was cut off. */
} outcome;

typedef struct {
    lbi_group group;
    lbi_move *moves;
    size_t count;
} band;

bool lbi_band_suits(const lbi_group *g) {
    return g->count >= FEWEST_COPIES && g->source->phases == 2 && lbi_live_phases(g->source) == 2 &&
           g->source->edge_count > 2;
}

/* Chernoff's bound on a binomial probability. */
static double log_chance(const lbi_group *g, int64_t count) {
    double n = (double)g->count, k = (double)count;
    return (k > 0 ? k * log(n * g->source->stationary[1] / k) : 0) +
           (k < n ? (n - k) * log(n * g->source->stationary[0] / (n - k)) : 0);
}

static int64_t last_above(const lbi_group *g, int64_t inside, int64_t outside, double log_least) {
    while (inside - outside > 1 || outside - inside > 1) {
        int64_t middle = (inside + outside) / 2;
        *(log_chance(g, middle) > log_least ? &inside : &outside) = middle;
    }
    return inside;
}

size_t lbi_band_counts(const lbi_group *g, double least, int64_t *lowest) {
    int64_t mode = (int64_t)round((double)g->count * g->source->stationary[1]);
    *lowest = last_above(g, mode, -1, log(least));
    return (size_t)(last_above(g, mode, g->count + 1, log(least)) - *lowest + 1);
}

static lb_status new_outcome(lbi_work *work, outcome *o) {
    if ((double)o->rows * (double)o->columns > 4 * MOST_OUTCOMES)
        return LBI_FAIL(
            LB_ERR_TOO_LARGE,
            "one slot of these sources has too many outcomes to solve for; use the simulator");
    LBI_ALLOC(&work->arena, o->p, o->rows * o->columns);
    return LB_OK;
}

/* Keeps the smallest rectangle that holds every outcome above `least`. */
static void trim(outcome *o, double least) {
    size_t top = SIZE_MAX, bottom = 0, left = SIZE_MAX, right = 0, kept = 0;
    for (size_t at = 0; at < o->rows * o->columns; at++)
        if (o->p[at] >= least) {
            top = top == SIZE_MAX ? at / o->columns : top;
            bottom = at / o->columns;
            left = at % o->columns < left ? at % o->columns : left;
            right = at % o->columns > right ? at % o->columns : right;
        }
    for (size_t i = 0; i < o->rows; i++)
        for (size_t j = 0; j < o->columns; j++) {
            double p = o->p[i * o->columns + j];
            if (i >= top && i <= bottom && j >= left && j <= right)
                o->p[kept++] = p;
            else
                o->missing += p;
        }
    *o = (outcome){o->p,
                   o->leavers + (int64_t)top,
                   o->cells + (int64_t)left,
                   bottom - top + 1,
                   right - left + 1,
                   o->missing};
}

/* With a `sign` of -1, b's leavers count against a's. */
static lb_status convolve(lbi_work *work, outcome a, outcome b, int sign, double least,
                          outcome *out) {
    int64_t leavers = sign > 0 ? b.leavers : 1 - b.leavers - (int64_t)b.rows;
    outcome c = {NULL,
                 a.leavers + leavers,
                 a.cells + b.cells,
                 a.rows + b.rows - 1,
                 a.columns + b.columns - 1,
                 a.missing + b.missing};
    LBI_TRY(new_outcome(work, &c));
    for (size_t at = 0; at < b.rows * b.columns; at++) {
        size_t row = sign > 0 ? at / b.columns : b.rows - 1 - at / b.columns;
        double *to = c.p + row * c.columns + at % b.columns;
        for (size_t i = 0; i < a.rows; i++)
            for (size_t j = 0; j < a.columns; j++)
                to[i * c.columns + j] += b.p[at] * a.p[i * a.columns + j];
        LBI_TRY(lbi_work_spend(work, (double)(a.rows * a.columns) * LBI_COPY_SECONDS));
    }
    /* Rounding would compound over many copies. */
    double total = 0;
    for (size_t at = 0; at < c.rows * c.columns; at++)
        total += c.p[at];
    for (size_t at = 0; at < c.rows * c.columns; at++)
        c.p[at] /= total;
    trim(&c, least);
    *out = c;
    return LB_OK;
}

static lb_status of_one_copy(lbi_work *work, const lbi_kernel *kernel, size_t phase, double least,
                             outcome *out) {
    const lbi_move *first = kernel->moves + kernel->row_start[phase],
                   *end = kernel->moves + kernel->row_start[phase + 1];
    *out = (outcome){.rows = 2, .columns = 1, .missing = least};
    for (const lbi_move *move = first; move < end; move++)
        out->columns = (size_t)move->cells < out->columns ? out->columns : (size_t)move->cells + 1;
    LBI_TRY(new_outcome(work, out));
    for (const lbi_move *move = first; move < end; move++)
        out->p[(move->to != phase) * out->columns + (size_t)move->cells] += move->p;
    trim(out, least);
    return LB_OK;
}

/* The outcomes of `fewest` copies in one phase, and of each of the next `count` - 1 numbers. */
static lb_status tabulate(lbi_work *work, const lbi_kernel *kernel, size_t phase, int64_t fewest,
                          size_t count, double least, outcome **out) {
    double *certain;
    LBI_ALLOC(&work->arena, certain, 1);
    *certain = 1;
    outcome one, doubled, *powers;
    LBI_ALLOC(&work->arena, *out, count);
    powers = *out;
    LBI_TRY(of_one_copy(work, kernel, phase, least, &one));
    powers[0] = (outcome){certain, .rows = 1, .columns = 1};
    for (doubled = one; fewest; fewest /= 2) {
        if (fewest % 2)
            LBI_TRY(convolve(work, powers[0], doubled, 1, least, powers));
        if (fewest > 1)
            LBI_TRY(convolve(work, doubled, doubled, 1, least, &doubled));
    }
    for (size_t k = 1; k < count; k++)
        LBI_TRY(convolve(work, powers[k - 1], one, 1, least, powers + k));
    return LB_OK;
}

/* Neighbouring counts stay joined, so that the band is irreducible. */
static void add_row(band *b, lb_source *s, uint32_t from, outcome row, double least,
                    double *dropped) {
    *dropped = row.missing;
    for (size_t i = 0; i < row.rows; i++) {
        int64_t change = row.leavers + (int64_t)i, to = from + change;
        const double *p = row.p + i * row.columns;
        double likeliest = 0, most = -1;
        for (size_t j = 0; j < row.columns; j++)
            likeliest = lbi_max(likeliest, p[j]);
        double enough = change >= -1 && change <= 1 ? lbi_min(least, likeliest) : least;
        for (size_t j = 0; j < row.columns; j++) {
            if (to < 0 || to >= (int64_t)s->phases || p[j] < enough || p[j] == 0) {
                *dropped += p[j];
                continue;
            }
            b->moves[b->count++] = (lbi_move){from, (uint32_t)to, row.cells + (int64_t)j, p[j]};
            most = (double)row.cells + (double)j;
        }
        if (most >= 0)
            s->edges[s->edge_count++] = (lbi_edge){from, (uint32_t)to, most};
        s->peak = lbi_max(s->peak, most);
    }
    b->moves[b->count++] = (lbi_move){from, from, 0, *dropped};
}

static lb_status kernel_of_band(const lb_source *source, double tilt, double cut, lbi_arena *arena,
                                lbi_kernel *out) {
    (void)tilt;
    (void)cut;
    const band *b = source->data;
    LBI_ALLOC(arena, out->moves, b->count);
    for (; out->count < b->count; out->count++)
        out->moves[out->count] = b->moves[out->count];
    return LB_OK;
}

/* That of all the copies. The solver takes only first guesses from it. */
static lb_status perron_of_band(const lb_source *source, double tilt, double *log_mgf,
                                double *log_right, double *log_left) {
    for (size_t i = 0; log_right && log_left && i < source->phases; i++)
        log_right[i] = log_left[i] = 0;
    const band *b = source->data;
    LBI_TRY(lbi_source_log_mgf(b->group.source, tilt, log_mgf));
    *log_mgf *= (double)b->group.count;
    return LB_OK;
}

static lb_status find_leak(lbi_work *work, lb_source *s, const double *dropped, double *leak) {
    const band *b = s->data;
    size_t n = s->phases;
    LBI_ALLOC(&work->arena, s->stationary, n);
    lbi_arena mark = work->arena;
    double *matrix;
    LBI_ALLOC(&work->arena, matrix, n * n);
    for (const lbi_move *move = b->moves; move < b->moves + b->count; move++)
        matrix[move->from * n + move->to] += move->p;
    lbi_stationary(matrix, n, s->stationary);
    lbi_arena_rewind(&work->arena, mark);
    *leak = 0;
    for (size_t i = 0; i < n; i++)
        *leak += s->stationary[i] > 0 ? s->stationary[i] * dropped[i] : INFINITY;
    return lbi_work_poll(work);
}

static lb_status add_rows(lbi_work *work, band *b, lb_source *s, int64_t lowest, double least,
                          double *dropped) {
    size_t n = s->phases, moves = n, edges = 0;
    double cut = least / (double)b->group.count;
    outcome *staying, *away;
    lbi_kernel kernel;
    LBI_TRY(lbi_source_kernel(b->group.source, 0, LBI_FORWARD, cut / MOST_OUTCOMES, &work->arena,
                              &kernel));
    LBI_TRY(tabulate(work, &kernel, 0, b->group.count - lowest - (int64_t)n + 1, n, cut, &staying));
    LBI_TRY(tabulate(work, &kernel, 1, lowest, n, cut, &away));
    for (size_t i = 0; i < n; i++) {
        LBI_TRY(convolve(work, staying[n - 1 - i], away[i], -1, cut, &away[i]));
        moves += away[i].rows * away[i].columns;
        edges += away[i].rows;
    }
    LBI_ALLOC(&work->arena, b->moves, moves);
    LBI_ALLOC(&work->arena, s->edges, edges);
    for (uint32_t i = 0; i < n; i++)
        add_row(b, s, i, away[i], least / exp(log_chance(&b->group, lowest + i)), dropped + i);
    return LB_OK;
}

lb_status lbi_band_source(lbi_work *work, const lbi_group *group, double least, lb_source **out,
                          double *leak) {
    static const lbi_source_ops ops = {
        .type = LB_SOURCE_DBMAP, .perron = perron_of_band, .kernel = kernel_of_band};
    band *b;
    double *dropped;
    int64_t lowest;
    LBI_ALLOC(&work->arena, b, 1);
    LBI_ALLOC(&work->arena, *out, 1);
    lb_source *s = *out;
    b->group = *group;
    s->ops = &ops;
    s->data = b;
    s->mean = (double)group->count * group->source->mean;
    s->phases = lbi_band_counts(group, least, &lowest);
    LBI_ALLOC(&work->arena, dropped, s->phases);
    LBI_TRY(add_rows(work, b, s, lowest, least, dropped));
    return find_leak(work, s, dropped, leak);
}
