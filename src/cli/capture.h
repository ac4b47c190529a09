/* A capture in place of a scenario: its packets, into one port or one policer. */
#ifndef CLI_CAPTURE_H
#define CLI_CAPTURE_H

#include "options.h"

#include <leakybucket/sizing.h>

#define CAPTURE_QUEUE_OPTIONS (RANGE(OPT_PORT, OPT_BUFFER) | RANGE(OPT_CIR, OPT_CBS))
#define CAPTURE_OPTIONS                                                                            \
    (CAPTURE_QUEUE_OPTIONS | ONLY(OPT_CELL) | ONLY(OPT_OVERHEAD) | ONLY(OPT_FILTER))

/* Whether the options describe a queue, so that the file is a capture. */
bool has_capture_queue(const arguments *args);

/* Whether the file is plainly no scenario. A pipe cannot be looked into, and gets `otherwise`. */
bool looks_like_trace(const char *path, bool otherwise);

/* The field that the options leave open; false if they give both. */
bool open_field(const arguments *args, lb_field *out);

/* With `varies`, one of the queue's two fields may be left out. */
lb_status new_capture_model(const arguments *args, bool varies, lb_model **out);

#endif
