/* Alias tables (Walker, 1977) with one 64-bit word a column, so that a draw is one load: a 32-bit
 * threshold, the 16-bit alias and the column's own 16-bit outcome. */
#ifndef LBI_ALIAS_H
#define LBI_ALIAS_H

#include <stddef.h>
#include <stdint.h>

typedef struct {
    double weight;
    uint16_t value;
} lbi_outcome;

/* The fewest bits for so many outcomes. */
static inline unsigned lbi_alias_bits(size_t count) {
    unsigned bits = 1;
    while (((size_t)1 << bits) < count)
        bits++;
    return bits;
}

/* Fills 2^bits columns from `count` outcomes, which it overwrites. `outcomes` has room for 2^bits.
 * Each probability is right to 2^-(32 + bits) for each column that it is in. */
void lbi_alias_build(lbi_outcome *outcomes, size_t count, unsigned bits, uint64_t *columns);

/* `bits` is at least 1. */
static inline uint32_t lbi_alias_draw(const uint64_t *columns, unsigned bits, uint64_t random) {
    uint64_t column = columns[random >> (64 - bits)];
    uint64_t alias_shift = ((column >> 32) - (uint32_t)random - 1) >> 63 << 4;
    return (uint32_t)(column >> alias_shift) & 0xFFFF;
}

#endif
