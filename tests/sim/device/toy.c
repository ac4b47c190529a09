#include "toy.h"

#include "support/models.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

typedef struct {
    int64_t content, timer;
} state;

typedef struct {
    const toy *toy;
    state state;
    uint64_t random;
} instance;

/* While it dozes the timer rests at doze_slots; it runs on to twice that as it wakes. */
static bool is_awake(const toy *t, state *s) {
    if (s->timer < t->doze_slots) {
        s->timer = s->content ? 0 : s->timer + 1;
        return true;
    }
    s->timer += s->content > 0;
    s->timer = s->timer < 2 * t->doze_slots ? s->timer : 0;
    return false;
}

static int64_t step(const toy *t, state *s, int64_t cells, bool unlucky) {
    int64_t lost = unlucky && t->p_early > 0 && cells > 0 && s->content >= t->early_content;
    for (cells -= lost; cells > 0; cells--) {
        if (s->content + t->increment <= t->capacity)
            s->content += t->increment;
        else
            lost++;
    }
    bool serves = !(unlucky && t->p_stall > 0);
    if (t->pause_period) {
        s->timer = (s->timer + 1) % t->pause_period;
        serves = s->timer != 0;
    }
    if (t->doze_slots)
        serves = is_awake(t, s);
    s->content -= serves && s->content > 0;
    return lost;
}

static int32_t create(void *t, void **out) {
    instance *made = calloc(1, sizeof *made);
    if (made)
        made->toy = t;
    *out = made;
    return made == NULL;
}

static void destroy(void *t, void *made) {
    (void)t;
    free(made);
}

static int32_t reset(void *argument, uint64_t seed) {
    instance *i = argument;
    *i = (instance){i->toy, {0, 0}, seed};
    return 0;
}

static int32_t offer(void *argument, const int64_t *cells, size_t sources, int64_t *lost,
                     int64_t *occupancy) {
    instance *i = argument;
    int64_t total = 0;
    while (sources--)
        total += cells[sources];
    i->random = i->random * 6364136223846793005U + 1442695040888963407U;
    double uniform = (double)(int64_t)(i->random >> 11) * 0x1p-53;
    *lost = step(i->toy, &i->state, total, uniform < i->toy->p_stall + i->toy->p_early);
    *occupancy = i->state.content;
    return 0;
}

static int32_t save(void *i, void *saved) {
    *(state *)saved = ((instance *)i)->state;
    return 0;
}

static int32_t restore(void *i, const void *saved) {
    ((instance *)i)->state = *(const state *)saved;
    return 0;
}

lb_device *toy_device(const toy *t, bool saves) {
    lb_device *device;
    if (lb_device_new(&device, reset, offer) || lb_device_set_lifetime(device, 131072) ||
        lb_device_set_factory(device, create, destroy, (void *)t) ||
        (saves && lb_device_set_state(device, sizeof(state), save, restore)))
        abort();
    return device;
}

lb_model *toy_model(toy_traffic traffic, lb_queue *queue) {
    return model_of(queue, onoff(traffic.p_on, traffic.p_off, traffic.p_cell), traffic.count);
}

enum { MOST_SOURCES = 4, WIDTH = MOST_SOURCES + 1 };

static double binomial(int n, int k, double p) {
    if (k < 0 || k > n)
        return 0;
    return tgamma(n + 1) / tgamma(k + 1) / tgamma(n - k + 1) * pow(p, k) * pow(1 - p, n - k);
}

/* A row of a law holds one state of the toy, with each number of sources that are on. */
typedef struct {
    double emits[WIDTH][WIDTH], moves[WIDTH][WIDTH];
    int64_t timers, rows;
} chain;

static double iterate(const toy *t, const chain *c, const double *law, double *next) {
    double p_unlucky = t->p_stall + t->p_early, lost = 0;
    memset(next, 0, (size_t)c->rows * WIDTH * sizeof *next);
    for (int64_t row = 0; row < c->rows; row++)
        for (int outcome = 0; outcome < (p_unlucky > 0 ? 2 : 1) * WIDTH; outcome++) {
            state s = {row / c->timers, row % c->timers};
            int cells = outcome % WIDTH, unlucky = outcome / WIDTH;
            double dropped = (double)step(t, &s, cells, unlucky);
            for (int on = cells; on < WIDTH; on++) {
                double p = law[row * WIDTH + on] * c->emits[on][cells] *
                           (unlucky ? p_unlucky : 1 - p_unlucky);
                lost += p * dropped;
                for (int to = 0; p > 0 && to < WIDTH; to++)
                    next[(s.content * c->timers + s.timer) * WIDTH + to] += p * c->moves[on][to];
            }
        }
    return lost;
}

double toy_exact_loss(const toy *t, toy_traffic traffic) {
    chain c = {.timers = t->pause_period ? t->pause_period : 1 + 2 * t->doze_slots};
    c.rows = (t->capacity + 1) * c.timers;
    size_t size = (size_t)c.rows * WIDTH;
    double *laws = calloc(2 * size, sizeof *laws), lost = 0, before = -1;
    if (!laws || traffic.count > MOST_SOURCES)
        abort();
    for (int on = 0; on <= traffic.count; on++)
        for (int to = 0; to <= traffic.count; to++) {
            c.emits[on][to] = binomial(on, to, traffic.p_cell);
            for (int stay = 0; stay <= on; stay++)
                c.moves[on][to] += binomial(on, stay, 1 - traffic.p_off) *
                                   binomial(traffic.count - on, to - stay, traffic.p_on);
        }
    for (int64_t timer = 0; timer < c.timers; timer++)
        laws[timer * WIDTH] = 1 / (double)c.timers;
    while (!(fabs(lost - before) < 1e-6 * lost)) {
        before = lost;
        for (size_t i = 0; i < 50; i++)
            lost = iterate(t, &c, laws + i % 2 * size, laws + (1 - i % 2) * size);
    }
    free(laws);
    return lost / (traffic.count * traffic.p_cell * traffic.p_on / (traffic.p_on + traffic.p_off));
}
