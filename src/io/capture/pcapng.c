/* pcapng files, block by block. libpcap refuses those whose interfaces differ in link type. */
#include "io/capture/libpcap.h"

#include "io/capture/capture.h"
#include "io/capture/selection.h"
#include "io/table/cell.h"

#include <stdlib.h>
#include <string.h>

enum {
    SECTION = 0x0A0D0D0A,
    INTERFACE = 1,
    OLD_PACKET = 2,
    SIMPLE_PACKET = 3,
    STATISTICS = 5,
    PACKET = 6
};
enum { OPTION_END = 0, IF_NAME = 2, IF_DESCRIPTION = 3, IF_RESOLUTION = 9, IF_OFFSET = 14 };
enum { PACKET_FLAGS = 2, PACKET_DROPS = 4, INTERFACE_DROPS = 5, SYSTEM_DROPS = 7 };
enum {
    FRAME_BYTES = 12,
    INTERFACE_HEADER = 16,
    STATISTICS_HEADER = 20,
    PACKET_HEADER = 28,
    SECTION_BYTES = 28
};
enum { MAX_INTERFACES = 65536, BINARY_RESOLUTION = 0x80 };

typedef struct {
    uint16_t link_type;
    uint8_t resolution; /* A tick is 10^-n s, or 2^-n s with the top bit set. */
    int64_t offset_seconds;
    bool has_wanted_name;
    double drops_between, drops_in_all; /* By its packets, and by its latest statistics. */
} interface;

typedef struct {
    lbi_stream *stream;
    lbi_sink *sink;
    int64_t block_start;
    bool big_endian;
    interface *interfaces;
    size_t interface_count, interface_room;
    char interface_names[200]; /* For messages. */
    double drops;              /* In the sections that have ended. */
    lbi_selection selection;
    lbi_filters filters;
} pcapng_reading;

/* What a block holds. It counts only once the block has proved whole. */
typedef struct {
    bool kept, untimed;
    int64_t time_ns;
    uint32_t size;
} packet;

static uint16_t field16(const pcapng_reading *r, size_t offset) {
    const uint8_t *at = r->stream->at + offset;
    return (uint16_t)(r->big_endian ? at[0] << 8 | at[1] : at[1] << 8 | at[0]);
}

static uint32_t field32(const pcapng_reading *r, size_t offset) {
    uint32_t first = field16(r, offset), second = field16(r, offset + 2);
    return r->big_endian ? first << 16 | second : second << 16 | first;
}

static uint64_t field64(const pcapng_reading *r, size_t offset) {
    uint64_t first = field32(r, offset), second = field32(r, offset + 4);
    return r->big_endian ? first << 32 | second : second << 32 | first;
}

static lb_status fail_damaged(const pcapng_reading *r, const char *cause) {
    return LBI_FAIL(LB_ERR_FORMAT,
                    "the pcapng block at byte %" PRId64 " %s; capture or copy the file again",
                    r->block_start, cause);
}

static bool binary_ticks_to_ns(uint64_t ticks, unsigned bits, int64_t *ns) {
    uint64_t seconds = bits < 64 ? ticks >> bits : 0;
    uint64_t fraction = bits < 64 ? ticks - (seconds << bits) : ticks;
    uint64_t low = (fraction & UINT32_MAX) * LBI_NS_PER_SECOND;
    uint64_t high = (fraction >> 32) * LBI_NS_PER_SECOND + (low >> 32);
    uint64_t part = bits < 32 ? low >> bits : bits < 96 ? high >> (bits - 32) : 0;
    return !__builtin_mul_overflow(seconds, LBI_NS_PER_SECOND, ns) &&
           !__builtin_add_overflow(*ns, part, ns);
}

static bool decimal_ticks_to_ns(uint64_t ticks, unsigned digits, int64_t *ns) {
    int64_t scale = 1;
    for (; digits > 9; digits--)
        ticks /= 10;
    for (; digits < 9; digits++)
        scale *= 10;
    return !__builtin_mul_overflow(ticks, scale, ns);
}

static bool ticks_to_ns(const interface *link, uint64_t ticks, int64_t *ns) {
    unsigned power = link->resolution % BINARY_RESOLUTION;
    bool fits = link->resolution & BINARY_RESOLUTION ? binary_ticks_to_ns(ticks, power, ns)
                                                     : decimal_ticks_to_ns(ticks, power, ns);
    int64_t offset;
    return fits && !__builtin_mul_overflow(link->offset_seconds, LBI_NS_PER_SECOND, &offset) &&
           !__builtin_add_overflow(*ns, offset, ns);
}

typedef struct {
    size_t code, at, size;
    size_t next, end; /* Set these two to start. */
    bool overruns;
} option;

static bool next_option(const pcapng_reading *r, option *o) {
    if (o->next + 4 > o->end || field16(r, o->next) == OPTION_END)
        return false;
    o->code = field16(r, o->next);
    o->size = field16(r, o->next + 2);
    o->at = o->next + 4;
    o->next = o->at + (o->size + 3) / 4 * 4;
    o->overruns = o->next > o->end;
    return !o->overruns;
}

/* Those of a block that is longer than the window are cut off. */
static option options_from(size_t start, size_t length) {
    return (option){.next = start,
                    .end = length < LBI_STREAM_WINDOW ? length - 4 : LBI_STREAM_WINDOW - 4};
}

static void end_section(pcapng_reading *r) {
    for (size_t i = 0; i < r->interface_count; i++) {
        const interface *link = &r->interfaces[i];
        if (!*r->stream->options->interface || link->has_wanted_name ||
            link->link_type == LBI_LINK_COOKED_2 || r->selection.wanted_number == (int64_t)i)
            r->drops +=
                link->drops_in_all > link->drops_between ? link->drops_in_all : link->drops_between;
    }
    r->interface_count = 0;
}

static lb_status read_section(pcapng_reading *r, size_t length) {
    if (length < SECTION_BYTES)
        return fail_damaged(r, "is too short for a section header");
    if (field16(r, 12) != 1)
        return LBI_FAIL(LB_ERR_FORMAT, "it is pcapng version %d; save it as version 1",
                        field16(r, 12));
    end_section(r);
    return LB_OK;
}

static lb_status add_interface(pcapng_reading *r, interface link) {
    if (r->interface_count == MAX_INTERFACES)
        return LBI_FAIL(LB_ERR_FORMAT, "a section is over the limit of %d interfaces; split it",
                        MAX_INTERFACES);
    if (r->interface_count == r->interface_room) {
        size_t room = 2 * r->interface_room + 4;
        interface *grown = realloc(r->interfaces, room * sizeof *grown);
        if (!grown)
            return LBI_NO_MEMORY();
        r->interfaces = grown;
        r->interface_room = room;
    }
    r->interfaces[r->interface_count++] = link;
    return LB_OK;
}

static lbi_cell option_text(const pcapng_reading *r, const option *o) {
    const char *text = (const char *)r->stream->at + o->at;
    return (lbi_cell){text, text + strnlen(text, o->size)};
}

static void list_interface(pcapng_reading *r, lbi_cell name) {
    lbi_shown shown;
    char entry[sizeof shown.text + 32];
    int size = snprintf(entry, sizeof entry, "%zu%s%s%s", r->interface_count,
                        name.at < name.end ? " (" : "", lbi_cell_show(name, &shown),
                        name.at < name.end ? ")" : "");
    size_t used = strlen(r->interface_names);
    if (!strstr(r->interface_names, entry) && used + (size_t)size + 2 < sizeof r->interface_names)
        snprintf(r->interface_names + used, sizeof r->interface_names - used, "%s%s",
                 used ? ", " : "", entry);
}

static lb_status read_interface(pcapng_reading *r, size_t length) {
    if (length < INTERFACE_HEADER + 4 || length > LBI_STREAM_WINDOW)
        return fail_damaged(r, "has an impossible length for an interface");
    interface link = {.link_type = field16(r, 8), .resolution = 6};
    lbi_cell name = lbi_cell_of(""), wanted = lbi_cell_of(r->stream->options->interface);
    option o = options_from(INTERFACE_HEADER, length);
    while (next_option(r, &o)) {
        if ((o.code == IF_RESOLUTION && o.size != 1) || (o.code == IF_OFFSET && o.size != 8))
            return fail_damaged(r, "has an option of the wrong length");
        if (o.code == IF_RESOLUTION)
            link.resolution = r->stream->at[o.at];
        if (o.code == IF_OFFSET)
            link.offset_seconds = (int64_t)field64(r, o.at);
        if (o.code == IF_NAME)
            name = option_text(r, &o);
        if (o.code == IF_NAME || o.code == IF_DESCRIPTION) /* On Windows the name is a GUID. */
            link.has_wanted_name |= lbi_cell_equals(option_text(r, &o), wanted);
    }
    if (o.overruns)
        return fail_damaged(r, "has an option of the wrong length");
    list_interface(r, name);
    return add_interface(r, link);
}

/* Writers put all ones for a count that they do not know. */
static double option_count(const pcapng_reading *r, const option *o) {
    return o->size == 8 && field64(r, o->at) != UINT64_MAX ? (double)field64(r, o->at) : 0;
}

static void read_statistics(pcapng_reading *r, size_t length) {
    if (length < STATISTICS_HEADER + 4 || field32(r, 8) >= r->interface_count)
        return;
    double drops = 0;
    for (option o = options_from(STATISTICS_HEADER, length); next_option(r, &o);)
        drops += o.code == INTERFACE_DROPS || o.code == SYSTEM_DROPS ? option_count(r, &o) : 0;
    if (drops > 0)
        r->interfaces[field32(r, 8)].drops_in_all = drops;
}

static void read_packet_options(const pcapng_reading *r, size_t length, interface *link,
                                lbi_record *record) {
    option o = options_from(PACKET_HEADER + ((size_t)field32(r, 20) + 3) / 4 * 4, length);
    while (next_option(r, &o)) {
        uint32_t direction = o.code == PACKET_FLAGS && o.size == 4 ? field32(r, o.at) & 3 : 0;
        if (direction == LB_TRACE_DIRECTION_IN || direction == LB_TRACE_DIRECTION_OUT)
            record->direction = (lb_trace_direction)direction;
        if (o.code == PACKET_DROPS)
            link->drops_between += option_count(r, &o);
    }
}

static lb_status read_packet(pcapng_reading *r, uint32_t type, size_t length, packet *found) {
    if (length < PACKET_HEADER + 4 || field32(r, 20) > length - PACKET_HEADER - 4)
        return fail_damaged(r, "is too short for its packet");
    uint32_t index = type == PACKET ? field32(r, 8) : field16(r, 8);
    if (!r->interfaces || index >= r->interface_count)
        return fail_damaged(r, "names an interface that was not described");
    interface *link = &r->interfaces[index];
    if (!ticks_to_ns(link, (uint64_t)field32(r, 12) << 32 | field32(r, 16), &found->time_ns))
        return fail_damaged(r, "has a time past the year 2262");
    struct pcap_pkthdr header = {.caplen = field32(r, 20), .len = field32(r, 24)};
    if (header.caplen > LBI_STREAM_WINDOW - PACKET_HEADER)
        header.caplen = LBI_STREAM_WINDOW - PACKET_HEADER;
    lbi_record record = {
        .frame = {r->stream->at + PACKET_HEADER, header.caplen, header.len, link->link_type},
        .interface = index,
        .has_wanted_name = link->has_wanted_name};
    read_packet_options(r, length, link, &record);
    if (type == OLD_PACKET && field16(r, 10) != UINT16_MAX)
        link->drops_between += field16(r, 10);
    bool passes = true;
    if (*r->filters.text)
        LBI_TRY(lbi_filters_test(&r->filters, link->link_type, r->big_endian, &header,
                                 record.frame.data, &passes));
    found->kept = passes && lbi_select(&r->selection, &record, &found->size);
    return LB_OK;
}

static lb_status read_body(pcapng_reading *r, size_t length, packet *found) {
    uint32_t type = field32(r, 0);
    found->untimed = type == SIMPLE_PACKET;
    switch (type) {
    case SECTION: return read_section(r, length);
    case INTERFACE: return read_interface(r, length);
    case STATISTICS: read_statistics(r, length); return LB_OK;
    case OLD_PACKET:
    case PACKET: return read_packet(r, type, length, found);
    default: return LB_OK;
    }
}

static lb_status read_length(pcapng_reading *r, size_t *length) {
    if (field32(r, 0) == SECTION) {
        r->big_endian = r->stream->at[8] == 0x1A;
        if (field32(r, 8) != 0x1A2B3C4D)
            return fail_damaged(r, "lacks its byte-order mark");
    }
    *length = field32(r, 4);
    if (*length < FRAME_BYTES || *length % 4)
        return fail_damaged(r, "has an impossible length");
    return LB_OK;
}

/* Brings bytes to hand, and notes if the file ends first. */
static lb_status need(pcapng_reading *r, size_t count) {
    LBI_TRY(lbi_stream_want(r->stream, count));
    r->sink->cut_short = lbi_stream_held(r->stream) < count;
    return LB_OK;
}

static lb_status read_block(pcapng_reading *r) {
    size_t length = 0;
    packet found = {0};
    LBI_TRY(need(r, FRAME_BYTES));
    if (r->sink->cut_short)
        return LB_OK;
    LBI_TRY(read_length(r, &length));
    LBI_TRY(need(r, length < LBI_STREAM_WINDOW ? length : LBI_STREAM_WINDOW));
    if (r->sink->cut_short)
        return LB_OK;
    LBI_TRY(read_body(r, length, &found));
    LBI_TRY(lbi_stream_skip(r->stream, length - 4));
    LBI_TRY(need(r, 4));
    if (r->sink->cut_short)
        return LB_OK;
    if (field32(r, 0) != length)
        return fail_damaged(r, "ends with another length than it starts with");
    r->stream->at += 4;
    r->block_start += (int64_t)length;
    r->sink->untimed += found.untimed;
    return found.kept ? lbi_sink_add(r->sink, found.time_ns, found.size) : LB_OK;
}

static lb_status read_blocks(pcapng_reading *r) {
    while (!r->sink->cut_short) {
        LBI_TRY(lbi_stream_want(r->stream, 1));
        if (!lbi_stream_held(r->stream))
            break;
        LBI_TRY(read_block(r));
    }
    LBI_TRY(lbi_filters_report(&r->filters, r->sink));
    end_section(r);
    if (r->drops > 0)
        LBI_TRY(lbi_sink_warn(r->sink,
                              "the capture records that it dropped %.0f packet%s, most likely in "
                              "bursts, so rates, bursts and losses come out too low; capture again "
                              "with a larger buffer or a shorter snapshot",
                              r->drops, r->drops > 1 ? "s" : ""));
    return lbi_selection_report(&r->selection, r->interface_names);
}

lb_status lbi_read_pcapng(lbi_stream *stream, lbi_sink *sink) {
    pcapng_reading r = {.stream = stream,
                        .sink = sink,
                        .selection = lbi_selection_start(stream->options, sink),
                        .filters.text = stream->options->filter};
    lb_status status = read_blocks(&r);
    lbi_filters_free(&r.filters);
    free(r.interfaces);
    return status;
}
