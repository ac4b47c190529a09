/* A priority queue over many slots. For a few classes, the loop is unrolled and the contents stay
 * in registers. */
#include "queue/priority.h"
#include "sim/fabric/cells.h"

typedef struct {
    int64_t content, room, offered;
    size_t inlet;
} class_state;

static inline __attribute__((always_inline)) void run(lbi_cells *cells, const int64_t *emitted,
                                                      size_t pitch, size_t slots, size_t classes,
                                                      bool gauges) {
    class_state states[LB_MAX_CLASSES];
    int64_t rate = cells->net->clocks->whole, level = cells->level, above = 0;
    double content = 0;
    bool in_episode = cells->flags->in_episode;
    for (size_t c = 0; c < classes; c++) {
        const lbi_buffer *buffer = &cells->net->buffers[c];
        states[c] = (class_state){cells->contents[c], lbi_room_of(buffer), 0, buffer->inlet};
    }
    for (const int64_t *end = emitted + slots * pitch; emitted != end; emitted += pitch) {
        int64_t service = rate;
#pragma GCC unroll 4
        for (size_t c = 0; c < classes; c++) {
            class_state *s = &states[c];
            int64_t lost = lbi_priority_class(s->room, emitted[s->inlet], &s->content, &service);
            s->offered += emitted[s->inlet];
            if (__builtin_expect(lost > 0, 0)) {
                cells->lost[c] += (double)lost;
                cells->gauge.episodes += c + 1 == classes && !in_episode;
                in_episode |= c + 1 == classes;
            }
        }
        in_episode &= states[classes - 1].content > 0;
        if (gauges) {
            above += states[classes - 1].content > level;
            content += (double)states[classes - 1].content;
        }
    }
    for (size_t c = 0; c < classes; c++) {
        cells->contents[c] = states[c].content;
        cells->offered[c] += (double)states[c].offered;
    }
    cells->flags->in_episode = in_episode;
    cells->gauge.slots_above += (double)above;
    cells->gauge.content += content;
}

void lbi_cells_run_priority(lbi_cells *cells, const int64_t *emitted, size_t pitch, size_t slots) {
    size_t classes = cells->net->buffer_count;
    if (classes == 2 && cells->ignores_content)
        run(cells, emitted, pitch, slots, 2, false);
    else if (classes == 3 && cells->ignores_content)
        run(cells, emitted, pitch, slots, 3, false);
    else if (classes > 0)
        run(cells, emitted, pitch, slots, classes, true);
    cells->work += 1 + (int64_t)(slots * classes / 12);
}

/* What the first `classes` hold together after the slots, if they lose nothing. By Lindley's (1952)
 * recursion, it is the most by which any last stretch brought more than the service; the stretch of
 * all the slots also has `held` from before. `left` is `held` and the cells of all slots. */
static inline int64_t backlog(const lbi_cells *cells, const int64_t *emitted, size_t pitch,
                              size_t slots, size_t classes, int64_t left) {
    const lbi_network *net = cells->net;
    int64_t rate = net->clocks->whole, most = 0, served = 0, excess = 0;
    for (; slots > 0 && left - served > most; slots--) {
        for (size_t c = 0; c < classes; c++)
            excess += emitted[(slots - 1) * pitch + net->buffers[c].inlet];
        served += rate;
        most = excess - served > most ? excess - served : most;
    }
    return slots == 0 && left - served > most ? left - served : most;
}

bool lbi_cells_leap_priority(lbi_cells *cells, const int64_t *emitted, size_t pitch, size_t slots,
                             const int64_t *totals) {
    const lbi_buffer *buffers = cells->net->buffers;
    size_t hot = cells->net->buffer_count - 1;
    int64_t service = cells->net->clocks->whole * (int64_t)slots, all = 0, above = 0;
    bool is_safe = cells->ignores_content && cells->contents[hot] > service;
    for (size_t c = 0; c <= hot; c++)
        is_safe &= cells->contents[c] + totals[buffers[c].inlet] <= lbi_room_of(&buffers[c]);
    if (!is_safe)
        return false;
    for (size_t c = 0; c <= hot; c++) {
        all += cells->contents[c] + totals[buffers[c].inlet];
        int64_t held = c < hot ? backlog(cells, emitted, pitch, slots, c + 1, all) : all - service;
        cells->contents[c] = held - above;
        cells->offered[c] += (double)totals[buffers[c].inlet];
        above = held;
    }
    cells->work += 1 + (int64_t)(slots * hot / 32);
    return true;
}
