/** @file
 * Reads traces from pcap, pcapng, text tables and iperf3's JSON, gzipped or not. In
 * libleakybucket-io.
 *
 * The format is told from the content. Input that was sorted, rounded, skipped or cut short, or
 * that looks like something other than a list of packets, leaves a warning on the trace; input that
 * is ambiguous is refused, with the line and the cause. An option that does not apply to the format
 * is refused too, but for the slot.
 */
#ifndef LEAKYBUCKET_TRACE_FILE_H
#define LEAKYBUCKET_TRACE_FILE_H

#include <leakybucket/trace.h>

LB_BEGIN_DECLS

#define LB_TRACE_DEFAULT_MAX_PACKETS 50000000 /**< The default limit on packets or amounts. */
#define LB_TRACE_DEFAULT_MAX_BYTES (INT64_C(1) << 36) /**< The default limit on input: 64 GiB. */
#define LB_TRACE_MAX_LINE 1048576                     /**< The longest row of a table, in bytes. */
#define LB_TRACE_MAX_CONDITIONS 32 /**< The most conditions on the rows of a table. */

/** The options for reading traces. Any number of files can be read with one. */
typedef struct lb_trace_reader lb_trace_reader;

/** How to read a date such as 01/02/2024. Later releases may add values. */
typedef enum lb_date_order {
    LB_DATE_ORDER_AUTO = 0,       /**< As the table shows; it is refused if that is in doubt. */
    LB_DATE_ORDER_DAY_FIRST = 1,  /**< The first of February. */
    LB_DATE_ORDER_MONTH_FIRST = 2 /**< The second of January. */
} lb_date_order;

/** How to read a number such as 1,234. Later releases may add values. */
typedef enum lb_decimal_mark {
    LB_DECIMAL_MARK_AUTO = 0,  /**< As the table shows; it is refused if that is in doubt. */
    LB_DECIMAL_MARK_POINT = 1, /**< A point starts the fraction, and commas group thousands. */
    LB_DECIMAL_MARK_COMMA = 2  /**< A comma starts the fraction, and points group thousands. */
} lb_decimal_mark;

/** What a table's column of sizes holds. The last three give a binned trace. Later releases may add
 * values. */
typedef enum lb_trace_values {
    LB_TRACE_VALUES_AUTO = 0,    /**< Packets, with a warning if it looks like something else. */
    LB_TRACE_VALUES_PACKETS = 1, /**< The size of one packet or frame. */
    LB_TRACE_VALUES_TOTALS =
        2, /**< The bytes up to the next row; the last row has the median time. */
    LB_TRACE_VALUES_COUNTER =
        3,                   /**< The bytes so far, which may wrap at 2^32 or 2^64, or restart. */
    LB_TRACE_VALUES_RATE = 4 /**< The mean rate up to the next row, as for totals. */
} lb_trace_values;

/** What a table's column of times holds. Later releases may add values. */
typedef enum lb_trace_times {
    LB_TRACE_TIMES_ARRIVALS = 0, /**< Times from any origin. */
    /** Gaps after each row, for totals and rates or if the text above the data has the word "next";
     * else gaps before. */
    LB_TRACE_TIMES_GAPS = 1,
    LB_TRACE_TIMES_GAPS_BEFORE = 2, /**< The time since the row above. */
    LB_TRACE_TIMES_GAPS_AFTER = 3   /**< The time to the row below. */
} lb_trace_times;

/** Which bytes of a captured packet count. Later releases may add values. */
typedef enum lb_trace_length {
    LB_TRACE_LENGTH_AUTO = 0,     /**< As recorded, with a warning if that has a pseudo-header. */
    LB_TRACE_LENGTH_RECORDED = 1, /**< The original length in the file. */
    LB_TRACE_LENGTH_LINK =
        2,                 /**< Without a pseudo-header; a cooked packet gets 14 B of Ethernet. */
    LB_TRACE_LENGTH_IP = 3 /**< The IP packet. Others are skipped with a warning. */
} lb_trace_length;

/** Which way a captured packet went. Later releases may add values. */
typedef enum lb_trace_direction {
    LB_TRACE_DIRECTION_BOTH = 0, /**< Either way, or unknown. */
    LB_TRACE_DIRECTION_IN = 1,   /**< Received. */
    LB_TRACE_DIRECTION_OUT = 2   /**< Sent. */
} lb_trace_direction;

/** A reader with the default options.
 * @own free with lb_trace_reader_free(). @errors INVALID, NO_MEMORY. @threads any.
 * @cost constant. */
LB_API lb_status lb_trace_reader_new(lb_trace_reader **out);

/** Frees a reader, or does nothing with NULL.
 * @own ends the handle. @errors none. @threads exclusive. @cost constant. */
LB_API void lb_trace_reader_free(lb_trace_reader *reader);

/** Chooses a table's column of times: a name in its header, or a number from 1, such as "3". NULL,
 * the default, finds it by the header. "none" reads the sizes alone, as a binned trace.
 * @own nothing. @errors INVALID. @threads exclusive. @cost constant. */
LB_API lb_status lb_trace_reader_set_time_column(lb_trace_reader *reader, const char *column);

/** Chooses a table's column of sizes: a name in its header, or a number from 1. NULL, the default,
 * finds it by the header.
 * @own nothing. @errors INVALID. @threads exclusive. @cost constant. */
LB_API lb_status lb_trace_reader_set_size_column(lb_trace_reader *reader, const char *column);

/** Sets the unit of a table's times: "s", "ms", "us", "ns", "min", "h" or "d". NULL, the default,
 * takes the unit in the header, else seconds.
 * @own nothing. @errors INVALID. @threads exclusive. @cost constant. */
LB_API lb_status lb_trace_reader_set_time_unit(lb_trace_reader *reader, const char *unit);

/** Says how a table writes its dates.
 * @own nothing. @errors INVALID. @threads exclusive. @cost constant. */
LB_API lb_status lb_trace_reader_set_date_order(lb_trace_reader *reader, lb_date_order order);

/** Says how a table writes its numbers.
 * @own nothing. @errors INVALID. @threads exclusive. @cost constant. */
LB_API lb_status lb_trace_reader_set_decimal_mark(lb_trace_reader *reader, lb_decimal_mark mark);

/** Sets the slot of a table that has one amount a line; 0, the default, leaves it without times.
 * Files of packets ignore it.
 * @own nothing. @errors INVALID. @threads exclusive. @cost constant. */
LB_API lb_status lb_trace_reader_set_slot_ns(lb_trace_reader *reader, int64_t slot_ns);

/** Keeps only the packets of a capture that pass a BPF filter of up to 4095 bytes, such as
 * "udp port 53". NULL, the default, keeps all. The filter is compiled for each link type as the
 * file is read; libpcap then looks up any host names in it.
 * @own nothing. @errors INVALID. @threads exclusive. @cost linear in the text. */
LB_API lb_status lb_trace_reader_set_filter(lb_trace_reader *reader, const char *filter);

/** Says what a table's column of sizes holds.
 * @own nothing. @errors INVALID. @threads exclusive. @cost constant. */
LB_API lb_status lb_trace_reader_set_values(lb_trace_reader *reader, lb_trace_values values);

/** Sets the unit of that column: a size or a rate such as "kB" or "Mbit/s", or a multiple such as
 * "64 B". NULL, the default, takes the unit in the header, else bytes; a rate must have one.
 * @own nothing. @errors INVALID. @threads exclusive. @cost constant. */
LB_API lb_status lb_trace_reader_set_value_unit(lb_trace_reader *reader, const char *unit);

/** Says what a table's column of times holds. Gaps in rows that are left out still count.
 * @own nothing. @errors INVALID. @threads exclusive. @cost constant. */
LB_API lb_status lb_trace_reader_set_times(lb_trace_reader *reader, lb_trace_times times);

/** Keeps only the rows whose cell in `column` (a name, or a number from 1) is exactly `text`, of up
 * to 255 bytes. A row must meet a condition on each column that has any.
 * @own nothing. @errors INVALID (also past LB_TRACE_MAX_CONDITIONS). @threads exclusive.
 * @cost constant. */
LB_API lb_status lb_trace_reader_add_condition(lb_trace_reader *reader, const char *column,
                                               const char *text);

/** Removes all conditions.
 * @own nothing. @errors INVALID. @threads exclusive. @cost constant. */
LB_API lb_status lb_trace_reader_clear_conditions(lb_trace_reader *reader);

/** Says which bytes of a captured packet count.
 * @own nothing. @errors INVALID. @threads exclusive. @cost constant. */
LB_API lb_status lb_trace_reader_set_length(lb_trace_reader *reader, lb_trace_length length);

/** Keeps only the packets of one interface: its name in a pcapng file, or its number there from 0.
 * In a capture of Linux's "any" device, a number is the kernel's index. NULL, the default, keeps
 * all.
 * @own nothing. @errors INVALID. @threads exclusive. @cost constant. */
LB_API lb_status lb_trace_reader_set_interface(lb_trace_reader *reader, const char *name);

/** Keeps only the packets that a capture records as going one way.
 * @own nothing. @errors INVALID. @threads exclusive. @cost constant. */
LB_API lb_status lb_trace_reader_set_direction(lb_trace_reader *reader,
                                               lb_trace_direction direction);

/** Sets the most packets or amounts to keep, up to LB_TRACE_MAX_LENGTH. More are refused.
 * @own nothing. @errors INVALID. @threads exclusive. @cost constant. */
LB_API lb_status lb_trace_reader_set_max_packets(lb_trace_reader *reader, int64_t packets);

/** Sets the most bytes to read, after decompression. More are refused. Until this is called, gzip
 * data is also refused once it has passed 16 MiB and 200 times its compressed size.
 * @own nothing. @errors INVALID. @threads exclusive. @cost constant. */
LB_API lb_status lb_trace_reader_set_max_bytes(lb_trace_reader *reader, int64_t bytes);

/** Sets the progress callback; NULL removes it. It is also called while a pipe is silent.
 * @own `user` stays the caller's. @errors INVALID. @threads exclusive. @cost constant. */
LB_API lb_status lb_trace_reader_set_progress(lb_trace_reader *reader, lb_progress_fn progress,
                                              void *user);

/** What lb_trace_reader_set_time_column() set, or NULL.
 * @own valid until the reader changes. @errors none. @threads shared. @cost constant. */
LB_API const char *lb_trace_reader_time_column(const lb_trace_reader *reader);

/** What lb_trace_reader_set_size_column() set, or NULL.
 * @own valid until the reader changes. @errors none. @threads shared. @cost constant. */
LB_API const char *lb_trace_reader_size_column(const lb_trace_reader *reader);

/** What lb_trace_reader_set_time_unit() set, or NULL.
 * @own valid until the reader changes. @errors none. @threads shared. @cost constant. */
LB_API const char *lb_trace_reader_time_unit(const lb_trace_reader *reader);

/** What lb_trace_reader_set_value_unit() set, or NULL.
 * @own valid until the reader changes. @errors none. @threads shared. @cost constant. */
LB_API const char *lb_trace_reader_value_unit(const lb_trace_reader *reader);

/** What lb_trace_reader_set_filter() set, or NULL.
 * @own valid until the reader changes. @errors none. @threads shared. @cost constant. */
LB_API const char *lb_trace_reader_filter(const lb_trace_reader *reader);

/** What lb_trace_reader_set_interface() set, or NULL.
 * @own valid until the reader changes. @errors none. @threads shared. @cost constant. */
LB_API const char *lb_trace_reader_interface(const lb_trace_reader *reader);

/** What lb_trace_reader_set_date_order() set.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API lb_date_order lb_trace_reader_date_order(const lb_trace_reader *reader);

/** What lb_trace_reader_set_decimal_mark() set.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API lb_decimal_mark lb_trace_reader_decimal_mark(const lb_trace_reader *reader);

/** What lb_trace_reader_set_values() set.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API lb_trace_values lb_trace_reader_values(const lb_trace_reader *reader);

/** What lb_trace_reader_set_times() set.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API lb_trace_times lb_trace_reader_times(const lb_trace_reader *reader);

/** What lb_trace_reader_set_length() set.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API lb_trace_length lb_trace_reader_length(const lb_trace_reader *reader);

/** What lb_trace_reader_set_direction() set.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API lb_trace_direction lb_trace_reader_direction(const lb_trace_reader *reader);

/** What lb_trace_reader_set_slot_ns() set.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API int64_t lb_trace_reader_slot_ns(const lb_trace_reader *reader);

/** The most packets or amounts to keep.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API int64_t lb_trace_reader_max_packets(const lb_trace_reader *reader);

/** The most bytes to read.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API int64_t lb_trace_reader_max_bytes(const lb_trace_reader *reader);

/** How many conditions were added.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API size_t lb_trace_reader_condition_count(const lb_trace_reader *reader);

/** The column of a condition; NULL past the last.
 * @own valid until the reader changes. @errors none. @threads shared. @cost constant. */
LB_API const char *lb_trace_reader_condition_column(const lb_trace_reader *reader, size_t index);

/** The text of a condition; NULL past the last.
 * @own valid until the reader changes. @errors none. @threads shared. @cost constant. */
LB_API const char *lb_trace_reader_condition_text(const lb_trace_reader *reader, size_t index);

/** The progress callback, or NULL. Its argument goes to `user`, unless that is NULL.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API lb_progress_fn lb_trace_reader_progress(const lb_trace_reader *reader, void **user);

/** Reads a file. A NULL reader has the default options.
 * @own free with lb_trace_free(). @errors INVALID, IO, FORMAT (also if no packet is left),
 * CANCELLED, NO_MEMORY. @threads shared.
 * @cost linear in the file; 12 bytes a packet, and a few MB. */
LB_API lb_status lb_trace_reader_read_file(const lb_trace_reader *reader, const char *path,
                                           lb_trace **out);

/** Reads an open file or pipe to its end, and leaves it open. Descriptor 0 is standard input.
 * @own free with lb_trace_free(). @errors as lb_trace_reader_read_file(). @threads shared.
 * @cost as lb_trace_reader_read_file(). */
LB_API lb_status lb_trace_reader_read_descriptor(const lb_trace_reader *reader, int32_t descriptor,
                                                 lb_trace **out);

/** Reads the `size` bytes of a file that is in memory.
 * @own free with lb_trace_free(). @errors INVALID, FORMAT, CANCELLED, NO_MEMORY. @threads shared.
 * @cost as lb_trace_reader_read_file(). */
LB_API lb_status lb_trace_reader_read_memory(const lb_trace_reader *reader, const void *data,
                                             size_t size, lb_trace **out);

/** "auto", "dmy" or "mdy"; NULL past the last value.
 * @own static text. @errors none. @threads any. @cost constant. */
LB_API const char *lb_date_order_name(lb_date_order order);

/** The inverse of lb_date_order_name().
 * @own nothing. @errors INVALID. @threads any. @cost constant. */
LB_API lb_status lb_date_order_parse(const char *name, lb_date_order *out);

/** "auto", "point" or "comma"; NULL past the last value.
 * @own static text. @errors none. @threads any. @cost constant. */
LB_API const char *lb_decimal_mark_name(lb_decimal_mark mark);

/** The inverse of lb_decimal_mark_name().
 * @own nothing. @errors INVALID. @threads any. @cost constant. */
LB_API lb_status lb_decimal_mark_parse(const char *name, lb_decimal_mark *out);

/** "auto", "packets", "totals", "counter" or "rate"; NULL past the last value.
 * @own static text. @errors none. @threads any. @cost constant. */
LB_API const char *lb_trace_values_name(lb_trace_values values);

/** The inverse of lb_trace_values_name().
 * @own nothing. @errors INVALID. @threads any. @cost constant. */
LB_API lb_status lb_trace_values_parse(const char *name, lb_trace_values *out);

/** "arrivals", "gaps", "gaps-before" or "gaps-after"; NULL past the last value.
 * @own static text. @errors none. @threads any. @cost constant. */
LB_API const char *lb_trace_times_name(lb_trace_times times);

/** The inverse of lb_trace_times_name().
 * @own nothing. @errors INVALID. @threads any. @cost constant. */
LB_API lb_status lb_trace_times_parse(const char *name, lb_trace_times *out);

/** "auto", "recorded", "link" or "ip"; NULL past the last value.
 * @own static text. @errors none. @threads any. @cost constant. */
LB_API const char *lb_trace_length_name(lb_trace_length length);

/** The inverse of lb_trace_length_name().
 * @own nothing. @errors INVALID. @threads any. @cost constant. */
LB_API lb_status lb_trace_length_parse(const char *name, lb_trace_length *out);

/** "both", "in" or "out"; NULL past the last value.
 * @own static text. @errors none. @threads any. @cost constant. */
LB_API const char *lb_trace_direction_name(lb_trace_direction direction);

/** The inverse of lb_trace_direction_name().
 * @own nothing. @errors INVALID. @threads any. @cost constant. */
LB_API lb_status lb_trace_direction_parse(const char *name, lb_trace_direction *out);

LB_END_DECLS

#endif
