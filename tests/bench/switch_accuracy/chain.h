/* Exact loss ratios of switches whose packets each take a cell and have long geometric sizes, which
 * are taken as exponential. This shares no code with the library. */
#ifndef BENCH_CHAIN_H
#define BENCH_CHAIN_H

#include <leakybucket/switch.h>

/* By the Markov chain of up to three queues, each with one Poisson or two-phase source. Only the
 * first port may have two, in strict priority. NaN if the elimination would take too long. */
double chain_loss(const lb_model *model);

/* By the product form (Kamoun and Kleinrock, 1980) of any number of ports with one queue and
 * Poisson sources, under a pool and limits alone. */
double product_form_loss(const lb_model *model);

/* By level crossings, for one Poisson source and a policer of one bucket. */
double bucket_loss(const lb_model *model);

#endif
