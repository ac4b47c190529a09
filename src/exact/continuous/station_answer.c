/* The questions that a station answers. */
#include "core/question.h"
#include "core/result.h"
#include "exact/continuous/station.h"

static lbi_mg1 as_mg1(const lb_station *s) {
    static const double single = 1;
    return (lbi_mg1){s->arrival_rate,
                     s->service,
                     s->first ? s->first : s->service,
                     s->batch ? s->batch : &single,
                     s->batch ? s->batch_length : 1,
                     s->capacity,
                     false};
}

static lb_status solve(const lb_station *s, double top, lbi_arena *arena, lbi_station_law *law) {
    lbi_watch watch = {s->progress, s->user, 0};
    if (!s->service)
        return lbi_dm1_law(s->service_rate / s->arrival_rate, s->capacity, &watch, arena, law);
    lbi_mg1 queue = as_mg1(s);
    return lbi_mg1_law(&queue, top, &watch, arena, law);
}

static void set_value(lb_result *result, lbi_xreal value) {
    result->value = lbi_xdouble(value);
    result->log_value = lbi_xlog(value);
}

static lb_status measure(const lb_station *s, lbi_question question, lbi_arena *arena,
                         lb_result *result) {
    lbi_mg1 queue = as_mg1(s);
    double offered = s->arrival_rate * lbi_mg1_batch_mean(&queue);
    result->details[LB_DETAIL_OFFERED_RATE] = offered;
    result->details[LB_DETAIL_LOAD] = s->service ? lbi_mg1_load(&queue) : offered / s->service_rate;
    if (s->capacity == LB_UNBOUNDED && question.measure != LBI_TAIL) {
        LBI_TRY(lbi_mg1_check_stable(&queue));
        if (question.measure == LBI_MEAN) {
            lbi_result_set_value(result, lbi_mg1_unbounded_mean(&queue, s->view));
            result->details[LB_DETAIL_MEAN_WAIT] =
                lbi_mg1_unbounded_mean(&queue, LB_VIEW_TIME) / offered;
        }
        return LB_OK;
    }
    lbi_station_law law;
    LBI_TRY(solve(s, floor(question.level) + 1, arena, &law));
    lbi_series seen = law.views[LB_VIEW_ARRIVALS];
    if (question.measure == LBI_LOSS) {
        set_value(result, seen.terms[seen.length - 1]);
    } else if (question.measure == LBI_TAIL) {
        set_value(result, lbi_law_tail(law.views[s->view], question.level));
    } else {
        set_value(result, lbi_law_mean(law.views[s->view]));
        lbi_xreal admitted = lbi_series_sum(lbi_series_head(seen, seen.length - 1));
        result->details[LB_DETAIL_MEAN_WAIT] =
            lbi_xdouble(lbi_xdiv(lbi_law_mean(law.views[LB_VIEW_TIME]), admitted)) / offered;
    }
    return LB_OK;
}

static lb_status answer(const lb_station *station, lbi_question question, lb_result **out) {
    LBI_CLEAR(out);
    LBI_REQUIRE(station);
    LBI_TRY(lbi_question_check(question));
    lb_result result;
    lbi_result_init(&result, LB_KIND_EXACT, LB_METHOD_EXACT);
    lbi_result_explain(&result, "Solved the %s queue from its generating function.",
                       !station->service                   ? "D/M/1/K"
                       : station->capacity == LB_UNBOUNDED ? "M/G/1"
                                                           : "M/G/1/K");
    lbi_arena arena = {0};
    lb_status status = measure(station, question, &arena, &result);
    lbi_arena_free(&arena);
    return status == LB_OK ? lb_result_new_copy(out, &result) : status;
}

lb_status lb_station_loss(const lb_station *station, lb_result **out) {
    LBI_HOLD_FENV();
    return answer(station, (lbi_question){LBI_LOSS, 0}, out);
}

lb_status lb_station_mean(const lb_station *station, lb_result **out) {
    LBI_HOLD_FENV();
    return answer(station, (lbi_question){LBI_MEAN, 0}, out);
}

lb_status lb_station_tail(const lb_station *station, double level, lb_result **out) {
    LBI_HOLD_FENV();
    return answer(station, (lbi_question){LBI_TAIL, level}, out);
}

static lb_status coefficients(const lb_station *station, double (*read)(lbi_xreal), double *values,
                              size_t length) {
    LBI_REQUIRE(station);
    LBI_TRY(lbi_check_size("length", length, 1, LB_MAX_STATION_LEVEL + 1));
    lbi_arena arena = {0};
    lbi_station_law law;
    lb_status status = solve(station, (double)length, &arena, &law);
    for (size_t n = 0; status == LB_OK && n < length; n++)
        values[n] = read(lbi_series_at(law.views[station->view], n));
    lbi_arena_free(&arena);
    return status;
}

lb_status lb_station_probabilities(const lb_station *station, double *probabilities,
                                   size_t length) {
    LBI_HOLD_FENV();
    LBI_REQUIRE(probabilities);
    return coefficients(station, lbi_xdouble, probabilities, length);
}

static double log10_of(lbi_xreal x) {
    return lbi_xlog(x) / LBI_LN10;
}

lb_status lb_station_log10_probabilities(const lb_station *station, double *log10s, size_t length) {
    LBI_HOLD_FENV();
    LBI_REQUIRE(log10s);
    return coefficients(station, log10_of, log10s, length);
}
