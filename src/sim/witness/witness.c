/* Draws tilted paths that are meant to overflow at the likeliest horizon, and keeps the most
 * probable that does. If none does, it tries a steeper tilt or a longer horizon. */
#include "sim/witness/witness.h"

#include "sim/single/forecast.h"
#include "sim/witness/guide.h"

enum { ATTEMPTS = 10, MOST_PATHS = 256, ENOUGH_HITS = 32 };
#define ENOUGH_WORK 3e6 /* Moves looked at, after which one hit will do. */
#define MOST_WORK 3e7   /* For one horizon. */
#define STEEPEST 40.0
#define GRACE_SECONDS 1.0

typedef struct {
    const lbi_job *job;
    const lbi_nominal *nominal;
    lbi_rng rng;
    lbi_guide *guides;
    int64_t *cells;
    lb_arrivals *path, *best; /* The best has no slots before the first hit. */
    double work, work_per_slot, next_poll;
} search;

/* A path counts from the last time that the queue was empty. */
static void forget_path(search *s) {
    s->path->slots = 0;
    s->path->log_probability = 0;
    for (size_t i = 0; i < s->path->sources; i++)
        s->path->log_probability += lbi_guide_log_stationary(&s->guides[i]);
}

static lb_status draw_slot(search *s, int64_t slots_to_go, int64_t *total) {
    *total = 0;
    for (size_t i = 0; i < s->path->sources; i++)
        *total += s->cells[i] =
            lbi_guide_step(&s->guides[i], slots_to_go, &s->rng, &s->path->log_probability);
    LBI_TRY(lbi_arrivals_append(s->path, s->cells));
    s->work += s->work_per_slot;
    if (s->work < s->next_poll)
        return LB_OK;
    s->next_poll = s->work + 2e4;
    return lbi_job_poll(s->job);
}

static lb_status draw_path(search *s, int64_t horizon, bool *hit) {
    lbi_content content = {0};
    for (size_t i = 0; i < s->path->sources; i++)
        lbi_guide_start(&s->guides[i], horizon, &s->rng);
    *hit = false;
    for (int64_t slot = 0, total; slot < 3 * horizon && !*hit; slot++) {
        if (content.occupancy == 0)
            forget_path(s);
        LBI_TRY(draw_slot(s, horizon - 1 - slot % horizon, &total));
        *hit = lbi_nominal_step(s->nominal, s->cells, total, &content) > 0;
        if (lbi_arrivals_full(s->path))
            break;
    }
    return LB_OK;
}

static lb_status make_guides(search *s, lbi_horizon window) {
    const lb_model *model = s->job->model;
    double *tilts, work = 0;
    LBI_TRY(lbi_nominal_tilts(s->nominal, window.tilt, s->job->arena, &tilts));
    s->work_per_slot = 0;
    for (size_t i = 0; i < model->group_count; i++) {
        const lbi_kernel *kernel = &s->guides[i].kernel;
        LBI_TRY(lbi_guide_init(&s->guides[i], s->job, &model->groups[i], tilts[i], window.slots));
        int64_t most = 0;
        for (size_t m = 0; m < kernel->count; m++)
            most = kernel->moves[m].cells > most ? kernel->moves[m].cells : most;
        work += (double)most * (double)model->groups[i].count;
        s->work_per_slot += (double)kernel->count;
    }
    if (work <= (double)LB_MAX_CAPACITY)
        return LB_OK;
    return LBI_FAIL(LB_ERR_TOO_LARGE,
                    "one slot may hold %.3g cells, and the limit is 1e12; use larger cells", work);
}

static lb_status try_horizon(search *s, lbi_horizon window) {
    LBI_TRY(make_guides(s, window));
    s->work = s->next_poll = 0;
    for (int paths = 0, hits = 0; paths < MOST_PATHS && hits < ENOUGH_HITS; paths++) {
        bool hit;
        LBI_TRY(draw_path(s, window.slots, &hit));
        hits += hit;
        if (hit && (hits == 1 || s->path->log_probability > s->best->log_probability)) {
            lb_arrivals *spare = s->best;
            s->best = s->path;
            s->path = spare;
        }
        if (s->work > (hits ? ENOUGH_WORK : MOST_WORK))
            break;
    }
    return LB_OK;
}

/* Under overload any path will overflow; a slight tilt keeps it from dawdling. */
static lb_status horizon_under_overload(const lbi_nominal *n, lbi_horizon *window) {
    double increment = (double)n->passage.increment, drift = -(double)n->rule.drain;
    window->tilt = lbi_min(1, 4 * increment / (double)n->barrier);
    for (const lbi_group *g = n->passage.groups; g < n->passage.groups + n->passage.group_count;
         g++) {
        double log_mgf;
        LBI_TRY(lbi_source_log_mgf(g->source, window->tilt, &log_mgf));
        drift += increment * (double)g->count * log_mgf / window->tilt;
    }
    window->slots = 1 + (int64_t)lbi_min((double)n->barrier / lbi_max(drift, 1e-9), 1e15);
    return LB_OK;
}

static lb_status first_horizon(const search *s, lbi_horizon *window) {
    if (s->nominal->is_overloaded)
        return horizon_under_overload(s->nominal, window);
    lbi_forecast forecast;
    LBI_TRY(lbi_forecast_init(&forecast, s->job, &s->nominal->passage, s->nominal->barrier));
    *window = forecast.best;
    window->tilt = lbi_min(window->tilt, STEEPEST);
    return LB_OK;
}

static lb_status run_search(search *s) {
    size_t sources = s->job->model->group_count;
    int64_t longest = LB_MAX_ARRIVALS / (int64_t)sources;
    lbi_horizon window;
    LBI_TRY(lbi_nominal_check_can_lose(s->nominal));
    LBI_TRY(first_horizon(s, &window));
    if (window.slots > longest)
        return LBI_FAIL(LB_ERR_TOO_LARGE,
                        "a likely way to a loss takes about %.3g slots, and the limit is %" PRId64
                        "; use a smaller queue or larger cells",
                        (double)window.slots, longest);
    LBI_ALLOC(s->job->arena, s->guides, sources);
    LBI_ALLOC(s->job->arena, s->cells, sources);
    LBI_TRY(lbi_arrivals_new(&s->path, s->job->model, s->job->sim->seed));
    LBI_TRY(lbi_arrivals_new(&s->best, s->job->model, s->job->sim->seed));
    for (int round = 0; round < ATTEMPTS && window.slots <= longest; round++) {
        lbi_arena mark = *s->job->arena;
        LBI_TRY(try_horizon(s, window));
        lbi_arena_rewind(s->job->arena, mark);
        if (s->best->slots)
            return LB_OK;
        window.tilt = lbi_min(1.5 * window.tilt, STEEPEST);
        window.slots *= 1 + round % 2;
    }
    return LBI_FAIL(LB_ERR_NO_ANSWER, "no way to a loss was found, and there may be none; ask the "
                                      "exact method whether the loss is 0");
}

lb_status lbi_find_witness(const lbi_job *job, const lbi_nominal *nominal, lb_arrivals **out) {
    search s = {.job = job, .nominal = nominal};
    lbi_rng_seed(&s.rng, job->sim->seed, 0);
    lb_status status = run_search(&s);
    lb_arrivals_free(s.path);
    if (status == LB_OK)
        *out = s.best;
    else
        lb_arrivals_free(s.best);
    return status;
}

lb_status lbi_with_job(const lb_sim *sim, const lb_model *model,
                       lb_status (*run)(const lbi_job *job, void *context), void *context) {
    LBI_REQUIRE(sim);
    LBI_TRY(lb_model_check(model));
    lbi_arena arena = {0};
    lbi_watch watch = {sim->progress, sim->user, 0};
    lbi_job job = {sim,    model,  {LBI_LOSS, 0},
                   &arena, &watch, lbi_now() + sim->max_seconds + GRACE_SECONDS};
    lb_status status = run(&job, context);
    lbi_arena_free(&arena);
    return status;
}

static lb_status find(const lbi_job *job, void *out) {
    lbi_nominal nominal;
    LBI_TRY(lbi_nominal_init(&nominal, job, "a witness"));
    return lbi_find_witness(job, &nominal, out);
}

lb_status lb_sim_witness(const lb_sim *sim, const lb_model *model, lb_arrivals **out) {
    LBI_HOLD_FENV();
    LBI_CLEAR(out);
    return lbi_with_job(sim, model, find, out);
}
