/* Runs blocks on threads. They finish in any order but are added in the order of their index, and
 * the run stops after a block that the sums alone choose; so threads cannot change a bit. */
#include "sim/accumulator.h"

#include <pthread.h>
#include <signal.h>
#include <string.h>
#include <time.h>

enum { QUEUED_PER_THREAD = 8, NAP_NANOSECONDS = 5000000 };

/* A block that is being run, or waits for those before it. */
typedef struct {
    lbi_block block;
    bool finished;
    lb_status status;
    char *error;
} ticket;

typedef struct {
    const lbi_job *job;
    const lbi_estimator *estimator;
    lb_shard *accumulator;
    double start, soft_deadline;
    bool may_converge;
    const lbi_fenv *host_fenv;
    atomic_bool over, has_blocks;

    pthread_mutex_t lock; /* Guards the accumulator and all below. */
    pthread_cond_t room;
    ticket *tickets;
    uint64_t ticket_count, issued, added, next_index;
    lb_status status;
    char error[LBI_ERROR_LENGTH];
} run;

struct lbi_seat {
    run *run;
    void *worker;
    pthread_t thread;
    bool is_caller;
};

static void end_run(run *r, lb_stop stop, lb_status status, const char *error) {
    if (atomic_load(&r->over))
        return;
    atomic_store(&r->over, true);
    r->accumulator->draft->stop = stop;
    r->status = status;
    snprintf(r->error, sizeof r->error, "%s", error);
    pthread_cond_broadcast(&r->room);
}

static void lock_and_end(run *r, lb_stop stop, lb_status status, const char *error) {
    pthread_mutex_lock(&r->lock);
    end_run(r, stop, status, error);
    pthread_mutex_unlock(&r->lock);
}

static bool within_blocks(const run *r, uint64_t index) {
    return !r->job->sim->max_blocks || index < (uint64_t)r->job->sim->max_blocks;
}

static void end_if_done(run *r) {
    int64_t max_slots = r->job->sim->max_slots;
    if (r->may_converge && r->accumulator->blocks && lbi_accumulator_progress(r->accumulator) >= 1)
        end_run(r, LB_STOP_REL_ERROR, LB_OK, "");
    if ((r->added == r->issued && !within_blocks(r, r->next_index)) ||
        (max_slots && lbi_exact_sum_value(&r->accumulator->slots) >= (double)max_slots))
        end_run(r, LB_STOP_BUDGET, LB_OK, "");
}

static void add_finished(run *r) {
    while (!atomic_load(&r->over) && r->added < r->issued) {
        ticket *t = &r->tickets[r->added % r->ticket_count];
        if (!t->finished)
            return;
        lb_status status =
            t->status == LB_OK ? lbi_accumulator_add(r->accumulator, &t->block) : t->status;
        if (status != LB_OK)
            end_run(r, LB_STOP_NONE, status, t->status == LB_OK ? lb_last_error() : t->error);
        r->added++;
        atomic_store(&r->has_blocks, true);
        end_if_done(r);
        pthread_cond_broadcast(&r->room);
    }
}

static double fraction_done(const run *r) {
    const lb_sim *sim = r->job->sim;
    double fraction = (lbi_now() - r->start) / (r->soft_deadline - r->start);
    if (r->may_converge)
        fraction = lbi_max(fraction, lbi_accumulator_progress(r->accumulator));
    if (sim->max_blocks)
        fraction = lbi_max(fraction, (double)r->next_index / (double)sim->max_blocks);
    if (sim->max_slots)
        fraction =
            lbi_max(fraction, lbi_exact_sum_value(&r->accumulator->slots) / (double)sim->max_slots);
    return fraction;
}

static void report(run *r) {
    pthread_mutex_lock(&r->lock);
    lb_result so_far = *r->accumulator->draft;
    bool any = r->accumulator->blocks > 0;
    if (any)
        lbi_accumulator_judge(
            r->accumulator,
            r->accumulator->measure == LBI_EPISODES ? 0 : lbi_answer_count(r->accumulator) - 1,
            &so_far);
    double fraction = fraction_done(r);
    pthread_mutex_unlock(&r->lock);
    lb_status status = lbi_watch_poll(r->job->watch, fraction, any ? &so_far : NULL);
    if (status != LB_OK)
        lock_and_end(r, LB_STOP_NONE, status, lb_last_error());
}

static bool poll_seat(const struct lbi_seat *seat) {
    run *r = seat->run;
    if (seat->is_caller && !atomic_load(&r->over) && lbi_watch_due(r->job->watch))
        report(r);
    if (lbi_now() >= (atomic_load(&r->has_blocks) ? r->soft_deadline : r->job->deadline))
        lock_and_end(r, LB_STOP_TIME, LB_OK, "");
    return atomic_load(&r->over);
}

bool lbi_block_abandoned(lbi_block *block) {
    return block->seat && poll_seat(block->seat);
}

/* The next block to run; or NULL, after a short wait for room. */
static ticket *take_ticket(run *r) {
    ticket *t = NULL;
    pthread_mutex_lock(&r->lock);
    if (r->issued - r->added < r->ticket_count && within_blocks(r, r->next_index)) {
        t = &r->tickets[r->issued++ % r->ticket_count];
        t->finished = false;
        t->block.index = r->next_index;
        r->next_index = lbi_accumulator_next(r->accumulator, r->next_index + 1);
    } else if (!atomic_load(&r->over)) {
        struct timespec until = {0};
        clock_gettime(CLOCK_REALTIME, &until);
        until.tv_sec += (until.tv_nsec + NAP_NANOSECONDS) / 1000000000;
        until.tv_nsec = (until.tv_nsec + NAP_NANOSECONDS) % 1000000000;
        pthread_cond_timedwait(&r->room, &r->lock, &until);
    }
    pthread_mutex_unlock(&r->lock);
    return t;
}

static void *work(void *argument) {
    struct lbi_seat *seat = argument;
    run *r = seat->run;
    lbi_fenv_host = r->host_fenv;
    while (!poll_seat(seat)) {
        ticket *t = take_ticket(r);
        if (!t)
            continue;
        /* On this thread's stack, as the tickets share cache lines. */
        lbi_block block = {.index = t->block.index, .tallies = t->block.tallies, .seat = seat};
        memset(block.tallies, 0, r->estimator->outputs * sizeof *block.tallies);
        lbi_rng_seed(&block.rng, r->job->sim->seed, block.index);
        lb_status status = r->estimator->run_block(seat->worker, &block);
        if (status != LB_OK)
            snprintf(t->error, LBI_ERROR_LENGTH, "%s", lb_last_error());
        pthread_mutex_lock(&r->lock);
        t->block.slots = block.slots;
        t->status = status;
        t->finished = true;
        add_finished(r);
        pthread_mutex_unlock(&r->lock);
    }
    return NULL;
}

static void work_on_threads(run *r, struct lbi_seat *seats, size_t count) {
    /* The host's signal handlers must not find themselves on our threads. */
    sigset_t all, before;
    sigfillset(&all);
    const int faults[] = {SIGSEGV, SIGBUS, SIGFPE, SIGILL};
    for (size_t i = 0; i < sizeof faults / sizeof *faults; i++)
        sigdelset(&all, faults[i]);
    pthread_sigmask(SIG_BLOCK, &all, &before);
    pthread_mutex_lock(&r->lock); /* No block starts until every thread has. */
    size_t started = 1;
    while (started < count &&
           pthread_create(&seats[started].thread, NULL, work, &seats[started]) == 0)
        started++;
    if (started < count)
        end_run(r, LB_STOP_NONE, LB_ERR_THREAD,
                "a thread could not be started; ask for fewer threads");
    pthread_mutex_unlock(&r->lock);
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    work(seats);
    while (--started)
        pthread_join(seats[started].thread, NULL);
}

static lb_status run_seated(run *r, struct lbi_seat *seats, size_t count) {
    lbi_arena *arena = r->job->arena;
    size_t stride = r->estimator->outputs + 1; /* The spare one keeps cache lines apart. */
    lbi_tally *tallies;
    char *errors;
    r->ticket_count = count > 1 ? QUEUED_PER_THREAD * count : 1;
    LBI_ALLOC(arena, r->tickets, r->ticket_count);
    LBI_ALLOC(arena, tallies, r->ticket_count * stride);
    LBI_ALLOC(arena, errors, r->ticket_count * LBI_ERROR_LENGTH);
    for (size_t i = 0; i < r->ticket_count; i++)
        r->tickets[i] =
            (ticket){.block.tallies = tallies + i * stride, .error = errors + i * LBI_ERROR_LENGTH};
    end_if_done(r);
    if (!atomic_load(&r->over))
        work_on_threads(r, seats, count);
    if (r->status != LB_OK)
        return LBI_FAIL(r->status, "%s", r->error);
    if (r->accumulator->blocks)
        return LB_OK;
    if (r->accumulator->draft->stop == LB_STOP_BUDGET)
        return LBI_FAIL(LB_ERR_NO_ANSWER,
                        "the shard owns none of the %" PRId64
                        " blocks; run at least as many blocks as shards",
                        r->job->sim->max_blocks);
    return LBI_FAIL(LB_ERR_NO_ANSWER, "the time ran out before the first block of replicates was "
                                      "done; allow more time, or use the exact method");
}

lb_status lbi_run(const lbi_job *job, const lbi_estimator *estimator, double soft_deadline,
                  lb_shard *accumulator) {
    run r = {.job = job,
             .estimator = estimator,
             .accumulator = accumulator,
             .start = lbi_now(),
             .soft_deadline = soft_deadline,
             .may_converge = job->sim->rel_error > 0 && lbi_accumulator_owns_all(accumulator),
             .host_fenv = lbi_fenv_host,
             .has_blocks = accumulator->blocks > 0,
             .lock = PTHREAD_MUTEX_INITIALIZER,
             .room = PTHREAD_COND_INITIALIZER,
             .next_index = lbi_accumulator_next(accumulator, 0)};
    accumulator->draft->stop = LB_STOP_NONE;
    size_t count = (size_t)job->sim->threads, seated = 0;
    struct lbi_seat *seats;
    LBI_ALLOC(job->arena, seats, count);
    lb_status status = LB_OK;
    while (status == LB_OK && seated < count) {
        seats[seated] = (struct lbi_seat){.run = &r, .is_caller = seated == 0};
        status = estimator->worker_new(estimator->plan, job->arena, &seats[seated].worker);
        seated += status == LB_OK;
    }
    if (status == LB_OK)
        status = run_seated(&r, seats, count);
    while (estimator->worker_end && seated--)
        estimator->worker_end(seats[seated].worker);
    pthread_cond_destroy(&r.room);
    pthread_mutex_destroy(&r.lock);
    return status;
}
