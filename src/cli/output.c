#define _GNU_SOURCE /* NOLINT: for fopencookie(). */
#include "output.h"

#include "progress.h"
#include "text.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <stdarg.h>
#include <string.h>
#include <unistd.h>

enum { MOST_WARNINGS = 64, LONGEST_LINE = 1024 };

static struct {
    lb_warning code;
    char text[LONGEST_LINE];
} warnings[MOST_WARNINGS];
static size_t warning_count;

void print_line(const char *label, const char *format, ...) {
    char text[LONGEST_LINE];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    clear_progress();
    printf("%-17s ", label);
    put_terminal(stdout, text);
    putchar('\n');
}

void warn(lb_warning code, const char *format, ...) {
    char text[LONGEST_LINE] = "further warnings are left out";
    va_list arguments;
    va_start(arguments, format);
    if (warning_count < MOST_WARNINGS - 1)
        vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    for (size_t i = 0; i < warning_count; i++)
        if (strcmp(warnings[i].text, text) == 0)
            return;
    if (warning_count == MOST_WARNINGS)
        return;
    warnings[warning_count].code = code;
    memcpy(warnings[warning_count++].text, text, sizeof text);
}

void json_finish(json *out) {
    json_array(out, "warnings");
    for (size_t i = 0; i < warning_count; i++)
        json_text(out, NULL, warnings[i].text);
    json_close(out);
    json_array(out, "warning_codes");
    json_flat(out);
    for (size_t i = 0; i < warning_count; i++)
        json_text(out, NULL, lb_warning_name(warnings[i].code));
    json_close(out);
    json_close(out);
    warning_count = 0;
}

void print_warnings(void) {
    for (size_t i = 0; i < warning_count; i++) {
        fputs("warning: ", stderr);
        put_terminal(stderr, warnings[i].text);
        fputc('\n', stderr);
    }
    warning_count = 0;
}

bool is_dash(const char *path) {
    return path && strcmp(path, "-") == 0;
}

bool is_standard_output(const char *path) {
    return is_dash(path) ||
           (path && (strcmp(path, "/dev/stdout") == 0 || strcmp(path, "/dev/fd/1") == 0 ||
                     strcmp(path, "/proc/self/fd/1") == 0));
}

const char *output_path(const char *path) {
    return is_standard_output(path) ? "/dev/stdout" : path;
}

lb_status output_status(lb_status status) {
    return status == LB_ERR_IO ? LB_ERR_NO_ANSWER : status;
}

lb_status write_file(const char *path, file_writer write, const void *content) {
    clear_progress();
    lb_output *file;
    lb_status status = lb_output_new(&file, output_path(path));
    if (!status)
        status = write(file, content);
    if (!status)
        status = lb_output_finish(file);
    lb_output_free(file);
    return output_status(status);
}

#ifdef __GLIBC__
static ssize_t write_patiently(void *unused, const char *bytes, size_t size) {
    (void)unused;
    size_t done = 0;
    while (done < size && !stop_signal()) {
        ssize_t written = write(STDOUT_FILENO, bytes + done, size - done);
        if (written >= 0)
            done += (size_t)written;
        else if (errno == EAGAIN)
            poll(&(struct pollfd){.fd = STDOUT_FILENO, .events = POLLOUT}, 1, 100);
        else if (errno != EINTR)
            break;
    }
    return (ssize_t)done;
}
#endif

/* The flag is shared with whoever made the pipe, so it is not ours to clear. */
void start_standard_output(void) {
#ifdef __GLIBC__
    int flags = fcntl(STDOUT_FILENO, F_GETFL);
    FILE *patient = flags >= 0 && flags & O_NONBLOCK
                        ? fopencookie(NULL, "w", (cookie_io_functions_t){.write = write_patiently})
                        : NULL;
    stdout = patient ? patient : stdout;
#endif
}

lb_status finish_standard_output(void) {
    bool failed_before = ferror(stdout);
    if (fclose(stdout) == 0 && !failed_before)
        return LB_OK;
    return FAIL(LB_ERR_NO_ANSWER, "cannot write to standard output: %s", strerror(errno));
}
