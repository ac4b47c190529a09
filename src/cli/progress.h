/* The progress line, and Ctrl-C. */
#ifndef CLI_PROGRESS_H
#define CLI_PROGRESS_H

#include <leakybucket/result.h>

/* From now on an interrupt cancels the library's call, and a second one ends the process. A closed
 * pipe or a file past its size limit becomes an error. */
void catch_signals(void);

/* The signal that asked to stop, or 0. */
int stop_signal(void);

/* Since catch_signals(). */
double seconds_elapsed(void);

/* Cancels the reading of a file that goes on past this time. */
void limit_reading(double seconds);

/* An lb_progress_fn. It draws only on a terminal, and only once the wait can be felt. */
int32_t show_progress(void *user, double fraction, const lb_result *so_far);

/* The callback for reading `path`. It does not draw over what someone types at a terminal. */
lb_progress_fn progress_of_reading(const char *path);

/* Call it before printing anything. */
void clear_progress(void);

/* The latest running estimate in words; empty if there was none. */
const char *estimate_so_far(void);

#endif
