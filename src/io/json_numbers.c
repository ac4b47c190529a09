#include "io/json_numbers.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static size_t count_digits(const char *text) {
    return strspn(text, "0123456789");
}

/* Of the JSON number that starts the text; 0 if there is none. */
static size_t number_length(const char *text) {
    const char *at = text + (*text == '-');
    if (!count_digits(at))
        return 0;
    at += *at == '0' ? 1 : count_digits(at);
    if (*at == '.' && count_digits(at + 1))
        at += 1 + count_digits(at + 1);
    if (*at == 'e' || *at == 'E') {
        const char *exponent = at + 1 + (at[1] == '+' || at[1] == '-');
        at = count_digits(exponent) ? exponent + count_digits(exponent) : at;
    }
    return (size_t)(at - text);
}

/* The offset of the next number outside a string, or of the end. */
static size_t next_number(const char *text, size_t at) {
    for (bool quoted = false; text[at] && (quoted || !strchr("-0123456789", text[at])); at++) {
        if (text[at] == '"')
            quoted = !quoted;
        else if (quoted && text[at] == '\\' && text[at + 1])
            at++;
    }
    return at;
}

size_t lbi_json_mask_numbers(char *text) {
    size_t overflow = SIZE_MAX;
    for (size_t at = next_number(text, 0); text[at]; at = next_number(text, at)) {
        size_t length = number_length(text + at);
        if (length < strspn(text + at, "0123456789+-.eE")) {
            text[at] = LBI_JSON_BAD_NUMBER; /* Jansson reads no further. */
            break;
        }
        if (overflow == SIZE_MAX && isinf(strtod(text + at, NULL)))
            overflow = at;
        memset(text + at, ' ', length - 1);
        text[at + length - 1] = '0';
        at += length;
    }
    return overflow;
}

static json_t *take_real(const char **rest) {
    char *end;
    double value = strtod(*rest + next_number(*rest, 0), &end);
    *rest = end;
    return json_pack("f", value); /* The command has a json_real() of its own. */
}

/* Jansson keeps members in the order of the text. The recursion is as deep as the document. */
static bool restore(json_t *json, const char **rest) {
    bool ok = true;
    for (size_t i = 0; ok && i < json_array_size(json); i++) {
        json_t *item = json_array_get(json, i);
        ok = json_is_integer(item) ? !json_array_set_new(json, i, take_real(rest))
                                   : restore(item, rest);
    }
    for (void *at = json_object_iter(json); ok && at; at = json_object_iter_next(json, at)) {
        json_t *item = json_object_iter_value(at);
        ok = json_is_integer(item) ? !json_object_iter_set_new(json, at, take_real(rest))
                                   : restore(item, rest);
    }
    return ok;
}

lb_status lbi_json_restore_numbers(json_t *root, const char *text) {
    return restore(root, &text) ? LB_OK : LBI_NO_MEMORY();
}
