/* A real service as a ratio of cells to slots. */
#ifndef LBI_RATIO_H
#define LBI_RATIO_H

#include "queue/queue.h"

#define LBI_LEAST_NODE_RATE 1e-6
#define LBI_MOST_NODE_RATE 1e6
#define LBI_MOST_RATE_TERM (INT64_C(1) << 53) /* So that a double holds each term exactly. */

/* Sets a node's rate to the simplest ratio that rounds to `rate`. */
void lbi_node_set_ratio(lbi_node *node, double rate);

/* The same, for a fabric's range of rates; the errors call it `field`. */
lb_status lbi_node_set_rate(lbi_node *node, const char *field, double rate);

#endif
