#include "commands.h"
#include "methods.h"
#include "progress.h"
#include "report.h"
#include "text.h"

#include <leakybucket/fabric.h>

typedef struct {
    const lb_queue *queue;
    const lb_ranking *ranking;
    size_t shown;
} league;

static const char *node_at(const league *l, size_t rank) {
    return lb_queue_node_name(l->queue, lb_ranking_node(l->ranking, rank));
}

static void print_json(const league *l) {
    json out = json_start();
    if (l->shown) {
        json_value(&out, lb_ranking_result(l->ranking, 0));
        json_text(&out, "node", node_at(l, 0));
        json_integer(&out, "class", (int64_t)lb_ranking_class(l->ranking, 0));
    }
    json_array(&out, "buffers");
    for (size_t i = 0; i < l->shown; i++) {
        json_object(&out, NULL);
        json_text(&out, "node", node_at(l, i));
        json_integer(&out, "class", (int64_t)lb_ranking_class(l->ranking, i));
        json_result(&out, lb_ranking_result(l->ranking, i));
        json_close(&out);
    }
    json_close(&out);
    json_finish(&out);
}

static void print_csv(const league *l) {
    puts("node,class," CSV_RESULT_HEADER);
    for (size_t i = 0; i < l->shown; i++) {
        put_csv(stdout, node_at(l, i));
        printf(",%zu,", lb_ranking_class(l->ranking, i));
        csv_result(lb_ranking_result(l->ranking, i));
    }
}

static void print_table(const league *l) {
    printf("%4s  %-48s %8s %6s  %s\n", "rank", "loss ratio", "load", "class", "node");
    for (size_t i = 0; i < l->shown; i++) {
        const lb_result *result = lb_ranking_result(l->ranking, i);
        printf("%4zu  %-48s %8.4g %6zu  ", i + 1, show_result(result, "").text,
               lb_result_detail(result, LB_DETAIL_LOAD), lb_ranking_class(l->ranking, i));
        put_terminal(stdout, node_at(l, i));
        putchar('\n');
    }
}

static void report(const arguments *args, const league *l) {
    for (size_t i = 0; i < l->shown; i++) {
        char prefix[LB_MAX_NAME + 32];
        snprintf(prefix, sizeof prefix, "%s%sclass %zu: ", node_at(l, i),
                 *node_at(l, i) ? ", " : "", lb_ranking_class(l->ranking, i));
        warn_of(lb_ranking_result(l->ranking, i), prefix);
    }
    clear_progress();
    (args->given[OPT_JSON] ? print_json : args->given[OPT_CSV] ? print_csv : print_table)(l);
}

static lb_status rank(const subject *about) {
    const arguments *args = about->args;
    lb_sim *sim = NULL;
    lb_ranking *ranking = NULL;
    lb_method method;
    int64_t top = INT32_MAX;
    TRY(find_method(args->given[OPT_METHOD], &method));
    TRY(get_whole(args, OPT_TOP, 1, INT32_MAX, &top));
    warn_of_model(about->model);
    lb_status status = new_sim(args, &sim);
    if (!status)
        status = blame(OPT_METHOD, lb_sim_set_method(sim, method));
    if (!status)
        status = lb_sim_rank(sim, about->model, &ranking);
    size_t count = lb_ranking_count(ranking);
    if (!status)
        report(args, &(league){lb_model_queue(about->model), ranking,
                               count < (size_t)top ? count : (size_t)top});
    lb_ranking_free(ranking);
    lb_sim_free(sim);
    return status;
}

const command rank_command = {
    "rank",
    "SCENARIO",
    "all buffers in order of loss, to find the hot spot",
    "Simulates every buffer that traffic reaches, by the method twist or crude. The\n"
    "buffers share --max-seconds.\n",
    "examples/scenarios/priority.json --rel-error 0.05",
    ONLY(OPT_TOP) | SIMULATOR_OPTIONS | ONLY(OPT_CSV),
    .on_scenario = rank};
