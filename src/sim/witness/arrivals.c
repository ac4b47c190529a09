#include "sim/witness/arrivals.h"

#include <stdlib.h>
#include <string.h>

static lb_status new_empty(lb_arrivals **out, size_t sources) {
    *out = malloc(sizeof **out);
    if (!*out)
        return LBI_NO_MEMORY();
    **out = (lb_arrivals){.sources = sources, .log_probability = NAN};
    return LB_OK;
}

lb_status lbi_arrivals_new(lb_arrivals **out, const lb_model *model, uint64_t seed) {
    LBI_TRY(new_empty(out, model->group_count));
    (*out)->seed = seed;
    (*out)->cell_bytes = model->cell_bytes;
    (*out)->slot_seconds = model->cell_bytes ? 8 * (double)model->cell_bytes / model->link_rate : 0;
    return LB_OK;
}

static lb_status reserve(lb_arrivals *arrivals, size_t slots) {
    int64_t *cells = realloc(arrivals->cells, slots * arrivals->sources * sizeof *cells);
    if (!cells)
        return LBI_NO_MEMORY();
    arrivals->cells = cells;
    arrivals->room = slots;
    return LB_OK;
}

lb_status lbi_arrivals_append(lb_arrivals *arrivals, const int64_t *cells) {
    if (lbi_arrivals_full(arrivals))
        return LBI_FAIL(LB_ERR_TOO_LARGE,
                        "the arrivals pass %zu slots, the limit for %zu sources; use a smaller "
                        "queue or larger cells",
                        arrivals->slots, arrivals->sources);
    if (arrivals->slots == arrivals->room)
        LBI_TRY(reserve(arrivals, arrivals->room ? 2 * arrivals->room : 64));
    memcpy(arrivals->cells + arrivals->slots++ * arrivals->sources, cells,
           arrivals->sources * sizeof *cells);
    return LB_OK;
}

lb_status lb_arrivals_new(lb_arrivals **out, const int64_t *cells, size_t slots, size_t sources) {
    LBI_CLEAR(out);
    LBI_REQUIRE(cells);
    LBI_TRY(lbi_check_size("sources", sources, 1, LB_MAX_SOURCES));
    LBI_TRY(lbi_check_size("slots", slots, 1, LB_MAX_ARRIVALS / sources));
    for (size_t i = 0; i < slots * sources; i++)
        if (lbi_check_integer("cells", cells[i], 0, LB_MAX_CAPACITY) != LB_OK)
            return LBI_FAIL(LB_ERR_INVALID, "slot %zu, source %zu: %s", i / sources, i % sources,
                            lb_last_error());
    lb_arrivals *arrivals;
    LBI_TRY(new_empty(&arrivals, sources));
    if (reserve(arrivals, slots) != LB_OK) {
        free(arrivals);
        return LB_ERR_NO_MEMORY;
    }
    memcpy(arrivals->cells, cells, slots * sources * sizeof *cells);
    arrivals->slots = slots;
    *out = arrivals;
    return LB_OK;
}

lb_status lb_arrivals_new_seeded(lb_arrivals **out, const int64_t *cells, size_t slots,
                                 size_t sources, uint64_t seed) {
    LBI_TRY(lb_arrivals_new(out, cells, slots, sources));
    (*out)->seed = seed;
    return LB_OK;
}

uint64_t lb_arrivals_seed(const lb_arrivals *arrivals) {
    return arrivals ? arrivals->seed : 0;
}

void lb_arrivals_free(lb_arrivals *arrivals) {
    if (arrivals)
        free(arrivals->cells);
    free(arrivals);
}

size_t lb_arrivals_slot_count(const lb_arrivals *arrivals) {
    return arrivals ? arrivals->slots : 0;
}

size_t lb_arrivals_source_count(const lb_arrivals *arrivals) {
    return arrivals ? arrivals->sources : 0;
}

const int64_t *lb_arrivals_slot(const lb_arrivals *arrivals, size_t slot) {
    return arrivals && slot < arrivals->slots ? arrivals->cells + slot * arrivals->sources : NULL;
}

int64_t lb_arrivals_cell_count(const lb_arrivals *arrivals) {
    int64_t total = 0;
    for (size_t i = 0; arrivals && i < arrivals->slots * arrivals->sources; i++)
        if (__builtin_add_overflow(total, arrivals->cells[i], &total))
            return INT64_MAX;
    return total;
}

double lb_arrivals_log_probability(const lb_arrivals *arrivals) {
    return arrivals ? arrivals->log_probability : NAN;
}

double lb_arrivals_slot_seconds(const lb_arrivals *arrivals) {
    return arrivals ? arrivals->slot_seconds : 0;
}

int64_t lb_arrivals_cell_bytes(const lb_arrivals *arrivals) {
    return arrivals ? arrivals->cell_bytes : 0;
}
