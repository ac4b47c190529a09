#include "core/error.h"
#include "io/output/target.h"

#include <errno.h>
#include <fcntl.h>
#include <leakybucket/output_file.h>
#include <poll.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

enum { BUFFER = 65536, NAME_TRIES = 100 };

struct lb_output {
    int descriptor; /* -1 once finished. */
    int cause;      /* The errno of the first failure. */
    char name[304]; /* For messages. */
    lbi_output_target target;
    bool overwrites; /* The hidden file could not take the old one's owner, so it is copied. */
    char hidden[PATH_MAX + 64]; /* Empty if there is none. */
    size_t used;
    char buffer[BUFFER];
};

static lb_status fail(lb_output *output, int cause) {
    char text[128] = "unknown error";
    output->cause = cause;
    strerror_r(cause, text, sizeof text);
    return LBI_FAIL(LB_ERR_IO, "cannot write %s: %s; choose another place, or make room",
                    output->name, text);
}

/* mkstemp() would ignore the umask, and reading that is not safe among threads. */
static lb_status open_hidden(lb_output *output, mode_t mode) {
    const char *slash = strrchr(output->target.path, '/');
    struct timespec now = {0};
    clock_gettime(CLOCK_REALTIME, &now);
    errno = EEXIST;
    for (long i = 0; i < NAME_TRIES && errno == EEXIST; i++) {
        snprintf(output->hidden, sizeof output->hidden, "%.*s.leakybucket-%ld-%ld",
                 (int)(slash + 1 - output->target.path), output->target.path, (long)getpid(),
                 now.tv_nsec + i);
        output->descriptor = open(output->hidden, O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, mode);
        if (output->descriptor >= 0)
            return LB_OK;
    }
    *output->hidden = '\0';
    return fail(output, errno);
}

static lb_status start(lb_output *output, const char *path) {
    lbi_output_target *target = &output->target;
    int cause = lbi_find_output_target(target, path);
    if (cause)
        return fail(output, cause);
    if (target->descriptor >= 0 || target->in_place) {
        int append = S_ISREG(target->old.st_mode) ? O_APPEND : 0;
        output->descriptor = target->descriptor >= 0
                                 ? fcntl(target->descriptor, F_DUPFD_CLOEXEC, 0)
                                 : open(path, O_WRONLY | O_CLOEXEC | O_NOCTTY | append);
        return output->descriptor < 0 ? fail(output, errno) : LB_OK;
    }
    if (!target->exists)
        return open_hidden(output, 0666);
    if (faccessat(AT_FDCWD, target->path, W_OK, AT_EACCESS) != 0)
        return fail(output, errno);
    LBI_TRY(open_hidden(output, 0600));
    output->overwrites = !lbi_copy_permissions(target, output->descriptor, output->buffer, BUFFER);
    return LB_OK;
}

lb_status lb_output_new(lb_output **out, const char *path) {
    LBI_CLEAR(out);
    LBI_REQUIRE(path);
    LBI_TRY(lbi_check_size("the length of the path", strlen(path), 1, PATH_MAX - 1));
    lb_output *output = calloc(1, sizeof *output);
    if (!output)
        return LBI_NO_MEMORY();
    output->descriptor = -1;
    snprintf(output->name, sizeof output->name, "%.300s", path);
    lb_status status = start(output, path);
    if (status)
        lb_output_free(output);
    else
        *out = output;
    return status;
}

void lb_output_free(lb_output *output) {
    if (!output)
        return;
    if (output->descriptor >= 0)
        close(output->descriptor);
    if (*output->hidden)
        unlink(output->hidden);
    free(output);
}

/* Returns an errno, or 0. */
static int write_all(int descriptor, const char *bytes, size_t size) {
    while (size) {
        ssize_t written = write(descriptor, bytes, size);
        if (written < 0 && errno == EAGAIN) /* The host made it non-blocking. */
            poll(&(struct pollfd){.fd = descriptor, .events = POLLOUT}, 1, -1);
        else if (written < 0 && errno != EINTR)
            return errno;
        bytes += written > 0 ? written : 0;
        size -= written > 0 ? (size_t)written : 0;
    }
    return 0;
}

/* A closed pipe and a file past its size limit each raise a signal that would end the host. */
static lb_status flush(lb_output *output) {
    sigset_t fatal, before;
    sigemptyset(&fatal);
    sigaddset(&fatal, SIGPIPE);
    sigaddset(&fatal, SIGXFSZ);
    pthread_sigmask(SIG_BLOCK, &fatal, &before);
    int cause = write_all(output->descriptor, output->buffer, output->used);
    if (cause == EPIPE || cause == EFBIG) {
        sigdelset(&fatal, cause == EPIPE ? SIGXFSZ : SIGPIPE);
        sigtimedwait(&fatal, NULL, &(struct timespec){0});
    }
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    output->used = 0;
    return cause ? fail(output, cause) : LB_OK;
}

static lb_status check_open(lb_output *output) {
    LBI_REQUIRE(output);
    if (output->cause)
        return fail(output, output->cause);
    if (output->descriptor < 0)
        return LBI_FAIL(LB_ERR_INVALID, "%s is finished; start a new output", output->name);
    return LB_OK;
}

lb_status lb_output_write(lb_output *output, const void *data, size_t size) {
    LBI_TRY(check_open(output));
    if (size)
        LBI_REQUIRE(data);
    for (size_t done = 0, part; done < size; done += part) {
        if (output->used == BUFFER)
            LBI_TRY(flush(output));
        part = size - done < BUFFER - output->used ? size - done : BUFFER - output->used;
        memcpy(output->buffer + output->used, (const char *)data + done, part);
        output->used += part;
    }
    return LB_OK;
}

/* Returns an errno, or 0. The room is claimed first, so a full disk leaves the old content. */
static int copy_over(lb_output *output, int target) {
    off_t size = lseek(output->descriptor, 0, SEEK_CUR), old_size = lseek(target, 0, SEEK_END);
    if (size < 0 || old_size < 0 || lseek(target, 0, SEEK_SET) < 0)
        return errno;
    int cause = size > old_size ? posix_fallocate(target, old_size, size - old_size) : 0;
    if (cause)
        return ftruncate(target, old_size) == 0 ? cause : errno;
    for (off_t done = 0; done < size && !cause;) {
        ssize_t got = pread(output->descriptor, output->buffer, BUFFER, done);
        cause = got > 0 ? write_all(target, output->buffer, (size_t)got) : EIO;
        done += got;
    }
    if (!cause && (ftruncate(target, size) != 0 || (fsync(target) != 0 && errno != EINVAL)))
        return errno;
    return cause;
}

static lb_status overwrite(lb_output *output) {
    int target = open(output->target.path, O_WRONLY | O_CLOEXEC | O_NOFOLLOW);
    int cause = target < 0 ? errno : copy_over(output, target);
    if (target >= 0 && close(target) != 0 && !cause)
        cause = errno;
    return cause ? fail(output, cause) : LB_OK;
}

lb_status lb_output_finish(lb_output *output) {
    LBI_TRY(check_open(output));
    LBI_TRY(flush(output));
    if (output->overwrites)
        LBI_TRY(overwrite(output));
    else if (*output->hidden && fsync(output->descriptor) != 0 && errno != EINVAL)
        return fail(output, errno);
    int descriptor = output->descriptor;
    output->descriptor = -1;
    if (close(descriptor) != 0)
        return fail(output, errno);
    if (output->overwrites)
        unlink(output->hidden);
    else if (*output->hidden && rename(output->hidden, output->target.path) != 0)
        return fail(output, errno);
    *output->hidden = '\0';
    return LB_OK;
}
