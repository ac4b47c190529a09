/* DPDK's meters and RED as packet devices. No EAL is started, and no hardware is needed. */
#ifndef DPDK_DEVICES_H
#define DPDK_DEVICES_H

#include <leakybucket/leakybucket.h>
#include <rte_meter.h>
#include <rte_red.h>

#define TSC_HZ 2400000000
#define PS_PER_BYTE 800 /* 10 Gbit/s. */
#define RING_SIZE 64

/* All that the two ask of the EAL. The second is RED's first seed, which each reset replaces. */
uint64_t rte_get_tsc_hz(void) {
    return TSC_HZ;
}

uint64_t rte_rand(void) {
    return 1;
}

static uint64_t cycles_at(int64_t time_ps) {
    return (uint64_t)time_ps / 1250 * 3 + (uint64_t)time_ps % 1250 * 3 / 1250;
}

typedef struct {
    struct rte_meter_srtcm_profile profile;
    struct rte_meter_srtcm meter;
} srtcm;

static int32_t reset_srtcm(void *instance, uint64_t seed) {
    srtcm *m = instance;
    int status = rte_meter_srtcm_config(&m->meter, &m->profile);
    m->meter.time = 0; /* It read the real clock. */
    return status;
}

/* A colour of DPDK's is a verdict as it stands. */
static int32_t offer_to_srtcm(void *instance, int64_t time_ps, size_t source, size_t port,
                              size_t traffic_class, uint32_t size, lb_packet_report *report,
                              int32_t *verdict) {
    srtcm *m = instance;
    *verdict = rte_meter_srtcm_color_blind_check(&m->meter, &m->profile, cycles_at(time_ps), size);
    return 0;
}

typedef struct {
    struct rte_meter_trtcm_profile profile;
    struct rte_meter_trtcm meter;
} trtcm;

static int32_t reset_trtcm(void *instance, uint64_t seed) {
    trtcm *m = instance;
    int status = rte_meter_trtcm_config(&m->meter, &m->profile);
    m->meter.time_tc = m->meter.time_tp = 0;
    return status;
}

static int32_t offer_to_trtcm(void *instance, int64_t time_ps, size_t source, size_t port,
                              size_t traffic_class, uint32_t size, lb_packet_report *report,
                              int32_t *verdict) {
    trtcm *m = instance;
    *verdict = rte_meter_trtcm_color_blind_check(&m->meter, &m->profile, cycles_at(time_ps), size);
    return 0;
}

/* RED before a ring, in which each packet is the time at which it will have been sent. */
typedef struct {
    struct rte_red_config config;
    struct rte_red red;
    uint32_t head, tail;
    int64_t ring[RING_SIZE];
} red_port;

static int32_t reseed_red(void *instance, uint64_t seed) {
    rte_red_rand_seed = (uint32_t)seed;
    return 0;
}

static int32_t reset_red(void *instance, uint64_t seed) {
    red_port *p = instance;
    p->head = p->tail = 0;
    reseed_red(p, seed);
    rte_red_rand_val = rte_fast_rand();
    return rte_red_rt_data_init(&p->red);
}

static int32_t advance_red(void *instance, int64_t time_ps, lb_packet_report *report) {
    red_port *p = instance;
    while (p->head != p->tail && p->ring[p->head % RING_SIZE] <= time_ps) {
        int64_t sent_at = p->ring[p->head++ % RING_SIZE];
        if (p->head == p->tail)
            rte_red_mark_queue_empty(&p->red, sent_at / PS_PER_BYTE);
    }
    return 0;
}

static int32_t offer_to_red(void *instance, int64_t time_ps, size_t source, size_t port,
                            size_t traffic_class, uint32_t size, lb_packet_report *report,
                            int32_t *verdict) {
    red_port *p = instance;
    advance_red(p, time_ps, report);
    uint32_t held = p->tail - p->head;
    int drops =
        rte_red_enqueue(&p->config, &p->red, held, time_ps / PS_PER_BYTE) || held == RING_SIZE;
    int64_t start = held ? p->ring[(p->tail - 1) % RING_SIZE] : time_ps;
    if (!drops)
        p->ring[p->tail++ % RING_SIZE] = start + (int64_t)size * PS_PER_BYTE;
    *verdict = drops ? LB_VERDICT_DROP : LB_VERDICT_PASS;
    return 0;
}

static int32_t red_contents(void *instance, size_t port, size_t traffic_class, int64_t *cells) {
    const red_port *p = instance;
    *cells = p->tail - p->head;
    return 0;
}

#endif
