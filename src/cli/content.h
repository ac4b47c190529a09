/* A queue's units of content and time, and how options give them. */
#ifndef CLI_CONTENT_H
#define CLI_CONTENT_H

#include "input.h"

bool has_packets(const subject *about);

/* Makes whole a product that misses a whole number by rounding alone. */
double snap(double product);

/* Whether the option is a time that each packet is measured against. */
bool is_packet_delay(const subject *about, option which);

/* Reads a content: cells, a size, or in slots the delay that it causes. */
lb_status get_content(const subject *about, option which, double *out);

/* Warns if the tail at `level` is 0 only because a finite queue drops what would exceed it. */
void warn_of_ceiling(const subject *about, double level);

/* The bytes in one unit of the queue's content; NaN if that has no size. */
double bytes_per_content(const subject *about);

/* What the units of content and of time are called, in the plural. */
const char *content_name(const subject *about);
const char *time_name(const subject *about);

/* What is lost, in the singular: "cell", "byte" or "packet". */
const char *item_name(const subject *about);

#endif
