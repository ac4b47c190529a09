#include "bursts.h"

#include "number.h"
#include "output.h"
#include "picture.h"
#include "progress.h"
#include "spread.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { MOST_RATES = 10000 };

typedef struct {
    spread bits_per_second;
    int64_t *bursts;
} burst_curve;

static lb_status get_bit_rate(const arguments *args, option which, double *out) {
    rate given = {0, 0};
    TRY(get_rate(args, which, &given));
    if (given.seconds)
        *out = round(8 * rate_value(given));
    return LB_OK;
}

static lb_status get_rates(const arguments *args, const lb_trace *trace, spread *out) {
    if (!lb_trace_default_slot_ns(trace))
        return MISUSE("the trace has no times; give the length of its slot with --slot");
    double peak, mean = lb_trace_mean_rate(trace);
    TRY(lb_trace_peak_rate(trace, 0, &peak));
    span range = {ceil(8 * (isnan(mean) ? peak : mean)), 0, 0, true, MOST_RATES};
    TRY(get_bit_rate(args, OPT_FROM, &range.from));
    range.to = fmax(ceil(8 * peak), 2 * range.from);
    TRY(get_bit_rate(args, OPT_TO, &range.to));
    TRY(get_bit_rate(args, OPT_STEP, &range.step));
    return spread_over(args, range, out);
}

void warn_of_totals(const lb_trace *trace) {
    if (!lb_trace_packet_count(trace))
        warn(LB_WARN_INPUT,
             "totals over %s cannot show when their bytes came; each was taken to come at once, so "
             "the true burst may be smaller or larger by what the bucket gains in that time",
             show_seconds((double)lb_trace_default_slot_ns(trace) / 1e9).text);
}

static lb_status compute(const arguments *args, const lb_trace *trace, burst_curve *c) {
    TRY(get_rates(args, trace, &c->bits_per_second));
    if (!args->given[OPT_RATE])
        warn_of_totals(trace);
    size_t count = c->bits_per_second.count;
    c->bursts = calloc(count, sizeof *c->bursts);
    if (!c->bursts)
        return NO_MEMORY();
    for (size_t i = 0; i < count; i++) {
        if (show_progress(NULL, (double)i / (double)count, NULL))
            return LB_ERR_CANCELLED;
        TRY(lb_trace_burst(trace, (uint64_t)c->bits_per_second.values[i], 8, &c->bursts[i]));
    }
    clear_progress();
    return LB_OK;
}

static numeral show_bit_rate(double bits_per_second) {
    return show_rate(bits_per_second / 8);
}

static lb_status draw(const arguments *args, const burst_curve *c) {
    size_t count = c->bits_per_second.count;
    const char *slash = strrchr(args->file, '/');
    char title[512];
    snprintf(title, sizeof title, "%.300s: burst against rate", slash ? slash + 1 : args->file);
    double *x = calloc(2 * count, sizeof *x);
    if (!x)
        return NO_MEMORY();
    for (size_t i = 0; i < count; i++) {
        x[i] = c->bits_per_second.values[i] / 8;
        x[count + i] = (double)c->bursts[i];
    }
    lb_plot *plot;
    lb_status status = lb_plot_new(&plot, title, "rate", LB_DIMENSION_RATE,
                                   args->given[OPT_LOG] ? LB_SCALE_LOG : LB_SCALE_LINEAR);
    if (!status)
        status = lb_plot_add_panel(plot, "burst", LB_DIMENSION_SIZE, LB_SCALE_LOG);
    if (!status)
        status = lb_plot_add_line(plot, "the smallest bucket that passes every packet", x,
                                  x + count, count);
    free(x);
    return finish_plot(plot, status, args->given[OPT_SVG]);
}

static void print_json(const burst_curve *c) {
    json out = json_start();
    json_text(&out, "field", "rate");
    json_text(&out, "measure", "burst");
    json_array(&out, "points");
    for (size_t i = 0; i < c->bits_per_second.count; i++) {
        json_object(&out, NULL);
        json_flat(&out);
        json_real(&out, "bits_per_second", c->bits_per_second.values[i]);
        json_integer(&out, "burst", c->bursts[i]);
        json_close(&out);
    }
    json_close(&out);
    json_finish(&out);
}

static void print_rows(const burst_curve *c, bool csv) {
    puts(csv ? "bits_per_second,burst" : "            rate           burst");
    for (size_t i = 0; i < c->bits_per_second.count; i++)
        if (csv)
            printf("%.0f,%" PRId64 "\n", c->bits_per_second.values[i], c->bursts[i]);
        else
            printf("%16s %13" PRId64 " B\n", show_bit_rate(c->bits_per_second.values[i]).text,
                   c->bursts[i]);
}

static lb_status present(const arguments *args, const lb_trace *trace, bool printed) {
    burst_curve c = {0};
    lb_status status = compute(args, trace, &c);
    if (!status && args->given[OPT_SVG])
        status = draw(args, &c);
    if (!status && printed && args->given[OPT_JSON])
        print_json(&c);
    else if (!status && printed)
        print_rows(&c, args->given[OPT_CSV] != NULL);
    free(c.bits_per_second.values);
    free(c.bursts);
    return status;
}

lb_status draw_bursts(const arguments *args, const lb_trace *trace) {
    return present(args, trace, false);
}

lb_status show_bursts(const arguments *args, const lb_trace *trace) {
    return present(args, trace, !is_standard_output(args->given[OPT_SVG]));
}
