/* Fields that hold numbers and quantities. */
#include "io/scenario.h"

#include <math.h>

#define LARGEST_WHOLE INT64_C(1000000000000000) /* A double holds every integer up to here. */

lb_status lbi_field_whole(const lbi_field *field, int64_t low, int64_t high, int64_t *out) {
    double value = json_is_number(field->json) ? json_number_value(field->json) : NAN;
    if (json_is_string(field->json) && !lb_units_dimension(json_string_value(field->json)))
        lb_link_parse_real(NULL, json_string_value(field->json), LB_DIMENSION_NONE, &value);
    bool fits = value == floor(value) && value >= (double)low && value <= (double)high;
    *out = fits ? (int64_t)value : low;
    if (fits)
        return LB_OK;
    char wanted[80] = "a whole number that is not negative";
    if (high < LARGEST_WHOLE || value > (double)high)
        snprintf(wanted, sizeof wanted, "a whole number from %" PRId64 " to %" PRId64, low, high);
    return lbi_field_mismatch(field, wanted);
}

lb_status lbi_field_real(const lbi_reading *reading, const lbi_field *field, lb_dimension dimension,
                         double *out) {
    *out = json_number_value(field->json);
    if (!json_is_string(field->json))
        return json_is_number(field->json) ? LB_OK : lbi_field_mismatch(field, "a number");
    return lbi_field_blame(field,
                           lb_link_parse_real(reading->scenario->link,
                                              json_string_value(field->json), dimension, out));
}

lb_status lbi_field_ratio(const lbi_reading *reading, const lbi_field *field,
                          lb_dimension dimension, uint64_t *numerator, uint64_t *denominator) {
    *numerator = 0;
    *denominator = 1;
    if (json_is_string(field->json))
        LBI_TRY(lbi_field_blame(field, lb_link_parse_ratio(reading->scenario->link,
                                                           json_string_value(field->json),
                                                           dimension, numerator, denominator)));
    else {
        int64_t whole;
        LBI_TRY(lbi_field_whole(field, 0, LARGEST_WHOLE, &whole));
        *numerator = (uint64_t)whole;
    }
    if (*numerator > INT64_MAX || *denominator > INT64_MAX)
        return lbi_field_mismatch(field, "a value with fewer digits");
    return LB_OK;
}

lb_status lbi_field_exact(const lbi_reading *reading, const lbi_field *field,
                          lb_dimension dimension, int64_t *out) {
    uint64_t numerator, denominator;
    *out = 0;
    LBI_TRY(lbi_field_ratio(reading, field, dimension, &numerator, &denominator));
    if (denominator != 1)
        return LBI_FIELD_FAIL(field,
                              " is \"%s\", which is %.9g %s; give a whole number of them, or "
                              "choose a link on which it is one",
                              json_string_value(field->json),
                              (double)numerator / (double)denominator,
                              dimension == LB_DIMENSION_TIME ? "slots" : "cells per slot");
    *out = (int64_t)numerator;
    return LB_OK;
}

lb_status lbi_field_cells(lbi_reading *reading, const lbi_field *field, int64_t *out) {
    const char *text = json_string_value(field->json);
    if (!text)
        return lbi_field_whole(field, 0, LARGEST_WHOLE, out);
    const lb_link *link = reading->scenario->link;
    int32_t rounded;
    LBI_TRY(lbi_field_blame(field, lb_link_parse_cells(link, text, out, &rounded)));
    if (!rounded)
        return LB_OK;
    if (!link || !lb_units_dimension(text))
        return lbi_field_mismatch(field, "a whole number");
    if (!*out)
        return LBI_FIELD_FAIL(field, " is \"%s\"; give at least one cell, which is %" PRId64 " B",
                              text, lb_link_cell_bytes(link));
    return lbi_field_warn(reading, field,
                          ": \"%s\" is rounded down to %" PRId64 " cells, which are %.0f B", text,
                          *out, (double)*out * (double)lb_link_cell_bytes(link));
}

lb_status lbi_field_capacity(lbi_reading *reading, const lbi_field *field, int64_t *out) {
    *out = LB_UNBOUNDED;
    if (!field->json)
        return lbi_field_mismatch(field, "a whole number, or null for no end");
    return json_is_null(field->json) ? LB_OK : lbi_field_cells(reading, field, out);
}

lb_status lbi_field_reals(const lbi_reading *reading, const lbi_field *field,
                          lb_dimension dimension, size_t length, double **cursor) {
    if (!json_is_array(field->json))
        return lbi_field_mismatch(field, "an array of numbers");
    if (json_array_size(field->json) != length)
        return LBI_FIELD_FAIL(field, " has %zu entries; give %zu, one for each phase",
                              json_array_size(field->json), length);
    for (size_t i = 0; i < length; i++)
        LBI_TRY(lbi_field_real(reading, LBI_ELEMENT(field, i), dimension, (*cursor)++));
    return LB_OK;
}

lb_status lbi_field_matrix(const lbi_reading *reading, const lbi_field *field, size_t phases,
                           double **cursor) {
    if (!json_is_array(field->json))
        return lbi_field_mismatch(field, "a matrix, as an array of rows");
    if (json_array_size(field->json) != phases)
        return LBI_FIELD_FAIL(field, " has %zu rows; give %zu, one for each phase",
                              json_array_size(field->json), phases);
    for (size_t i = 0; i < phases; i++)
        LBI_TRY(lbi_field_reals(reading, LBI_ELEMENT(field, i), LB_DIMENSION_NONE, phases, cursor));
    return LB_OK;
}

lb_status lbi_field_capacities(lbi_reading *reading, const lbi_field *field,
                               int64_t capacities[LB_MAX_CLASSES], size_t *classes) {
    LBI_TRY(lbi_field_array(field, LB_MAX_CLASSES, classes));
    for (size_t i = 0; i < *classes; i++)
        LBI_TRY(lbi_field_capacity(reading, LBI_ELEMENT(field, i), &capacities[i]));
    return LB_OK;
}
