/* A sequence of packets as CSV. Times have twelve decimals, and never pass through a double. */
#include "io/packets/formats.h"
#include "io/stream.h"

#include <string.h>

#define HEADING "time,bytes,source,port,class,seed"
#define BYTE_ORDER_MARK "\xef\xbb\xbf"
#define PS_PER_SECOND INT64_C(1000000000000)
#define LONGEST_LINE 128

lb_status lbi_packet_table_start(lb_output *output) {
    return lb_output_write(output, HEADING "\n", sizeof HEADING);
}

lb_status lbi_packet_table_write(lb_output *output, const lbi_packet_record *r) {
    char row[LONGEST_LINE];
    int length = snprintf(row, sizeof row,
                          "%" PRId64 ".%012" PRId64 ",%" PRIu32 ",%zu,%zu,%zu,%" PRIu64 "\n",
                          r->time / PS_PER_SECOND, r->time % PS_PER_SECOND, r->size, r->source,
                          r->port, r->traffic_class, r->seed);
    return lb_output_write(output, row, (size_t)length);
}

static bool is_digit(char c) {
    return c >= '0' && c <= '9';
}

static bool take_whole(const char **at, uint64_t most, uint64_t *value) {
    const char *start = *at;
    for (*value = 0; is_digit(**at); ++*at) {
        uint64_t digit = (uint64_t)(**at - '0');
        if (*value > (most - digit) / 10)
            return false;
        *value = *value * 10 + digit;
    }
    return *at > start;
}

static bool take_time(const char **at, int64_t *time) {
    uint64_t seconds;
    if (!take_whole(at, LB_MAX_TIME_PS / PS_PER_SECOND, &seconds))
        return false;
    *time = (int64_t)seconds * PS_PER_SECOND;
    if (**at != '.')
        return true;
    ++*at;
    for (int64_t unit = PS_PER_SECOND / 10; unit && is_digit(**at); unit /= 10)
        *time += unit * (*(*at)++ - '0');
    return true;
}

static bool parse_row(const char *at, lbi_packet_record *r) {
    uint64_t fields[5];
    if (!take_time(&at, &r->time))
        return false;
    for (size_t i = 0; i < 5; i++)
        if (*at++ != ',' || !take_whole(&at, i < 4 ? UINT32_MAX : UINT64_MAX, &fields[i]))
            return false;
    *r = (lbi_packet_record){r->time,           (size_t)fields[1],   (size_t)fields[2],
                             (size_t)fields[3], (uint32_t)fields[0], fields[4]};
    return !*at;
}

/* Without its line end. A line that is too long or holds a NUL comes back as no row at all. */
static bool next_line(FILE *file, char line[LONGEST_LINE]) {
    if (!fgets(line, LONGEST_LINE, file))
        return false;
    if (!strchr(line, '\n') && !feof(file))
        memcpy(line, "?", 2);
    line[strcspn(line, "\r\n")] = 0;
    return true;
}

static lb_status read_rows(FILE *file, lb_packets *packets) {
    char line[LONGEST_LINE];
    if (!next_line(file, line) ||
        (strcmp(line, HEADING) != 0 && strcmp(line, BYTE_ORDER_MARK HEADING) != 0))
        return LBI_FAIL(LB_ERR_FORMAT, "it is neither a capture nor a table whose first line is "
                                       "'" HEADING "'; give one of those");
    for (size_t number = 2; next_line(file, line); number++) {
        lbi_packet_record record;
        if (!*line)
            continue;
        if (!parse_row(line, &record))
            return LBI_FAIL(LB_ERR_FORMAT,
                            "line %zu is no packet; give seconds with up to 12 decimals and five "
                            "whole numbers, with commas between",
                            number);
        LBI_TRY(lbi_packet_record_add(packets, &record, "line", number));
    }
    return ferror(file) ? lbi_fail_errno("read it") : LB_OK;
}

lb_status lbi_packet_table_read(FILE *file, lb_packets *packets) {
    lb_status status = read_rows(file, packets);
    fclose(file);
    return status;
}
