/* Opens the input, tells its format, and makes a trace of what its reader finds. */
#include "io/capture/capture.h"
#include "io/foreign.h"
#include "io/table/iperf.h"
#include "io/table/table.h"

#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

static const lb_trace_reader default_options;

static const struct {
    const char *magic;
    lb_status (*read)(lbi_stream *, lbi_sink *);
} captures[] = {
    {"\xD4\xC3\xB2\xA1", lbi_read_pcap}, {"\xA1\xB2\xC3\xD4", lbi_read_pcap},
    {"\x4D\x3C\xB2\xA1", lbi_read_pcap}, {"\xA1\xB2\x3C\x4D", lbi_read_pcap},
    {"\x34\xCD\xB2\xA1", lbi_read_pcap}, {"\xA1\xB2\xCD\x34", lbi_read_pcap},
    {"\n\r\r\n", lbi_read_pcapng},
};

static const char *table_option(const lb_trace_reader *o) {
    return *o->time_column       ? "time-column"
           : *o->size_column     ? "size-column"
           : o->time_unit_ns     ? "time-unit"
           : o->date_order       ? "date-order"
           : o->decimal_mark     ? "decimal-mark"
           : lbi_reads_series(o) ? "values"
           : *o->value_unit      ? "value-unit"
           : o->times            ? "times"
           : o->condition_count  ? "where"
                                 : NULL;
}

static const char *capture_option(const lb_trace_reader *o) {
    return *o->filter                             ? "filter"
           : o->length > LB_TRACE_LENGTH_RECORDED ? "length"
           : *o->interface                        ? "interface"
           : o->direction                         ? "direction"
                                                  : NULL;
}

static lb_status read_text(lbi_window *window, lbi_sink *sink) {
    const lb_trace_reader *options = window->stream->options;
    LBI_TRY(lbi_window_open(window));
    if (lbi_is_binary(window->cursor.text))
        return LBI_FAIL(LB_ERR_FORMAT, "it is neither pcap, pcapng nor text; convert it, with "
                                       "editcap if it is another kind of capture");
    if (capture_option(options))
        return LBI_FAIL(LB_ERR_INVALID, "it is not a capture, so no %s applies; leave it out%s",
                        capture_option(options),
                        options->length ? "" : ", or choose rows with where");
    if (!lbi_is_json(window->cursor.text))
        return lbi_read_table(window, sink);
    if (table_option(options))
        return LBI_FAIL(LB_ERR_INVALID, "it is JSON, which has no columns; leave out %s",
                        table_option(options));
    return lbi_read_iperf(window, sink);
}

static lb_status read_any_format(lbi_stream *stream, lbi_sink *sink) {
    enum { MAGIC_LENGTH = 4 };
    LBI_TRY(lbi_stream_want(stream, MAGIC_LENGTH));
    if (!lbi_stream_held(stream))
        return LBI_FAIL(LB_ERR_FORMAT, "it is %s; give a capture or a table",
                        stream->cut_short ? "cut short before any data" : "empty");
    for (size_t i = 0; i < sizeof captures / sizeof *captures; i++) {
        if (lbi_stream_held(stream) < MAGIC_LENGTH ||
            memcmp(stream->at, captures[i].magic, MAGIC_LENGTH) != 0)
            continue;
        if (table_option(stream->options))
            return LBI_FAIL(LB_ERR_INVALID, "it is a capture, which has no columns; leave out %s",
                            table_option(stream->options));
        return captures[i].read(stream, sink);
    }
    LBI_TRY(lbi_stream_want(stream, LBI_SNIFFED_BYTES));
    const char *foreign = lbi_foreign_binary(stream->at, lbi_stream_held(stream));
    if (foreign)
        return LBI_FAIL(LB_ERR_FORMAT, "it is %s", foreign);
    lbi_window *window = malloc(sizeof *window);
    if (!window)
        return LBI_NO_MEMORY();
    window->stream = stream;
    lb_status status = read_text(window, sink);
    free(window);
    return status;
}

static lb_status warn_of_losses(const lbi_stream *stream, lbi_sink *sink) {
    if (sink->untimed)
        LBI_TRY(lbi_sink_warn(sink, "skipped %" PRId64 " packet%s with no time", sink->untimed,
                              lbi_plural(sink->untimed)));
    if (sink->cut_short || stream->cut_short)
        LBI_TRY(lbi_sink_warn(sink, "the file is cut short; read the %" PRId64 " whole %s%s in it",
                              sink->count, sink->binned ? "row" : "packet",
                              lbi_plural(sink->count)));
    if (stream->has_trailer)
        LBI_TRY(lbi_sink_warn(sink, "ignored the bytes that follow the gzip data"));
    return LB_OK;
}

static lb_status build_trace(lbi_stream *stream, lbi_sink *sink, lb_trace **out) {
    const lb_trace_reader *options = stream->options;
    sink->limit = lb_trace_reader_max_packets(options);
    LBI_TRY(lb_trace_builder_new(&sink->builder));
    LBI_TRY(lb_trace_builder_set_slot_ns(sink->builder, options->slot_ns));
    LBI_TRY(lb_trace_builder_set_progress(sink->builder, lbi_stream_progress, stream));
    LBI_TRY(read_any_format(stream, sink));
    LBI_TRY(lbi_sink_flush(sink));
    LBI_TRY(warn_of_losses(stream, sink));
    if (!sink->count)
        return LBI_FAIL(LB_ERR_FORMAT, "it has no packets%s; %s",
                        *options->filter ? " that pass the filter" : "",
                        *sink->first_note  ? sink->first_note
                        : *options->filter ? "widen the filter"
                                           : "give a file with at least one");
    return lb_trace_builder_finish(sink->builder, out);
}

static lb_status read_origin(const lb_trace_reader *options, lbi_origin origin, lb_trace **out) {
    lbi_sink *sink = calloc(1, sizeof *sink);
    if (!sink)
        return LBI_NO_MEMORY();
    lbi_stream stream;
    lb_status status = lbi_stream_open(&stream, origin, options ? options : &default_options);
    if (status == LB_OK)
        status = build_trace(&stream, sink, out);
    lbi_stream_close(&stream);
    lb_trace_builder_free(sink->builder);
    free(sink);
    return status;
}

static lb_status read_open_file(const lb_trace_reader *options, int descriptor, lb_trace **out) {
    struct stat file;
    if (fstat(descriptor, &file))
        return lbi_fail_errno("read it");
    lbi_origin origin = {.descriptor = descriptor,
                         .size = S_ISREG(file.st_mode) ? file.st_size : 0};
    return read_origin(options, origin, out);
}

/* A long name keeps its end, so that the cause still fits in the message. */
static lb_status name_failure(lb_status status, const char *name) {
    enum { LONGEST = 200 };
    if (status == LB_OK)
        return LB_OK;
    size_t length = strlen(name);
    const char *shown = length > LONGEST ? name + length - LONGEST : name;
    while (shown > name && (*shown & 0xC0) == 0x80)
        shown++;
    return LBI_FAIL(status, "%s%s: %s", shown > name ? "..." : "", shown, lb_last_error());
}

lb_status lb_trace_reader_read_file(const lb_trace_reader *reader, const char *path,
                                    lb_trace **out) {
    LBI_HOLD_FENV();
    LBI_CLEAR(out);
    LBI_REQUIRE(path);
    /* Without O_NONBLOCK, a named pipe with no writer could not be cancelled. */
    int descriptor = open(path, O_RDONLY | O_CLOEXEC | O_NOCTTY | O_NONBLOCK);
    if (descriptor < 0)
        return name_failure(lbi_fail_errno("open it"), path);
    lb_status status = read_open_file(reader, descriptor, out);
    close(descriptor);
    return name_failure(status, path);
}

lb_status lb_trace_reader_read_descriptor(const lb_trace_reader *reader, int32_t descriptor,
                                          lb_trace **out) {
    LBI_HOLD_FENV();
    LBI_CLEAR(out);
    LBI_TRY(lbi_check_integer("descriptor", descriptor, 0, INT32_MAX));
    return name_failure(read_open_file(reader, descriptor, out),
                        descriptor == STDIN_FILENO ? "standard input" : "the input");
}

lb_status lb_trace_reader_read_memory(const lb_trace_reader *reader, const void *data, size_t size,
                                      lb_trace **out) {
    LBI_HOLD_FENV();
    LBI_CLEAR(out);
    if (size)
        LBI_REQUIRE(data);
    LBI_TRY(lbi_check_size("size", size, 0, PTRDIFF_MAX));
    lbi_origin origin = {.descriptor = -1, .memory = data, .size = (int64_t)size};
    return name_failure(read_origin(reader, origin, out), "the input");
}
