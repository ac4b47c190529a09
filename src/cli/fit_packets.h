/* Prints a fit of packets. */
#ifndef CLI_FIT_PACKETS_H
#define CLI_FIT_PACKETS_H

#include "report.h"

#include <leakybucket/fit.h>

/* Its source, as a scenario takes it. */
lb_status json_packet_fit(json *out, const char *key, const lb_fit *fit);

/* The port, and the losses at its buffers. */
void json_comparisons(json *out, const lb_fit *fit, const lb_fitter *fitter);

lb_status print_packet_fit(const lb_fit *fit, const lb_fitter *fitter);

#endif
