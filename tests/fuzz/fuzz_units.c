/* Quantities: the input is a text, and after a newline the rate of a link. */
#include <leakybucket/units.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static void check_ratio(uint64_t a, uint64_t b) {
    if (!b)
        abort();
    while (b) {
        uint64_t rest = a % b;
        a = b;
        b = rest;
    }
    if (a != 1)
        abort();
}

static void read_as(const lb_link *link, const char *text, lb_dimension dimension) {
    uint64_t above, below;
    double real;
    if (lb_units_parse(text, dimension, &above, &below) == LB_OK) {
        check_ratio(above, below);
        /* A size in bits also serves as a rate, as tc writes it. */
        lb_dimension found = lb_units_dimension(text);
        if (found != dimension && !(found == LB_DIMENSION_SIZE && dimension == LB_DIMENSION_RATE))
            abort();
    }
    if (lb_link_parse_ratio(link, text, dimension, &above, &below) != LB_OK)
        return;
    check_ratio(above, below);
    if (lb_link_parse_real(link, text, dimension, &real) != LB_OK ||
        !(fabs(real - (double)above / (double)below) <= 1e-15 * real))
        abort();
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    char text[2 * LB_MAX_QUANTITY + 16] = "";
    memcpy(text, data, size < sizeof text ? size : sizeof text - 1);
    char *newline = strchr(text, '\n');
    lb_link *link = NULL;
    if (newline) {
        *newline = '\0';
        lb_link_new(&link, newline + 1, "53 B");
    }
    for (int dimension = 0; dimension <= LB_DIMENSION_FREQUENCY; dimension++)
        read_as(link, text, (lb_dimension)dimension);
    int64_t whole;
    int32_t rounded;
    lb_source *source;
    lb_units_parse_bytes(text, &whole);
    lb_units_parse_ns(text, &whole);
    lb_link_parse_cells(link, text, &whole, &rounded);
    lb_source_new_onoff_units(&source, link, text, "1 kbit/s", "40");
    lb_source_free(source);
    lb_link_free(link);
    return 0;
}
