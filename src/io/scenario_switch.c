/* A scenario's switch. */
#include "io/scenario_packet.h"

#include <string.h>

/* Whether any amount of memory in this part of the switch is given in packets. */
static bool counts_packets(const lbi_field *field) {
    int64_t count;
    if (lbi_field_counts(field, "packet", &count))
        return strcmp(field->key ? field->key : "", "name") != 0;
    for (size_t i = 0; i < json_array_size(field->json); i++)
        if (counts_packets(LBI_ELEMENT(field, i)))
            return true;
    for (void *at = json_object_iter(field->json); at; at = json_object_iter_next(field->json, at))
        if (counts_packets(LBI_MEMBER(field, json_object_iter_key(at))))
            return true;
    return false;
}

static lb_status read_cell(lb_switch *sw, const lbi_field *queue) {
    const lbi_field *field = LBI_MEMBER(queue, "cell");
    const char *text = json_string_value(field->json);
    if (field->json ? text && strcmp(text, "packet") == 0 : counts_packets(queue))
        return lb_switch_set_cell(sw, LB_CELL_PACKET);
    int64_t bytes = 1;
    if (field->json && (lbi_field_bytes(field, &bytes) || bytes < 1 || bytes > LB_MAX_PACKET_SIZE))
        return lbi_field_mismatch(field,
                                  "a size from 1 B to 16 MiB, such as \"256 B\", or \"packet\"");
    return lb_switch_set_cell(sw, bytes);
}

/* A number of cells, or a size rounded down to them. It leaves `*out` if there is none. */
static lb_status read_memory(const lb_switch *sw, const lbi_field *field, int64_t least,
                             int64_t *out) {
    int64_t cell = lb_switch_cell(sw);
    const char *text = json_string_value(field->json);
    if (!field->json || json_is_null(field->json))
        return LB_OK;
    if (!text)
        return lbi_field_whole(field, least, LB_MAX_CAPACITY, out);
    if (lbi_field_counts(field, "packet", out) && cell != LB_CELL_PACKET)
        return LBI_FIELD_FAIL(field,
                              " is \"%s\", but memory is in cells of %" PRId64
                              " B; give a size or a "
                              "number of cells, or set \"cell\": \"packet\"",
                              text, cell);
    if (lbi_field_counts(field, "packet", out) || lbi_field_counts(field, "cell", out))
        return LB_OK;
    double bytes;
    LBI_TRY(lbi_field_mean_bytes(field, &bytes));
    if (cell == LB_CELL_PACKET)
        return LBI_FIELD_FAIL(field,
                              " is \"%s\", but memory is counted in packets; give a number "
                              "of them, or give every amount as a size",
                              text);
    *out = bytes / (double)cell <= (double)LB_MAX_CAPACITY ? (int64_t)bytes / cell : -1;
    if (*out < least)
        return LBI_FIELD_FAIL(
            field, " is \"%s\"; give from %" PRId64 " to 1e12 cells, which are %" PRId64 " B each",
            text, least, cell);
    return LB_OK;
}

static lb_status read_wred(const lbi_reading *reading, lb_switch *sw, const char *port,
                           const lbi_field *field) {
    int64_t bounds[2] = {-1, -1};
    double probability;
    static const char *const keys[] = {"min", "max", "probability", NULL};
    LBI_TRY(lbi_field_keys(field, keys, NULL));
    for (size_t i = 0; i < 2; i++) {
        LBI_TRY(read_memory(sw, LBI_MEMBER(field, keys[i]), 0, &bounds[i]));
        if (bounds[i] < 0)
            return lbi_field_mismatch(LBI_MEMBER(field, keys[i]), "a size or a number of cells");
    }
    LBI_TRY(
        lbi_field_real(reading, LBI_MEMBER(field, "probability"), LB_DIMENSION_NONE, &probability));
    return lbi_field_blame(field, lb_switch_set_wred(sw, port, field->parent->index, bounds[0],
                                                     bounds[1], probability));
}

static bool is_given(const lbi_field *field) {
    return field->json && !json_is_null(field->json);
}

static lb_status read_shares(const lbi_reading *reading, lb_switch *sw, const char *port,
                             const lbi_field *field) {
    const lbi_field *alpha = LBI_MEMBER(field, "alpha"), *weight = LBI_MEMBER(field, "weight");
    double value;
    if (is_given(alpha)) {
        if (lb_switch_pool(sw) == LB_UNBOUNDED)
            return LBI_FIELD_FAIL(alpha,
                                  " is a share of the free pool, but the switch has no pool; "
                                  "give it one, or use a limit");
        LBI_TRY(lbi_field_real(reading, alpha, LB_DIMENSION_NONE, &value));
        LBI_TRY(lbi_field_blame(field, lb_switch_set_alpha(sw, port, field->index, value)));
    }
    if (!is_given(weight))
        return LB_OK;
    LBI_TRY(lbi_field_real(reading, weight, LB_DIMENSION_NONE, &value));
    if (value == 0)
        return lbi_field_mismatch(weight, "a weight above 0, or none for a strict queue");
    return lbi_field_blame(field, lb_switch_set_weight(sw, port, field->index, value));
}

static lb_status read_queue(const lbi_reading *reading, lb_switch *sw, const char *port,
                            const lbi_field *field) {
    static const char *const keys[] = {"limit", "reserved", "alpha", "weight", "wred", NULL};
    int64_t limit = LB_UNBOUNDED, reserved = 0;
    LBI_TRY(lbi_field_keys(field, keys, NULL));
    LBI_TRY(read_memory(sw, LBI_MEMBER(field, "limit"), 1, &limit));
    LBI_TRY(read_memory(sw, LBI_MEMBER(field, "reserved"), 0, &reserved));
    LBI_TRY(lbi_field_blame(field, lb_switch_set_limit(sw, port, field->index, limit)));
    LBI_TRY(lbi_field_blame(field, lb_switch_set_reserved(sw, port, field->index, reserved)));
    LBI_TRY(read_shares(reading, sw, port, field));
    const lbi_field *wred = LBI_MEMBER(field, "wred");
    return is_given(wred) ? read_wred(reading, sw, port, wred) : LB_OK;
}

static lb_status read_shaper(lb_switch *sw, const char *port, const lbi_field *field) {
    double rate;
    int64_t burst;
    LBI_TRY(lbi_field_keys(field, (const char *[]){"rate", "burst", NULL}, NULL));
    LBI_TRY(lbi_field_bit_rate(LBI_MEMBER(field, "rate"), &rate));
    if (rate == 0)
        return lbi_field_mismatch(LBI_MEMBER(field, "rate"), "a rate above 0, or no shaper");
    LBI_TRY(lbi_field_bytes(LBI_MEMBER(field, "burst"), &burst));
    return lbi_field_blame(field, lb_switch_set_shaper(sw, port, rate, burst));
}

static lb_status add_port(lb_switch *sw, const lbi_field *field, const char *name, size_t classes) {
    const lbi_field *copies = LBI_MEMBER(field, "count");
    double rate;
    int64_t count;
    LBI_TRY(lbi_field_bit_rate(LBI_MEMBER(field, "rate"), &rate));
    if (!copies->json)
        return lbi_field_blame(field, lb_switch_add_port(sw, name, rate, classes));
    LBI_TRY(lbi_field_whole(copies, 1, LB_MAX_PORTS, &count));
    return lbi_field_blame(field, lb_switch_add_port_group(sw, name, (size_t)count, rate, classes));
}

static lb_status read_port(const lbi_reading *reading, lb_switch *sw, const lbi_field *field) {
    static const char *const keys[] = {"name", "rate", "count", "queues", "shaper", NULL};
    const lbi_field *queues = LBI_MEMBER(field, "queues"), *shaper = LBI_MEMBER(field, "shaper");
    char unnamed[32];
    const char *name = unnamed;
    size_t classes = 1;
    snprintf(unnamed, sizeof unnamed, "port%zu", field->index);
    LBI_TRY(lbi_field_keys(field, keys, NULL));
    if (LBI_MEMBER(field, "name")->json)
        LBI_TRY(lbi_field_text(LBI_MEMBER(field, "name"), &name));
    if (queues->json)
        LBI_TRY(lbi_field_array(queues, LB_MAX_CLASSES, &classes));
    LBI_TRY(add_port(sw, field, name, classes));
    for (size_t i = 0; queues->json && i < classes; i++)
        LBI_TRY(read_queue(reading, sw, name, LBI_ELEMENT(queues, i)));
    return is_given(shaper) ? read_shaper(sw, name, shaper) : LB_OK;
}

static lb_status read_bytes(lb_switch *sw, const lbi_field *field,
                            lb_status (*set)(lb_switch *sw, int64_t bytes)) {
    int64_t bytes;
    if (!field->json)
        return LB_OK;
    LBI_TRY(lbi_field_bytes(field, &bytes));
    return lbi_field_blame(field->parent, set(sw, bytes));
}

static lb_status describe(lbi_reading *reading, lb_switch *sw, const lbi_field *field) {
    const lbi_field *ports = LBI_MEMBER(field, "ports");
    int64_t pool = LB_UNBOUNDED;
    size_t count;
    LBI_TRY(read_cell(sw, field));
    LBI_TRY(read_bytes(sw, LBI_MEMBER(field, "overhead"), lb_switch_set_overhead));
    LBI_TRY(read_bytes(sw, LBI_MEMBER(field, "quantum"), lb_switch_set_quantum));
    LBI_TRY(read_memory(sw, LBI_MEMBER(field, "pool"), 0, &pool));
    LBI_TRY(lbi_field_blame(field, lb_switch_set_pool(sw, pool)));
    LBI_TRY(lbi_field_array(ports, LB_MAX_PORTS, &count));
    for (size_t i = 0; i < count; i++) {
        LBI_TRY(lbi_scenario_poll(reading, 0));
        LBI_TRY(read_port(reading, sw, LBI_ELEMENT(ports, i)));
    }
    return LB_OK;
}

lb_status lbi_scenario_switch(lbi_reading *reading, const lbi_field *field, lb_queue **out) {
    lb_switch *sw;
    LBI_TRY(lb_switch_new(&sw));
    lb_status status = describe(reading, sw, field);
    if (!status)
        status = lbi_field_blame(field, lb_queue_new_switch(out, sw));
    lb_switch_free(sw);
    return status;
}
