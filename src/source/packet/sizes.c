#include "source/packet/sizes.h"

#include <stdlib.h>

#define LEAST_SHARE 1e-9 /* An alias table of LEAST_BITS draws it to about 1%. */
#define LEAST_BITS 4
#define MOST_TILTED_MEAN (4 * LB_MAX_MEAN_SIZE) /* So that no size or time overflows. */

static lb_status check_mix(const uint32_t *sizes, const double *weights, size_t count,
                           double *total) {
    *total = 0;
    for (size_t i = 0; i < count; i++) {
        LBI_TRY(lbi_check_integer("size", sizes[i], 1, LB_MAX_PACKET_SIZE));
        LBI_TRY(lbi_check_real("weight", weights[i], 0, 1e100));
        *total += weights[i];
    }
    if (*total == 0)
        return LBI_FAIL(LB_ERR_INVALID, "every weight is 0; make one of them positive");
    for (size_t i = 0; i < count; i++)
        if (weights[i] > 0 && weights[i] / *total < LEAST_SHARE)
            return LBI_FAIL(LB_ERR_INVALID,
                            "the weight of size %" PRIu32 " is %.3g of the sum; make it at least "
                            "%g, or give such packets a source of their own",
                            sizes[i], weights[i] / *total, LEAST_SHARE);
    return LB_OK;
}

lb_status lb_size_law_new_mix(lb_size_law **out, const uint32_t *sizes, const double *weights,
                              size_t count) {
    LBI_HOLD_FENV();
    LBI_CLEAR(out);
    LBI_REQUIRE(sizes);
    LBI_REQUIRE(weights);
    LBI_TRY(lbi_check_size("the number of sizes", count, 1, LB_MAX_SIZES));
    double total;
    LBI_TRY(check_mix(sizes, weights, count, &total));
    lb_size_law *law = malloc(sizeof *law + count * (sizeof *weights + sizeof *sizes));
    if (!law)
        return LBI_NO_MEMORY();
    *law = (lb_size_law){.shares = (double *)(law + 1), .smallest = UINT32_MAX};
    law->sizes = (uint32_t *)(law->shares + count);
    /* Shares are kept as they are, so that a law that is written out reads back the same. */
    total = fabs(total - 1) < 1e-12 ? 1 : total;
    for (size_t i = 0; i < count; i++) {
        if (weights[i] == 0)
            continue;
        law->sizes[law->count] = sizes[i];
        law->shares[law->count++] = weights[i] / total;
        law->mean += weights[i] / total * sizes[i];
        law->smallest = sizes[i] < law->smallest ? sizes[i] : law->smallest;
        law->largest = sizes[i] > law->largest ? sizes[i] : law->largest;
    }
    *out = law;
    return LB_OK;
}

lb_status lb_size_law_new_fixed(lb_size_law **out, uint32_t size) {
    return lb_size_law_new_mix(out, &size, (const double[]){1}, 1);
}

lb_status lb_size_law_new_imix(lb_size_law **out) {
    return lb_size_law_new_mix(out, (const uint32_t[]){64, 594, 1518}, (const double[]){7, 4, 1},
                               3);
}

lb_status lb_size_law_new_geometric(lb_size_law **out, double mean) {
    LBI_HOLD_FENV();
    LBI_CLEAR(out);
    if (!(mean > 1 && mean <= LB_MAX_MEAN_SIZE))
        return LBI_FAIL(LB_ERR_INVALID,
                        "geometric is %.15g; give a mean size above 1 and up to %g bytes", mean,
                        LB_MAX_MEAN_SIZE);
    *out = malloc(sizeof **out);
    if (!*out)
        return LBI_NO_MEMORY();
    **out = (lb_size_law){.mean = mean, .smallest = 1, .largest = UINT32_MAX};
    return LB_OK;
}

void lb_size_law_free(lb_size_law *sizes) {
    free(sizes);
}

double lb_size_law_mean(const lb_size_law *sizes) {
    return sizes ? sizes->mean : NAN;
}

static double log_weight(uint32_t size, const lbi_framing *framing, lbi_size_tilt tilt) {
    return tilt.per_byte * (double)(size + framing->overhead) +
           tilt.per_cell * (double)lbi_cells_of(framing, size);
}

double lbi_sizes_log_mgf(const lb_size_law *law, const lbi_framing *framing, lbi_size_tilt tilt) {
    if (!law->count) { /* E e^(t size) = e^t / (1 - (mean - 1) (e^t - 1)) */
        double excess = (law->mean - 1) * lbi_expm1(tilt.per_byte);
        return excess < 1 ? log_weight(1, framing, tilt) - lbi_log1p(-excess) : INFINITY;
    }
    double most = -INFINITY, sum = 0;
    for (size_t i = 0; i < law->count; i++)
        most = lbi_max(most, log_weight(law->sizes[i], framing, tilt));
    if (law->count == 1)
        return most;
    bool is_small = fabs(most) < 1; /* Then keep the digits of a logarithm near 0. */
    for (size_t i = 0; i < law->count; i++) {
        double x = log_weight(law->sizes[i], framing, tilt);
        sum += law->shares[i] * (is_small ? lbi_expm1(x) : lbi_exp(x - most));
    }
    return is_small ? lbi_log1p(sum) : most + lbi_log(sum);
}

static double tilted_share(const lb_size_law *law, size_t i, const lbi_framing *framing,
                           lbi_size_tilt tilt, double log_mgf) {
    return law->shares[i] * lbi_exp(log_weight(law->sizes[i], framing, tilt) - log_mgf);
}

double lbi_sizes_tilted_mean(const lb_size_law *law, const lbi_framing *framing,
                             lbi_size_tilt tilt) {
    if (law->count == 1 || (tilt.per_byte == 0 && tilt.per_cell == 0))
        return law->mean;
    if (!law->count)
        return -1 / lbi_expm1(lbi_log1p(-1 / law->mean) + tilt.per_byte);
    double log_mgf = lbi_sizes_log_mgf(law, framing, tilt), mean = 0;
    for (size_t i = 0; i < law->count; i++)
        mean += tilted_share(law, i, framing, tilt, log_mgf) * law->sizes[i];
    return mean;
}

double lbi_sizes_mean_cells(const lb_size_law *law, const lbi_framing *framing) {
    if (!law->count) /* The cells of a geometric size are geometric too. */
        return framing->cell ? -1 / lbi_expm1(lbi_log1p(-1 / law->mean) * (double)framing->cell)
                             : 1;
    double mean = 0;
    for (size_t i = 0; i < law->count; i++)
        mean += law->shares[i] * (double)lbi_cells_of(framing, law->sizes[i]);
    return mean;
}

static lb_status init_geometric(lbi_size_sampler *sampler, const lbi_framing *framing,
                                double per_byte) {
    double log_ratio = lbi_log1p(-1 / sampler->law.mean) + per_byte;
    if (!(log_ratio < -1 / MOST_TILTED_MEAN))
        return LBI_FAIL(LB_ERR_NUMERIC,
                        "a tilt of %g a byte makes geometric sizes too large; use a smaller one",
                        per_byte);
    sampler->scale = -1 / log_ratio;
    sampler->law.mean = lbi_sizes_tilted_mean(&sampler->law, framing, (lbi_size_tilt){per_byte, 0});
    return LB_OK;
}

static lb_status build_table(lbi_size_sampler *sampler, lbi_arena *arena) {
    size_t count = sampler->law.count;
    sampler->bits = LEAST_BITS;
    while (((size_t)1 << sampler->bits) < count)
        sampler->bits++;
    uint64_t *columns;
    lbi_outcome *outcomes;
    LBI_ALLOC(arena, columns, (size_t)1 << sampler->bits);
    lbi_arena mark = *arena;
    LBI_ALLOC(arena, outcomes, (size_t)1 << sampler->bits);
    for (size_t i = 0; i < count; i++)
        outcomes[i] = (lbi_outcome){sampler->law.shares[i], (uint16_t)i};
    lbi_alias_build(outcomes, count, sampler->bits, columns);
    lbi_arena_rewind(arena, mark);
    sampler->columns = columns;
    return LB_OK;
}

lb_status lbi_size_sampler_init(lbi_size_sampler *sampler, const lb_size_law *law,
                                const lbi_framing *framing, lbi_size_tilt tilt, lbi_arena *arena) {
    *sampler = (lbi_size_sampler){.law = *law};
    if (!law->count)
        return init_geometric(sampler, framing, tilt.per_byte);
    if (law->count == 1)
        return LB_OK;
    double log_mgf = lbi_sizes_log_mgf(law, framing, tilt);
    LBI_ALLOC(arena, sampler->law.shares, law->count);
    sampler->law.mean = 0;
    for (size_t i = 0; i < law->count; i++) {
        double share = tilted_share(law, i, framing, tilt, log_mgf);
        sampler->law.shares[i] = share;
        sampler->law.mean += share * law->sizes[i];
    }
    return build_table(sampler, arena);
}

uint32_t lbi_draw_size_by_length(const lbi_size_sampler *sampler, int64_t overhead, lbi_rng *rng) {
    const lb_size_law *law = &sampler->law;
    double left = lbi_rng_uniform(rng) * (law->mean + (double)overhead);
    if (!law->count) {
        /* Weighted by s + overhead, s - 1 is geometric from 0 with the weight 1 + overhead, and
         * else 1 more than the sum of two such. */
        uint32_t size = lbi_draw_size(sampler, rng);
        return left < 1 + (double)overhead ? size : size + lbi_draw_size(sampler, rng);
    }
    size_t i = 0;
    for (; i + 1 < law->count; i++) {
        left -= law->shares[i] * (double)(law->sizes[i] + overhead);
        if (left < 0)
            break;
    }
    return law->sizes[i];
}
