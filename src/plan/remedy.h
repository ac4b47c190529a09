/* A simulation cannot know whether the exact solver would do better, but the planner does. */
#ifndef LBI_REMEDY_H
#define LBI_REMEDY_H

#include "core/result.h"

/* Takes the advice to use the exact method out of the result's warnings, or, if there is no result,
 * out of the last error. */
void lbi_withdraw_exact_remedy(lb_result *result);

#endif
