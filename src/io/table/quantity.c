#include "io/table/quantity.h"

#include <leakybucket/units.h>

static bool strip_suffix(lbi_cell *word, const char *suffix) {
    size_t length = strlen(suffix);
    if (lbi_cell_length(*word) < length ||
        !lbi_cell_is_among((lbi_cell){word->end - length, word->end}, suffix))
        return false;
    word->end -= length;
    return true;
}

/* Of a prefix such as "k" or "Mi", perhaps after a direction as in "rxkB"; 0 if it is none. */
static double scale_of(lbi_cell stem) {
    static const struct {
        const char *names;
        double scale;
    } prefixes[] = {{"k kilo", 1e3},     {"m mega", 1e6},     {"g giga", 1e9},
                    {"t tera", 1e12},    {"ki kibi", 0x1p10}, {"mi mebi", 0x1p20},
                    {"gi gibi", 0x1p30}, {"ti tebi", 0x1p40}};
    for (size_t length = 2; length <= 3 && length <= lbi_cell_length(stem); length++)
        if (lbi_cell_is_among((lbi_cell){stem.at, stem.at + length}, "rx tx in out"))
            stem.at += length;
    for (size_t i = 0; i < sizeof prefixes / sizeof *prefixes; i++)
        if (lbi_cell_is_among(stem, prefixes[i].names))
            return prefixes[i].scale;
    return stem.at == stem.end;
}

/* "kb" may be bits or bytes, and "KB" or iperf's "MBytes" may count in 1024s. */
static lbi_quantity read_word(lbi_cell word) {
    if (strip_suffix(&word, "bps")) {
        double scale = scale_of(word) / (memcmp(word.end, "Bps", 3) == 0 ? 1 : 8);
        return (lbi_quantity){scale > 0 ? scale : LBI_UNIT_UNKNOWN, true};
    }
    if (strip_suffix(&word, "bits") || strip_suffix(&word, "bit"))
        return (lbi_quantity){scale_of(word) > 0 ? scale_of(word) / 8 : LBI_UNIT_UNKNOWN, false};
    bool spelt = strip_suffix(&word, "bytes") || strip_suffix(&word, "byte") ||
                 strip_suffix(&word, "octets");
    if (!spelt && !strip_suffix(&word, "b"))
        return (lbi_quantity){0, false};
    double scale = scale_of(word);
    if (scale == 0 && (spelt || *word.end == 'B') && strchr("kmgi", lbi_lower(word.end[-1])))
        return (lbi_quantity){LBI_UNIT_UNKNOWN, false}; /* As in "rcvkB". */
    if (scale <= 1)
        return (lbi_quantity){spelt                            ? 1
                              : *word.end == 'B' || scale == 0 ? scale
                                                               : LBI_UNIT_UNKNOWN,
                              false};
    if (lbi_lower(word.end[-1]) == 'i')
        return (lbi_quantity){*word.end == 'b' && !spelt ? LBI_UNIT_UNKNOWN : scale, false};
    if (!spelt && *word.end == 'b')
        return (lbi_quantity){
            word.end[-1] == lbi_lower(word.end[-1]) ? LBI_UNIT_UNKNOWN : scale / 8, false};
    return (lbi_quantity){spelt || word.end[-1] == 'K' ? LBI_UNIT_UNKNOWN : scale, false};
}

static bool has_digit(lbi_cell text) {
    while (text.at < text.end && !lbi_is_digit(*text.at))
        text.at++;
    return text.at < text.end;
}

/* A hump after a prefix, as in "rxkB" or "MiBytes", does not end the word. */
static lbi_cell take_unit_word(lbi_cell *rest) {
    lbi_cell word = lbi_take_word(rest);
    if (word.at == word.end)
        return word;
    bool bare_b = lbi_cell_peek(*rest, 0) == 'B' &&
                  (!lbi_is_letter(lbi_cell_peek(*rest, 1)) || lbi_cell_peek(*rest, 1) == 'p');
    if (lbi_cell_peek(*rest, 0) == 'B' &&
        (scale_of(word) > 1 || (bare_b && strchr("ki", word.end[-1]))))
        word.end = lbi_take_word(rest).end;
    return word;
}

static bool holds(lbi_cell text, const char *part) {
    for (; lbi_cell_length(text) >= strlen(part); text.at++)
        if (memcmp(text.at, part, strlen(part)) == 0)
            return true;
    return false;
}

/* Whether the name counts something other than data, or has a factor apart from its unit. */
static bool is_unclear(lbi_cell name) {
    return lbi_has_word(name, "pps pkts rxpck txpck packets percent pct thousand thousands million "
                              "millions k kilo mega giga") ||
           holds(name, "%") || holds(name, "000") || holds(name, "1024") || holds(name, "^");
}

lbi_quantity lbi_read_quantity(lbi_cell name) {
    lbi_quantity found = {0};
    bool unclear = is_unclear(name);
    const char *unit_end = NULL;
    for (lbi_cell word = take_unit_word(&name); word.at < word.end; word = take_unit_word(&name)) {
        int64_t ns = unit_end && !found.is_rate ? lbi_time_unit_ns(word) : 0;
        lbi_quantity named = read_word(word);
        if (ns) {
            unclear |= has_digit((lbi_cell){unit_end, word.at}); /* As in "bytes per 10 s". */
            found = (lbi_quantity){found.bytes * LBI_SECOND_NS / (double)ns, true};
        } else if (named.bytes != 0) {
            unclear |=
                named.bytes < 0 || (unit_end && found.bytes != 1 && found.bytes != named.bytes);
            found = named;
            unit_end = word.end;
        }
    }
    return (lbi_quantity){unclear ? LBI_UNIT_UNKNOWN : found.bytes, found.is_rate};
}

bool lbi_names_rate(lbi_cell name) {
    return lbi_read_quantity(name).is_rate ||
           lbi_has_word(name, "rate bitrate throughput goodput bandwidth speed pps");
}

/* A bare "10G" or "220kbit" is a rate only where one is certain, so the unit must say so. */
bool lbi_parse_rate(lbi_cell cell, double *out) {
    char text[48];
    uint64_t bytes, seconds;
    lbi_cell unit = cell;
    if (lbi_cell_length(cell) >= sizeof text || !lbi_is_digit(lbi_cell_peek(cell, 0)) ||
        !(strip_suffix(&unit, "/s") || strip_suffix(&unit, "ps")))
        return false;
    snprintf(text, sizeof text, "%.*s", (int)lbi_cell_length(cell), cell.at);
    if (strlen(text) != lbi_cell_length(cell) || lb_units_dimension(text) != LB_DIMENSION_RATE ||
        lb_units_parse(text, LB_DIMENSION_RATE, &bytes, &seconds) != LB_OK)
        return false;
    *out = (double)bytes / (double)seconds;
    return true;
}
