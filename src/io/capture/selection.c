#include "io/capture/selection.h"

#include <stdlib.h>
#include <string.h>

lbi_selection lbi_selection_start(const lb_trace_reader *options, lbi_sink *sink) {
    const char *name = options->interface;
    size_t digits = strspn(name, "0123456789");
    bool is_number = digits && digits <= 10 && !name[digits];
    return (lbi_selection){options, sink,
                           .wanted_number = is_number ? strtoll(name, NULL, 10) : -1};
}

/* A forwarded packet is seen twice: on two interfaces or, where "any" names none, in and out. */
static void note_source(lbi_selection *s, const lbi_record *record, const lbi_dissection *found) {
    int64_t within = found->kernel_index >= 0 ? found->kernel_index : (int64_t)found->direction;
    int64_t source = (record->interface + 2) << 32 | within;
    s->has_many_sources |= s->last_source && source != s->last_source;
    s->last_source = source;
}

static bool is_wanted(lbi_selection *s, const lbi_record *record, const lbi_dissection *found) {
    int64_t number = found->kernel_index >= 0 ? found->kernel_index : record->interface;
    s->has_kernel_index |= found->kernel_index >= 0;
    if (*s->options->interface && !record->has_wanted_name &&
        (number < 0 || number != s->wanted_number))
        return false;
    s->on_interface++;
    lb_trace_direction direction = record->direction ? record->direction : found->direction;
    s->undirected += s->options->direction && !direction;
    return !s->options->direction || direction == s->options->direction;
}

bool lbi_select(lbi_selection *s, const lbi_record *record, uint32_t *size) {
    enum { LARGEST_USUAL_FRAME = 1522 };
    const lbi_frame *frame = &record->frame;
    lb_trace_length length = s->options->length;
    lbi_dissection found = {.link_bytes = frame->length, .kernel_index = -1};
    if (frame->link_type != LBI_LINK_ETHERNET || frame->length > LARGEST_USUAL_FRAME ||
        length == LB_TRACE_LENGTH_IP)
        found = lbi_dissect(*frame);
    if (!is_wanted(s, record, &found))
        return false;
    int64_t bytes = length == LB_TRACE_LENGTH_IP     ? found.ip_bytes
                    : length == LB_TRACE_LENGTH_LINK ? found.link_bytes
                                                     : frame->length;
    if (bytes < 0) {
        s->unsized++;
        return false;
    }
    *size = (uint32_t)bytes;
    note_source(s, record, &found);
    s->overlong += frame->captured > frame->length;
    s->merged += found.is_merged;
    if (found.is_merged && *size > s->largest_merged)
        s->largest_merged = *size;
    if (found.pseudo_header)
        s->pseudo_header = found.pseudo_header;
    return true;
}

static lb_status refuse_if_empty(const lbi_selection *s, const char *interfaces) {
    const lb_trace_reader *options = s->options;
    if (s->sink->count)
        return LB_OK;
    if (*options->interface && !s->on_interface)
        return LBI_FAIL(LB_ERR_INVALID, "no packet%s is on the interface '%.60s'; %s%s",
                        *options->filter ? " that passes the filter" : "", options->interface,
                        s->has_kernel_index
                            ? "give its index, as ip link showed it where the capture was made"
                        : *interfaces ? "give one of "
                                      : "the file names no interfaces, so leave it out",
                        s->has_kernel_index ? "" : interfaces);
    if (s->undirected && s->undirected == s->on_interface)
        return LBI_FAIL(LB_ERR_INVALID, "it does not record directions; leave out direction, and "
                                        "give a filter such as 'ether src ADDRESS'");
    if (s->unsized)
        return LBI_FAIL(LB_ERR_INVALID, "no packet shows its %s length; give length as recorded",
                        options->length == LB_TRACE_LENGTH_IP ? "IP" : "link");
    if (options->direction && s->on_interface)
        return LBI_FAIL(LB_ERR_INVALID, "no packet goes %s; give the other direction",
                        lb_trace_direction_name(options->direction));
    return LB_OK;
}

static lb_status warn_of_sizes(const lbi_selection *s) {
    if (s->pseudo_header && !s->options->length)
        LBI_TRY(lbi_sink_warn(s->sink,
                              "the sizes include the pseudo-header of %s, which was never on the "
                              "wire; give length as link or ip",
                              s->pseudo_header));
    if (s->merged)
        LBI_TRY(lbi_sink_warn(
            s->sink,
            "%" PRId64 " packet%s of up to %" PRIu32
            " B seem%s merged by offload, so bursts come out too large; capture with it off "
            "(ethtool -K DEVICE tso off gso off gro off), or on a tap",
            s->merged, lbi_plural(s->merged), s->largest_merged, s->merged == 1 ? "s" : ""));
    if (s->overlong)
        LBI_TRY(lbi_sink_warn(s->sink,
                              "the wire length is below the captured length in %" PRId64
                              " packet%s; the wire length was used, but it may be wrong",
                              s->overlong, lbi_plural(s->overlong)));
    return LB_OK;
}

lb_status lbi_selection_report(const lbi_selection *s, const char *interfaces) {
    LBI_TRY(refuse_if_empty(s, interfaces));
    if (s->has_many_sources && !s->options->direction && !*s->options->interface)
        LBI_TRY(lbi_sink_warn(s->sink,
                              "it sums several interfaces or both directions, so a packet that a "
                              "router forwarded counts twice; give direction or interface%s%.100s",
                              *interfaces ? ": " : "", interfaces));
    if (s->undirected)
        LBI_TRY(lbi_sink_warn(s->sink, "skipped %" PRId64 " packet%s with no direction",
                              s->undirected, lbi_plural(s->undirected)));
    if (s->unsized)
        LBI_TRY(lbi_sink_warn(s->sink, "skipped %" PRId64 " packet%s with no %s header in sight",
                              s->unsized, lbi_plural(s->unsized),
                              s->options->length == LB_TRACE_LENGTH_IP ? "IP" : "link"));
    return warn_of_sizes(s);
}
