/* The text of one cell of a table, and the numbers, units and times that it may spell. */
#ifndef LBI_CELL_H
#define LBI_CELL_H

#include "io/trace_options.h"

#include <string.h>

#define LBI_SECOND_NS INT64_C(1000000000)
#define LBI_DAY_NS (86400 * LBI_SECOND_NS)

typedef struct {
    const char *at, *end;
} lbi_cell;

static inline lbi_cell lbi_cell_of(const char *text) {
    return (lbi_cell){text, text + strlen(text)};
}

static inline size_t lbi_cell_length(lbi_cell cell) {
    return (size_t)(cell.end - cell.at);
}

/* The byte at `offset`, or 0 past the end. */
static inline char lbi_cell_peek(lbi_cell cell, size_t offset) {
    return offset < lbi_cell_length(cell) ? cell.at[offset] : '\0';
}

/* These three ignore the locale, unlike ctype.h. */
static inline bool lbi_is_digit(char c) {
    return c >= '0' && c <= '9';
}

static inline char lbi_lower(char c) {
    return c >= 'A' && c <= 'Z' ? (char)(c - 'A' + 'a') : c;
}

static inline bool lbi_is_letter(char c) {
    return lbi_lower(c) >= 'a' && lbi_lower(c) <= 'z';
}

/* The length of the space, of any width, that starts the cell; 0 if there is none. */
size_t lbi_cell_space(lbi_cell cell);

lbi_cell lbi_cell_trim(lbi_cell cell);

/* Both ignore case. `words` is separated by single spaces. */
bool lbi_cell_equals(lbi_cell cell, lbi_cell other);
bool lbi_cell_is_among(lbi_cell cell, const char *words);

typedef struct {
    char text[48];
} lbi_shown;

/* The start of a cell as printable UTF-8, for a message. */
const char *lbi_cell_show(lbi_cell cell, lbi_shown *room);

/* The size of the unit that the cell names, or 0. */
int64_t lbi_time_unit_ns(lbi_cell cell);
int64_t lbi_size_unit_bits(lbi_cell cell);

/* The number digits x 10^exponent, and what follows it in the cell. */
typedef struct {
    bool negative;
    uint64_t digits;
    int exponent;
    bool inexact, round_up; /* About the digits that did not fit. */
    lbi_cell unit;
} lbi_decimal;

/* `mark` is '.' or ','. The other, a space or an apostrophe may group thousands. */
bool lbi_parse_decimal(lbi_cell cell, char mark, lbi_decimal *out);

/* The nearest integer to `number` x `factor`; false if that overflows. */
bool lbi_decimal_scale(lbi_decimal number, int64_t factor, int64_t *out, bool *rounded);

/* A double alone would lose the low bits of a 64-bit counter. */
typedef struct {
    uint64_t whole;
    double fraction;
} lbi_mixed_number;

/* False if the number is negative, or 2^64 or more. */
bool lbi_decimal_split(lbi_decimal number, lbi_mixed_number *out);

typedef struct {
    bool has_date, has_clock, has_offset;
    bool order_unknown; /* The day and the month may be the other way round. */
    int year, month, day;
    int64_t clock_ns; /* Since midnight UTC of that date, if the offset is known. */
    bool rounded;
    lbi_cell zone_name; /* If it has no known offset. */
} lbi_moment;

/* A date, a time of day, or both. The date is not checked. */
bool lbi_parse_moment(lbi_cell cell, lbi_moment *out);

/* Days since 1970; false if there is no such date from 1678 to 2261. */
bool lbi_days_since_epoch(int year, int month, int day, int64_t *days);

/* The month that the cell names in English, from 1; or 0. */
int lbi_month_number(lbi_cell cell);

#endif
