#include "io/table/window.h"

lb_status lbi_window_fill(lbi_window *window, size_t wanted) {
    lbi_stream *stream = window->stream;
    size_t held = lbi_cell_length(window->cursor.text);
    memmove(window->bytes, window->cursor.text.at, held);
    while (held < wanted && !window->cursor.final) {
        LBI_TRY(lbi_stream_want(stream, LBI_WINDOW_PIECE));
        size_t size =
            lbi_stream_held(stream) < LBI_WINDOW_PIECE ? lbi_stream_held(stream) : LBI_WINDOW_PIECE;
        held += lbi_decode(&window->decoder, stream->at, size, window->bytes + held);
        stream->at += size;
        window->cursor.final = size < LBI_WINDOW_PIECE;
    }
    window->cursor.text = (lbi_cell){window->bytes, window->bytes + held};
    return LB_OK;
}

lb_status lbi_window_open(lbi_window *window) {
    lbi_stream *stream = window->stream;
    LBI_TRY(lbi_stream_want(stream, LBI_WINDOW_PIECE));
    stream->at += lbi_decoder_start(&window->decoder, stream->at, lbi_stream_held(stream));
    window->cursor = (lbi_cursor){.text = {window->bytes, window->bytes}, .line = 1};
    return lbi_window_fill(window, LB_TRACE_MAX_LINE + 1);
}
