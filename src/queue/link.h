/* An answer's figures in bytes and seconds. */
#ifndef LBI_LINK_H
#define LBI_LINK_H

#include "core/question.h"
#include "core/result.h"
#include "queue/model.h"

/* All take a checked model. Without a link or packets, they leave a result as it is. */

double lbi_slot_seconds(const lb_model *model); /* NaN without a link. */

/* Sets the bytes of a content, and the time that the hot spot's full service takes to drain it. */
void lbi_link_content(lb_result *result, const lb_model *model, double content);

/* Adds all that suits the question. The content is the mean, the level of a tail, or else the
 * capacity. The delay of a mean is the mean wait, so set that detail and the offered rate first. */
void lbi_link_details(lb_result *result, const lb_model *model, lbi_question question);

#endif
