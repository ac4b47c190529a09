#include "io/table/quantity.h"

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
        return (lbi_quantity){scale_of(word) / 8, false};
    bool spelt = strip_suffix(&word, "bytes") || strip_suffix(&word, "byte") ||
                 strip_suffix(&word, "octets");
    if (!spelt && !strip_suffix(&word, "b"))
        return (lbi_quantity){0, false};
    double scale = scale_of(word);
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

lbi_quantity lbi_read_quantity(lbi_cell name) {
    lbi_quantity found = {0};
    bool unclear = lbi_has_word(name, "pps pkts packets percent pct") ||
                   memchr(name.at, '%', lbi_cell_length(name));
    const char *unit_end = NULL;
    for (lbi_cell word = lbi_take_word(&name); word.at < word.end; word = lbi_take_word(&name)) {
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
