/* Two ports against ns-3: the fate of the same packets in both, and the packets a second of each.
 * ns-3 is spared the drawing of packets, the applications and the IP stack; our plain run draws its
 * own. Usage: bench_ns3 */
#include "bench.h"
#include "port.h"

#include <cmath>
#include <leakybucket/sim.h>

extern "C" {
#include "support/switches.h"
}

constexpr size_t PACKETS = 2000000;
constexpr int BATCHES = 40;
constexpr int64_t STEP_PS = 1000000000;
/* ns-3 rounds its tokens to whole bytes. It need not if every arrival, and every packet's time on
 * the wire, is a multiple of the time in which the shaper gains one. */
constexpr int64_t GRID_PS = 40000;

static lb_model *priority_port() {
    lb_switch *sw = one_port(GBIT, 2, 1, 0);
    must(lb_switch_set_limit(sw, "p", 0, 12000));
    must(lb_switch_set_limit(sw, "p", 1, 60000));
    lb_model *model = switch_model(sw);
    sending(model, poisson_packets(IMIX, 0.3 * GBIT), 1, "p", 0);
    sending(model, bursts(1500, 2.5 * GBIT, 0.1 * GBIT, 9000), 4, "p", 1);
    must(lb_model_set_hot_spot(model, "p", 1));
    return model;
}

static lb_model *shaped_port() {
    lb_switch *sw = one_port(GBIT, 1, 1, 0);
    must(lb_switch_set_limit(sw, "p", 0, 30000));
    must(lb_switch_set_shaper(sw, "p", 0.2 * GBIT, 10000));
    lb_model *model = with(switch_model(sw), bursts(1500, GBIT, 0.04 * GBIT, 6000), 2);
    return with(model, bursts(200, GBIT, 0.04 * GBIT, 3000), 1);
}

static std::vector<Arrival> draw(const lb_model *model) {
    std::vector<Arrival> arrivals;
    bool is_shaped = lb_switch_shaper_rate(lb_queue_switch(lb_model_queue(model)), 0) > 0;
    lb_packet_stream *stream;
    must(lb_packet_stream_new(&stream, model, 1));
    for (int64_t until = STEP_PS; arrivals.size() < PACKETS; until += STEP_PS) {
        size_t count, source;
        must(lb_packet_stream_step(stream, until, &count));
        for (size_t i = 0; i < count; i++) {
            Arrival a;
            must(lb_packet_stream_packet(stream, i, &a.time_ps, &a.size, &source, nullptr));
            a.time_ps -= is_shaped ? a.time_ps % GRID_PS : 0;
            a.traffic_class = lb_model_class(model, source);
            arrivals.push_back(a);
        }
    }
    lb_packet_stream_free(stream);
    return arrivals;
}

static Departures run_golden_model(const lb_switch *sw, const std::vector<Arrival> &arrivals) {
    Departures departures(arrivals.size(), LOST);
    lb_switch_state *state;
    must(lb_switch_state_new(&state, sw, 1));
    auto run_to = [&](int64_t time) {
        for (uint64_t tag; lb_switch_state_depart(state, time, nullptr, nullptr, nullptr, &tag);)
            departures[tag] = lb_switch_state_time_ps(state);
    };
    for (size_t i = 0; i < arrivals.size(); i++) {
        const Arrival &a = arrivals[i];
        lb_admission verdict;
        run_to(a.time_ps);
        must(lb_switch_state_offer(state, a.time_ps, 0, a.traffic_class, a.size, i, &verdict));
    }
    run_to(LB_MAX_TIME_PS);
    lb_switch_state_free(state);
    return departures;
}

struct Summary {
    double loss, error, delay;
};

// At the hot spot. The error is by batch means.
static Summary summarize(const lb_model *model, const std::vector<Arrival> &arrivals,
                         const Departures &departures) {
    double lost[BATCHES] = {}, offered = 0, all_lost = 0, delays = 0, squares = 0;
    for (size_t i = 0; i < arrivals.size(); i++)
        if (arrivals[i].traffic_class == lb_model_hot_class(model)) {
            offered++;
            all_lost += departures[i] == LOST;
            lost[i * BATCHES / arrivals.size()] += departures[i] == LOST;
            delays += departures[i] == LOST ? 0 : 1e-12 * (departures[i] - arrivals[i].time_ps);
        }
    for (double batch : lost)
        squares += std::pow(batch - all_lost / BATCHES, 2);
    return {all_lost / offered, std::sqrt(squares * BATCHES / (BATCHES - 1)) / offered,
            delays / (offered - all_lost)};
}

static lb_result *plain_run(const lb_model *model) {
    lb_sim *sim;
    lb_result *loss;
    must(lb_sim_new(&sim));
    must(lb_sim_set_method(sim, LB_METHOD_CRUDE));
    must(lb_sim_set_rel_error(sim, 0.004));
    must(lb_sim_loss(sim, model, &loss));
    lb_sim_free(sim);
    return loss;
}

static bool agrees(const char *name, lb_model *model) {
    const lb_switch *sw = lb_queue_switch(lb_model_queue(model));
    std::vector<Arrival> arrivals = draw(model);
    Departures ours = run_golden_model(sw, arrivals);
    double began = cpu_seconds();
    Departures theirs = run_in_ns3(sw, arrivals);
    double between = cpu_seconds();
    lb_result *loss = plain_run(model);
    double our_rate = lb_result_detail(loss, LB_DETAIL_PACKETS) / (cpu_seconds() - between);
    double their_rate = arrivals.size() / (between - began);

    size_t differing = 0, on_time = 0;
    for (size_t i = 0; i < arrivals.size(); i++) {
        differing += (ours[i] == LOST) != (theirs[i] == LOST);
        on_time += std::llabs(ours[i] - theirs[i]) <= 1000;
    }
    Summary a = summarize(model, arrivals, ours), b = summarize(model, arrivals, theirs);
    double z = (lb_result_value(loss) - b.loss) / std::hypot(lb_result_std_error(loss), b.error);
    printf(
        "%s: of %zu packets, %zu are lost in only one; %zu fare alike to 1 ns\n"
        "  golden model  loss %.5g, mean delay %.5g s\n"
        "  ns-3          loss %.5g +- %.2g, mean delay %.5g s; %.2f M packets/s\n"
        "  plain run     loss %.5g +- %.2g (%+.1f errors); %.1f M packets/s, %.0f times as many\n",
        name, arrivals.size(), differing, on_time, a.loss, a.delay, b.loss, b.error, b.delay,
        1e-6 * their_rate, lb_result_value(loss), lb_result_std_error(loss), z, 1e-6 * our_rate,
        our_rate / their_rate);
    lb_result_free(loss);
    lb_model_free(model);
    return on_time == arrivals.size() && std::fabs(z) < 4;
}

int main() {
    bool first = agrees("priority queues", priority_port());
    return !(agrees("token bucket", shaped_port()) && first);
}
