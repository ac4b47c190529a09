#include "io/table/heading.h"

enum { LONGEST_NAME = 96, RANK_OF_HINT = 1, RANK_OF_PLAIN_NAME = 2 };

/* Names with their units and punctuation left out. tshark's fields outrank the plain names. */
static const struct {
    lbi_role role;
    int rank;
    const char *keys;
} names[] = {
    {LBI_TIME, 4, "frametimeepoch"},
    {LBI_TIME, 3, "frametimerelative"},
    {LBI_TIME, RANK_OF_PLAIN_NAME,
     "time t ts timestamp datetime frametime wscoltime arrival arrivaltime relativetime epoch "
     "epochtime elapsed zeit temps tiempo"},
    {LBI_SIZE, 3, "framelen framelength wirelen wirelength origlen originallength"},
    {LBI_SIZE, RANK_OF_PLAIN_NAME,
     "length len size packetlength packetlen packetsize pktlen pktsize framesize wscollength "
     "laenge l\xC3\xA4nge l\xE4nge taille longueur longitud"},
};

static const char *const hints[LBI_ROLES] = {"time times timestamp timestamps datetime epoch",
                                             "length len size bytes octets"};

/* Words that make a column something other than the arrival time, or the length on the wire. */
static const char *const vetoes[LBI_ROLES] = {
    "live rtt response delay duration latency zone end service wait waiting tcp dns http ntp rtp",
    "cap captured window win header hdr cumulative cum payload tcp udp ip ipv eth data segment "
    "content queue buffer burst per max mean avg average"};

static const char *const unknown_units[LBI_ROLES] = {
    "ticks cycles clocks slots samples ps picoseconds",
    "kb kib mb mib gb gib kbyte kbytes kilobytes megabytes kbit kbits mbit mbits words"};

static const char gap_words[] =
    "delta inter interarrival iat gap gaps diff difference previous next";

static bool is_word_byte(char c) {
    return lbi_is_letter(c) || c & 0x80;
}

/* The length of a space of any width, or of a full-width bracket or slash; else 0. */
static size_t break_length(lbi_cell rest) {
    lbi_cell wide = {rest.at, lbi_cell_length(rest) >= 3 ? rest.at + 3 : rest.at};
    bool is_mark =
        lbi_cell_peek(rest, 0) & 0x80 &&
        lbi_cell_is_among(wide, "\xEF\xBC\x88 \xEF\xBC\x89 \xEF\xBC\xBB \xEF\xBC\xBD \xEF\xBC\x8F");
    return is_mark ? 3 : lbi_cell_space(rest);
}

lbi_cell lbi_take_word(lbi_cell *rest) {
    while (rest->at < rest->end && (!is_word_byte(*rest->at) || break_length(*rest)))
        rest->at += break_length(*rest) ? break_length(*rest) : 1;
    const char *start = rest->at;
    for (; rest->at < rest->end && is_word_byte(*rest->at); rest->at++) {
        bool capital = *rest->at != lbi_lower(*rest->at);
        if (rest->at - start > 2 && capital && rest->at[-1] == lbi_lower(rest->at[-1]))
            break;
        if (rest->at > start && break_length(*rest) > (rest->at[-1] & 0x80 ? 1U : 0U))
            break;
    }
    return (lbi_cell){start, rest->at};
}

bool lbi_has_word(lbi_cell name, const char *words) {
    for (lbi_cell word = lbi_take_word(&name); word.at < word.end; word = lbi_take_word(&name))
        if (lbi_cell_is_among(word, words))
            return true;
    return false;
}

/* Whether the text ends in a number other than 1, and perhaps a space. */
static bool ends_in_multiple(lbi_cell text) {
    text = lbi_cell_trim(text);
    const char *start = text.end;
    while (start > text.at && (lbi_is_digit(start[-1]) || start[-1] == '.' || start[-1] == ','))
        start--;
    lbi_cell number = {start, text.end};
    return start < text.end && lbi_is_digit(text.end[-1]) && !lbi_cell_is_among(number, "1");
}

static bool note_unit(lbi_heading *heading, lbi_cell before, lbi_cell word) {
    int64_t units[LBI_ROLES] = {lbi_time_unit_ns(word), lbi_size_unit_bits(word)};
    for (int role = 0; role < LBI_ROLES; role++) {
        if (lbi_cell_is_among(word, unknown_units[role]))
            units[role] = LBI_UNIT_UNKNOWN;
        if (!units[role])
            continue;
        bool clash = heading->unit[role] && heading->unit[role] != units[role];
        heading->unit[role] = clash ? LBI_UNIT_UNKNOWN : units[role];
        heading->has_multiple[role] |= ends_in_multiple(before);
        return true;
    }
    return false;
}

static void rank_by_key(lbi_heading *heading, lbi_cell key, size_t name_length) {
    for (size_t i = 0; i < sizeof names / sizeof *names; i++)
        if (lbi_cell_is_among(key, names[i].keys))
            heading->rank[names[i].role] = names[i].rank;
    /* A unit alone, such as "bytes" or "ms"; a single letter may be anything. */
    for (int role = 0; role < LBI_ROLES; role++)
        if (key.at == key.end && name_length > 1 && heading->unit[role] && !heading->unit[!role])
            heading->rank[role] = RANK_OF_HINT;
    if (heading->unit[LBI_TIME]) /* Bytes a second, or a length of time. */
        heading->rank[LBI_SIZE] = 0;
    heading->holds_dates = lbi_cell_is_among(key, "date datum");
    if (heading->holds_dates)
        heading->rank[LBI_TIME] = RANK_OF_HINT;
}

lbi_heading lbi_read_heading(lbi_cell name) {
    lbi_heading heading = {0};
    char key[LONGEST_NAME];
    size_t key_length = 0;
    size_t name_length = lbi_cell_length(name);
    const char *start = name.at;
    bool vetoed[LBI_ROLES] = {false, false};
    if (name_length > sizeof key)
        return heading;
    for (lbi_cell word = lbi_take_word(&name); word.at < word.end; word = lbi_take_word(&name)) {
        for (int role = 0; role < LBI_ROLES; role++) {
            heading.rank[role] |= lbi_cell_is_among(word, hints[role]) ? RANK_OF_HINT : 0;
            vetoed[role] |= lbi_cell_is_among(word, vetoes[role]);
        }
        heading.holds_gaps |= lbi_cell_is_among(word, gap_words);
        if (note_unit(&heading, (lbi_cell){start, word.at}, word) || lbi_cell_is_among(word, "in"))
            continue;
        memcpy(key + key_length, word.at, lbi_cell_length(word));
        key_length += lbi_cell_length(word);
    }
    rank_by_key(&heading, (lbi_cell){key, key + key_length}, name_length);
    if (vetoed[LBI_TIME] || heading.holds_gaps)
        heading.rank[LBI_TIME] = 0;
    if (vetoed[LBI_SIZE])
        heading.rank[LBI_SIZE] = 0;
    return heading;
}

int64_t lbi_column_unit(lbi_cell name, lbi_role role) {
    lbi_heading heading = lbi_read_heading(name);
    return heading.has_multiple[role] ? LBI_UNIT_UNKNOWN : heading.unit[role];
}
