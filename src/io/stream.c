#include "io/stream.h"

#include <errno.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

enum { PIECE = 1 << 16, REPORT_MS = 20, GZIP_ONLY = 16 + MAX_WBITS };
enum { GZIP_SIGNATURE = 4 }; /* The magic, the method and the flags, which zlib checks first. */
enum { BOMB_RATIO = 200, BOMB_BYTES = 16 << 20 };

lb_status lbi_fail_errno(const char *action) {
    int number = errno;
    char cause[128];
    if (strerror_r(number, cause, sizeof cause))
        snprintf(cause, sizeof cause, "error %d", number);
    return LBI_FAIL(LB_ERR_IO, "cannot %s: %s", action, cause);
}

int32_t lbi_stream_progress(void *stream, double fraction, const lb_result *so_far) {
    const lb_trace_reader *options = ((const lbi_stream *)stream)->options;
    int32_t cancels = 0;
    if (options->progress)
        LBI_CALL_HOST(cancels = options->progress(options->user, fraction, so_far));
    return cancels;
}

lb_status lbi_stream_poll(lbi_stream *stream) {
    if (!stream->options->progress)
        return LB_OK;
    struct timespec clock = {0};
    clock_gettime(CLOCK_MONOTONIC, &clock);
    double now = (double)clock.tv_sec + 1e-9 * (double)clock.tv_nsec;
    if (now < stream->next_report)
        return LB_OK;
    stream->next_report = now + 1e-3 * REPORT_MS;
    int64_t size = stream->origin.size;
    double fraction =
        stream->raw_bytes < size ? (double)stream->raw_bytes / (double)size : size > 0;
    if (lbi_stream_progress(stream, fraction, NULL))
        return LBI_FAIL(LB_ERR_CANCELLED, "cancelled by the progress callback");
    return LB_OK;
}

/* A named pipe that has had no writer yet reads as ended, but does not poll as ready. */
static lb_status read_descriptor(lbi_stream *stream, uint8_t *into, size_t *got) {
    struct pollfd waiting = {.fd = stream->origin.descriptor, .events = POLLIN};
    int patience_ms = stream->options->progress ? REPORT_MS : -1;
    for (;;) {
        if (stream->origin.size || poll(&waiting, 1, patience_ms) > 0) {
            ssize_t count = read(waiting.fd, into, PIECE);
            if (count >= 0) {
                *got = (size_t)count;
                return LB_OK;
            }
            if (errno != EINTR && errno != EAGAIN)
                return lbi_fail_errno("read it");
        }
        LBI_TRY(lbi_stream_poll(stream));
    }
}

static lb_status check_size(const lbi_stream *stream, int64_t bytes) {
    int64_t limit = lb_trace_reader_max_bytes(stream->options);
    if (bytes <= limit)
        return LB_OK;
    return LBI_FAIL(LB_ERR_FORMAT,
                    "it is over the limit of %" PRId64 " bytes; split it, or raise max-bytes",
                    limit);
}

/* Reads up to a piece; nothing only at the end. */
static lb_status read_raw(lbi_stream *stream, uint8_t *into, size_t *got) {
    LBI_TRY(lbi_stream_poll(stream));
    if (stream->origin.descriptor >= 0) {
        LBI_TRY(read_descriptor(stream, into, got));
    } else {
        int64_t left = stream->origin.size - stream->raw_bytes;
        *got = left < PIECE ? (size_t)left : PIECE;
        if (*got)
            memcpy(into, stream->origin.memory + stream->raw_bytes, *got);
    }
    stream->raw_bytes += (int64_t)*got;
    return check_size(stream, stream->raw_bytes);
}

static lb_status inflate_step(lbi_stream *stream) {
    z_stream *zlib = &stream->zlib;
    int outcome = inflate(zlib, Z_NO_FLUSH);
    if (outcome == Z_DATA_ERROR && stream->members && zlib->total_in <= GZIP_SIGNATURE) {
        stream->has_trailer = true;
        return LB_OK;
    }
    stream->between_members = outcome == Z_STREAM_END;
    stream->members += outcome == Z_STREAM_END;
    if (outcome == Z_STREAM_END)
        outcome = inflateReset(zlib);
    if (outcome == Z_MEM_ERROR)
        return LBI_NO_MEMORY();
    if (outcome != Z_OK && outcome != Z_BUF_ERROR)
        return LBI_FAIL(LB_ERR_FORMAT, "its gzip data is damaged (%s); fetch or compress it again",
                        zlib->msg ? zlib->msg : "unknown cause");
    return LB_OK;
}

static lb_status read_unzipped(lbi_stream *stream, uint8_t *into, size_t *got) {
    z_stream *zlib = &stream->zlib;
    zlib->next_out = into;
    zlib->avail_out = PIECE;
    LBI_TRY(lbi_stream_poll(stream));
    while (zlib->avail_out == PIECE && !stream->has_trailer) {
        size_t count = zlib->avail_in;
        if (!count) {
            LBI_TRY(read_raw(stream, stream->zipped, &count));
            zlib->next_in = stream->zipped;
            zlib->avail_in = (uInt)count;
        }
        if (!count && stream->between_members)
            break;
        LBI_TRY(inflate_step(stream));
        if (!count) { /* That step flushed what zlib still held. */
            stream->has_trailer = stream->members && zlib->total_in == 1;
            stream->cut_short = !stream->between_members && !stream->has_trailer;
            break;
        }
    }
    *got = PIECE - zlib->avail_out;
    if (!stream->options->max_bytes && stream->bytes > BOMB_BYTES &&
        stream->bytes / BOMB_RATIO > stream->raw_bytes - zlib->avail_in)
        return LBI_FAIL(LB_ERR_FORMAT,
                        "its gzip data expands over the limit of %d times; if it is a real trace, "
                        "set max-bytes or decompress it first",
                        BOMB_RATIO);
    return LB_OK;
}

lb_status lbi_stream_refill(lbi_stream *stream, size_t wanted) {
    size_t held = lbi_stream_held(stream);
    memmove(stream->buffer, stream->at, held);
    stream->at = stream->buffer;
    stream->end = stream->buffer + held;
    while (held < wanted && !stream->ended) {
        size_t got = 0;
        uint8_t *into = stream->buffer + held;
        LBI_TRY(stream->zipped ? read_unzipped(stream, into, &got) : read_raw(stream, into, &got));
        stream->ended = !got;
        stream->end += got;
        stream->bytes += (int64_t)got;
        held += got;
        LBI_TRY(check_size(stream, stream->bytes));
    }
    return LB_OK;
}

lb_status lbi_stream_skip(lbi_stream *stream, size_t count) {
    while (count > lbi_stream_held(stream) && !stream->ended) {
        count -= lbi_stream_held(stream);
        stream->at = stream->end;
        LBI_TRY(lbi_stream_refill(stream, 1));
    }
    stream->at += count < lbi_stream_held(stream) ? count : lbi_stream_held(stream);
    return LB_OK;
}

static void *zlib_allocate(void *unused, uInt count, uInt size) {
    (void)unused;
    return calloc(count, size);
}

static void zlib_release(void *unused, void *memory) {
    (void)unused;
    free(memory);
}

/* The bytes at hand turn out to be compressed. */
static lb_status start_unzipping(lbi_stream *stream) {
    size_t held = lbi_stream_held(stream);
    stream->zipped = malloc(held + PIECE);
    if (!stream->zipped)
        return LBI_NO_MEMORY();
    memcpy(stream->zipped, stream->at, held);
    stream->at = stream->end;
    stream->bytes = 0;
    stream->zlib = (z_stream){.next_in = stream->zipped,
                              .avail_in = (uInt)held,
                              .zalloc = zlib_allocate,
                              .zfree = zlib_release};
    return inflateInit2(&stream->zlib, GZIP_ONLY) == Z_OK ? LB_OK : LBI_NO_MEMORY();
}

lb_status lbi_stream_open(lbi_stream *stream, lbi_origin origin, const lb_trace_reader *options) {
    *stream = (lbi_stream){.options = options, .origin = origin};
    LBI_TRY(check_size(stream, origin.size));
    stream->at = stream->end = stream->buffer = malloc(LBI_STREAM_WINDOW + PIECE);
    if (!stream->buffer)
        return LBI_NO_MEMORY();
    LBI_TRY(lbi_stream_refill(stream, 2));
    bool gzip = lbi_stream_held(stream) >= 2 && memcmp(stream->at, "\x1F\x8B", 2) == 0;
    return gzip ? start_unzipping(stream) : LB_OK;
}

void lbi_stream_close(lbi_stream *stream) {
    if (stream->zipped)
        inflateEnd(&stream->zlib);
    free(stream->zipped);
    free(stream->buffer);
}
