#include "bursts.h"
#include "commands.h"
#include "report.h"

#include <inttypes.h>
#include <math.h>

typedef struct {
    const lb_trace *trace;
    int64_t slot_ns; /* 0 for a trace without times, whose rates are per slot. */
    size_t slots;    /* Of a binned trace. */
    double peak, hurst;
    rate refill;
    int64_t burst; /* -1 without --rate. */
} summary;

static lb_status summarise(const arguments *args, summary *s) {
    s->slot_ns = lb_trace_default_slot_ns(s->trace);
    TRY(get_ns(args, OPT_SLOT, &s->slot_ns));
    if (!lb_trace_packet_count(s->trace))
        TRY(lb_trace_slot_count(s->trace, 0, &s->slots));
    TRY(lb_trace_peak_rate(s->trace, s->slot_ns, &s->peak));
    lb_status status = lb_trace_hurst(s->trace, s->slot_ns, &s->hurst);
    if (status == LB_ERR_TOO_LARGE)
        warn(LB_WARN_INPUT, "there is no Hurst estimate: %s", lb_last_error());
    else if (status != LB_ERR_NO_ANSWER)
        TRY(status);
    if (!args->given[OPT_RATE])
        return LB_OK;
    TRY(blame(OPT_RATE, lb_trace_burst(s->trace, s->refill.bytes, s->refill.seconds, &s->burst)));
    warn_of_totals(s->trace);
    return LB_OK;
}

static double duration(const summary *s) {
    return s->slot_ns ? (double)lb_trace_duration_ns(s->trace) / 1e9 : NAN;
}

static void print_json(const summary *s) {
    json out = json_start();
    json_integer(&out, "packets", (int64_t)lb_trace_packet_count(s->trace));
    if (s->slots)
        json_integer(&out, "slots", (int64_t)s->slots);
    json_integer(&out, "bytes", lb_trace_bytes(s->trace));
    json_real(&out, "duration", duration(s));
    json_real(&out, "mean_rate", lb_trace_mean_rate(s->trace));
    json_real(&out, "peak_rate", s->peak);
    json_text(&out, "rate_unit", s->slot_ns ? "B/s" : "B/slot");
    json_real(&out, "slot", s->slot_ns ? (double)s->slot_ns / 1e9 : NAN);
    json_real(&out, "hurst", s->hurst);
    if (s->burst >= 0) {
        json_real(&out, "rate", rate_value(s->refill));
        json_integer(&out, "burst", s->burst);
    }
    json_finish(&out);
}

static void print_rates(const summary *s) {
    double mean = lb_trace_mean_rate(s->trace);
    if (!s->slot_ns) {
        print_line("mean rate", "%.6g per slot; --slot gives a slot its length", mean);
        print_line("peak rate", "%s per slot", show_real(s->peak, 6).text);
        return;
    }
    print_line("duration", "%s s", show_real(duration(s), ALL_DIGITS).text);
    print_line("mean rate", "%s", isnan(mean) ? "none: no time passes" : show_rate(mean).text);
    print_line("peak rate", "%s over %s", show_rate(s->peak).text,
               show_seconds((double)s->slot_ns / 1e9).text);
}

static void print_text(const summary *s) {
    print_line(s->slots ? "slots" : "packets", "%zu",
               s->slots ? s->slots : lb_trace_packet_count(s->trace));
    print_line("bytes", "%" PRId64, lb_trace_bytes(s->trace));
    print_rates(s);
    if (isnan(s->hurst))
        print_line("Hurst estimate", "none: it needs 256 slots that vary");
    else
        print_line("Hurst estimate", "%.2f%s", s->hurst,
                   s->hurst > 0 && s->hurst < 1
                       ? ""
                       : ", outside (0, 1): the trace is periodic or not stationary");
    if (s->burst >= 0)
        print_line("burst", "%" PRId64 " B passes everything at %s", s->burst,
                   show_rate(rate_value(s->refill)).text);
}

static lb_status run(const arguments *args) {
    lb_trace *trace;
    summary s = {.hurst = NAN, .burst = -1};
    TRY(get_rate(args, OPT_RATE, &s.refill));
    TRY(open_trace(args, &trace));
    s.trace = trace;
    lb_status status = summarise(args, &s);
    if (!status && args->given[OPT_SVG])
        status = draw_bursts(args, trace);
    if (!status && !is_standard_output(args->given[OPT_SVG]))
        (args->given[OPT_JSON] ? print_json : print_text)(&s);
    lb_trace_free(trace);
    return status;
}

const command trace_command = {
    "trace",
    "FILE",
    "the size, rates and burstiness of a capture or a table",
    "Reads pcap, pcapng, a text table or iperf3's JSON, gzipped or not, and prints\n"
    "its packets, bytes, duration, mean rate, peak rate over one slot, and a Hurst\n"
    "estimate. With --rate it also finds the smallest token bucket that passes every\n"
    "packet. --svg draws that burst against the rate. For a table of counters, totals\n"
    "or rates, give --values.\n",
    "capture.pcap --rate 10Mbit/s",
    ONLY(OPT_RATE) | TRACE_OPTIONS | ONLY(OPT_SVG),
    .run = run};
