#include "variable.h"

#include "capture.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

enum { MOST_FIELDS = 32 };

static bool is_of_source(lb_field field) {
    return field == LB_FIELD_COUNT || field == LB_FIELD_REGULATOR_RATE ||
           field == LB_FIELD_REGULATOR_POOL;
}

bool is_content(lb_field field) {
    return field == LB_FIELD_CAPACITY || field == LB_FIELD_LIMIT || field == LB_FIELD_LEVEL;
}

static bool is_size(lb_field field) {
    return is_content(field) || field == LB_FIELD_POOL || field == LB_FIELD_REGULATOR_POOL ||
           field == LB_FIELD_CBS;
}

static bool is_rate(lb_field field) {
    return !is_size(field) && field != LB_FIELD_COUNT && field != LB_FIELD_ALPHA &&
           field != LB_FIELD_WEIGHT;
}

static bool varies_delay(const variable *v) {
    return v->of_delay && v->field == LB_FIELD_LEVEL;
}

bool is_whole(const variable *v) {
    return !varies_delay(v) && lb_model_field_is_whole(v->about->model, v->field);
}

static lb_status ask_for_field(const subject *about, size_t count) {
    char list[256] = "";
    size_t used = 0;
    for (size_t i = 0; i < count; i++)
        if (lb_model_has_field(about->model, (lb_field)i))
            used += (size_t)snprintf(list + used, sizeof list - used, "%s%s", used ? ", " : "",
                                     lb_field_name((lb_field)i));
    return MISUSE("--vary WHAT is missing: the field to change, which is one of %s", list);
}

static lb_status get_field(variable *v) {
    const subject *about = v->about;
    const char *names[MOST_FIELDS], *what = about->args->given[OPT_VARY];
    size_t count = 0, chosen = 0;
    lb_field *out = &v->field;
    for (; count < MOST_FIELDS && lb_field_name((lb_field)count); count++)
        names[count] = lb_field_name((lb_field)count);
    if (!what)
        return !about->scenario && open_field(about->args, out) ? LB_OK
                                                                : ask_for_field(about, count);
    v->of_delay = has_packets(about) && strcmp(what, "delay") == 0;
    if (v->of_delay)
        chosen = LB_FIELD_LEVEL;
    else if (strcmp(what, "capacities") != 0)
        TRY(get_choice(about->args, OPT_VARY, names, count, &chosen));
    *out = (lb_field)chosen;
    /* Only a regulator gives a fluid model a rate or a pool. */
    if (lb_queue_get_type(lb_model_queue(about->model)) == LB_QUEUE_FLUID)
        *out = *out == LB_FIELD_NODE_RATE ? LB_FIELD_REGULATOR_RATE
               : *out == LB_FIELD_POOL    ? LB_FIELD_REGULATOR_POOL
                                          : *out;
    return LB_OK;
}

static lb_status get_source(variable *v) {
    const arguments *args = v->about->args;
    const char *name = args->given[OPT_SOURCE];
    size_t count = lb_model_source_count(v->about->model), matches = 0;
    if (!is_of_source(v->field))
        return forbid(args, ONLY(OPT_SOURCE), "applies only to a source's own field");
    if (!name && count > 1)
        warn(LB_WARN_INPUT, "the first of %zu sources is varied; --source chooses another", count);
    for (size_t i = 0; name && *name && i < count; i++)
        if (strcmp(name, lb_scenario_source_name(v->about->scenario, i)) == 0) {
            v->source = i;
            matches++;
        }
    if (!name || matches == 1)
        return LB_OK;
    int64_t number = 0;
    if (matches || get_whole(args, OPT_SOURCE, 0, (int64_t)count - 1, &number))
        return MISUSE("--source is \"%.100s\", which is the name of %zu sources; give that of one, "
                      "or a number from 0 to %zu",
                      name, matches, count - 1);
    v->source = (size_t)number;
    return LB_OK;
}

static lb_status get_target(variable *v) {
    const arguments *args = v->about->args;
    v->of_tail = args->given[OPT_TAIL] || args->given[OPT_LEVEL] || v->field == LB_FIELD_LEVEL;
    if (v->of_tail && args->given[OPT_LOSS])
        return MISUSE("--loss does not go with a level or a tail; give --loss P, or else --tail P "
                      "--level X");
    if (v->field == LB_FIELD_LEVEL)
        TRY(forbid(args, ONLY(OPT_LEVEL), "is what varies"));
    else if (v->of_tail)
        TRY(require(args, ONLY(OPT_LEVEL)));
    v->of_delay |= is_packet_delay(v->about, OPT_LEVEL);
    TRY(v->of_delay ? get_seconds(args, OPT_LEVEL, &v->level)
                    : get_content(v->about, OPT_LEVEL, &v->level));
    option which = v->of_tail ? OPT_TAIL : OPT_LOSS;
    TRY(get_real(args, which, &v->target));
    if (v->target < 0 || v->target >= 1)
        return MISUSE("%s is %s; give a target from 0 to below 1, such as 1e-9",
                      option_texts[which].name, args->given[which]);
    return LB_OK;
}

lb_status get_variable(const subject *about, variable *out) {
    *out = (variable){.about = about, .target = NAN};
    TRY(get_field(out));
    TRY(get_source(out));
    double present;
    if (out->field != LB_FIELD_LEVEL)
        TRY(lb_model_field(about->model, out->field, out->source, &present));
    return get_target(out);
}

/* The rate of a policer that counts packets has no bits. */
static bool counts_packets(const variable *v) {
    return v->field == LB_FIELD_CIR && isnan(bytes_per_content(v->about));
}

static lb_status get_packet_value(const variable *v, option which, double *out) {
    const arguments *args = v->about->args;
    if (varies_delay(v))
        return get_quantity(args, which, LB_DIMENSION_TIME, out);
    if (v->field == LB_FIELD_LEVEL && is_packet_delay(v->about, which))
        return MISUSE("%s is a time, but a level is a size; use --vary delay",
                      option_texts[which].name);
    if (is_size(v->field))
        return get_content(v->about, which, out);
    if (counts_packets(v))
        return get_quantity(args, which, LB_DIMENSION_FREQUENCY, out);
    return is_rate(v->field) ? get_line_rate(args, which, out)
                             : get_on_link(args, which, NULL, LB_DIMENSION_NONE, out);
}

lb_status get_value(const variable *v, option which, double *out) {
    const char *text = v->about->args->given[which], *name = option_texts[which].name;
    bool has_unit = lb_units_dimension(text);
    lb_dimension dimension = is_size(v->field)   ? LB_DIMENSION_SIZE
                             : is_rate(v->field) ? LB_DIMENSION_RATE
                                                 : LB_DIMENSION_NONE;
    TRY(has_packets(v->about) ? get_packet_value(v, which, out)
        : is_content(v->field)
            ? get_content(v->about, which, out)
            : get_on_link(v->about->args, which, v->about->link, dimension, out));
    if (has_unit && v->field == LB_FIELD_LEAK)
        *out = snap(*out * (double)lb_queue_increment(lb_model_queue(v->about->model)));
    if (!text || *out == floor(*out) || !is_whole(v))
        return LB_OK;
    if (!has_unit)
        return MISUSE("%s is %s; give a whole number", name, text);
    *out = floor(*out);
    warn_of_coarse_steps(v, *out);
    warn(LB_WARN_INPUT, "%s: \"%s\" is rounded down to %.0f %s", name, text, *out,
         unit_name(v).text);
    return LB_OK;
}

real_value in_real_units(const variable *v, double value) {
    const subject *about = v->about;
    real_value real = {NAN, NAN, NAN};
    if (has_packets(about)) {
        real.bytes = is_size(v->field) && !varies_delay(v) ? value * bytes_per_content(about) : NAN;
        real.delay_seconds = varies_delay(v) ? value : NAN;
        real.bits_per_second = is_rate(v->field) && !counts_packets(v) ? value : NAN;
    }
    if (!about->link)
        return real;
    double slot = lb_link_slot_seconds(about->link);
    const lb_queue *queue = lb_model_queue(about->model);
    if (is_size(v->field))
        real.bytes = value * bytes_per_content(about);
    if (is_content(v->field) && !lb_model_hot_class(about->model))
        real.delay_seconds =
            value * slot / lb_queue_service(queue, lb_model_hot_node(about->model));
    if (is_rate(v->field))
        real.bits_per_second =
            snap(value * lb_link_rate(about->link) / (double)lb_queue_increment(queue));
    return real;
}

void warn_of_coarse_steps(const variable *v, double value) {
    enum { FINE_ENOUGH = 50 }; /* Steps of 2%. */
    if (!v->about->link || !is_whole(v) || value >= FINE_ENOUGH)
        return;
    if (v->field == LB_FIELD_SERVICE)
        warn(LB_WARN_INPUT,
             "the service moves in steps of %s, a whole cell a slot; for finer steps, use --vary "
             "rate",
             show_real_value(in_real_units(v, 1)).text);
    if (v->field == LB_FIELD_LEAK)
        warn(LB_WARN_INPUT,
             "the leak moves in steps of %s, the link's rate over the increment; for finer steps, "
             "give the bucket an increment above %" PRId64
             ", a whole leak, and its limit as a size",
             show_real_value(in_real_units(v, 1)).text,
             lb_queue_increment(lb_model_queue(v->about->model)));
}

void json_real_value(json *out, real_value value) {
    if (!isnan(value.bytes))
        json_real(out, "bytes", value.bytes);
    if (!isnan(value.delay_seconds))
        json_real(out, "delay_seconds", value.delay_seconds);
    if (!isnan(value.bits_per_second))
        json_real(out, "bits_per_second", value.bits_per_second);
}

lb_dimension leading_quantity(real_value value, double *amount) {
    const struct {
        lb_dimension dimension;
        double amount;
    } choices[] = {{LB_DIMENSION_SIZE, value.bytes},
                   {LB_DIMENSION_RATE, value.bits_per_second / 8},
                   {LB_DIMENSION_TIME, value.delay_seconds},
                   {LB_DIMENSION_NONE, 1}};
    size_t first = 0;
    while (isnan(choices[first].amount))
        first++;
    *amount = choices[first].amount;
    return choices[first].dimension;
}

numeral show_real_value(real_value value) {
    double amount;
    lb_dimension dimension = leading_quantity(value, &amount);
    return dimension ? show_quantity(amount, dimension) : (numeral){""};
}

const char *field_name(const variable *v) {
    return varies_delay(v) ? "delay" : lb_field_name(v->field);
}

phrase unit_name(const variable *v) {
    phrase p = {""};
    if (varies_delay(v))
        return (phrase){"s"};
    if (has_packets(v->about) && is_rate(v->field))
        return counts_packets(v) ? (phrase){"packets/s"} : (phrase){"bit/s"};
    const char *content =
        (v->field == LB_FIELD_POOL && !has_packets(v->about)) || v->field == LB_FIELD_TOKEN_RATE
            ? "tokens"
            : content_name(v->about);
    const char *time = time_name(v->about);
    if (is_size(v->field))
        snprintf(p.text, sizeof p.text, "%s", content);
    if (is_rate(v->field))
        snprintf(p.text, sizeof p.text, "%s per %.*s", content, (int)strlen(time) - 1, time);
    return p;
}

phrase measure_name(const variable *v) {
    return !v->of_tail                  ? (phrase){"loss ratio"}
           : varies_delay(v)            ? (phrase){"share of packets delayed longer"}
           : v->field == LB_FIELD_LEVEL ? (phrase){"P(Q > level)"}
                                        : tail_name(v->about, v->level, v->of_delay);
}

phrase source_name(const variable *v) {
    phrase p = {""};
    const char *name = lb_scenario_source_name(v->about->scenario, v->source);
    if (is_of_source(v->field) && *name)
        snprintf(p.text, sizeof p.text, "%s", name);
    else if (is_of_source(v->field))
        snprintf(p.text, sizeof p.text, "source %zu", v->source);
    return p;
}

void json_variable(json *out, const variable *v) {
    json_text(out, "field", field_name(v));
    if (is_of_source(v->field))
        json_integer(out, "source", (int64_t)v->source);
    json_text(out, "measure", v->of_delay ? "delay" : v->of_tail ? "tail" : "loss");
    if (v->of_tail && v->field != LB_FIELD_LEVEL)
        json_real(out, v->of_delay ? "level_seconds" : "level", v->level);
    if (!isnan(v->target))
        json_real(out, "target", v->target);
    json_buffer(out, v->about);
}
