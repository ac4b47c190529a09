#include "io/report/axis.h"

#include <math.h>

#define SLACK 1e-9

/* The next of 1, 2 or 5 times a power of ten. */
static double round_step(double least) {
    double power = pow(10, floor(log10(least))), ratio = least / power;
    return power * (ratio <= 1 + SLACK ? 1 : ratio <= 2 ? 2 : ratio <= 5 ? 5 : 10);
}

static void add_tick(lbi_axis *a, double at) {
    double slack = SLACK * (a->high - a->low);
    if (at >= a->low - slack && at <= a->high + slack && a->tick_count < LBI_MOST_TICKS)
        a->ticks[a->tick_count++] = at + 0.0; /* Never -0. */
}

static void add_multiples(lbi_axis *a, double step) {
    for (int i = 0; i <= LBI_MOST_TICKS; i++)
        add_tick(a, (floor(a->low / step) + i) * step);
}

lbi_axis lbi_linear_axis(double low, double high, double least_step) {
    double margin = high > low ? 0 : fmax(least_step, low ? fabs(low) / 10 : 1);
    lbi_axis a = {.low = low - margin, .high = high + margin};
    add_multiples(&a, round_step(fmax(least_step, (a.high - a.low) / 8)));
    return a;
}

lbi_axis lbi_log_axis(double low, double high, bool widen) {
    double step = round_step(fmax(1, (high - low) / 9));
    lbi_axis a = {.low = low, .high = high};
    if (widen || high <= low) {
        a.low = floor(low / step + SLACK) * step;
        a.high = ceil(high / step - SLACK) * step;
        a.low -= a.high > a.low ? 0 : step;
    }
    if (a.high - a.low < 1) { /* Too short for powers of ten. */
        lbi_axis plain = lbi_linear_axis(pow(10, a.low), pow(10, a.high), 0);
        for (size_t i = 0; i < plain.tick_count; i++)
            add_tick(&a, log10(plain.ticks[i]));
    } else if (a.high - a.low <= 2.5) {
        for (int decade = 0; decade < 4; decade++)
            for (int i = 0; i < 3; i++)
                add_tick(&a, floor(a.low) + decade + log10(1 + i * i));
    } else
        add_multiples(&a, step);
    return a;
}
