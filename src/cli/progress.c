#include "progress.h"

#include "number.h"

#include <math.h>
#include <signal.h>
#include <stdbool.h>
#include <stdio.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#define FIRST_DRAW_SECONDS 0.3
#define READING_GRACE_SECONDS 0.5 /* So that a tiny limit still gets a rough answer. */
#define REDRAW_SECONDS 0.1

static volatile sig_atomic_t caught;
static double started, next_draw, reading_limit = INFINITY;
static int drawn_width;
static char estimate[112];

static double now(void) {
    struct timespec time = {0};
    clock_gettime(CLOCK_MONOTONIC, &time);
    return (double)time.tv_sec + 1e-9 * (double)time.tv_nsec;
}

static void note_signal(int number) {
    caught = number;
}

void catch_signals(void) {
    static const int stops[] = {SIGINT, SIGTERM, SIGHUP};
    for (size_t i = 0; i < sizeof stops / sizeof *stops; i++) {
        struct sigaction before, action = {.sa_handler = note_signal, .sa_flags = SA_RESETHAND};
        sigemptyset(&action.sa_mask);
        if (sigaction(stops[i], NULL, &before) == 0 && before.sa_handler != SIG_IGN)
            sigaction(stops[i], &action, NULL); /* Under nohup they stay ignored. */
    }
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN);
    started = now();
    next_draw = isatty(STDERR_FILENO) ? started + FIRST_DRAW_SECONDS : INFINITY;
}

double seconds_elapsed(void) {
    return now() - started;
}

void limit_reading(double seconds) {
    reading_limit = seconds;
}

int stop_signal(void) {
    return caught;
}

int32_t show_progress(void *user, double fraction, const lb_result *so_far) {
    (void)user;
    if (lb_result_kind(so_far) == LB_KIND_ESTIMATE && isfinite(lb_result_rel_error(so_far)))
        snprintf(estimate, sizeof estimate, "%s +- %.2g%%",
                 show_wide(lb_result_value(so_far), lb_result_log10(so_far), 3).text,
                 100 * lb_result_rel_error(so_far));
    double time = now();
    if (time >= next_draw) {
        next_draw = time + REDRAW_SECONDS;
        int width = fprintf(stderr, "\r%3.0f%%  %.1f s  %-28s", 100 * fmax(0, fmin(fraction, 1)),
                            time - started, estimate);
        drawn_width = width > drawn_width ? width : drawn_width;
        fflush(stderr);
    }
    return caught;
}

static int32_t only_cancel(void *user, double fraction, const lb_result *so_far) {
    (void)user, (void)fraction, (void)so_far;
    return caught || seconds_elapsed() > reading_limit + READING_GRACE_SECONDS;
}

static int32_t show_reading(void *user, double fraction, const lb_result *so_far) {
    return show_progress(user, fraction, so_far) || only_cancel(user, fraction, so_far);
}

lb_progress_fn progress_of_reading(const char *path) {
    return strcmp(path, "-") == 0 && isatty(STDIN_FILENO) ? only_cancel : show_reading;
}

void clear_progress(void) {
    if (drawn_width)
        fprintf(stderr, "\r%*s\r", drawn_width, "");
    fflush(stderr);
    drawn_width = 0;
}

const char *estimate_so_far(void) {
    return estimate;
}
