/* With a link, the slots of a trace are bins of real time, which blur up to one slot's service. */
#ifndef LBI_BINNING_H
#define LBI_BINNING_H

#include "core/result.h"
#include "queue/model.h"

/* Warns if that is much of a tail's level or, for a loss, of the buffer or bucket. */
void lbi_warn_of_long_slots(const lb_model *model, bool of_tail, double level, lb_result *result);

/* The same for sources that are no traces, such as fitted ones, where a slot serves several cells.
 */
void lbi_warn_of_long_model_slots(const lb_model *model, bool of_tail, double level,
                                  lb_result *result);

#endif
