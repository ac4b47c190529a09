/* Short ways to build models of packets. Each call consumes the handles that it is given. */
#ifndef TEST_SWITCHES_H
#define TEST_SWITCHES_H

#include "support/models.h"

#include <leakybucket/switch.h>

#define GBIT 1e9

/* A size above 0 is fixed, 0 is IMIX, and one below 0 is geometric with that mean. */
enum { IMIX = 0 };
lb_size_law *sizes_of(int32_t size);

lb_source *poisson_packets(int32_t size, double mean);
lb_source *bursts(int32_t size, double peak, double mean, double burst);
/* It rises from the first rate to the second `up` times a second, and falls back `down` times. */
lb_source *two_phases(int32_t size, double low, double high, double up, double down);
lb_source *trains(int32_t size, double period, int64_t packets, double peak);
lb_source *incast(int32_t size, double every, int64_t senders, int64_t packets, double peak,
                  double jitter);

/* A switch whose one port is "p". */
lb_switch *one_port(double rate, size_t classes, int64_t cell, int64_t overhead);
lb_model *switch_model(lb_switch *sw);

/* One port with one queue, in which every packet takes a cell. */
lb_model *ring_model(double rate, int64_t limit);

lb_model *sending(lb_model *model, lb_source *source, int64_t count, const char *port,
                  size_t traffic_class);

/* Three kinds of bursts into one 100 Gbit/s port with 5 MiB; and a leaf of 32 ports with 6 MiB. */
lb_model *busy_uplink(void);
lb_model *leaf_switch(void);

#endif
