/* Failing with a message, and checks on arguments. The io library uses these too, so they rest on
 * public functions and core/fenv.h alone. */
#ifndef LBI_ERROR_H
#define LBI_ERROR_H

#include "core/fenv.h"

#include <inttypes.h>
#include <leakybucket/status.h>
#include <locale.h>
#include <stdarg.h>
#include <stdbool.h>
#include <stdio.h>

#define LBI_ERROR_LENGTH 768
#define LBI_PRINTF(at) __attribute__((format(printf, at, (at) + 1)))

/* vsnprintf with a decimal point, whatever the host's locale. */
__attribute__((format(printf, 3, 0))) static inline void
lbi_vformat(char *text, size_t size, const char *format, va_list arguments) {
    locale_t plain = newlocale(LC_ALL_MASK, "C", (locale_t)0), hosts = uselocale(plain);
    vsnprintf(text, size, format, arguments);
    uselocale(hosts);
    if (plain)
        freelocale(plain);
}

LBI_PRINTF(3) static inline void lbi_format(char *text, size_t size, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    lbi_vformat(text, size, format, arguments);
    va_end(arguments);
}

/* The arguments may include lb_last_error(), to put context before it. */
LBI_PRINTF(1) static inline void lbi_set_error(const char *format, ...) {
    char text[LBI_ERROR_LENGTH + 1];
    va_list arguments;
    va_start(arguments, format);
    lbi_vformat(text, sizeof text, format, arguments);
    va_end(arguments);
    lb_set_last_error(text);
}

/* Macros, so that static analysis sees which status comes back. */
#define LBI_FAIL(status, ...) (lbi_set_error(__VA_ARGS__), (status))
#define LBI_NO_MEMORY()                                                                            \
    LBI_FAIL(LB_ERR_NO_MEMORY, "out of memory; free some, or use a smaller model")

#define LBI_TRY(call)                                                                              \
    do {                                                                                           \
        lb_status lbi_tried = (call);                                                              \
        if (lbi_tried != LB_OK)                                                                    \
            return lbi_tried;                                                                      \
    } while (0)

#define LBI_REQUIRE(pointer)                                                                       \
    do {                                                                                           \
        if (!(pointer))                                                                            \
            return LBI_FAIL(LB_ERR_INVALID, "%s is NULL; pass a valid pointer", #pointer);         \
    } while (0)

/* Starts a function that returns a handle. */
#define LBI_CLEAR(out)                                                                             \
    do {                                                                                           \
        LBI_REQUIRE(out);                                                                          \
        *(out) = NULL;                                                                             \
    } while (0)

static inline lb_status lbi_check_real(const char *name, double value, double low, double high) {
    if (value >= low && value <= high)
        return LB_OK;
    return LBI_FAIL(LB_ERR_INVALID, "%s is %.15g; give a number from %g to %g", name, value, low,
                    high);
}

static inline lb_status lbi_check_positive(const char *name, double value) {
    if (value > 0 && value <= 1e300)
        return LB_OK;
    return LBI_FAIL(LB_ERR_INVALID, "%s is %.15g; give a finite number above 0", name, value);
}

static inline lb_status lbi_check_probability(const char *name, double value) {
    if (value >= 0 && value <= 1)
        return LB_OK;
    return LBI_FAIL(LB_ERR_INVALID, "%s is %.15g; give a probability from 0 to 1", name, value);
}

static inline lb_status lbi_check_integer(const char *name, int64_t value, int64_t low,
                                          int64_t high) {
    if (value >= low && value <= high)
        return LB_OK;
    return LBI_FAIL(LB_ERR_INVALID,
                    "%s is %" PRId64 "; give a whole number from %" PRId64 " to %" PRId64, name,
                    value, low, high);
}

static inline lb_status lbi_check_size(const char *name, size_t value, size_t low, size_t high) {
    if (value >= low && value <= high)
        return LB_OK;
    return LBI_FAIL(LB_ERR_INVALID, "%s is %zu; give a whole number from %zu to %zu", name, value,
                    low, high);
}

#endif
