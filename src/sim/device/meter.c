/* A reference meter as a device, and the single bucket that is nearest to it. */
#include "meter/layout.h"
#include "numeric/random.h"
#include "queue/bucket.h"
#include "sim/device/device.h"

#include <stdlib.h>
#include <string.h>

#define MOST_TICKS INT64_C(1000000000000)

struct lbi_metering {
    lb_meter_profile profile;
    uint32_t cell_bytes;
    uint64_t slot_ticks;
    lb_meter_loss loss;
    bool counts[LBI_METER_BUCKETS]; /* Whether that bucket is part of the nominal one. */
    double units_per_token;
    int64_t limit, increment, leak; /* The limit is below 0, or the leak 0, if there is none. */
};

typedef struct {
    const struct lbi_metering *metering;
    lb_meter meter;
} instance;

static int32_t create(void *metering, void **out) {
    instance *m = malloc(sizeof *m);
    if (m)
        m->metering = metering;
    *out = m;
    return m == NULL;
}

static void destroy(void *metering, void *m) {
    (void)metering;
    free(m);
}

static int32_t reset(void *argument, uint64_t seed) {
    (void)seed;
    instance *m = argument;
    return (int32_t)lb_meter_reset(&m->meter, &m->metering->profile, 0);
}

static int32_t offer(void *argument, const int64_t *cells, size_t sources, int64_t *lost,
                     int64_t *occupancy) {
    instance *m = argument;
    const struct lbi_metering *g = m->metering;
    uint64_t now = lb_meter_time(&m->meter), missing = 0;
    if (now > UINT64_MAX - g->slot_ticks)
        return LBI_FAIL(1, "the meter's clock has run out of ticks; give it a slower clock");
    int64_t left = 0;
    for (size_t i = 0; i < sources; i++)
        left += cells[i];
    /* A red cell takes no tokens, so the rest of its slot is red too. */
    for (; left; left--) {
        lb_colour colour = lb_meter_mark(&m->meter, &g->profile, now, g->cell_bytes);
        if (colour == LB_COLOUR_RED)
            break;
        *lost += colour == LB_COLOUR_YELLOW && g->loss != LB_METER_LOSS_RED;
    }
    *lost += g->loss == LB_METER_LOSS_YELLOW ? 0 : left;
    lb_meter_advance(&m->meter, &g->profile, now + g->slot_ticks);
    for (uint32_t b = 0; b < LBI_METER_BUCKETS; b++)
        missing += g->counts[b] ? lb_meter_missing(&m->meter, &g->profile, b) : 0;
    double units = lbi_min((double)missing * g->units_per_token + 0.5, 0x1p62);
    *occupancy = missing && units < 1 ? 1 : (int64_t)units;
    return 0;
}

static int32_t save(void *m, void *state) {
    memcpy(state, &((instance *)m)->meter, sizeof(lb_meter));
    return 0;
}

static int32_t restore(void *m, const void *state) {
    memcpy(&((instance *)m)->meter, state, sizeof(lb_meter));
    return 0;
}

/* Red needs both C and E to be spent, or else P; any other verdict turns on C. */
static void choose_buckets(struct lbi_metering *g) {
    bool by_red = g->loss == LB_METER_LOSS_RED && !is_gcra(&g->profile);
    g->counts[0] = !by_red || g->profile.kind != LB_METER_TRTCM;
    g->counts[1] = by_red;
}

/* The least increment, within the limit, for which the leak is a whole number or nearest to one. */
static double find_increment(double cells_per_slot, double depth_in_cells) {
    double most = lbi_max(1, lbi_min(LB_MAX_INCREMENT, (double)LB_MAX_CAPACITY / depth_in_cells));
    double before = 0, increment = 1, rest = cells_per_slot - floor(cells_per_slot);
    while (fabs(increment * cells_per_slot - round(increment * cells_per_slot)) >
           1e-12 * increment * cells_per_slot) {
        double term = floor(1 / rest), next = term * increment + before;
        if (!(next <= most))
            break;
        rest = 1 / rest - term;
        before = increment;
        increment = next;
    }
    return increment;
}

static void fit_bucket(struct lbi_metering *g) {
    double rate = 0, depth = 0, size = g->cell_bytes;
    for (size_t i = 0; i < LBI_METER_BUCKETS; i++) {
        const lbi_meter_bucket *b = &g->profile.bucket[i];
        if (!g->counts[i] || !b->unit)
            continue;
        rate += (double)b->tokens_per_tick + (double)b->parts_per_tick / (double)b->unit;
        depth += (double)b->depth + (double)b->depth_parts / (double)b->unit;
    }
    double cells_per_slot = rate * (double)g->slot_ticks / size;
    double increment = find_increment(cells_per_slot, lbi_max(1, depth / size));
    double limit = floor((depth - size) * increment / size * (1 + 1e-15));
    g->units_per_token = increment / size;
    g->increment = (int64_t)increment;
    g->leak = (int64_t)lbi_min(round(increment * cells_per_slot), (double)LB_MAX_SERVICE);
    g->limit = (int64_t)lbi_min(limit, (double)LB_MAX_CAPACITY);
}

static uint64_t digest_of(const struct lbi_metering *g) {
    uint64_t words[sizeof g->profile / sizeof(uint64_t)];
    uint64_t digest = lbi_mix(lbi_mix(lbi_mix(g->loss) + g->cell_bytes) + g->slot_ticks);
    memcpy(words, &g->profile, sizeof words);
    for (size_t i = 0; i < sizeof words / sizeof *words; i++)
        digest = lbi_mix(digest + words[i]);
    return digest;
}

lb_status lb_device_new_meter(lb_device **out, const lb_meter_profile *profile, int64_t cell_bytes,
                              int64_t slot_ticks, lb_meter_loss loss) {
    LBI_HOLD_FENV();
    LBI_CLEAR(out);
    LBI_REQUIRE(profile);
    if (!is_configured(profile))
        return LBI_FAIL(LB_ERR_INVALID, "profile is not configured; call an init function first");
    LBI_TRY(lbi_check_integer("cell_bytes", cell_bytes, 1, UINT32_MAX));
    LBI_TRY(lbi_check_integer("slot_ticks", slot_ticks, 1, MOST_TICKS));
    LBI_TRY(lbi_check_integer("loss", loss, LB_METER_LOSS_YELLOW, LB_METER_LOSS_NOT_GREEN));
    if (loss == LB_METER_LOSS_YELLOW && is_gcra(profile))
        return LBI_FAIL(LB_ERR_INVALID, "loss is yellow, which a GCRA never gives; count red");
    struct lbi_metering *g = malloc(sizeof *g);
    if (!g || lb_device_new(out, reset, offer) != LB_OK) {
        free(g);
        return LBI_NO_MEMORY();
    }
    *g = (struct lbi_metering){*profile, (uint32_t)cell_bytes, (uint64_t)slot_ticks, .loss = loss};
    choose_buckets(g);
    fit_bucket(g);
    **out = (lb_device){
        reset, offer,   create,           destroy,       g,
        save,  restore, sizeof(lb_meter), .metering = g, .metering_digest = digest_of(g)};
    return LB_OK;
}

lb_status lb_device_nominal_queue(const lb_device *device, lb_queue **out) {
    LBI_HOLD_FENV();
    LBI_CLEAR(out);
    LBI_REQUIRE(device);
    const struct lbi_metering *g = device->metering;
    if (!g)
        return LBI_FAIL(LB_ERR_INVALID, "device is not a meter; build its nominal queue yourself");
    if (g->leak == 0)
        return LBI_FAIL(LB_ERR_NO_ANSWER, "the meter has no nominal bucket, as it refills by less "
                                          "than a cell in a million slots; use longer slots");
    if (g->limit < 0)
        return LBI_FAIL(LB_ERR_NO_ANSWER,
                        "the meter has no nominal bucket, as its burst is less than a cell of "
                        "%" PRIu32 " bytes; use smaller cells",
                        g->cell_bytes);
    return lb_queue_new_bucket(out, g->limit, g->increment, g->leak);
}

bool lbi_is_meter_of(const lb_device *device, const lb_queue *queue) {
    const struct lbi_metering *g = device->metering;
    return g && lbi_is_bucket(queue) && queue->increment == g->increment &&
           lbi_bucket_of(queue).limit == g->limit && queue->nodes->rate == (double)g->leak;
}
