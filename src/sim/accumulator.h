/* The state of a run: which blocks are done, their exact sums, and all else that a result needs. A
 * shard is an accumulator that the caller keeps. */
#ifndef LBI_ACCUMULATOR_H
#define LBI_ACCUMULATOR_H

#include "numeric/exact_sum.h"
#include "sim/estimator.h"

#include <leakybucket/shard.h>

#define LBI_NOT_OWNED (-1)

typedef struct {
    lbi_exact_sum sums[LBI_SUMS];
    double largest_weight, log_scale;
} lbi_account;

struct lb_shard {
    size_t count;
    int64_t *done; /* For each residue, its blocks that are summed; or LBI_NOT_OWNED. */
    int64_t blocks;
    lbi_exact_sum slots;

    /* The rest is set by the first run; until then there are no outputs. */
    size_t outputs;
    lbi_account *accounts;
    uint64_t fingerprint;
    lbi_measure measure;
    double least_effective_size, norm_order, log_norm, log_ceiling, confidence, rel_error;
    lb_result *draft;
};

/* With the loss of packets come the ratio in bytes, and then the yellow share or the episodes a
 * second. They are details, and the run does not wait for them. */
static inline bool lbi_has_side_outputs(const lb_result *draft) {
    return !isnan(draft->details[LB_DETAIL_BYTE_LOSS_RATIO]);
}

static inline size_t lbi_answer_count(const lb_shard *accumulator) {
    return lbi_has_side_outputs(accumulator->draft) ? 1 : accumulator->outputs;
}

/* Makes a new accumulator this run's, or checks that a used one is. */
lb_status lbi_accumulator_open(lb_shard *accumulator, const lbi_job *job,
                               const lbi_estimator *estimator);

/* Gives an accumulator with no outputs these many, and a copy of the draft. */
lb_status lbi_accumulator_furnish(lb_shard *accumulator, size_t outputs, const lb_result *draft);

/* The first block from `index` on that the accumulator owns and lacks. */
uint64_t lbi_accumulator_next(const lb_shard *accumulator, uint64_t index);

bool lbi_accumulator_owns_all(const lb_shard *accumulator);

/* NUMERIC, with nothing added, if a sum is negative or not finite. */
lb_status lbi_accumulator_add(lb_shard *accumulator, const lbi_block *block);

lbi_tally lbi_accumulator_tally(const lb_shard *accumulator, size_t output);

/* How much of the work towards the requested error is done; 1 or more only if the run may stop. */
double lbi_accumulator_progress(const lb_shard *accumulator);

/* Writes one output's estimate and warnings over a copy of the draft. */
void lbi_accumulator_judge(const lb_shard *accumulator, size_t output, lb_result *result);

lb_status lbi_accumulator_result(const lb_shard *accumulator, size_t output, lb_result **out);

/* Runs blocks into the accumulator until the simulator's options say stop. */
lb_status lbi_run(const lbi_job *job, const lbi_estimator *estimator, double soft_deadline,
                  lb_shard *accumulator);

/* Tells apart runs whose blocks must not be added up. */
uint64_t lbi_fingerprint(const lbi_job *job, const lbi_estimator *estimator);

#endif
