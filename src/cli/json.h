/* Writes JSON. Jansson cannot, as it has no numbers beyond a double. A key is NULL in an array. */
#ifndef CLI_JSON_H
#define CLI_JSON_H

#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>

typedef struct {
    FILE *file;
    int depth;
    int flat_from; /* From this depth on, all is on one line; 0 if nowhere. */
    bool has_items;
    char closers[16];
} json;

/* Opens the outermost object, on standard output. */
json json_start(void);

void json_object(json *out, const char *key);
void json_array(json *out, const char *key);

/* Keeps the rest of the innermost object or array on one line. */
void json_flat(json *out);
void json_close(json *out);

void json_text(json *out, const char *key, const char *text);
/* A member or an element that is JSON already. */
void json_verbatim(json *out, const char *item);

void json_integer(json *out, const char *key, int64_t value);
void json_bool(json *out, const char *key, bool value);

/* What is not finite becomes null. */
void json_real(json *out, const char *key, double value);
void json_wide(json *out, const char *key, double value, double log10);

#endif
