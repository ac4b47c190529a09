/* The parts of a scenario that describe packets. They have real units, and no link. */
#ifndef LBI_SCENARIO_PACKET_H
#define LBI_SCENARIO_PACKET_H

#include "io/scenario.h"

#include <leakybucket/switch.h>

/* scenario_quantity.c */

/* Bits a second, seconds, or events a second. The text must have its unit. */
lb_status lbi_field_bit_rate(const lbi_field *field, double *out);
lb_status lbi_field_seconds(const lbi_field *field, double *out);
lb_status lbi_field_frequency(const lbi_field *field, double *out);

/* A size, or a plain number of bytes. The second takes only whole ones. */
lb_status lbi_field_mean_bytes(const lbi_field *field, double *out);
lb_status lbi_field_bytes(const lbi_field *field, int64_t *out);

/* Whether the field is a text such as "40 packets" for the `noun` "packet"; and if so, how many. */
bool lbi_field_counts(const lbi_field *field, const char *noun, int64_t *out);

static inline bool lbi_field_is_frequency(const lbi_field *field) {
    return lb_units_dimension(json_string_value(field->json)) == LB_DIMENSION_FREQUENCY;
}

/* The readers of queues and sources. */

lb_status lbi_scenario_switch(lbi_reading *reading, const lbi_field *field, lb_queue **out);
lb_status lbi_scenario_policer(lbi_reading *reading, const lbi_field *field, lb_queue **out);

/* For any type of packet source. */
lb_status lbi_scenario_packets(lbi_reading *reading, const lbi_field *field, lb_source **out);

#endif
