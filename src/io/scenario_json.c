/* Parses JSON with Jansson, within limits and safely when memory runs out.
 *
 * Jansson 2.14 ignores a failure to grow its token buffer, and then drops a byte or aborts. So it
 * is first fed a key longer than any token of the text. The buffer grows on that key alone, where a
 * dropped byte does no harm and shows afterwards. */
#include "io/json_numbers.h"
#include "io/scenario.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#define SPACE " \t\n\r"

typedef struct {
    size_t longest_token, depth, values;
    size_t opening; /* The offset just after the first brace. */
} json_outline;

static lb_status fail_at(const char *text, size_t offset, const char *fault, const char *remedy) {
    size_t line = 1, column = 1;
    for (size_t i = 0; i < offset; i++) {
        column = text[i] == '\n' ? 1 : column + ((text[i] & 0xC0) != 0x80);
        line += text[i] == '\n';
    }
    return LBI_FAIL(LB_ERR_FORMAT, "line %zu, column %zu: %s; %s", line, column, fault, remedy);
}

static size_t token_length(const char *token) {
    if (*token != '"') {
        size_t length = strcspn(token, SPACE "{}[],:\"");
        return length ? length : 1;
    }
    size_t length = 1;
    while (token[length] && token[length] != '"' && token[length] != '\n')
        length += token[length] == '\\' && token[length + 1] ? 2 : 1;
    return length + (token[length] == '"');
}

static lb_status check_limits(const char *text, size_t at, const json_outline *found) {
    if (found->longest_token > LB_SCENARIO_MAX_STRING + 2)
        return fail_at(text, at, "a string or number is longer than 16384 bytes", "shorten it");
    if (found->depth > LB_SCENARIO_MAX_DEPTH)
        return fail_at(text, at, "arrays and objects are nested more than 16 deep",
                       "check that each is closed");
    if (found->values > LB_SCENARIO_MAX_VALUES)
        return fail_at(text, at, "the scenario has more than 1000000 values",
                       "give identical sources once, with a count");
    return LB_OK;
}

static lb_status take_outline(const char *text, size_t length, json_outline *found) {
    size_t at = strspn(text, SPACE);
    if (at == length)
        return LBI_FAIL(LB_ERR_FORMAT, "the scenario is empty; give JSON with sources and a queue");
    if (text[at] != '{')
        return fail_at(text, at, "a scenario starts with '{'",
                       "give a JSON object with \"sources\" and \"queue\", and no comments. A "
                       "capture or a table goes in it as the \"file\" of a \"trace\" source");
    if (strlen(text) < length)
        return fail_at(text, strlen(text), "there is a NUL byte", "save the file as plain text");
    *found = (json_outline){.opening = at + 1};
    while (at < length) {
        size_t token = token_length(text + at);
        bool opens = text[at] == '{' || text[at] == '[';
        found->longest_token = token > found->longest_token ? token : found->longest_token;
        found->depth += opens;
        found->depth -= found->depth && (text[at] == '}' || text[at] == ']');
        found->values += opens || text[at] == ',';
        LBI_TRY(check_limits(text, at, found));
        at += token;
        at += strspn(text + at, SPACE);
    }
    return LB_OK;
}

/* What Jansson reads: `{"` and the long key, the end of that member, then the rest of the text. */
typedef struct {
    lbi_reading *reading;
    const char *pieces[3];
    size_t lengths[3], piece, done;
    lb_status status;
} feed;

static size_t feed_more(void *buffer, size_t room, void *data) {
    feed *f = data;
    if (f->done == f->lengths[f->piece]) {
        if (f->piece == 2)
            return 0;
        if (errno == ENOMEM) /* The key must not be closed if it was not all kept. */
            f->status = LBI_NO_MEMORY();
        f->piece++;
        f->done = 0;
    }
    if (!f->status && f->piece == 2)
        f->status = lbi_scenario_poll(f->reading, 0);
    if (f->status)
        return 0;
    size_t left = f->lengths[f->piece] - f->done, size = left < room ? left : room;
    memcpy(buffer, f->pieces[f->piece] + f->done, size);
    f->done += size;
    return size;
}

static lb_status load(feed input, json_t **root, json_error_t *error) {
    errno = 0;
    *root = json_load_callback(feed_more, &input, JSON_REJECT_DUPLICATES, error);
    lb_status status = input.status;
    bool starved = *root ? json_object_del(*root, input.pieces[0] + 2) != 0
                         : errno == ENOMEM || !error->text[0];
    if (!status && starved)
        status = LBI_NO_MEMORY();
    if (status) {
        json_decref(*root);
        *root = NULL;
    }
    return status;
}

static const char *remedy_for(const json_error_t *error) {
    switch (json_error_code(error)) {
    case json_error_duplicate_key: return "give each key once";
    case json_error_null_character: return "take that character out";
    case json_error_invalid_utf8: return "save the file as UTF-8";
    case json_error_premature_end_of_input: return "the file is cut short, or a bracket is missing";
    default:
        return "JSON takes double quotes and decimal points, and no comments or trailing commas";
    }
}

/* Jansson can report a failed allocation as bad syntax. Only true faults come twice alike. */
static lb_status parse_padded(feed input, const char *text, size_t opening, json_t **root) {
    json_error_t first, second;
    LBI_TRY(load(input, root, &first));
    if (*root)
        return LB_OK;
    LBI_TRY(load(input, root, &second));
    size_t padding = input.lengths[0] + input.lengths[1], position = (size_t)first.position;
    if (*root || first.position != second.position || position < padding) {
        json_decref(*root);
        *root = NULL;
        return LBI_NO_MEMORY();
    }
    char *near = strstr(first.text, " near '");
    const char *token = near ? near + strlen(" near '") : "";
    if (*token == '0' || *token == LBI_JSON_BAD_NUMBER)
        snprintf(near, sizeof first.text - (size_t)(near - first.text), " near a number");
    return fail_at(text, position - padding + opening - 1, first.text, remedy_for(&first));
}

static lb_status parse_masked(lbi_reading *reading, const char *text, size_t length,
                              json_outline found, json_t **root) {
    /* The buffer doubles from 16 bytes, so with this size it never grows on the closing quote. */
    size_t size = 48;
    while (size < found.longest_token + 16)
        size *= 2;
    char *key = malloc(size + 1);
    if (!key)
        return LBI_NO_MEMORY();
    memset(key, '#', size);
    key[0] = '{';
    key[1] = '"';
    key[size] = '\0';
    const char *rest = text + found.opening;
    const char *joint = rest[strspn(rest, SPACE)] == '}' ? "\":0 " : "\":0,";
    feed input = {.reading = reading,
                  .pieces = {key, joint, rest},
                  .lengths = {size, strlen(joint), length - found.opening}};
    lb_status status = parse_padded(input, text, found.opening, root);
    free(key);
    return status;
}

lb_status lbi_scenario_parse(lbi_reading *reading, const char *text, size_t length, json_t **root) {
    json_outline found = {0};
    LBI_TRY(take_outline(text, length, &found));
    char *masked = malloc(length + 1);
    if (!masked)
        return LBI_NO_MEMORY();
    size_t overflow = lbi_json_mask_numbers(memcpy(masked, text, length + 1));
    lb_status status = parse_masked(reading, masked, length, found, root);
    free(masked);
    if (!status && overflow != SIZE_MAX)
        status = fail_at(text, overflow, "a number overflows",
                         "give a finite number, or null for no end");
    if (!status)
        status = lbi_json_restore_numbers(*root, text);
    if (status) {
        json_decref(*root);
        *root = NULL;
    }
    return status;
}
