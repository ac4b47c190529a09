/* The picture brings its own background, so it is legible on any page. A viewer that prefers dark
 * gets a dark one. Kinds of result differ in shape as well as in colour. */
#include "io/report/axis.h"
#include "io/report/builder.h"
#include "io/report/plot.h"

#include <leakybucket/output_file.h>
#include <math.h>

/* In pixels. A panel is its frame, the horizontal labels below that, and the rows of its key. */
enum { WIDTH = 760, LEFT = 108, RIGHT = 724, TITLE = 52, ALONE = 320, STACKED = 200, LABELS = 72 };
enum { KEY_ROW = 22, KEY_COLUMNS = 2, PANEL_GAP = 14 };
enum { MOST_DOTS = 60, LABEL_LENGTH = 64, TITLE_LENGTH = 256, COLOURS = 6, DASHES = 5 };

#define CARD "class=\"card\" fill=\"#ffffff\""
#define INK "class=\"ink\" fill=\"#1f2328\""

static const char *const colours[COLOURS] = {"#2b7bd6", "#d9690f", "#17996b",
                                             "#b363c9", "#a68a00", "#1a9cb0"};
static const char *const dashes[DASHES] = {"7 4", "2 3", "10 3 2 3", "4 4", "14 5"};

typedef struct {
    lb_output *file;
    const lb_plot *plot;
    const lbi_panel *panel;
    double top, bottom;
    lbi_axis x, y;
    bool has_bound, has_zero, has_warning, has_exact_line;
} canvas;

typedef struct {
    char text[48];
} numeral;

/* A failure sticks to the file, and shows when it is finished. */
LBI_PRINTF(2) static void emit(const canvas *c, const char *format, ...) {
    char text[512];
    va_list arguments;
    va_start(arguments, format);
    lbi_vformat(text, sizeof text, format, arguments);
    va_end(arguments);
    lb_output_write(c->file, text, strlen(text));
}

static void emit_text(const canvas *c, const char *raw, size_t most) {
    char text[16 * TITLE_LENGTH];
    lbi_builder b = lbi_builder_on(text, sizeof text);
    lbi_append_escaped(&b, raw, LB_ESCAPE_XML, most);
    lb_output_write(c->file, text, strlen(text));
}

static double x_at(const canvas *c, double position) {
    return LEFT + 10 + (RIGHT - LEFT - 20) * (position - c->x.low) / (c->x.high - c->x.low);
}

static double y_at(const canvas *c, double position) {
    double share = (position - c->y.low) / (c->y.high - c->y.low);
    return c->bottom - (c->bottom - c->top) * fmax(0, fmin(share, 1));
}

static void stretch(double range[2], double value) {
    if (isfinite(value)) {
        range[0] = fmin(range[0], value);
        range[1] = fmax(range[1], value);
    }
}

static bool has_kind(const lbi_series *s, lb_kind kind) {
    for (size_t i = 0; i < s->count; i++)
        if (s->points[i].kind == kind)
            return true;
    return false;
}

/* The least certain kind in a series, which its line and its key show. */
static lb_kind kind_of(const lbi_series *s) {
    return has_kind(s, LB_KIND_APPROXIMATION)                            ? LB_KIND_APPROXIMATION
           : has_kind(s, LB_KIND_ESTIMATE) || has_kind(s, LB_KIND_BOUND) ? LB_KIND_ESTIMATE
                                                                         : LB_KIND_EXACT;
}

/* A rate is kept in bytes a second, but its ticks must be round in bits. */
static lbi_axis linear_axis(const lbi_axis_label *label, double low, double high) {
    double shown = label->dimension == LB_DIMENSION_RATE ? 8 : 1;
    lbi_axis a = lbi_linear_axis(shown * low, shown * high, label->scale == LB_SCALE_WHOLE);
    a.low /= shown;
    a.high /= shown;
    for (size_t i = 0; i < a.tick_count; i++)
        a.ticks[i] /= shown;
    return a;
}

static lbi_axis horizontal_axis(const lb_plot *plot) {
    double x[2] = {NAN, NAN};
    for (const lbi_panel *p = plot->panels; p < plot->panels + plot->count; p++)
        for (const lbi_series *s = p->series; s < p->series + p->count; s++)
            for (size_t i = 0; i < s->count; i++)
                stretch(x, s->points[i].x);
    stretch(x, isnan(x[0]) ? 0 : NAN);
    return plot->x.scale == LB_SCALE_LOG ? lbi_log_axis(x[0], x[1], false)
                                         : linear_axis(&plot->x, x[0], x[1]);
}

/* Moves the canvas to a panel, and finds its vertical axis and the marks that it needs. */
static void enter_panel(canvas *c, const lbi_panel *panel, double top) {
    bool log = panel->y.scale == LB_SCALE_LOG;
    double y[2] = {NAN, NAN};
    *c = (canvas){c->file,  c->plot, panel, top, top + (c->plot->count > 1 ? STACKED : ALONE),
                  .x = c->x};
    for (const lbi_series *s = panel->series; s < panel->series + panel->count; s++) {
        stretch(y, s->points ? NAN : s->level);
        c->has_exact_line |= s->points && kind_of(s) == LB_KIND_EXACT;
        for (size_t i = 0; s->points && i < s->count; i++) {
            lbi_plot_point at = s->points[i];
            stretch(y, at.y);
            stretch(y, at.high);
            stretch(y, at.low > at.y - 2 ? at.low : NAN);
            c->has_bound |= at.kind == LB_KIND_BOUND;
            c->has_zero |= isinf(at.y);
            c->has_warning |= at.has_warning && at.kind != LB_KIND_BOUND;
        }
    }
    stretch(y, isnan(y[0]) || !log ? 0 : NAN);
    c->y = log ? lbi_log_axis(y[0] - (c->has_zero ? 0.1 * fmax(1, y[1] - y[0]) : 0), y[1], true)
               : linear_axis(&panel->y, y[0],
                             y[1] > 0   ? 1.05 * y[1]
                             : y[0] < 0 ? 0
                                        : 1);
}

static double end_of_panel(const canvas *c) {
    size_t keys = c->panel->count + c->has_bound + c->has_warning + c->has_zero;
    size_t rows = (keys + KEY_COLUMNS - 1) / KEY_COLUMNS;
    return c->bottom + LABELS + KEY_ROW * (double)rows;
}

static void put_label(const canvas *c, double x, double y, const char *attributes,
                      const char *text) {
    emit(c, "<text x=\"%.1f\" y=\"%.1f\" " INK " %s>", x, y, attributes);
    emit_text(c, text, LABEL_LENGTH);
    emit(c, "</text>\n");
}

static numeral show_position(const lbi_axis_label *axis, double position, bool as_power) {
    bool log = axis->scale == LB_SCALE_LOG;
    double value = log ? pow(10, position) : position, exponent = floor(position + 1e-9);
    numeral n;
    if (axis->dimension)
        lb_format_quantity(n.text, sizeof n.text, value, axis->dimension);
    else if (log && as_power && (exponent < -2 || exponent > 3))
        lbi_format(n.text, sizeof n.text, "%.3ge%.0f", pow(10, position - exponent), exponent);
    else
        lb_format_number(n.text, sizeof n.text, value, NAN, log && as_power ? 3 : 7);
    return n;
}

static void draw_axes(const canvas *c) {
    emit(c, "<path stroke=\"#808890\" stroke-opacity=\".3\" fill=\"none\" d=\"");
    for (size_t i = 0; i < c->x.tick_count; i++)
        emit(c, "M%.1f %.0fV%.0f", x_at(c, c->x.ticks[i]), c->top, c->bottom);
    for (size_t i = 0; i < c->y.tick_count; i++)
        emit(c, "M%d %.1fH%d", LEFT, y_at(c, c->y.ticks[i]), RIGHT);
    emit(c, "\"/>\n<path stroke=\"#808890\" fill=\"none\" d=\"M%d %.0fV%.0fH%d\"/>\n", LEFT, c->top,
         c->bottom, RIGHT);
    for (size_t i = 0; i < c->x.tick_count; i++)
        put_label(c, x_at(c, c->x.ticks[i]), c->bottom + 20, "text-anchor=\"middle\"",
                  show_position(&c->plot->x, c->x.ticks[i], false).text);
    for (size_t i = 0; i < c->y.tick_count; i++)
        put_label(c, LEFT - 8, y_at(c, c->y.ticks[i]) + 4, "text-anchor=\"end\"",
                  show_position(&c->panel->y, c->y.ticks[i], true).text);
    put_label(c, (LEFT + RIGHT) / 2.0, c->bottom + 44, "text-anchor=\"middle\"", c->plot->x.text);
    put_label(c, -(c->top + c->bottom) / 2, 22, "text-anchor=\"middle\" transform=\"rotate(-90)\"",
              c->panel->y.text);
}

/* Series and levels each take their looks in turn. */
static size_t rank_of(const canvas *c, const lbi_series *s) {
    size_t rank = 0;
    for (const lbi_series *before = c->panel->series; before < s; before++)
        rank += !before->points == !s->points;
    return rank;
}

/* Opens a group in the series' colour, and a path in its style. */
static void start_line(const canvas *c, const lbi_series *s) {
    size_t rank = rank_of(c, s);
    lb_kind kind = kind_of(s);
    const char *colour = s->points ? colours[rank % COLOURS] : "#e5484d";
    emit(c, "<g stroke=\"%s\" fill=\"%s\" stroke-width=\"1.5\">\n", colour, colour);
    emit(c, "<path fill=\"none\" stroke-linejoin=\"round\"");
    if (kind == LB_KIND_APPROXIMATION || rank >= (s->points ? COLOURS : 1))
        emit(c, " stroke-dasharray=\"%s\"", dashes[(rank + DASHES - !s->points) % DASHES]);
    /* A line through estimates would only muddy an exact one beneath it. */
    const char *width = kind != LB_KIND_ESTIMATE ? "2" : c->has_exact_line ? "0" : "0.7";
    emit(c, " stroke-width=\"%s\" d=\"", s->points ? width : "1.5");
}

static void draw_mark(const canvas *c, lbi_plot_point at, double x, double y, bool dotted) {
    if (isinf(at.y))
        emit(c, "<path d=\"M%.1f %.1fl8 8m0-8l-8 8\"/>\n", x - 4, y - 4);
    else if (at.kind == LB_KIND_BOUND)
        emit(c, "<path " CARD " d=\"M%.1f %.1fh10l-5 9z\"/>\n", x - 5, y);
    else if (at.has_warning)
        emit(c, "<path " CARD " d=\"M%.1f %.1fl5 5l5-5l-5-5z\"/>\n", x - 5, y);
    else if (at.kind == LB_KIND_ESTIMATE)
        emit(c, "<circle fill=\"none\" cx=\"%.1f\" cy=\"%.1f\" r=\"4\"/>\n", x, y);
    else if (dotted)
        emit(c, "<circle cx=\"%.1f\" cy=\"%.1f\" r=\"1.5\"/>\n", x, y);
}

static void draw_interval(const canvas *c, double x, double top, double bottom) {
    emit(c, "<path fill=\"none\" d=\"M%.1f %.1fh10m-5 0V%.1fm-5 0h10\"/>\n", x - 5, top, bottom);
}

static bool on_line(const lbi_series *s, size_t i) {
    return i < s->count && isfinite(s->points[i].y) && s->points[i].kind != LB_KIND_BOUND;
}

static void draw_series(const canvas *c, const lbi_series *s) {
    start_line(c, s);
    if (!s->points)
        emit(c, "M%d %.1fH%d", LEFT, y_at(c, s->level), RIGHT);
    for (size_t i = 0; s->points && i < s->count; i++)
        if (on_line(s, i))
            emit(c, "%c%.1f %.1f", on_line(s, i - 1) ? 'L' : 'M', x_at(c, s->points[i].x),
                 y_at(c, s->points[i].y));
    emit(c, "\"/>\n");
    for (size_t i = 0; s->points && i < s->count; i++) {
        lbi_plot_point at = s->points[i];
        bool alone = !on_line(s, i - 1) && !on_line(s, i + 1);
        if (isnan(at.y))
            continue;
        if (at.kind == LB_KIND_ESTIMATE)
            draw_interval(c, x_at(c, at.x), y_at(c, at.high), y_at(c, at.low));
        draw_mark(c, at, x_at(c, at.x), y_at(c, at.y),
                  alone || (at.kind == LB_KIND_EXACT && s->count <= MOST_DOTS));
    }
    emit(c, "</g>\n");
}

/* Writes the words of a key, and returns where its sample goes. */
static lbi_plot_point put_key(const canvas *c, size_t place, const char *text) {
    size_t row = place / KEY_COLUMNS;
    lbi_plot_point at = {.x = LEFT + 16 +
                              (double)(place % KEY_COLUMNS) * (RIGHT - LEFT) / KEY_COLUMNS,
                         .y = c->bottom + LABELS + KEY_ROW * (double)row};
    put_label(c, at.x + 24, at.y + 4, "", text);
    return at;
}

static void draw_series_key(const canvas *c, size_t place) {
    const lbi_series *s = &c->panel->series[place];
    lb_kind kind = kind_of(s);
    char text[sizeof s->name + sizeof(numeral) + 2];
    snprintf(text, sizeof text, "%s%s%s", s->name, s->points ? "" : ", ",
             s->points ? "" : show_position(&c->panel->y, s->level, true).text);
    lbi_plot_point at = put_key(c, place, text);
    start_line(c, s);
    emit(c, "M%.1f %.1fh32\"/>\n", at.x - 16, at.y);
    if (kind == LB_KIND_ESTIMATE)
        draw_interval(c, at.x, at.y - 8, at.y + 8);
    draw_mark(c, (lbi_plot_point){.kind = kind}, at.x, at.y,
              kind == LB_KIND_EXACT && s->points && s->count <= MOST_DOTS);
    emit(c, "</g>\n");
}

static void draw_mark_key(const canvas *c, size_t place, lbi_plot_point sample, const char *text) {
    lbi_plot_point at = put_key(c, place, text);
    emit(c, "<g stroke=\"#808890\" stroke-width=\"1.5\">\n");
    draw_mark(c, sample, at.x, at.y - (sample.kind == LB_KIND_BOUND ? 4 : 0), false);
    emit(c, "</g>\n");
}

static void draw_panel(const canvas *c) {
    size_t place = 0;
    draw_axes(c);
    for (; place < c->panel->count; place++) {
        draw_series(c, &c->panel->series[place]);
        draw_series_key(c, place);
    }
    if (c->has_bound)
        draw_mark_key(c, place++, (lbi_plot_point){.kind = LB_KIND_BOUND},
                      "never seen: upper bound");
    if (c->has_warning)
        draw_mark_key(c, place++, (lbi_plot_point){.has_warning = true}, "has a warning");
    if (c->has_zero)
        draw_mark_key(c, place, (lbi_plot_point){.y = -INFINITY}, "zero");
}

static void draw_card(const canvas *c, double height) {
    emit(c,
         "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"%d\" height=\"%.0f\" viewBox=\"0 0 %d "
         "%.0f\" role=\"img\" font-family=\"Helvetica, Arial, sans-serif\" "
         "font-size=\"13\">\n<title>",
         WIDTH, height, WIDTH, height);
    emit_text(c, c->plot->title, TITLE_LENGTH);
    emit(c,
         "</title>\n<style>@media (prefers-color-scheme: dark) "
         "{ .card { fill: #161b22 } .ink { fill: #e6edf3 } }</style>\n"
         "<rect " CARD " x=\".5\" y=\".5\" width=\"%d\" height=\"%.0f\" rx=\"8\" "
         "stroke=\"#808890\" stroke-opacity=\".4\"/>\n",
         WIDTH - 1, height - 1);
    put_label(c, LEFT, 32, "font-size=\"16\" font-weight=\"bold\"", c->plot->title);
}

/* Returns the height. */
static double lay_out_panels(canvas *c, bool drawing) {
    double top = TITLE;
    for (size_t i = 0; i < c->plot->count; i++) {
        enter_panel(c, &c->plot->panels[i], top);
        if (drawing)
            draw_panel(c);
        top = end_of_panel(c) + PANEL_GAP;
    }
    return top - PANEL_GAP;
}

lb_status lb_plot_write_svg(const lb_plot *plot, const char *path) {
    LBI_HOLD_FENV();
    LBI_REQUIRE(plot);
    canvas c = {.plot = plot, .x = horizontal_axis(plot)};
    LBI_TRY(lb_output_new(&c.file, path));
    draw_card(&c, lay_out_panels(&c, false));
    lay_out_panels(&c, true);
    emit(&c, "</svg>\n");
    lb_status status = lb_output_finish(c.file);
    lb_output_free(c.file);
    return status;
}
