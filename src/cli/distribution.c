#include "commands.h"
#include "methods.h"
#include "progress.h"
#include "spread.h"
#include "variable.h"

#include <math.h>
#include <stdlib.h>

#define LAST_TAIL 1e-15 /* Where the table of an unbounded queue ends, unless --to is given. */

enum { MOST_ROWS = 1000000 };

typedef struct {
    double level;
    double probability, log10_probability, tail, log10_tail;
} row;

typedef struct {
    const subject *about;
    lb_distribution *law;
    row *rows;
    size_t count;
} table;

static lb_status get_levels(const table *t, spread *out) {
    const arguments *args = t->about->args;
    variable level = {.about = t->about, .field = LB_FIELD_LEVEL};
    span range = {.to = lb_distribution_max_level(t->law),
                  .whole = lb_model_field_is_whole(t->about->model, LB_FIELD_LEVEL),
                  .most = MOST_ROWS};
    if (isinf(range.to) && !args->given[OPT_TO])
        TRY(lb_distribution_tail_quantile(t->law, LAST_TAIL, &range.to));
    if (range.whole && (args->given[OPT_JSON] || args->given[OPT_CSV]))
        range.step = 1;
    TRY(get_value(&level, OPT_FROM, &range.from));
    TRY(get_value(&level, OPT_TO, &range.to));
    TRY(get_value(&level, OPT_STEP, &range.step));
    return spread_over(args, range, out);
}

static lb_status look_up(table *t, const spread *levels) {
    t->rows = calloc(levels->count, sizeof *t->rows);
    if (!t->rows)
        return NO_MEMORY();
    for (; t->count < levels->count; t->count++) {
        row *r = &t->rows[t->count];
        r->level = levels->values[t->count];
        if (show_progress(NULL, (double)t->count / (double)levels->count, NULL))
            return LB_ERR_CANCELLED;
        TRY(lb_distribution_probability(t->law, r->level, &r->probability));
        TRY(lb_distribution_log10_probability(t->law, r->level, &r->log10_probability));
        TRY(lb_distribution_tail(t->law, r->level, &r->tail));
        TRY(lb_distribution_log10_tail(t->law, r->level, &r->log10_tail));
    }
    return LB_OK;
}

static void print_json(const table *t) {
    json out = json_start();
    json_text(&out, "kind", lb_kind_name(lb_distribution_kind(t->law)));
    json_text(&out, "method", lb_method_name(lb_distribution_method(t->law)));
    json_buffer(&out, t->about);
    json_real(&out, "mean", lb_distribution_mean(t->law));
    json_real(&out, "mean_wait", lb_distribution_mean_wait(t->law));
    json_real(&out, "max_level", lb_distribution_max_level(t->law));
    json_array(&out, "levels");
    for (const row *r = t->rows; r < t->rows + t->count; r++) {
        json_object(&out, NULL);
        json_flat(&out);
        json_real(&out, "level", r->level);
        json_wide(&out, "probability", r->probability, r->log10_probability);
        json_real(&out, "log10_probability", r->log10_probability);
        json_wide(&out, "tail", r->tail, r->log10_tail);
        json_real(&out, "log10_tail", r->log10_tail);
        json_close(&out);
    }
    json_close(&out);
    json_finish(&out);
}

static void print_csv(const table *t) {
    puts("level,probability,tail");
    for (const row *r = t->rows; r < t->rows + t->count; r++)
        printf("%s,%s,%s\n", show_real(r->level, ALL_DIGITS).text,
               show_wide(r->probability, r->log10_probability, ALL_DIGITS).text,
               show_wide(r->tail, r->log10_tail, ALL_DIGITS).text);
}

static void print_text(const table *t) {
    print_line("mean content", "%s %s (%s)", show_real(lb_distribution_mean(t->law), 10).text,
               content_name(t->about), lb_kind_name(lb_distribution_kind(t->law)));
    print_buffer(t->about);
    printf("\n%14s  %-20s  %s\n", "level", "P(Q = level)", "P(Q > level)");
    for (const row *r = t->rows; r < t->rows + t->count; r++)
        printf("%14s  %-20s  %s\n", show_real(r->level, 10).text,
               show_wide(r->probability, r->log10_probability, 10).text,
               show_wide(r->tail, r->log10_tail, 10).text);
}

static lb_status distribution(const subject *about) {
    const arguments *args = about->args;
    table t = {.about = about};
    spread levels = {0};
    lb_solver *solver;
    TRY(new_solver(args, "exact", &solver));
    lb_status status = lb_solver_distribution(solver, about->model, &t.law);
    lb_solver_free(solver);
    if (!status)
        status = get_levels(&t, &levels);
    if (!status)
        status = look_up(&t, &levels);
    clear_progress();
    if (!status)
        (args->given[OPT_JSON] ? print_json : args->given[OPT_CSV] ? print_csv : print_text)(&t);
    free(t.rows);
    free(levels.values);
    lb_distribution_free(t.law);
    return status;
}

const command distribution_command = {
    "distribution",
    "SCENARIO",
    "the whole law of the content, solved exactly",
    "Lists P(Q = level) and P(Q > level): at round levels for a person, and at every\n"
    "level with --csv or --json. An unbounded queue is listed down to a tail of\n"
    "1e-15, or up to --to.\n",
    "examples/scenarios/policer.json --csv",
    SPREAD_OPTIONS | BUFFER_OPTIONS | EXACT_OPTIONS | ONLY(OPT_MAX_SECONDS) | ONLY(OPT_CSV),
    .on_scenario = distribution};
