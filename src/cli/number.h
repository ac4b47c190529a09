/* Numbers as text. The command stays in the C locale. */
#ifndef CLI_NUMBER_H
#define CLI_NUMBER_H

#include <leakybucket/units.h>

/* Returned by value, so that several can go into one printf. */
typedef struct {
    char text[48];
} numeral;

enum { ALL_DIGITS = 0 }; /* The fewest that read back as the same double. */

numeral show_real(double value, int digits);

/* As show_real(), but from the logarithm where the value is out of a double's normal range. */
numeral show_wide(double value, double log10, int digits);

/* For people, with a fitting unit. */
numeral show_quantity(double value, lb_dimension dimension);
numeral show_bytes(double bytes);
numeral show_rate(double bytes_per_second);
numeral show_seconds(double seconds);

#endif
