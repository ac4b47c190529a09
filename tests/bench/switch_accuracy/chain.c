#include "chain.h"

#include <math.h>
#include <stdbool.h>
#include <stdlib.h>

enum { QUEUES = 3, MOST_MOVES = 3 * QUEUES, MOST_INDICES = 4000000 };
#define MOST_WORK 3e8

typedef struct {
    size_t port, traffic_class;
    int64_t most, phases;
    double arrivals[2], leaving[2], service;
} lane;

typedef struct {
    const lb_switch *sw;
    lane lanes[QUEUES];
    size_t count, hot;
    bool has_priority; /* Lanes 0 and 1 share a port. */
} chain;

typedef struct {
    int64_t held[QUEUES], phase[QUEUES], serving;
} state;

typedef struct {
    int64_t to;
    double rate;
} move;

static void *zeros(size_t count, size_t size) {
    void *memory = calloc(count + 1, size);
    if (!memory)
        abort();
    return memory;
}

static int64_t index_of(const chain *c, state s) {
    int64_t index = 0;
    for (size_t q = 0; q < c->count; q++)
        index = index * (c->lanes[q].most + 1) + s.held[q];
    for (size_t q = 0; q < c->count; q++)
        index = index * c->lanes[q].phases + s.phase[q];
    return 2 * index + s.serving;
}

static state state_of(const chain *c, int64_t index) {
    state s = {.serving = index % 2};
    index /= 2;
    for (size_t q = c->count; q--; index /= c->lanes[q].phases)
        s.phase[q] = index % c->lanes[q].phases;
    for (size_t q = c->count; q--; index /= c->lanes[q].most + 1)
        s.held[q] = index % (c->lanes[q].most + 1);
    return s;
}

static double shared(const chain *c, size_t q, int64_t held) {
    return fmax(
        0, (double)(held - lb_switch_reserved(c->sw, c->lanes[q].port, c->lanes[q].traffic_class)));
}

static double drop_chance(const chain *c, state s, size_t q) {
    size_t port = c->lanes[q].port, k = c->lanes[q].traffic_class;
    double free_cells = (double)lb_switch_pool(c->sw), use = shared(c, q, s.held[q] + 1);
    for (size_t other = 0; other < c->count; other++)
        free_cells -= shared(c, other, s.held[other]);
    if (s.held[q] >= c->lanes[q].most ||
        (use > 0 && (free_cells < 1 || use > lb_switch_alpha(c->sw, port, k) * free_cells)))
        return 1;
    int64_t min = lb_switch_wred_min(c->sw, port, k), max = lb_switch_wred_max(c->sw, port, k);
    return s.held[q] <= min ? 0
                            : lb_switch_wred_probability(c->sw, port, k) *
                                  (double)(s.held[q] - min) / (double)(max - min);
}

static size_t moves_from(const chain *c, int64_t index, move *moves) {
    state s = state_of(c, index);
    size_t count = 0;
    for (size_t q = 0; q < c->count; q++) {
        const lane *l = &c->lanes[q];
        bool shares = c->has_priority && q < 2;
        state more = s, fewer = s, other = s;
        more.held[q]++;
        if (shares && !s.held[0] && !s.held[1])
            more.serving = (int64_t)q;
        fewer.held[q]--;
        if (shares)
            fewer.serving = !fewer.held[0] && fewer.held[1];
        other.phase[q] ^= 1;
        const move all[] = {
            {index_of(c, more), l->arrivals[s.phase[q]] * (1 - drop_chance(c, s, q))},
            {index_of(c, fewer),
             s.held[q] && (!shares || s.serving == (int64_t)q) ? l->service : 0},
            {index_of(c, other), l->leaving[s.phase[q]]}};
        for (size_t k = 0; k < 3; k++)
            if (all[k].rate > 0)
                moves[count++] = all[k];
    }
    return count;
}

/* Numbers the states that can be reached, from 1 and in order, and lists them. */
static int64_t number_states(const chain *c, int64_t indices, int64_t *number, int64_t *list) {
    int64_t found = 1, count = 0;
    move moves[MOST_MOVES];
    number[0] = 1;
    for (int64_t next = 0; next < found; next++)
        for (size_t k = moves_from(c, list[next], moves); k--;)
            if (!number[moves[k].to]) {
                number[moves[k].to] = 1;
                list[found++] = moves[k].to;
            }
    for (int64_t index = 0; index < indices; index++)
        if (number[index]) {
            list[count] = index;
            number[index] = ++count;
        }
    return count;
}

/* Grassmann, Taksar and Heyman (1985), in a band. Entry (i, j) is at rates[i 2 band + j + band]. */
static void eliminate(double *rates, int64_t count, int64_t band, double *law) {
    for (int64_t k = count - 1; k > 0; k--) {
        int64_t first = k > band ? k - band : 0;
        const double *row = rates + k * 2 * band + band;
        double leaving = 0;
        for (int64_t j = first; j < k; j++)
            leaving += row[j];
        for (int64_t i = first; i < k; i++) {
            double *other = rates + i * 2 * band + band, share = other[k] /= leaving;
            for (int64_t j = first; share > 0 && j < k; j++)
                other[j] += share * row[j];
        }
    }
    law[0] = 1;
    for (int64_t k = 1; k < count; k++)
        for (int64_t i = k > band ? k - band : 0; i < k; i++)
            law[k] += law[i] * rates[i * 2 * band + band + k];
}

static double solve(const chain *c, const int64_t *number, const int64_t *list, int64_t count) {
    move moves[MOST_MOVES];
    int64_t band = 1;
    for (int64_t i = 0; i < count; i++)
        for (size_t k = moves_from(c, list[i], moves); k--;)
            band = llabs(number[moves[k].to] - 1 - i) > band ? llabs(number[moves[k].to] - 1 - i)
                                                             : band;
    if ((double)count * (double)band * (double)band > MOST_WORK)
        return NAN;
    double *rates = zeros((size_t)(count * (2 * band + 2)), sizeof *rates);
    double *law = rates + count * (2 * band + 1), lost = 0, offered = 0;
    for (int64_t i = 0; i < count; i++)
        for (size_t k = moves_from(c, list[i], moves); k--;)
            rates[i * 2 * band + band + number[moves[k].to] - 1] += moves[k].rate;
    eliminate(rates, count, band, law);
    for (int64_t i = 0; i < count; i++) {
        state s = state_of(c, list[i]);
        double arrivals = law[i] * c->lanes[c->hot].arrivals[s.phase[c->hot]];
        offered += arrivals;
        lost += arrivals * drop_chance(c, s, c->hot);
    }
    free(rates);
    return lost / offered;
}

static lane lane_of(const lb_model *model, size_t source) {
    const lb_switch *sw = lb_queue_switch(lb_model_queue(model));
    const lb_source *s = lb_model_source(model, source);
    lane l = {lb_model_port(model, source), lb_model_class(model, source),
              .phases = (int64_t)lb_source_phase_count(s)};
    double bits = 8 * lb_size_law_mean(lb_source_size_law(s)), generator[4] = {0};
    lb_source_param(s, l.phases > 1 ? LB_PARAM_RATES : LB_PARAM_MEAN, l.arrivals, 2);
    if (l.phases > 1)
        lb_source_param(s, LB_PARAM_GENERATOR, generator, 4);
    for (int i = 0; i < 2; i++) {
        l.arrivals[i] /= bits;
        l.leaving[i] = generator[1 + i];
    }
    l.service = lb_switch_rate(sw, l.port) / bits;
    double most = fmin((double)lb_switch_limit(sw, l.port, l.traffic_class),
                       (double)lb_switch_wred_max(sw, l.port, l.traffic_class));
    l.most = (int64_t)fmin(most, (double)lb_switch_pool(sw) +
                                     (double)lb_switch_reserved(sw, l.port, l.traffic_class));
    return l;
}

double chain_loss(const lb_model *model) {
    chain c = {lb_queue_switch(lb_model_queue(model)), .count = lb_model_source_count(model)};
    if (c.count > QUEUES)
        abort();
    c.has_priority = lb_switch_class_count(c.sw, 0) > 1;
    int64_t indices = 2;
    for (size_t q = 0; q < c.count; q++) {
        c.lanes[q] = lane_of(model, q);
        indices *= (c.lanes[q].most + 1) * c.lanes[q].phases;
        if (c.lanes[q].port == lb_model_hot_node(model) &&
            c.lanes[q].traffic_class == lb_model_hot_class(model))
            c.hot = q;
    }
    if (indices > MOST_INDICES)
        return NAN;
    int64_t *number = zeros(2 * (size_t)indices, sizeof *number), *list = number + indices;
    double loss = solve(&c, number, list, number_states(&c, indices, number, list));
    free(number);
    return loss;
}

double product_form_loss(const lb_model *model) {
    const lb_switch *sw = lb_queue_switch(lb_model_queue(model));
    int64_t pool = lb_switch_pool(sw);
    double *others = zeros((size_t)pool + 1, sizeof *others), lost = 0, total = 0;
    others[0] = 1; /* The weight of each number that the other ports hold. */
    for (size_t i = 1; i < lb_model_source_count(model); i++) {
        lane l = lane_of(model, i);
        for (size_t copy = 0; copy < lb_model_port_count(model, i); copy++)
            for (int64_t sum = pool; sum > 0; sum--)
                for (int64_t held = 1; held <= sum && held <= l.most; held++)
                    others[sum] +=
                        others[sum - held] * pow(l.arrivals[0] / l.service, (double)held);
    }
    lane hot = lane_of(model, 0);
    for (int64_t held = 0; held <= hot.most; held++)
        for (int64_t sum = 0; sum + held <= pool; sum++) {
            double weight = others[sum] * pow(hot.arrivals[0] / hot.service, (double)held);
            total += weight;
            lost += held == hot.most || sum + held == pool ? weight : 0;
        }
    free(others);
    return lost / total;
}

/* In units of a mean packet, with load r and depth K, let G(x) = E[e^X; X <= x] for the tokens X
 * that the bucket lacks. Each level is crossed as often up as down, so X has the density
 * r (e^-x - e^-K) G(x). Hence G(x) = G(0) exp(r (x - e^(x - K) + e^-K)), and the loss is
 * e^-K G(K). */
double bucket_loss(const lb_model *model) {
    enum { STEPS = 200000 };
    const lb_policer *policer = lb_queue_policer(lb_model_queue(model));
    double mean = lb_size_law_mean(lb_source_size_law(lb_model_source(model, 0)));
    double load = 8 * mean * lb_model_packet_rate(model, 0) / lb_policer_rate(policer, 0);
    double depth = (double)lb_policer_burst(policer, 0) / mean, total = 1;
    for (int k = 0; k < STEPS; k++) {
        double x = (k + 0.5) * depth / STEPS, log_g = load * (x - exp(x - depth) + exp(-depth));
        total += load * (exp(log_g - x) - exp(log_g - depth)) * depth / STEPS;
    }
    return exp(load * (depth - 1 + exp(-depth)) - depth) / total;
}
