/* The sizes of a trace's packets, as a law. */
#ifndef LBI_TRACE_HISTOGRAM_H
#define LBI_TRACE_HISTOGRAM_H

#include "trace/trace.h"

#include <leakybucket/packet.h>

/* Gives the law, which the caller frees, and its moments E S, E S^2 and E S^3. Sizes above any
 * jumbo frame are grouped within 0.2%, at their mean; empty packets are left out. */
lb_status lbi_trace_size_law(const lb_trace *trace, lb_size_law **out, double moments[3]);

#endif
