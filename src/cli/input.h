/* Opens the file that a command is about, and passes its warnings on. */
#ifndef CLI_INPUT_H
#define CLI_INPUT_H

#include "options.h"

#include <leakybucket/scenario.h>
#include <leakybucket/trace.h>

typedef struct {
    const arguments *args;
    const lb_scenario *scenario; /* NULL for a capture. */
    const lb_model *model;       /* With --node and --class applied. */
    const lb_link *link;         /* May be NULL. */
} subject;

/* A scenario, or a capture if the options give it a queue, of which a field may vary. */
lb_status with_subject(const arguments *args, bool varies, lb_status (*use)(const subject *about));

/* The caller frees the trace. */
lb_status open_trace(const arguments *args, lb_trace **out);

#endif
