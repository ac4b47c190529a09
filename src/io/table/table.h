/* Text tables. */
#ifndef LBI_READ_TABLE_H
#define LBI_READ_TABLE_H

#include "io/sink.h"
#include "io/table/window.h"

lb_status lbi_read_table(lbi_window *window, lbi_sink *sink);

#endif
