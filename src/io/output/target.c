#define _XOPEN_SOURCE 700 /* For realpath(). */

#include "io/output/target.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>
#ifdef __linux__
#include <sys/xattr.h>
#endif

enum { MOST_LINKS = 40 };

static bool starts_with(const char *text, const char *start) {
    return strncmp(text, start, strlen(start)) == 0;
}

static int descriptor_number(const char *digits) {
    size_t length = strspn(digits, "0123456789");
    return length && length < 9 && !digits[length] ? (int)strtol(digits, NULL, 10) : -1;
}

/* These names serve even where /proc is not mounted. */
static int conventional_descriptor(const char *path) {
    if (strcmp(path, "/dev/stdout") == 0)
        return STDOUT_FILENO;
    if (strcmp(path, "/dev/stderr") == 0)
        return STDERR_FILENO;
    return starts_with(path, "/dev/fd/") ? descriptor_number(path + strlen("/dev/fd/")) : -1;
}

/* Opening a descriptor's path anew would lose its offset, or fail on a socket. */
static bool names_descriptor(lbi_output_target *target) {
    const char *number = strstr(target->path, "/fd/");
    target->descriptor = conventional_descriptor(target->path);
    if (!starts_with(target->path, "/proc/") || !number)
        return target->descriptor >= 0;
    char own[PATH_MAX];
    if (realpath("/proc/self", own) && starts_with(target->path, own) &&
        target->path[strlen(own)] == '/')
        target->descriptor = descriptor_number(number + strlen("/fd/"));
    target->in_place = true;
    return true;
}

/* Resolves all but the last name of the path. Returns an errno, or 0. */
static int resolve_directory(char path[PATH_MAX]) {
    char given[PATH_MAX], directory[PATH_MAX];
    snprintf(given, sizeof given, "%s", path);
    char *slash = strrchr(given, '/');
    if (slash)
        *slash = '\0';
    if (!realpath(!slash ? "." : slash == given ? "/" : given, directory))
        return errno;
    int length =
        snprintf(path, PATH_MAX, "%s/%s", directory[1] ? directory : "", slash ? slash + 1 : given);
    return length < PATH_MAX ? 0 : ENAMETOOLONG;
}

/* realpath() would stop at a link whose target is yet to be made. */
static int follow_links(lbi_output_target *target) {
    char link[PATH_MAX];
    for (int i = 0; i < MOST_LINKS; i++) {
        int cause = resolve_directory(target->path);
        if (cause || names_descriptor(target))
            return cause;
        ssize_t length = readlink(target->path, link, sizeof link - 1);
        if (length < 0)
            return errno == EINVAL || errno == ENOENT ? 0 : errno;
        link[length] = '\0';
        char *name = *link == '/' ? target->path : strrchr(target->path, '/') + 1;
        if (name - target->path + length >= PATH_MAX)
            return ENAMETOOLONG;
        memcpy(name, link, (size_t)length + 1);
    }
    return ELOOP;
}

int lbi_find_output_target(lbi_output_target *target, const char *path) {
    *target = (lbi_output_target){.descriptor = conventional_descriptor(path)};
    if (target->descriptor >= 0)
        return 0;
    /* The system walks the path first, so that its own rules on following links hold. */
    target->exists = stat(path, &target->old) == 0;
    if (!target->exists && errno != ENOENT)
        return errno;
    target->in_place = target->exists && !S_ISREG(target->old.st_mode);
    snprintf(target->path, sizeof target->path, "%s", path);
    return follow_links(target);
}

/* A new file may have inherited a list from its directory that the old one lacks. */
static bool copy_access_list(const char *path, int descriptor, void *scratch, size_t room) {
#ifdef __linux__
    static const char *const names[] = {"system.posix_acl_access", "system.nfs4_acl"};
    for (size_t i = 0; i < sizeof names / sizeof *names; i++) {
        ssize_t size = getxattr(path, names[i], scratch, room);
        if (size >= 0)
            return fsetxattr(descriptor, names[i], scratch, (size_t)size, 0) == 0;
        if (errno != ENODATA && errno != ENOTSUP)
            return false;
    }
    return fremovexattr(descriptor, names[0]) == 0 || errno == ENODATA || errno == ENOTSUP;
#else
    (void)path, (void)descriptor, (void)scratch, (void)room;
    return true;
#endif
}

bool lbi_copy_permissions(const lbi_output_target *target, int descriptor, void *scratch,
                          size_t room) {
    const struct stat *old = &target->old;
    struct stat made;
    if (fstat(descriptor, &made) != 0)
        return false;
    if ((made.st_uid != old->st_uid || made.st_gid != old->st_gid) &&
        fchown(descriptor, old->st_uid, old->st_gid) != 0)
        return false;
    if (!copy_access_list(target->path, descriptor, scratch, room))
        return false;
    fchmod(descriptor, old->st_mode & 0777); /* Some file systems have no modes. */
    return true;
}
