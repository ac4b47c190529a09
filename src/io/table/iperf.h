/* The intervals of iperf3's --json and --json-stream. */
#ifndef LBI_READ_IPERF_H
#define LBI_READ_IPERF_H

#include "io/sink.h"
#include "io/table/window.h"

lb_status lbi_read_iperf(lbi_window *window, lbi_sink *sink);

#endif
