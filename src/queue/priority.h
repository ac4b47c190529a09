/* The rule of a priority queue. */
#ifndef LBI_PRIORITY_H
#define LBI_PRIORITY_H

#include "queue/queue.h"

/* One slot of one class, which takes what it needs of `*service`. Returns the cells lost. */
static inline int64_t lbi_priority_class(int64_t capacity, int64_t cells, int64_t *content,
                                         int64_t *service) {
    int64_t held = *content + cells, lost = 0;
    /* A loss is seldom, so it is a branch: three operations lead from one content to the next. */
    if (__builtin_expect(held > capacity, 0)) {
        lost = held - capacity;
        held = capacity;
    }
    held -= *service;
    *content = held > 0 ? held : 0;
    *service = *content - held;
    return lost;
}

/* One slot of the highest `classes` classes, which the lower ones cannot affect. Returns the
 * service that they leave unused. */
static inline int64_t lbi_priority_slot(const int64_t *capacities, size_t classes, int64_t service,
                                        const int64_t *cells, int64_t *contents, int64_t *lost) {
    for (size_t c = 0; c < classes; c++)
        lost[c] = lbi_priority_class(capacities[c], cells[c], &contents[c], &service);
    return service;
}

/* The same, at a node whose service is whole. */
static inline void lbi_priority_step(const lbi_node *node, size_t classes, const int64_t *cells,
                                     int64_t *contents, int64_t *lost) {
    lbi_priority_slot(node->capacities, classes, node->cells, cells, contents, lost);
}

#endif
