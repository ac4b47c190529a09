#include "io/table/resemblance.h"

#include <math.h>

#define LARGEST_JUMBO 9216
#define LARGEST_MERGED (512 * 1024) /* By Linux's BIG TCP; else offload stops at 64 KiB. */

#define PACKET_WORDS "packet pkt frame length len size"

#define COUNTER "a counter, as its sizes hardly ever fall; give values as counter"
#define TIMES_ALONE                                                                                \
    "times alone or a counter, as its one column hardly ever falls; add a column of sizes, or "    \
    "give values as counter"
#define TOTALS                                                                                     \
    "totals for each interval, which cannot show bursts; give values as totals, counter or rate"
#define RATE "rates, by its header or units; give values as rate, and value-unit"
#define PACKET_RATE                                                                                \
    "packets a second, by its header; give values as rate, and their mean size as value-unit, "    \
    "such as 800B/s"
#define OCTETS "totals or a counter, by its header; give values as totals or counter"
#define FLOWS                                                                                      \
    "flow records, which do not show when each flow's bytes came; capture the packets, or add "    \
    "the flows up by interval and give values as totals"
#define DISTRIBUTION                                                                               \
    "a distribution of sizes (a CDF), which has no times; give it as the \"size\" of a packet "    \
    "source in a scenario"
#define NS_2                                                                                       \
    "an ns-2 trace, which lists each packet at every event and hop; give time-column 2, "          \
    "size-column 6, and where 1=+, 3=FROM and 4=TO"
#define GAPS "gaps between packets, by its header; give times as gaps"

static bool any_name_has(const lbi_row *header, const char *words) {
    for (size_t i = 0; i < header->count && i < LBI_MAX_COLUMNS; i++)
        if (lbi_has_word(header->cells[i], words))
            return true;
    return false;
}

static const char *judge_size_name(lbi_cell name) {
    if (lbi_names_rate(name))
        return lbi_has_word(name, "pps") ? PACKET_RATE : RATE;
    bool names_packet = lbi_has_word(name, PACKET_WORDS);
    bool sums = lbi_has_word(name, "octets doctets counter cumulative cum total tot sum");
    return sums && !names_packet ? OCTETS : NULL;
}

/* A flow has a start and an end. Wireshark's frame.len is one packet's, whatever is beside it. */
static bool names_flows(const lbi_row *header, lbi_cell size_name, bool counts_packets) {
    enum { RANK_OF_FRAME_LENGTH = 3 };
    bool lasts = any_name_has(header, "duration dur td te end stop fct") ||
                 (any_name_has(header, "last") && any_name_has(header, "first start"));
    if (!lasts || lbi_read_heading(size_name).rank[LBI_SIZE] >= RANK_OF_FRAME_LENGTH)
        return false;
    return counts_packets || any_name_has(header, "flow flows fct") ||
           (lbi_has_word(size_name, "bytes") && !lbi_has_word(size_name, PACKET_WORDS) &&
            !any_name_has(header, "packet pkt frame pts"));
}

static const char *judge_header(const lbi_row *header, const lbi_layout *layout,
                                const lb_trace_reader *options) {
    bool counts_packets = any_name_has(header, "packets pkts dpkts ipkt");
    size_t size = layout->column[LBI_SIZE];
    if (names_flows(header, lbi_row_cell(header, size), counts_packets))
        return FLOWS;
    if (any_name_has(header, "cdf percentile probability"))
        return DISTRIBUTION;
    for (size_t i = 0; i < header->count && i < LBI_MAX_COLUMNS; i++) {
        const char *verdict =
            i == size || size == LBI_NO_COLUMN ? judge_size_name(header->cells[i]) : NULL;
        if (verdict)
            return verdict;
        if (layout->column[LBI_TIME] == LBI_NO_COLUMN && size != LBI_NO_COLUMN &&
            !*options->time_column && !options->times && header->count > 1 &&
            lbi_read_heading(header->cells[i]).holds_gaps)
            return GAPS;
    }
    bool names_packet = lbi_read_heading(lbi_row_cell(header, size)).rank[LBI_SIZE] > 1;
    bool of_intervals =
        !options->times &&
        lbi_has_word(lbi_row_cell(header, layout->column[LBI_TIME]), "interval bin");
    return (counts_packets || of_intervals) && !names_packet ? TOTALS : NULL;
}

/* An event such as + or r, the time, two nodes, the kind of packet, its size, its flags, and more.
 */
static bool is_ns_2(const lbi_row *row) {
    enum { FEWEST_FIELDS = 12 };
    return row->count >= FEWEST_FIELDS && lbi_cell_is_among(row->cells[0], "+ - r d s f h") &&
           lbi_is_value(row->cells[1]);
}

void lbi_note_names(lbi_evidence *e, const lbi_layout *layout, const lb_trace_reader *options,
                    lbi_row *row) {
    lbi_cursor cursor = layout->header;
    e->timed = layout->column[LBI_TIME] != LBI_NO_COLUMN;
    if (layout->has_header && lbi_next_row(&cursor, layout->separator, row)) {
        e->by_text = judge_header(row, layout, options);
        e->names_packet = lbi_has_word(lbi_row_cell(row, layout->column[LBI_SIZE]), PACKET_WORDS);
        e->names_bytes_alone = !e->names_packet;
        e->names_frames = any_name_has(row, "frame pts");
    }
    /* One amount a row is read as totals already. */
    bool binned = !e->timed && (layout->filled_width == 1 || *options->time_column);
    if (binned && e->by_text && strncmp(e->by_text, "totals", 6) == 0)
        e->by_text = NULL;
    if (!e->by_text && layout->quantity.is_rate)
        e->by_text = RATE;
    cursor = layout->body;
    if (!options->condition_count && lbi_next_row(&cursor, layout->separator, row) && is_ns_2(row))
        e->by_text = NS_2;
}

void lbi_note_row(lbi_evidence *e, double time, double size) {
    double gap = time - e->last_time;
    if (e->rows++) {
        if (size > e->last_size) {
            e->size_rises++;
            e->uneven_rises += size - e->last_size != e->last_rise;
            e->last_rise = size - e->last_size;
        }
        e->size_falls += size < e->last_size;
        e->time_falls += gap < 0;
        e->even_gaps += gap > 0 && (e->rows == 2 || fabs(gap - e->last_gap) <= gap / 8);
        e->equal_gaps += gap > 0 && fabs(gap - e->last_gap) < 5e-7; /* A date's rounding. */
        e->last_gap = gap;
    } else {
        e->first_time = time;
    }
    e->last_time = time;
    e->last_size = size;
    e->has_zero |= size == 0;
    e->largest = size > e->largest ? size : e->largest;
}

/* Random sizes rise as often as they fall; five rises in a row come once in 720 tables. */
static bool keeps_rising(const lbi_evidence *e) {
    return e->size_rises >= 5 && e->size_rises >= 7 * e->size_falls;
}

/* A test of a device steps through sizes that fit a link: a few of them, or at even steps. */
static bool is_sweep(const lbi_evidence *e) {
    return e->timed && e->largest <= LARGEST_JUMBO && (e->size_falls || e->uneven_rises < 16);
}

static bool ends_at_certainty(double last) {
    return last == 1 || last == 100;
}

/* Either column may be the share. As the first, it must not look like seconds from 0 to 1 or 100.
 */
static bool is_distribution(const lbi_evidence *e) {
    bool even = 4 * e->even_gaps >= 3 * (e->rows - 1);
    return e->timed && e->size_rises >= 2 && !e->size_falls && !e->time_falls &&
           (ends_at_certainty(e->last_size) || (!even && ends_at_certainty(e->last_time)));
}

/* Frames may be megabytes, but come at the rates of video, which polls avoid. */
static bool is_video(const lbi_evidence *e, double mean_gap) {
    double rate = 1 / mean_gap;
    return e->names_frames || (rate > 11 && rate < 91) || (rate > 119 && rate < 121);
}

/* Packets that keep to a clock are mostly of one size, are not empty, and fit a link. */
static bool is_binned(const lbi_evidence *e, double mean_gap) {
    enum { FEWEST_ROWS = 16 };
    return e->rows >= FEWEST_ROWS && !e->names_packet && 4 * e->equal_gaps >= 3 * e->rows &&
           4 * (e->size_rises + e->size_falls) >= e->rows &&
           (e->has_zero || e->largest > LARGEST_JUMBO || mean_gap > 0.9);
}

static bool is_totals(const lbi_evidence *e) {
    double mean_gap =
        e->rows > 1 ? fabs(e->last_time - e->first_time) / (double)(e->rows - 1) : INFINITY;
    if (!e->timed || is_video(e, mean_gap))
        return false;
    bool polled = e->rows >= 3 && 4 * e->even_gaps >= 3 * (e->rows - 1);
    if (polled && mean_gap > 0.9 && e->names_bytes_alone && e->rows >= 5)
        return true;
    return is_binned(e, mean_gap) || e->largest > LARGEST_MERGED ||
           (e->largest > 2 * 65536 && mean_gap > 1e-3) ||
           (polled && e->largest > LARGEST_JUMBO && mean_gap > 0.09);
}

const char *lbi_resemblance(const lbi_evidence *e) {
    if (is_distribution(e))
        return DISTRIBUTION;
    if (keeps_rising(e) && !is_sweep(e))
        return e->timed ? COUNTER : TIMES_ALONE;
    return e->by_text ? e->by_text : is_totals(e) ? TOTALS : NULL;
}
