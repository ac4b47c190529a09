/* Random switches, in families that overflow in different ways. */
#ifndef BENCH_SWITCH_MODELS_H
#define BENCH_SWITCH_MODELS_H

#include "numeric/random.h"

#include <leakybucket/model.h>

typedef struct {
    const char *name;
    /* The same generator gives the same traffic at every size, which is in packets of memory. */
    lb_model *(*draw)(lbi_rng rng, double size);
    double (*exact_loss)(const lb_model *model); /* NULL if there is none. */
} family;

enum { FAMILIES = 14 };
extern const family families[FAMILIES];

#endif
