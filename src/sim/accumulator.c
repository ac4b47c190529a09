#include "sim/accumulator.h"

#include <stdlib.h>

lb_status lb_shard_new(lb_shard **out, size_t index, size_t count) {
    LBI_CLEAR(out);
    LBI_TRY(lbi_check_size("count", count, 1, LB_MAX_SHARDS));
    LBI_TRY(lbi_check_size("index", index, 0, count - 1));
    lb_shard *shard = calloc(1, sizeof *shard + count * sizeof *shard->done);
    if (!shard)
        return LBI_NO_MEMORY();
    shard->count = count;
    shard->done = (int64_t *)(shard + 1);
    for (size_t i = 0; i < count; i++)
        shard->done[i] = i == index ? 0 : LBI_NOT_OWNED;
    *out = shard;
    return LB_OK;
}

void lb_shard_free(lb_shard *shard) {
    if (!shard)
        return;
    free(shard->accounts);
    lb_result_free(shard->draft);
    free(shard);
}

int64_t lb_shard_block_count(const lb_shard *shard) {
    return shard ? shard->blocks : 0;
}

lb_status lbi_accumulator_furnish(lb_shard *accumulator, size_t outputs, const lb_result *draft) {
    lbi_account *accounts = calloc(outputs, sizeof *accounts);
    if (!accounts)
        return LBI_NO_MEMORY();
    lb_status status = lb_result_new_copy(&accumulator->draft, draft);
    if (status != LB_OK) {
        free(accounts);
        return status;
    }
    accumulator->accounts = accounts;
    accumulator->outputs = outputs;
    return LB_OK;
}

lb_status lbi_accumulator_open(lb_shard *accumulator, const lbi_job *job,
                               const lbi_estimator *estimator) {
    uint64_t fingerprint = job->sim->shard ? lbi_fingerprint(job, estimator) : 0;
    if (accumulator->outputs &&
        (accumulator->fingerprint != fingerprint || accumulator->outputs != estimator->outputs))
        return LBI_FAIL(LB_ERR_INVALID,
                        "the shard holds a run of another model, question, method or seed, or of a "
                        "release that simulates differently; start a new shard");
    if (!accumulator->outputs) {
        lb_result draft = estimator->draft;
        draft.tilts = (double *)estimator->tilts;
        draft.tilt_count = estimator->tilts ? job->model->group_count : 0;
        LBI_TRY(lbi_accumulator_furnish(accumulator, estimator->outputs, &draft));
    }
    for (size_t k = 0; estimator->log_scales && k < accumulator->outputs; k++)
        accumulator->accounts[k].log_scale = estimator->log_scales[k];
    accumulator->fingerprint = fingerprint;
    accumulator->measure = job->question.measure;
    accumulator->least_effective_size = lbi_max(estimator->least_effective_size, 100);
    accumulator->norm_order = estimator->norm_order;
    accumulator->log_norm = estimator->log_norm;
    accumulator->log_ceiling = estimator->log_ceiling;
    accumulator->confidence = job->sim->confidence;
    accumulator->rel_error = job->sim->rel_error;
    return LB_OK;
}

uint64_t lbi_accumulator_next(const lb_shard *accumulator, uint64_t index) {
    uint64_t next = UINT64_MAX, count = accumulator->count;
    for (uint64_t candidate = index; candidate < index + count && candidate < next; candidate++) {
        int64_t done = accumulator->done[candidate % count];
        uint64_t lacking = (uint64_t)done * count + candidate % count;
        lacking = lacking > candidate ? lacking : candidate;
        if (done != LBI_NOT_OWNED && lacking < next)
            next = lacking;
    }
    return next;
}

bool lbi_accumulator_owns_all(const lb_shard *accumulator) {
    for (size_t i = 0; i < accumulator->count; i++)
        if (accumulator->done[i] == LBI_NOT_OWNED)
            return false;
    return true;
}

lb_status lbi_accumulator_add(lb_shard *accumulator, const lbi_block *block) {
    for (size_t k = 0; k < accumulator->outputs; k++)
        for (int i = 0; i < LBI_SUMS; i++)
            if (!(block->tallies[k].sums[i] >= 0 && block->tallies[k].sums[i] < 1e290))
                return LBI_FAIL(LB_ERR_NUMERIC,
                                "a weight left the range of a double, so the tilt does not suit "
                                "this model; use another method");
    for (size_t k = 0; k < accumulator->outputs; k++) {
        lbi_account *account = &accumulator->accounts[k];
        for (int i = 0; i < LBI_SUMS; i++)
            lbi_exact_sum_add(&account->sums[i], block->tallies[k].sums[i]);
        account->largest_weight =
            lbi_max(account->largest_weight, block->tallies[k].largest_weight);
    }
    lbi_exact_sum_add(&accumulator->slots, block->slots);
    accumulator->done[block->index % accumulator->count]++;
    accumulator->blocks++;
    return LB_OK;
}

lbi_tally lbi_accumulator_tally(const lb_shard *accumulator, size_t output) {
    lbi_tally tally = {.largest_weight = accumulator->accounts[output].largest_weight};
    for (int i = 0; i < LBI_SUMS; i++)
        tally.sums[i] = lbi_exact_sum_value(&accumulator->accounts[output].sums[i]);
    return tally;
}

static lb_status check_mergeable(const lb_shard *shard, const lb_shard *other) {
    if (shard->count != other->count)
        return LBI_FAIL(LB_ERR_INVALID,
                        "one shard is of %zu and the other of %zu; split the run in one way",
                        shard->count, other->count);
    if (shard->outputs && other->outputs &&
        (shard->fingerprint != other->fingerprint || shard->outputs != other->outputs))
        return LBI_FAIL(LB_ERR_INVALID, "the shards are of different models, questions, methods or "
                                        "seeds; merge only the shards of one run");
    for (size_t i = 0; i < shard->count; i++)
        if (shard->done[i] != LBI_NOT_OWNED && other->done[i] != LBI_NOT_OWNED)
            return LBI_FAIL(LB_ERR_INVALID, "both hold shard %zu; merge each shard once", i);
    return LB_OK;
}

static lb_status adopt_run(lb_shard *shard, const lb_shard *other) {
    LBI_TRY(lbi_accumulator_furnish(shard, other->outputs, other->draft));
    for (size_t k = 0; k < other->outputs; k++)
        shard->accounts[k].log_scale = other->accounts[k].log_scale;
    shard->fingerprint = other->fingerprint;
    shard->measure = other->measure;
    shard->least_effective_size = other->least_effective_size;
    shard->norm_order = other->norm_order;
    shard->log_norm = other->log_norm;
    shard->log_ceiling = other->log_ceiling;
    shard->confidence = other->confidence;
    shard->rel_error = other->rel_error;
    return LB_OK;
}

lb_status lb_shard_merge(lb_shard *shard, const lb_shard *other) {
    LBI_HOLD_FENV();
    LBI_REQUIRE(shard);
    LBI_REQUIRE(other);
    LBI_TRY(check_mergeable(shard, other));
    if (!shard->outputs && other->outputs)
        LBI_TRY(adopt_run(shard, other));
    for (size_t k = 0; k < other->outputs; k++) {
        lbi_account *account = &shard->accounts[k];
        for (int i = 0; i < LBI_SUMS; i++)
            lbi_exact_sum_merge(&account->sums[i], &other->accounts[k].sums[i]);
        account->largest_weight =
            lbi_max(account->largest_weight, other->accounts[k].largest_weight);
    }
    for (size_t i = 0; i < shard->count; i++)
        if (other->done[i] != LBI_NOT_OWNED)
            shard->done[i] = other->done[i];
    lbi_exact_sum_merge(&shard->slots, &other->slots);
    shard->blocks += other->blocks;
    if (other->outputs && other->draft->stop > shard->draft->stop)
        shard->draft->stop = other->draft->stop;
    return LB_OK;
}
