#include "numeric/iid_sum.h"

#include <string.h>

enum { MOST_DIGITS = 6, HIGHEST_MOMENT = 12 };
#define UNRESOLVED 1e-14    /* Far below what an alias column resolves. */
#define DEVIATIONS 16.0     /* A normal law stays above UNRESOLVED over so many. */
#define LEAST_VARIANCE 1e-5 /* A column resolves 1e-10, which would distort a rarer outcome. */

typedef struct {
    double *p;
    size_t first, length;
} power;

/* The least b with E|X - mean|^k <= k! variance b^(k - 2) / 2. Past the first few orders the
 * factorial outruns any law whose tail is exponential. */
static double bernstein(const lbi_iid_sum *sum) {
    double moments[HIGHEST_MOMENT + 1] = {0}, b = 0, half_factorial = 1;
    for (size_t i = 0; i < sum->length; i++) {
        double distance = fabs((double)sum->first + (double)i - sum->mean), term = sum->p[i];
        for (int k = 0; k <= HIGHEST_MOMENT; k++) {
            moments[k] += term;
            term *= distance;
        }
    }
    for (int k = 3; k <= HIGHEST_MOMENT; k++) {
        half_factorial *= k;
        b = lbi_max(b, lbi_exp(lbi_log(moments[k] / half_factorial / sum->variance) / (k - 2)));
    }
    return b;
}

void lbi_iid_sum_init(lbi_iid_sum *sum, const double *p, int64_t first, size_t length) {
    *sum = (lbi_iid_sum){.p = p, .first = first, .length = length, .tabulated = 1};
    for (size_t i = 0; i < length; i++)
        sum->mean += p[i] * (double)i;
    for (size_t i = 0; i < length; i++)
        sum->variance += p[i] * ((double)i - sum->mean) * ((double)i - sum->mean);
    sum->mean += (double)first;
    sum->bernstein = sum->variance > 0 ? bernstein(sum) : 0;
}

static power convolve(power a, power b, double *restrict room) {
    power c = {room, a.first + b.first, a.length + b.length - 1};
    memset(room, 0, c.length * sizeof *room);
    for (size_t i = 0; i < a.length; i++)
        for (size_t j = 0; j < b.length; j++)
            room[i + j] += a.p[i] * b.p[j];
    while (c.p[c.length - 1] < UNRESOLVED)
        c.length--;
    for (; *c.p < UNRESOLVED; c.length--, c.first++)
        c.p++;
    return c;
}

static lb_status make_table(power law, lbi_outcome *outcomes, lbi_arena *arena,
                            lbi_sum_table *out) {
    unsigned bits = lbi_alias_bits(law.length);
    uint64_t *columns;
    LBI_ALLOC(arena, columns, (size_t)1 << bits);
    for (size_t i = 0; i < law.length; i++)
        outcomes[i] = (lbi_outcome){law.p[i], (uint16_t)i};
    lbi_alias_build(outcomes, law.length, bits, columns);
    *out = (lbi_sum_table){columns, (uint32_t)law.first, bits};
    return LB_OK;
}

/* Turns `unit`, the law of this digit's 1, into that of the next digit's. */
static lb_status tabulate_digit(lbi_sum_table *tables, power *unit, lbi_arena *scratch,
                                lbi_arena *arena) {
    size_t longest = LBI_SUM_BASE * unit->length;
    double *rooms;
    lbi_outcome *outcomes;
    LBI_ALLOC(scratch, rooms, 2 * longest);
    LBI_ALLOC(scratch, outcomes, 2 * longest);
    rooms[0] = 1;
    power law = {rooms, 0, 1};
    for (size_t value = 0; value < LBI_SUM_BASE; value++) {
        LBI_TRY(make_table(law, outcomes, arena, &tables[value]));
        law = convolve(law, *unit, rooms + (value + 1) % 2 * longest);
    }
    *unit = law;
    return LB_OK;
}

lb_status lbi_iid_sum_tabulate(lbi_iid_sum *sum, double most, size_t widest, lbi_arena *arena) {
    if (sum->variance < LEAST_VARIANCE || sum->length > widest)
        return LB_OK;
    LBI_ALLOC(arena, sum->tables, (size_t)MOST_DIGITS * LBI_SUM_BASE);
    lbi_arena scratch = {0};
    power unit = {(double *)sum->p, 0, sum->length};
    lb_status status = LB_OK;
    for (size_t digit = 0; digit < MOST_DIGITS && status == LB_OK; digit++) {
        double copies = (double)sum->tabulated * (LBI_SUM_BASE - 1);
        double width =
            lbi_min(copies * (double)sum->length, DEVIATIONS * sqrt(copies * sum->variance));
        if ((double)sum->tabulated > most || width > (double)widest)
            break;
        status = tabulate_digit(sum->tables + digit * LBI_SUM_BASE, &unit, &scratch, arena);
        sum->tabulated *= LBI_SUM_BASE;
    }
    lbi_arena_free(&scratch);
    return status;
}

/* Each outcome from the last takes its share of the copies that the later ones left. */
int64_t lbi_iid_sum_multinomial(const lbi_iid_sum *sum, int64_t n, lbi_rng *rng) {
    int64_t total = n * sum->first;
    double rest = 1;
    for (size_t i = sum->length - 1; i > 0 && n > 0; i--) {
        int64_t taken = sum->p[i] < rest ? lbi_rng_binomial(rng, n, sum->p[i] / rest) : n;
        total += taken * (int64_t)i;
        n -= taken;
        rest -= sum->p[i];
    }
    return total;
}
