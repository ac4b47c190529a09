/* The smallest token bucket that passes a trace, against its rate. */
#ifndef CLI_BURSTS_H
#define CLI_BURSTS_H

#include "options.h"

#include <leakybucket/trace.h>

/* Writes the picture that --svg names. */
lb_status draw_bursts(const arguments *args, const lb_trace *trace);

/* Also prints a table, CSV or JSON; the picture is optional. */
lb_status show_bursts(const arguments *args, const lb_trace *trace);

/* Warns of what a burst cannot show, if the trace holds totals and not packets. */
void warn_of_totals(const lb_trace *trace);

#endif
