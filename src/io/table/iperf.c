/* Each interval of a test has an object "sum" with its "seconds" and "bytes". They are picked out
 * as the text passes: a day's report is too large for Jansson's tree, and one that was interrupted,
 * streamed or appended to is not one JSON document. */
#include "io/table/iperf.h"

enum { LOOK_AHEAD = 4096 }; /* More than any key or number that matters. */

typedef struct {
    lbi_sink *sink;
    lbi_shown key, event; /* The latest key, and the latest value of "event". */
    int64_t depth;
    int64_t intervals_depth, sum_depth; /* Inside those values, their depth; else 0. */
    int64_t length_ns, bytes;           /* Of this sum; negative until they come. */
    bool omits, is_iperf, has_reverse;
    int64_t omitted, tests;
} report;

static bool is(const lbi_shown *word, const char *text) {
    return strcmp(word->text, text) == 0;
}

static void open_value(report *r) {
    r->depth++;
    r->tests += r->depth == 2 &&
                (is(&r->key, "intervals") || (is(&r->key, "data") && is(&r->event, "start")));
    if (r->depth == 2 &&
        (is(&r->key, "intervals") || (is(&r->key, "data") && is(&r->event, "interval"))))
        r->intervals_depth = r->depth;
    r->is_iperf |= r->intervals_depth != 0;
    r->has_reverse |= r->intervals_depth && is(&r->key, "sum_bidir_reverse");
    if (r->intervals_depth && is(&r->key, "sum")) {
        r->sum_depth = r->depth;
        r->length_ns = r->bytes = -1;
        r->omits = false;
    }
}

static lb_status close_value(report *r, int64_t line) {
    bool ends_sum = r->sum_depth && r->depth == r->sum_depth;
    r->intervals_depth = r->depth == r->intervals_depth ? 0 : r->intervals_depth;
    r->depth--;
    if (!ends_sum)
        return LB_OK;
    r->sum_depth = 0;
    if (r->length_ns < 0 || r->bytes < 0)
        return LBI_FAIL(LB_ERR_FORMAT,
                        "line %" PRId64 ": an interval lacks its seconds or its bytes; "
                        "give the report as iperf3 --json wrote it",
                        line);
    r->omitted += r->omits;
    if (r->omits || (!r->length_ns && !r->bytes))
        return LB_OK;
    if (!r->sink->count) /* The last interval is often short, so the mean is not the usual one. */
        LBI_TRY(
            lb_trace_builder_set_slot_ns(r->sink->builder, r->length_ns >> 62 ? 0 : r->length_ns));
    return lbi_sink_add_interval(r->sink, r->length_ns ? r->length_ns : 1, r->bytes);
}

static int64_t scaled(lbi_cell word, int64_t factor) {
    lbi_decimal number;
    int64_t value;
    bool rounded;
    bool read = lbi_parse_decimal(word, '.', &number) &&
                lbi_decimal_scale(number, factor, &value, &rounded);
    return read ? value : -1;
}

static void take_scalar(report *r, lbi_cell word) {
    if (r->depth == 1 && is(&r->key, "event"))
        lbi_cell_show(word, &r->event);
    if (!r->sum_depth || r->depth != r->sum_depth)
        return;
    if (is(&r->key, "seconds"))
        r->length_ns = scaled(word, LBI_SECOND_NS);
    else if (is(&r->key, "bytes"))
        r->bytes = scaled(word, 1);
    else if (is(&r->key, "omitted"))
        r->omits = lbi_cell_is_among(word, "true");
}

static bool ends_word(char c) {
    return (uint8_t)c <= ' ' || strchr("{}[],:\"", c);
}

/* A string without its quotes, or a bare word. */
static lbi_cell take_word(lbi_cell *text) {
    bool quoted = *text->at == '"';
    lbi_cell word = {text->at + quoted, text->at + quoted};
    while (word.end < text->end && (quoted ? *word.end != '"' : !ends_word(*word.end)))
        word.end += *word.end == '\\' && word.end + 1 < text->end ? 2 : 1;
    text->at = word.end + (quoted && word.end < text->end);
    return word;
}

static lb_status take_token(report *r, lbi_cursor *cursor) {
    char c = *cursor->text.at;
    if (c == '"' || !ends_word(c)) {
        lbi_cell word = take_word(&cursor->text);
        if (*r->key.text)
            take_scalar(r, word);
        else
            lbi_cell_show(word, &r->key);
        return LB_OK;
    }
    cursor->text.at++;
    cursor->line += c == '\n';
    if (c == '{' || c == '[')
        open_value(r);
    if (c > ' ' && c != ':')
        *r->key.text = '\0';
    return c == '}' || c == ']' ? close_value(r, cursor->line) : LB_OK;
}

static lb_status conclude(const report *r) {
    if (!r->is_iperf)
        return LBI_FAIL(LB_ERR_FORMAT, "it is JSON, perhaps a scenario, but not iperf3's; give a "
                                       "capture, or a table such as CSV");
    if (!r->sink->count)
        return LBI_FAIL(LB_ERR_FORMAT, "iperf3 reported no interval; see whether the test failed");
    r->sink->cut_short = r->depth > 0;
    if (r->tests > 1)
        LBI_TRY(lbi_sink_warn(r->sink, "it holds %" PRId64 " tests, which were put end to end",
                              r->tests));
    if (r->has_reverse)
        LBI_TRY(
            lbi_sink_warn(r->sink, "the test ran both ways, and only the forward one was read"));
    if (r->omitted)
        LBI_TRY(lbi_sink_warn(r->sink,
                              "skipped %" PRId64 " interval%s that iperf3 marks as omitted",
                              r->omitted, lbi_plural(r->omitted)));
    return LB_OK;
}

lb_status lbi_read_iperf(lbi_window *window, lbi_sink *sink) {
    report r = {.sink = sink};
    lbi_cursor *cursor = &window->cursor;
    sink->binned = true;
    while (cursor->text.at < cursor->text.end) {
        LBI_TRY(take_token(&r, cursor));
        if (lbi_cell_length(cursor->text) < LOOK_AHEAD && !cursor->final)
            LBI_TRY(lbi_window_fill(window, LB_TRACE_MAX_LINE));
    }
    return conclude(&r);
}
