/* A bracketing search for the lowest index that meets a target. */
#ifndef LBI_PLAN_SEARCH_H
#define LBI_PLAN_SEARCH_H

#include "plan/bracket.h"

/* Ends with the bracket as narrow as the noise and the time allow. */
lb_status lbi_narrow_bracket(lbi_bracket *bracket);

#endif
