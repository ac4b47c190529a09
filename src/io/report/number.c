/* Numbers and quantities as text. */
#include "io/report/builder.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>

typedef struct {
    char text[48];
} numeral;

static numeral show_real(double value, int digits) {
    numeral n;
    if (value == floor(value) && fabs(value) < (digits ? 1e9 : 1e18)) {
        snprintf(n.text, sizeof n.text, "%.0f", value);
        return n;
    }
    for (int tried = digits ? digits : DBL_DIG; tried <= DBL_DECIMAL_DIG; tried++) {
        snprintf(n.text, sizeof n.text, "%.*g", tried, value);
        if (digits || strtod(n.text, NULL) == value)
            break;
    }
    return n;
}

static numeral show_wide(double value, double log10, int digits) {
    if (isnormal(value) || !isfinite(log10))
        return show_real(value, digits);
    /* The logarithm spends some of its own digits on the exponent. */
    int known = DBL_DIG - snprintf(NULL, 0, "%.0f", fabs(log10));
    digits = digits && digits < known ? digits : known > 1 ? known : 1;
    double exponent = floor(log10), scale = pow(10, digits - 1);
    double mantissa = round(pow(10, log10 - exponent) * scale) / scale;
    if (mantissa >= 10) {
        mantissa = 1;
        exponent++;
    }
    numeral n;
    snprintf(n.text, sizeof n.text, "%.*ge%+.0f", digits, mantissa, exponent);
    return n;
}

typedef struct {
    double size;
    const char *name;
} unit;

/* Units are in rising order and end with a NULL name. */
static numeral show_in(double value, const unit *units) {
    while (units[1].name && fabs(value) >= units[1].size)
        units++;
    numeral n;
    lbi_format(n.text, sizeof n.text, "%.4g%s%s", value / units->size, *units->name ? " " : "",
               units->name);
    return n;
}

static numeral show_quantity(double value, lb_dimension dimension) {
    static const unit sizes[] = {{1, "B"},    {1e3, "kB"},  {1e6, "MB"},
                                 {1e9, "GB"}, {1e12, "TB"}, {0, NULL}};
    static const unit rates[] = {{1, "bit/s"},    {1e3, "kbit/s"},  {1e6, "Mbit/s"},
                                 {1e9, "Gbit/s"}, {1e12, "Tbit/s"}, {0, NULL}};
    static const unit frequencies[] = {{1, "pps"}, {1e3, "kpps"}, {1e6, "Mpps"}, {0, NULL}};
    static const unit times[] = {{1e-9, "ns"}, {1e-6, "us"}, {1e-3, "ms"}, {1, "s"}, {0, NULL}};
    static const unit ages[] = {
        {60, "min"}, {3600, "h"}, {86400, "days"}, {31557600, "years"}, {0, NULL}};
    switch (dimension) {
    case LB_DIMENSION_SIZE: return show_in(value, sizes);
    case LB_DIMENSION_RATE: return show_in(8 * value, rates);
    case LB_DIMENSION_FREQUENCY: return show_in(value, frequencies);
    case LB_DIMENSION_TIME:
        if (value == INFINITY)
            return (numeral){"over 1e300 years"};
        return value == 0 ? (numeral){"0 s"} : show_in(value, fabs(value) < 600 ? times : ages);
    default: return show_in(value, (const unit[]){{1, ""}, {0, NULL}});
    }
}

static size_t give(char *text, size_t size, numeral n) {
    return (size_t)snprintf(text, text ? size : 0, "%s", n.text);
}

size_t lb_format_number(char *text, size_t size, double value, double log10, int32_t digits) {
    LBI_HOLD_FENV();
    locale_t plain = newlocale(LC_ALL_MASK, "C", (locale_t)0), hosts = uselocale(plain);
    numeral n = show_wide(value, log10, digits > 0 && digits <= DBL_DECIMAL_DIG ? digits : 0);
    uselocale(hosts);
    if (plain)
        freelocale(plain);
    return give(text, size, n);
}

size_t lb_format_quantity(char *text, size_t size, double value, lb_dimension dimension) {
    LBI_HOLD_FENV();
    return give(text, size, show_quantity(value, dimension));
}
