/* Quantities as exact ratios. */
#ifndef LBI_UNITS_H
#define LBI_UNITS_H

#include "core/error.h"

#include <leakybucket/units.h>

/* In lowest terms. */
typedef struct {
    uint64_t numerator, denominator;
} lbi_ratio;

typedef struct {
    const char *name;
    lb_dimension dimension;
    int twos, fives; /* The unit is 2^twos 5^fives `factor` base units. */
    uint32_t factor;
    bool of_model; /* It counts cells or slots. */
} lbi_unit;

typedef struct {
    lbi_ratio value;
    lb_dimension dimension;
    bool of_model;
} lbi_quantity;

lbi_ratio lbi_ratio_of(uint64_t numerator, uint64_t denominator);

/* False if the product does not fit. */
bool lbi_ratio_multiply(lbi_ratio a, lbi_ratio b, lbi_ratio *product);

static inline double lbi_ratio_value(lbi_ratio ratio) {
    return (double)ratio.numerator / (double)ratio.denominator;
}

/* The empty name is the unit of plain numbers. Where a rate is wanted, "G" and "kbit" are rates. */
bool lbi_unit_find(const char *name, lb_dimension wanted, lbi_unit *unit);

/* Why a name that lbi_unit_find() lacks is refused. */
const char *lbi_unit_fault(const char *name);

/* Reads a quantity of any dimension. `wanted` settles a doubtful unit, and the remedy in an error.
 */
lb_status lbi_quantity_parse(const char *text, lb_dimension wanted, lbi_quantity *out);

/* Fails with the text, its fault, and how to write a quantity of that dimension. */
lb_status lbi_quantity_refuse(const char *text, const char *fault, lb_dimension wanted);

lb_status lbi_quantity_refuse_dimension(const char *text, lbi_quantity found, lb_dimension wanted);

#define LBI_TOO_FINE "is too large or has too many digits to be kept exactly"

#endif
