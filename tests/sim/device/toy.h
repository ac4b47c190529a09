/* A hand-written queue with habits that no model has, and its exact loss. */
#ifndef TEST_TOY_H
#define TEST_TOY_H

#include <leakybucket/device.h>
#include <stdbool.h>

/* A cell is admitted if the content then fits the capacity. Habits left at 0 are absent. */
typedef struct {
    int64_t capacity, increment;
    double p_stall;        /* That a slot serves nothing. */
    double p_early;        /* That a slot drops its first cell, */
    int64_t early_content; /* if it finds at least this. */
    int64_t pause_period;  /* Every so many slots, one serves nothing. */
    int64_t doze_slots;    /* After so many idle slots it dozes, and needs as many to wake. */
} toy;

/* The device points to the toy, has a factory, and saves its state if `saves`. It has no slow
 * timer, so its lifetime is short. */
lb_device *toy_device(const toy *t, bool saves);

typedef struct {
    int count;
    double p_on, p_off, p_cell;
} toy_traffic;

lb_model *toy_model(toy_traffic traffic, lb_queue *queue);

/* By iterating its Markov chain, for a few sources. */
double toy_exact_loss(const toy *t, toy_traffic traffic);

#endif
