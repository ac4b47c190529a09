#include "fit_packets.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>

static void json_quantity(json *out, const char *key, double value, const char *unit) {
    char text[64];
    snprintf(text, sizeof text, "%.12g %s", value, unit);
    json_text(out, key, text);
}

static lb_status json_sizes(json *out, const lb_source *source) {
    size_t count = lb_source_param_length(source, LB_PARAM_SIZES);
    double *sizes = calloc(2 * count, sizeof *sizes), *weights = sizes + (sizes ? count : 0);
    if (!sizes)
        return NO_MEMORY();
    lb_source_param(source, LB_PARAM_SIZES, sizes, count);
    lb_source_param(source, LB_PARAM_WEIGHTS, weights, count);
    json_array(out, "size");
    json_flat(out);
    for (size_t i = 0; i < count; i++) {
        json_object(out, NULL);
        json_quantity(out, "size", sizes[i], "B");
        json_real(out, "weight", weights[i]);
        json_close(out);
    }
    json_close(out);
    free(sizes);
    return LB_OK;
}

static void json_phases(json *out, const lb_source *source) {
    double values[LB_FIT_MAX_PHASES * LB_FIT_MAX_PHASES];
    size_t phases = lb_source_param_length(source, LB_PARAM_RATES);
    lb_source_param(source, LB_PARAM_RATES, values, phases);
    json_array(out, "rates");
    json_flat(out);
    for (size_t i = 0; i < phases; i++)
        json_quantity(out, NULL, round(values[i]), "bit/s");
    json_close(out);
    lb_source_param(source, LB_PARAM_GENERATOR, values, phases * phases);
    json_array(out, "generator");
    for (size_t from = 0; from < phases; from++) {
        json_array(out, NULL);
        json_flat(out);
        for (size_t to = 0; to < phases; to++)
            json_real(out, NULL, values[from * phases + to]);
        json_close(out);
    }
    json_close(out);
}

lb_status json_packet_fit(json *out, const lb_fit *fit) {
    static const lb_param scalars[] = {LB_PARAM_PEAK, LB_PARAM_MEAN, LB_PARAM_BURST};
    const lb_source *source = lb_fit_source(fit);
    json_text(out, "type", lb_source_type_name(lb_source_get_type(source)));
    json_integer(out, "count", lb_fit_copies(fit));
    if (lb_source_get_type(source) == LB_SOURCE_PACKET_MMPP)
        json_phases(out, source);
    for (size_t i = 0; i < LENGTH(scalars); i++) {
        double value;
        if (lb_source_param_length(source, scalars[i]) &&
            !lb_source_param(source, scalars[i], &value, 1))
            json_quantity(out, lb_param_name(scalars[i]),
                          scalars[i] == LB_PARAM_BURST ? ceil(value) : value,
                          scalars[i] == LB_PARAM_BURST ? "B" : "bit/s");
    }
    return json_sizes(out, source);
}

void json_comparisons(json *out, const lb_fit *fit, const lb_fitter *fitter) {
    json_real(out, "port_bits_per_second", lb_fit_port_rate(fit));
    json_integer(out, "overhead", lb_fitter_overhead(fitter));
    json_array(out, "comparisons");
    for (size_t i = 0; i < lb_fit_comparison_count(fit); i++) {
        json_object(out, NULL);
        json_integer(out, "buffer", lb_fit_buffer_bytes(fit, i));
        json_real(out, "trace_loss", lb_result_value(lb_fit_trace_loss(fit, i)));
        json_object(out, "model_loss");
        json_result(out, lb_fit_model_loss(fit, i));
        json_close(out);
        json_close(out);
    }
    json_close(out);
}

static void print_comparisons(const lb_fit *fit) {
    if (!lb_fit_comparison_count(fit))
        return;
    printf("\nLoss ratios at a port of %s:\n%14s %12s   %s\n",
           show_rate(lb_fit_port_rate(fit) / 8).text, "buffer", "trace", "model");
    for (size_t i = 0; i < lb_fit_comparison_count(fit); i++) {
        printf("%12" PRId64 " B %12.3g   %s\n", lb_fit_buffer_bytes(fit, i),
               lb_result_value(lb_fit_trace_loss(fit, i)),
               show_result(lb_fit_model_loss(fit, i), "").text);
        warn_of(lb_fit_model_loss(fit, i), "the model's loss: ");
    }
}

lb_status print_packet_fit(const lb_fit *fit, const lb_fitter *fitter) {
    double slot = (double)lb_fit_slot_ns(fit) / 1e9;
    print_line("mean rate", "%s", show_rate(lb_fit_model_rate(fit) / slot).text);
    print_line(
        "variances match", "within a factor of %.3g, from %s to %s", lb_fit_worst_factor(fit),
        show_seconds(slot).text,
        show_seconds(slot * (double)lb_fit_scale_slots(fit, lb_fit_scale_count(fit) - 1)).text);
    print_comparisons(fit);
    printf("\nIts rates count an overhead of %" PRId64
           " B; --overhead must be that of the queue.\nFor a scenario; add a \"queue\":\n",
           lb_fitter_overhead(fitter));
    json out = json_start();
    json_array(&out, "sources");
    json_object(&out, NULL);
    TRY(json_packet_fit(&out, fit));
    while (out.depth)
        json_close(&out);
    return LB_OK;
}
