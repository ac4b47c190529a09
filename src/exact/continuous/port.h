/* A switch's queue that has its port to itself is M/G/1/K, if its packets are Poisson and all take
 * the same number of cells. These give UNSUPPORTED for any other model of packets. */
#ifndef LBI_PORT_H
#define LBI_PORT_H

#include "exact/answer.h"

lb_status lbi_port_cost(const lb_model *model, lbi_question question, lbi_cost *cost);
lb_status lbi_port_answer(const lb_model *model, lbi_question question, lbi_limits limits,
                          lb_result **out);

#endif
