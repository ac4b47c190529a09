/* The definition of a fabric, word for word: every node, instant by instant, on a clock of
 * integers. It shares no code with the simulator. */
#ifndef TEST_LITERAL_H
#define TEST_LITERAL_H

#include "queue/model.h"

enum { LITERAL_NODES = 5, LITERAL_CLASSES = 4, LITERAL_ROOM = 256 };

typedef struct {
    uint8_t group, hop;
} literal_cell;

/* Starts as {model}. */
typedef struct {
    const lb_model *model;
    int64_t slots, served[LITERAL_NODES];
    struct {
        literal_cell cells[LITERAL_ROOM];
        int64_t first, content;
    } buffers[LITERAL_NODES][LITERAL_CLASSES];
    int64_t offered, lost, most_held; /* At the hot spot. */
} literal_fabric;

/* One slot, with emitted[g] cells from group g. Returns the hot spot's content. */
int64_t literal_slot(literal_fabric *fabric, const int64_t *emitted);

#endif
