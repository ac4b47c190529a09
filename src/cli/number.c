#include "number.h"

#include <leakybucket/format.h>
#include <math.h>

numeral show_wide(double value, double log10, int digits) {
    numeral n;
    lb_format_number(n.text, sizeof n.text, value, log10, digits);
    return n;
}

numeral show_real(double value, int digits) {
    return show_wide(value, NAN, digits);
}

numeral show_quantity(double value, lb_dimension dimension) {
    numeral n;
    lb_format_quantity(n.text, sizeof n.text, value, dimension);
    return n;
}

numeral show_bytes(double bytes) {
    return show_quantity(bytes, LB_DIMENSION_SIZE);
}

numeral show_rate(double bytes_per_second) {
    return show_quantity(bytes_per_second, LB_DIMENSION_RATE);
}

numeral show_seconds(double seconds) {
    return show_quantity(seconds, LB_DIMENSION_TIME);
}
