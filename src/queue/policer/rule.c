#include "queue/policer/rule.h"

#include <stdlib.h>
#include <string.h>

typedef struct {
    lbi_packet_rule base;
    lb_policer policer;
    lb_meter_profile profile;
    double packet; /* The tokens of a large packet. */
    struct {
        lb_meter meter;
        uint64_t in_episode;
    } now;
} policer_rule;

/* Tokens are bytes with overhead, or packets. */
static lbi_framing framing(const lb_queue *queue) {
    const lb_policer *policer = queue->data;
    return lbi_framing_of(policer->overhead, policer->per_packet ? LB_CELL_PACKET : 1);
}

/* Of the two buckets' amounts, what decides whether a packet is red. */
static uint64_t deciding(const lb_policer *policer, uint64_t first, uint64_t second) {
    return lbi_peak_decides(policer)     ? second
           : lbi_buckets_add_up(policer) ? first + second
                                         : first;
}

/* One bucket alone pays for a packet; of a dual GCRA, each must. */
static int64_t largest_admitted(const lb_model *model) {
    const lb_policer *policer = model->queue->data;
    lb_meter_profile profile;
    if (lbi_policer_profile(policer, &profile) != LB_OK)
        return LB_UNBOUNDED;
    double first = (double)profile.bucket[0].depth, second = (double)profile.bucket[1].depth;
    double tokens = policer->kind == LB_METER_GCRA ? first
                    : lbi_buckets_add_up(policer)  ? lbi_max(first, second)
                    : lbi_peak_decides(policer)    ? second
                                                   : lbi_min(first, second);
    if (policer->per_packet)
        return tokens >= 1 ? LB_UNBOUNDED : 0;
    return (int64_t)lbi_max(tokens - (double)policer->overhead, 0);
}

static lb_status lay_out(const lb_queue *queue, lbi_arena *arena, lbi_packet_layout *layout) {
    const lb_policer *policer = queue->data;
    lb_meter_profile profile;
    LBI_TRY(lbi_policer_profile(policer, &profile));
    *layout = (lbi_packet_layout){.framing = framing(queue),
                                  .pool = LB_UNBOUNDED,
                                  .drains_packets = policer->per_packet,
                                  .port_count = 1,
                                  .queue_count = 1};
    LBI_ALLOC(arena, layout->ports, 1);
    LBI_ALLOC(arena, layout->queues, 1);
    double rate = lbi_policer_drain(policer);
    *layout->ports =
        (lbi_port_facts){.queues = 1, .rate = rate, .drain = policer->per_packet ? rate : rate / 8};
    *layout->queues = (lbi_queue_facts){
        .limit = (int64_t)deciding(policer, profile.bucket[0].depth, profile.bucket[1].depth),
        .alpha = INFINITY,
        .wred_min = LB_UNBOUNDED,
        .wred_max = LB_UNBOUNDED};
    return LB_OK;
}

static void reset(lbi_packet_rule *rule, int64_t now) {
    policer_rule *p = (policer_rule *)rule;
    lb_meter_reset(&p->now.meter, &p->profile, (uint64_t)now);
    p->now.in_episode = false;
}

static lb_status create(const lb_queue *queue, const lbi_packet_layout *layout,
                        lbi_question question, lbi_packet_rule **out) {
    (void)question;
    policer_rule rule = {
        {.ops = &lbi_policer_rule_ops}, *(const lb_policer *)queue->data, .packet = 1};
    LBI_TRY(lbi_policer_profile(&rule.policer, &rule.profile));
    for (size_t i = 0; i < layout->flow_count; i++)
        rule.packet =
            lbi_max(rule.packet,
                    lbi_policer_tokens(&rule.policer, lbi_large_packet(layout->flows[i].source)));
    reset(&rule.base, 0);
    policer_rule *own = malloc(sizeof *own);
    if (!own)
        return LBI_NO_MEMORY();
    *own = rule;
    *out = &own->base;
    return LB_OK;
}

static void release(lbi_packet_rule *rule) {
    free(rule);
}

static uint64_t missing(const policer_rule *p, uint32_t bucket) {
    return lb_meter_missing(&p->now.meter, &p->profile, bucket);
}

/* A busy period ends when the buckets could again pay for a whole burst. */
static bool is_idle(const policer_rule *p) {
    if (!lbi_buckets_add_up(&p->policer))
        return !missing(p, 1) && (lbi_peak_decides(&p->policer) || !missing(p, 0));
    return (p->policer.bursts[0] && !missing(p, 0)) || (p->policer.bursts[1] && !missing(p, 1));
}

static void advance(policer_rule *p, int64_t time) {
    lb_meter_advance(&p->now.meter, &p->profile, (uint64_t)time);
    p->now.in_episode = p->now.in_episode && !is_idle(p);
}

static lb_status take(lbi_packet_rule *rule, const lbi_packet *packets, size_t count, int64_t until,
                      lbi_rng *rng, lbi_gauge *gauge) {
    (void)rng;
    policer_rule *p = (policer_rule *)rule;
    int64_t bytes = 0, yellow = 0, red = 0;
    for (size_t i = 0; i < count; i++) {
        if (p->now.in_episode)
            advance(p, packets[i].time);
        lb_colour colour = lb_meter_mark(&p->now.meter, &p->profile, (uint64_t)packets[i].time,
                                         lbi_policer_tokens(&p->policer, packets[i].size));
        bytes += packets[i].size;
        yellow += colour == LB_COLOUR_YELLOW;
        if (colour == LB_COLOUR_RED) {
            red++;
            gauge->lost_bytes += packets[i].size;
            gauge->episodes += !p->now.in_episode;
            p->now.in_episode = true;
        }
    }
    advance(p, until);
    gauge->offered += (double)count;
    gauge->offered_bytes += (double)bytes;
    gauge->yellow += (double)yellow;
    gauge->lost += (double)red;
    gauge->admitted += (double)((int64_t)count - red);
    return LB_OK;
}

static void rebase(lbi_packet_rule *rule) {
    lb_meter *meter = &((policer_rule *)rule)->now.meter;
    meter->deadline -= meter->time;
    meter->time = 0;
}

static size_t size(const lbi_packet_rule *rule) {
    return sizeof((const policer_rule *)rule)->now;
}

static void save(const lbi_packet_rule *rule, void *buffer) {
    memcpy(buffer, &((const policer_rule *)rule)->now, size(rule));
}

static lb_status restore(lbi_packet_rule *rule, const void *buffer) {
    memcpy(&((policer_rule *)rule)->now, buffer, size(rule));
    return LB_OK;
}

/* The tokens that a bucket can give before it cannot pay for a packet. */
static double room_in(const policer_rule *p, uint32_t bucket) {
    return lbi_max(0, (double)p->profile.bucket[bucket].depth - p->packet + 1);
}

static double used_in(const policer_rule *p, uint32_t bucket) {
    return lbi_min((double)missing(p, bucket), room_in(p, bucket));
}

static double margin(const lbi_packet_rule *rule) {
    const policer_rule *p = (const policer_rule *)rule;
    if (lbi_buckets_add_up(&p->policer))
        return lbi_share_used(used_in(p, 0) + used_in(p, 1), room_in(p, 0) + room_in(p, 1));
    return lbi_max(lbi_peak_decides(&p->policer) ? 0 : lbi_share_used(used_in(p, 0), room_in(p, 0)),
                   p->policer.kind == LB_METER_GCRA ? 0
                                                    : lbi_share_used(used_in(p, 1), room_in(p, 1)));
}

static int64_t held(const lbi_packet_rule *rule, int64_t *cells) {
    const policer_rule *p = (const policer_rule *)rule;
    int64_t lacking = (int64_t)deciding(&p->policer, missing(p, 0), missing(p, 1));
    if (cells)
        *cells = lacking;
    return lacking;
}

const lbi_packet_rule_ops lbi_policer_rule_ops = {.framing = framing,
                                                  .largest_admitted = largest_admitted,
                                                  .lay_out = lay_out,
                                                  .create = create,
                                                  .release = release,
                                                  .reset = reset,
                                                  .take = take,
                                                  .rebase = rebase,
                                                  .size = size,
                                                  .save = save,
                                                  .restore = restore,
                                                  .margin = margin,
                                                  .held = held};
