/* Draws the sum of n independent copies of a law on whole numbers, in time that hardly grows with
 * n.
 *
 * Each hexadecimal digit of n has alias tables of the convolution powers that it stands for, so a
 * draw is one load a digit. Beyond the tables it is a multinomial draw. */
#ifndef LBI_IID_SUM_H
#define LBI_IID_SUM_H

#include "core/arena.h"
#include "numeric/alias.h"
#include "numeric/random.h"

enum { LBI_SUM_DIGIT = 4, LBI_SUM_BASE = 1 << LBI_SUM_DIGIT };

typedef struct {
    const uint64_t *columns;
    uint32_t first, bits;
} lbi_sum_table;

typedef struct {
    const double *p; /* Of first, first + 1, ...; they sum to 1. */
    int64_t first;
    size_t length;
    double mean, variance;
    /* Bernstein's b: a sum strays sqrt(2 L variance) + b L from its mean less than once in e^L. */
    double bernstein;
    lbi_sum_table *tables; /* By digit, then its value. */
    int64_t tabulated;     /* The tables serve every n below this. */
} lbi_iid_sum;

/* Sets the moments, and no tables. It keeps `p`. */
void lbi_iid_sum_init(lbi_iid_sum *sum, const double *p, int64_t first, size_t length);

/* Adds tables for n up to `most`, as far as they stay within `widest` outcomes each. */
lb_status lbi_iid_sum_tabulate(lbi_iid_sum *sum, double most, size_t widest, lbi_arena *arena);

int64_t lbi_iid_sum_multinomial(const lbi_iid_sum *sum, int64_t n, lbi_rng *rng);

static inline int64_t lbi_iid_sum_draw(const lbi_iid_sum *sum, int64_t n, lbi_rng *rng) {
    if (n >= sum->tabulated)
        return lbi_iid_sum_multinomial(sum, n, rng);
    int64_t total = n * sum->first;
    for (const lbi_sum_table *digit = sum->tables; n; n >>= LBI_SUM_DIGIT, digit += LBI_SUM_BASE) {
        lbi_sum_table table = digit[n & (LBI_SUM_BASE - 1)];
        total += table.first + lbi_alias_draw(table.columns, table.bits, lbi_rng_bits(rng));
    }
    return total;
}

#endif
