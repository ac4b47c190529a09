#include "sim/fluid/importance.h"

/* Values stay in this range, so that their ratios are finite. */
#define LEAST 1e-70
#define MOST 1e70
#define STEADY_CELLS 512 /* One row is cheap, so it is finer than those by horizon. */

lb_status lbi_deficit_grid_init(lbi_deficit_grid *grid, const lbi_motion *m, double reach,
                                size_t cells, lbi_arena *arena) {
    *grid = (lbi_deficit_grid){.cells = m->regulated ? cells : 0};
    LBI_ALLOC(arena, grid->shares, grid->cells + 1);
    grid->shares[0] = (lbi_pair){m->share[LBI_IDLE], m->regulated ? 0 : m->share[LBI_FILLING]};
    if (!m->regulated)
        return LB_OK;
    grid->width = reach / (double)cells;
    /* The output changes where the pool runs dry, so that is best between two cells. */
    if (m->fluid.pool > grid->width)
        grid->width = m->fluid.pool / floor(m->fluid.pool / grid->width + 0.5);
    grid->per_width = 1 / grid->width;
    for (size_t i = 1; i <= cells; i++) {
        double beyond = lbi_exp(-m->decay * grid->width * (double)(i - 1));
        double inside = i < cells ? -beyond * lbi_expm1(-m->decay * grid->width) : beyond;
        grid->shares[i] =
            (lbi_pair){inside * m->share[LBI_DRAINING], inside * m->share[LBI_FILLING]};
    }
    return LB_OK;
}

/* Scales a row to mean 1, and returns the mean that it had. */
static double normalize(const lbi_deficit_grid *grid, lbi_pair *row) {
    double others = 0, fillings = 0;
    for (size_t i = 0; i <= grid->cells; i++) {
        others += grid->shares[i].other * row[i].other;
        fillings += grid->shares[i].filling * row[i].filling;
    }
    double mean = lbi_max(others + fillings, 1e-200), scale = 1 / mean;
    for (size_t i = 0; i <= grid->cells; i++) {
        row[i].other = lbi_max(lbi_min(row[i].other * scale, MOST), LEAST);
        row[i].filling = lbi_max(lbi_min(row[i].filling * scale, MOST), LEAST);
    }
    return mean;
}

lb_status lbi_steady_importance(const lbi_motion *m, double tilt, lbi_arena *arena,
                                lbi_deficit_grid *grid, lbi_pair **row) {
    const double depth = 25;
    lbi_fluid twin = m->fluid;
    double ratio = lbi_fluid_perron_ratio(&twin, tilt), decay = 0, reach = 0;
    if (m->regulated) {
        twin.on_rate *= ratio;
        twin.off_rate /= ratio;
        decay = lbi_max(lbi_fluid_deficit_decay(&twin), 0);
        reach = decay * twin.pool > depth ? depth / decay : twin.pool + depth / (decay + tilt);
    }
    LBI_TRY(lbi_deficit_grid_init(grid, m, reach, STEADY_CELLS, arena));
    LBI_ALLOC(arena, *row, grid->cells + 1);
    (*row)[0] = (lbi_pair){1, ratio};
    for (size_t i = 1; i <= grid->cells; i++) {
        double deficit = ((double)i - 0.5) * grid->width;
        double exponent = (m->decay - decay) * deficit - tilt * lbi_max(deficit - twin.pool, 0);
        double value = lbi_exp(lbi_min(exponent, 100));
        (*row)[i] = (lbi_pair){value, value * ratio};
    }
    normalize(grid, *row);
    return LB_OK;
}

static void set_switching(lbi_backward_pass *s, double to_filling, double to_other, double span) {
    double total = to_filling + to_other, kept = lbi_exp(-total * span);
    double moved = -lbi_expm1(-total * span) / total;
    s->stay[0][0] = kept + moved * to_other;
    s->stay[0][1] = moved * to_filling;
    s->stay[1][0] = moved * to_other;
    s->stay[1][1] = kept + moved * to_filling;
}

/* An importance function's logarithm bends by the tilt where the pool runs dry. This is the part of
 * the tokens at a deficit that interpolation between the nearest cells misses. */
static double missed_tokens(const lbi_motion *m, double width, double deficit) {
    double low = (floor(deficit / width - 0.5) + 0.5) * width, high = low + width;
    double pool = m->fluid.pool;
    low = lbi_max(low, 0);
    if (deficit <= 0 || pool <= low || pool >= high)
        return 0;
    return lbi_min(deficit, pool) - low - (pool - low) * (deficit - low) / (high - low);
}

/* What a regulator sends in one step from this deficit, if its phase holds. */
static lbi_pair sent_from(const lbi_motion *m, double deficit, double step) {
    double above = deficit - m->fluid.pool, falling = -m->speed[LBI_DRAINING];
    double dry = lbi_min(lbi_max(above, 0) / falling, step),
           busy = lbi_min(deficit / falling, step);
    double silent = lbi_min(lbi_max(-above, 0) / m->speed[LBI_FILLING], step);
    return (lbi_pair){m->fluid.rate * dry + m->fluid.peak * (busy - dry),
                      m->fluid.rate * (step - silent)};
}

lb_status lbi_backward_pass_init(lbi_backward_pass *s, const lbi_motion *m,
                                 const lbi_deficit_grid *grid, double tilt, double step,
                                 const lbi_job *job) {
    LBI_TRY(lbi_job_poll(job));
    *s = (lbi_backward_pass){.job = job, .motion = m, .grid = grid, .step = step};
    size_t length = grid->cells + 1;
    LBI_ALLOC(job->arena, s->row, 3 * length);
    s->spare = s->row + length;
    s->gains = s->spare + length;
    for (size_t i = 0; i < length; i++)
        s->row[i] = (lbi_pair){1, 1};
    if (!m->regulated) {
        s->ratio = lbi_fluid_perron_ratio(&m->fluid, tilt);
        s->log_gain = lbi_fluid_input_log_mgf(&m->fluid, tilt) * step;
        set_switching(s, m->leave[LBI_IDLE] * s->ratio, m->leave[LBI_FILLING] / s->ratio, step);
        return LB_OK;
    }
    set_switching(s, m->leave[LBI_DRAINING], m->leave[LBI_FILLING], step / 2);
    s->stay_idle = lbi_exp(-m->leave[LBI_IDLE] * step / 2);
    s->log_gain = tilt * lbi_min(m->fluid.peak * step, m->fluid.pool + m->fluid.rate * step);
    s->gains[0].other = lbi_exp(-s->log_gain);
    for (size_t i = 1; i < length; i++) {
        double deficit = ((double)i - 0.5) * grid->width;
        lbi_pair sent = sent_from(m, deficit, step);
        if (tilt * grid->width < 1) {
            sent.other += missed_tokens(m, grid->width, deficit + m->speed[LBI_DRAINING] * step);
            sent.filling += missed_tokens(m, grid->width, deficit + m->speed[LBI_FILLING] * step);
        }
        s->gains[i] = (lbi_pair){lbi_exp(tilt * sent.other - s->log_gain),
                                 lbi_exp(tilt * sent.filling - s->log_gain)};
    }
    return LB_OK;
}

static lbi_pair switched(const lbi_backward_pass *s, lbi_pair p) {
    return (lbi_pair){s->stay[0][0] * p.other + s->stay[0][1] * p.filling,
                      s->stay[1][0] * p.other + s->stay[1][1] * p.filling};
}

/* Pade's approximant of a^(1 - part) b^part. Importance functions are close to exponential in the
 * deficit, and a straight line would err on one side in every step. */
static double between(double a, double b, double part) {
    return a * ((1 - part) * a + (1 + part) * b) / ((1 + part) * a + (1 - part) * b);
}

static double filling_at_0(const lbi_pair *row) {
    return between(row[1].filling, row[2].filling, -0.5);
}

/* Half a step of jumps alone. */
static void switch_phases(const lbi_backward_pass *sweep, const lbi_pair *from, lbi_pair *to) {
    const lbi_backward_pass s = *sweep; /* A copy cannot alias the rows. */
    for (size_t i = 1; i <= s.grid->cells; i++)
        to[i] = switched(&s, from[i]);
    to[0].filling = filling_at_0(to);
    to[0].other =
        s.stay_idle * from[0].other + (1 - s.stay_idle) * (filling_at_0(from) + to[0].filling) / 2;
}

/* A whole step of flow alone. The cells' values stand at their middles, and the idle state's at 0.
 */
static void flow(const lbi_backward_pass *s, const lbi_pair *from, lbi_pair *to) {
    size_t cells = s->grid->cells;
    double per_speed = s->step * s->grid->per_width;
    double rise = lbi_min(s->motion->speed[LBI_FILLING] * per_speed, (double)cells);
    double fall = lbi_min(-s->motion->speed[LBI_DRAINING] * per_speed, (double)cells);
    size_t up = (size_t)rise, down = (size_t)fall;
    rise -= (double)up;
    fall -= (double)down;
    for (size_t i = 0; i <= down; i++)
        to[i].other = from[0].other;
    if (down < cells)
        to[down + 1].other = between(from[1].other, from[0].other, lbi_min(2 * fall, 1));
    for (size_t i = down + 2; i <= cells; i++)
        to[i].other = between(from[i - down].other, from[i - down - 1].other, fall);
    for (size_t i = 1; i + up < cells; i++)
        to[i].filling = between(from[i + up].filling, from[i + up + 1].filling, rise);
    for (size_t i = cells - up; i <= cells; i++)
        to[i].filling = from[cells].filling;
    for (size_t i = 0; i <= cells; i++)
        to[i] = (lbi_pair){to[i].other * s->gains[i].other + LEAST * LEAST,
                           to[i].filling * s->gains[i].filling + LEAST * LEAST};
}

/* Exact without a regulator; with one, Strang's splitting. */
lb_status lbi_backward_pass_advance(lbi_backward_pass *s) {
    if (s->motion->regulated) {
        switch_phases(s, s->row, s->spare);
        flow(s, s->spare, s->row);
        switch_phases(s, s->row, s->spare);
        lbi_pair *next = s->spare;
        s->spare = s->row;
        s->row = next;
    } else {
        s->row[0] = switched(s, (lbi_pair){s->row[0].other, s->row[0].filling / s->ratio});
        s->row[0].filling *= s->ratio;
    }
    s->log_mgf += s->log_gain + lbi_log(normalize(s->grid, s->row));
    return ++s->steps % 1024 ? LB_OK : lbi_job_poll(s->job);
}
