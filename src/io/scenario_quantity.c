/* Fields that hold rates, times and sizes in real units. */
#include "io/scenario_packet.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#define MOST_BYTES INT64_C(1000000000000000)

/* The number of a text that is a plain decimal and then `unit`; else NaN. Unlike a ratio, it keeps
 * all 17 digits of a scenario that was written out. */
static double number_before(const char *text, const char *unit) {
    size_t length = text ? strspn(text, "0123456789.eE+-") : 0;
    if (!length || *text == '-' || *text == '+')
        return NAN;
    char *end;
    double value = strtod(text, &end);
    return end == text + length && strcmp(end + (*end == ' '), unit) == 0 ? value : NAN;
}

static lb_status read_quantity(const lbi_field *field, lb_dimension dimension, const char *unit,
                               const char *wanted, double *out) {
    const char *text = json_string_value(field->json);
    *out = json_is_number(field->json) && json_number_value(field->json) == 0
               ? 0
               : number_before(text, unit);
    if (isfinite(*out))
        return LB_OK;
    if (!text)
        return lbi_field_mismatch(field, wanted);
    uint64_t numerator, denominator;
    LBI_TRY(lbi_field_blame(field, lb_units_parse(text, dimension, &numerator, &denominator)));
    *out = (double)numerator * (dimension == LB_DIMENSION_RATE ? 8 : 1) / (double)denominator;
    return LB_OK;
}

lb_status lbi_field_bit_rate(const lbi_field *field, double *out) {
    return read_quantity(field, LB_DIMENSION_RATE, "bit/s",
                         "a rate with its unit, such as \"10 Gbit/s\"", out);
}

lb_status lbi_field_seconds(const lbi_field *field, double *out) {
    return read_quantity(field, LB_DIMENSION_TIME, "s", "a time with its unit, such as \"10 us\"",
                         out);
}

lb_status lbi_field_frequency(const lbi_field *field, double *out) {
    return read_quantity(field, LB_DIMENSION_FREQUENCY, "pps",
                         "packets a second, such as \"600 pps\"", out);
}

lb_status lbi_field_mean_bytes(const lbi_field *field, double *out) {
    *out = json_number_value(field->json);
    if (json_is_number(field->json))
        return LB_OK;
    return read_quantity(field, LB_DIMENSION_SIZE, "B", "a size, such as \"1500 B\"", out);
}

lb_status lbi_field_bytes(const lbi_field *field, int64_t *out) {
    double bytes;
    *out = 0;
    LBI_TRY(lbi_field_mean_bytes(field, &bytes));
    if (!(bytes >= 0 && bytes <= (double)MOST_BYTES && bytes == floor(bytes)))
        return lbi_field_mismatch(field, "a whole number of bytes, from 0 to 1e15");
    *out = (int64_t)bytes;
    return LB_OK;
}

bool lbi_field_counts(const lbi_field *field, const char *noun, int64_t *out) {
    const char *text = json_string_value(field->json);
    char plural[16];
    snprintf(plural, sizeof plural, "%ss", noun);
    double count = number_before(text, plural);
    count = isnan(count) ? number_before(text, noun) : count;
    if (!(count <= (double)MOST_BYTES && count == floor(count)))
        return false;
    *out = (int64_t)count;
    return true;
}
