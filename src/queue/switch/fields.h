/* The fields of a switch that can vary. One of a port or a queue changes in the whole group. */
#ifndef LBI_SWITCH_FIELDS_H
#define LBI_SWITCH_FIELDS_H

#include "queue/field.h"

extern const lbi_queue_field *const lbi_switch_fields[];

#endif
