/* What a path for output finally names, once its symbolic links are followed. */
#ifndef LBI_OUTPUT_TARGET_H
#define LBI_OUTPUT_TARGET_H

#include <limits.h>
#include <stdbool.h>
#include <stddef.h>
#include <sys/stat.h>

typedef struct {
    int descriptor; /* Of this process, if the path names one; else -1. */
    bool exists;
    bool in_place; /* A device, a pipe, or another process's descriptor. */
    struct stat old;
    char path[PATH_MAX]; /* Absolute, and not a link. */
} lbi_output_target;

/* Returns an errno, or 0. */
int lbi_find_output_target(lbi_output_target *target, const char *path);

/* Gives an open file the owner, group, access control list and mode of the target. Returns false if
 * that is not allowed. `scratch` holds the list on its way. */
bool lbi_copy_permissions(const lbi_output_target *target, int descriptor, void *scratch,
                          size_t room);

#endif
