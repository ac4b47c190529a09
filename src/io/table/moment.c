/* Dates and times of day. strptime depends on the locale, and drops fractions of a second. */
#include "io/table/cell.h"

static bool take(lbi_cell *rest, char c) {
    bool found = rest->at < rest->end && lbi_lower(*rest->at) == c;
    rest->at += found;
    return found;
}

static void skip_spaces(lbi_cell *rest) {
    for (size_t length; (length = lbi_cell_space(*rest));)
        rest->at += length;
}

static bool take_integer(lbi_cell *rest, int fewest_digits, int most_digits, int *value) {
    int count = 0;
    for (*value = 0; count < most_digits && lbi_is_digit(lbi_cell_peek(*rest, 0)); count++)
        *value = 10 * *value + (*rest->at++ - '0');
    return count >= fewest_digits;
}

static lbi_cell take_word(lbi_cell *rest) {
    const char *start = rest->at;
    while (lbi_is_letter(lbi_cell_peek(*rest, 0)))
        rest->at++;
    return (lbi_cell){start, rest->at};
}

int lbi_month_number(lbi_cell cell) {
    static const char *const months[] = {"jan january", "feb february", "mar march",
                                         "apr april",   "may",          "jun june",
                                         "jul july",    "aug august",   "sep sept september",
                                         "oct october", "nov november", "dec december"};
    for (int i = 0; i < 12 && lbi_cell_length(cell) >= 3; i++)
        if (lbi_cell_is_among(cell, months[i]))
            return i + 1;
    return 0;
}

/* Two digits, which need the month's name to tell them from a day, are 1969 to 2068 as in POSIX. */
static bool take_year(lbi_cell *rest, bool may_be_short, lbi_moment *m) {
    const char *start = rest->at;
    take_integer(rest, 2, 4, &m->year);
    if (rest->at - start != 2 || !may_be_short)
        return rest->at - start == 4;
    m->year += m->year < 69 ? 2000 : 1900;
    return true;
}

/* Mar  4, 2024, Mar-04-24 or mar/04/2024 */
static bool take_month_first(lbi_cell *rest, lbi_moment *m) {
    m->month = lbi_month_number(take_word(rest));
    char joint = lbi_cell_peek(*rest, 0);
    bool joined = take(rest, '-') || take(rest, '/');
    skip_spaces(rest);
    if (!m->month || !take_integer(rest, 1, 2, &m->day))
        return false;
    if (joined)
        return take(rest, joint) && take_year(rest, true, m);
    take(rest, ',');
    skip_spaces(rest);
    return take_year(rest, false, m);
}

/* 2024-03-04, 04/03/2024, 04.03.2024, 4 Mar 2024, 4-Mar-24, or 20240304 before T or _ */
static bool take_number_first(lbi_cell *rest, lbi_moment *m) {
    const char *start = rest->at;
    int first;
    if (!take_integer(rest, 1, 4, &first))
        return false;
    bool year_first = rest->at - start > 2;
    char joint = lbi_cell_peek(*rest, 0);
    m->year = m->day = first;
    if (lbi_is_digit(joint))
        return take_integer(rest, 2, 2, &m->month) && take_integer(rest, 2, 2, &m->day) &&
               (lbi_cell_peek(*rest, 0) == 'T' || lbi_cell_peek(*rest, 0) == '_');
    if (!joint || !strchr("-/. ", joint))
        return false;
    rest->at++;
    m->month = lbi_month_number(take_word(rest));
    bool numeric = !m->month;
    if (numeric && (joint == ' ' || rest->at[-1] != joint || !take_integer(rest, 1, 2, &m->month)))
        return false;
    m->order_unknown = numeric && !year_first && joint != '.';
    return take(rest, joint) && (year_first ? take_integer(rest, 1, 2, &m->day)
                                            : take_year(rest, !numeric && joint != ' ', m));
}

static void take_fraction(lbi_cell *rest, lbi_moment *m) {
    if (!take(rest, '.') && !take(rest, ','))
        return;
    int64_t place = LBI_SECOND_NS;
    for (; lbi_is_digit(lbi_cell_peek(*rest, 0)); rest->at++) {
        int digit = *rest->at - '0';
        m->clock_ns += place == 1 && digit >= 5;
        place /= 10;
        m->clock_ns += digit * place;
        m->rounded |= !place && digit;
    }
}

static bool take_half_day(lbi_cell *rest, int *hour) {
    lbi_cell after = *rest;
    skip_spaces(&after);
    lbi_cell word = take_word(&after);
    if (!lbi_cell_is_among(word, "am pm"))
        return *hour < 24;
    bool valid = *hour >= 1 && *hour <= 12;
    *hour = *hour % 12 + (lbi_lower(*word.at) == 'p' ? 12 : 0);
    *rest = after;
    return valid;
}

/* After a date, as in a file's name: 10.00.00, 10-00-00 or 100000. */
static bool take_other_clock(lbi_cell *rest, int *minute, int *second) {
    char joint = lbi_cell_peek(*rest, 0);
    bool joined = take(rest, '.') || take(rest, '-') || take(rest, '_');
    return take_integer(rest, 2, 2, minute) && (!joined || take(rest, joint)) &&
           take_integer(rest, 2, 2, second);
}

/* Without a date the seconds must be there, as 12:34 may be hours or minutes. */
static bool take_clock(lbi_cell *rest, lbi_moment *m) {
    int hour, minute, second = 0;
    if (!take_integer(rest, 1, 2, &hour))
        return false;
    bool has_colon = take(rest, ':');
    if (has_colon ? !take_integer(rest, 2, 2, &minute)
                  : !m->has_date || !take_other_clock(rest, &minute, &second))
        return false;
    bool has_seconds = !has_colon || take(rest, ':');
    if (has_colon && (has_seconds ? !take_integer(rest, 2, 2, &second) : !m->has_date))
        return false;
    if (has_seconds)
        take_fraction(rest, m);
    if (!take_half_day(rest, &hour) || minute > 59 || second > 60)
        return false;
    m->clock_ns += ((hour * 60 + minute) * 60 + second) * LBI_SECOND_NS;
    return true;
}

static bool take_offset(lbi_cell *rest, lbi_moment *m) {
    bool west = take(rest, '-');
    int hours, minutes = 0;
    if ((!west && !take(rest, '+')) || !take_integer(rest, 1, 2, &hours))
        return false;
    if ((take(rest, ':') || rest->at < rest->end) && !take_integer(rest, 2, 2, &minutes))
        return false;
    m->clock_ns += (west ? 60 : -60) * (hours * 60 + minutes) * LBI_SECOND_NS;
    return hours < 24 && minutes < 60 && rest->at == rest->end;
}

static bool take_zone(lbi_cell rest, lbi_moment *m) {
    skip_spaces(&rest);
    lbi_cell whole = rest;
    lbi_cell word = take_word(&rest);
    if (whole.at == whole.end)
        return true;
    m->has_offset = word.at == word.end ||
                    (lbi_cell_is_among(word, "z utc gmt") && lbi_cell_peek(rest, 0) != ' ');
    if (m->has_offset)
        return rest.at == rest.end || take_offset(&rest, m);
    m->zone_name = whole;
    for (; rest.at < rest.end; rest.at++)
        if (lbi_is_digit(*rest.at) || *rest.at == ',' || *rest.at == ';')
            return false;
    return true;
}

bool lbi_parse_moment(lbi_cell cell, lbi_moment *out) {
    *out = (lbi_moment){.zone_name = {cell.end, cell.end}};
    if (lbi_cell_peek(cell, 1) != ':' && lbi_cell_peek(cell, 2) != ':') {
        out->has_date = lbi_is_letter(lbi_cell_peek(cell, 0)) ? take_month_first(&cell, out)
                                                              : take_number_first(&cell, out);
        if (!out->has_date || cell.at == cell.end)
            return out->has_date;
        bool joined = *cell.at && strchr("tT,_-:", *cell.at);
        if (!joined && !lbi_cell_space(cell))
            return false;
        cell.at += joined;
        skip_spaces(&cell);
    }
    out->has_clock = true;
    return take_clock(&cell, out) && take_zone(cell, out);
}

bool lbi_days_since_epoch(int year, int month, int day, int64_t *days) {
    static const int starts[] = {0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334, 365};
    enum { DAYS_BEFORE_1970 = 719162 };
    if (year < 1678 || year > 2261 || month < 1 || month > 12)
        return false;
    bool leap = year % 4 == 0 && (year % 100 != 0 || year % 400 == 0);
    if (day < 1 || day > starts[month] - starts[month - 1] + (leap && month == 2))
        return false;
    int past = year - 1;
    *days = 365 * past + past / 4 - past / 100 + past / 400 - DAYS_BEFORE_1970 + starts[month - 1] +
            (leap && month > 2) + day - 1;
    return true;
}
