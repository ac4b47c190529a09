/* Solutions on bands of counts, against those of the whole chain. */
#include "exact/problem.h"
#include "exact/solving.h"
#include "exact/truncation.h"

static lb_source *slow_mmpp(void) {
    lb_source *source;
    OK(lb_source_new_mmpp(&source, (const double[]){0.002, 0.08},
                          (const double[]){0.9999, 0.0001, 0.002, 0.998}, 2));
    return source;
}

static lb_model *crowd(int index) {
    switch (index) {
    case 0: return model_of(buffer(60, 1), onoff(1e-4, 9e-4, 0.06), 60);
    case 1: return model_of(buffer(LB_UNBOUNDED, 1), onoff(1e-3, 3e-2, 0.2), 45);
    case 2: return model_of(buffer(25, 1), slow_mmpp(), 40);
    default:
        return with(model_of(bucket(40, 2, 1), onoff(1e-3, 3e-2, 0.05), 50), bernoulli(0.1), 1);
    }
}

/* A first guess that is far too high must be found out. */
START_TEST(the_bound_holds_and_is_checked) {
    const lbi_question question = (const lbi_question[]){LOSS, TAIL(30), MEAN, LOSS}[_i];
    const size_t reward = (const size_t[]){LBI_LOST, LBI_ASKED, LBI_CONTENT, LBI_LOST}[_i];
    lbi_content_range asked = _i == 1 ? (lbi_content_range){31, LBI_ENDLESS} : LBI_NO_RANGE;
    lb_model *model = crowd(_i);
    lbi_work work = {.limits = NO_LIMITS};
    lbi_shape lanes;
    lbi_truncation *t;
    lbi_xreal whole[LBI_REWARDS], banded[LBI_REWARDS];
    double states, fewer;
    OK(lbi_shape_of(model, false, &work.arena, &lanes));
    OK(lbi_solve(&work, &lanes, 0, asked, whole, &states));
    OK(lbi_truncation_try(&work, &lanes, question, -1, &(lbi_cost){.seconds = INFINITY}, &t));
    ck_assert_ptr_nonnull(t);
    double want = lbi_xdouble(whole[reward]);
    int tries = 0;
    t->log_rate = log(want) + 20;
    do {
        OK(lbi_truncation_build(&work, t));
        OK(lbi_solve(&work, &t->banded, 0, asked, banded, &fewer));
        ck_assert_double_le(fabs(lbi_xdouble(banded[reward]) - want), t->error + 1e-12 * want);
        tries++;
    } while (!lbi_truncation_accepts(t, lbi_xlog(banded[reward])));
    ck_assert(tries > 1 && fewer < states);
    CLOSE(lbi_xdouble(banded[reward]), want, 1e-9);
    lbi_work_free(&work);
    lb_model_free(model);
}
END_TEST

/* A million thin sources, of which about five are on. The whole chain is out of reach, so the check
 * is that the count of copies hardly matters. */
START_TEST(a_curve_of_very_many_sources) {
    const int64_t sizes[] = {10, 30};
    double logs[2];
    lb_model *model = model_of(buffer(30, 1), onoff(5e-9, 1e-3, 0.05), 1000000);
    lb_result alone = solved(model, LOSS);
    ck_assert_ptr_nonnull(strstr(alone.explanation, "counts of active sources"));
    OK(lbi_chain_loss_curve(model, sizes, 2, NO_LIMITS, logs));
    CLOSE(exp(logs[1]), alone.value, 1e-9);
    CLOSE(solved_once(model_of(buffer(10, 1), onoff(5e-10, 1e-3, 0.05), 10000000), LOSS).value,
          exp(logs[0]), 1e-3);
    lb_model_free(model);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, the_bound_holds_and_is_checked, 0, 4);
    tcase_add_test(tests, a_curve_of_very_many_sources);
}
