/* The two ways to simulate one buffer or bucket with Markov sources. */
#ifndef LBI_SINGLE_H
#define LBI_SINGLE_H

#include "sim/single/monitor.h"
#include "sim/single/passage.h"
#include "twist/decay.h"

lb_status lbi_prepare_plain(const lbi_job *job, lbi_estimator *estimator);

/* A forward passage is finished as a cycle. It may choose to simulate plainly. With
 * several barriers it is UNSUPPORTED unless the vector walker suits them all. */
lb_status lbi_prepare_twisted(const lbi_job *job, const lbi_passage *passage,
                              const lbi_monitor *empty, lbi_estimator *estimator);

static inline lbi_monitor lbi_empty_monitor(const lbi_job *job) {
    return lbi_monitor_of(job->model->queue, lbi_hot_capacity(job->model), job->question.level);
}

#endif
