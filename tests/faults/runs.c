#include "faults/paths.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static lb_status keep(errand *e, lb_status status, lb_result *const *result) {
    e->value = lb_result_log10(*result);
    lb_result_free(*result);
    return status;
}

lb_status run_read(errand *e) {
    lb_scenario *scenario;
    lb_model *copy = NULL;
    lb_status status = lb_scenario_reader_read_memory(NULL, e->text, strlen(e->text), &scenario);
    THEN(lb_model_new_copy(&copy, lb_scenario_model(scenario)));
    THEN(lb_model_check(copy));
    e->value = lb_model_load(copy);
    lb_model_free(copy);
    lb_scenario_free(scenario);
    return status;
}

lb_status run_loss(errand *e) {
    lb_result *result;
    return keep(e, lb_solver_loss(e->solver, e->model, &result), &result);
}

lb_status run_tail(errand *e) {
    lb_result *result;
    return keep(e, lb_solver_tail(e->solver, e->model, 5, &result), &result);
}

lb_status run_episodes(errand *e) {
    lb_result *result;
    return keep(e, lb_solver_episodes(e->solver, e->model, &result), &result);
}

lb_status run_mean(errand *e) {
    lb_result *result;
    return keep(e, lb_solver_mean_wait(e->solver, e->model, &result), &result);
}

lb_status run_quantile(errand *e) {
    lb_result *result;
    return keep(e, lb_solver_tail_quantile(e->solver, e->model, 1e-6, &result), &result);
}

lb_status run_distribution(errand *e) {
    lb_distribution *law;
    lb_status status = lb_solver_distribution(e->solver, e->model, &law);
    THEN(lb_distribution_log10_tail(law, 3, &e->value));
    lb_distribution_free(law);
    return status;
}

lb_status run_size(errand *e) {
    lb_sizing *sizing;
    lb_status status =
        lb_solver_size_loss(e->solver, e->model, LB_FIELD_CAPACITY, 0, 1e-4, &sizing);
    e->value = lb_result_log10(lb_sizing_result(sizing));
    lb_sizing_free(sizing);
    return status;
}

lb_status run_curve(errand *e) {
    const double capacities[] = {4, 12, 8};
    lb_curve *curve;
    lb_status status =
        lb_solver_curve_loss(e->solver, e->model, LB_FIELD_CAPACITY, 0, capacities, 3, &curve);
    e->value = 0;
    for (size_t point = 0; point < 3; point++)
        e->value += lb_result_log10(lb_curve_result(curve, point));
    lb_curve_free(curve);
    return status;
}

lb_status run_rank(errand *e) {
    lb_ranking *ranking;
    lb_status status = lb_sim_rank(e->sim, e->model, &ranking);
    e->value = lb_result_log10(lb_ranking_result(ranking, 0)) +
               lb_result_log10(lb_ranking_result(ranking, 1));
    lb_ranking_free(ranking);
    return status;
}

lb_status run_stream(errand *e) {
    lb_twist *twist;
    lb_stream *stream = NULL, *copy = NULL;
    lb_status status = lb_twist_new(&twist, e->model);
    THEN(lb_stream_new(&stream, twist, 1));
    THEN(lb_stream_new_copy(&copy, stream));
    THEN(lb_stream_set_twisted(copy, 1));
    THEN(lb_stream_step(copy, NULL, 0, NULL));
    e->value = lb_stream_log_likelihood_ratio(copy);
    lb_stream_free(copy);
    lb_stream_free(stream);
    lb_twist_free(twist);
    return status;
}

lb_status run_shards(errand *e) {
    unsigned char bytes[8192];
    lb_sim *sim;
    lb_shard *worked = NULL, *read = NULL, *idle = NULL;
    lb_result *part = NULL, *merged = NULL;
    lb_status status = lb_sim_new_copy(&sim, e->sim);
    THEN(lb_shard_new(&worked, 0, 2));
    THEN(lb_shard_new(&idle, 1, 2));
    THEN(lb_sim_set_shard(sim, worked));
    THEN(lb_sim_loss(sim, e->model, &part));
    THEN(lb_shard_save(worked, bytes, sizeof bytes));
    THEN(lb_shard_new_from_bytes(&read, bytes, lb_shard_saved_size(worked)));
    THEN(lb_shard_merge(idle, read));
    THEN(lb_shard_result(idle, &merged));
    lb_result_free(part);
    lb_shard_free(idle);
    lb_shard_free(read);
    lb_shard_free(worked);
    lb_sim_free(sim);
    return keep(e, status, &merged);
}

/* An srTCM that admits what a buffer of 6 cells does. */
static lb_status new_meter(lb_device **out) {
    uint64_t storage[LB_METER_PROFILE_MAX_SIZE / 8];
    lb_meter_profile *profile = (lb_meter_profile *)storage;
    *out = NULL;
    lb_status status = lb_meter_profile_init_srtcm(profile, 1, 1, 1, 6, 0, NULL);
    return THEN(lb_device_new_meter(out, profile, 1, 1, LB_METER_LOSS_RED));
}

lb_status run_device(errand *e) {
    lb_device *device;
    lb_result *result = NULL;
    lb_status status = new_meter(&device);
    THEN(lb_sim_device_loss(e->sim, e->model, device, &result));
    lb_device_free(device);
    return keep(e, status, &result);
}

lb_status run_conformance(errand *e) {
    lb_device *device;
    lb_conformance *outcome = NULL;
    lb_status status = new_meter(&device);
    THEN(lb_sim_conformance(e->sim, e->model, device, 20, &outcome));
    e->value = (double)lb_conformance_slot_count(outcome);
    lb_conformance_free(outcome);
    lb_device_free(device);
    return status;
}

lb_status run_witness(errand *e) {
    lb_arrivals *witness;
    lb_status status = lb_sim_witness(e->sim, e->model, &witness);
    e->value = lb_arrivals_log_probability(witness);
    lb_arrivals_free(witness);
    return status;
}

lb_status run_hybrid(errand *e) {
    lb_hybrid *hybrid, *copy = NULL;
    lb_status status = lb_hybrid_new(&hybrid, 1);
    THEN(lb_hybrid_set_progress(hybrid, e->progress, e->user));
    THEN(lb_hybrid_add_hop(hybrid, e->model, LB_METHOD_EFFECTIVE_BANDWIDTH));
    THEN(lb_hybrid_new_copy(&copy, hybrid));
    e->value = lb_result_log10(lb_hybrid_hop_result(copy, 0));
    lb_hybrid_free(copy);
    lb_hybrid_free(hybrid);
    return status;
}

lb_status run_table_and_fit(errand *e) {
    char table[4096] = "time,length\n";
    for (int row = 0; row < 200; row++)
        snprintf(table + strlen(table), 20, "%d,%d\n", row ^ 1, 64 + row * row / 50 % 7 * 200);
    lb_trace *trace;
    lb_fitter *fitter = NULL;
    lb_fit *fit = NULL;
    lb_status status = lb_trace_reader_read_memory(NULL, table, strlen(table), &trace);
    THEN(lb_fitter_new(&fitter));
    THEN(lb_fitter_set_slot_ns(fitter, 1000000000));
    THEN(lb_fitter_set_phases(fitter, 2));
    THEN(lb_fitter_set_progress(fitter, e->progress, e->user));
    THEN(lb_fitter_mmpp(fitter, trace, &fit));
    e->value = lb_fit_worst_factor(fit);
    lb_fit_free(fit);
    lb_fitter_free(fitter);
    lb_trace_free(trace);
    return status;
}

lb_status run_generating_functions(errand *e) {
    lb_service *parts[2] = {NULL, NULL}, *law = NULL;
    lb_station *station = NULL;
    lb_result *result = NULL;
    const double halves[] = {0.5, 0.5};
    lb_status status = lb_service_new_erlang(&parts[0], 1, 3);
    THEN(lb_service_new_deterministic(&parts[1], 1));
    THEN(lb_service_new_mixture(&law, (const lb_service *const *)parts, halves, 2));
    THEN(lb_station_new_mg1(&station, 0.3, law, 20));
    THEN(lb_station_set_batch(station, halves, 2));
    THEN(lb_station_set_first_service(station, parts[1]));
    THEN(lb_station_set_progress(station, e->progress, e->user));
    THEN(lb_station_loss(station, &result));
    lb_station_free(station);
    lb_service_free(law);
    lb_service_free(parts[0]);
    lb_service_free(parts[1]);
    return keep(e, status, &result);
}
