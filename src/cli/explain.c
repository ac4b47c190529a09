#include "commands.h"
#include "methods.h"
#include "picture.h"
#include "report.h"

#include <leakybucket/explain.h>
#include <leakybucket/packet.h>
#include <math.h>

#define FEW_PATHS 30.0 /* With fewer, a share is off by a fifth. */

#define MINOR 0.1 /* Of the largest surge or content. */

/* Ways, and flows or queues of one way, that a person is shown; the rest are summed. */
enum { MOST_WAYS = 3, MOST_NAMED = 5 };

typedef struct {
    const subject *about;
    const lb_explanation *why;
    size_t way;
} account;

/* Each is NaN in a slotted model without a link. */
static double seconds_of(const subject *about, double time) {
    return has_packets(about) ? time : about->link ? time * lb_link_slot_seconds(about->link) : NAN;
}

static double bit_rate_of(const subject *about, double sent) {
    return has_packets(about) ? sent : about->link ? sent * lb_link_rate(about->link) : NAN;
}

static numeral show_flow_rate(const subject *about, double sent) {
    return isnan(bit_rate_of(about, sent)) ? show_real(sent, 4)
                                           : show_rate(bit_rate_of(about, sent) / 8);
}

static numeral show_held(const subject *about, double cells) {
    double bytes = cells * bytes_per_content(about);
    return isnan(bytes) ? show_real(cells, 4) : show_bytes(bytes);
}

static const char *node_name(const account *a, size_t node) {
    return lb_queue_node_name(lb_model_queue(a->about->model), node);
}

static phrase flow_name(const account *a, size_t flow) {
    size_t source = lb_explanation_flow_source(a->why, flow);
    const char *name = lb_scenario_source_name(a->about->scenario, source);
    bool spread = lb_model_port_count(a->about->model, source) > 1;
    phrase p;
    name = a->about->scenario ? name : "the capture";
    int used = *name ? snprintf(p.text, sizeof p.text, "%.80s", name)
                     : snprintf(p.text, sizeof p.text, "source %zu", source);
    if (spread)
        snprintf(p.text + used, sizeof p.text - (size_t)used, " to %.80s",
                 node_name(a, lb_explanation_flow_node(a->why, flow)));
    return p;
}

static double surge(const account *a, size_t flow) {
    return lb_explanation_rate(a->why, a->way, flow) - lb_explanation_mean_rate(a->why, flow);
}

static double holding(const account *a, size_t queue) {
    double held = lb_explanation_held(a->why, a->way, queue);
    if (queue != lb_explanation_hot_queue(a->why))
        return held;
    for (size_t other = 0; other < lb_explanation_queue_count(a->why); other++)
        held = fmax(held, lb_explanation_held(a->why, a->way, other));
    return held + 1; /* It comes first, whatever it holds. */
}

/* The first few in falling order of weight, by insertion. Returns their number. */
static size_t choose_heaviest(const account *a, size_t count,
                              double (*weight)(const account *a, size_t part), size_t *chosen) {
    size_t length = 0;
    for (size_t part = 0; part < count; part++) {
        size_t at = length;
        for (; at && weight(a, part) > weight(a, chosen[at - 1]); at--)
            chosen[at] = chosen[at - 1];
        chosen[at] = part;
        length += length < MOST_NAMED;
    }
    size_t most = length;
    while (length > 1 && weight(a, chosen[length - 1]) < MINOR * weight(a, chosen[0]))
        length--;
    return length + 1 == count && most == count ? count : length; /* One is named, not summed. */
}

static void print_flow(const subject *about, const char *label, const char *name, double sent,
                       double mean) {
    print_line(label, "%s: %s%s, %s times the mean of %s", name, show_flow_rate(about, sent).text,
               isnan(bit_rate_of(about, sent)) ? " cells a slot" : "",
               show_real(mean > 0 ? sent / mean : 1, 3).text, show_flow_rate(about, mean).text);
}

static void print_flows(const account *a) {
    size_t chosen[MOST_NAMED + 1], count = lb_explanation_flow_count(a->why);
    size_t named = choose_heaviest(a, count, surge, chosen);
    double sent = 0, mean = 0;
    for (size_t flow = 0; flow < count; flow++) {
        sent += lb_explanation_rate(a->why, a->way, flow);
        mean += lb_explanation_mean_rate(a->why, flow);
    }
    for (size_t i = 0; i < named; i++) {
        double own = lb_explanation_rate(a->why, a->way, chosen[i]);
        double usual = lb_explanation_mean_rate(a->why, chosen[i]);
        print_flow(a->about, i ? "" : "  sent meanwhile", flow_name(a, chosen[i]).text, own, usual);
        sent -= own;
        mean -= usual;
    }
    char rest[48];
    snprintf(rest, sizeof rest, "the other %zu", count - named);
    if (named < count)
        print_flow(a->about, "", rest, fmax(sent, 0), fmax(mean, 0));
}

static void print_queues(const account *a) {
    size_t chosen[MOST_NAMED + 1], count = lb_explanation_queue_count(a->why);
    size_t named = choose_heaviest(a, count, holding, chosen);
    const char *unit = isnan(bytes_per_content(a->about)) ? content_name(a->about) : "";
    bool holds = !lb_model_has_field(a->about->model, LB_FIELD_CBS);
    double rest = 0;
    for (size_t queue = 0; queue < count; queue++)
        rest += lb_explanation_held(a->why, a->way, queue);
    for (size_t i = 0; i < named; i++) {
        const char *node = node_name(a, lb_explanation_queue_node(a->why, chosen[i]));
        double held = lb_explanation_held(a->why, a->way, chosen[i]);
        if (holds && !a->about->scenario)
            print_line("  held at the end", "%s%s%s", show_held(a->about, held).text,
                       *unit ? " " : "", unit);
        else if (holds)
            print_line(i ? "" : "  held at the end", "%s%sclass %zu: %s%s%s", node,
                       *node ? ", " : "", lb_explanation_queue_class(a->why, chosen[i]),
                       show_held(a->about, held).text, *unit ? " " : "", unit);
        else
            print_line("  tokens lacking", "%s", show_held(a->about, held).text);
        rest -= held;
    }
    if (named < count)
        print_line("", "the other %zu: %s%s%s", count - named,
                   show_held(a->about, fmax(rest, 0)).text, *unit ? " " : "", unit);
}

static void print_text(account a) {
    print_buffer(a.about);
    size_t ways = lb_explanation_way_count(a.why);
    double rest = 0;
    for (size_t way = MOST_WAYS; way < ways; way++)
        rest += lb_explanation_share(a.why, way);
    for (; a.way < ways && a.way < MOST_WAYS; a.way++) {
        double time = lb_explanation_duration(a.why, a.way), seconds = seconds_of(a.about, time);
        char label[32];
        snprintf(label, sizeof label, "way %zu", a.way + 1);
        print_line(label, "%.0f%% of the overflows; one builds in %s%s",
                   100 * lb_explanation_share(a.why, a.way),
                   (isnan(seconds) ? show_real(time, 3) : show_seconds(seconds)).text,
                   isnan(seconds) ? " slots" : "");
        print_flows(&a);
        print_queues(&a);
    }
    if (ways > MOST_WAYS)
        print_line("other ways", "%.0f%% in all; --json lists them", 100 * rest);
    if (lb_explanation_kind(a.why) == LB_KIND_EXACT)
        print_line("method", "the means over the capture's overflows, which number %.0f",
                   lb_explanation_paths(a.why));
    else
        print_line("method", "the means of weighted overflows, worth %.0f plain ones",
                   lb_explanation_paths(a.why));
}

static void json_flows(json *out, const account *a) {
    json_array(out, "flows");
    for (size_t i = 0; i < lb_explanation_flow_count(a->why); i++) {
        size_t source = lb_explanation_flow_source(a->why, i);
        json_object(out, NULL);
        json_flat(out);
        json_integer(out, "source", (int64_t)source);
        json_text(out, "name", lb_scenario_source_name(a->about->scenario, source));
        json_text(out, "node", node_name(a, lb_explanation_flow_node(a->why, i)));
        json_real(out, "rate", lb_explanation_rate(a->why, a->way, i));
        json_real(out, "mean_rate", lb_explanation_mean_rate(a->why, i));
        json_close(out);
    }
    json_close(out);
}

static void json_queues(json *out, const account *a) {
    json_array(out, "queues");
    for (size_t i = 0; i < lb_explanation_queue_count(a->why); i++) {
        double held = lb_explanation_held(a->why, a->way, i);
        json_object(out, NULL);
        json_flat(out);
        json_text(out, "node", node_name(a, lb_explanation_queue_node(a->why, i)));
        json_integer(out, "class", (int64_t)lb_explanation_queue_class(a->why, i));
        json_real(out, "held", held);
        json_real(out, "bytes", held * bytes_per_content(a->about));
        json_close(out);
    }
    json_close(out);
}

static void print_json(account a) {
    json out = json_start();
    json_buffer(&out, a.about);
    json_text(&out, "kind", lb_kind_name(lb_explanation_kind(a.why)));
    json_real(&out, "paths", lb_explanation_paths(a.why));
    json_array(&out, "ways");
    for (; a.way < lb_explanation_way_count(a.why); a.way++) {
        double time = lb_explanation_duration(a.why, a.way);
        json_object(&out, NULL);
        json_real(&out, "share", lb_explanation_share(a.why, a.way));
        json_real(&out, "duration", time);
        json_real(&out, "seconds", seconds_of(a.about, time));
        json_flows(&out, &a);
        json_queues(&out, &a);
        json_close(&out);
    }
    json_close(&out);
    json_finish(&out);
}

static lb_status present(const subject *about, const lb_explanation *why) {
    const char *picture = about->args->given[OPT_SVG];
    if (lb_explanation_kind(why) != LB_KIND_EXACT && lb_explanation_paths(why) < FEW_PATHS)
        warn(
            LB_WARN_NOT_CONVERGED,
            "this rests on about %.0f overflows, so its figures are rough and a way may be missing",
            ceil(lb_explanation_paths(why)));
    if (picture) {
        lb_plot *plot;
        lb_status status = lb_plot_new_overflow(&plot, why, 0, about->model, about->scenario);
        TRY(finish_plot(plot, status, picture));
    }
    clear_progress();
    if (!is_standard_output(picture))
        (about->args->given[OPT_JSON] ? print_json : print_text)((account){about, why, 0});
    return LB_OK;
}

static lb_status explain(const subject *about) {
    lb_sim *sim = NULL;
    lb_explanation *why = NULL;
    warn_of_model(about->model);
    lb_status status = new_sim(about->args, &sim);
    if (!status)
        status = lb_sim_explain(sim, about->model, &why);
    if (!status)
        status = present(about, why);
    lb_explanation_free(why);
    lb_sim_free(sim);
    return status;
}

const command explain_command = {
    "explain",
    "SCENARIO",
    "why it drops: who sends, for how long, and who holds the memory",
    "Says how an overflow most likely comes about: how long it builds, what each\n"
    "source sends meanwhile against its mean, and what each queue holds at the first\n"
    "loss. If there are several ways, it gives each one's share. --svg draws a\n"
    "typical overflow of the likeliest way against time.\n",
    "examples/scenarios/packet-port.json --svg overflow.svg",
    BUFFER_OPTIONS | CAPTURE_OPTIONS | ONLY(OPT_SEED) | ONLY(OPT_MAX_SECONDS) | ONLY(OPT_SVG),
    .on_scenario = explain};
