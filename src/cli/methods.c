#include "methods.h"

#include "output.h"
#include "progress.h"

#include <math.h>
#include <string.h>

#define USUAL_SECONDS 60.0
#define LEAST_SECONDS 0.05

enum { MOST_METHODS = 64 };

lb_status find_method(const char *name, lb_method *out) {
    const char *names[MOST_METHODS];
    size_t count = 0;
    for (; count < MOST_METHODS && lb_method_name((lb_method)count); count++) {
        *out = (lb_method)count;
        names[count] = lb_method_name(*out);
        if (!name || strcmp(name, names[count]) == 0)
            return LB_OK;
    }
    return fail_unknown("method", name, names, count);
}

static lb_status set_real(const arguments *args, option which, lb_sim *sim,
                          lb_status (*set)(lb_sim *sim, double value)) {
    double value = 0;
    TRY((which == OPT_MAX_SECONDS ? get_seconds : get_real)(args, which, &value));
    return args->given[which] ? blame(which, set(sim, value)) : LB_OK;
}

/* Reading counts against a limit that was given. */
static lb_status get_time_left(const arguments *args, double *out) {
    *out = USUAL_SECONDS;
    TRY(get_seconds(args, OPT_MAX_SECONDS, out));
    if (args->given[OPT_MAX_SECONDS])
        *out = fmax(*out - seconds_elapsed(), fmin(*out, LEAST_SECONDS));
    return LB_OK;
}

static lb_status set_budgets(const arguments *args, lb_sim *sim) {
    int64_t blocks = 0, slots = 0;
    double seconds;
    TRY(set_real(args, OPT_REL_ERROR, sim, lb_sim_set_rel_error));
    TRY(set_real(args, OPT_MAX_SECONDS, sim, lb_sim_set_max_seconds));
    TRY(get_time_left(args, &seconds));
    TRY(lb_sim_set_max_seconds(sim, seconds));
    TRY(get_whole(args, OPT_MAX_BLOCKS, 1, INT64_MAX, &blocks));
    TRY(get_whole(args, OPT_MAX_SLOTS, 1, INT64_MAX, &slots));
    TRY(blame(OPT_MAX_BLOCKS, lb_sim_set_max_blocks(sim, blocks)));
    return blame(OPT_MAX_SLOTS, lb_sim_set_max_slots(sim, slots));
}

lb_status new_sim(const arguments *args, lb_sim **out) {
    const char *isas[LB_ISA_AVX512 + 1];
    for (size_t i = 0; i < LENGTH(isas); i++)
        isas[i] = lb_isa_name((lb_isa)i);
    uint64_t seed = 1;
    int64_t threads = 1;
    size_t isa = LB_ISA_AUTO;
    TRY(lb_sim_new(out));
    TRY(set_budgets(args, *out));
    TRY(set_real(args, OPT_CONFIDENCE, *out, lb_sim_set_confidence));
    TRY(get_seed(args, &seed));
    TRY(get_whole(args, OPT_THREADS, 1, LB_MAX_THREADS, &threads));
    TRY(get_choice(args, OPT_ISA, isas, LENGTH(isas), &isa));
    TRY(lb_sim_set_seed(*out, seed));
    TRY(lb_sim_set_threads(*out, (int32_t)threads));
    TRY(blame(OPT_ISA, lb_sim_set_isa(*out, (lb_isa)isa)));
    return lb_sim_set_progress(*out, show_progress, NULL);
}

/* Whoever asks for an exact solution and gives no time waits for it. */
static lb_status set_time_limit(const arguments *args, lb_solver *solver) {
    double seconds;
    TRY(get_time_left(args, &seconds));
    if (!args->given[OPT_MAX_EXACT_SECONDS])
        TRY(lb_solver_set_max_seconds(solver, fmax(seconds, lb_solver_max_seconds(solver))));
    bool patient =
        args->given[OPT_MAX_EXACT_SECONDS] || lb_solver_method(solver) == LB_METHOD_EXACT;
    return patient && !args->given[OPT_MAX_SECONDS] ? LB_OK
                                                    : lb_solver_set_time_limit(solver, seconds);
}

static lb_status configure(const arguments *args, lb_solver *solver) {
    double seconds = 0;
    int64_t bytes = 0;
    TRY(get_seconds(args, OPT_MAX_EXACT_SECONDS, &seconds));
    TRY(get_bytes(args, OPT_MAX_MEMORY, &bytes));
    if (args->given[OPT_MAX_EXACT_SECONDS])
        TRY(blame(OPT_MAX_EXACT_SECONDS, lb_solver_set_max_seconds(solver, seconds)));
    if (args->given[OPT_MAX_MEMORY])
        TRY(blame(OPT_MAX_MEMORY, lb_solver_set_max_bytes(solver, bytes)));
    lb_sim *sim = NULL;
    lb_status status = new_sim(args, &sim);
    if (!status)
        status = lb_solver_set_sim(solver, sim);
    lb_sim_free(sim);
    if (!status)
        status = set_time_limit(args, solver);
    return status ? status : lb_solver_set_progress(solver, show_progress, NULL);
}

lb_status new_solver(const arguments *args, const char *method, lb_solver **out) {
    lb_method chosen = LB_METHOD_AUTO;
    TRY(find_method(method, &chosen));
    TRY(lb_solver_new(out));
    lb_status status = lb_solver_set_method(*out, chosen);
    if (!status)
        status = configure(args, *out);
    if (status) {
        lb_solver_free(*out);
        *out = NULL;
    }
    return status;
}

/* They are the same by any method, so the cheapest is asked. */
void warn_of_model(const lb_model *model) {
    lb_solver *solver = NULL;
    lb_result *loss = NULL;
    if (!lb_solver_new(&solver) && !lb_solver_set_method(solver, LB_METHOD_EFFECTIVE_BANDWIDTH) &&
        !lb_solver_set_time_limit(solver, LEAST_SECONDS))
        lb_solver_loss(solver, model, &loss);
    for (size_t i = 0; i < lb_result_warning_count(loss); i++)
        if (lb_result_warning_code(loss, i) == LB_WARN_MODEL)
            warn(LB_WARN_MODEL, "%s", lb_result_warning_text(loss, i));
    lb_result_free(loss);
    lb_solver_free(solver);
}
