/* The former names of monitor.h. */
#include "sim/single/monitor.h"

#define lbi_tank lbi_monitor
#define lbi_tank_step lbi_monitor_step
#define lbi_tank_score lbi_monitor_score
#define lbi_empty_tank lbi_empty_monitor
