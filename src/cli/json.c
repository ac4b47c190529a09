#include "json.h"

#include "number.h"
#include "text.h"

#include <inttypes.h>
#include <math.h>

static void start_item(json *out, const char *key) {
    if (out->has_items)
        fputs(out->flat_from ? ", " : ",", out->file);
    if (!out->flat_from && out->depth)
        fprintf(out->file, "\n%*s", 2 * out->depth, "");
    if (key) {
        put_json(out->file, key);
        fputs(": ", out->file);
    }
    out->has_items = true;
}

static void open_container(json *out, const char *key, const char *brackets) {
    start_item(out, key);
    fputc(brackets[0], out->file);
    out->closers[out->depth++] = brackets[1];
    out->has_items = false;
}

json json_start(void) {
    json out = {.file = stdout};
    json_object(&out, NULL);
    return out;
}

void json_object(json *out, const char *key) {
    open_container(out, key, "{}");
}

void json_array(json *out, const char *key) {
    open_container(out, key, "[]");
}

void json_flat(json *out) {
    if (!out->flat_from)
        out->flat_from = out->depth;
}

void json_close(json *out) {
    if (!out->flat_from && out->has_items)
        fprintf(out->file, "\n%*s", 2 * (out->depth - 1), "");
    if (out->flat_from == out->depth)
        out->flat_from = 0;
    fputc(out->closers[--out->depth], out->file);
    out->has_items = true;
    if (!out->depth)
        fputc('\n', out->file);
}

void json_text(json *out, const char *key, const char *text) {
    start_item(out, key);
    if (text)
        put_json(out->file, text);
    else
        fputs("null", out->file);
}

void json_verbatim(json *out, const char *item) {
    start_item(out, NULL);
    fputs(item, out->file);
}

void json_integer(json *out, const char *key, int64_t value) {
    start_item(out, key);
    fprintf(out->file, "%" PRId64, value);
}

void json_bool(json *out, const char *key, bool value) {
    start_item(out, key);
    fputs(value ? "true" : "false", out->file);
}

void json_real(json *out, const char *key, double value) {
    json_wide(out, key, value, NAN);
}

void json_wide(json *out, const char *key, double value, double log10) {
    start_item(out, key);
    numeral number = show_wide(value, log10, ALL_DIGITS);
    fputs(isfinite(value) ? number.text : "null", out->file);
}
