/* The life of a system with bad ages is cut into windows, end to end from a random offset: a gap
 * between them could hide every stall of a timer. A window with a bad age is 1 + skipped times as
 * likely to be measured as another, and counts for that much less. */
#ifndef LBI_WINDOWS_H
#define LBI_WINDOWS_H

#include "sim/engine/chain.h"

/* Starts a life, and returns the tick at which its first window does. */
int64_t lbi_windows_start(lbi_path *path);

/* Decides whether to measure the window from this tick; `chance` is that of a bad one. If so, it
 * takes the path there, warm, and sets its multiplicity. */
bool lbi_windows_try(lbi_path *path, int64_t from, double chance);

#endif
