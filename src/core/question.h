/* What is asked of a model, in the form that every method takes. */
#ifndef LBI_QUESTION_H
#define LBI_QUESTION_H

#include "core/error.h"

/* Shards store these numbers. The last two are of packets alone: the share of those admitted that
 * take more than `level` seconds to leave, and the mean seconds before one starts. */
typedef enum { LBI_LOSS, LBI_TAIL, LBI_MEAN, LBI_EPISODES, LBI_DELAY_TAIL, LBI_WAIT } lbi_measure;

typedef struct {
    lbi_measure measure;
    double level; /* Of a tail. */
} lbi_question;

static inline lb_status lbi_question_check(lbi_question question) {
    bool has_level = question.measure == LBI_TAIL || question.measure == LBI_DELAY_TAIL;
    return has_level ? lbi_check_real("level", question.level, 0, 1e15) : LB_OK;
}

#endif
