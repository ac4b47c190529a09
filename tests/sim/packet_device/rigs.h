/* What the tests of packet devices set up again and again. */
#ifndef TEST_PACKET_RIGS_H
#define TEST_PACKET_RIGS_H

#include "sim/packet_device/toy.h"
#include "support/testing.h"

/* One port of 10 Gbit/s that holds this many packets. */
toy_spec ring_of(int64_t packets);

/* Poisson IMIX at this load on each queue, which shares its port evenly. */
void feed_imix(lb_model *model, const toy_spec *spec, double load);
void feed_fixed(lb_model *model, const toy_spec *spec, double load); /* Of 1000 bytes. */
lb_model *loaded_model(const toy_spec *spec, double load);

/* A policer of this kind, with Poisson IMIX at `mean`. */
lb_model *policed(lb_meter_kind kind, const double rates[2], const int64_t bursts[2], double mean);

/* With the toy as its one instance, no state and no more callbacks. */
lb_packet_device *bare_device(toy *t);

lb_sim *sim_with(double rel_error, uint64_t seed);

#endif
