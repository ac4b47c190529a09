#include "sim/packet_device/outcome.h"

#include <stdlib.h>

lb_status lbi_outcome_new(lb_packet_conformance **out) {
    *out = calloc(1, sizeof **out);
    if (!*out)
        return LBI_NO_MEMORY();
    for (size_t k = 0; k < LBI_TRAITS; k++)
        (*out)->device[k] = (*out)->nominal[k] = NAN;
    return LB_OK;
}

void lb_packet_conformance_free(lb_packet_conformance *conformance) {
    if (conformance)
        free(conformance->packets.items);
    free(conformance);
}

int32_t lb_packet_conformance_passed(const lb_packet_conformance *conformance) {
    return conformance && conformance->finding.kind == LB_DIFFERENCE_NONE;
}

lb_difference lb_packet_conformance_difference(const lb_packet_conformance *conformance) {
    return conformance ? conformance->finding.kind : LB_DIFFERENCE_NONE;
}

const char *lb_packet_conformance_text(const lb_packet_conformance *conformance) {
    return conformance ? conformance->text : "";
}

int64_t lb_packet_conformance_packet_count(const lb_packet_conformance *conformance) {
    return conformance ? conformance->packet_count : 0;
}

int64_t lb_packet_conformance_overflow_count(const lb_packet_conformance *conformance) {
    return conformance ? conformance->overflow_count : 0;
}

const lb_packets *lb_packet_conformance_packets(const lb_packet_conformance *conformance) {
    return conformance && conformance->packets.count ? &conformance->packets : NULL;
}

double lb_packet_conformance_device_trait(const lb_packet_conformance *conformance,
                                          lb_trait trait) {
    return conformance && (size_t)trait < LBI_TRAITS ? conformance->device[trait] : NAN;
}

double lb_packet_conformance_nominal_trait(const lb_packet_conformance *conformance,
                                           lb_trait trait) {
    return conformance && (size_t)trait < LBI_TRAITS ? conformance->nominal[trait] : NAN;
}
