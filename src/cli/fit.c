#include "commands.h"
#include "fit_packets.h"
#include "progress.h"
#include "report.h"

#include <inttypes.h>
#include <leakybucket/fit.h>
#include <math.h>

enum { MMPP, ONOFF, PACKET_MMPP, PACKET_ONOFF, MODELS };

#define PACKET_OPTIONS (ONLY(OPT_PORT) | ONLY(OPT_OVERHEAD) | ONLY(OPT_MAX_SECONDS) | ONLY(OPT_OUT))

/* The link on which a slot and a cell are those of the fit; none if the slot is unknown. */
static void json_link(json *out, const lb_fit *fit) {
    int64_t cell = lb_fit_cell_bytes(fit), slot_ns = lb_fit_slot_ns(fit);
    if (!slot_ns)
        return;
    int64_t per_second = cell * 1000000000;
    char text[64];
    json_object(out, "link");
    json_flat(out);
    if (per_second % slot_ns)
        snprintf(text, sizeof text, "%" PRId64 "/%" PRId64 " B/s", per_second, slot_ns);
    else
        snprintf(text, sizeof text, "%" PRId64 " B/s", per_second / slot_ns);
    json_text(out, "rate", text);
    snprintf(text, sizeof text, "%" PRId64 " B", cell);
    json_text(out, "cell", text);
    json_close(out);
}

static lb_status print_json(const lb_fit *fit, const lb_fitter *fitter, bool of_packets) {
    json out = json_start();
    if (of_packets) {
        TRY(json_packet_fit(&out, fit));
        json_comparisons(&out, fit, fitter);
    } else {
        json_object(&out, "source");
        TRY(json_source(&out, lb_fit_source(fit), lb_fit_copies(fit)));
        json_close(&out);
        json_link(&out, fit);
    }
    json_real(&out, "slot", lb_fit_slot_ns(fit) ? (double)lb_fit_slot_ns(fit) / 1e9 : NAN);
    json_integer(&out, "cell", lb_fit_cell_bytes(fit));
    json_real(&out, "trace_rate", lb_fit_trace_rate(fit));
    json_real(&out, "model_rate", lb_fit_model_rate(fit));
    json_real(&out, "worst_factor", lb_fit_worst_factor(fit));
    json_array(&out, "scales");
    for (size_t i = 0; i < lb_fit_scale_count(fit); i++) {
        json_object(&out, NULL);
        json_flat(&out);
        json_integer(&out, "slots", lb_fit_scale_slots(fit, i));
        json_real(&out, "trace_variance", lb_fit_trace_variance(fit, i));
        json_real(&out, "model_variance", lb_fit_model_variance(fit, i));
        json_close(&out);
    }
    json_close(&out);
    json_finish(&out);
    return LB_OK;
}

static lb_status print_text(const lb_fit *fit) {
    if (lb_fit_slot_ns(fit))
        print_line("slot", "%s", show_seconds((double)lb_fit_slot_ns(fit) / 1e9).text);
    print_line("cell", "%" PRId64 " B", lb_fit_cell_bytes(fit));
    print_line("cells per slot", "%.6g in the trace, %.6g in the model", lb_fit_trace_rate(fit),
               lb_fit_model_rate(fit));
    print_line("variances match", "within a factor of %.3g", lb_fit_worst_factor(fit));
    printf("\n%10s %16s %16s\n", "slots", "trace variance", "model variance");
    for (size_t i = 0; i < lb_fit_scale_count(fit); i++)
        printf("%10" PRId64 " %16.6g %16.6g\n", lb_fit_scale_slots(fit, i),
               lb_fit_trace_variance(fit, i), lb_fit_model_variance(fit, i));
    if (lb_fit_slot_ns(fit))
        puts("\nKeep the link below: it only sets the slot and the cell. Give the port's rate as\n"
             "the queue's \"service\". A queue that drains in under ten slots needs a shorter "
             "--slot,\nor --model packet-mmpp, which has no slots.");
    puts("\nFor a scenario; add a \"queue\":");
    json out = json_start();
    json_link(&out, fit);
    json_array(&out, "sources");
    json_object(&out, NULL);
    TRY(json_source(&out, lb_fit_source(fit), lb_fit_copies(fit)));
    while (out.depth)
        json_close(&out);
    return LB_OK;
}

static lb_status choose_model(const arguments *args, size_t *model) {
    static const char *const models[MODELS] = {"mmpp", "onoff", "packet-mmpp", "packet-onoff"};
    *model = args->given[OPT_PORT] ? PACKET_MMPP : MMPP;
    TRY(get_choice(args, OPT_MODEL, models, MODELS, model));
    if (*model == ONOFF || *model == PACKET_ONOFF)
        TRY(forbid(args, ONLY(OPT_PHASES), "applies only to --model mmpp and packet-mmpp"));
    if (*model >= PACKET_MMPP)
        return forbid(args, ONLY(OPT_CELL), "applies only to --model mmpp and onoff");
    return forbid(args, PACKET_OPTIONS, "applies only to --model packet-mmpp and packet-onoff");
}

static lb_status configure_port(const arguments *args, lb_fitter *fitter) {
    rate port = {0, 1};
    int64_t overhead = 0;
    double seconds = lb_fitter_max_seconds(fitter);
    TRY(get_rate(args, OPT_PORT, &port));
    TRY(get_bytes(args, OPT_OVERHEAD, &overhead));
    TRY(get_seconds(args, OPT_MAX_SECONDS, &seconds));
    if (args->given[OPT_OUT])
        TRY(require(args, ONLY(OPT_PORT)));
    if (args->given[OPT_PORT] && !port.bytes)
        return MISUSE("--port is 0; give a rate above 0");
    TRY(blame(OPT_PORT, lb_fitter_set_port_rate(fitter, 8 * rate_value(port))));
    TRY(blame(OPT_OVERHEAD, lb_fitter_set_overhead(fitter, overhead)));
    return blame(OPT_MAX_SECONDS, lb_fitter_set_max_seconds(fitter, seconds));
}

static lb_status configure(const arguments *args, lb_fitter *fitter, size_t *model) {
    int64_t slot_ns = 0, cell = 0, phases = 0;
    TRY(choose_model(args, model));
    TRY(configure_port(args, fitter));
    TRY(get_ns(args, OPT_SLOT, &slot_ns));
    TRY(get_bytes(args, OPT_CELL, &cell));
    TRY(get_whole(args, OPT_PHASES, 2, LB_FIT_MAX_PHASES, &phases));
    if (cell > INT32_MAX || (args->given[OPT_CELL] && !cell))
        return MISUSE("--cell is \"%s\"; give from 1 B to under 2 GiB", args->given[OPT_CELL]);
    TRY(blame(OPT_SLOT, lb_fitter_set_slot_ns(fitter, slot_ns)));
    TRY(blame(OPT_CELL, lb_fitter_set_cell_bytes(fitter, cell)));
    TRY(blame(OPT_PHASES, lb_fitter_set_phases(fitter, (size_t)phases)));
    return lb_fitter_set_progress(fitter, show_progress, NULL);
}

static lb_status present(const arguments *args, const lb_fit *fit, const lb_fitter *fitter,
                         bool of_packets) {
    const char *path = args->given[OPT_OUT];
    if (path)
        TRY(save_packet_fit(path, fit, fitter));
    if (args->given[OPT_JSON])
        return print_json(fit, fitter, of_packets);
    if (is_standard_output(path))
        return LB_OK;
    return of_packets ? print_packet_fit(fit, fitter, path) : print_text(fit);
}

static lb_status run(const arguments *args) {
    static lb_status (*const methods[MODELS])(const lb_fitter *, const lb_trace *, lb_fit **) = {
        lb_fitter_mmpp, lb_fitter_onoff, lb_fitter_packet_mmpp, lb_fitter_packet_onoff};
    lb_fitter *fitter;
    lb_trace *trace = NULL;
    lb_fit *fit = NULL;
    size_t model = MMPP;
    TRY(lb_fitter_new(&fitter));
    lb_status status = configure(args, fitter, &model);
    if (!status)
        status = open_trace(args, &trace);
    if (!status)
        status = methods[model](fitter, trace, &fit);
    for (size_t i = 0; i < lb_fit_warning_count(fit); i++)
        warn(lb_fit_warning_code(fit, i), "%s", lb_fit_warning_text(fit, i));
    if (!status)
        status = present(args, fit, fitter, model >= PACKET_MMPP);
    lb_fit_free(fit);
    lb_trace_free(trace);
    lb_fitter_free(fitter);
    return status;
}

const command fit_command = {
    "fit",
    "FILE",
    "a Markov source that matches a trace",
    "Fits an MMPP, or equal on-off sources, to the mean of a trace and its variance\n"
    "over time scales. It shows how well they match, and prints the source as a\n"
    "scenario takes it. The default cell is the mean packet. The packet models have\n"
    "the trace's own sizes, and their loss is compared with the trace's at three\n"
    "buffers of a port; --port sets its rate, and makes packet-mmpp the default.\n"
    "--out then writes the source and that port as a scenario.\n",
    "capture.pcap --port 10Gbit/s --out fitted.json",
    RANGE(OPT_MODEL, OPT_CELL) | PACKET_OPTIONS | TRACE_OPTIONS,
    .run = run};
