/* The names of the trace reader's enums, as the command and scenarios spell them. */
#include "core/parse_name.h"

#include <leakybucket/trace_file.h>

#define COUNT(names) (sizeof(names) / sizeof *(names))

static const char *const date_order_names[] = {"auto", "dmy", "mdy"};
static const char *const decimal_mark_names[] = {"auto", "point", "comma"};
static const char *const values_names[] = {"auto", "packets", "totals", "counter", "rate"};
static const char *const times_names[] = {"arrivals", "gaps", "gaps-before", "gaps-after"};
static const char *const length_names[] = {"auto", "recorded", "link", "ip"};
static const char *const direction_names[] = {"both", "in", "out"};

const char *lb_date_order_name(lb_date_order order) {
    return (size_t)order < COUNT(date_order_names) ? date_order_names[order] : NULL;
}

lb_status lb_date_order_parse(const char *name, lb_date_order *out) {
    size_t index;
    LBI_REQUIRE(out);
    LBI_TRY(lbi_find_name(name, date_order_names, COUNT(date_order_names), &index));
    *out = (lb_date_order)index;
    return LB_OK;
}

const char *lb_decimal_mark_name(lb_decimal_mark mark) {
    return (size_t)mark < COUNT(decimal_mark_names) ? decimal_mark_names[mark] : NULL;
}

lb_status lb_decimal_mark_parse(const char *name, lb_decimal_mark *out) {
    size_t index;
    LBI_REQUIRE(out);
    LBI_TRY(lbi_find_name(name, decimal_mark_names, COUNT(decimal_mark_names), &index));
    *out = (lb_decimal_mark)index;
    return LB_OK;
}

const char *lb_trace_values_name(lb_trace_values values) {
    return (size_t)values < COUNT(values_names) ? values_names[values] : NULL;
}

lb_status lb_trace_values_parse(const char *name, lb_trace_values *out) {
    size_t index;
    LBI_REQUIRE(out);
    LBI_TRY(lbi_find_name(name, values_names, COUNT(values_names), &index));
    *out = (lb_trace_values)index;
    return LB_OK;
}

const char *lb_trace_times_name(lb_trace_times times) {
    return (size_t)times < COUNT(times_names) ? times_names[times] : NULL;
}

lb_status lb_trace_times_parse(const char *name, lb_trace_times *out) {
    size_t index;
    LBI_REQUIRE(out);
    LBI_TRY(lbi_find_name(name, times_names, COUNT(times_names), &index));
    *out = (lb_trace_times)index;
    return LB_OK;
}

const char *lb_trace_length_name(lb_trace_length length) {
    return (size_t)length < COUNT(length_names) ? length_names[length] : NULL;
}

lb_status lb_trace_length_parse(const char *name, lb_trace_length *out) {
    size_t index;
    LBI_REQUIRE(out);
    LBI_TRY(lbi_find_name(name, length_names, COUNT(length_names), &index));
    *out = (lb_trace_length)index;
    return LB_OK;
}

const char *lb_trace_direction_name(lb_trace_direction direction) {
    return (size_t)direction < COUNT(direction_names) ? direction_names[direction] : NULL;
}

lb_status lb_trace_direction_parse(const char *name, lb_trace_direction *out) {
    size_t index;
    LBI_REQUIRE(out);
    LBI_TRY(lbi_find_name(name, direction_names, COUNT(direction_names), &index));
    *out = (lb_trace_direction)index;
    return LB_OK;
}
