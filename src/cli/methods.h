/* The options that say how to answer. */
#ifndef CLI_METHODS_H
#define CLI_METHODS_H

#include "options.h"

#include <leakybucket/solver.h>

/* NULL is auto. */
lb_status find_method(const char *name, lb_method *out);

/* With all of the options but the method. The caller frees it, even after an error. */
lb_status new_sim(const arguments *args, lb_sim **out);

/* With all of the options, and the method of that name. */
lb_status new_solver(const arguments *args, const char *method, lb_solver **out);

/* Gives the warnings about a slotted model that its loss would carry, to a command that asks no
 * solver. */
void warn_of_model(const lb_model *model);

#endif
