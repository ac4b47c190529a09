/* The capture readers. Each starts at the first byte of its format. */
#ifndef LBI_CAPTURE_H
#define LBI_CAPTURE_H

#include "io/sink.h"

lb_status lbi_read_pcap(lbi_stream *stream, lbi_sink *sink);
lb_status lbi_read_pcapng(lbi_stream *stream, lbi_sink *sink);

#endif
