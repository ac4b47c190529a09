/* Making a packet source, and reading it. */
#include "source/packet/family.h"

#include <string.h>

static lb_status copy_sizes(lb_source *source, const lb_size_law *sizes) {
    lb_size_law *own = &source->packets->sizes;
    *own = *sizes;
    if (!sizes->count)
        return lbi_source_set_param(source, LB_PARAM_GEOMETRIC, &sizes->mean, 1);
    LBI_TRY(lbi_source_set_param(source, LB_PARAM_WEIGHTS, sizes->shares, sizes->count));
    LBI_TRY(lbi_source_set_param(source, LB_PARAM_SIZES, sizes->shares, sizes->count));
    own->shares = source->params[LB_PARAM_WEIGHTS].values;
    LBI_ALLOC(&source->arena, own->sizes, sizes->count);
    for (size_t i = 0; i < sizes->count; i++)
        source->params[LB_PARAM_SIZES].values[i] = own->sizes[i] = sizes->sizes[i];
    return LB_OK;
}

lb_status lbi_packet_source_fill(lb_source *source, const lb_size_law *sizes,
                                 const lbi_scalar *scalars, size_t count) {
    LBI_ALLOC(&source->arena, source->packets, 1);
    LBI_TRY(copy_sizes(source, sizes));
    for (size_t i = 0; i < count; i++)
        LBI_TRY(lbi_source_set_param(source, scalars[i].param, &scalars[i].value, 1));
    source->mean = lbi_packet_bit_rate(source, 0);
    return lbi_check_bit_rate("the mean rate", source->mean, 0);
}

typedef struct {
    const lb_size_law *sizes;
    const lbi_scalar *scalars;
    size_t count;
    double peak;
} simple_source;

static lb_status fill_simple(lb_source *source, const void *arguments) {
    const simple_source *given = arguments;
    source->stationary[0] = 1;
    source->peak = given->peak;
    return lbi_packet_source_fill(source, given->sizes, given->scalars, given->count);
}

lb_status lbi_packet_source_new(lb_source **out, const lbi_packet_family *family,
                                const lb_size_law *sizes, const lbi_scalar *scalars, size_t count,
                                double peak) {
    return lbi_source_new(out, &family->source, 1, fill_simple,
                          &(simple_source){sizes, scalars, count, peak});
}

lb_status lbi_check_bit_rate(const char *name, double rate, double least) {
    if (rate >= least && rate <= LB_MAX_LINE_RATE)
        return LB_OK;
    return LBI_FAIL(LB_ERR_INVALID, "%s is %.15g bit/s; give a rate from %g to %g bit/s", name,
                    rate, least, LB_MAX_LINE_RATE);
}

lb_status lbi_check_active(double senders) {
    if (senders <= LBI_MOST_ACTIVE)
        return LB_OK;
    return LBI_FAIL(LB_ERR_TOO_LARGE,
                    "%.3g senders would be active at once, and the limit is %g; lower the count, "
                    "or use packet-poisson, which so many approach",
                    senders, LBI_MOST_ACTIVE);
}

const lb_size_law *lb_source_size_law(const lb_source *source) {
    return source && source->packets && !source->packets->length ? lbi_sizes_of(source) : NULL;
}

double lbi_packet_rate(const lb_source *source, int64_t overhead) {
    return lbi_family_of(source)->packet_rate(source, overhead);
}

double lbi_packet_bit_rate(const lb_source *source, int64_t overhead) {
    if (source->params[LB_PARAM_MEAN].length)
        return lbi_source_scalar(source, LB_PARAM_MEAN);
    return 8 * lbi_packet_rate(source, overhead) * lbi_wire_bytes(source, overhead);
}

uint32_t lbi_smallest_packet(const lb_source *source) {
    return lbi_sizes_of(source)->smallest;
}

uint32_t lbi_largest_packet(const lb_source *source) {
    return lbi_sizes_of(source)->largest;
}

uint32_t lbi_large_packet(const lb_source *source) {
    const lb_size_law *sizes = lbi_sizes_of(source);
    return sizes->largest == UINT32_MAX ? (uint32_t)sizes->mean : sizes->largest;
}

double lbi_mean_cells(const lb_source *source, const lbi_framing *framing) {
    const struct lbi_packet_source *own = source->packets;
    if (framing->cell <= 1)
        return framing->cell ? own->sizes.mean : 1;
    if (!own->length)
        return lbi_sizes_mean_cells(&own->sizes, framing);
    int64_t cells = 0;
    for (size_t i = 0; i < own->length; i++)
        cells += lbi_cells_of(framing, own->lengths[i]);
    return (double)cells / (double)own->length;
}

lb_status lbi_packet_source_check(const lb_source *source, int64_t overhead) {
    if (overhead < 0 && lbi_smallest_packet(source) + overhead < 1)
        return LBI_FAIL(LB_ERR_INVALID,
                        "overhead is %" PRId64 " B, which leaves nothing of a packet of %" PRIu32
                        " B; raise it",
                        overhead, lbi_smallest_packet(source));
    if (!source->params[LB_PARAM_PERIOD].length || !source->params[LB_PARAM_PEAK].length)
        return LB_OK;
    double peak = lbi_source_scalar(source, LB_PARAM_PEAK);
    double mean = lbi_packet_bit_rate(source, overhead);
    if (mean <= peak * (1 + 1e-12))
        return LB_OK;
    return LBI_FAIL(LB_ERR_INVALID,
                    "packets take %.6g periods at the peak rate; raise period or peak, or lower "
                    "packets",
                    mean / peak);
}
