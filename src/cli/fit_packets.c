#include "fit_packets.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

lb_status json_packet_fit(json *out, const char *key, const lb_fit *fit) {
    char start[32] = "";
    size_t length, used = key ? (size_t)snprintf(start, sizeof start, "\"%s\": ", key) : 0;
    TRY(lb_source_write_json(lb_fit_source(fit), lb_fit_copies(fit), NULL, 0, &length));
    char *text = malloc(used + length + 1);
    if (!text)
        return NO_MEMORY();
    memcpy(text, start, used + 1);
    lb_status status = lb_source_write_json(lb_fit_source(fit), lb_fit_copies(fit), text + used,
                                            length + 1, &length);
    if (!status)
        json_verbatim(out, text);
    free(text);
    return status;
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
    TRY(json_packet_fit(&out, NULL, fit));
    while (out.depth)
        json_close(&out);
    return LB_OK;
}
