/* Random devices with two queues, and their true loss from a Markov chain that shares no code with
 * the library. */
#ifndef TEST_FIRMWARE_H
#define TEST_FIRMWARE_H

#include <leakybucket/device.h>
#include <stdbool.h>

typedef enum { ONE_QUEUE, ROUND_ROBIN, STRICT, SHARED_POOL, LAYOUTS } layout;
typedef enum { NO_SAVE, SAVES_QUEUES, SAVES_ALL } saving; /* The last includes its generator. */

typedef struct {
    layout layout;
    saving saving;
    int nominal;   /* The capacity that it is meant to have. */
    int limits[2]; /* Of its queues; for a pool, its size. */
    double alpha;
    double p_stall;        /* That a slot serves nothing. */
    double p_early;        /* That a slot drops a cell of source 0, */
    int early_content;     /* if it finds at least this. */
    int64_t period, stall; /* It serves nothing in the last `stall` slots of each period. */
    struct {
        int count;
        double p_on, p_off;
    } sources[2];
} firmware;

firmware random_firmware(uint64_t seed);

lb_model *firmware_model(const firmware *f);

/* The device points to the firmware, and has a factory. */
lb_device *firmware_device(const firmware *f);

double firmware_loss(const firmware *f);

#endif
