/* A state is a number whose digits count the copies in each phase, so outcomes of independent
 * sources simply add, and a row is a convolution. */
#include "source/table.h"

#include <string.h>

enum { OUTCOMES = 1 << 16, POOL = 1 << 18, MOST_COLUMNS = 1 << 16, MOST_CELLS = 255 };
#define MOST_WORK 1.5e6 /* Products for one table: a few milliseconds. */
#define MOST_WORK_IN_ALL 1.2e7
#define MOST_BYTES 12e6  /* Of all the tables of a sampler. */
#define NEGLIGIBLE 1e-16 /* Far below what a column can resolve. */

typedef struct {
    lbi_outcome *items;
    size_t count;
    bool is_made; /* If not, it stands for no sources at all. */
} list;

typedef struct {
    const lbi_source_law *law;
    int64_t copies, most_away; /* From phase 0. */
    size_t phases, stride, states;
    list *powers; /* Of each phase's row, by copies. The row after the last is the start. */
} member;

size_t lbi_lump_states(size_t phases, int64_t copies) {
    if (copies == 1 || phases == 1)
        return phases;
    double largest = (double)copies;
    for (size_t phase = 2; phase < phases && largest < LBI_TABLE_STATES; phase++)
        largest *= (double)copies + 1;
    return (size_t)lbi_min(largest, LBI_TABLE_STATES) + 1;
}

/* What one copy in this phase adds to the member's state. */
static size_t place_value(const member *m, size_t phase) {
    if (m->copies == 1 || phase == 0)
        return phase;
    size_t value = 1;
    while (--phase)
        value *= (size_t)m->copies + 1;
    return value;
}

/* False if the state is not one that the member can take. */
static bool decode(const member *m, size_t state, int64_t *counts) {
    size_t own = state / m->stride % m->states;
    counts[0] = m->copies;
    for (size_t phase = m->phases; phase-- > 1;) {
        size_t value = place_value(m, phase);
        counts[0] -= counts[phase] = (int64_t)(own / value);
        own %= value;
    }
    return counts[0] >= 0;
}

lb_status lbi_workshop_init(lbi_workshop *shop, lbi_arena *arena) {
    *shop = (lbi_workshop){0};
    shop->sums = lbi_arena_reserve(arena, OUTCOMES, sizeof *shop->sums);
    shop->pool = lbi_arena_reserve(arena, POOL + 2 * OUTCOMES, sizeof *shop->pool);
    if (!shop->sums || !shop->pool)
        return LBI_NO_MEMORY();
    shop->row = shop->pool + POOL + OUTCOMES;
    return LB_OK;
}

static bool gave_up(const lbi_workshop *shop) {
    return shop->work > MOST_WORK || shop->used > POOL;
}

static void add(lbi_workshop *shop, list *to, size_t state, int64_t cells, double weight) {
    if (weight < shop->least || state >= shop->states)
        return;
    if (cells > MOST_CELLS) {
        shop->work = INFINITY;
        return;
    }
    uint16_t value = (uint16_t)(state << 8 | (size_t)cells);
    if (shop->sums[value] == 0)
        to->items[to->count++].value = value;
    shop->sums[value] += weight;
}

static list close_list(lbi_workshop *shop, list open) {
    for (size_t k = 0; k < open.count; k++) {
        open.items[k].weight = shop->sums[open.items[k].value];
        shop->sums[open.items[k].value] = 0;
    }
    shop->used += open.count;
    return open;
}

static list convolve(lbi_workshop *shop, list a, list b) {
    if (!a.is_made)
        return b;
    list sum = {shop->pool + shop->used, 0, true};
    shop->work += (double)a.count * (double)b.count + 1;
    for (size_t i = 0; i < a.count && !gave_up(shop); i++)
        for (size_t j = 0; j < b.count; j++) {
            unsigned x = a.items[i].value, y = b.items[j].value;
            add(shop, &sum, (x >> 8) + (y >> 8), (x & 255) + (y & 255),
                a.items[i].weight * b.items[j].weight);
        }
    return close_list(shop, sum);
}

static list single_copy(lbi_workshop *shop, const member *m, size_t phase) {
    list one = {shop->pool + shop->used, 0, true};
    if (gave_up(shop))
        return one;
    if (phase == m->phases) {
        for (size_t to = 0; to < m->phases; to++)
            add(shop, &one, m->stride * place_value(m, to), 0, m->law->start[to]);
    } else {
        const lbi_row *row = &m->law->chain.rows[phase];
        for (const lbi_move *move = row->moves; move < row->moves + row->count; move++)
            add(shop, &one, m->stride * place_value(m, move->to), move->cells, move->p);
    }
    return close_list(shop, one);
}

static list by_squaring(lbi_workshop *shop, list one, int64_t copies) {
    list product = {0};
    for (; copies; copies /= 2) {
        if (copies % 2)
            product = convolve(shop, product, one);
        if (copies > 1)
            one = convolve(shop, one, one);
    }
    return product;
}

/* Only most_away + 1 numbers of copies occur in any phase: the largest in phase 0. */
static list power(lbi_workshop *shop, const member *m, size_t phase, int64_t copies) {
    list *powers = m->powers + phase * (size_t)(m->most_away + 2), *one = powers + m->most_away + 1;
    int64_t fewest = phase == m->phases ? m->copies : phase ? 1 : m->copies - m->most_away;
    fewest += !fewest;
    if (!one->is_made) {
        *one = single_copy(shop, m, phase);
        powers[0] = by_squaring(shop, *one, fewest);
    }
    for (int64_t k = 1; k <= copies - fewest; k++)
        if (!powers[k].is_made)
            powers[k] = convolve(shop, powers[k - 1], *one);
    return powers[copies - fewest];
}

/* The outcomes from one state; none if there is no such state. */
static list row_of(lbi_workshop *shop, const member *members, size_t count, size_t state,
                   double *log_perron) {
    int64_t counts[LBI_TABLE_STATES];
    list row = {0};
    for (const member *m = members; m < members + count; m++) {
        if (!decode(m, state, counts))
            return (list){0};
        for (size_t phase = 0; phase < m->phases; phase++)
            if (counts[phase]) {
                row = convolve(shop, row, power(shop, m, phase, counts[phase]));
                *log_perron += (double)counts[phase] * m->law->log_perron[phase];
            }
    }
    return row;
}

/* Takes the likeliest loop out of a row, as the state's hold. */
static void extract_hold(lbi_outcome *row, size_t count, size_t state, lbi_table *table) {
    lbi_outcome *loop = NULL;
    double others = 0;
    for (lbi_outcome *o = row; o < row + count; o++)
        if (o->value >> 8 == state && (!loop || o->weight > loop->weight))
            loop = o;
    for (const lbi_outcome *o = row; o < row + count; o++)
        others += o == loop ? 0 : o->weight;
    if (!loop || others == 0)
        return;
    table->hold_scale[state] = 1 / lbi_log1p(others / loop->weight);
    table->hold_cells[state] = loop->value & 255;
    loop->weight = 0;
}

static lb_status fill(lbi_workshop *shop, const list *rows, bool holds, lbi_arena *arena,
                      lbi_table *table) {
    size_t widest = 0, states = table->states;
    for (size_t state = 0; state < states; state++)
        widest = rows[state].count > widest ? rows[state].count : widest;
    table->bits = lbi_alias_bits(widest);
    table->start_bits = lbi_alias_bits(rows[states].count);
    size_t size = states << table->bits;
    if (gave_up(shop) || size > MOST_COLUMNS || shop->bytes + 8 * (double)size > MOST_BYTES)
        return LB_OK;
    shop->bytes += 8 * (double)size;
    LBI_ALLOC(arena, table->columns, size + ((size_t)1 << table->start_bits));
    table->start = table->columns + size;
    for (size_t state = 0; state <= states; state++) {
        if (!rows[state].count)
            continue;
        memcpy(shop->row, rows[state].items, rows[state].count * sizeof *shop->row);
        if (holds && state < states)
            extract_hold(shop->row, rows[state].count, state, table);
        lbi_alias_build(shop->row, rows[state].count,
                        state < states ? table->bits : table->start_bits,
                        table->columns + (state << table->bits));
    }
    return LB_OK;
}

static lb_status build(lbi_workshop *shop, const lbi_member *given, size_t count, bool holds,
                       lbi_arena *scratch, lbi_arena *arena, lbi_table *table) {
    member *members;
    list *rows;
    LBI_ALLOC(scratch, members, count);
    for (size_t i = 0; i < count; i++) {
        member *m = &members[i];
        size_t phases = given[i].law->chain.phases;
        bool is_cut = count == 1 && phases == 2;
        int64_t away = phases == 1 ? 0 : is_cut ? given[i].most_away : given[i].copies;
        size_t states = is_cut ? (size_t)away + 1 : lbi_lump_states(phases, given[i].copies);
        *m = (member){given[i].law, given[i].copies, away, phases, table->states, states, NULL};
        shop->states = table->states *= states;
        if (table->states > LBI_TABLE_STATES)
            return LB_OK;
        LBI_ALLOC(scratch, m->powers, (phases + 1) * (size_t)(away + 2));
        /* A row that holds is conditioned on a rare change, so its outcomes are all rare. */
        for (const lbi_row *row = m->law->chain.rows; holds && row < m->law->chain.rows + phases;
             row++)
            if (row->others > 0)
                shop->least = lbi_min(shop->least, lbi_max(NEGLIGIBLE * row->others, 1e-300));
    }
    memset(shop->sums, 0, (table->states << 8) * sizeof *shop->sums);
    LBI_ALLOC(scratch, rows, table->states + 1);
    LBI_ALLOC(arena, table->log_perron, (holds ? 3 : 1) * table->states);
    table->hold_scale = holds ? table->log_perron + table->states : NULL;
    table->hold_cells = holds ? table->log_perron + 2 * table->states : NULL;
    for (size_t state = 0; state < table->states && !gave_up(shop); state++)
        rows[state] = row_of(shop, members, count, state, &table->log_perron[state]);
    for (const member *m = members; m < members + count; m++)
        rows[table->states] =
            convolve(shop, rows[table->states], power(shop, m, m->phases, m->copies));
    return fill(shop, rows, holds, arena, table);
}

lb_status lbi_table_build(lbi_workshop *shop, const lbi_member *members, size_t count, bool holds,
                          lbi_arena *arena, lbi_table *table) {
    *table = (lbi_table){.states = 1};
    shop->spent += lbi_min(shop->work, MOST_WORK) + 1000;
    if (shop->spent > MOST_WORK_IN_ALL)
        return LB_OK;
    shop->used = 0;
    shop->work = 0;
    shop->least = NEGLIGIBLE;
    lbi_arena scratch = {0};
    lb_status status = build(shop, members, count, holds, &scratch, arena, table);
    lbi_arena_free(&scratch);
    return status;
}
