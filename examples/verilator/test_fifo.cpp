// Measures the FIFO's loss near 1e-10, and finds a fault that a million plain packets miss.
// rules.cmake shows how to build it.
#include "Vfaulty.h"
#include "Vfaulty___024root.h"
#include "Vsound.h"
#include "Vsound___024root.h"
#include "fifo_device.h"

#include <cmath>
#include <cstdio>
#include <cstdlib>

static void require(bool holds, const char *words) {
    if (!holds) {
        std::fprintf(stderr, "failed: %s\n", words);
        std::exit(1);
    }
}

static void must(lb_status status) {
    require(status == LB_OK, lb_last_error());
}

// 32 packets before 100 Gbit/s, with a mix like IMIX in whole beats.
static lb_model *new_specification() {
    const uint32_t sizes[] = {64, 576, 1536};
    const double weights[] = {7, 4, 1};
    lb_switch *sw;
    lb_queue *queue;
    lb_size_law *mix;
    lb_source *source;
    lb_model *model;
    must(lb_switch_new(&sw));
    must(lb_switch_set_cell(sw, LB_CELL_PACKET));
    must(lb_switch_add_port(sw, "out", 100e9, 1));
    must(lb_switch_set_limit(sw, "out", 0, 32));
    must(lb_queue_new_switch(&queue, sw));
    must(lb_size_law_new_mix(&mix, sizes, weights, 3));
    must(lb_source_new_packet_poisson(&source, mix, 48e9));
    must(lb_model_new(&model, queue));
    must(lb_model_add_source(model, source, 1));
    lb_source_free(source);
    lb_size_law_free(mix);
    lb_queue_free(queue);
    lb_switch_free(sw);
    return model;
}

static bool conforms(const lb_sim *sim, const lb_model *model, const lb_packet_device *device,
                     int64_t overflows, int64_t plain_packets) {
    lb_packet_conformance *outcome;
    must(lb_sim_packet_conformance(sim, model, device, overflows, plain_packets, &outcome));
    std::puts(lb_packet_conformance_text(outcome));
    bool passed = lb_packet_conformance_passed(outcome);
    lb_packet_conformance_free(outcome);
    return passed;
}

static void measure(const lb_sim *sim, const lb_model *model, const lb_packet_device *device) {
    lb_solver *solver;
    lb_result *rtl, *specified;
    must(lb_sim_packet_device_loss(sim, model, device, &rtl));
    must(lb_solver_new(&solver));
    must(lb_solver_loss(solver, model, &specified));
    double loss = lb_result_value(rtl), error = lb_result_std_error(rtl);
    std::printf("The RTL loses %.3g +- %.2g, and its specification %.4g (%s).\n", loss, error,
                lb_result_value(specified), lb_kind_name(lb_result_kind(specified)));
    require(lb_result_warning_count(rtl) == 0, lb_result_warning_text(rtl, 0));
    require(loss > 2e-11 && loss < 5e-10, "the loss is near 1e-10");
    require(std::fabs(loss - lb_result_value(specified)) <
                4 * std::hypot(error, lb_result_std_error(specified)),
            "the loss is that of the specification");
    lb_result_free(rtl);
    lb_result_free(specified);
    lb_solver_free(solver);
}

int main() {
    FifoDevice<Vsound> sound_fifo;
    FifoDevice<Vfaulty> faulty_fifo;
    lb_packet_device *sound, *faulty;
    lb_model *model = new_specification();
    lb_sim *sim;
    must(sound_fifo.describe(&sound));
    must(faulty_fifo.describe(&faulty));
    must(lb_sim_new(&sim));
    must(lb_sim_set_rel_error(sim, 0.05));
    must(lb_sim_set_max_seconds(sim, 1000));

    require(conforms(sim, model, sound, 100, 10000), "the sound FIFO conforms");
    measure(sim, model, sound);
    require(conforms(sim, model, faulty, 0, 1000000), "plain traffic misses the fault");
    require(!conforms(sim, model, faulty, 100, 0), "an overflow finds the fault");

    lb_sim_free(sim);
    lb_model_free(model);
    lb_packet_device_free(sound);
    lb_packet_device_free(faulty);
}
