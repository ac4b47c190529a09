/* A mixture of tilts over horizons (Sadowsky and Bucklew, 1990). A component tilts the cells of its
 * first `slots` slots by just enough to reach the barrier then. Whenever a walk arrives, some
 * component was tilted for about that moment, so no weight is much above Chernoff's bound. */
#ifndef LBI_MIXTURE_H
#define LBI_MIXTURE_H

#include "sim/single/forecast.h"
#include "source/counts.h"

typedef struct {
    lbi_horizon horizon;
    lbi_chain *chains; /* By group. */
    /* Row n, for n slots to go: E[e^(tilt cells to come) | phase] for the phases of all groups,
     * each group in a scale of its own; then the logarithm of those scales over all copies. */
    double *backward;
    double *start;     /* By phase. */
    double log_factor; /* Its probability over the generating function of its whole window. */
    double threshold;  /* The probability of the components up to it. */
} lbi_component;

typedef struct {
    const lbi_passage *passage;
    lbi_component *components; /* By rising slots. */
    size_t count, phases, walks;
    double least_decay; /* Among the likely components. */
    double log_largest; /* About the largest weight, over the best chance. */
    bool holds;
} lbi_mixture;

/* The horizons and their probabilities, without the tables; `log_factor` is then the logarithm of
 * the probability alone. */
lb_status lbi_mixture_place(lbi_mixture *mixture, lbi_forecast *forecast);

static inline size_t lbi_mixture_draw(const lbi_mixture *mixture, lbi_rng *rng) {
    size_t k = 0;
    for (double u = lbi_rng_uniform(rng);
         k + 1 < mixture->count && u > mixture->components[k].threshold;)
        k++;
    return k;
}

/* With the tables. Leaves the mixture empty if its tables would be too large. */
lb_status lbi_mixture_init(lbi_mixture *mixture, lbi_forecast *forecast);

/* Its hits have the states of an LBI_COUNTS sampler, less the scratch. */
lbi_walker lbi_walker_of_mixture(const lbi_mixture *mixture);

static inline const double *lbi_backward(const lbi_mixture *mixture, const lbi_component *component,
                                         int64_t slots_to_go) {
    return component->backward + (size_t)slots_to_go * (mixture->phases + 1);
}

#endif
