/* Warnings that a slotted model with a link may not be the traffic that was meant. */
#ifndef LBI_CAVEATS_H
#define LBI_CAVEATS_H

#include "core/question.h"
#include "core/result.h"
#include "queue/model.h"

/* Pacing the on-off sources would lower the log of the answer by about the larger of
 * per_room x room and over_room / room. Neither depends on the queue's size. */
typedef struct {
    double per_room, over_room;
    size_t source; /* The first that is not paced. */
} lbi_pacing;

lb_status lbi_pacing_of(const lb_model *model, lbi_pacing *pacing);

void lbi_add_caveats(lb_result *result, const lb_model *model, lbi_question question,
                     const lbi_pacing *pacing);

#endif
