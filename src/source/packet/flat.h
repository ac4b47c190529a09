/* Saving state to a flat buffer, and reading it back. Each returns the place after the bytes. */
#ifndef LBI_FLAT_H
#define LBI_FLAT_H

#include <string.h>

static inline char *lbi_put(void *buffer, const void *from, size_t bytes) {
    if (bytes)
        memcpy(buffer, from, bytes);
    return (char *)buffer + bytes;
}

static inline const char *lbi_get(const void *buffer, void *to, size_t bytes) {
    if (bytes)
        memcpy(to, buffer, bytes);
    return (const char *)buffer + bytes;
}

#endif
