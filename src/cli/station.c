/* The classical queues, by Kendall's notation. Time is in mean service times. */
#include "commands.h"
#include "progress.h"
#include "report.h"

#include <ctype.h>
#include <leakybucket/station.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#define LAST_TAIL 1e-15 /* Where the list of probabilities ends. */

enum { MOST_LEVELS = 131072, SHOWN_LEVELS = 21 };

typedef struct {
    char arrivals, service;
    int64_t stages, capacity;
    double load;
} notation;

typedef struct {
    const char *name;
    notation queue;
    lb_station *station;
    lb_result *loss, *mean; /* There is no loss without a capacity. */
    double *log10s;
    size_t levels;
} solution;

static bool read_count(const char **at, int64_t *out) {
    char *end;
    if (!isdigit((unsigned char)**at))
        return false;
    *out = strtoll(*at, &end, 10);
    *at = end;
    return *out > 0 && *out < LB_UNBOUNDED;
}

static bool read_notation(const char *at, notation *out) {
    *out = (notation){.stages = 1, .capacity = LB_UNBOUNDED};
    if (strlen(at) < strlen("M/M/1") || at[1] != '/')
        return false;
    out->arrivals = (char)toupper((unsigned char)at[0]);
    out->service = (char)toupper((unsigned char)at[2]);
    at += 3;
    if ((out->service == 'E' && !read_count(&at, &out->stages)) || strncmp(at, "/1", 2) != 0)
        return false;
    at += 2;
    if (strcmp(at, "/inf") == 0)
        at += strlen(at);
    else if (*at == '/' && (at++, !read_count(&at, &out->capacity)))
        return false;
    return !*at && (out->arrivals == 'M' ? strchr("MDE", out->service) != NULL
                                         : out->arrivals == 'D' && out->service == 'M');
}

/* An unbounded D/M/1 falls by a factor of at most e^-(1 - load) a level, so at this capacity
 * nothing is left of the difference. */
static lb_status dm1_capacity(const notation *q, int64_t *out) {
    double ample = ceil(100 / (1 - q->load));
    *out = q->capacity;
    if (q->capacity != LB_UNBOUNDED)
        return LB_OK;
    if (!(q->load < 1 && ample <= LB_MAX_STATION_LEVEL))
        return FAIL(LB_ERR_UNSTABLE,
                    "--load is %.15g, at which the queue is unstable, or nearly; "
                    "give at most 0.9999, or a capacity, as in D/M/1/100",
                    q->load);
    *out = (int64_t)ample;
    return LB_OK;
}

static lb_status new_station(const notation *q, lb_station **out) {
    int64_t capacity;
    if (q->arrivals == 'D') {
        TRY(dm1_capacity(q, &capacity));
        return lb_station_new_dm1(out, q->load, 1, capacity);
    }
    lb_service *service;
    TRY(q->service == 'D' ? lb_service_new_deterministic(&service, 1)
                          : lb_service_new_erlang(&service, 1, q->stages));
    lb_status status = lb_station_new_mg1(out, q->load, service, q->capacity);
    lb_service_free(service);
    return status;
}

static lb_status list_probabilities(solution *s) {
    double tail = 1;
    for (s->levels = 16; tail > LAST_TAIL && s->levels < MOST_LEVELS;) {
        lb_result *result;
        s->levels *= 2;
        TRY(lb_station_tail(s->station, (double)s->levels - 1, &result));
        tail = lb_result_value(result);
        lb_result_free(result);
    }
    if ((int64_t)s->levels > s->queue.capacity)
        s->levels = (size_t)s->queue.capacity + 1;
    s->log10s = calloc(s->levels, sizeof *s->log10s);
    if (!s->log10s)
        return NO_MEMORY();
    TRY(lb_station_log10_probabilities(s->station, s->log10s, s->levels));
    while (!s->loss && s->levels > 2 && s->log10s[s->levels - 1] < log10(LAST_TAIL) - 3)
        s->levels--;
    return LB_OK;
}

static lb_status solve(solution *s) {
    TRY(new_station(&s->queue, &s->station));
    TRY(lb_station_set_progress(s->station, show_progress, NULL));
    if (s->queue.capacity != LB_UNBOUNDED)
        TRY(lb_station_loss(s->station, &s->loss));
    TRY(lb_station_mean(s->station, &s->mean));
    warn_of(s->loss, "");
    warn_of(s->mean, "");
    return list_probabilities(s);
}

static double stay(const solution *s) {
    return lb_result_detail(s->mean, LB_DETAIL_MEAN_WAIT);
}

static numeral probability(const solution *s, size_t level, int digits) {
    return show_wide(pow(10, s->log10s[level]), s->log10s[level], digits);
}

static void print_json(const solution *s) {
    const lb_result *lead = s->loss ? s->loss : s->mean;
    json out = json_start();
    json_wide(&out, "value", lb_result_value(lead), lb_result_log10(lead));
    json_real(&out, "log10", lb_result_log10(lead));
    json_text(&out, "kind", lb_kind_name(lb_result_kind(lead)));
    json_text(&out, "method", lb_method_name(lb_result_method(lead)));
    json_text(&out, "measure", s->loss ? "loss" : "mean");
    json_text(&out, "station", s->name);
    json_real(&out, "load", s->queue.load);
    json_real(&out, "mean", lb_result_value(s->mean));
    json_real(&out, "mean_wait", fmax(stay(s) - 1, 0));
    json_real(&out, "mean_stay", stay(s));
    json_array(&out, "probabilities");
    for (size_t n = 0; n < s->levels; n++)
        json_wide(&out, NULL, pow(10, s->log10s[n]), s->log10s[n]);
    json_close(&out);
    json_finish(&out);
}

static void print_csv(const solution *s) {
    puts("level,probability");
    for (size_t n = 0; n < s->levels; n++)
        printf("%zu,%s\n", n, probability(s, n, ALL_DIGITS).text);
}

static void print_text(const solution *s) {
    if (s->loss)
        print_line("loss ratio", "%s", show_result(s->loss, "").text);
    print_line("mean present", "%s", show_result(s->mean, "with the one in service").text);
    print_line("mean wait", "%s service times; %s with its own service",
               show_real(fmax(stay(s) - 1, 0), 7).text, show_real(stay(s), 7).text);
    printf("\n%14s  %s\n", "present", "share of the time");
    for (size_t n = 0; n < s->levels && n < SHOWN_LEVELS; n++)
        printf("%14zu  %s\n", n, probability(s, n, 10).text);
    if (s->levels > SHOWN_LEVELS)
        printf("%14s  --csv lists %zu levels\n", "...", s->levels);
}

static lb_status run(const arguments *args) {
    solution s = {.name = args->file};
    if (!read_notation(args->file, &s.queue))
        return MISUSE("the station is \"%.100s\"; give M/M/1, M/D/1, D/M/1, or M/E3/1 for three "
                      "Erlang stages, and for a finite one add its places, as in M/M/1/20",
                      args->file);
    TRY(require(args, ONLY(OPT_LOAD)));
    TRY(get_real(args, OPT_LOAD, &s.queue.load));
    if (!(s.queue.load >= 1e-6 && s.queue.load <= 1e6))
        return MISUSE("--load is %s; give a number from 1e-6 to 1e6", args->given[OPT_LOAD]);
    lb_status status = solve(&s);
    clear_progress();
    if (!status)
        (args->given[OPT_JSON] ? print_json : args->given[OPT_CSV] ? print_csv : print_text)(&s);
    free(s.log10s);
    lb_result_free(s.loss);
    lb_result_free(s.mean);
    lb_station_free(s.station);
    return status;
}

const command station_command = {
    "station",
    "A/S/1[/K] --load RHO",
    "a textbook queue, such as M/M/1/K or M/D/1, solved exactly",
    "Solves M/M/1, M/D/1, M/Ek/1 (write k, as in M/E3/1) or D/M/1, with K places if\n"
    "given, the one in service included. It gives the loss ratio, the mean number\n"
    "present, the mean wait in service times, and the distribution.\n",
    "M/D/1/20 --load 0.9",
    ONLY(OPT_LOAD) | ONLY(OPT_CSV),
    .run = run};
