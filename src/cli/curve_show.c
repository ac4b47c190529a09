/* Curves as a table, CSV, JSON and a picture. */
#include "curve.h"
#include "picture.h"

#include <math.h>

static void print_json(const curves *c) {
    json out = json_start();
    json_variable(&out, &c->v);
    json_array(&out, "points");
    for (size_t m = 0; m < c->count; m++)
        for (size_t i = 0; i < c->x.count; i++) {
            const lb_result *result = lb_curve_result(c->curves[m], i);
            json_object(&out, NULL);
            json_flat(&out);
            json_real(&out, "x", c->x.values[i]);
            json_text(&out, "curve", lb_method_name(c->methods[m]));
            if (result)
                json_result(&out, result);
            else {
                json_text(&out, "value", NULL);
                json_text(&out, "reason", lb_curve_reason(c->curves[m], i));
            }
            if (c->v.about->link || has_packets(c->v.about)) {
                json_object(&out, "x_real");
                json_real_value(&out, in_real_units(&c->v, c->x.values[i]));
                json_close(&out);
            }
            json_close(&out);
        }
    json_close(&out);
    json_finish(&out);
}

static void print_csv(const curves *c) {
    real_value sample = in_real_units(&c->v, 1);
    const char *real = !isnan(sample.bytes)             ? "bytes,"
                       : !isnan(sample.bits_per_second) ? "bits_per_second,"
                                                        : "";
    printf("%s,%scurve," CSV_RESULT_HEADER "\n", field_name(&c->v), real);
    for (size_t m = 0; m < c->count; m++)
        for (size_t i = 0; i < c->x.count; i++) {
            real_value x = in_real_units(&c->v, c->x.values[i]);
            printf("%s,", show_real(c->x.values[i], ALL_DIGITS).text);
            if (*real)
                printf("%s,", show_real(fmax(x.bytes, x.bits_per_second), ALL_DIGITS).text);
            printf("%s,", lb_method_name(c->methods[m]));
            if (lb_curve_result(c->curves[m], i))
                csv_result(lb_curve_result(c->curves[m], i));
            else
                puts(",,,,,,,no-answer");
        }
}

static phrase show_cell(const lb_result *result) {
    lb_kind kind = lb_result_kind(result);
    if (!result)
        return (phrase){"no answer"};
    char error[32] = "";
    if (kind == LB_KIND_ESTIMATE)
        snprintf(error, sizeof error, " +- %.2g%%", 100 * lb_result_rel_error(result));
    phrase p;
    snprintf(p.text, sizeof p.text, "%s%s%s%s",
             kind == LB_KIND_BOUND           ? "<= "
             : kind == LB_KIND_APPROXIMATION ? "about "
                                             : "",
             show_value(result).text, error, lb_result_warning_count(result) ? " (!)" : "");
    return p;
}

static void print_table(const curves *c) {
    int real_width = *show_real_value(in_real_units(&c->v, 1)).text ? 14 : 0;
    printf("%s against %s\n%14s%*s", measure_name(&c->v).text, field_name(&c->v), field_name(&c->v),
           real_width, "");
    for (size_t m = 0; m < c->count; m++)
        printf("  %-*s", m + 1 < c->count ? 26 : 0, lb_method_name(c->methods[m]));
    for (size_t i = 0; i < c->x.count; i++) {
        printf("\n%14s%*s", show_real(c->x.values[i], 10).text, real_width,
               show_real_value(in_real_units(&c->v, c->x.values[i])).text);
        for (size_t m = 0; m < c->count; m++)
            printf("  %-*s", m + 1 < c->count ? 26 : 0,
                   show_cell(lb_curve_result(c->curves[m], i)).text);
    }
    putchar('\n');
}

void print_curves(const curves *c) {
    const arguments *args = c->v.about->args;
    clear_progress();
    (args->given[OPT_JSON] ? print_json : args->given[OPT_CSV] ? print_csv : print_table)(c);
}

/* The axis is in real units where there are any. */
static lb_status new_plot(const variable *v, double *unit, lb_plot **out) {
    const char *name = lb_scenario_name(v->about->scenario), *field = field_name(v);
    phrase source = source_name(v);
    lb_dimension dimension = leading_quantity(in_real_units(v, 1), unit);
    phrase plain = dimension ? (phrase){""} : unit_name(v);
    char title[1024], label[640];
    snprintf(title, sizeof title, "%.600s%s%s against %s", name, *name ? ": " : "",
             measure_name(v).text, field);
    snprintf(label, sizeof label, "%s%s%s%s%s%s", field, *source.text ? " of " : "", source.text,
             *plain.text ? " (" : "", plain.text, *plain.text ? ")" : "");
    lb_scale even = !dimension && is_whole(v) ? LB_SCALE_WHOLE : LB_SCALE_LINEAR;
    return lb_plot_new(out, title, label, dimension,
                       v->about->args->given[OPT_LOG] ? LB_SCALE_LOG : even);
}

lb_status draw_curves(const curves *c, const char *path) {
    lb_plot *plot;
    double unit;
    TRY(new_plot(&c->v, &unit, &plot));
    lb_status status =
        lb_plot_add_panel(plot, measure_name(&c->v).text, LB_DIMENSION_NONE, LB_SCALE_LOG);
    if (!status && c->v.target > 0)
        status = lb_plot_add_level(plot, "target", c->v.target);
    for (size_t m = 0; !status && m < c->count; m++)
        status = lb_plot_add_curve(plot, c->curves[m], unit);
    return finish_plot(plot, status, path);
}
