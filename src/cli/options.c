#include "options.h"

#include <errno.h>
#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

lb_status give(arguments *args, option which, const char *value) {
    args->given[which] = value;
    if (!may_repeat(which))
        return LB_OK;
    if (args->repeats == MAX_REPEATS)
        return MISUSE("%s is given too often; give at most %d", option_texts[which].name,
                      MAX_REPEATS);
    args->repeated[args->repeats].which = which;
    args->repeated[args->repeats++].value = value;
    return LB_OK;
}

const char *get_repeated(const arguments *args, option which, size_t index) {
    for (size_t i = 0; i < args->repeats; i++)
        if (args->repeated[i].which == which && index-- == 0)
            return args->repeated[i].value;
    return NULL;
}

lb_status blame(option which, lb_status status) {
    return status ? FAIL(status, "%s: %s", option_texts[which].name, lb_last_error()) : LB_OK;
}

lb_status require(const arguments *args, option_set wanted) {
    for (option i = 0; i < OPTIONS; i++)
        if ((wanted & ONLY(i)) && !args->given[i])
            return MISUSE("%s %s is missing: %s", option_texts[i].name, option_texts[i].value,
                          option_texts[i].help);
    return LB_OK;
}

lb_status forbid(const arguments *args, option_set unwanted, const char *why) {
    for (option i = 0; i < OPTIONS; i++)
        if ((unwanted & ONLY(i)) && args->given[i])
            return MISUSE("%s %s; leave it out", option_texts[i].name, why);
    return LB_OK;
}

static lb_status refuse(const arguments *args, option which, const char *wanted) {
    return MISUSE("%s is \"%.100s\"; give %s", option_texts[which].name, args->given[which],
                  wanted);
}

/* Decimal and finite: strtod() alone would also take "nan" and "0x10". */
static bool read_real(const char *text, double *out) {
    if (!*text || text[strspn(text, "0123456789+-.eE")])
        return false;
    char *end;
    errno = 0;
    double value = strtod(text, &end);
    if (*end || (errno && (value == 0 || isinf(value))))
        return false;
    *out = value;
    return true;
}

lb_status get_real(const arguments *args, option which, double *out) {
    if (!args->given[which] || read_real(args->given[which], out))
        return LB_OK;
    return refuse(args, which, "a number such as 0.5 or 1e-9, within the range of a double");
}

lb_status get_whole(const arguments *args, option which, int64_t low, int64_t high, int64_t *out) {
    if (!args->given[which])
        return LB_OK;
    uint64_t value, parts;
    if (lb_units_parse(args->given[which], LB_DIMENSION_NONE, &value, &parts) == LB_OK &&
        parts == 1 && value >= (uint64_t)low && value <= (uint64_t)high) {
        *out = (int64_t)value;
        return LB_OK;
    }
    char wanted[80];
    snprintf(wanted, sizeof wanted, "a whole number from %" PRId64 " to %" PRId64, low, high);
    return refuse(args, which, wanted);
}

lb_status get_seed(const arguments *args, uint64_t *out) {
    const char *text = args->given[OPT_SEED];
    uint64_t parts = 1;
    if (text && (lb_units_parse(text, LB_DIMENSION_NONE, out, &parts) || parts != 1))
        return refuse(args, OPT_SEED, "a whole number from 0 to 18446744073709551615");
    return LB_OK;
}

lb_status get_seconds(const arguments *args, option which, double *out) {
    const char *text = args->given[which];
    if (!text || read_real(text, out))
        return LB_OK;
    uint64_t above = 1, below = 0;
    if (strcmp(text, "inf") != 0)
        TRY(blame(which, lb_units_parse(text, LB_DIMENSION_TIME, &above, &below)));
    *out = below ? (double)above / (double)below : INFINITY;
    return LB_OK;
}

lb_status get_bytes(const arguments *args, option which, int64_t *out) {
    return args->given[which] ? blame(which, lb_units_parse_bytes(args->given[which], out)) : LB_OK;
}

lb_status get_ns(const arguments *args, option which, int64_t *out) {
    return args->given[which] ? blame(which, lb_units_parse_ns(args->given[which], out)) : LB_OK;
}

lb_status get_rate(const arguments *args, option which, rate *out) {
    if (!args->given[which])
        return LB_OK;
    return blame(which,
                 lb_units_parse(args->given[which], LB_DIMENSION_RATE, &out->bytes, &out->seconds));
}

lb_status get_choice(const arguments *args, option which, const char *const *names, size_t count,
                     size_t *out) {
    if (!args->given[which])
        return LB_OK;
    for (size_t i = 0; i < count; i++)
        if (strcmp(args->given[which], names[i]) == 0) {
            *out = i;
            return LB_OK;
        }
    return blame(which, fail_unknown("value", args->given[which], names, count));
}

lb_status get_on_link(const arguments *args, option which, const lb_link *link,
                      lb_dimension dimension, double *out) {
    const char *text = args->given[which];
    if (!text || read_real(text, out))
        return LB_OK;
    return blame(which, lb_link_parse_real(link, text, dimension, out));
}

lb_status get_quantity(const arguments *args, option which, lb_dimension dimension, double *out) {
    uint64_t above, below;
    if (!args->given[which])
        return LB_OK;
    TRY(blame(which, lb_units_parse(args->given[which], dimension, &above, &below)));
    *out = (double)above / (double)below;
    return LB_OK;
}

lb_status get_line_rate(const arguments *args, option which, double *out) {
    TRY(get_quantity(args, which, LB_DIMENSION_RATE, out));
    *out *= args->given[which] ? 8 : 1;
    return LB_OK;
}

lb_status get_overhead(const arguments *args, int64_t *out) {
    const char *text = args->given[OPT_OVERHEAD];
    if (!text)
        return LB_OK;
    TRY(blame(OPT_OVERHEAD, lb_units_parse_bytes(text + (*text == '-' || *text == '+'), out)));
    if (*out > INT32_MAX)
        return MISUSE("--overhead is \"%s\"; give less than 2 GiB", text);
    *out = *text == '-' ? -*out : *out;
    return LB_OK;
}

bool read_packets(const char *text, double *out) {
    size_t digits = text ? strspn(text, "0123456789") : 0;
    if (!digits || digits > 15)
        return false;
    const char *unit = text + digits + (text[digits] == ' ');
    *out = strtod(text, NULL);
    return strcmp(unit, "packets") == 0 || strcmp(unit, "packet") == 0;
}
