/* What `size` and `curve` vary, and what they watch. */
#ifndef CLI_VARIABLE_H
#define CLI_VARIABLE_H

#include "report.h"

#include <leakybucket/sizing.h>

typedef struct {
    const subject *about;
    lb_field field;
    size_t source;
    bool of_tail, of_delay; /* A delay is a tail too, and its level is in seconds. */
    double level;
    double target; /* NaN if there is none. */
} variable;

#define VARIABLE_OPTIONS                                                                           \
    (ONLY(OPT_VARY) | RANGE(OPT_LOSS, OPT_TAIL) | ONLY(OPT_LEVEL) | ONLY(OPT_SOURCE))

lb_status get_variable(const subject *about, variable *out);

/* Whether it is a capacity, a limit or a level. */
bool is_content(lb_field field);

bool is_whole(const variable *v);

/* Reads a value of the field, which may have a unit. */
lb_status get_value(const variable *v, option which, double *out);

/* A value in real units. Each is NaN if it does not apply. */
typedef struct {
    double bytes, delay_seconds, bits_per_second;
} real_value;

real_value in_real_units(const variable *v, double value);

/* A whole leak or service can take only a few rates. */
void warn_of_coarse_steps(const variable *v, double value);

void json_real_value(json *out, real_value value);

/* The bytes, or else the bytes a second or the seconds; LB_DIMENSION_NONE and 1 if none applies. */
lb_dimension leading_quantity(real_value value, double *amount);

/* That quantity for people, or nothing. */
numeral show_real_value(real_value value);

/* As --vary gives it. */
const char *field_name(const variable *v);

/* Such as "cells" or "cells per slot"; empty for a count. */
phrase unit_name(const variable *v);

/* "loss ratio", or the tail's name. */
phrase measure_name(const variable *v);

/* The source's name or number; empty for a field of the queue. */
phrase source_name(const variable *v);

/* "field", "source", "measure", "level", "target", and the buffer. */
void json_variable(json *out, const variable *v);

#endif
