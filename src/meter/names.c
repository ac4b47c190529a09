/* The names of the enums. They are arrays and not pointers, so that they need no relocation. */
#include <leakybucket/meter.h>

#define COUNT(names) (sizeof(names) / sizeof *(names))

typedef char name_text[12];

static const name_text colours[] = {"green", "yellow", "red"};
static const name_text kinds[] = {"none", "gcra", "dual-gcra", "srtcm", "trtcm", "rfc4115"};
static const name_text refills[] = {"rfc", "continuous"};
static const name_text contracts[] = {"vbr.1", "vbr.2", "vbr.3"};

/* The index of the name, or `count`. */
static size_t find(const char *name, const name_text *names, size_t count) {
    for (size_t i = 0; name && i < count; i++)
        for (size_t at = 0; name[at] == names[i][at]; at++)
            if (!name[at])
                return i;
    return count;
}

const char *lb_colour_name(lb_colour colour) {
    return (size_t)colour < COUNT(colours) ? colours[colour] : NULL;
}

lb_status lb_colour_parse(const char *name, lb_colour *out) {
    size_t index = find(name, colours, COUNT(colours));
    if (!out || index == COUNT(colours))
        return LB_ERR_INVALID;
    *out = (lb_colour)index;
    return LB_OK;
}

const char *lb_meter_kind_name(lb_meter_kind kind) {
    return (size_t)kind < COUNT(kinds) ? kinds[kind] : NULL;
}

lb_status lb_meter_kind_parse(const char *name, lb_meter_kind *out) {
    size_t index = find(name, kinds, COUNT(kinds));
    if (!out || index == COUNT(kinds))
        return LB_ERR_INVALID;
    *out = (lb_meter_kind)index;
    return LB_OK;
}

const char *lb_meter_refill_name(lb_meter_refill refill) {
    return (size_t)refill < COUNT(refills) ? refills[refill] : NULL;
}

lb_status lb_meter_refill_parse(const char *name, lb_meter_refill *out) {
    size_t index = find(name, refills, COUNT(refills));
    if (!out || index == COUNT(refills))
        return LB_ERR_INVALID;
    *out = (lb_meter_refill)index;
    return LB_OK;
}

const char *lb_meter_contract_name(lb_meter_contract contract) {
    return (size_t)contract < COUNT(contracts) ? contracts[contract] : NULL;
}

lb_status lb_meter_contract_parse(const char *name, lb_meter_contract *out) {
    size_t index = find(name, contracts, COUNT(contracts));
    if (!out || index == COUNT(contracts))
        return LB_ERR_INVALID;
    *out = (lb_meter_contract)index;
    return LB_OK;
}
