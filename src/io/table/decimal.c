/* Decimal numbers, read without rounding through binary and without the locale. */
#include "io/table/cell.h"

enum { LARGEST_EXPONENT = 9999, LONGEST_NUMBER = 400 };

static size_t take_digits(lbi_cell *rest, lbi_decimal *number, bool fractional, bool *full) {
    const char *start = rest->at;
    for (; rest->at < rest->end && lbi_is_digit(*rest->at); rest->at++) {
        unsigned digit = (unsigned)(*rest->at - '0');
        if (number->digits < UINT64_MAX / 10 ||
            (number->digits == UINT64_MAX / 10 && digit <= UINT64_MAX % 10 && !*full)) {
            number->digits = 10 * number->digits + digit;
            number->exponent -= fractional;
            continue;
        }
        number->round_up |= !*full && digit >= 5;
        number->inexact |= digit != 0;
        number->exponent += !fractional;
        *full = true;
    }
    return (size_t)(rest->at - start);
}

/* The length of a separator that a digit follows, or 0. */
static size_t group_separator(lbi_cell rest, char mark) {
    char c = lbi_cell_peek(rest, 0);
    if (c == mark || c == '\0' || c == '\t')
        return 0;
    size_t length = c == '.' || c == ',' || c == '\'' || c == '\x92' ? 1 : lbi_cell_space(rest);
    if (lbi_cell_length(rest) >= 3 && memcmp(rest.at, "\xE2\x80\x99", 3) == 0)
        length = 3; /* The curly apostrophe of Swiss spreadsheets; 0x92 in their code page. */
    return lbi_is_digit(lbi_cell_peek(rest, length)) ? length : 0;
}

static bool take_sign(lbi_cell *rest) {
    char sign = lbi_cell_peek(*rest, 0);
    rest->at += sign == '-' || sign == '+';
    return sign == '-';
}

static void take_exponent(lbi_cell *rest, lbi_decimal *number) {
    if (lbi_lower(lbi_cell_peek(*rest, 0)) != 'e')
        return;
    lbi_cell after = {rest->at + 1, rest->end};
    bool negative = take_sign(&after);
    if (!lbi_is_digit(lbi_cell_peek(after, 0)))
        return;
    int exponent = 0;
    for (; lbi_is_digit(lbi_cell_peek(after, 0)); after.at++)
        exponent = exponent > LARGEST_EXPONENT ? exponent : 10 * exponent + (*after.at - '0');
    number->exponent += negative ? -exponent : exponent;
    *rest = after;
}

bool lbi_parse_decimal(lbi_cell cell, char mark, lbi_decimal *out) {
    if (lbi_cell_length(cell) > LONGEST_NUMBER)
        return false;
    lbi_decimal number = {.negative = take_sign(&cell)};
    bool full = false;
    char first = lbi_cell_peek(cell, 0);
    size_t count = take_digits(&cell, &number, false, &full);
    char joint = lbi_cell_peek(cell, 0);
    for (size_t length; (length = group_separator(cell, mark));) {
        bool mixed = *cell.at != joint;
        cell.at += length;
        if (mixed || count == 0 || count > 3 || first == '0' ||
            take_digits(&cell, &number, false, &full) != 3)
            return false;
    }
    if (lbi_cell_peek(cell, 0) == mark) {
        cell.at++;
        count += take_digits(&cell, &number, true, &full);
    }
    take_exponent(&cell, &number);
    number.unit = cell.at < cell.end ? lbi_cell_trim(cell) : cell;
    *out = number;
    return count && (number.unit.at == number.unit.end || lbi_time_unit_ns(number.unit) ||
                     lbi_size_unit_bits(number.unit));
}

static void drop_digit(lbi_decimal *number) {
    number->round_up = number->digits % 10 >= 5;
    number->inexact |= number->digits % 10 != 0;
    number->digits /= 10;
    number->exponent++;
}

bool lbi_decimal_scale(lbi_decimal number, int64_t factor, int64_t *out, bool *rounded) {
    for (; factor % 1000 == 0; factor /= 1000)
        number.exponent += 3;
    for (; factor % 10 == 0; factor /= 10)
        number.exponent++;
    uint64_t product;
    while (__builtin_mul_overflow(number.digits, factor, &product))
        drop_digit(&number);
    number.digits = product;
    while (number.exponent < 0 && (number.digits || number.round_up))
        drop_digit(&number);
    for (; number.exponent > 0 && number.digits; number.exponent--)
        if (__builtin_mul_overflow(number.digits, 10, &number.digits))
            return false;
    if (number.digits >= INT64_MAX)
        return false;
    int64_t size = (int64_t)number.digits + number.round_up;
    *out = number.negative ? -size : size;
    *rounded = number.inexact;
    return true;
}

bool lbi_decimal_split(lbi_decimal number, lbi_mixed_number *out) {
    *out = (lbi_mixed_number){number.digits, 0};
    for (; number.exponent < 0; number.exponent++, out->whole /= 10)
        out->fraction = (out->fraction + (double)(out->whole % 10)) / 10;
    for (; number.exponent > 0 && out->whole; number.exponent--)
        if (__builtin_mul_overflow(out->whole, 10, &out->whole))
            return false;
    return !number.negative || !number.digits;
}
