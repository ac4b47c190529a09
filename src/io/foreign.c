#include "io/foreign.h"

enum { TEXT_SAMPLE = 1024, SAMPLED_LINES = 24, LONGEST_SAMPLED_LINE = 400 };

#define MAGIC(bytes) bytes, sizeof(bytes) - 1
#define EDITCAP "; convert it with editcap -F pcapng"

static const struct {
    const char *magic;
    size_t length;
    const char *advice;
} binaries[] = {
    {MAGIC("PK\x03\x04"), "a zip archive or a workbook; unpack it, or save the sheet as CSV"},
    {MAGIC("\xD0\xCF\x11\xE0"), "an Excel workbook; save the sheet as CSV"},
    {MAGIC("\x28\xB5\x2F\xFD"), "compressed with zstd; decompress it first"},
    {MAGIC("\x50\x2A\x4D\x18"), "compressed with pzstd; decompress it first, with zstd -d"},
    {MAGIC("\x04\x22\x4D\x18"), "compressed with lz4; decompress it first"},
    {MAGIC("\xFD\x37zXZ"), "compressed with xz; decompress it first"},
    {MAGIC("BZh"), "compressed with bzip2; decompress it first"},
    {MAGIC("\x1F\x8B"), "gzipped twice; decompress it once first"},
    {MAGIC("snoop\0\0\0"), "a snoop capture" EDITCAP},
    {MAGIC("GMBU"), "a Network Monitor capture" EDITCAP},
};

/* The length of the ERF record that could start here, or 0. Its header is a little-endian time in
 * 32.32 bits, a type, flags, and the length. Types that are also white space are left out. */
static size_t erf_record(const uint8_t *at, size_t size) {
    enum { HEADER = 16, LAST_TYPE = 29, YEAR_1995 = 0x2F };
    if (size < HEADER)
        return 0;
    unsigned type = at[8] & 0x7FU;
    size_t length = (size_t)at[10] << 8 | at[11];
    bool known = type && type <= LAST_TYPE && (type < '\t' || type > '\r');
    return known && at[7] >= YEAR_1995 && length >= HEADER && length <= size ? length : 0;
}

/* ERF has no magic number, so a second record must follow within the same half year. */
static bool is_erf(const uint8_t *head, size_t size) {
    size_t first = erf_record(head, size);
    return first && (first == size ||
                     (erf_record(head + first, size - first) && head[first + 7] == head[7]));
}

const char *lbi_foreign_binary(const uint8_t *head, size_t size) {
    for (size_t i = 0; i < sizeof binaries / sizeof *binaries; i++)
        if (size >= binaries[i].length && memcmp(head, binaries[i].magic, binaries[i].length) == 0)
            return binaries[i].advice;
    return is_erf(head, size) ? "an ERF capture" EDITCAP : NULL;
}

#define TCPDUMP                                                                                    \
    "tcpdump's printed text, whose lengths leave out the headers; capture with tcpdump -w FILE"
#define IPERF "iperf's printed report; run iperf3 with --json"
#define CANDUMP                                                                                    \
    "a candump log; convert it with editcap -F pcapng, or capture with tcpdump -i can0 -w FILE"

/* In a pattern, '9' stands for a digit, 'X' for a hexadecimal one, and '*' for any text. */
static const struct {
    const char *pattern, *advice;
} printouts[] = {
    {"9*9 IP *9* > *: *", TCPDUMP},  {"9*9 IP6 * > *: *", TCPDUMP},
    {"9*9 IP (tos *", TCPDUMP},      {"9*9 * > *, ethertype *", TCPDUMP},
    {"9*9 ARP, *", TCPDUMP},         {"[*] *9-*9 *sec *Bytes *s/sec*", IPERF},
    {"(9*9) *can* XXX*#*", CANDUMP}, {"*can9 *XXX *[9*] *", CANDUMP},
};

static bool fits(char wanted, char c) {
    if (wanted == 'X')
        return lbi_is_digit(c) || (c >= 'A' && c <= 'F');
    return wanted == '9' ? lbi_is_digit(c) : wanted == c;
}

/* fnmatch() would depend on the locale. A mismatch goes back to the latest star alone. */
static bool matches(lbi_cell line, const char *pattern) {
    const char *star = NULL, *resume = line.at;
    while (line.at < line.end) {
        if (*pattern == '*') {
            star = ++pattern;
            resume = line.at;
        } else if (*pattern && fits(*pattern, *line.at)) {
            pattern++, line.at++;
        } else if (star) {
            pattern = star;
            line.at = ++resume;
        } else {
            return false;
        }
    }
    return !pattern[strspn(pattern, "*")];
}

const char *lbi_foreign_text(lbi_cell text) {
    for (int seen = 0; seen < SAMPLED_LINES && text.at < text.end; seen++) {
        const char *end = memchr(text.at, '\n', lbi_cell_length(text));
        lbi_cell line = lbi_cell_trim((lbi_cell){text.at, end ? end : text.end});
        if (lbi_cell_length(line) > LONGEST_SAMPLED_LINE)
            line.end = line.at + LONGEST_SAMPLED_LINE;
        for (size_t i = 0; i < sizeof printouts / sizeof *printouts; i++)
            if (matches(line, printouts[i].pattern))
                return printouts[i].advice;
        text.at = end ? end + 1 : text.end;
    }
    return NULL;
}

bool lbi_is_binary(lbi_cell text) {
    size_t length = lbi_cell_length(text) < TEXT_SAMPLE ? lbi_cell_length(text) : TEXT_SAMPLE;
    size_t controls = 0;
    for (size_t i = 0; i < length; i++)
        controls += (uint8_t)text.at[i] < '\t' || (text.at[i] > '\r' && text.at[i] < '\x1A');
    return controls > 2 && 16 * controls > length;
}

bool lbi_is_json(lbi_cell text) {
    bool in_object = false;
    for (; text.at < text.end && *text.at && strchr("[{ \t\r\n", *text.at); text.at++)
        in_object |= *text.at == '{';
    return in_object && lbi_cell_peek(text, 0) == '"';
}
