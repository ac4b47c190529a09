/* Builds text in the caller's buffer. What does not fit is only counted. */
#ifndef LBI_BUILDER_H
#define LBI_BUILDER_H

#include "core/error.h"

#include <leakybucket/format.h>
#include <string.h>

typedef struct {
    char *text;
    size_t size, length;
} lbi_builder;

static inline lbi_builder lbi_builder_on(char *text, size_t size) {
    if (text && size)
        *text = '\0';
    return (lbi_builder){text, text ? size : 0, 0};
}

/* A piece is added whole or not at all, and after the first that is not, none is. */
static inline void lbi_append_bytes(lbi_builder *b, const char *piece, size_t length) {
    if (b->length + length < b->size) {
        memcpy(b->text + b->length, piece, length);
        b->text[b->length + length] = '\0';
    }
    b->length += length;
}

static inline void lbi_append(lbi_builder *b, const char *piece) {
    lbi_append_bytes(b, piece, strlen(piece));
}

/* At most `most` characters, then an ellipsis. */
void lbi_append_escaped(lbi_builder *b, const char *raw, lb_escape escape, size_t most);

#endif
