/* BIDIT sources, and on-off sources as those of spacing 1 (Bonneau, 1996; Lamothe, 1998). */
#include "numeric/solve.h"
#include "source/emission.h"

enum { OFF, READY };

typedef struct {
    double p_on, p_off, p_cell;
    int64_t spacing;
} bidit;

/* With g the log Perron root: the off phase's entry in the Perron vector over the ready one's. */
static double off_ratio(const bidit *b, double g) {
    return b->p_on / (lbi_expm1(g) + b->p_on);
}

typedef struct {
    const bidit *source;
    double log_mgf_of_cell;
} root_problem;

/* One chance to emit, and the wait for the next, must together have the weight 1. */
static lb_status imbalance(void *context, double g, double *value) {
    const root_problem *problem = context;
    const bidit *b = problem->source;
    if (g > LBI_MAX_TILT && b->p_off == 1) {
        *value = 2 * g - lbi_log(b->p_on) - problem->log_mgf_of_cell;
        return LB_OK;
    }
    double growth = lbi_expm1(g), wait = -(double)(b->spacing - 1) * g;
    if (b->p_off > 0 && growth + b->p_on <= 0) {
        *value = -INFINITY;
        return LB_OK;
    }
    double off = b->p_off > 0 ? -b->p_off * growth / (growth + b->p_on) : 0;
    double excess = off + (b->p_off < 1 ? (1 - b->p_off) * lbi_expm1(wait) : 0);
    double log_wait = excess > -0.5 ? lbi_log1p(excess)
                                    : lbi_log_add(lbi_log(b->p_off * off_ratio(b, g)),
                                                  lbi_log1p(-b->p_off) + wait);
    *value = g - log_wait - problem->log_mgf_of_cell;
    return LB_OK;
}

/* The larger root of x^2 + middle x - constant. */
static double larger_root(double middle, double constant) {
    double scale = lbi_max(1, fabs(middle)), unit = middle / scale;
    double spread = scale * sqrt(lbi_max(0, unit * unit + 4 * (constant / scale) / scale));
    return middle > 0 ? 2 * constant / (middle + spread) : (spread - middle) / 2;
}

static lb_status log_root(const bidit *b, double tilt, double *g) {
    double log_mgf = lbi_tilt_coin(b->p_cell, tilt).log_mgf;
    if (b->p_off == 0) {
        *g = log_mgf / (double)b->spacing;
        return LB_OK;
    }
    if (log_mgf > LBI_MAX_TILT && b->p_off < 1) {
        *g = log_mgf + lbi_log1p(-b->p_off); /* The off phase no longer shows. */
        return LB_OK;
    }
    if (b->spacing == 1 && tilt > 0 && log_mgf <= LBI_MAX_TILT) {
        double excess = b->p_cell > 1 ? lbi_expm1(log_mgf) : b->p_cell * lbi_expm1(tilt);
        double middle = b->p_on + b->p_off - excess * (1 - b->p_off);
        *g = lbi_log1p(larger_root(middle, b->p_on * excess));
        return LB_OK;
    }
    root_problem problem = {b, log_mgf};
    return lbi_root(imbalance, &problem, lbi_min(0, log_mgf), lbi_max(0, log_mgf), g);
}

/* log off_ratio(). For a negative tilt its denominator may cancel, so then use the ready row. */
static double log_off_ratio(const bidit *b, double tilt, double g) {
    if (b->p_off == 0 && lbi_expm1(g) + b->p_on <= 0)
        return 0; /* The off phase never occurs, and has no entry of its own. */
    if (g > LBI_MAX_TILT)
        return lbi_log(b->p_on) - g;
    if (b->p_off == 0 || lbi_expm1(g) > -b->p_on / 2)
        return lbi_log(off_ratio(b, g));
    double whole = g - lbi_tilt_coin(b->p_cell, tilt).log_mgf;
    double staying = lbi_log1p(-b->p_off) - (double)(b->spacing - 1) * g;
    double from_ready = whole + lbi_log(-lbi_expm1(staying - whole) / b->p_off);
    bool better = -lbi_expm1(staying - whole) > (lbi_expm1(g) + b->p_on) / b->p_on;
    return better ? from_ready : lbi_log(off_ratio(b, g));
}

static lb_status perron(const lb_source *source, double tilt, double *log_mgf, double *log_right,
                        double *log_left) {
    const bidit *b = source->data;
    LBI_TRY(log_root(b, tilt, log_mgf));
    if (!log_right && !log_left)
        return LB_OK;
    double g = *log_mgf, cell = lbi_tilt_coin(b->p_cell, tilt).log_mgf;
    double off = log_off_ratio(b, tilt, g);
    for (int64_t delay = 0; delay < b->spacing; delay++) {
        if (log_right)
            log_right[READY + delay] = -(double)delay * g;
        if (log_left)
            log_left[READY + delay] =
                delay ? cell + lbi_log1p(-b->p_off) - (double)(b->spacing - delay) * g : 0;
    }
    if (log_right)
        log_right[OFF] = off;
    if (log_left)
        log_left[OFF] = cell + off + lbi_log(b->p_off) - lbi_log(b->p_on);
    return LB_OK;
}

/* Edges: off stays, off turns on, ready turns off, ready stays on, then the countdown. */
static double edge_weight(const bidit *b, size_t edge) {
    double choices[] = {1 - b->p_on, b->p_on, b->p_off, 1 - b->p_off};
    return edge < 4 ? choices[edge] : 1;
}

static lbi_edge edge_at(const bidit *b, size_t edge) {
    lbi_edge choices[] = {{OFF, OFF, 0},
                          {OFF, READY, 0},
                          {READY, OFF, ceil(b->p_cell)},
                          {READY, (uint32_t)b->spacing, ceil(b->p_cell)}};
    return edge < 4 ? choices[edge] : (lbi_edge){(uint32_t)edge - 2, (uint32_t)edge - 3, 0};
}

static lb_status transfer(const lb_source *source, double tilt, double *weights, double *row_log) {
    const bidit *b = source->data;
    for (size_t edge = 0; edge < source->phases + 2; edge++)
        if (edge_weight(b, edge) > 0)
            *weights++ = edge_weight(b, edge);
    for (size_t phase = 0; phase < source->phases; phase++)
        row_log[phase] = phase == READY ? lbi_tilt_coin(b->p_cell, tilt).log_mgf : 0;
    return LB_OK;
}

static lb_status kernel(const lb_source *source, double tilt, double cut, lbi_arena *arena,
                        lbi_kernel *out) {
    (void)cut;
    const bidit *b = source->data;
    lbi_coin coin = lbi_tilt_coin(b->p_cell, tilt);
    LBI_ALLOC(arena, out->moves, source->phases + 4);
    for (size_t k = 0; k < source->phases + 2; k++) {
        lbi_edge edge = edge_at(b, k);
        double p = edge_weight(b, k);
        if (edge.from == READY)
            out->moves[out->count++] = (lbi_move){edge.from, edge.to, coin.sure + 1, p * coin.cell};
        out->moves[out->count++] = edge.from == READY
                                       ? (lbi_move){edge.from, edge.to, coin.sure, p * coin.none}
                                       : (lbi_move){edge.from, edge.to, 0, p};
    }
    out->row_log[READY] = coin.log_mgf;
    return LB_OK;
}

static lb_status new_source(lb_source **out, const lbi_source_ops *ops, bidit b);

static double share(double log_mine, double log_other) {
    return 1 / (1 + lbi_exp(log_other - log_mine));
}

static lb_status twisted(const lb_source *source, double tilt, lb_source **out) {
    const bidit *b = source->data;
    double g;
    LBI_TRY(log_root(b, tilt, &g));
    double off = log_off_ratio(b, tilt, g), on = -(double)(b->spacing - 1) * g;
    lbi_coin coin = lbi_tilt_coin(b->p_cell, tilt);
    bidit twin = {share(lbi_log(b->p_on), lbi_log1p(-b->p_on) + off),
                  share(lbi_log(b->p_off) + off, lbi_log1p(-b->p_off) + on),
                  (double)coin.sure + coin.cell, b->spacing};
    return new_source(out, source->ops, twin);
}

static const lbi_source_ops onoff_ops = {LB_SOURCE_ONOFF, perron, twisted, transfer, kernel};
static const lbi_source_ops bidit_ops = {LB_SOURCE_BIDIT, perron, twisted, transfer, kernel};

static void set_rates(lb_source *source, const bidit *b) {
    double waiting = b->p_on * (1 - b->p_off);
    double total = b->p_off + b->p_on + waiting * (double)(b->spacing - 1);
    for (size_t phase = 0; phase < source->phases; phase++)
        source->stationary[phase] = (phase == OFF     ? b->p_off
                                     : phase == READY ? b->p_on
                                                      : waiting) /
                                    total;
    source->mean = source->stationary[READY] * b->p_cell;
    /* A source that turns off and at once on again emits two slots apart, whatever its spacing. */
    double gap = lbi_min(b->p_off < 1 ? (double)b->spacing : 2, b->p_off > 0 ? 2 : INFINITY);
    source->peak = source->mean > 0 ? ceil(b->p_cell) / gap : 0;
    source->burst = source->mean > 0 ? ceil(b->p_cell) - source->peak : 0;
}

static lb_status fill(lb_source *source, const void *arguments) {
    bidit *b;
    LBI_ALLOC(&source->arena, b, 1);
    *b = *(const bidit *)arguments;
    source->data = b;
    LBI_TRY(lbi_source_set_param(source, LB_PARAM_P_ON, &b->p_on, 1));
    LBI_TRY(lbi_source_set_param(source, LB_PARAM_P_OFF, &b->p_off, 1));
    LBI_TRY(lbi_source_set_param(source, LB_PARAM_P_CELL, &b->p_cell, 1));
    if (source->ops == &bidit_ops)
        LBI_TRY(lbi_source_set_param(source, LB_PARAM_SPACING, &(double){(double)b->spacing}, 1));
    if (b->p_on == 0)
        b->p_cell = 0; /* It never turns on, so no tilt may make it emit. */
    set_rates(source, b);
    LBI_ALLOC(&source->arena, source->edges, source->phases + 2);
    for (size_t edge = 0; edge < source->phases + 2; edge++)
        if (edge_weight(b, edge) > 0)
            source->edges[source->edge_count++] = edge_at(b, edge);
    return LB_OK;
}

static lb_status new_source(lb_source **out, const lbi_source_ops *ops, bidit b) {
    LBI_CLEAR(out);
    LBI_TRY(lbi_check_probability("p_on", b.p_on));
    LBI_TRY(lbi_check_probability("p_off", b.p_off));
    LBI_TRY(ops == &onoff_ops ? lbi_check_real("p_cell", b.p_cell, 0, LB_MAX_ONOFF_CELLS)
                              : lbi_check_probability("p_cell", b.p_cell));
    LBI_TRY(lbi_check_integer("spacing", b.spacing, 1, LB_MAX_SPACING));
    if (b.p_on == 0 && b.p_off == 0)
        return LBI_FAIL(LB_ERR_INVALID, "p_on and p_off are both 0, so the chain is reducible and "
                                        "has no long-run rate; make one of them positive");
    return lbi_source_new(out, ops, (size_t)b.spacing + 1, fill, &b);
}

lb_status lb_source_new_onoff(lb_source **out, double p_on, double p_off, double p_cell) {
    LBI_HOLD_FENV();
    return new_source(out, &onoff_ops, (bidit){p_on, p_off, p_cell, 1});
}

lb_status lb_source_new_bidit(lb_source **out, double p_on, double p_off, double p_cell,
                              int64_t spacing) {
    LBI_HOLD_FENV();
    return new_source(out, &bidit_ops, (bidit){p_on, p_off, p_cell, spacing});
}
