/* Every fit rests on two-state chains. In slots their correlation falls by 1 / memory a slot, so
 * that p_on + p_off = 1 / memory; in continuous time it is exp(-t / memory). */
#ifndef LBI_TRACE_CHAIN_H
#define LBI_TRACE_CHAIN_H

#include "trace/scales.h"

/* For a chain's value summed over 1, 2, 4, ... slots: adds `weight` times its variance, or its
 * third cumulant, relative to that in one slot. */
void lbi_add_chain_variance(double *sums, size_t scales, double memory, double weight);
void lbi_add_chain_skew(double *sums, size_t scales, double memory, double weight);

/* The same for the integral of a chain in continuous time, relative to its value at an instant. */
void lbi_add_continuous_variance(double *sums, size_t scales, double memory, double weight);
void lbi_add_continuous_skew(double *sums, size_t scales, double memory, double weight);

/* The log of a model's variance over the trace's. It is finite even where the trace is periodic. */
double lbi_log_misfit(const lbi_scales *trace, size_t scale, double variance);

/* Replaces a model's variances by their weighted misfits. */
void lbi_weigh_misfits(const lbi_scales *trace, double model_error, double *variances);

/* A model that truly suits the trace is better estimated with more weight on the fine scales. It is
 * fitted again with this model error, and kept if its cost is then no more than noise. */
#define LBI_CLOSE_MODEL_ERROR 0.005
#define LBI_NOISE_COST_PER_SCALE 3

/* The log of the longest memory that the trace can show. */
double lbi_log_longest_memory(const lbi_scales *trace);

#endif
