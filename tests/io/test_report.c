/* Results as JSON, numbers and text, and plots. */
#include "support/models.h"
#include "support/testing.h"

#include <jansson.h>
#include <leakybucket/format.h>
#include <leakybucket/plot.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

static char text[65536];

static lb_result *loss_of_walk(lb_method method, int64_t capacity) {
    lb_model *model = model_of(buffer(capacity, 1), bernoulli(0.25), 2);
    lb_solver *solver;
    lb_result *result;
    OK(lb_solver_new(&solver));
    OK(lb_solver_set_method(solver, method));
    OK(lb_solver_loss(solver, model, &result));
    lb_solver_free(solver);
    lb_model_free(model);
    return result;
}

START_TEST(jansson_reads_a_result_back) {
    lb_result *result = loss_of_walk(LB_METHOD_TWIST, 12);
    size_t length = lb_format_result_json(text, sizeof text, result);
    ck_assert_uint_eq(length, strlen(text));
    ck_assert_uint_eq(lb_format_result_json(NULL, 0, result), length);
    json_t *object = json_loads(text, JSON_REJECT_DUPLICATES, NULL);
    ck_assert(json_number_value(json_object_get(object, "value")) == lb_result_value(result));
    ck_assert(json_number_value(json_object_get(object, "ci_high")) == lb_result_ci_high(result));
    ck_assert_str_eq(json_string_value(json_object_get(object, "kind")), "estimate");
    ck_assert_uint_eq(json_array_size(json_object_get(object, "tilts")), 1);
    ck_assert(json_is_array(json_object_get(object, "warning_codes")));
    json_decref(object);
    memset(text, 'x', 32);
    ck_assert_uint_eq(lb_format_result_json(text, 20, result), length);
    ck_assert(strlen(text) < 20 && text[20] == 'x');
    lb_result_free(result);
    result = loss_of_walk(LB_METHOD_EXACT, 1001); /* 9^-1000 / 9 = 6.355e-956. */
    lb_format_result_json(text, sizeof text, result);
    ck_assert(strstr(text, "e-956,\n") && !strstr(text, "std_error"));
    lb_result_free(result);
    lb_format_result_json(text, sizeof text, NULL);
    ck_assert_str_eq(text, "null");
}
END_TEST

START_TEST(numbers_and_text_are_written_for_their_place) {
    lb_format_number(text, sizeof text, 0.1 + 0.2, NAN, 0);
    ck_assert_str_eq(text, "0.30000000000000004");
    lb_format_number(text, sizeof text, 0, -400.5, 3);
    ck_assert_str_eq(text, "3.16e-401");
    lb_format_quantity(text, sizeof text, 1.25e9, LB_DIMENSION_RATE);
    ck_assert_str_eq(text, "10 Gbit/s");
    lb_format_quantity(text, sizeof text, -2.5e-4, LB_DIMENSION_TIME);
    ck_assert_str_eq(text, "-250 us");
    static const char *const wanted[] = {"=\"<\\x1b\\xff", "=\\\"<\\u001b\xEF\xBF\xBD",
                                         "=&#34;&#60;\\x1b\\xff", "'=\"\"<\\x1b\\xff"};
    for (lb_escape escape = 0; escape < LENGTH(wanted); escape++) {
        lb_format_text(text, sizeof text, "=\"<\x1b\xff", escape);
        ck_assert_str_eq(text, wanted[escape]);
    }
    ck_assert_uint_eq(lb_format_text(text, 3, "a\xC3\xA9z", LB_ESCAPE_JSON), 4);
    ck_assert_str_eq(text, "a");
}
END_TEST

static void draw(lb_plot *plot) {
    char path[] = "/tmp/lb-plot-XXXXXX";
    ck_assert_int_eq(close(mkstemp(path)), 0);
    OK(lb_plot_write_svg(plot, path));
    FILE *file = fopen(path, "r");
    ck_assert_ptr_nonnull(file);
    text[fread(text, 1, sizeof text - 1, file)] = '\0';
    ck_assert(!fclose(file) && !unlink(path));
    ck_assert(strstr(text, "</svg>") && !strstr(text, "nan") && !strstr(text, "inf"));
}

START_TEST(a_plot_takes_any_numbers) {
    const double x[] = {1e-6, 2e-6, NAN, 4e-6, INFINITY}, y[] = {0, 3e6, 1, -1, 1e300};
    lb_plot *plot;
    OK(lb_plot_new(&plot, "a<b", "time", LB_DIMENSION_TIME, (lb_scale)_i));
    draw(plot);
    FAILS(lb_plot_add_line(plot, "early", x, y, 5), LB_ERR_INVALID, "no panel");
    for (lb_scale scale = LB_SCALE_LINEAR; scale <= LB_SCALE_LOG; scale++) {
        OK(lb_plot_add_panel(plot, "held", LB_DIMENSION_SIZE, scale));
        draw(plot);
        OK(lb_plot_add_line(plot, "queue", x, y, 5));
        OK(lb_plot_add_level(plot, "limit", 2.5e6));
    }
    FAILS(lb_plot_add_level(plot, "floor", 0), LB_ERR_INVALID, "y is 0");
    draw(plot);
    ck_assert(strstr(text, "a&#60;b") && strstr(text, "limit, 2.5 MB") && strstr(text, ">zero<"));
    FAILS(lb_plot_write_svg(plot, "/absent/plot.svg"), LB_ERR_IO, "absent");
    lb_plot_free(plot);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_test(tests, jansson_reads_a_result_back);
    tcase_add_test(tests, numbers_and_text_are_written_for_their_place);
    tcase_add_loop_test(tests, a_plot_takes_any_numbers, LB_SCALE_LINEAR, LB_SCALE_LOG + 1);
}
