/* A source in the form that a scenario takes. */
#include "io/scenario_write.h"

#include <stdlib.h>

static const char *unit_of(lb_param param) {
    switch (param) {
    case LB_PARAM_MEAN:
    case LB_PARAM_PEAK:
    case LB_PARAM_RATES: return " bit/s";
    case LB_PARAM_PERIOD:
    case LB_PARAM_EVERY:
    case LB_PARAM_JITTER: return " s";
    case LB_PARAM_BURST: return " B";
    default: return NULL;
    }
}

/* `length` numbers, as rows of `width` nested `depth` deep. */
static void write_array(lbi_builder *b, const double *values, size_t length, size_t width,
                        int depth, const char *unit) {
    size_t step = depth == 3 ? width * width : depth == 2 ? width : 1;
    lbi_append(b, "[");
    for (size_t at = 0; at < length; at += step) {
        lbi_write_key(b, at == 0, NULL);
        if (depth > 1)
            write_array(b, values + at, step, width, depth - 1, unit);
        else
            lbi_write_real(b, values[at], unit);
    }
    lbi_append(b, "]");
}

/* `values` has room for the weights too. */
static void write_sizes(lbi_builder *b, const lb_source *source, double *values, size_t count) {
    if (count == 1) {
        lbi_real_member(b, "size", *values, " B");
        return;
    }
    lb_source_param(source, LB_PARAM_WEIGHTS, values + count, count);
    lbi_append(b, ", \"size\": [");
    for (size_t i = 0; i < count; i++) {
        lbi_append(b, i ? ", {\"size\": " : "{\"size\": ");
        lbi_write_real(b, values[i], " B");
        lbi_real_member(b, "weight", values[count + i], NULL);
        lbi_append(b, "}");
    }
    lbi_append(b, "]");
}

static void write_param(lbi_builder *b, const lb_source *source, lb_param param, double *values,
                        size_t length) {
    const char *unit = lb_source_size_law(source) ? unit_of(param) : NULL;
    int depth = 0;
    switch (param) {
    case LB_PARAM_SIZES: write_sizes(b, source, values, length); return;
    case LB_PARAM_WEIGHTS: return;
    case LB_PARAM_GEOMETRIC: lbi_append(b, ", \"size\": {\"geometric\": "); break;
    case LB_PARAM_REGULATOR_RATE: lbi_append(b, ", \"regulator\": {\"rate\": "); break;
    case LB_PARAM_REGULATOR_POOL: lbi_write_key(b, false, "pool"); break;
    default:
        lbi_write_key(b, false, lb_param_name(param));
        depth = param == LB_PARAM_MATRICES ? 3
                : param == LB_PARAM_TRANSITION || param == LB_PARAM_GENERATOR
                    ? 2
                    : param == LB_PARAM_BATCH || param == LB_PARAM_RATES;
    }
    if (depth)
        write_array(b, values, length, lb_source_phase_count(source), depth, unit);
    else
        lbi_write_real(b, *values, unit);
    if (param == LB_PARAM_GEOMETRIC || param == LB_PARAM_REGULATOR_POOL)
        lbi_append(b, "}");
}

lb_status lbi_write_source(lbi_builder *b, const lb_source *source, int64_t count) {
    lb_source_type type = lb_source_get_type(source);
    if (type == LB_SOURCE_TRACE || type == LB_SOURCE_PACKET_TRACE)
        return LBI_FAIL(LB_ERR_UNSUPPORTED,
                        "a scenario names the file of a trace, which a source "
                        "does not keep; fit a source to the trace, and write that");
    lbi_append(b, "{\"type\": ");
    lbi_write_text(b, lb_source_type_name(type));
    lbi_whole_member(b, "count", count);
    for (lb_param param = 0; lb_param_name(param); param++) {
        size_t length = lb_source_param_length(source, param);
        if (!length)
            continue;
        double *values = malloc(2 * length * sizeof *values);
        if (!values)
            return LBI_NO_MEMORY();
        lb_source_param(source, param, values, length);
        write_param(b, source, param, values, length);
        free(values);
    }
    return LB_OK;
}
