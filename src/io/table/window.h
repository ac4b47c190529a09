/* The part of a text file that is at hand, decoded. */
#ifndef LBI_TEXT_WINDOW_H
#define LBI_TEXT_WINDOW_H

#include "io/stream.h"
#include "io/table/row.h"
#include "io/text.h"

#define LBI_WINDOW_PIECE (1 << 16)

typedef struct {
    lbi_stream *stream;
    lbi_decoder decoder;
    lbi_cursor cursor;
    char bytes[LB_TRACE_MAX_LINE + 1 + LBI_DECODED_ROOM(LBI_WINDOW_PIECE)];
} lbi_window;

/* Tells the encoding and fills the window, of which only `stream` need be set. */
lb_status lbi_window_open(lbi_window *window);

/* Decodes until the cursor has `wanted` bytes, at most a line and its end. This moves the text. */
lb_status lbi_window_fill(lbi_window *window, size_t wanted);

#endif
