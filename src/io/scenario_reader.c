/* The reader's options, and getting a scenario's bytes. */
#include "io/scenario.h"
#include "io/text.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { POLL_MS = 20, FIRST_ROOM = 8192 };

lb_status lb_scenario_reader_new(lb_scenario_reader **out) {
    LBI_CLEAR(out);
    *out = calloc(1, sizeof **out);
    return *out ? LB_OK : LBI_NO_MEMORY();
}

void lb_scenario_reader_free(lb_scenario_reader *reader) {
    free(reader);
}

lb_status lb_scenario_reader_set_directory(lb_scenario_reader *reader, const char *directory) {
    LBI_REQUIRE(reader);
    if (directory) {
        size_t length = strlen(directory);
        LBI_TRY(lbi_check_size("the length of directory", length, 0, LBI_SCENARIO_PATH - 1));
        memmove(reader->directory, directory, length + 1);
    }
    reader->has_directory = directory != NULL;
    return LB_OK;
}

lb_status lb_scenario_reader_set_allow_files(lb_scenario_reader *reader, int32_t allow) {
    LBI_REQUIRE(reader);
    reader->refuse_files = !allow;
    return LB_OK;
}

lb_status lb_scenario_reader_set_progress(lb_scenario_reader *reader, lb_progress_fn progress,
                                          void *user) {
    LBI_REQUIRE(reader);
    reader->progress = progress;
    reader->user = user;
    return LB_OK;
}

const char *lb_scenario_reader_directory(const lb_scenario_reader *reader) {
    return reader && reader->has_directory ? reader->directory : NULL;
}

int32_t lb_scenario_reader_allow_files(const lb_scenario_reader *reader) {
    return reader && !reader->refuse_files;
}

lb_progress_fn lb_scenario_reader_progress(const lb_scenario_reader *reader, void **user) {
    if (user)
        *user = reader ? reader->user : NULL;
    return reader ? reader->progress : NULL;
}

static lb_status fail_io(const char *verb) {
    char cause[128] = "unknown error";
    strerror_r(errno, cause, sizeof cause);
    return LBI_FAIL(LB_ERR_IO, "cannot %s the scenario: %s; give a readable JSON file", verb,
                    cause);
}

static lb_status fail_size(void) {
    return LBI_FAIL(LB_ERR_FORMAT, "the scenario is larger than 32 MiB; check that this is the "
                                   "right file, and give identical sources once, with a count");
}

typedef struct {
    char *bytes;
    size_t size, room;
} buffer;

static lb_status make_room(buffer *b) {
    if (b->size > LB_SCENARIO_MAX_BYTES)
        return fail_size();
    if (b->size < b->room)
        return LB_OK;
    size_t room = b->room ? 2 * b->room - 1 : FIRST_ROOM + 1; /* One more than a power of two. */
    char *bytes = realloc(b->bytes, room);
    if (!bytes)
        return LBI_NO_MEMORY();
    b->bytes = bytes;
    b->room = room;
    return LB_OK;
}

static lb_status read_to_end(lbi_reading *reading, int descriptor, buffer *b) {
    for (;;) {
        LBI_TRY(lbi_scenario_poll(reading, 0));
        LBI_TRY(make_room(b));
        int ready = poll(&(struct pollfd){.fd = descriptor, .events = POLLIN}, 1, POLL_MS);
        if (ready == 0)
            continue;
        ssize_t got = ready < 0 ? -1 : read(descriptor, b->bytes + b->size, b->room - b->size);
        if (got == 0)
            return LB_OK;
        if (got > 0)
            b->size += (size_t)got;
        else if (errno != EINTR && errno != EAGAIN)
            return fail_io("read");
    }
}

static lb_status from_bytes(lbi_reading *reading, const void *data, size_t size) {
    if (size > LB_SCENARIO_MAX_BYTES)
        return fail_size();
    char *text;
    size_t length;
    json_t *document = NULL;
    LBI_TRY(lbi_decode_all(size ? data : "", size, &text, &length));
    lb_status status = lbi_scenario_parse(reading, text, length, &document);
    free(text);
    if (!status)
        status = lbi_scenario_build(reading, document);
    json_decref(document);
    return status;
}

static lb_status from_descriptor(lbi_reading *reading, int descriptor) {
    buffer b = {0};
    lb_status status = read_to_end(reading, descriptor, &b);
    if (!status)
        status = from_bytes(reading, b.bytes, b.size);
    free(b.bytes);
    return status;
}

static lb_status from_path(lbi_reading *reading, const char *path) {
    const char *slash = strrchr(path, '/');
    if (slash && !reading->options.has_directory) {
        int length = (int)(slash - path) + (slash == path);
        snprintf(reading->options.directory, LBI_SCENARIO_PATH, "%.*s", length, path);
        reading->options.has_directory = true;
    }
    /* Without O_NONBLOCK, a named pipe with no writer could not be cancelled. */
    int descriptor = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
    lb_status status = descriptor < 0 ? fail_io("open") : from_descriptor(reading, descriptor);
    if (descriptor >= 0)
        close(descriptor);
    return status ? LBI_FAIL(status, "%.200s: %s", path, lb_last_error()) : LB_OK;
}

/* A path, else a descriptor if that is not negative, else bytes. */
typedef struct {
    const char *path;
    int descriptor;
    const void *data;
    size_t size;
} origin;

/* Numbers are read and shown with a decimal point, whatever the host's locale. */
static lb_status read_from(const lb_scenario_reader *reader, origin from, lb_scenario **out) {
    locale_t plain = newlocale(LC_ALL_MASK, "C", (locale_t)0);
    if (!plain)
        return LBI_NO_MEMORY();
    lbi_reading reading = {.host_locale = uselocale(plain),
                           .scenario = calloc(1, sizeof(lb_scenario))};
    if (reader)
        reading.options = *reader;
    lb_status status = !reading.scenario      ? LBI_NO_MEMORY()
                       : from.path            ? from_path(&reading, from.path)
                       : from.descriptor >= 0 ? from_descriptor(&reading, from.descriptor)
                                              : from_bytes(&reading, from.data, from.size);
    uselocale(reading.host_locale);
    freelocale(plain);
    if (status)
        lb_scenario_free(reading.scenario);
    else
        *out = reading.scenario;
    return status;
}

lb_status lb_scenario_reader_read_file(const lb_scenario_reader *reader, const char *path,
                                       lb_scenario **out) {
    LBI_HOLD_FENV();
    LBI_CLEAR(out);
    LBI_REQUIRE(path);
    return read_from(reader, (origin){.path = path}, out);
}

lb_status lb_scenario_reader_read_descriptor(const lb_scenario_reader *reader, int32_t descriptor,
                                             lb_scenario **out) {
    LBI_HOLD_FENV();
    LBI_CLEAR(out);
    LBI_TRY(lbi_check_integer("descriptor", descriptor, 0, INT32_MAX));
    return read_from(reader, (origin){.descriptor = descriptor}, out);
}

lb_status lb_scenario_reader_read_memory(const lb_scenario_reader *reader, const void *data,
                                         size_t size, lb_scenario **out) {
    LBI_HOLD_FENV();
    LBI_CLEAR(out);
    LBI_REQUIRE(data);
    return read_from(reader, (origin){.descriptor = -1, .data = data, .size = size}, out);
}
