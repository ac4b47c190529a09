#include "exact/solving.h"

#include <gsl/gsl_rng.h>
#include <leakybucket/periodic.h>

lb_result solved(const lb_model *model, lbi_question question) {
    lb_result *result;
    OK(lbi_chain_answer(model, question, NO_LIMITS, &result));
    lb_result copy = *result;
    lb_result_free(result);
    return copy;
}

lb_result solved_once(lb_model *model, lbi_question question) {
    lb_result result = solved(model, question);
    lb_model_free(model);
    return result;
}

lb_distribution *law_of(const lb_model *model) {
    lb_distribution *law;
    OK(lbi_chain_distribution(model, NO_LIMITS, &law));
    return law;
}

double log10_tail_at(const lb_distribution *law, double level) {
    double value;
    OK(lb_distribution_log10_tail(law, level, &value));
    return value;
}

double probability_at(const lb_distribution *law, double level) {
    double value;
    OK(lb_distribution_probability(law, level, &value));
    return value;
}

lb_source *periodic_source(int64_t period, int64_t on, int64_t cells) {
    lb_source *source;
    OK(lb_source_new_periodic(&source, period, on, cells));
    return source;
}

lb_model *two_classes(int64_t high, int64_t low, lb_source *first, lb_source *second,
                      int64_t each) {
    lb_queue *queue;
    OK(lb_queue_new_priority(&queue, (int64_t[]){high, low}, 2, 1));
    lb_model *model = with(model_of(queue, first, each), second, each);
    OK(lb_model_set_class(model, 1, 1));
    OK(lb_model_set_hot_spot(model, NULL, 1));
    return model;
}

static int64_t draw(gsl_rng *rng, int64_t low, int64_t high) {
    return low + (int64_t)gsl_rng_uniform_int(rng, (unsigned long)(high - low + 1));
}

static double chance(gsl_rng *rng) {
    return draw(rng, 0, 4) ? 0.05 + 0.9 * gsl_rng_uniform(rng) : 1;
}

/* Each phase can go to the next, and few other entries are above 0. */
static lb_source *sparse_dbmap(gsl_rng *rng) {
    size_t n = (size_t)draw(rng, 1, 3);
    double matrices[4 * 9] = {0};
    for (size_t i = 0; i < n; i++) {
        double p = chance(rng);
        size_t cells = (size_t)draw(rng, 0, 1);
        matrices[(cells * n + i) * n + (i + 1) % n] += p;
        cells = (size_t)draw(rng, 0, 3);
        matrices[(cells * n + i) * n + (size_t)draw(rng, 0, (int64_t)n - 1)] += 1 - p;
    }
    lb_source *source;
    OK(lb_source_new_dbmap(&source, matrices, 4, n));
    return source;
}

static lb_source *random_source(gsl_rng *rng, bool endless) {
    double a = chance(rng), b = chance(rng), c = chance(rng);
    int64_t period = draw(rng, 2, 4), cells = draw(rng, 1, 3);
    switch (draw(rng, endless ? 0 : 3, 9)) {
    case 0: return poisson(a);
    case 1: return continuous_mmpp();
    case 2: return irreversible_mmpp();
    case 3: return bernoulli(a);
    case 4: return bidit(1, 0, c, period);
    case 5: return bidit(a, b, c, 2);
    case 6: return periodic_source(period, 1, cells);
    case 7: return sparse_dbmap(rng);
    default: return onoff(a, b, c);
    }
}

static lb_queue *random_queue(gsl_rng *rng, size_t classes, int64_t size) {
    int64_t service = draw(rng, 1, 3), increment = draw(rng, 1, 4), capacities[3];
    for (size_t c = 0; c < 3; c++)
        capacities[c] = draw(rng, 1, classes > 1 ? 5 : 9);
    int64_t slots = 1 + (capacities[0] + capacities[2]) % 3;
    capacities[classes - 1] = size ? size : capacities[classes - 1];
    lb_queue *queue;
    if (classes == 1 && increment == 1) {
        OK(lb_queue_new_buffer_ratio(&queue, capacities[0], service + 2 * (slots > 1), slots));
        return queue;
    }
    if (classes == 1)
        return bucket(size ? size : capacities[0] - 1, increment, draw(rng, 1, 3) * service);
    OK(lb_queue_new_priority_ratio(&queue, capacities, classes, service, slots == 3 ? 2 : 1));
    return queue;
}

lb_model *random_model(uint64_t seed, int64_t size) {
    gsl_rng *rng = gsl_rng_alloc(gsl_rng_taus2);
    gsl_rng_set(rng, seed + 1);
    size_t classes = draw(rng, 0, 2) ? 1 : (size_t)draw(rng, 2, 3);
    lb_queue *queue = random_queue(rng, classes, size);
    size_t groups = classes > 1 ? classes : (size_t)draw(rng, 1, 2);
    size_t endless = (size_t)draw(rng, 0, (int64_t)groups);
    lb_model *model = NULL;
    for (size_t g = 0; g < groups; g++) {
        lb_source *source = random_source(rng, g == endless);
        int64_t count = g == endless ? 1 : draw(rng, 1, groups > 1 ? 2 : 3);
        model = model ? with(model, source, count) : model_of(queue, source, count);
        OK(lb_model_set_class(model, g, classes > 1 ? g : 0));
    }
    OK(lb_model_set_hot_spot(model, NULL, classes - 1));
    gsl_rng_free(rng);
    return model;
}
