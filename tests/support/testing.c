#include "support/testing.h"

void check_close(double got, double want, double relative_tolerance, const char *file, int line) {
    ck_assert_msg(got == want || fabs(got - want) <= relative_tolerance * fabs(want),
                  "%s:%d: got %.17g, want %.17g", file, line, got, want);
}

void check_agrees(const lb_result *estimate, double want, const char *file, int line) {
    double got = lb_result_value(estimate), error = lb_result_std_error(estimate);
    ck_assert_msg(lb_result_kind(estimate) == LB_KIND_ESTIMATE, "%s:%d: got %g as %s", file, line,
                  got, lb_kind_name(lb_result_kind(estimate)));
    ck_assert_msg(lb_result_is_sound(estimate), "%s:%d: %s", file, line,
                  lb_result_warning_text(estimate, lb_result_warning_count(estimate) - 1));
    ck_assert_msg(error <= got / 4, "%s:%d: got %.6g +- %.2g, which says little", file, line, got,
                  error);
    ck_assert_msg(fabs(got - want) <= 4.5 * error, "%s:%d: got %.6g +- %.2g, want %.6g", file, line,
                  got, error, want);
}
