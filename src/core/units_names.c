/* The names of units. */
#include "core/names.h"
#include "core/units.h"

#include <string.h>

/* These take no prefix. */
static const lbi_unit whole_names[] = {
    {"", LB_DIMENSION_NONE, 0, 0, 1, false},
    {"ps", LB_DIMENSION_TIME, -12, -12, 1, false},
    {"ns", LB_DIMENSION_TIME, -9, -9, 1, false},
    {"us", LB_DIMENSION_TIME, -6, -6, 1, false},
    {"\xC2\xB5s", LB_DIMENSION_TIME, -6, -6, 1, false}, /* The micro sign. */
    {"\xCE\xBCs", LB_DIMENSION_TIME, -6, -6, 1, false}, /* The Greek mu. */
    {"ms", LB_DIMENSION_TIME, -3, -3, 1, false},
    {"s", LB_DIMENSION_TIME, 0, 0, 1, false},
    {"min", LB_DIMENSION_TIME, 0, 0, 60, false},
    {"h", LB_DIMENSION_TIME, 0, 0, 3600, false},
    {"d", LB_DIMENSION_TIME, 0, 0, 86400, false},
    {"Kpps", LB_DIMENSION_FREQUENCY, 3, 3, 1, false},
    {"cell", LB_DIMENSION_SIZE, 0, 0, 1, true},
    {"cells", LB_DIMENSION_SIZE, 0, 0, 1, true},
    {"slot", LB_DIMENSION_TIME, 0, 0, 1, true},
    {"slots", LB_DIMENSION_TIME, 0, 0, 1, true},
    {"cell/slot", LB_DIMENSION_RATE, 0, 0, 1, true},
    {"cells/slot", LB_DIMENSION_RATE, 0, 0, 1, true},
};

static const struct {
    const char *name;
    int twos, fives;
} prefixes[] = {{"", 0, 0},    {"k", 3, 3},   {"M", 6, 6},   {"G", 9, 9},  {"T", 12, 12},
                {"Ki", 10, 0}, {"Mi", 20, 0}, {"Gi", 30, 0}, {"Ti", 40, 0}},
  sizes[] = {{"B", 0, 0}, {"byte", 0, 0}, {"bytes", 0, 0}, {"bit", -3, 0}, {"bits", -3, 0}};

static const char *const frequencies[] = {"/s",        "cell/s", "cells/s", "packet/s",
                                          "packets/s", "pps",    "Hz"};

static const char *after(const char *text, const char *start) {
    size_t length = strlen(start);
    return strncmp(text, start, length) == 0 ? text + length : NULL;
}

/* Completes a unit whose prefix is already in it. */
static bool find_stem(const char *stem, lbi_unit *unit) {
    for (size_t i = 0; i < LBI_LENGTH(sizes); i++) {
        const char *rest = after(stem, sizes[i].name);
        if (rest && (!*rest || strcmp(rest, "/s") == 0)) {
            unit->dimension = *rest ? LB_DIMENSION_RATE : LB_DIMENSION_SIZE;
            unit->twos += sizes[i].twos;
            return true;
        }
    }
    unit->dimension = LB_DIMENSION_FREQUENCY;
    bool decimal = unit->twos == unit->fives;
    /* "10 M/s" more likely lacks its "bit" than counts events. */
    for (size_t i = unit->twos ? 1 : 0; decimal && i < LBI_LENGTH(frequencies); i++)
        if (strcmp(stem, frequencies[i]) == 0)
            return true;
    return false;
}

static bool is_among(const char *stem, const char *const *stems, size_t count) {
    for (size_t i = 0; i < count; i++)
        if (strcmp(stem, stems[i]) == 0)
            return true;
    return false;
}

#define IS_AMONG(stem, stems) is_among(stem, stems, LBI_LENGTH(stems))

/* Bit rates as network engineers write them. Their K is 1000, and their m is mega. */
static bool find_bit_rate(const char *name, bool wants_rate, lbi_unit *unit) {
    static const char letters[] = "kKmMgGtT";
    static const char *const spelt_out[] = {"bit/s", "bits/s", "bit/sec", "bits/sec"};
    static const char *const abridged[] = {"bps", "b/s"}, *const timeless[] = {"", "bit", "bits"};
    const char *letter = *name ? strchr(letters, *name) : NULL, *stem = name + (letter != NULL);
    int tens = letter ? 3 * (1 + (int)(letter - letters) / 2) : 0;
    *unit = (lbi_unit){name, LB_DIMENSION_RATE, tens - 3, tens, 1, false};
    bool may_be_bytes = letter && strchr("mgt", *letter); /* As tc reads mbps. */
    return IS_AMONG(stem, spelt_out) || (IS_AMONG(stem, abridged) && !may_be_bytes) ||
           (IS_AMONG(stem, timeless) && wants_rate && *name);
}

bool lbi_unit_find(const char *name, lb_dimension wanted, lbi_unit *unit) {
    if (find_bit_rate(name, wanted == LB_DIMENSION_RATE, unit))
        return true;
    for (size_t i = 0; i < LBI_LENGTH(whole_names); i++)
        if (strcmp(name, whole_names[i].name) == 0) {
            *unit = whole_names[i];
            return true;
        }
    for (size_t i = 0; i < LBI_LENGTH(prefixes); i++) {
        const char *stem = after(name, prefixes[i].name);
        *unit = (lbi_unit){name, LB_DIMENSION_NONE, prefixes[i].twos, prefixes[i].fives, 1, false};
        if (stem && find_stem(stem, unit))
            return true;
    }
    return false;
}

const char *lbi_unit_fault(const char *name) {
    static const char *const bits_or_bytes[] = {"", "/s", "b", "b/s", "bps", "Bps", "ib", "ib/s"};
    const char *stem = strchr("kKmMgGtT", *name) ? name + 1 : name;
    if (IS_AMONG(stem, bits_or_bytes))
        return "is ambiguous, as that unit is used for both bits and bytes";
    lbi_unit unit;
    if (*name == 'K' && lbi_unit_find(stem, LB_DIMENSION_NONE, &unit))
        return "is ambiguous, as K is used for both 1000 (k) and 1024 (Ki)";
    return "has an unknown unit";
}
