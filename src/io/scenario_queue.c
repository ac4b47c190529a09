/* The "queue" of a scenario. */
#include "io/scenario_packet.h"

typedef struct {
    int64_t cells, slots;
} ratio;

/* Whole cells per slot. A trace's cell is a byte, so there a fraction is small enough to round
 * away. */
static lb_status read_whole_service(lbi_reading *reading, const lbi_field *field, int64_t *out) {
    *out = 1;
    if (!field->json)
        return LB_OK;
    if (!reading->has_traces)
        return lbi_field_exact(reading, field, LB_DIMENSION_RATE, out);
    uint64_t bytes, slots;
    LBI_TRY(lbi_field_ratio(reading, field, LB_DIMENSION_RATE, &bytes, &slots));
    *out = (int64_t)(bytes / slots);
    if (slots == 1)
        return LB_OK;
    return lbi_field_warn(reading, field, ": \"%s\" is rounded down to %" PRId64 " B per slot",
                          json_string_value(field->json), *out);
}

static lb_status read_service(lbi_reading *reading, const lbi_field *field, ratio *out) {
    uint64_t cells, slots;
    *out = (ratio){1, 1};
    if (!field->json || (reading->has_traces && json_is_string(field->json)))
        return read_whole_service(reading, field, &out->cells);
    if (json_is_real(field->json) && json_number_value(field->json) > 0) {
        char digits[32];
        snprintf(digits, sizeof digits, "%.15g", json_number_value(field->json));
        LBI_TRY(lbi_field_blame(
            field, lb_link_parse_ratio(NULL, digits, LB_DIMENSION_RATE, &cells, &slots)));
    } else {
        LBI_TRY(lbi_field_ratio(reading, field, LB_DIMENSION_RATE, &cells, &slots));
    }
    if (slots > LB_MAX_SERVICE || cells > INT64_MAX || (slots > 1 && cells > LB_MAX_SERVICE))
        return lbi_field_mismatch(field, "fewer digits, or a ratio such as \"1/3\"");
    *out = (ratio){(int64_t)cells, (int64_t)slots};
    return LB_OK;
}

static lb_status read_buffer(lbi_reading *reading, const lbi_field *field, lb_queue **out) {
    int64_t capacity;
    ratio service;
    LBI_TRY(lbi_field_capacity(reading, LBI_MEMBER(field, "capacity"), &capacity));
    LBI_TRY(read_service(reading, LBI_MEMBER(field, "service"), &service));
    return lbi_field_blame(field,
                           lb_queue_new_buffer_ratio(out, capacity, service.cells, service.slots));
}

/* A leak written as a string is a rate of cells; without an increment, it also chooses that. */
static lb_status read_leak(lbi_reading *reading, const lbi_field *bucket, int64_t *increment,
                           int64_t *leak) {
    const lbi_field *step = LBI_MEMBER(bucket, "increment"), *rate = LBI_MEMBER(bucket, "leak");
    if (step->json)
        LBI_TRY(lbi_field_whole(step, 1, LB_MAX_INCREMENT, increment));
    if (!json_is_string(rate->json) || (reading->has_traces && !step->json))
        return read_whole_service(reading, rate, leak);
    if (step->json)
        return LBI_FIELD_FAIL(rate, " is a rate, which sets the increment too; leave the increment "
                                    "out, or give the leak as a whole number");
    uint64_t cells, slots;
    LBI_TRY(lbi_field_ratio(reading, rate, LB_DIMENSION_RATE, &cells, &slots));
    if (slots > LB_MAX_INCREMENT)
        return lbi_field_mismatch(rate, "a rounder rate: this one needs an increment above 1e6");
    *leak = (int64_t)cells;
    *increment = (int64_t)slots;
    return LB_OK;
}

static lb_status read_bucket(lbi_reading *reading, const lbi_field *field, lb_queue **out) {
    const lbi_field *size = LBI_MEMBER(field, "limit");
    int64_t limit, increment = 1, leak = 1;
    LBI_TRY(read_leak(reading, field, &increment, &leak));
    LBI_TRY(lbi_field_capacity(reading, size, &limit));
    /* A size counts cells, each of which adds the increment. */
    if (lb_units_dimension(json_string_value(size->json)) == LB_DIMENSION_SIZE &&
        limit <= LB_MAX_CAPACITY)
        limit *= increment;
    else if (increment > 1 && !LBI_MEMBER(field, "increment")->json && limit != LB_UNBOUNDED)
        LBI_TRY(lbi_field_warn(reading, size,
                               ": %" PRId64 " is only %.4g cells, as the leak makes each cell add "
                               "%" PRId64 "; give a size, or the increment and a whole leak",
                               limit, (double)limit / (double)increment, increment));
    return lbi_field_blame(field, lb_queue_new_bucket(out, limit, increment, leak));
}

static lb_status read_priority(lbi_reading *reading, const lbi_field *field, lb_queue **out) {
    int64_t capacities[LB_MAX_CLASSES];
    ratio service;
    size_t classes;
    LBI_TRY(lbi_field_capacities(reading, LBI_MEMBER(field, "capacities"), capacities, &classes));
    LBI_TRY(read_service(reading, LBI_MEMBER(field, "service"), &service));
    return lbi_field_blame(
        field, lb_queue_new_priority_ratio(out, capacities, classes, service.cells, service.slots));
}

static lb_status read_shaper(lbi_reading *reading, const lbi_field *field, lb_queue **out) {
    double rate;
    int64_t pool, capacity;
    LBI_TRY(lbi_field_real(reading, LBI_MEMBER(field, "token_rate"), LB_DIMENSION_RATE, &rate));
    LBI_TRY(lbi_field_cells(reading, LBI_MEMBER(field, "pool"), &pool));
    LBI_TRY(lbi_field_capacity(reading, LBI_MEMBER(field, "capacity"), &capacity));
    return lbi_field_blame(field, lb_queue_new_shaper(out, rate, pool, capacity));
}

static lb_status read_fluid(lbi_reading *reading, const lbi_field *field, lb_queue **out) {
    double service;
    LBI_TRY(lbi_field_real(reading, LBI_MEMBER(field, "service"), LB_DIMENSION_RATE, &service));
    return lbi_field_blame(field, lb_queue_new_fluid(out, service));
}

static const char *const types[] = {"buffer", "bucket", "priority", "fabric", "shaper",
                                    "fluid",  "switch", "policer",  NULL};

/* In the order of `types`. */
static const struct {
    lb_status (*read)(lbi_reading *reading, const lbi_field *field, lb_queue **out);
    const char *keys[13];
} kinds[] = {
    {read_buffer, {"capacity", "service"}},
    {read_bucket, {"limit", "increment", "leak"}},
    {read_priority, {"capacities", "service", "hot_spot"}},
    {lbi_scenario_fabric, {"nodes", "banyan", "hot_spot"}},
    {read_shaper, {"token_rate", "pool", "capacity"}},
    {read_fluid, {"service"}},
    {lbi_scenario_switch, {"ports", "cell", "overhead", "pool", "quantum", "hot_spot"}},
    {lbi_scenario_policer,
     {"meter", "cir", "cbs", "eir", "ebs", "pir", "pbs", "cdvt", "contract", "refill", "overhead"}},
};

lb_status lbi_scenario_queue(lbi_reading *reading, const lbi_field *field, lb_queue **out) {
    size_t type;
    LBI_TRY(lbi_field_type(field, types, &type));
    LBI_TRY(lbi_field_keys(field, kinds[type].keys, (const char *[]){"type", NULL}));
    return kinds[type].read(reading, field, out);
}
