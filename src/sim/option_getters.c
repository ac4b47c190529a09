#include "sim/estimator.h"

#include <leakybucket/shard.h>

lb_method lb_sim_method(const lb_sim *sim) {
    return sim ? sim->method : LB_METHOD_AUTO;
}

double lb_sim_rel_error(const lb_sim *sim) {
    return sim ? sim->rel_error : NAN;
}

double lb_sim_max_seconds(const lb_sim *sim) {
    return sim ? sim->max_seconds : NAN;
}

int64_t lb_sim_max_blocks(const lb_sim *sim) {
    return sim ? sim->max_blocks : 0;
}

int64_t lb_sim_max_slots(const lb_sim *sim) {
    return sim ? sim->max_slots : 0;
}

uint64_t lb_sim_seed(const lb_sim *sim) {
    return sim ? sim->seed : 0;
}

int32_t lb_sim_threads(const lb_sim *sim) {
    return sim ? sim->threads : 0;
}

double lb_sim_confidence(const lb_sim *sim) {
    return sim ? sim->confidence : NAN;
}

lb_isa lb_sim_isa(const lb_sim *sim) {
    return sim ? sim->isa : LB_ISA_AUTO;
}

lb_shard *lb_sim_shard(const lb_sim *sim) {
    return sim ? sim->shard : NULL;
}

lb_progress_fn lb_sim_progress(const lb_sim *sim, void **user) {
    if (user)
        *user = sim ? sim->user : NULL;
    return sim ? sim->progress : NULL;
}
