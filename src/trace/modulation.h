/* A rate that is a constant plus independent two-state streams with memories of different lengths,
 * after Andersen and Nielsen (1998). The trace's variances give each stream's strength and memory,
 * and its third cumulants give their skewness. Time is in slots, and amounts in cells. */
#ifndef LBI_MODULATION_H
#define LBI_MODULATION_H

#include "trace/squares.h"

/* How arrivals follow the rate. For Poisson arrivals of size S, the variance and the third cumulant
 * per unit of mean are E S^2 / E S and E S^3 / E S; for a fluid they are 0. */
typedef struct {
    double variance, third_cumulant;
    bool continuous;
} lbi_arrival_noise;

typedef struct {
    const lbi_scales *trace;
    lbi_arrival_noise noise;
    double model_error;
    size_t streams;
    double x[LBI_MAX_UNKNOWNS]; /* For each stream, the logs of its variance and of its memory. */
    double cost;
    double variances[LBI_MAX_SCALES], skewness;
} lbi_modulation;

/* With `phases` 0, streams are added while that helps. */
lb_status lbi_modulation_fit(lbi_modulation *m, const lbi_scales *trace, lbi_arrival_noise noise,
                             size_t phases, lbi_watch *watch);

/* The rate of each of the 2^streams phases, and their transition matrix, or generator if time is
 * continuous. Both arrays start as zeros. */
void lbi_modulation_chain(const lbi_modulation *m, double *rates, double *matrix);

#endif
