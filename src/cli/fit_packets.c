#include "fit_packets.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

enum { LONGEST_SHOWN = 2000 }; /* Of a source's text; more would scroll the comparison away. */

/* The source's JSON after `start`. The caller frees it, even after a failure. */
static lb_status new_source_text(const lb_fit *fit, const char *start, char **out) {
    size_t length, used = strlen(start);
    *out = NULL;
    TRY(lb_source_write_json(lb_fit_source(fit), lb_fit_copies(fit), NULL, 0, &length));
    *out = malloc(used + length + 1);
    if (!*out)
        return NO_MEMORY();
    memcpy(*out, start, used + 1);
    return lb_source_write_json(lb_fit_source(fit), lb_fit_copies(fit), *out + used, length + 1,
                                &length);
}

lb_status json_packet_fit(json *out, const lb_fit *fit) {
    char *text;
    lb_status status = new_source_text(fit, "\"source\": ", &text);
    if (!status)
        json_verbatim(out, text);
    free(text);
    return status;
}

typedef struct {
    const lb_fit *fit;
    const lb_fitter *fitter;
} fitted_port;

static lb_status write_scenario(lb_output *file, const void *content) {
    const fitted_port *p = content;
    size_t compared = lb_fit_comparison_count(p->fit);
    char limit[32] = "null", queue[256], *text;
    if (compared)
        snprintf(limit, sizeof limit, "\"%" PRId64 " B\"",
                 lb_fit_buffer_bytes(p->fit, compared - 1));
    snprintf(queue, sizeof queue,
             "\n  ],\n  \"queue\": {\n    \"type\": \"switch\", \"overhead\": \"%" PRId64 " B\",\n"
             "    \"ports\": [{\"name\": \"out\", \"rate\": \"%.15g bit/s\", "
             "\"queues\": [{\"limit\": %s}]}]\n  }\n}\n",
             lb_fitter_overhead(p->fitter), lb_fitter_port_rate(p->fitter), limit);
    lb_status status = new_source_text(p->fit, "{\n  \"sources\": [\n    ", &text);
    if (!status)
        status = lb_output_write(file, text, strlen(text));
    free(text);
    return status ? status : lb_output_write(file, queue, strlen(queue));
}

lb_status save_packet_fit(const char *path, const lb_fit *fit, const lb_fitter *fitter) {
    return write_file(path, write_scenario, &(fitted_port){fit, fitter});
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

static lb_status print_source(const lb_fit *fit, const lb_fitter *fitter) {
    char *text;
    lb_status status = new_source_text(fit, "", &text);
    if (!status && strlen(text) > LONGEST_SHOWN)
        puts("\nThe source is too long to show. With --port, --out FILE writes it as a scenario;\n"
             "--json has it too.");
    else if (!status)
        printf("\nIts rates count an overhead of %" PRId64 " B; --overhead must be that of the "
               "queue.\nFor a scenario; add a \"queue\":\n{\n  \"sources\": [\n    %s\n  ]\n}\n",
               lb_fitter_overhead(fitter), text);
    free(text);
    return status;
}

lb_status print_packet_fit(const lb_fit *fit, const lb_fitter *fitter, const char *saved_as) {
    double slot = (double)lb_fit_slot_ns(fit) / 1e9;
    print_line("mean rate", "%s", show_rate(lb_fit_model_rate(fit) / slot).text);
    print_line(
        "variances match", "within a factor of %.3g, from %s to %s", lb_fit_worst_factor(fit),
        show_seconds(slot).text,
        show_seconds(slot * (double)lb_fit_scale_slots(fit, lb_fit_scale_count(fit) - 1)).text);
    print_comparisons(fit);
    if (!saved_as)
        return print_source(fit, fitter);
    putchar('\n');
    print_line("written to", "%s, with that port%s", saved_as,
               lb_fit_comparison_count(fit) ? " and the last buffer" : "");
    return LB_OK;
}
