/* Divides the traffic into tables and counts. */
#include "source/sampler_parts.h"

#define CUT 1e-18           /* Of an endless law: below what a draw resolves. */
#define QUIET_FOR_TABLE 0.3 /* Changes a slot below which it pays to jump between them. */
#define QUIET_FOR_COUNTS                                                                           \
    0.05                       /* Lower, as counts are slower than the tables that they displace.  \
                                */
#define RAREST_IN_TABLE 1e-7   /* A column resolves some 1e-11; rarer changes would be distorted. */
#define MOST_CELLS_A_SLOT 4e12 /* Times the largest increment, it fits 63 bits. */

typedef struct {
    lbi_sampler *sampler;
    lbi_arena *arena;
    lbi_workshop shop;
    lbi_member *members;
} builder;

static const lbi_source_law *law_of(const lbi_sampler *s, size_t law, size_t group) {
    return &s->laws[law * s->group_count + group];
}

static lb_status make_law(const lb_source *source, double tilt, lbi_direction direction,
                          lbi_arena *arena, lbi_source_law *law, double *log_mgf) {
    lbi_kernel kernel;
    LBI_ALLOC(arena, law->start, 2 * source->phases);
    law->log_perron = law->start + source->phases;
    LBI_TRY(lbi_source_perron(source, tilt, direction, log_mgf, law->log_perron));
    LBI_TRY(lbi_source_kernel(source, tilt, direction, CUT, arena, &kernel));
    if (tilt != 0)
        lbi_kernel_twist(&kernel, law->log_perron);
    for (size_t i = 0; i < source->phases; i++)
        law->start[i] = lbi_exp(lbi_log(source->stationary[i]) + law->log_perron[i]);
    return lbi_chain_init(&law->chain, &kernel, arena);
}

static double most_cells(const lbi_chain *chain) {
    double most = 0;
    for (const lbi_row *row = chain->rows; row < chain->rows + chain->phases; row++)
        for (size_t k = 0; k < row->count; k++)
            most = lbi_max(most, (double)row->moves[k].cells);
    return most;
}

static lb_status make_laws(lbi_sampler *s, const lbi_law *laws, lbi_arena *arena) {
    LBI_ALLOC(arena, s->laws, s->law_count * s->group_count);
    LBI_ALLOC(arena, s->chains, s->law_count * s->group_count);
    LBI_ALLOC(arena, s->log_mgfs, s->law_count);
    for (size_t law = 0, at = 0; law < s->law_count; law++) {
        double cells = 0;
        for (size_t g = 0; g < s->group_count; g++, at++) {
            double log_mgf, count = (double)s->groups[g].count;
            LBI_TRY(make_law(s->groups[g].source, laws[law].tilts ? laws[law].tilts[g] : 0,
                             laws[law].direction, arena, &s->laws[at], &log_mgf));
            s->chains[at] = s->laws[at].chain;
            s->log_mgfs[law] += count * log_mgf;
            cells += count * most_cells(&s->chains[at]);
        }
        if (cells > MOST_CELLS_A_SLOT)
            return LBI_FAIL(LB_ERR_TOO_LARGE,
                            "one slot may hold %.3g cells, and the limit is %g; lower the count or "
                            "use larger cells",
                            cells, MOST_CELLS_A_SLOT);
    }
    return LB_OK;
}

/* Expected copies a slot that do not repeat their last move. */
static double changes_per_slot(const lbi_sampler *s) {
    double changes = 0;
    for (size_t g = 0; g < s->group_count; g++)
        changes += (double)s->groups[g].count * lbi_chain_changes(&s->chains[g], s->laws[g].start);
    return changes;
}

static double leaving(const lbi_chain *chain, size_t phase) {
    const lbi_row *row = &chain->rows[phase];
    double total = 0;
    for (const lbi_move *move = row->moves; move < row->moves + row->count; move++)
        total += move->to == phase ? 0 : move->p;
    return total;
}

static bool changes_too_rarely(const lbi_sampler *s, size_t group) {
    for (size_t law = 0; law < s->law_count; law++) {
        const lbi_source_law *own = law_of(s, law, group);
        for (size_t i = 0; i < own->chain.phases; i++) {
            double rarest =
                leaving(&own->chain, i) > 0 ? leaving(&own->chain, i) : own->chain.rows[i].others;
            double copies = (double)s->groups[group].count * own->start[i] / LBI_MOST_PIECES;
            if (rarest > 0 && rarest * lbi_max(copies, 1) < RAREST_IN_TABLE)
                return true;
        }
    }
    return false;
}

/* Under any of the laws, at any time, a copy with two phases is in the second at most this often.
 */
static double share_away(const lbi_sampler *s, size_t group) {
    double share = 0;
    for (size_t law = 0; law < s->law_count; law++) {
        const lbi_source_law *own = law_of(s, law, group);
        double in = leaving(&own->chain, 0), out = leaving(&own->chain, 1);
        share = lbi_max(lbi_max(share, own->start[1]), in / lbi_max(lbi_min(in + out, 1), 1e-300));
    }
    return share;
}

/* A count of them that is passed less than once in e^45, by Chernoff's bound. Many thin sources
 * then fit one table. */
static int64_t most_away(const lbi_sampler *s, size_t group, int64_t copies) {
    if (s->groups[group].source->phases != 2)
        return copies;
    double mean = (double)copies * share_away(s, group), away = floor(mean) + 1;
    while (away <= LBI_TABLE_STATES && away * lbi_log(away / mean) - away + mean < 45)
        away++;
    return away < (double)copies ? (int64_t)away : copies;
}

/* Tables for groups first .. end - 1, whole, or for `copies` of the first if that is not 0. */
static lb_status try_tables(builder *b, size_t first, size_t end, int64_t copies, bool holds,
                            lbi_table **tables) {
    const lbi_sampler *s = b->sampler;
    lbi_arena mark = *b->arena;
    LBI_ALLOC(b->arena, *tables, s->law_count);
    for (size_t g = first; g < end; g++) {
        b->members[g].copies = copies ? copies : s->groups[g].count;
        b->members[g].most_away = most_away(s, g, b->members[g].copies);
    }
    for (size_t law = 0; law < s->law_count; law++) {
        for (size_t g = first; g < end; g++)
            b->members[g].law = law_of(s, law, g);
        LBI_TRY(lbi_table_build(&b->shop, b->members + first, end - first, holds, b->arena,
                                *tables + law));
        if (!(*tables)[law].columns) {
            lbi_arena_rewind(b->arena, mark);
            *tables = NULL;
            break;
        }
    }
    return LB_OK;
}

static void add_part(lbi_sampler *s, size_t group, const lbi_table *tables) {
    s->parts[s->part_count++] = (lbi_part){tables, group, s->scratch_word};
    s->scratch_word += tables ? 1 : s->groups[group].source->phases;
    s->table_count += tables != NULL;
}

/* A group becomes as few equal tables as will build, or else counts. */
static lb_status add_group(builder *b, size_t group) {
    lbi_sampler *s = b->sampler;
    int64_t count = s->groups[group].count;
    for (int64_t pieces = 1;
         pieces <= LBI_MOST_PIECES && pieces <= count && !changes_too_rarely(s, group);
         pieces += 1 + pieces / 4) {
        lbi_table *larger = NULL, *smaller = NULL;
        int64_t spare = count % pieces;
        if (spare)
            LBI_TRY(try_tables(b, group, group + 1, count / pieces + 1, false, &larger));
        if (!spare || larger)
            LBI_TRY(try_tables(b, group, group + 1, count / pieces, false, &smaller));
        for (int64_t piece = 0; smaller && piece < pieces; piece++)
            add_part(s, group, piece < spare ? larger : smaller);
        if (smaller)
            return LB_OK;
    }
    add_part(s, group, NULL);
    return LB_OK;
}

/* The end of the run of small groups from `first` that can share a table. */
static size_t bundle_end(const lbi_sampler *s, size_t first) {
    size_t end = first, states = 1, most = s->group_count > LBI_MOST_PIECES ? 64 : 8;
    for (; end < s->group_count && end < first + 16 && !changes_too_rarely(s, end); end++) {
        states *= lbi_lump_states(s->groups[end].source->phases, s->groups[end].count);
        if (states > most)
            break;
    }
    return end;
}

static lb_status divide(builder *b, lbi_sampling sampling) {
    lbi_sampler *s = b->sampler;
    lbi_table *tables = NULL;
    double changes = sampling == LBI_BY_GROUP ? 1 : changes_per_slot(s);
    if (sampling == LBI_TOTALS && changes < QUIET_FOR_TABLE)
        LBI_TRY(try_tables(b, 0, s->group_count, 0, true, &tables));
    s->holds = tables || changes < (sampling == LBI_COUNTS ? QUIET_FOR_TABLE : QUIET_FOR_COUNTS);
    s->activity = s->holds ? changes : 1;
    if (tables) {
        add_part(s, 0, tables);
        return LB_OK;
    }
    for (size_t group = 0, end; group < s->group_count; group = tables ? end : group + 1) {
        bool counts = s->holds || sampling == LBI_COUNTS;
        end = counts || sampling == LBI_BY_GROUP ? group : bundle_end(s, group);
        tables = NULL;
        if (end > group + 1)
            LBI_TRY(try_tables(b, group, end, 0, false, &tables));
        if (tables || counts)
            add_part(s, group, tables);
        else
            LBI_TRY(add_group(b, group));
    }
    return LB_OK;
}

static lb_status build(builder *b, const lbi_law *laws, lbi_sampling sampling, lbi_arena *scratch) {
    lbi_sampler *s = b->sampler;
    LBI_TRY(make_laws(s, laws, b->arena));
    LBI_ALLOC(b->arena, s->parts, LBI_MOST_PIECES * s->group_count);
    LBI_ALLOC(scratch, b->members, s->group_count);
    LBI_TRY(lbi_workshop_init(&b->shop, scratch));
    LBI_TRY(divide(b, sampling));
    s->words = s->scratch_word;
    for (const lbi_part *part = s->parts; part < s->parts + s->part_count; part++) {
        size_t words = s->scratch_word + (part->tables ? 0 : s->groups[part->group].source->phases);
        s->words = words > s->words ? words : s->words;
    }
    return LB_OK;
}

lb_status lbi_sampler_new(const lbi_group *groups, size_t group_count, const lbi_law *laws,
                          size_t law_count, lbi_sampling sampling, lbi_arena *arena,
                          const lbi_sampler **out) {
    LBI_TRY(lbi_require_markov(groups, group_count, "this simulation"));
    builder b = {.arena = arena};
    LBI_ALLOC(arena, b.sampler, 1);
    *b.sampler =
        (lbi_sampler){.groups = groups, .group_count = group_count, .law_count = law_count};
    lbi_arena scratch = {0};
    lb_status status = build(&b, laws, sampling, &scratch);
    lbi_arena_free(&scratch);
    *out = b.sampler;
    return status;
}
