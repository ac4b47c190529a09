/* A small switch, written apart from the library's, with the quirks of real ones to choose from. */
#ifndef TEST_PACKET_TOY_H
#define TEST_PACKET_TOY_H

#include <leakybucket/leakybucket.h>
#include <stdbool.h>

enum { TOY_PORTS = 3, TOY_CLASSES = 2, TOY_RING = 256 };

/* Classes are served in strict order. Whatever is 0 is absent. */
typedef struct {
    size_t ports, classes;
    double rate;
    int64_t cell; /* As in lb_switch_set_cell(). */
    int64_t limits[TOY_PORTS][TOY_CLASSES], pool;
    double alpha;
    int64_t timer, stall;        /* No packet starts in the last `stall` of each `timer` ps. */
    double weight, most_average; /* It drops while a moving average of the cells is too high. */
    int64_t wred_min, wred_max;  /* With a probability of `wred_chance` at the top. */
    double wred_chance;
    int64_t misses_full_mark; /* It takes the packet that overflows, each so many times. */
    bool drops_from_back;     /* It passes a packet that overflows, and then drops it. */
    bool is_mute;             /* It reports no departures. */
} toy_spec;

typedef struct {
    int64_t cells;
    uint32_t head, count;
    uint16_t sizes[TOY_RING];
} toy_queue;

typedef struct {
    int64_t done_at; /* 0 if idle. */
    size_t sending;
    toy_queue queues[TOY_CLASSES];
} toy_port;

typedef struct {
    toy_spec spec;
    int64_t used, overflows;
    uint64_t random;
    toy_port ports[TOY_PORTS];
    double averages[TOY_PORTS]; /* Last, so that a test can leave it out of the state. */
} toy;

int32_t toy_reset(void *instance, uint64_t seed);
int32_t toy_offer(void *instance, int64_t time, size_t source, size_t port, size_t traffic_class,
                  uint32_t size, lb_packet_report *report, int32_t *verdict);
int32_t toy_advance(void *instance, int64_t time, lb_packet_report *report);
int32_t toy_contents(void *instance, size_t port, size_t traffic_class, int64_t *cells);
int32_t toy_reseed(void *instance, uint64_t seed);
int32_t toy_create(void *spec, void **instance);
void toy_destroy(void *spec, void *instance);

/* The switch that has the spec's rate, limits, pool and WRED; its ports are "0", "1" and "2". */
lb_status toy_model(const toy_spec *spec, lb_model **out);

/* Adds copies of a source, which it frees, to a port of a toy's model or of mere traffic. */
lb_status toy_feed(lb_model *model, lb_source *source, int64_t count, size_t port,
                   size_t traffic_class);

/* Plain simulation with no harness: the loss ratio of one queue, and its standard error from the
 * means of 50 batches. */
lb_status brute_force(const lb_model *model, lb_device_reset_fn reset, lb_packet_offer_fn offer,
                      void *instance, double packets, double *loss, double *std_error);

/* The exact loss of Poisson packets at a ring of up to TOY_RING of them (M/G/1/K). */
double ring_loss(int64_t packets, double load, const double *sizes, const double *weights,
                 size_t count);

#endif
