/* The simulator's options. */
#include "sim/estimator.h"
#include "sim/kernels/walk.h"

#include <leakybucket/shard.h>
#include <stdlib.h>

lb_status lb_sim_new_copy(lb_sim **out, const lb_sim *sim) {
    LBI_CLEAR(out);
    LBI_REQUIRE(sim);
    *out = malloc(sizeof **out);
    if (!*out)
        return LBI_NO_MEMORY();
    **out = *sim;
    return LB_OK;
}

lb_status lb_sim_new(lb_sim **out) {
    static const lb_sim defaults = {.method = LB_METHOD_AUTO,
                                    .rel_error = 0.01,
                                    .max_seconds = 60,
                                    .confidence = 0.95,
                                    .seed = 1,
                                    .threads = 1};
    return lb_sim_new_copy(out, &defaults);
}

void lb_sim_free(lb_sim *sim) {
    free(sim);
}

lb_status lb_sim_set_method(lb_sim *sim, lb_method method) {
    LBI_REQUIRE(sim);
    if (method != LB_METHOD_AUTO && method != LB_METHOD_TWIST && method != LB_METHOD_CRUDE)
        return LBI_FAIL(
            LB_ERR_INVALID,
            "method is %d, which is no simulation; give auto, twist or crude, or use a solver",
            (int)method);
    sim->method = method;
    return LB_OK;
}

lb_status lb_sim_set_rel_error(lb_sim *sim, double rel_error) {
    LBI_HOLD_FENV();
    LBI_REQUIRE(sim);
    if (!(rel_error >= 0 && rel_error < 1))
        return LBI_FAIL(LB_ERR_INVALID,
                        "rel_error is %.15g; give a fraction below 1, such as 0.01 for 1%%",
                        rel_error);
    sim->rel_error = rel_error;
    return LB_OK;
}

lb_status lb_sim_set_max_seconds(lb_sim *sim, double seconds) {
    LBI_HOLD_FENV();
    LBI_REQUIRE(sim);
    if (!(seconds > 0))
        return LBI_FAIL(LB_ERR_INVALID, "max_seconds is %.15g; give a time above 0", seconds);
    sim->max_seconds = seconds;
    return LB_OK;
}

lb_status lb_sim_set_max_blocks(lb_sim *sim, int64_t blocks) {
    LBI_REQUIRE(sim);
    LBI_TRY(lbi_check_integer("max_blocks", blocks, 0, INT64_MAX));
    sim->max_blocks = blocks;
    return LB_OK;
}

lb_status lb_sim_set_max_slots(lb_sim *sim, int64_t slots) {
    LBI_REQUIRE(sim);
    LBI_TRY(lbi_check_integer("max_slots", slots, 0, INT64_MAX));
    sim->max_slots = slots;
    return LB_OK;
}

lb_status lb_sim_set_seed(lb_sim *sim, uint64_t seed) {
    LBI_REQUIRE(sim);
    sim->seed = seed;
    return LB_OK;
}

lb_status lb_sim_set_threads(lb_sim *sim, int32_t threads) {
    LBI_REQUIRE(sim);
    LBI_TRY(lbi_check_integer("threads", threads, 1, LB_MAX_THREADS));
    sim->threads = threads;
    return LB_OK;
}

lb_status lb_sim_set_confidence(lb_sim *sim, double level) {
    LBI_HOLD_FENV();
    LBI_REQUIRE(sim);
    LBI_TRY(lbi_check_real("confidence", level, 0.5, 0.9999));
    sim->confidence = level;
    return LB_OK;
}

lb_status lb_sim_set_isa(lb_sim *sim, lb_isa isa) {
    LBI_REQUIRE(sim);
    LBI_TRY(lbi_check_integer("isa", isa, LB_ISA_AUTO, LB_ISA_AVX512));
    if (!lbi_kernels_for(isa))
        return LBI_FAIL(LB_ERR_UNSUPPORTED,
                        "isa is %s, which this processor lacks; leave the choice to the library",
                        isa == LB_ISA_AVX2 ? "AVX2" : "AVX-512");
    sim->isa = isa;
    return LB_OK;
}

lb_status lb_sim_set_progress(lb_sim *sim, lb_progress_fn progress, void *user) {
    LBI_REQUIRE(sim);
    sim->progress = progress;
    sim->user = user;
    return LB_OK;
}

lb_status lb_sim_set_shard(lb_sim *sim, lb_shard *shard) {
    LBI_REQUIRE(sim);
    sim->shard = shard;
    return LB_OK;
}
