/* Writes pcap files of made-up Ethernet, IPv4 and UDP frames. */
#ifndef LBI_FRAME_H
#define LBI_FRAME_H

#include "core/error.h"

#include <leakybucket/output_file.h>

enum { LBI_PCAP_HEADING = 24, LBI_PCAP_RECORD = 16 };
enum { LBI_FRAME_HEADERS = 42, LBI_LARGEST_FRAME = 65535, LBI_LONGEST_NOTE = 18 };

typedef struct {
    int64_t ns;
    int64_t bytes; /* With the headers and the note; only the largest frame's worth is captured. */
    size_t source, port, dscp;
    const uint8_t *note; /* The start of the payload, whose rest is zeros. Its size is even. */
    size_t note_size;
} lbi_frame;

void lbi_pcap_heading(uint8_t heading[LBI_PCAP_HEADING]);
lb_status lbi_frame_write(lb_output *output, const lbi_frame *frame);

/* Sets the source, port, DSCP and note from captured bytes. False if they are too few for a note
 * of `frame->note_size`, or do not have the addresses of such a frame. */
bool lbi_frame_parse(const uint8_t *data, size_t size, lbi_frame *frame);

/* Big-endian numbers of `size` bytes. */
void lbi_put_big(uint8_t *at, size_t size, uint64_t value);
uint64_t lbi_get_big(const uint8_t *at, size_t size);

/* TOO_LARGE past LB_MAX_ARRIVALS_FILE_BYTES. `unit` is what to use fewer of. */
lb_status lbi_check_file_size(double bytes, const char *unit);

#endif
