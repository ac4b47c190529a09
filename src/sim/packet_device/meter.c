/* A reference meter as a packet device. */
#include "meter/layout.h"
#include "sim/packet_device/device.h"

#include <stdlib.h>
#include <string.h>

#define MILLION UINT64_C(1000000)
#define FASTEST_CLOCK (MILLION * MILLION)

typedef struct {
    lb_meter_profile profile;
    uint64_t clock_hz;
    int64_t overhead;
} contract;

typedef struct {
    lb_meter meter; /* First: it alone is saved. */
    const contract *contract;
} instance;

static int32_t create(void *shared, void **out) {
    instance *m = calloc(1, sizeof *m);
    *out = m;
    if (!m)
        return 1;
    m->contract = shared;
    return 0;
}

static void destroy(void *shared, void *m) {
    (void)shared;
    free(m);
}

static int32_t reset(void *argument, uint64_t seed) {
    (void)seed;
    instance *m = argument;
    return (int32_t)lb_meter_reset(&m->meter, &m->contract->profile, 0);
}

/* floor(ps x hz / 1e12), by digits of a million so that nothing overflows. */
static uint64_t ticks_at(uint64_t ps, uint64_t hz) {
    uint64_t us = ps / MILLION;
    return us / MILLION * hz + (us % MILLION * hz + ps % MILLION * hz / MILLION) / MILLION;
}

static int32_t offer(void *argument, int64_t time_ps, size_t source, size_t port,
                     size_t traffic_class, uint32_t size, lb_packet_report *report,
                     int32_t *verdict) {
    (void)source, (void)port, (void)traffic_class, (void)report;
    instance *m = argument;
    const contract *c = m->contract;
    int64_t tokens = size + c->overhead;
    tokens = tokens < 1 ? 1 : tokens > UINT32_MAX ? UINT32_MAX : tokens;
    *verdict = (int32_t)lb_meter_mark(&m->meter, &c->profile,
                                      ticks_at((uint64_t)time_ps, c->clock_hz), (uint32_t)tokens);
    return 0;
}

static uint64_t digest_of(const contract *c) {
    uint64_t words[sizeof *c / sizeof(uint64_t)], digest = 0;
    memcpy(words, c, sizeof words);
    for (size_t i = 0; i < sizeof words / sizeof *words; i++)
        digest = lbi_mix(digest + 1 + words[i]);
    return digest;
}

lb_status lb_packet_device_new_meter(lb_packet_device **out, const lb_meter_profile *profile,
                                     uint64_t clock_hz, int64_t overhead) {
    LBI_CLEAR(out);
    LBI_REQUIRE(profile);
    if (!is_configured(profile))
        return LBI_FAIL(LB_ERR_INVALID, "profile is not configured; call an init function first");
    LBI_TRY(lbi_check_integer("clock_hz", (int64_t)clock_hz, 1, FASTEST_CLOCK));
    LBI_TRY(lbi_check_integer("overhead", overhead, -LB_MAX_OVERHEAD, LB_MAX_OVERHEAD));
    contract *c = malloc(sizeof *c);
    if (!c || lb_packet_device_new(out, reset, offer) != LB_OK) {
        free(c);
        return LBI_NO_MEMORY();
    }
    *c = (contract){*profile, clock_hz, overhead};
    **out = (lb_packet_device){.reset = reset,
                               .offer = offer,
                               .create = create,
                               .destroy = destroy,
                               .user = c,
                               .is_meter = true,
                               .instance_size = sizeof(lb_meter),
                               .meter_digest = digest_of(c)};
    return LB_OK;
}
