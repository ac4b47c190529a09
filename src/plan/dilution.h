/* More copies of a smooth source can lower a loss ratio, by diluting the losses of bursty ones. */
#ifndef LBI_DILUTION_H
#define LBI_DILUTION_H

#include "plan/bracket.h"

/* If even the least count misses the target, looks for a larger one that meets it, and makes that
 * the bracket's upper end. */
lb_status lbi_seek_dilution(lbi_bracket *bracket);

#endif
