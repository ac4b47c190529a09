/* Text that came from a user stays text. */
#include "io/report/builder.h"

enum { BAD_BYTE = 0x110000 };

#define REPLACEMENT "\xEF\xBF\xBD"

typedef struct {
    uint32_t code;
    size_t bytes;
} character;

static character next_character(const char *text) {
    static const uint32_t least[] = {0, 0, 0x80, 0x800, 0x10000};
    const unsigned char *at = (const unsigned char *)text;
    const character bad = {BAD_BYTE, 1};
    if (*at < 0x80)
        return (character){*at, 1};
    if (*at < 0xC0 || *at >= 0xF8)
        return bad;
    size_t bytes = *at < 0xE0 ? 2 : *at < 0xF0 ? 3 : 4;
    uint32_t code = *at & (0x7Fu >> bytes);
    for (size_t i = 1; i < bytes; i++) {
        if ((at[i] & 0xC0) != 0x80)
            return bad;
        code = code << 6 | (at[i] & 0x3Fu);
    }
    bool valid = code >= least[bytes] && code < BAD_BYTE && (code < 0xD800 || code > 0xDFFF);
    return valid ? (character){code, bytes} : bad;
}

/* Controls, line separators, and the marks that reverse the direction of what follows. */
static bool is_unprintable(uint32_t code) {
    return code < 0x20 || (code >= 0x7F && code < 0xA0) || (code >= 0x2028 && code <= 0x202E) ||
           (code >= 0x2066 && code <= 0x2069) || code == 0xFFFE || code == 0xFFFF ||
           code == BAD_BYTE;
}

LBI_PRINTF(2) static void append_code(lbi_builder *b, const char *format, ...) {
    char piece[16];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(piece, sizeof piece, format, arguments);
    va_end(arguments);
    lbi_append(b, piece);
}

static void append_json(lbi_builder *b, const char *raw, character c) {
    if (c.code == '"' || c.code == '\\')
        append_code(b, "\\%c", *raw);
    else if (c.code == BAD_BYTE)
        lbi_append(b, REPLACEMENT);
    else if (is_unprintable(c.code))
        append_code(b, "\\u%04x", (unsigned)c.code);
    else
        lbi_append_bytes(b, raw, c.bytes);
}

static void append_character(lbi_builder *b, const char *raw, character c, lb_escape escape) {
    if (escape == LB_ESCAPE_JSON)
        append_json(b, raw, c);
    else if (escape == LB_ESCAPE_XML && strchr("<>&\"'", *raw))
        append_code(b, "&#%d;", *raw);
    else if (escape == LB_ESCAPE_CSV && c.code == '"')
        lbi_append(b, "\"\"");
    else if (!is_unprintable(c.code))
        lbi_append_bytes(b, raw, c.bytes);
    else
        for (size_t i = 0; i < c.bytes; i++)
            append_code(b, "\\x%02x", (unsigned char)raw[i]);
}

void lbi_append_escaped(lbi_builder *b, const char *raw, lb_escape escape, size_t most) {
    char first = raw[strspn(raw, " ")];
    if (escape == LB_ESCAPE_CSV && first && strchr("=+-@", first))
        lbi_append(b, "'");
    for (character c; *raw && most; raw += c.bytes, most--) {
        c = next_character(raw);
        append_character(b, raw, c, escape);
    }
    if (*raw)
        lbi_append(b, "\xE2\x80\xA6");
}

size_t lb_format_text(char *text, size_t size, const char *raw, lb_escape escape) {
    lbi_builder b = lbi_builder_on(text, size);
    lbi_append_escaped(&b, raw ? raw : "", escape, SIZE_MAX);
    return b.length;
}
