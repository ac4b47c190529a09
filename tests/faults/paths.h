/* The library's main paths, each as one call that frees all that it made. */
#ifndef TEST_PATHS_H
#define TEST_PATHS_H

#include <leakybucket/io.h>

/* Runs the next call only if all before it succeeded. */
#define THEN(call) (status = status == LB_OK ? (call) : status)

typedef struct {
    const lb_model *model;
    const char *text; /* Of the scenario. */
    lb_sim *sim;
    lb_solver *solver;
    lb_progress_fn progress;
    void *user;
    double value; /* Set on success to something that depends on the whole answer. */
} errand;

typedef struct {
    const char *name;
    lb_status (*run)(errand *e);
    lb_method method;
    const char *sources, *queue; /* JSON, with ' for ". */
} path;

extern const path paths[];
extern const int path_count;

/* Reads the scenario of a path and sets up its options. */
errand errand_new(const path *p, int32_t threads);
void errand_set_progress(errand *e, lb_progress_fn progress, void *user);
void errand_free(errand *e);

lb_status run_read(errand *e), run_loss(errand *e), run_tail(errand *e), run_episodes(errand *e),
    run_mean(errand *e), run_quantile(errand *e), run_distribution(errand *e), run_size(errand *e),
    run_curve(errand *e), run_rank(errand *e), run_stream(errand *e), run_shards(errand *e),
    run_device(errand *e), run_conformance(errand *e), run_witness(errand *e),
    run_hybrid(errand *e), run_table_and_fit(errand *e), run_generating_functions(errand *e);
lb_status run_packet_losses(errand *e), run_packet_meter(errand *e),
    run_packet_conformance(errand *e);

lb_status run_series(errand *e), run_packet_fits(errand *e);

lb_status run_write(errand *e), run_golden(errand *e), run_packet_twist(errand *e);

lb_status run_explain(errand *e), run_explain_capture(errand *e), run_packet_witness(errand *e);

#endif
