/* Many copies of a source with two phases, as one source on the band of counts that matter. */
#ifndef LBI_BAND_H
#define LBI_BAND_H

#include "exact/work.h"

#define LBI_WIDEST_BAND 1500 /* One level of a wider one takes seconds. */

/* Whether the group has two phases that mix, and enough copies for a band to leave any out. */
bool lbi_band_suits(const lbi_group *group);

/* The counts in the second phase whose probability may be above `least`. */
size_t lbi_band_counts(const lbi_group *group, double least, int64_t *lowest);

/* Leaves out every step that is taken less often than `least` a slot; the band then stays where it
 * is, without cells. `*leak` is how often that happens to it in all. The source lives in the work's
 * arena, and has a kernel at tilt 0 alone. */
lb_status lbi_band_source(lbi_work *work, const lbi_group *group, double least, lb_source **out,
                          double *leak);

#endif
