#include "sim/single/stride.h"

#include "source/sampler_parts.h"

#include <string.h>

enum { LONGEST_STRIDE = 8, MOST_COLUMNS = 1 << 13 }; /* A part's table is at most 64 kB. */
#define UNRESOLVED 1e-13                             /* Below what a column resolves. */
#define MOST_WORK 2e6                                /* Products for one doubling: some 2 ms. */

typedef struct {
    lbi_outcome *outcomes;
    size_t count;
} row;

typedef struct {
    lbi_arena arena;
    double *sums; /* By outcome; all 0 between rows. */
    row *rows[LBI_WALK_PARTS];
} workshop;

static lb_status close_row(workshop *shop, size_t states, row *out) {
    size_t count = 0;
    for (size_t value = 0; value < states << 8; value++)
        count += shop->sums[value] >= UNRESOLVED;
    LBI_ALLOC(&shop->arena, out->outcomes, count);
    for (size_t value = 0; value < states << 8; value++) {
        if (shop->sums[value] >= UNRESOLVED)
            out->outcomes[out->count++] = (lbi_outcome){shop->sums[value], (uint16_t)value};
        shop->sums[value] = 0;
    }
    return LB_OK;
}

static lb_status read_table(workshop *shop, const lbi_table *table, row **rows) {
    size_t size = (size_t)1 << table->bits;
    LBI_ALLOC(&shop->arena, *rows, table->states);
    for (size_t state = 0; state < table->states; state++) {
        for (const uint64_t *column = table->columns + state * size;
             column < table->columns + (state + 1) * size; column++) {
            double own = (double)(*column >> 32) * 0x1p-32;
            shop->sums[*column & 0xFFFF] += own / (double)size;
            shop->sums[*column >> 16 & 0xFFFF] += (1 - own) / (double)size;
        }
        LBI_TRY(close_row(shop, table->states, *rows + state));
    }
    return LB_OK;
}

static size_t widest(const row *rows, size_t states) {
    size_t count = 0;
    for (size_t state = 0; state < states; state++)
        count = rows[state].count > count ? rows[state].count : count;
    return count;
}

/* The rows of twice as many slots; NULL if they are too large. */
static lb_status double_rows(workshop *shop, const row *rows, size_t states, row **out) {
    double width = (double)widest(rows, states);
    *out = NULL;
    for (const row *r = rows; r < rows + states; r++)
        for (const lbi_outcome *o = r->outcomes; o < r->outcomes + r->count; o++)
            width = (o->value & 255) > 127 ? INFINITY : width;
    if (width * width * (double)states > MOST_WORK)
        return LB_OK;
    LBI_ALLOC(&shop->arena, *out, states);
    for (size_t state = 0; state < states; state++) {
        for (const lbi_outcome *a = rows[state].outcomes;
             a < rows[state].outcomes + rows[state].count; a++) {
            row next = rows[a->value >> 8];
            for (const lbi_outcome *b = next.outcomes; b < next.outcomes + next.count; b++)
                shop->sums[b->value + (a->value & 255)] += a->weight * b->weight;
        }
        LBI_TRY(close_row(shop, states, *out + state));
    }
    *out = states << lbi_alias_bits(widest(*out, states)) <= MOST_COLUMNS ? *out : NULL;
    return LB_OK;
}

/* The log generating function of a slot's cells, from the worst state. */
static double worst_log_mgf(const workshop *shop, const lbi_sampler *sampler, double tilt) {
    double factors[256] = {1}, sum = 0, growth = lbi_exp(tilt);
    for (size_t cells = 1; cells < 256; cells++)
        factors[cells] = lbi_min(factors[cells - 1] * growth, 1e300);
    for (size_t part = 0; part < sampler->part_count; part++) {
        double most = 1;
        for (const row *r = shop->rows[part];
             r < shop->rows[part] + sampler->parts[part].tables->states; r++) {
            double mean = 0;
            for (const lbi_outcome *o = r->outcomes; o < r->outcomes + r->count; o++)
                mean += o->weight * factors[o->value & 255];
            most = lbi_max(most, mean);
        }
        sum += lbi_log(most);
    }
    return sum;
}

/* margins[n] is a rise that n slots reach less than once in e^LBI_UNSEEN_DEPTH, by Ville's
 * inequality. */
static void find_margins(const workshop *shop, const lbi_passage *p, const lbi_sampler *sampler,
                         double *margins) {
    for (int n = 0; n < LONGEST_STRIDE; n++)
        margins[n] = INFINITY;
    for (int k = 1; k <= 8; k++) {
        double tilt = k / 3.0, slope = worst_log_mgf(shop, sampler, tilt) -
                                       tilt * (double)p->drain / (double)p->increment;
        for (int n = 0; n < LONGEST_STRIDE; n++)
            margins[n] = lbi_min(margins[n], (double)p->increment *
                                                 (LBI_UNSEEN_DEPTH + n * lbi_max(slope, 0)) / tilt);
    }
}

/* The stride's columns follow a copy of those of one slot. */
static lb_status fill(workshop *shop, const lbi_table *table, size_t part, lbi_arena *arena,
                      lbi_walk *walk) {
    const row *rows = shop->rows[part];
    unsigned bits = lbi_alias_bits(widest(rows, table->states));
    size_t first = table->states << table->bits;
    uint64_t *columns;
    lbi_outcome *outcomes;
    LBI_ALLOC(arena, columns, first + (table->states << bits));
    LBI_ALLOC(&shop->arena, outcomes, (size_t)1 << bits);
    memcpy(columns, table->columns, first * sizeof *columns);
    for (size_t state = 0; state < table->states; state++) {
        memcpy(outcomes, rows[state].outcomes, rows[state].count * sizeof *outcomes);
        lbi_alias_build(outcomes, rows[state].count, bits, columns + first + (state << bits));
    }
    walk->columns[part] = columns;
    walk->stride_columns[part] = first;
    walk->stride_bits[part] = bits;
    return LB_OK;
}

static lb_status build(workshop *shop, const lbi_passage *p, const lbi_sampler *sampler,
                       lbi_arena *arena, lbi_walk *walk, int64_t *margin) {
    size_t parts = sampler->part_count, states = 0;
    double margins[LONGEST_STRIDE];
    for (size_t part = 0; part < parts; part++)
        states = sampler->parts[part].tables->states > states ? sampler->parts[part].tables->states
                                                              : states;
    LBI_ALLOC(&shop->arena, shop->sums, states << 8);
    for (size_t part = 0; part < parts; part++)
        LBI_TRY(read_table(shop, sampler->parts[part].tables, &shop->rows[part]));
    find_margins(shop, p, sampler, margins);
    /* A stride pays if it serves two thirds of the way. */
    for (int64_t slots = 2;
         slots <= LONGEST_STRIDE &&
         3 * (margins[slots - 1] + (double)(slots * p->drain)) < (double)p->barriers[0];
         slots *= 2) {
        row *doubled[LBI_WALK_PARTS] = {0};
        size_t done = 0;
        for (; done < parts && (!done || doubled[done - 1]); done++)
            LBI_TRY(double_rows(shop, shop->rows[done], sampler->parts[done].tables->states,
                                &doubled[done]));
        if (!doubled[parts - 1])
            break;
        memcpy(shop->rows, doubled, sizeof doubled);
        walk->stride = slots;
        *margin = (int64_t)margins[slots - 1];
    }
    for (size_t part = 0; walk->stride && part < parts; part++)
        LBI_TRY(fill(shop, sampler->parts[part].tables, part, arena, walk));
    return LB_OK;
}

lb_status lbi_stride_init(const lbi_passage *passage, const lbi_sampler *sampler, lbi_arena *arena,
                          lbi_walk *walk, int64_t *margin) {
    workshop shop = {0};
    lb_status status = build(&shop, passage, sampler, arena, walk, margin);
    lbi_arena_free(&shop.arena);
    return status;
}
