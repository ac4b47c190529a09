#include "io/table/row.h"

enum { LONGEST_QUOTED_BREAK = 1 << 16 };

typedef struct {
    const char *at;
    const char *line_end;
    const lbi_cursor *cursor;
    char separator;
    int64_t breaks; /* Inside quotes. */
    bool starved;   /* The row goes on past the text at hand. */
} splitter;

static bool is_blank(const splitter *s, char c) {
    return c == ' ' || (c == '\t' && s->separator != '\t');
}

static bool separates(const splitter *s, char c) {
    return c == s->separator || (c == '\t' && s->separator == ' ');
}

static const char *past_blanks(const splitter *s, const char *at) {
    while (at < s->line_end && is_blank(s, *at))
        at++;
    return at;
}

static const char *next_separator(const splitter *s, const char *at) {
    while (at < s->line_end && !separates(s, *at))
        at++;
    return at;
}

static void find_line_end(splitter *s, const char *from) {
    const char *end = s->cursor->text.end;
    const char *found = memchr(from, '\n', (size_t)(end - from));
    s->line_end = found ? found : end;
    s->starved |= !found && !s->cursor->final;
}

static bool ends_cell(const splitter *s, const char *at) {
    if (s->separator != ' ')
        at = past_blanks(s, at);
    return at == s->line_end || separates(s, *at);
}

/* A quote that runs over lines must close properly at its next lone quote. Otherwise it was only a
 * character, and must not swallow the rows below. */
static const char *close_on_later_line(splitter *s) {
    lbi_cell rest = {s->line_end, s->cursor->text.end};
    int64_t breaks = 0;
    for (; rest.at < rest.end && rest.at - s->line_end < LONGEST_QUOTED_BREAK; rest.at++) {
        breaks += *rest.at == '\n';
        if (*rest.at != '"')
            continue;
        if (lbi_cell_peek(rest, 1) == '"') {
            rest.at++;
            continue;
        }
        splitter later = *s;
        find_line_end(&later, rest.at);
        s->starved = later.starved;
        if (!ends_cell(&later, rest.at + 1))
            return NULL;
        s->line_end = later.line_end;
        s->breaks += breaks;
        return rest.at;
    }
    s->starved |= rest.at == rest.end && !s->cursor->final;
    return NULL;
}

/* Within a line, lone quotes may stand inside quotes, as Wireshark writes them. */
static const char *closing_quote(splitter *s) {
    char quote = *s->at;
    bool lone_inside = false;
    for (const char *at = s->at + 1; at < s->line_end; at++) {
        if (*at != quote)
            continue;
        if (at + 1 < s->line_end && at[1] == quote && !(lone_inside && ends_cell(s, at + 2)))
            at++;
        else if (ends_cell(s, at + 1))
            return at;
        else
            lone_inside = true;
    }
    return quote == '"' && !lone_inside ? close_on_later_line(s) : NULL;
}

/* Whether the separator at `end` lies inside a date-time, or before a unit in brackets. */
static bool continues(const splitter *s, const char *start, const char *end) {
    lbi_moment moment;
    if (end == s->line_end)
        return false;
    lbi_cell next = {past_blanks(s, end + 1), s->line_end};
    char first = lbi_cell_peek(next, 0);
    if (s->separator == ',') /* Mar  4, 2024 23:50:18 */
        return next.at > end + 1 && lbi_is_letter(*start) && lbi_cell_length(next) >= 4 &&
               lbi_parse_moment((lbi_cell){start, next.at + 4}, &moment);
    if (s->separator != ' ')
        return false;
    if (first == '(' || first == '[')
        return lbi_is_letter(*start);
    bool clock_next = lbi_cell_peek(next, 1) == ':' || lbi_cell_peek(next, 2) == ':';
    bool suffix_next =
        lbi_is_letter(first) && lbi_is_digit(*start) &&
        lbi_cell_is_among((lbi_cell){next.at, next_separator(s, next.at)}, "am pm utc gmt");
    return (clock_next || suffix_next) &&
           lbi_parse_moment((lbi_cell){start, next_separator(s, next.at)}, &moment);
}

static bool starts_comment(const splitter *s, const char *at) {
    return *at == '#' && (at + 1 == s->line_end || at[1] == ' ');
}

static lbi_cell take_cell(splitter *s) {
    const char *start = s->at;
    bool quoted = start < s->line_end && (*start == '"' || *start == '\'');
    const char *close = quoted ? closing_quote(s) : NULL;
    if (close) {
        s->at = next_separator(s, close + 1);
        return (lbi_cell){start + 1, close};
    }
    const char *end = next_separator(s, start);
    for (int joined = 0; joined < 2 && continues(s, start, end); joined++)
        end = next_separator(s, past_blanks(s, end + 1));
    s->at = end;
    if (end == s->line_end && lbi_is_digit(lbi_cell_peek((lbi_cell){start, end}, 0)))
        for (const char *at = start + 1; at < end; at++)
            if (starts_comment(s, at) && is_blank(s, at[-1]))
                return (lbi_cell){start, at};
    return (lbi_cell){start, end};
}

/* Such as #N/A and #DIV/0!, which stand for a missing number. */
static bool is_spreadsheet_error(const splitter *s) {
    lbi_cell word = {s->at, next_separator(s, s->at)};
    word = lbi_cell_trim(word);
    return lbi_cell_is_among(word, "#N/A #NV #DIV/0! #VALUE! #WERT! #REF! #NAME? #NUM! #NULL!");
}

/* Passes over a comment sign, a code fence or a ruled line. */
static bool take_comment_sign(splitter *s) {
    lbi_cell line = {s->at, s->line_end};
    char first = lbi_cell_peek(line, 0);
    if (lbi_is_digit(first) || !first)
        return false;
    const char *ruled = line.at;
    while (ruled < line.end && *ruled && strchr("-=+|: \t", *ruled))
        ruled++;
    if (ruled == line.end && lbi_cell_length(line) >= 3) {
        s->at = line.end;
        return true;
    }
    if (first == '#' ? is_spreadsheet_error(s)
                     : first != '%' && !(strchr("/`", first) && lbi_cell_peek(line, 1) == first))
        return false;
    while (s->at < line.end && *s->at == first)
        s->at++;
    if (line.end - s->at > 7 && memcmp(s->at, "fields\t", 7) == 0) /* Zeek's header. */
        s->at += 7;
    return true;
}

static void take_cells(splitter *s, lbi_row *row) {
    row->count = row->separated = 0;
    for (;; s->at++) {
        s->at = past_blanks(s, s->at);
        if (s->separator == ' ' && (s->at == s->line_end || starts_comment(s, s->at)))
            return;
        splitter before = *s;
        lbi_cell cell = lbi_cell_trim(take_cell(s));
        if (row->comment && s->breaks) { /* A comment ends with its line. */
            *s = before;
            return;
        }
        if (row->separated < LBI_MAX_COLUMNS)
            row->cells[row->separated] = cell;
        row->separated++;
        if (cell.at < cell.end)
            row->count = row->separated;
        if (s->at == s->line_end || row->separated > 2 * LBI_MAX_COLUMNS)
            return;
    }
}

bool lbi_next_row(lbi_cursor *cursor, char separator, lbi_row *row) {
    if (cursor->text.at == cursor->text.end)
        return false;
    splitter s = {.at = cursor->text.at, .cursor = cursor, .separator = separator};
    find_line_end(&s, s.at);
    if (s.starved)
        return false;
    s.at = past_blanks(&s, s.at);
    row->comment = take_comment_sign(&s);
    take_cells(&s, row);
    if (s.starved)
        return false;
    row->line = cursor->line;
    row->text = (lbi_cell){cursor->text.at, s.line_end};
    row->unterminated = s.line_end == cursor->text.end;
    cursor->text.at = s.line_end + !row->unterminated;
    cursor->line += 1 + s.breaks;
    return true;
}
