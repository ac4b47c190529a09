/* From sums to an estimate, and whether its interval can be believed. */
#include "sim/accumulator.h"

#include <gsl/gsl_cdf.h>

#define LEAST_REPLICATES 30.0 /* Effective ones; fewer give no usable variance. */
#define LARGEST_SQUARE_SHARE 0.25
/* A bound on the mean ratio is 1. Up to this far above the true mean, the bound on the norm is
 * taken to be just as loose. */
#define SHARED_LOOSENESS 10.0
#define TOLERATED_DOUBT 0.3 /* In standard errors. */

static double effective_replicates(const lbi_tally *tally) {
    const double *s = tally->sums;
    return s[LBI_YY] > 0 ? s[LBI_Y] / s[LBI_YY] * s[LBI_Y] : 0;
}

static bool has_unbounded_weights(const lb_shard *accumulator) {
    return accumulator->draft->method == LB_METHOD_TWIST && !(accumulator->norm_order > 0);
}

/* Skewed weights make most runs a little low, with too small a variance. Where nothing bounds them,
 * the error allows for one more path as heavy as the heaviest. */
static double seen_error(const lb_shard *accumulator, const lbi_tally *tally) {
    const double *s = tally->sums;
    double error = lbi_tally_rel_error(tally);
    if (!has_unbounded_weights(accumulator) || s[LBI_EVENTS] == 0)
        return error;
    double excess = tally->largest_weight / s[LBI_W] - 1 / s[LBI_EVENTS];
    return sqrt(error * error + excess * excess);
}

/* Reaches 1 when the weights can support an interval. */
static double support(const lb_shard *accumulator, const lbi_tally *tally) {
    double size = lbi_tally_effective_size(tally), largest = tally->largest_weight;
    if (size == 0)
        return 0;
    /* To prolong only the runs that met a heavy path would leave the rest low on average. */
    double spread = has_unbounded_weights(accumulator)
                        ? INFINITY
                        : LARGEST_SQUARE_SHARE * (tally->sums[LBI_WW] / largest) / largest;
    return lbi_min(lbi_min(size / accumulator->least_effective_size, spread),
                   effective_replicates(tally) / LEAST_REPLICATES);
}

/* By Hoelder's inequality, ratios rarer than one in n events add at most their k-th norm times the
 * k-th root of n to the sum. Half of that counts as a standard error. */
static double unseen_share(const lb_shard *accumulator, const lbi_tally *tally) {
    const double *s = tally->sums;
    if (!(accumulator->norm_order > 0) || s[LBI_EVENTS] == 0)
        return 0;
    double mean = s[s[LBI_RATIOS] > 0 ? LBI_RATIOS : LBI_W] / s[LBI_EVENTS];
    mean = lbi_max(mean, lbi_min(1, SHARED_LOOSENESS * mean));
    double log_unseen =
        accumulator->log_norm + lbi_log(s[LBI_EVENTS]) * (1 / accumulator->norm_order - 1);
    return lbi_min(1, lbi_exp(log_unseen) / mean / 2);
}

double lbi_accumulator_progress(const lb_shard *accumulator) {
    double least = INFINITY;
    /* One output that falls short settles it; of a curve's, the last is the likeliest to. */
    for (size_t k = lbi_answer_count(accumulator); least >= 1 && k-- > 0;) {
        lbi_tally tally = lbi_accumulator_tally(accumulator, k);
        /* Go on until what is unseen is less than what is seen, or well below the target. */
        double error = seen_error(accumulator, &tally), unseen = unseen_share(accumulator, &tally);
        double ratio = accumulator->rel_error / (unseen > error ? 4 * unseen : error);
        least = lbi_min(least, lbi_min(ratio * ratio, support(accumulator, &tally)));
    }
    return least;
}

static double log_estimate(const lb_shard *accumulator, size_t output, const lbi_tally *tally) {
    return accumulator->accounts[output].log_scale + lbi_log(tally->sums[LBI_Y]) -
           lbi_log(tally->sums[LBI_D]);
}

static const char *event_name(lbi_measure measure) {
    switch (measure) {
    case LBI_TAIL: return "no content above the level";
    case LBI_MEAN: return "no content";
    case LBI_EPISODES: return "no start of a loss episode";
    default: return "no loss";
    }
}

static void set_bound(const lb_shard *accumulator, const lbi_tally *tally, lb_result *result) {
    double share = lbi_min(1, -lbi_log1p(-accumulator->confidence) / tally->sums[LBI_N]);
    double log_bound = lbi_log(share) + accumulator->log_ceiling;
    result->kind = LB_KIND_BOUND;
    result->rel_error = 1;
    result->log_low = -INFINITY;
    result->log_high = accumulator->measure == LBI_MEAN ? log_bound : lbi_min(log_bound, 0);
    lbi_result_set_log(result, result->log_high);
    lbi_result_warn(result, LB_WARN_NO_EVENTS,
                    "%s was seen in %.0f replicates, so the value is only %s bound; run longer%s",
                    event_name(accumulator->measure), tally->sums[LBI_N],
                    accumulator->measure == LBI_EPISODES ? "a lower" : "an upper",
                    result->method == LB_METHOD_CRUDE ? ", or use another method" : "");
}

/* The interval is even in the logarithm, which suits skewed weights and keeps it above 0. */
static void set_interval(const lb_shard *accumulator, const lbi_tally *tally, lb_result *result) {
    double freedom = floor(lbi_max(2, lbi_min(effective_replicates(tally) - 1, 1e6)));
    double width =
        gsl_cdf_tdist_Pinv((1 + accumulator->confidence) / 2, freedom) * result->rel_error;
    result->log_low = result->log_value - width;
    result->log_high = result->log_value + width;
    if (accumulator->measure != LBI_MEAN)
        result->log_high = lbi_min(result->log_high, lbi_max(0, result->log_value));
}

static void warn_of_support(const lb_shard *accumulator, const lbi_tally *tally,
                            lb_result *result) {
    double size = lbi_tally_effective_size(tally), replicates = effective_replicates(tally);
    if (size >= accumulator->least_effective_size && replicates < LEAST_REPLICATES)
        lbi_result_warn(result, LB_WARN_WEIGHTS,
                        "the interval rests on the spread between only %.0f effective replicates, "
                        "of %.0f needed; run longer",
                        floor(replicates), LEAST_REPLICATES);
    else
        lbi_result_warn(
            result, LB_WARN_WEIGHTS,
            "the weights cannot support the interval: the effective sample size is "
            "%.0f, of %.0f needed, and the largest weight is %.2g%% of the sum; run longer",
            size, accumulator->least_effective_size,
            100 * tally->largest_weight / tally->sums[LBI_W]);
}

static void set_estimate(const lb_shard *accumulator, size_t output, const lbi_tally *tally,
                         lb_result *result) {
    double error = lbi_max(seen_error(accumulator, tally), unseen_share(accumulator, tally));
    double doubt = tally->sums[LBI_DOUBT] / tally->sums[LBI_Y];
    lbi_result_set_log(result, log_estimate(accumulator, output, tally));
    result->rel_error = isfinite(error) ? error : 1;
    result->details[LB_DETAIL_EFFECTIVE_SAMPLE_SIZE] = lbi_tally_effective_size(tally);
    result->details[LB_DETAIL_LARGEST_WEIGHT_SHARE] = tally->largest_weight / tally->sums[LBI_W];
    if (doubt > TOLERATED_DOUBT * error) {
        result->rel_error += doubt;
        lbi_result_warn(
            result, LB_WARN_WARM_UP,
            "the queue forgets its start so slowly that the value may be off by %.2g%%, "
            "which the error includes; use the exact method",
            100 * doubt);
    }
    if (!(support(accumulator, tally) >= 1))
        warn_of_support(accumulator, tally, result);
    if (error > 2 * seen_error(accumulator, tally) && error > accumulator->rel_error &&
        error > 0.02)
        lbi_result_warn(result, LB_WARN_WEIGHTS,
                        "paths too rare to have been drawn may carry much of the value, which may "
                        "then be too low; run longer, or use the exact method");
    if (result->stop != LB_STOP_NONE && accumulator->rel_error > 0 &&
        error > accumulator->rel_error)
        lbi_result_warn(
            result, LB_WARN_NOT_CONVERGED,
            "the %s ran out at a relative error of %.3g%%, short of the %.3g%% asked for",
            result->stop == LB_STOP_TIME ? "time" : "budget", 100 * result->rel_error,
            100 * accumulator->rel_error);
    set_interval(accumulator, tally, result);
}

static void turn_to_episodes(const lb_shard *accumulator, lb_result *result) {
    lbi_result_invert(result);
    lbi_tally cells = lbi_accumulator_tally(accumulator, 1);
    if (result->kind == LB_KIND_BOUND || !(cells.sums[LBI_D] > 0))
        return;
    double mean = lbi_exp(log_estimate(accumulator, 1, &cells));
    result->details[LB_DETAIL_CELLS_PER_EPISODE] = mean;
    result->details[LB_DETAIL_CELLS_PER_EPISODE_ERROR] =
        mean * lbi_min(1, lbi_tally_rel_error(&cells));
}

/* A draft asks for each of these by setting it. */
static void set_side_details(const lb_shard *accumulator, const lbi_tally *tally,
                             lb_result *result) {
    double *details = result->details;
    /* By the rule of three, on the cells or packets of the plain chains. */
    if (!isnan(details[LB_DETAIL_UNSEEN_RATIO]))
        details[LB_DETAIL_UNSEEN_RATIO] = lbi_min(1, 3 / tally->sums[LBI_D]);
    if (!isnan(details[LB_DETAIL_PACKETS])) {
        details[LB_DETAIL_PACKETS] = details[LB_DETAIL_SLOTS];
        details[LB_DETAIL_SLOTS] = NAN;
    }
    for (size_t k = 1; lbi_has_side_outputs(result) && k < accumulator->outputs; k++) {
        lbi_tally side = lbi_accumulator_tally(accumulator, k);
        double ratio = side.sums[LBI_D] > 0 ? lbi_exp(log_estimate(accumulator, k, &side)) : NAN;
        if (k == 1)
            details[LB_DETAIL_BYTE_LOSS_RATIO] = ratio;
        else if (!isnan(details[LB_DETAIL_YELLOW_SHARE]))
            details[LB_DETAIL_YELLOW_SHARE] = ratio;
        else if (ratio > 0)
            details[LB_DETAIL_SECONDS_BETWEEN_EPISODES] = 1 / ratio;
    }
}

void lbi_accumulator_judge(const lb_shard *accumulator, size_t output, lb_result *result) {
    if (result->kind == LB_KIND_EXACT)
        return;
    lbi_tally tally = lbi_accumulator_tally(accumulator, output);
    result->details[LB_DETAIL_REPLICATES] = tally.sums[LBI_N];
    result->details[LB_DETAIL_EVENTS] = tally.sums[LBI_EVENTS];
    result->details[LB_DETAIL_SLOTS] = lbi_exact_sum_value(&accumulator->slots);
    result->details[LB_DETAIL_BLOCKS] = (double)accumulator->blocks;
    result->details[LB_DETAIL_CONFIDENCE] = accumulator->confidence;
    set_side_details(accumulator, &tally, result);
    if (tally.sums[LBI_Y] > 0 && tally.sums[LBI_D] > 0)
        set_estimate(accumulator, output, &tally, result);
    else
        set_bound(accumulator, &tally, result);
    if (accumulator->measure == LBI_EPISODES)
        turn_to_episodes(accumulator, result);
}

lb_status lbi_accumulator_result(const lb_shard *accumulator, size_t output, lb_result **out) {
    LBI_TRY(lb_result_new_copy(out, accumulator->draft));
    lbi_accumulator_judge(accumulator, output, *out);
    return LB_OK;
}

lb_status lb_shard_result(const lb_shard *shard, lb_result **out) {
    LBI_HOLD_FENV();
    LBI_CLEAR(out);
    LBI_REQUIRE(shard);
    if (!shard->outputs || (!shard->blocks && shard->draft->kind != LB_KIND_EXACT))
        return LBI_FAIL(
            LB_ERR_NO_ANSWER,
            "the shard holds no blocks; run it, with at least as many blocks as shards");
    return lbi_accumulator_result(shard, 0, out);
}
