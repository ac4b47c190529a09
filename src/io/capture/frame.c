#include "io/capture/frame.h"

enum {
    LINK_NULL = 0,
    LINK_PPP = 9,
    LINK_RAW_LINUX = 12,
    LINK_RAW_OPENBSD = 14,
    LINK_PPP_HDLC = 50,
    LINK_RAW = 101,
    LINK_CISCO_HDLC = 104,
    LINK_WIFI = 105,
    LINK_LOOP = 108,
    LINK_PRISM = 119,
    LINK_RADIOTAP = 127,
    LINK_AVS = 163,
    LINK_PPI = 192,
    LINK_ERF = 197,
    LINK_IPV4 = 228,
    LINK_IPV6 = 229,
    LINK_UNKNOWN = 0xFFFF
};
enum { IPV4 = 0x0800, IPV6 = 0x86DD, MPLS = 0x8847, MPLS_MULTICAST = 0x8848, PPPOE = 0x8864 };
enum { ETHERNET_HEADER = 14, LARGEST_JUMBO = 9216, TCP = 6 };

#define NOWHERE SIZE_MAX

/* Big-endian; 0 beyond what was captured. */
static uint32_t field(const lbi_frame *f, size_t at, size_t size) {
    uint32_t value = 0;
    for (size_t i = 0; at + size <= f->captured && i < size; i++)
        value = value << 8 | f->data[at + i];
    return value;
}

static uint32_t little16(const lbi_frame *f, size_t at) {
    return field(f, at + 1, 1) << 8 | field(f, at, 1);
}

/* Each find_ip function gives the offset of the IP header, or NOWHERE. */

static size_t find_ip_in_ppp(const lbi_frame *f, size_t at) {
    enum { ADDRESS_AND_CONTROL = 0xFF03, PPP_IPV4 = 0x21, PPP_IPV6 = 0x57 };
    at += field(f, at, 2) == ADDRESS_AND_CONTROL ? 2 : 0;
    size_t size = field(f, at, 1) % 2 ? 1 : 2; /* The protocol may be compressed. */
    uint32_t protocol = field(f, at, size);
    return protocol == PPP_IPV4 || protocol == PPP_IPV6 ? at + size : NOWHERE;
}

static size_t find_ip_by_type(const lbi_frame *f, uint32_t type, size_t at) {
    for (; type == 0x8100 || type == 0x88A8 || type == 0x9100; at += 4) /* VLAN tags. */
        type = field(f, at + 2, 2);
    if (type == PPPOE)
        return find_ip_in_ppp(f, at + 6);
    if (type != MPLS && type != MPLS_MULTICAST)
        return type == IPV4 || type == IPV6 ? at : NOWHERE;
    while (at < f->captured && !(field(f, at + 2, 1) & 1)) /* To the bottom of the stack. */
        at += 4;
    return at + 4 < f->captured ? at + 4 : NOWHERE;
}

static size_t find_ip_in_wifi(const lbi_frame *f, size_t at) {
    enum {
        TYPE = 0x0C,
        DATA = 0x08,
        QOS = 0x80,
        FOUR_ADDRESSES = 3,
        PROTECTED = 0x40,
        ORDER = 0x80
    };
    enum { SNAP = 0xAAAA03 };
    uint32_t kind = field(f, at, 1), flags = field(f, at + 1, 1);
    if ((kind & TYPE) != DATA || flags & PROTECTED)
        return NOWHERE;
    at += (flags & FOUR_ADDRESSES) == FOUR_ADDRESSES ? 30 : 24;
    at += !(kind & QOS) ? 0 : flags & ORDER ? 6 : 2;
    at += field(f, at, 3) == SNAP ? 0 : 2; /* Some drivers pad the header. */
    return field(f, at, 3) == SNAP ? find_ip_by_type(f, field(f, at + 6, 2), at + 8) : NOWHERE;
}

static size_t find_ip(const lbi_frame *f, uint32_t link_type, size_t at) {
    switch (link_type) {
    case LBI_LINK_ETHERNET: return find_ip_by_type(f, field(f, at + 12, 2), at + ETHERNET_HEADER);
    case LBI_LINK_COOKED: return find_ip_by_type(f, field(f, 14, 2), at);
    case LBI_LINK_COOKED_2: return find_ip_by_type(f, field(f, 0, 2), at);
    case LINK_WIFI: return find_ip_in_wifi(f, at);
    case LINK_PPP:
    case LINK_PPP_HDLC:
    case LINK_CISCO_HDLC:
        return (field(f, at, 2) & 0x7FFF) == 0x0F00 /* Cisco's address and control. */
                   ? find_ip_by_type(f, field(f, at + 2, 2), at + 4)
                   : find_ip_in_ppp(f, at);
    case LINK_RAW:
    case LINK_RAW_LINUX:
    case LINK_RAW_OPENBSD:
    case LINK_IPV4:
    case LINK_IPV6: return at;
    default: return NOWHERE;
    }
}

typedef struct {
    const char *name;
    size_t size;        /* 0 if the field that gives it was not captured. */
    uint32_t link_type; /* Of what follows. */
} pseudo_header;

static pseudo_header read_erf(const lbi_frame *f) {
    enum { MORE_HEADERS = 0x80 };
    size_t size = 16;
    for (size_t at = 8; field(f, at, 1) & MORE_HEADERS; size += 8)
        at = size;
    switch (field(f, 8, 1) & ~(uint32_t)MORE_HEADERS) {
    case 2:
    case 11:
    case 16:
    case 20: return (pseudo_header){"ERF", size + 2, LBI_LINK_ETHERNET}; /* Padded. */
    case 1:
    case 10:
    case 15:
    case 19: return (pseudo_header){"ERF", size, LINK_PPP_HDLC};
    case 22:
    case 23: return (pseudo_header){"ERF", size, LINK_RAW};
    default: return (pseudo_header){"ERF", size, LINK_UNKNOWN};
    }
}

static pseudo_header read_pseudo_header(const lbi_frame *f) {
    enum { AVS_MAGIC = 0x802110, PRISM_HEADER = 144 };
    switch (f->link_type) {
    case LBI_LINK_COOKED: return (pseudo_header){"Linux's cooked capture", 16, f->link_type};
    case LBI_LINK_COOKED_2: return (pseudo_header){"Linux's cooked capture", 20, f->link_type};
    case LINK_NULL:
    case LINK_LOOP: return (pseudo_header){"BSD's loopback", 4, LINK_RAW};
    case LINK_RADIOTAP: return (pseudo_header){"radiotap", little16(f, 2), LINK_WIFI};
    case LINK_PPI: return (pseudo_header){"PPI", little16(f, 2), little16(f, 4)};
    case LINK_ERF: return read_erf(f);
    case LINK_PRISM:
    case LINK_AVS:
        return field(f, 0, 3) == AVS_MAGIC ? (pseudo_header){"AVS", field(f, 4, 4), LINK_WIFI}
                                           : (pseudo_header){"Prism", PRISM_HEADER, LINK_WIFI};
    default: return (pseudo_header){NULL, 0, f->link_type};
    }
}

/* The header's own length leaves out padding and the frame check. Offload may leave it 0. */
static int64_t ip_length(const lbi_frame *f, size_t ip) {
    uint32_t version = field(f, ip, 1) >> 4;
    int64_t rest = (int64_t)f->length - (int64_t)ip;
    if (ip < f->captured && version != 4 && version != 6)
        return -1;
    int64_t stated = field(f, ip + (version == 4 ? 2 : 4), 2);
    if (version == 6 && ip + 6 <= f->captured && (stated || rest <= UINT16_MAX))
        stated += 40;
    return stated && stated < rest ? stated : rest;
}

/* Below the largest jumbo frame, a merged packet shows by holding several whole TCP segments of an
 * MTU of 1500 B. */
static bool holds_segments(const lbi_frame *f, size_t ip, int64_t bytes) {
    enum { MTU = 1500 };
    bool is_v4 = field(f, ip, 1) >> 4 == 4;
    size_t ip_header = is_v4 ? 4 * (size_t)(field(f, ip, 1) & 15) : 40;
    int64_t headers = (int64_t)ip_header + 4 * (int64_t)(field(f, ip + ip_header + 12, 1) >> 4);
    return bytes > MTU && field(f, ip + (is_v4 ? 9 : 6), 1) == TCP &&
           (bytes - headers) % (MTU - headers) == 0;
}

static void read_cooked(const lbi_frame *f, lbi_dissection *found) {
    enum { OUTGOING = 4 };
    bool is_second = f->link_type == LBI_LINK_COOKED_2;
    found->link_bytes += ETHERNET_HEADER;
    if (f->captured < (is_second ? 11U : 2U))
        return;
    found->direction = field(f, is_second ? 10 : 1, 1) == OUTGOING ? LB_TRACE_DIRECTION_OUT
                                                                   : LB_TRACE_DIRECTION_IN;
    found->kernel_index = is_second ? (int64_t)field(f, 4, 4) : -1;
}

lbi_dissection lbi_dissect(lbi_frame frame) {
    pseudo_header before = read_pseudo_header(&frame);
    lbi_dissection found = {before.name, .link_bytes = -1, .ip_bytes = -1, .kernel_index = -1};
    if (before.size > frame.length || (before.name && !before.size))
        return found;
    found.link_bytes = (int64_t)(frame.length - before.size);
    if (frame.link_type == LBI_LINK_COOKED || frame.link_type == LBI_LINK_COOKED_2)
        read_cooked(&frame, &found);
    size_t ip = find_ip(&frame, before.link_type, before.size);
    if (ip != NOWHERE)
        found.ip_bytes = ip_length(&frame, ip);
    found.is_merged = found.ip_bytes > LARGEST_JUMBO ||
                      (found.ip_bytes > 0 && holds_segments(&frame, ip, found.ip_bytes));
    return found;
}
