/* The bytes of a file, pipe or buffer, unzipped if need be, within the reader's limits. */
#ifndef LBI_STREAM_H
#define LBI_STREAM_H

#include "io/trace_options.h"

#define ZLIB_CONST
#include <zlib.h>

/* The most that can be asked for at once: libpcap's largest packet, and a header. */
#define LBI_STREAM_WINDOW (262144 + 64)

typedef struct {
    int descriptor; /* Negative for memory. */
    const uint8_t *memory;
    int64_t size; /* 0 if unknown. */
} lbi_origin;

typedef struct {
    const uint8_t *at, *end; /* The bytes at hand. The caller advances `at`. */
    bool ended;              /* Nothing follows those. */
    bool cut_short;          /* The gzip data stops before its end. */
    bool has_trailer;        /* Something else follows the gzip data. */

    const lb_trace_reader *options;
    lbi_origin origin;
    int64_t raw_bytes, bytes;
    double next_report;
    uint8_t *buffer;
    uint8_t *zipped; /* NULL unless the input is gzip. */
    z_stream zlib;
    int64_t members;
    bool between_members;
} lbi_stream;

/* Close the stream even if this fails. */
lb_status lbi_stream_open(lbi_stream *stream, lbi_origin origin, const lb_trace_reader *options);
void lbi_stream_close(lbi_stream *stream);

static inline size_t lbi_stream_held(const lbi_stream *stream) {
    return (size_t)(stream->end - stream->at);
}

lb_status lbi_stream_refill(lbi_stream *stream, size_t wanted);

/* Brings `wanted` bytes to hand, or all that is left. */
static inline lb_status lbi_stream_want(lbi_stream *stream, size_t wanted) {
    return lbi_stream_held(stream) >= wanted ? LB_OK : lbi_stream_refill(stream, wanted);
}

/* Passes over `count` bytes, or all that is left. */
lb_status lbi_stream_skip(lbi_stream *stream, size_t count);

/* Calls the host's progress callback, if any; `stream` is the lbi_stream. */
int32_t lbi_stream_progress(void *stream, double fraction, const lb_result *so_far);

/* The same, but only now and then. */
lb_status lbi_stream_poll(lbi_stream *stream);

/* Fails with the system's words for errno. */
lb_status lbi_fail_errno(const char *action);

#endif
