#include "sim/device/firmware.h"

#include "support/models.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { MOST_COPIES = 3, PHASES = (MOST_COPIES + 1) * (MOST_COPIES + 1) };

typedef struct {
    int held[2], turn;
} queues;

typedef struct {
    queues queues;
    int64_t clock;
    uint64_t random;
    const firmware *firmware;
} instance;

static double uniform(uint64_t *state) {
    uint64_t z = *state += 0x9E3779B97F4A7C15;
    z = (z ^ z >> 30) * 0xBF58476D1CE4E5B9;
    z = (z ^ z >> 27) * 0x94D049BB133111EB;
    return (double)((z ^ z >> 31) >> 11) * 0x1p-53;
}

static int admit(const firmware *f, queues *q, int source, int cells) {
    int queue = f->layout == ONE_QUEUE ? 0 : source;
    for (; cells > 0; cells--) {
        int room = f->limits[0] - q->held[0] - q->held[1];
        if (q->held[queue] >= (f->layout == SHARED_POOL ? f->alpha * room : f->limits[queue]))
            break;
        q->held[queue]++;
    }
    return cells;
}

static void serve(const firmware *f, queues *q) {
    if (f->layout == SHARED_POOL) {
        q->held[0] -= q->held[0] > 0;
        q->held[1] -= q->held[1] > 0;
        return;
    }
    int first = f->layout == ROUND_ROBIN ? q->turn : 0, queue = q->held[first] ? first : !first;
    q->held[queue] -= q->held[queue] > 0;
    q->turn = f->layout == ROUND_ROBIN && q->held[0] + q->held[1] > 0 && !queue;
}

static int step(const firmware *f, queues *q, int first, int second, bool unlucky, bool stalled) {
    int early = unlucky && f->p_early > 0 && first > 0 && q->held[0] >= f->early_content;
    int lost = early + admit(f, q, 0, first - early);
    lost += admit(f, q, 1, second);
    if (!stalled && !(unlucky && f->p_stall > 0))
        serve(f, q);
    return lost;
}

static int32_t create(void *f, void **out) {
    instance *made = calloc(1, sizeof *made);
    if (made)
        made->firmware = f;
    *out = made;
    return made == NULL;
}

static void destroy(void *f, void *made) {
    (void)f;
    free(made);
}

static int32_t reset(void *argument, uint64_t seed) {
    instance *i = argument;
    *i = (instance){.random = seed, .firmware = i->firmware};
    return 0;
}

static int32_t offer(void *argument, const int64_t *cells, size_t sources, int64_t *lost,
                     int64_t *occupancy) {
    (void)sources;
    instance *i = argument;
    const firmware *f = i->firmware;
    bool draws = f->p_stall > 0 || (f->p_early > 0 && i->queues.held[0] >= f->early_content);
    bool unlucky = draws && uniform(&i->random) < f->p_stall + f->p_early;
    bool stalled = f->period && i->clock >= f->period - f->stall;
    i->clock = i->clock + 1 < f->period ? i->clock + 1 : 0;
    *lost = step(f, &i->queues, (int)cells[0], (int)cells[1], unlucky, stalled);
    *occupancy = i->queues.held[0] + i->queues.held[1];
    return 0;
}

static int32_t save(void *i, void *saved) {
    memcpy(saved, i, sizeof(instance));
    return 0;
}

static int32_t restore(void *argument, const void *saved) {
    instance *i = argument;
    uint64_t random = i->random;
    memcpy(i, saved, sizeof *i);
    i->random = i->firmware->saving == SAVES_ALL ? i->random : random;
    return 0;
}

lb_device *firmware_device(const firmware *f) {
    lb_device *device;
    if (lb_device_new(&device, reset, offer) ||
        lb_device_set_factory(device, create, destroy, (void *)f) ||
        (f->saving != NO_SAVE && lb_device_set_state(device, sizeof(instance), save, restore)))
        abort();
    return device;
}

lb_model *firmware_model(const firmware *f) {
    lb_queue *queue = buffer(f->nominal, f->layout == SHARED_POOL ? 2 : 1);
    lb_model *model =
        model_of(queue, onoff(f->sources[0].p_on, f->sources[0].p_off, 1), f->sources[0].count);
    return with(model, onoff(f->sources[1].p_on, f->sources[1].p_off, 1), f->sources[1].count);
}

static int between(uint64_t *state, int low, int high) {
    return low + (int)(uniform(state) * (high - low + 1));
}

firmware random_firmware(uint64_t seed) {
    uint64_t r = seed * 7919;
    firmware f = {.layout = (layout)between(&r, 0, LAYOUTS - 1),
                  .saving = (saving)between(&r, 0, 2)};
    for (int i = 0; i < 2; i++) {
        double load = (0.08 + 0.22 * uniform(&r)) * (f.layout == SHARED_POOL ? 1.6 : 1);
        f.sources[i].count = between(&r, 2, MOST_COPIES);
        f.sources[i].p_off = 0.15 + 0.6 * uniform(&r);
        f.sources[i].p_on = f.sources[i].p_off * load / (f.sources[i].count - load);
    }
    f.limits[0] = f.layout == ONE_QUEUE ? between(&r, 30, 110) : between(&r, 20, 44);
    f.limits[1] = f.layout == ONE_QUEUE     ? 0
                  : f.layout == SHARED_POOL ? f.limits[0]
                                            : between(&r, 8, 30);
    f.alpha = between(&r, 1, 4);
    f.nominal = f.limits[0] + (f.layout == SHARED_POOL ? 0 : f.limits[1]);
    switch (between(&r, 0, 5)) {
    case 0: f.p_stall = 0.15 * uniform(&r); break;
    case 1:
        f.p_early = pow(10, -3 * uniform(&r));
        f.early_content = between(&r, f.limits[0] / 2, f.limits[0] - 2);
        break;
    case 2:
        f.period = between(&r, 2000, 30000);
        f.stall = between(&r, 4, f.limits[0]);
        f.saving = uniform(&r) < 0.9 && f.saving == NO_SAVE ? SAVES_QUEUES : f.saving;
        break;
    case 3: f.nominal = (int)(f.nominal * (0.6 + 0.8 * uniform(&r))); break;
    default: break;
    }
    return f;
}

/* The chain's state is the queues and the copies that are on, which send in the coming slot. */
typedef struct {
    const firmware *firmware;
    size_t states;
    double moves[2][MOST_COPIES + 1][MOST_COPIES + 1];
    double *now, *next;
} chain;

static size_t index_of(const firmware *f, queues q) {
    return ((size_t)q.held[0] * (f->limits[1] + 1) + q.held[1]) * 2 + q.turn;
}

static void set_moves(chain *c, int source) {
    int count = c->firmware->sources[source].count;
    for (int on = 0; on <= count; on++)
        for (unsigned after = 0; after < 1U << count; after++) {
            double p = 1;
            for (int copy = 0; copy < count; copy++) {
                double stays_on = copy < on ? 1 - c->firmware->sources[source].p_off
                                            : c->firmware->sources[source].p_on;
                p *= after >> copy & 1 ? stays_on : 1 - stays_on;
            }
            c->moves[source][on][__builtin_popcount(after)] += p;
        }
}

static void change_phases(const chain *c, const double *from, double *to) {
    enum { SIDE = MOST_COPIES + 1 };
    double half[PHASES] = {0};
    memset(to, 0, sizeof half);
    for (int i = 0; i < PHASES; i++)
        for (int k = 0; from[i] > 0 && k < SIDE; k++)
            half[k * SIDE + i % SIDE] += from[i] * c->moves[0][i / SIDE][k];
    for (int i = 0; i < PHASES; i++)
        for (int k = 0; half[i] > 0 && k < SIDE; k++)
            to[i / SIDE * SIDE + k] += half[i] * c->moves[1][i % SIDE][k];
}

/* One slot; returns the mean cells lost. */
static double advance(chain *c, bool stalled) {
    const firmware *f = c->firmware;
    double lost = 0, chance = f->p_stall + f->p_early;
    memset(c->next, 0, c->states * PHASES * sizeof *c->next);
    for (size_t i = 0; i < c->states * PHASES; i++)
        for (int unlucky = 0; c->now[i] > 0 && unlucky <= (chance > 0); unlucky++) {
            int state = (int)(i / PHASES), phase = (int)(i % PHASES);
            queues q = {{state / 2 / (f->limits[1] + 1), state / 2 % (f->limits[1] + 1)},
                        state % 2};
            double p = c->now[i] * (unlucky ? chance : 1 - chance);
            lost += p * step(f, &q, phase / (MOST_COPIES + 1), phase % (MOST_COPIES + 1), unlucky,
                             stalled);
            c->next[index_of(f, q) * PHASES + (size_t)phase] += p;
        }
    for (size_t state = 0; state < c->states; state++)
        change_phases(c, c->next + state * PHASES, c->now + state * PHASES);
    return lost;
}

/* Adds the losses until their rate has settled, counts the slots, and returns that rate. */
static double settle(chain *c, double *sum, int64_t *slots) {
    for (double before = -1, rate = 0;; before = rate) {
        for (int slot = 0; slot < 32; slot++, ++*slots)
            *sum += rate = advance(c, false);
        if (*slots > 128 && fabs(rate - before) <= 1e-4 * rate)
            return rate;
    }
}

double firmware_loss(const firmware *f) {
    chain c = {f, index_of(f, (queues){{f->limits[0], f->limits[1]}, 1}) + 1, .now = NULL};
    double *memory = calloc(2 * c.states * PHASES, sizeof *memory), sum = 0, offered = 0;
    int64_t slots = 0;
    if (!memory)
        abort();
    c.now = memory;
    c.next = memory + c.states * PHASES;
    c.now[0] = 1;
    for (int i = 0; i < 2; i++) {
        set_moves(&c, i);
        offered +=
            f->sources[i].count * f->sources[i].p_on / (f->sources[i].p_on + f->sources[i].p_off);
    }
    double rate = settle(&c, &sum, &slots);
    if (f->period) {
        /* The period is long enough for the chain to settle between two stalls. */
        for (sum = 0, slots = 0; slots < f->stall; slots++)
            sum += advance(&c, true);
        settle(&c, &sum, &slots);
        rate += (sum - rate * (double)slots) / (double)f->period;
    }
    free(memory);
    return rate / offered;
}
