#include "source/window.h"

#include "source/cyclic.h"

#include <string.h>

lb_status lbi_window_init(lbi_window *window, const lb_source *source, lbi_arena *arena) {
    size_t n = source->phases, area = n <= LB_MAX_PHASES ? n * n : 0;
    double *memory;
    LBI_ALLOC(arena, memory, source->edge_count + 3 * n + 2 * area);
    *window = (lbi_window){.source = source,
                           .row_log = memory,
                           .vector = memory + n,
                           .next = memory + 2 * n,
                           .power = memory + 3 * n,
                           .square = memory + 3 * n + area,
                           .weights = memory + 3 * n + 2 * area};
    return LB_OK;
}

static double cost_of_steps(const lb_source *source, double slots) {
    return slots * (double)(source->edge_count + 2 * source->phases);
}

static double cost_of_squares(const lb_source *source, double slots) {
    double n = (double)source->phases;
    return n <= LB_MAX_PHASES ? n * n * (n + 2) * (1 + lbi_log(slots + 1) / LBI_LN2) : INFINITY;
}

double lbi_window_cost(const lb_source *source, double slots) {
    if (lbi_cycle_of(source))
        return cost_of_steps(source, 2);
    return lbi_min(cost_of_steps(source, slots), cost_of_squares(source, slots));
}

/* Copies `from` to `to`, rescaled only if it nears the end of the range; returns the log scale. */
static double copy_in_range(const double *from, size_t count, double *to) {
    double largest = 0;
    for (size_t i = 0; i < count; i++)
        largest = lbi_max(largest, from[i]);
    bool fits = (largest > 0x1p-40 && largest < 0x1p40) || largest < 1e-305;
    double factor = fits ? 1 : 1 / largest;
    for (size_t i = 0; i < count; i++)
        to[i] = from[i] * factor;
    return fits ? 0 : lbi_log(largest);
}

static double apply_steps(lbi_window *w, int64_t slots) {
    const lb_source *source = w->source;
    double log_scale = 0;
    for (; slots > 0; slots--) {
        memset(w->next, 0, source->phases * sizeof *w->next);
        for (size_t k = 0; k < source->edge_count; k++)
            w->next[source->edges[k].from] += w->weights[k] * w->vector[source->edges[k].to];
        log_scale += copy_in_range(w->next, source->phases, w->vector);
    }
    return log_scale;
}

/* out = a b, where a is n x n and b is n x columns. */
static void multiply(const double *a, const double *b, size_t n, size_t columns,
                     double *restrict out) {
    for (size_t i = 0; i < n; i++, a += n, out += columns) {
        for (size_t j = 0; j < columns; j++)
            out[j] = a[0] * b[j];
        for (size_t k = 1; k < n; k++)
            for (size_t j = 0; a[k] > 0 && j < columns; j++)
                out[j] += a[k] * b[k * columns + j];
    }
}

static double apply_squares(lbi_window *w, int64_t slots) {
    const lb_source *source = w->source;
    size_t n = source->phases;
    double log_scale = 0, log_power = 0;
    memset(w->power, 0, n * n * sizeof *w->power);
    for (size_t k = 0; k < source->edge_count; k++)
        w->power[source->edges[k].from * n + source->edges[k].to] += w->weights[k];
    for (; slots > 0; slots /= 2) {
        if (slots % 2) {
            multiply(w->power, w->vector, n, 1, w->next);
            log_scale += log_power + copy_in_range(w->next, n, w->vector);
        }
        multiply(w->power, w->power, n, n, w->square);
        log_power = 2 * log_power + copy_in_range(w->square, n * n, w->power);
    }
    return log_scale;
}

/* Sets values to e^(logs - the largest log), and returns that log. NULL logs are all 0. */
static double exponentiate(const double *logs, size_t count, double *values) {
    double largest = logs ? -INFINITY : 0;
    for (size_t i = 0; logs && i < count; i++)
        largest = lbi_max(largest, logs[i]);
    for (size_t i = 0; i < count; i++)
        values[i] = logs ? lbi_max(lbi_exp(logs[i] - largest), 1e-300) : 1;
    return largest;
}

/* A cycle's first phase settles its window. Neighbours mostly agree, and then share an exponential.
 */
static double of_cycle(lbi_window *w, double tilt, int64_t slots, const double *log_first,
                       const double *log_last) {
    const lbi_cycle *cycle = lbi_cycle_of(w->source);
    int64_t period = cycle->period, turns = slots / period, rest = slots % period;
    double largest = -INFINITY, mean = 0;
    for (int64_t phase = 0; phase < period; phase++) {
        int64_t end = phase + rest - (phase + rest >= period ? period : 0);
        int64_t cells = lbi_cycle_before(cycle, end) - lbi_cycle_before(cycle, phase) +
                        (end < phase ? cycle->total : 0);
        w->next[phase] = tilt * (double)cells + (log_last ? log_last[end] : 0);
        largest = lbi_max(largest, w->next[phase]);
    }
    for (int64_t phase = 0; phase < period; phase++)
        w->vector[phase] = phase && w->next[phase] == w->next[phase - 1]
                               ? w->vector[phase - 1]
                               : lbi_exp(w->next[phase] - largest);
    largest += exponentiate(log_first, (size_t)period, w->next);
    for (int64_t phase = 0; phase < period; phase++)
        mean += w->next[phase] * w->vector[phase];
    return mean > 0 ? tilt * (double)turns * (double)cycle->total + largest +
                          lbi_log(mean / (double)period)
                    : INFINITY;
}

lb_status lbi_window_log_mgf(lbi_window *w, double tilt, int64_t slots, const double *log_first,
                             const double *log_last, double *out) {
    const lb_source *source = w->source;
    size_t n = source->phases;
    if (lbi_cycle_of(source)) {
        *out = of_cycle(w, tilt, slots, log_first, log_last);
        return LB_OK;
    }
    LBI_TRY(source->ops->transfer(source, tilt, w->weights, w->row_log));
    double log_scale = (double)slots * exponentiate(w->row_log, n, w->next), mean = 0;
    if (!isfinite(log_scale)) {
        *out = INFINITY;
        return LB_OK;
    }
    for (size_t k = 0; k < source->edge_count; k++)
        w->weights[k] *= w->next[source->edges[k].from];
    log_scale += exponentiate(log_last, n, w->vector);
    bool squares = cost_of_squares(source, (double)slots) < cost_of_steps(source, (double)slots);
    log_scale += squares ? apply_squares(w, slots) : apply_steps(w, slots);
    log_scale += exponentiate(log_first, n, w->next);
    for (size_t i = 0; i < n; i++)
        mean += source->stationary[i] * w->next[i] * w->vector[i];
    *out = mean > 0 ? log_scale + lbi_log(mean) : INFINITY;
    return LB_OK;
}
