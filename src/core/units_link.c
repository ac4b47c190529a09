/* Real units as cells and slots. */
#include "core/units.h"

#include <math.h>
#include <stdlib.h>

struct lb_link {
    lbi_ratio bytes_per_second, slots_per_second;
    int64_t cell_bytes;
};

static lbi_ratio inverse(lbi_ratio ratio) {
    return (lbi_ratio){ratio.denominator, ratio.numerator};
}

static lb_status link_new(lb_link **out, lbi_ratio bytes_per_second, int64_t cell_bytes) {
    lb_link link = {.bytes_per_second = bytes_per_second, .cell_bytes = cell_bytes};
    if (!bytes_per_second.numerator)
        return LBI_FAIL(LB_ERR_INVALID, "rate is 0; give the link a rate above 0");
    if (!lbi_ratio_multiply(bytes_per_second, (lbi_ratio){1, (uint64_t)cell_bytes},
                            &link.slots_per_second))
        return LBI_FAIL(LB_ERR_INVALID, "rate " LBI_TOO_FINE "; round it");
    *out = malloc(sizeof **out);
    if (!*out)
        return LBI_NO_MEMORY();
    **out = link;
    return LB_OK;
}

lb_status lb_link_new(lb_link **out, const char *rate, const char *cell) {
    LBI_CLEAR(out);
    LBI_REQUIRE(rate);
    LBI_REQUIRE(cell);
    lbi_ratio speed;
    int64_t bytes;
    if (lb_units_parse(rate, LB_DIMENSION_RATE, &speed.numerator, &speed.denominator))
        return LBI_FAIL(LB_ERR_INVALID, "rate: %s", lb_last_error());
    if (lb_units_parse_bytes(cell, &bytes))
        return LBI_FAIL(LB_ERR_INVALID, "cell: %s", lb_last_error());
    LBI_TRY(lbi_check_integer("cell, in bytes,", bytes, 1, INT32_MAX));
    return link_new(out, speed, bytes);
}

lb_status lb_link_new_slot(lb_link **out, int64_t slot_ns, int64_t cell_bytes) {
    LBI_CLEAR(out);
    LBI_TRY(lbi_check_integer("slot_ns", slot_ns, 1, INT64_MAX));
    LBI_TRY(lbi_check_integer("cell_bytes", cell_bytes, 1, INT32_MAX));
    return link_new(out, lbi_ratio_of((uint64_t)cell_bytes * 1000000000, (uint64_t)slot_ns),
                    cell_bytes);
}

void lb_link_free(lb_link *link) {
    free(link);
}

double lb_link_rate(const lb_link *link) {
    LBI_HOLD_FENV();
    return link ? 8 * lbi_ratio_value(link->bytes_per_second) : NAN;
}

int64_t lb_link_cell_bytes(const lb_link *link) {
    return link ? link->cell_bytes : 0;
}

double lb_link_slot_seconds(const lb_link *link) {
    LBI_HOLD_FENV();
    return link ? lbi_ratio_value(inverse(link->slots_per_second)) : NAN;
}

/* In cells and slots, the quantity is `*value` times `*factor`. */
static lb_status parse_factors(const lb_link *link, const char *text, lb_dimension dimension,
                               lbi_ratio *value, lbi_ratio *factor) {
    lbi_quantity found;
    LBI_TRY(lbi_quantity_parse(text, dimension, &found));
    *value = found.value;
    *factor = (lbi_ratio){1, 1};
    if (found.dimension == LB_DIMENSION_NONE || (found.of_model && found.dimension == dimension))
        return LB_OK;
    bool cell_rate = dimension == LB_DIMENSION_RATE && found.dimension == LB_DIMENSION_FREQUENCY;
    if (found.dimension != dimension && !cell_rate)
        return lbi_quantity_refuse_dimension(text, found, dimension);
    if (!link)
        return LBI_FAIL(LB_ERR_INVALID,
                        "\"%s\" has a unit, but there is no link to turn it into cells and slots; "
                        "give a link with a rate and a cell, or a plain number",
                        text);
    *factor = found.dimension == LB_DIMENSION_SIZE   ? (lbi_ratio){1, (uint64_t)link->cell_bytes}
              : found.dimension == LB_DIMENSION_RATE ? inverse(link->bytes_per_second)
              : found.dimension == LB_DIMENSION_TIME ? link->slots_per_second
                                                     : inverse(link->slots_per_second);
    return LB_OK;
}

lb_status lb_link_parse_ratio(const lb_link *link, const char *text, lb_dimension dimension,
                              uint64_t *numerator, uint64_t *denominator) {
    LBI_REQUIRE(numerator);
    LBI_REQUIRE(denominator);
    lbi_ratio value, factor;
    LBI_TRY(parse_factors(link, text, dimension, &value, &factor));
    if (!lbi_ratio_multiply(value, factor, &value))
        return lbi_quantity_refuse(text, LBI_TOO_FINE, dimension);
    *numerator = value.numerator;
    *denominator = value.denominator;
    return LB_OK;
}

lb_status lb_link_parse_real(const lb_link *link, const char *text, lb_dimension dimension,
                             double *out) {
    LBI_HOLD_FENV();
    LBI_REQUIRE(out);
    lbi_ratio value, factor, product;
    LBI_TRY(parse_factors(link, text, dimension, &value, &factor));
    *out = lbi_ratio_multiply(value, factor, &product)
               ? lbi_ratio_value(product)
               : lbi_ratio_value(value) * lbi_ratio_value(factor);
    return LB_OK;
}

lb_status lb_link_parse_cells(const lb_link *link, const char *size, int64_t *cells,
                              int32_t *rounded) {
    LBI_REQUIRE(cells);
    LBI_REQUIRE(rounded);
    lbi_ratio value, per_cell;
    LBI_TRY(parse_factors(link, size, LB_DIMENSION_SIZE, &value, &per_cell));
    uint64_t whole = value.numerator / value.denominator;
    if (whole / per_cell.denominator >= INT64_MAX)
        return lbi_quantity_refuse(size, LBI_TOO_FINE, LB_DIMENSION_SIZE);
    *cells = (int64_t)(whole / per_cell.denominator);
    *rounded = value.denominator != 1 || whole % per_cell.denominator;
    return LB_OK;
}
