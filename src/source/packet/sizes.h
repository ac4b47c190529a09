/* Laws of sizes, plain and tilted. */
#ifndef LBI_SIZES_H
#define LBI_SIZES_H

#include "core/arena.h"
#include "numeric/alias.h"
#include "numeric/random.h"
#include "source/packet/packet.h"

struct lb_size_law {
    size_t count; /* 0 if it is geometric. */
    uint32_t *sizes;
    double *shares; /* They sum to 1. */
    double mean;
    uint32_t smallest, largest; /* UINT32_MAX if there is none. */
};

/* A size s is weighted by e^(per_byte (s + overhead) + per_cell cells(s)). For geometric sizes
 * `per_cell` is 0. */
typedef struct {
    double per_byte, per_cell;
} lbi_size_tilt;

typedef struct {
    lb_size_law law;
    const uint64_t *columns; /* An alias table over the sizes, if `bits` is not 0. */
    unsigned bits;
    double scale; /* If not 0, a size is 1 + floor(scale x a unit exponential). */
} lbi_size_sampler;

/* The logarithm of the mean weight, which may be infinite. */
double lbi_sizes_log_mgf(const lb_size_law *law, const lbi_framing *framing, lbi_size_tilt tilt);

/* The mean size under the tilt, if the mean weight is finite. */
double lbi_sizes_tilted_mean(const lb_size_law *law, const lbi_framing *framing,
                             lbi_size_tilt tilt);

double lbi_sizes_mean_cells(const lb_size_law *law, const lbi_framing *framing);

/* NUMERIC if geometric sizes would be too large. */
lb_status lbi_size_sampler_init(lbi_size_sampler *sampler, const lb_size_law *law,
                                const lbi_framing *framing, lbi_size_tilt tilt, lbi_arena *arena);

static inline uint32_t lbi_draw_size(const lbi_size_sampler *sampler, lbi_rng *rng) {
    if (sampler->bits)
        return sampler->law
            .sizes[lbi_alias_draw(sampler->columns, sampler->bits, lbi_rng_bits(rng))];
    if (sampler->scale == 0)
        return sampler->law.smallest;
    return 1 + (uint32_t)(sampler->scale * lbi_rng_exponential(rng));
}

/* The size of the packet that is on the wire at a random instant. */
uint32_t lbi_draw_size_by_length(const lbi_size_sampler *sampler, int64_t overhead, lbi_rng *rng);

#endif
