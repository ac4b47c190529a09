/* A comparison's outcome in words. */
#include "sim/packet_device/outcome.h"

#include <string.h>

#define SAY(text, ...) lbi_format((text) + strlen(text), sizeof(text) - strlen(text), __VA_ARGS__)

typedef struct {
    char text[48];
} words;

static words departure_in_words(int64_t time, uint32_t size) {
    words w = {"nothing yet"};
    if (time >= 0)
        lbi_format(w.text, sizeof w.text, "%" PRIu32 " B at %.3f ns", size, (double)time / 1000);
    return w;
}

void lbi_describe_finding(const lbi_finding *f, char *text, size_t size) {
    static const char *const did[] = {"passed", "marked", "dropped"};
    static const char *const does[] = {"passes", "marks", "drops"};
    if (f->kind == LB_DIFFERENCE_VERDICT)
        lbi_format(text, size, "%s a packet of %" PRIu32 " B that the model %s", did[f->device],
                   f->arrival.size, does[f->nominal]);
    else if (f->kind == LB_DIFFERENCE_CONTENTS)
        lbi_format(text, size, "held %" PRId64 " cells, where the model holds %" PRId64, f->device,
                   f->nominal);
    else if (f->kind == LB_DIFFERENCE_DEPARTURE)
        lbi_format(text, size, "sent %s, where the model sends %s",
                   departure_in_words(f->device, f->device_size).text,
                   departure_in_words(f->nominal, f->nominal_size).text);
    else if (f->kind == LB_DIFFERENCE_WRED)
        lbi_format(text, size,
                   "had dropped %" PRId64 " packets early, where WRED drops about %" PRId64,
                   f->device, f->nominal);
    else
        lbi_format(text, size, "dropped a packet that it had passed, as the model never does");
}

static words trait_in_words(const lbi_packet_layout *layout, size_t trait, double value) {
    static const char *const prefixes[] = {"", "k", "M", "G", "T"};
    bool in_packets = layout->framing.cell == LB_CELL_PACKET;
    words w;
    size_t scale = 0;
    if (trait == LB_TRAIT_BURST || trait == LB_TRAIT_GREEN_BURST) {
        lbi_format(w.text, sizeof w.text, "%.0f %s", value,
                   in_packets                  ? "packets"
                   : layout->framing.cell == 1 ? "B"
                                               : "cells");
        return w;
    }
    for (; value >= 999.95 && scale < 4; scale++)
        value /= 1000;
    lbi_format(w.text, sizeof w.text, "%.4g %s%s", value, prefixes[scale],
               layout->drains_packets ? "pps" : "bit/s");
    return w;
}

/* Whether the trait says something of its own, and can be compared. */
static bool is_telling(const lb_packet_conformance *o, const lbi_packet_layout *layout,
                       size_t trait, double precision) {
    if (isnan(o->nominal[trait]))
        return false;
    if (trait == LB_TRAIT_BURST)
        return layout->queues[o->finding.queue].wred_max == LB_UNBOUNDED;
    if (trait == LB_TRAIT_RATE)
        return true;
    size_t whole = trait == LB_TRAIT_GREEN_RATE ? LB_TRAIT_RATE : LB_TRAIT_BURST;
    return o->nominal[trait] < o->nominal[whole] * (1 - precision);
}

static void describe_traits(lb_packet_conformance *o, const lbi_packet_layout *layout,
                            double precision) {
    const char *const names[] = {"rate", layout->holds_packets ? "limit" : "burst", "green rate",
                                 "green burst"};
    const char *joint = " Flooded, it shows";
    for (size_t k = 0; k < LBI_TRAITS; k++) {
        bool is_rate = k == LB_TRAIT_RATE || k == LB_TRAIT_GREEN_RATE;
        double excess = o->device[k] / o->nominal[k] - 1;
        if (!is_telling(o, layout, k, precision))
            continue;
        words nominal = trait_in_words(layout, k, o->nominal[k]);
        if (isnan(o->device[k]))
            SAY(o->text, "%s no %s, where the model has %s", joint, names[k], nominal.text);
        else if (o->device[k] == o->nominal[k] || (is_rate && fabs(excess) <= precision))
            SAY(o->text, "%s the model's %s of %s", joint, names[k], nominal.text);
        else
            SAY(o->text, "%s a %s of %s, where the model has %s", joint, names[k],
                trait_in_words(layout, k, o->device[k]).text, nominal.text);
        if (is_rate && fabs(excess) > precision && isfinite(excess))
            SAY(o->text, " (%.2f%% %s)", 100 * fabs(excess), excess > 0 ? "high" : "low");
        joint = ";";
    }
    if (*joint == ';')
        SAY(o->text, ".");
}

void lbi_describe_outcome(lb_packet_conformance *o, const lb_model *model,
                          const lbi_packet_layout *layout, double precision) {
    const lbi_finding *f = &o->finding;
    if (f->kind == LB_DIFFERENCE_NONE) {
        SAY(o->text, "The device agreed with its model on %" PRId64 " packets", o->packet_count);
        if (o->overflow_count)
            SAY(o->text, ", through %" PRId64 " overflows", o->overflow_count);
        SAY(o->text, ".");
        return;
    }
    char clause[160];
    size_t port = layout->queues[f->queue].port;
    lbi_describe_finding(f, clause, sizeof clause);
    SAY(o->text, "At packet %zu after a reset", o->packets.count);
    if (layout->queue_count > 1)
        SAY(o->text, ", in class %zu of port '%s',", f->queue - layout->ports[port].first_queue,
            model->queue->nodes[port].name);
    SAY(o->text, " the device %s.", clause);
    describe_traits(o, layout, precision);
    if (o->is_fleeting)
        SAY(o->text, " A replay did not show it again: make the reset clear all state, and draw "
                     "any random numbers from its seed.");
}
