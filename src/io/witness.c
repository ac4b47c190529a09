/* Arrivals as a table or a capture: one packet for each cell. */
#include "io/frame.h"

#include <leakybucket/witness_file.h>
#include <math.h>

enum { DEFAULT_BYTES = 64, LONGEST_ROW = 48 };
#define DEFAULT_SECONDS 1e-6
#define NS_PER_SECOND 1000000000

typedef struct {
    size_t slot, source;
    int64_t ns, bytes;
} packet;

typedef struct {
    const void *heading;
    size_t heading_size;
    int64_t least_bytes, most_bytes;
    int64_t overhead; /* In the file, for each packet. */
    bool has_payload;
    lb_status (*write)(lb_output *output, packet p, int64_t copies);
} format;

static lb_status write_rows(lb_output *output, packet p, int64_t copies) {
    char row[2 * LONGEST_ROW];
    int length = snprintf(row, sizeof row, "%" PRId64 ".%09" PRId64 ",%" PRId64 ",%zu,%zu\n",
                          p.ns / NS_PER_SECOND, p.ns % NS_PER_SECOND, p.bytes, p.slot, p.source);
    while (copies--)
        LBI_TRY(lb_output_write(output, row, (size_t)length));
    return LB_OK;
}

static lb_status write_frames(lb_output *output, packet p, int64_t copies) {
    while (copies--)
        LBI_TRY(lbi_frame_write(output, &(lbi_frame){p.ns, p.bytes, .source = p.source}));
    return LB_OK;
}

static lb_status write_all(lb_output *output, const format *f, const lb_arrivals *arrivals,
                           double slot_seconds, int64_t bytes) {
    LBI_TRY(lb_output_write(output, f->heading, f->heading_size));
    for (size_t slot = 0; slot < lb_arrivals_slot_count(arrivals); slot++) {
        const int64_t *cells = lb_arrivals_slot(arrivals, slot);
        /* Up, to stay within the slot; but not for the rounding error of a whole number. */
        double exact = (double)slot * slot_seconds * NS_PER_SECOND;
        int64_t ns =
            (int64_t)(fabs(exact - round(exact)) < 1e-15 * exact ? round(exact) : ceil(exact));
        for (size_t i = 0; i < lb_arrivals_source_count(arrivals); i++)
            if (cells[i])
                LBI_TRY(f->write(output, (packet){slot, i, ns, bytes}, cells[i]));
    }
    return lb_output_finish(output);
}

static lb_status write_file(const format *f, const lb_arrivals *arrivals, const char *path,
                            double slot_seconds, int64_t cell_bytes) {
    LBI_REQUIRE(arrivals);
    bool has_link = lb_arrivals_cell_bytes(arrivals) > 0;
    if (slot_seconds == 0)
        slot_seconds = has_link ? lb_arrivals_slot_seconds(arrivals) : DEFAULT_SECONDS;
    if (cell_bytes == 0)
        cell_bytes = has_link ? lb_arrivals_cell_bytes(arrivals) : DEFAULT_BYTES;
    LBI_TRY(lbi_check_real("slot_seconds", slot_seconds, 1e-9, 100));
    LBI_TRY(lbi_check_integer("cell_bytes", cell_bytes, f->least_bytes, f->most_bytes));
    double size = (double)lb_arrivals_cell_count(arrivals) *
                  (double)(f->overhead + (f->has_payload ? cell_bytes : 0));
    LBI_TRY(lbi_check_file_size(size + (double)f->heading_size, "cells"));
    lb_output *output;
    LBI_TRY(lb_output_new(&output, path));
    lb_status status = write_all(output, f, arrivals, slot_seconds, cell_bytes);
    lb_output_free(output);
    return status;
}

lb_status lb_arrivals_write_csv(const lb_arrivals *arrivals, const char *path, double slot_seconds,
                                int64_t cell_bytes) {
    LBI_HOLD_FENV();
    static const char heading[] = "time,bytes,slot,source\n";
    const format csv = {heading, sizeof heading - 1, 1, UINT32_MAX, LONGEST_ROW, false, write_rows};
    return write_file(&csv, arrivals, path, slot_seconds, cell_bytes);
}

lb_status lb_arrivals_write_pcap(const lb_arrivals *arrivals, const char *path, double slot_seconds,
                                 int64_t cell_bytes) {
    LBI_HOLD_FENV();
    uint8_t heading[LBI_PCAP_HEADING];
    lbi_pcap_heading(heading);
    const format pcap = {heading,         sizeof heading, LBI_FRAME_HEADERS, LBI_LARGEST_FRAME,
                         LBI_PCAP_RECORD, true,           write_frames};
    return write_file(&pcap, arrivals, path, slot_seconds, cell_bytes);
}
