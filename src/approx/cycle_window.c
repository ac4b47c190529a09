#include "approx/cycle_window.h"

enum { STRETCH = 1 << 14, MOST_TABLE_BITS = 11 };

/* Windows this far below the fullest, in tilt x cells, weigh under 1e-19 together. */
#define NEGLIGIBLE 64.0

/* Windows of a trace that start at consecutive slots: window k holds ends[k] - starts[k] + wrap. */
typedef struct {
    const int64_t *starts, *ends;
    int64_t count, wrap;
} stretch;

/* Sums over windows of their weight e^(-tilt d), where d is the cells short of the fullest. */
typedef struct {
    double weight, first, second, squares;
} moments;

static int64_t smaller(int64_t a, int64_t b) {
    return a < b ? a : b;
}

static stretch stretch_at(const lbi_cycle *cycle, int64_t rest, int64_t start) {
    int64_t unwrapped = cycle->period - rest;
    const int64_t *starts = cycle->sums + start;
    if (start < unwrapped)
        return (stretch){starts, starts + rest, smaller(unwrapped - start, STRETCH), 0};
    return (stretch){starts, starts - unwrapped, smaller(cycle->period - start, STRETCH),
                     cycle->total};
}

lb_status lbi_cycle_window_init(lbi_cycle_window *window, const lbi_cycle *cycle,
                                lbi_arena *arena) {
    *window = (lbi_cycle_window){.cycle = cycle};
    if (cycle->sums)
        LBI_ALLOC(arena, window->tables, (size_t)smaller(3 << MOST_TABLE_BITS, cycle->period));
    return LB_OK;
}

static lb_status find_trace_range(lbi_cycle_window *w, lbi_work_meter *meter) {
    int64_t least = INT64_MAX, most = 0;
    for (int64_t start = 0; start < w->cycle->period;) {
        stretch s = stretch_at(w->cycle, w->rest, start);
        for (int64_t k = 0; k < s.count; k++) {
            int64_t cells = s.ends[k] - s.starts[k] + s.wrap;
            least = smaller(least, cells);
            most = cells > most ? cells : most;
        }
        start += s.count;
        LBI_TRY(lbi_work_meter_add(meter, 0.5 * (double)s.count));
    }
    w->least = least;
    w->most = most;
    return LB_OK;
}

lb_status lbi_cycle_window_resize(lbi_cycle_window *w, int64_t slots, lbi_work_meter *meter) {
    const lbi_cycle *cycle = w->cycle;
    if (slots == w->slots)
        return LB_OK;
    int64_t periods = slots / cycle->period;
    w->slots = slots;
    w->rest = slots % cycle->period;
    w->whole = (double)periods * (double)cycle->total;
    if (cycle->sums)
        return find_trace_range(w, meter);
    w->most = lbi_cycle_before(cycle, w->rest);
    w->least = cycle->total - lbi_cycle_before(cycle, cycle->period - w->rest);
    return LB_OK;
}

static inline void add(moments *m, double windows, double weight, double deficit) {
    m->weight += windows * weight;
    m->first += windows * weight * deficit;
    m->second += windows * weight * deficit * deficit;
    m->squares += windows * weight * weight;
}

static void merge(moments *into, moments from) {
    into->weight += from.weight;
    into->first += from.first;
    into->second += from.second;
    into->squares += from.squares;
}

/* The same windows, each `deficit` cells emptier. */
static moments lowered(moments m, double tilt, double deficit) {
    double factor = lbi_exp(-tilt * deficit), first = m.first + deficit * m.weight;
    return (moments){factor * m.weight, factor * first,
                     factor * (m.second + deficit * (m.first + first)),
                     factor * factor * m.squares};
}

/* As a window slides over the burst, their overlap rises a slot at a time, stays, falls and stays.
 * The two slopes are summed by doubling. */
static moments weigh_periodic(const lbi_cycle_window *w, double tilt) {
    const lbi_cycle *cycle = w->cycle;
    double range = (double)(w->most - w->least), step = (double)cycle->most, done = step;
    moments m = {0}, run = {2, 0, 0, 2};
    add(&m, fabs((double)(w->rest - cycle->on)) + 1, 1, 0);
    add(&m, fabs((double)(cycle->period - w->rest - cycle->on)) + 1, lbi_exp(-tilt * range), range);
    for (int64_t between = (w->most - w->least) / cycle->most - 1; between > 0; between /= 2) {
        if (between % 2) {
            merge(&m, lowered(run, tilt, done));
            done += step;
        }
        merge(&run, lowered(run, tilt, step));
        step *= 2;
    }
    return m;
}

/* Deficits are whole numbers, so a weight is the product of a table entry for each of three digits.
 * Returns the bits of a digit, or 0 where tables would not pay. */
static unsigned fill_tables(lbi_cycle_window *w, double tilt, int64_t widest) {
    unsigned bits = 1;
    while (widest >> 3 * bits)
        bits++;
    if (bits > MOST_TABLE_BITS || INT64_C(3) << bits > w->cycle->period)
        return 0;
    for (unsigned digit = 0; digit < 3; digit++)
        for (int64_t k = 0; k < INT64_C(1) << bits; k++)
            w->tables[(digit << bits) + k] = lbi_exp(-tilt * (double)(k << digit * bits));
    return bits;
}

static moments weigh_by_tables(stretch s, int64_t most, int64_t widest, const double *low,
                               unsigned bits) {
    const double *middle = low + (1 << bits), *high = middle + (1 << bits);
    int64_t mask = (1 << bits) - 1;
    moments m = {0};
    for (int64_t k = 0; k < s.count; k++) {
        int64_t deficit = smaller(most - s.wrap - s.ends[k] + s.starts[k], widest);
        int64_t upper = deficit >> bits;
        add(&m, 1, low[deficit & mask] * middle[upper & mask] * high[upper >> bits],
            (double)deficit);
    }
    return m;
}

static moments weigh_directly(stretch s, int64_t most, double tilt) {
    moments m = {0};
    for (int64_t k = 0; k < s.count; k++) {
        double deficit = (double)(most - s.wrap - s.ends[k] + s.starts[k]);
        add(&m, 1, lbi_exp(-tilt * deficit), deficit);
    }
    return m;
}

static lb_status weigh_trace(lbi_cycle_window *w, double tilt, lbi_work_meter *meter, moments *m) {
    int64_t widest = w->most - w->least;
    if (tilt * (double)widest > NEGLIGIBLE)
        widest = (int64_t)ceil(NEGLIGIBLE / tilt);
    unsigned bits = fill_tables(w, tilt, widest);
    for (int64_t start = 0; start < w->cycle->period;) {
        stretch s = stretch_at(w->cycle, w->rest, start);
        merge(m, bits ? weigh_by_tables(s, w->most, widest, w->tables, bits)
                      : weigh_directly(s, w->most, tilt));
        start += s.count;
        LBI_TRY(lbi_work_meter_add(meter, (bits ? 1.5 : 8) * (double)s.count));
    }
    return LB_OK;
}

lb_status lbi_cycle_window_cumulants(lbi_cycle_window *w, double tilt, lbi_work_meter *meter,
                                     lbi_cumulants *out) {
    double period = (double)w->cycle->period, most = w->whole + (double)w->most;
    moments m = {0};
    if (w->least == w->most)
        add(&m, period, 1, 0);
    else if (w->cycle->sums)
        LBI_TRY(weigh_trace(w, tilt, meter, &m));
    else
        m = weigh_periodic(w, tilt);
    double deficit = m.first / m.weight;
    w->support = m.weight * m.weight / m.squares;
    *out = (lbi_cumulants){tilt * most + lbi_log(m.weight / period), most - deficit,
                           lbi_max(m.second / m.weight - deficit * deficit, 0)};
    return lbi_work_meter_add(meter, 200);
}

lb_status lbi_cycle_window_variance(lbi_cycle_window *w, int64_t slots, lbi_work_meter *meter,
                                    double *out) {
    const lbi_cycle *cycle = w->cycle;
    if (!cycle->sums) {
        lbi_cumulants plain;
        LBI_TRY(lbi_cycle_window_resize(w, slots, meter));
        LBI_TRY(lbi_cycle_window_cumulants(w, 0, meter, &plain));
        *out = plain.variance;
        return LB_OK;
    }
    int64_t rest = slots % cycle->period;
    double mean = (double)cycle->total / (double)cycle->period * (double)rest, squares = 0;
    for (int64_t start = 0; start < cycle->period;) {
        stretch s = stretch_at(cycle, rest, start);
        for (int64_t k = 0; k < s.count; k++) {
            double excess = (double)(s.ends[k] - s.starts[k] + s.wrap) - mean;
            squares += excess * excess;
        }
        start += s.count;
        LBI_TRY(lbi_work_meter_add(meter, (double)s.count));
    }
    *out = squares / (double)cycle->period;
    return LB_OK;
}
