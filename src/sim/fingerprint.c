#include "sim/accumulator.h"

#include "queue/digest.h"

/* Raise it whenever a block of the same model and seed comes to hold other sums. Saved shards then
 * still give their result, but are not mixed with new blocks. */
#define SIMULATOR_REVISION 2

uint64_t lbi_fingerprint(const lbi_job *job, const lbi_estimator *estimator) {
    const lb_model *model = job->model;
    uint64_t hash = SIMULATOR_REVISION;
    lbi_digest_model(&hash, model);
    lbi_digest_word(&hash, job->question.measure);
    lbi_digest_reals(&hash, &job->question.level, 1);
    lbi_digest_word(&hash, job->sim->seed);
    lbi_digest_word(&hash, estimator->draft.method);
    lbi_digest_word(&hash, estimator->salt);
    lbi_digest_reals(&hash, estimator->tilts, estimator->tilts ? model->group_count : 0);
    lbi_digest_reals(&hash, estimator->log_scales, estimator->log_scales ? estimator->outputs : 0);
    return hash;
}
