/* Opens the input, tells its format, and makes a trace of what its reader finds. */
#include "io/sink.h"

#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#define MAGIC_LENGTH 4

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

static const struct {
    const char *magic, *advice;
} other_formats[] = {
    {"PK\x03\x04", "a zip archive or a workbook; unpack it, or save the sheet as CSV"},
    {"\xD0\xCF\x11\xE0", "an Excel workbook; save the sheet as CSV"},
    {"\x28\xB5\x2F\xFD", "compressed with zstd; decompress it first"},
    {"\x04\x22\x4D\x18", "compressed with lz4; decompress it first"},
    {"\xFD\x37zX", "compressed with xz; decompress it first"},
    {"BZh", "compressed with bzip2; decompress it first"},
    {"\x1F\x8B", "gzipped twice; decompress it once first"},
};

static bool starts_with(const lbi_stream *stream, const char *magic) {
    return lbi_stream_held(stream) >= strlen(magic) &&
           memcmp(stream->at, magic, strlen(magic)) == 0;
}

static bool has_table_options(const lb_trace_reader *options) {
    return *options->time_column || *options->size_column || options->time_unit_ns ||
           options->date_order || options->decimal_mark;
}

static lb_status read_any_format(lbi_stream *stream, lbi_sink *sink) {
    LBI_TRY(lbi_stream_want(stream, MAGIC_LENGTH));
    if (!lbi_stream_held(stream))
        return LBI_FAIL(LB_ERR_FORMAT, "it is %s; give a capture or a table",
                        stream->cut_short ? "cut short before any data" : "empty");
    for (size_t i = 0; i < sizeof captures / sizeof *captures; i++) {
        if (!starts_with(stream, captures[i].magic))
            continue;
        if (has_table_options(stream->options))
            return LBI_FAIL(LB_ERR_INVALID, "it is a capture, which has no columns; leave out the "
                                            "options for columns, units, dates and decimals");
        return captures[i].read(stream, sink);
    }
    for (size_t i = 0; i < sizeof other_formats / sizeof *other_formats; i++)
        if (starts_with(stream, other_formats[i].magic))
            return LBI_FAIL(LB_ERR_FORMAT, "it is %s", other_formats[i].advice);
    if (*stream->options->filter)
        return LBI_FAIL(LB_ERR_INVALID, "it is not a capture, so no filter applies; leave it out");
    return lbi_read_table(stream, sink);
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
    sink->limit = options->max_packets ? options->max_packets : LB_TRACE_DEFAULT_MAX_PACKETS;
    LBI_TRY(lb_trace_builder_new(&sink->builder));
    LBI_TRY(lb_trace_builder_set_slot_ns(sink->builder, options->slot_ns));
    LBI_TRY(lb_trace_builder_set_progress(sink->builder, options->progress, options->user));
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
    int descriptor = open(path, O_RDONLY | O_CLOEXEC | O_NOCTTY);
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
