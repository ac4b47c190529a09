/* The nodes of a fabric, and the order that its routes give them. */
#ifndef LBI_FABRIC_H
#define LBI_FABRIC_H

#include "queue/model.h"
#include "queue/ratio.h"

/* Lists all the nodes so that every route runs forwards. INVALID, naming it, if there is a cycle.
 */
lb_status lbi_fabric_order(const lb_model *model, uint32_t *order);

/* The part of lb_model_check() that is about routes. */
lb_status lbi_fabric_check(const lb_model *model);

#endif
