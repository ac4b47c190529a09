/* A sequence of packets as CSV. Times have twelve decimals, and never pass through a double. */
#include "io/packets/formats.h"
#include "io/stream.h"
#include "io/table/row.h"

#include <stdlib.h>

#define HEADING "time,bytes,source,port,class,seed"
#define BYTE_ORDER_MARK "\xef\xbb\xbf"
#define PS_PER_SECOND INT64_C(1000000000000)
#define LONGEST_LINE 1024

enum { TIME, BYTES, SOURCE, PORT, CLASS, SEED, FIELDS };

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

typedef struct {
    char line[LONGEST_LINE], separator;
    size_t columns[FIELDS], width;
    lbi_row row;
} reader;

/* Digits alone: a spreadsheet's 1.23E+19 is not the seed that was written. */
static bool parse_whole(lbi_cell cell, uint64_t most, uint64_t *value) {
    *value = 0;
    for (const char *at = cell.at; at < cell.end; at++) {
        uint64_t digit = (uint64_t)(*at - '0');
        if (!lbi_is_digit(*at) || *value > (most - digit) / 10)
            return false;
        *value = *value * 10 + digit;
    }
    return cell.at < cell.end;
}

/* Between commas, a quoted "1,250" may be either of two numbers. */
static bool parse_time(lbi_cell cell, char separator, int64_t *time) {
    bool comma = memchr(cell.at, ',', lbi_cell_length(cell));
    lbi_decimal number;
    bool rounded;
    return !(comma && separator == ',') && lbi_parse_decimal(cell, comma ? ',' : '.', &number) &&
           !lbi_cell_length(number.unit) && !number.negative &&
           lbi_decimal_scale(number, PS_PER_SECOND, time, &rounded) && !rounded &&
           *time <= LB_MAX_TIME_PS;
}

static bool parse_row(const reader *r, lbi_packet_record *record) {
    uint64_t fields[FIELDS];
    int64_t time;
    if (r->row.count > r->width ||
        !parse_time(lbi_row_cell(&r->row, r->columns[TIME]), r->separator, &time))
        return false;
    for (int i = BYTES; i < FIELDS; i++)
        if (!parse_whole(lbi_row_cell(&r->row, r->columns[i]), i == SEED ? UINT64_MAX : UINT32_MAX,
                         &fields[i]))
            return false;
    *record = (lbi_packet_record){time,
                                  (size_t)fields[SOURCE],
                                  (size_t)fields[PORT],
                                  (size_t)fields[CLASS],
                                  (uint32_t)fields[BYTES],
                                  fields[SEED]};
    return true;
}

/* Without its line end. A line that is too long or holds a NUL comes back as no row at all. */
static bool next_line(FILE *file, char line[LONGEST_LINE]) {
    if (!fgets(line, LONGEST_LINE, file))
        return false;
    size_t length = strcspn(line, "\r\n");
    if ((!strchr(line, '\n') && !feof(file)) || line[length + strspn(line + length, "\r\n")])
        memcpy(line, "?", 2);
    else
        line[length] = 0;
    return true;
}

static void split(reader *r, const char *text) {
    lbi_cursor cursor = {lbi_cell_of(text), .final = true};
    if (!lbi_next_row(&cursor, r->separator, &r->row))
        r->row.count = 0;
}

static bool find_columns(reader *r) {
    static const char *const names[FIELDS] = {"time", "bytes", "source", "port", "class", "seed"};
    bool marked = strncmp(r->line, BYTE_ORDER_MARK, strlen(BYTE_ORDER_MARK)) == 0;
    r->separator = r->line[strcspn(r->line, ",;\t")];
    if (!r->separator)
        return false;
    split(r, r->line + (marked ? strlen(BYTE_ORDER_MARK) : 0));
    r->width = r->row.count;
    for (int i = 0; i < FIELDS; i++) {
        size_t matches = 0;
        for (size_t column = 0; column < r->width; column++)
            if (lbi_cell_is_among(lbi_row_cell(&r->row, column), names[i])) {
                r->columns[i] = column;
                matches++;
            }
        if (matches != 1)
            return false;
    }
    return true;
}

static lb_status read_rows(reader *r, FILE *file, lb_packets *packets) {
    if (!next_line(file, r->line) || !find_columns(r))
        return LBI_FAIL(LB_ERR_FORMAT, "it is neither a capture nor a table whose first line is "
                                       "'" HEADING "'; give one of those");
    for (size_t number = 2; next_line(file, r->line); number++) {
        lbi_packet_record record;
        split(r, r->line);
        if (!r->row.count)
            continue;
        if (r->row.comment || !parse_row(r, &record))
            return LBI_FAIL(LB_ERR_FORMAT,
                            "line %zu is no packet; give seconds with up to 12 decimals, and five "
                            "whole numbers in digits alone",
                            number);
        LBI_TRY(lbi_packet_record_add(packets, &record, "line", number));
    }
    return ferror(file) ? lbi_fail_errno("read it") : LB_OK;
}

lb_status lbi_packet_table_read(FILE *file, lb_packets *packets) {
    reader *r = malloc(sizeof *r);
    lb_status status = r ? read_rows(r, file, packets) : LBI_NO_MEMORY();
    free(r);
    fclose(file);
    return status;
}
