/* One cell a slot, with a fixed probability. */
#include "source/emission.h"
#include "source/matrix.h"

static lbi_coin coin_at(const lb_source *source, double tilt) {
    return lbi_tilt_coin(lbi_source_scalar(source, LB_PARAM_P_CELL), tilt);
}

static lb_status perron(const lb_source *source, double tilt, double *log_mgf, double *log_right,
                        double *log_left) {
    *log_mgf = coin_at(source, tilt).log_mgf;
    if (log_right)
        *log_right = 0;
    if (log_left)
        *log_left = 0;
    return LB_OK;
}

static lb_status twisted(const lb_source *source, double tilt, lb_source **out) {
    return lb_source_new_bernoulli(out, coin_at(source, tilt).cell);
}

static lb_status kernel(const lb_source *source, double tilt, double cut, lbi_arena *arena,
                        lbi_kernel *out) {
    (void)cut;
    lbi_coin coin = coin_at(source, tilt);
    LBI_ALLOC(arena, out->moves, 2);
    out->moves[0] = (lbi_move){0, 0, 0, coin.none};
    out->moves[1] = (lbi_move){0, 0, 1, coin.cell};
    out->count = 2;
    out->row_log[0] = coin.log_mgf;
    return LB_OK;
}

static lb_status fill(lb_source *source, const void *p_cell) {
    LBI_TRY(lbi_source_set_param(source, LB_PARAM_P_CELL, p_cell, 1));
    source->stationary[0] = 1;
    source->mean = lbi_source_scalar(source, LB_PARAM_P_CELL);
    return lbi_set_edges(source, &(double){source->mean > 0});
}

lb_status lb_source_new_bernoulli(lb_source **out, double p_cell) {
    LBI_HOLD_FENV();
    static const lbi_source_ops ops = {LB_SOURCE_BERNOULLI, perron, twisted, lbi_single_transfer,
                                       kernel};
    LBI_CLEAR(out);
    LBI_TRY(lbi_check_probability("p_cell", p_cell));
    return lbi_source_new(out, &ops, 1, fill, &p_cell);
}
