/* Prints a fit of packets. */
#ifndef CLI_FIT_PACKETS_H
#define CLI_FIT_PACKETS_H

#include "report.h"

#include <leakybucket/fit.h>

/* The member "source", as a scenario takes it. */
lb_status json_packet_fit(json *out, const lb_fit *fit);

/* A scenario of the source and the fitter's port, with the largest buffer that was compared. */
lb_status save_packet_fit(const char *path, const lb_fit *fit, const lb_fitter *fitter);

/* The port, and the losses at its buffers. */
void json_comparisons(json *out, const lb_fit *fit, const lb_fitter *fitter);

/* `saved_as` may be NULL. */
lb_status print_packet_fit(const lb_fit *fit, const lb_fitter *fitter, const char *saved_as);

#endif
