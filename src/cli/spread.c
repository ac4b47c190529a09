#include "spread.h"

#include "number.h"

#include <math.h>
#include <stdlib.h>

enum { USUAL_POINTS = 25 };

/* The next of 1, 2 or 5 times a power of ten. */
static double round_step(double least) {
    double step = pow(10, floor(log10(least)));
    for (int i = 0; step < least * (1 - 1e-9); i++)
        step *= i % 3 == 1 ? 2.5 : 2;
    return step;
}

/* Sheds the last bits, so that three steps of 0.1 are 0.3. */
static void add(spread *s, const span *range, double value, int digits) {
    value = range->whole ? round(value) : strtod(show_real(value, digits).text, NULL);
    if (value > s->values[s->count - 1] && value < range->to)
        s->values[s->count++] = value;
}

static lb_status check(const arguments *args, const span *range) {
    if (!(range->from >= 0 && range->from <= range->to && range->to <= 1e18))
        return MISUSE("--from is %s and --to is %s; give 0 <= from <= to <= 1e18",
                      show_real(range->from, 10).text, show_real(range->to, 10).text);
    if (args->given[OPT_LOG] && range->from == 0)
        return MISUSE("--log needs a --from above 0");
    if (args->given[OPT_STEP] && !(range->step > 0))
        return MISUSE("--step is %s; give a step above 0", show_real(range->step, 10).text);
    if (args->given[OPT_POINTS] || args->given[OPT_LOG])
        return forbid(args, ONLY(OPT_STEP), "does not go with --points or --log");
    return LB_OK;
}

lb_status spread_over(const arguments *args, span range, spread *out) {
    int64_t points = USUAL_POINTS;
    TRY(check(args, &range));
    TRY(get_whole(args, OPT_POINTS, 2, (int64_t)range.most, &points));
    bool by_factors = args->given[OPT_LOG], by_count = by_factors || args->given[OPT_POINTS];
    double width = range.to - range.from, start = range.from, step = range.step;
    if (by_count)
        step = width / (double)(points - 1);
    else if (step == 0) {
        step = round_step(fmax(width / USUAL_POINTS, range.whole ? 1 : 1e-300));
        start = floor(start / step) * step;
    }
    double steps = by_count ? (double)(points - 1) : ceil((range.to - start) / step - 1e-9);
    if (!(steps < (double)range.most))
        return MISUSE("there would be %.3g values; give a larger --step or a shorter range, for at "
                      "most %zu",
                      steps + 1, range.most);
    *out = (spread){malloc(((size_t)steps + 2) * sizeof(double)), 1};
    if (!out->values)
        return NO_MEMORY();
    out->values[0] = range.from;
    for (size_t i = 1; i < (size_t)steps; i++)
        add(out, &range,
            by_factors ? start * pow(range.to / start, (double)i / steps)
                       : start + (double)i * step,
            by_factors ? 6 : 13);
    if (width > 0)
        out->values[out->count++] = range.to;
    return LB_OK;
}
