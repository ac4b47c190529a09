#include "queue/ratio.h"

typedef struct {
    int64_t cells, slots;
} ratio;

static double value_of(ratio r) {
    return (double)r.cells / (double)r.slots;
}

static ratio plus(ratio from, ratio step, int64_t times) {
    return (ratio){from.cells + times * step.cells, from.slots + times * step.slots};
}

/* Adds `step` to `from` as often as leaves it on the same side of `rate`. */
static ratio approach(ratio from, ratio step, double rate, bool from_below) {
    int64_t low = 0, high = LBI_MOST_RATE_TERM;
    if (step.cells)
        high = (LBI_MOST_RATE_TERM - from.cells) / step.cells;
    if (step.slots && (LBI_MOST_RATE_TERM - from.slots) / step.slots < high)
        high = (LBI_MOST_RATE_TERM - from.slots) / step.slots;
    while (low < high) {
        int64_t middle = high - (high - low) / 2;
        double value = value_of(plus(from, step, middle));
        if (from_below ? value < rate : value > rate)
            low = middle;
        else
            high = middle - 1;
    }
    return plus(from, step, low);
}

/* Descends the Stern-Brocot tree, whose first ratio in any interval is the simplest. */
static ratio simplest_ratio(double rate) {
    ratio below = {0, 1}, above = {1, 0};
    for (;;) {
        ratio middle = plus(below, above, 1);
        if (middle.cells > LBI_MOST_RATE_TERM || middle.slots > LBI_MOST_RATE_TERM)
            return below.slots > above.slots ? below : above;
        if (value_of(middle) == rate)
            return middle;
        if (value_of(middle) < rate)
            below = approach(below, above, rate, true);
        else
            above = approach(above, below, rate, false);
    }
}

void lbi_node_set_ratio(lbi_node *node, double rate) {
    ratio simplest = simplest_ratio(rate);
    node->cells = simplest.cells;
    node->slots = simplest.slots;
    node->rate = value_of(simplest);
}

lb_status lbi_node_set_rate(lbi_node *node, const char *field, double rate) {
    LBI_TRY(lbi_check_real(field, rate, LBI_LEAST_NODE_RATE, LBI_MOST_NODE_RATE));
    lbi_node_set_ratio(node, rate);
    return LB_OK;
}
