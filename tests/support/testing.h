/* Assertions shared by all tests. Each test program defines add_tests(). */
#ifndef TESTING_H
#define TESTING_H

#include <check.h>
#include <leakybucket/result.h>
#include <math.h>
#include <string.h>

void add_tests(TCase *tests);

#define LENGTH(array) (sizeof(array) / sizeof((array)[0]))

#define OK(call) ck_assert_msg((call) == LB_OK, "%s: %s", #call, lb_last_error())

/* The call fails with this status and a message that holds `text`. */
#define FAILS(call, status, text)                                                                  \
    do {                                                                                           \
        ck_assert_int_eq((call), (status));                                                        \
        ck_assert_msg(strstr(lb_last_error(), (text)), "'%s' lacks '%s'", lb_last_error(), text);  \
    } while (0)

#define CLOSE(got, want, tolerance) check_close((got), (want), (tolerance), __FILE__, __LINE__)
void check_close(double got, double want, double relative_tolerance, const char *file, int line);

/* The estimate lies within 4.5 standard errors of `want`, that error is at most a quarter of it,
 * and no warning casts doubt on it. */
#define AGREES(result, want) check_agrees((result), (want), __FILE__, __LINE__)
void check_agrees(const lb_result *estimate, double want, const char *file, int line);

#endif
