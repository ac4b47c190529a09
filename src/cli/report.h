/* Prints results and sources. */
#ifndef CLI_REPORT_H
#define CLI_REPORT_H

#include "content.h"
#include "number.h"
#include "output.h"

typedef struct {
    char text[192];
} phrase;

/* With as many digits as the kind of result can bear. */
numeral show_value(const lb_result *result);
numeral show_low(const lb_result *result, int digits);
numeral show_high(const lb_result *result, int digits);

/* The value, its unit if `unit` is not empty, and how far it can be trusted. */
phrase show_result(const lb_result *result, const char *unit);

/* The same, for a value that is a quantity. */
phrase show_result_as(const lb_result *result, lb_dimension dimension);

/* Such as "P(Q > 100)", "P(Q > 2 MB)" or "P(delay > 1 ms)". */
phrase tail_name(const subject *about, double level, bool of_delay);

/* Keeps the result's warnings, each after `prefix`. */
void warn_of(const lb_result *result, const char *prefix);

/* What a result's bytes and delay are those of. */
typedef struct {
    const char *bytes, *delay;
} content_labels;

/* The interval of an estimate. */
void print_interval(const lb_result *result, lb_dimension dimension);

/* The time between episodes of loss, and their size, if the result has them. */
void print_episodes(const subject *about, const lb_result *result);

/* The other figures in real units, and the method. */
void print_particulars(const subject *about, const lb_result *result, content_labels labels);

/* The node and class that the answer is about, if the queue has more than one buffer. */
void print_buffer(const subject *about);
void json_buffer(json *out, const subject *about);

/* The members of lb_format_result_json() but its warnings, which json_finish() gives. */
void json_answer(json *out, const lb_result *result);

/* Its members up to the explanation. */
void json_value(json *out, const lb_result *result);

/* All of its members, for one result among several. */
void json_result(json *out, const lb_result *result);

/* Ends a row of CSV on standard output. */
#define CSV_RESULT_HEADER "value,log10,kind,method,std_error,ci_low,ci_high,warnings"
void csv_result(const lb_result *result);

/* The members of a source as a scenario takes it. */
lb_status json_source(json *out, const lb_source *source, int64_t count);

#endif
