#include "trace/histogram.h"

#include <stdlib.h>

enum { EXACT_SIZES = 10240, BINS_PER_OCTAVE = 512, FIRST_OCTAVE = 13, OCTAVES = 12 };
enum { BINS = EXACT_SIZES + BINS_PER_OCTAVE * OCTAVES };
_Static_assert(BINS <= LB_MAX_SIZES && 1 << (FIRST_OCTAVE + OCTAVES) > LB_MAX_PACKET_SIZE,
               "the bins fit a law, and cover its sizes");

typedef struct {
    double packets[BINS], bytes[BINS];
    uint32_t sizes[BINS];
} histogram;

static size_t bin_of(uint32_t size) {
    if (size < EXACT_SIZES)
        return size;
    size_t octave = 0;
    while (size >> (FIRST_OCTAVE + octave + 1))
        octave++;
    return EXACT_SIZES + octave * BINS_PER_OCTAVE +
           size / ((1U << (FIRST_OCTAVE + octave)) / BINS_PER_OCTAVE) - BINS_PER_OCTAVE;
}

static lb_status fill(histogram *h, const lb_trace *trace, lb_size_law **out, double moments[3]) {
    for (size_t i = 0; i < trace->length; i++) {
        if (trace->sizes[i] > LB_MAX_PACKET_SIZE)
            return LBI_FAIL(LB_ERR_INVALID,
                            "packet %zu has %" PRIu32
                            " bytes, over the limit of %d; fit mmpp or onoff",
                            i + 1, trace->sizes[i], LB_MAX_PACKET_SIZE);
        size_t bin = bin_of(trace->sizes[i]);
        h->packets[bin]++;
        h->bytes[bin] += trace->sizes[i];
    }
    size_t count = 0;
    double all = (double)trace->length - h->packets[0];
    moments[0] = moments[1] = moments[2] = 0;
    for (size_t bin = 1; bin < BINS; bin++) {
        double packets = h->packets[bin];
        if (packets == 0)
            continue;
        double size = h->sizes[count] = (uint32_t)(h->bytes[bin] / packets + 0.5);
        h->packets[count++] = packets;
        moments[0] += packets / all * size;
        moments[1] += packets / all * size * size;
        moments[2] += packets / all * size * size * size;
    }
    return lb_size_law_new_mix(out, h->sizes, h->packets, count);
}

lb_status lbi_trace_size_law(const lb_trace *trace, lb_size_law **out, double moments[3]) {
    histogram *h = calloc(1, sizeof *h);
    lb_status status = h ? fill(h, trace, out, moments) : LBI_NO_MEMORY();
    free(h);
    return status;
}
