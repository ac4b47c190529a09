/* Reads quantities without floating point or the locale. */
#include "core/units.h"
#include "core/integer.h"

#include "core/names.h"

#include <string.h>

enum { MAX_EXPONENT = 1000 };

#define MALFORMED "does not start with a number"

/* digits x 10^exponent */
typedef struct {
    uint64_t digits;
    int exponent;
} decimal;

lbi_ratio lbi_ratio_of(uint64_t numerator, uint64_t denominator) {
    uint64_t common = lbi_gcd(numerator, denominator);
    return common > 1 ? (lbi_ratio){numerator / common, denominator / common}
                      : (lbi_ratio){numerator, denominator};
}

bool lbi_ratio_multiply(lbi_ratio a, lbi_ratio b, lbi_ratio *product) {
    lbi_ratio x = lbi_ratio_of(a.numerator, b.denominator);
    lbi_ratio y = lbi_ratio_of(b.numerator, a.denominator);
    return !__builtin_mul_overflow(x.numerator, y.numerator, &product->numerator) &&
           !__builtin_mul_overflow(x.denominator, y.denominator, &product->denominator);
}

static bool is_digit(char c) {
    return c >= '0' && c <= '9';
}

/* Also the no-break and thin spaces that word processors put before a unit. */
static const char *skip_spaces(const char *at) {
    for (;;) {
        if (*at == ' ' || *at == '\t')
            at++;
        else if (strncmp(at, "\xC2\xA0", 2) == 0)
            at += 2;
        else if (strncmp(at, "\xE2\x80\xAF", 3) == 0 || strncmp(at, "\xE2\x80\x89", 3) == 0)
            at += 3;
        else
            return at;
    }
}

static const char *read_exponent(const char *at, int *exponent) {
    if (*at != 'e' && *at != 'E')
        return at;
    const char *digit = at + 1 + (at[1] == '+' || at[1] == '-');
    if (!is_digit(*digit))
        return at;
    int value = 0;
    for (; is_digit(*digit); digit++)
        if (value < MAX_EXPONENT)
            value = 10 * value + (*digit - '0');
    *exponent += at[1] == '-' ? -value : value;
    return digit;
}

/* Returns the fault, or NULL. Zeros wait in the exponent until another digit follows them. */
static const char *read_decimal(const char **cursor, decimal *number) {
    const char *at = *cursor;
    if (!is_digit(at[*at == '.']))
        return *at == '-' ? "is negative" : MALFORMED;
    *number = (decimal){0, 0};
    int zeros = 0;
    for (bool fraction = false; is_digit(*at) || (*at == '.' && !fraction); at++) {
        if (*at == '.') {
            fraction = true;
            continue;
        }
        number->exponent -= fraction;
        zeros++;
        if (*at == '0')
            continue;
        for (; zeros; zeros--)
            if (__builtin_mul_overflow(number->digits, 10, &number->digits))
                return LBI_TOO_FINE;
        if (__builtin_add_overflow(number->digits, *at - '0', &number->digits))
            return LBI_TOO_FINE;
    }
    number->exponent += zeros;
    *cursor = skip_spaces(read_exponent(at, &number->exponent));
    return NULL;
}

static bool scale(lbi_ratio *value, uint64_t prime, int power) {
    lbi_ratio step = power > 0 ? (lbi_ratio){prime, 1} : (lbi_ratio){1, prime};
    for (int left = power > 0 ? power : -power; left; left--)
        if (!lbi_ratio_multiply(*value, step, value))
            return false;
    return true;
}

static const char *read_unit(const char *at, lb_dimension wanted, lbi_unit *unit) {
    char name[LB_MAX_QUANTITY + 1];
    size_t length = strlen(at);
    while (length && (at[length - 1] == ' ' || at[length - 1] == '\t'))
        length--;
    memcpy(name, at, length);
    name[length] = '\0';
    if (*name == ',' || *name == '.' || *name == '_' || *name == '\'' || is_digit(*name))
        return "is ambiguous: a number has a point before its fraction and no other separator";
    return lbi_unit_find(name, wanted, unit) ? NULL : lbi_unit_fault(name);
}

/* Returns the fault, or NULL. */
static const char *read_quantity(const char *text, lb_dimension wanted, lbi_quantity *out) {
    if (strnlen(text, LB_MAX_QUANTITY + 1) > LB_MAX_QUANTITY)
        return "is too long";
    decimal above, below = {1, 0};
    lbi_unit unit;
    const char *at = skip_spaces(text), *fault = read_decimal(&at, &above);
    if (!fault && *at == '/' && at[1] != 's') {
        at = skip_spaces(at + 1);
        fault = read_decimal(&at, &below);
    }
    fault = fault ? fault : read_unit(at, wanted, &unit);
    if (fault)
        return fault;
    if (!below.digits)
        return "divides by 0";
    int tens = above.exponent - below.exponent;
    *out = (lbi_quantity){lbi_ratio_of(above.digits, below.digits), unit.dimension, unit.of_model};
    bool fits = scale(&out->value, 2, tens + unit.twos) &&
                scale(&out->value, 5, tens + unit.fives) &&
                lbi_ratio_multiply(out->value, (lbi_ratio){unit.factor, 1}, &out->value);
    return fits ? NULL : LBI_TOO_FINE;
}

static const struct {
    const char *mismatch, *remedy;
} dimensions[] = {
    {"has no unit", "a plain number or a ratio, such as 1.5 or 3/2"},
    {"is a size", "a size such as \"1500 B\", \"64 kB\" (64000 B) or \"64 KiB\" (65536 B)"},
    {"is a rate", "a rate such as \"10 Mbit/s\", \"64 kbit/s\" or \"125 kB/s\""},
    {"is a time", "a time such as \"1 s\", \"10 ms\", \"125 us\" or \"50 ns\""},
    {"is a frequency", "a frequency such as \"200/s\" or \"1.5 kHz\""},
};

lb_status lbi_quantity_refuse(const char *text, const char *fault, lb_dimension wanted) {
    return LBI_FAIL(LB_ERR_INVALID, "\"%.*s\" %s; write %s", LB_MAX_QUANTITY, text, fault,
                    dimensions[wanted].remedy);
}

lb_status lbi_quantity_refuse_dimension(const char *text, lbi_quantity found, lb_dimension wanted) {
    return lbi_quantity_refuse(
        text, found.of_model ? "counts cells or slots" : dimensions[found.dimension].mismatch,
        wanted);
}

lb_status lbi_quantity_parse(const char *text, lb_dimension wanted, lbi_quantity *out) {
    LBI_REQUIRE(text);
    LBI_TRY(lbi_check_integer("dimension", wanted, 0, LBI_LENGTH(dimensions) - 1));
    const char *fault = read_quantity(text, wanted, out);
    if (!fault)
        return LB_OK;
    lbi_quantity_refuse(text, fault, wanted);
    return LB_ERR_INVALID;
}

lb_status lb_units_parse(const char *text, lb_dimension dimension, uint64_t *numerator,
                         uint64_t *denominator) {
    LBI_REQUIRE(numerator);
    LBI_REQUIRE(denominator);
    lbi_quantity quantity;
    LBI_TRY(lbi_quantity_parse(text, dimension, &quantity));
    if (quantity.dimension != dimension || quantity.of_model) {
        lbi_quantity_refuse_dimension(text, quantity, dimension);
        return LB_ERR_INVALID;
    }
    *numerator = quantity.value.numerator;
    *denominator = quantity.value.denominator;
    return LB_OK;
}

static lb_status parse_whole(const char *text, lb_dimension dimension, uint64_t parts,
                             const char *fault, int64_t *out) {
    LBI_REQUIRE(out);
    lbi_ratio value;
    LBI_TRY(lb_units_parse(text, dimension, &value.numerator, &value.denominator));
    if (!lbi_ratio_multiply(value, (lbi_ratio){parts, 1}, &value) || value.numerator > INT64_MAX)
        return lbi_quantity_refuse(text, LBI_TOO_FINE, dimension);
    if (value.denominator != 1)
        return lbi_quantity_refuse(text, fault, dimension);
    *out = (int64_t)value.numerator;
    return LB_OK;
}

lb_status lb_units_parse_bytes(const char *text, int64_t *out) {
    return parse_whole(text, LB_DIMENSION_SIZE, 1, "is not a whole number of bytes", out);
}

lb_status lb_units_parse_ns(const char *text, int64_t *out) {
    return parse_whole(text, LB_DIMENSION_TIME, 1000000000, "is not a whole number of nanoseconds",
                       out);
}

lb_dimension lb_units_dimension(const char *text) {
    lbi_quantity quantity;
    bool is_read = text && (!read_quantity(text, LB_DIMENSION_NONE, &quantity) ||
                            !read_quantity(text, LB_DIMENSION_RATE, &quantity));
    return is_read ? quantity.dimension : LB_DIMENSION_NONE;
}
