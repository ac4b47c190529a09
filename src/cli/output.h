/* Where answers and warnings go. */
#ifndef CLI_OUTPUT_H
#define CLI_OUTPUT_H

#include "failure.h"
#include "json.h"

#include <leakybucket/output_file.h>
#include <leakybucket/result.h>

/* One line for a person: a label, then the text. */
PRINTF(2) void print_line(const char *label, const char *format, ...);

/* Keeps a warning until the answer is printed. One that is already kept is not added again. */
PRINTF(2) void warn(lb_warning code, const char *format, ...);

/* Adds "warnings" and "warning_codes", and closes the outermost object. */
void json_finish(json *out);

/* Prints the warnings that no JSON has taken, on standard error. */
void print_warnings(void);

/* Whether a path, which may be NULL, is "-"; or that or another name of standard output. */
bool is_dash(const char *path);
bool is_standard_output(const char *path);

/* The path to give the library for a file that may be "-". */
const char *output_path(const char *path);

/* A file that cannot be written is no fault of the input, so IO becomes NO_ANSWER. */
lb_status output_status(lb_status status);

typedef lb_status (*file_writer)(lb_output *file, const void *content);

/* The file appears whole or not at all. */
lb_status write_file(const char *path, file_writer write, const void *content);

/* Makes printing wait for the reader of a non-blocking pipe. */
void start_standard_output(void);

/* Fails if anything printed did not arrive. */
lb_status finish_standard_output(void);

#endif
