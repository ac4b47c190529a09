/* The commands that ask for one number. */
#include "commands.h"
#include "methods.h"
#include "progress.h"
#include "report.h"

#include <leakybucket/switch.h>
#include <math.h>

/* The episodes beside a loss ratio get a quarter of its work, and of a second. */
#define ASIDE_SHARE 0.25
#define ASIDE_ERROR 0.1

typedef struct {
    const char *label;
    const char *unit; /* NULL for that of the content. */
    const content_labels *labels;
    /* One of these two; the second takes `argument`, whose key in JSON is `key`. */
    lb_status (*plain)(const lb_solver *, const lb_model *, lb_result **);
    lb_status (*with_argument)(const lb_solver *, const lb_model *, double, lb_result **);
    const char *key;
    double argument;
    bool is_level;        /* The answer is one. */
    bool in_seconds;      /* Likewise. */
    const char *share_of; /* Of a tail: "time" or "packets". */
} measure;

static const content_labels of_queue = {"the queue holds", "and drains in"},
                            of_level = {"the level is", "and drains in"},
                            of_mean = {"mean bytes", "mean delay"};

static const content_labels of_wait = {"mean bytes", NULL}, of_policer = {"its cbs is", NULL};

static const content_labels *of_room(const subject *about) {
    return lb_queue_policer(lb_model_queue(about->model)) ? &of_policer : &of_queue;
}

static void print_json(const subject *about, const measure *what, const lb_result *result) {
    json out = json_start();
    json_answer(&out, result);
    if (what->key)
        json_real(&out, what->key, what->argument);
    if (what->share_of)
        json_text(&out, "share_of", what->share_of);
    json_buffer(&out, about);
    json_finish(&out);
}

/* Losses come in bursts, so the time for each misleads. NULL unless that between bursts is cheap.
 */
static lb_result *episodes_beside(const subject *about, lb_solver *solver, const lb_result *loss) {
    lb_result *episodes = NULL;
    lb_sim *sim = NULL;
    double blocks = lb_result_detail(loss, LB_DETAIL_BLOCKS);
    double seconds = fmin(ASIDE_SHARE * fmax(seconds_elapsed(), 1),
                          lb_solver_time_limit(solver) - seconds_elapsed());
    if (!lb_result_is_sound(loss) ||
        !isfinite(lb_result_detail(loss, LB_DETAIL_SECONDS_BETWEEN_LOSSES)) ||
        !isnan(lb_result_detail(loss, LB_DETAIL_SECONDS_BETWEEN_EPISODES)))
        return NULL;
    if (!lb_sim_new_copy(&sim, lb_solver_sim(solver)) && !lb_sim_set_rel_error(sim, ASIDE_ERROR) &&
        !lb_sim_set_max_blocks(sim, (int64_t)fmax(ASIDE_SHARE * blocks, 64)) &&
        !lb_solver_set_sim(solver, sim) && !lb_solver_set_time_limit(solver, seconds))
        lb_solver_episodes(solver, about->model, &episodes);
    lb_sim_free(sim);
    if (lb_result_is_sound(episodes) && lb_result_rel_error(episodes) < 2 * ASIDE_ERROR)
        return episodes;
    lb_result_free(episodes);
    return NULL;
}

static void print_text(const subject *about, const measure *what, lb_solver *solver,
                       const lb_result *result) {
    lb_result *aside = episodes_beside(about, solver, result);
    lb_dimension dimension = what->in_seconds ? LB_DIMENSION_TIME : LB_DIMENSION_NONE;
    bool is_episodes = what->plain == lb_solver_episodes;
    if (is_episodes && !dimension)
        print_episodes(about, result);
    print_line(what->label, "%s",
               dimension ? show_result_as(result, dimension).text
                         : show_result(result, what->unit ? what->unit : content_name(about)).text);
    print_buffer(about);
    print_interval(result, dimension);
    if (is_episodes && dimension && isfinite(lb_result_detail(result, LB_DETAIL_CELLS_PER_EPISODE)))
        print_line("lost per episode", "%.4g packets on average",
                   lb_result_detail(result, LB_DETAIL_CELLS_PER_EPISODE));
    else if (!is_episodes)
        print_episodes(about, aside ? aside : result);
    if (what->share_of && !has_packets(about) &&
        lb_units_dimension(about->args->given[OPT_LEVEL]) == LB_DIMENSION_TIME)
        print_line(
            "note",
            "this is the share of time with such a backlog, not of the %ss that wait so long",
            item_name(about));
    print_particulars(about, result, *what->labels);
    lb_result_free(aside);
}

static lb_status answer(const subject *about, measure what) {
    lb_solver *solver;
    lb_result *result = NULL;
    TRY(new_solver(about->args, about->args->given[OPT_METHOD], &solver));
    lb_status status = what.plain
                           ? what.plain(solver, about->model, &result)
                           : what.with_argument(solver, about->model, what.argument, &result);
    warn_of(result, "");
    if (!status && what.is_level)
        warn_of_ceiling(about, lb_result_value(result));
    if (!status && about->args->given[OPT_JSON])
        print_json(about, &what, result);
    else if (!status)
        print_text(about, &what, solver, result);
    lb_solver_free(solver);
    lb_result_free(result);
    return status;
}

static lb_status require_a_buffer(const subject *about) {
    return about->args->given[OPT_PORT] ? require(about->args, ONLY(OPT_BUFFER)) : LB_OK;
}

static lb_status loss(const subject *about) {
    TRY(require_a_buffer(about));
    return answer(about, (measure){"loss ratio", has_packets(about) ? "of the packets" : "",
                                   of_room(about), .plain = lb_solver_loss});
}

static lb_status mean(const subject *about) {
    return answer(about, (measure){"mean content", NULL, &of_mean, .plain = lb_solver_mean});
}

static lb_status mean_wait(const subject *about) {
    return answer(about,
                  (measure){"mean wait", time_name(about), has_packets(about) ? &of_wait : &of_mean,
                            .plain = lb_solver_mean_wait, .in_seconds = has_packets(about)});
}

static lb_status episodes(const subject *about) {
    TRY(require_a_buffer(about));
    return answer(about, (measure){"between episodes", time_name(about), of_room(about),
                                   .plain = lb_solver_episodes, .in_seconds = has_packets(about)});
}

static lb_status tail(const subject *about) {
    double level = 0;
    TRY(require(about->args, ONLY(OPT_LEVEL)));
    if (is_packet_delay(about, OPT_LEVEL)) {
        TRY(get_seconds(about->args, OPT_LEVEL, &level));
        return answer(about,
                      (measure){tail_name(about, level, true).text, "of the packets admitted",
                                &of_wait, NULL, lb_solver_delay_tail, "level_seconds", level,
                                .share_of = "packets"});
    }
    TRY(get_content(about, OPT_LEVEL, &level));
    warn_of_ceiling(about, level);
    return answer(about, (measure){tail_name(about, level, false).text, "of the time", &of_level,
                                   NULL, lb_solver_tail, "level", level, .share_of = "time"});
}

static lb_status quantile(const subject *about) {
    const char *below = about->args->given[OPT_PROBABILITY];
    double above = 0;
    TRY(below ? forbid(about->args, ONLY(OPT_TAIL), "and --probability say the same")
              : require(about->args, ONLY(OPT_TAIL)));
    TRY(get_real(about->args, OPT_TAIL, &above));
    if (below) { /* As a ratio, so that no digit of 1 - 0.999999999999 is lost. */
        uint64_t part, whole;
        TRY(blame(OPT_PROBABILITY, lb_units_parse(below, LB_DIMENSION_NONE, &part, &whole)));
        if (!part || part >= whole)
            return MISUSE("--probability is %s; give a number above 0 and below 1", below);
        above = (double)(whole - part) / (double)whole;
    }
    if (about->args->given[OPT_DELAY] && has_packets(about))
        return answer(about,
                      (measure){"delay quantile", "", &of_wait, NULL, lb_solver_delay_quantile,
                                "tail", above, .in_seconds = true});
    TRY(forbid(about->args, ONLY(OPT_DELAY),
               "times packets; in slots, the answer gives the level's delay"));
    return answer(about, (measure){"quantile", NULL, &of_level, NULL, lb_solver_tail_quantile,
                                   "tail", above, .is_level = true});
}

const command loss_command = {
    "loss",
    "SCENARIO",
    "the share of the traffic that is lost",
    "Finds packets, or cells, lost over those offered, in the long run. In real units\n"
    "it also gives the time between episodes of loss, where that is quick to find.\n",
    "examples/scenarios/packet-port.json --rel-error 0.05",
    QUESTION_OPTIONS | CAPTURE_OPTIONS,
    .on_scenario = loss};

const command tail_command = {
    "tail",
    "SCENARIO --level X",
    "how often the content or the delay exceeds a level",
    "Finds the share of time in which the queue holds more than the level. For a\n"
    "switch, a level that is a time gives the share of packets that take longer.\n",
    "examples/scenarios/real-units.json --level 16KiB",
    ONLY(OPT_LEVEL) | QUESTION_OPTIONS | CAPTURE_OPTIONS,
    .on_scenario = tail};

const command mean_command = {
    "mean",
    "SCENARIO",
    "the mean content",
    "Finds the time average of what the queue holds; in slots, at the end of each.\n",
    "examples/scenarios/shaper.json",
    QUESTION_OPTIONS | CAPTURE_OPTIONS,
    .on_scenario = mean};

const command episodes_command = {
    "episodes",
    "SCENARIO",
    "the time between bursts of loss, and their size",
    "Finds the mean time between busy periods that lose anything, and the mean\n"
    "packets or cells lost in one.\n",
    "examples/scenarios/real-units.json",
    QUESTION_OPTIONS | CAPTURE_OPTIONS,
    .on_scenario = episodes};

const command wait_command = {
    "wait",
    "SCENARIO",
    "the mean wait of what is admitted",
    "Finds the mean time before an admitted packet starts to leave; in slots, the\n"
    "mean content over the admitted rate.\n",
    "examples/scenarios/shaper.json",
    QUESTION_OPTIONS | CAPTURE_OPTIONS,
    .on_scenario = mean_wait};

const command quantile_command = {
    "quantile",
    "SCENARIO --tail P",
    "the content or delay that is seldom exceeded",
    "Finds the smallest level that the content exceeds with a probability of at most\n"
    "P, so 0.01 gives the 99th percentile.\n",
    "examples/scenarios/real-units.json --tail 1e-6",
    RANGE(OPT_TAIL, OPT_PROBABILITY) | ONLY(OPT_DELAY) | QUESTION_OPTIONS | CAPTURE_OPTIONS,
    .on_scenario = quantile};
