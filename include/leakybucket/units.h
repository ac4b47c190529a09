/** @file
 * Sizes, rates and times in real units, read exactly and alike in any locale; and the link that
 * turns them into cells and slots.
 *
 * A quantity is a number ("64", "77.5", "1e9") or a ratio of two ("10/13"), then its unit, with or
 * without a space. It is never negative. Units are case-sensitive:
 * - size: B (or byte, bytes) and bit (or bits), after one of k, M, G, T, Ki, Mi, Gi, Ti or none;
 * - rate: a size's unit followed by /s, or bits as bps, kbps, Mbps, Gbps, Mb/s or Gb/s. Where a
 *   rate is expected, 10G, 10g, 155M and 220kbit are bits a second too;
 * - time: ps, ns, us, ms, s, min, h, d;
 * - frequency: /s; or cell/s, cells/s, packet/s, packets/s, pps or Hz after k, M, G, T or none.
 *
 * A unit that people read in two ways, such as KB, Mb or mbps (bytes to tc), is refused.
 */
#ifndef LEAKYBUCKET_UNITS_H
#define LEAKYBUCKET_UNITS_H

#include <leakybucket/source.h>

LB_BEGIN_DECLS

#define LB_MAX_QUANTITY 127 /**< The longest text of a quantity, in bytes. */

/** What a quantity measures. Later releases may add values. */
typedef enum lb_dimension {
    LB_DIMENSION_NONE = 0,     /**< A plain number or ratio. */
    LB_DIMENSION_SIZE = 1,     /**< In bytes; on a link, in cells. */
    LB_DIMENSION_RATE = 2,     /**< In bytes a second; on a link, in cells per slot. */
    LB_DIMENSION_TIME = 3,     /**< In seconds; on a link, in slots. */
    LB_DIMENSION_FREQUENCY = 4 /**< Per second; on a link, per slot. */
} lb_dimension;

/** The size of a cell and the length of a slot. It never changes once made. */
typedef struct lb_link lb_link;

/** Reads a quantity as a ratio in lowest terms. All but a plain number must have a unit.
 * @own nothing. @errors INVALID (also if the ratio does not fit). @threads any. @cost constant. */
LB_API lb_status lb_units_parse(const char *text, lb_dimension dimension, uint64_t *numerator,
                                uint64_t *denominator);

/** Reads a size that is a whole number of bytes.
 * @own nothing. @errors INVALID. @threads any. @cost constant. */
LB_API lb_status lb_units_parse_bytes(const char *text, int64_t *out);

/** Reads a time that is a whole number of nanoseconds.
 * @own nothing. @errors INVALID. @threads any. @cost constant. */
LB_API lb_status lb_units_parse_ns(const char *text, int64_t *out);

/** What the unit of a quantity measures; LB_DIMENSION_NONE if it has none, or is malformed.
 * "10G" is a rate and "220kbit" a size, though it also serves as a rate.
 * @own nothing. @errors none. @threads any. @cost constant. */
LB_API lb_dimension lb_units_dimension(const char *text);

/** A link of this rate and cell, such as "620 Mbit/s" and "53 B". A slot is the time of one cell.
 * @own free with lb_link_free(). @errors INVALID, NO_MEMORY. @threads any. @cost constant. */
LB_API lb_status lb_link_new(lb_link **out, const char *rate, const char *cell);

/** The link that carries one cell of `cell_bytes` in each slot of `slot_ns`.
 * @own free with lb_link_free(). @errors INVALID, NO_MEMORY. @threads any. @cost constant. */
LB_API lb_status lb_link_new_slot(lb_link **out, int64_t slot_ns, int64_t cell_bytes);

/** Frees a link, or does nothing with NULL.
 * @own ends the handle. @errors none. @threads exclusive. @cost constant. */
LB_API void lb_link_free(lb_link *link);

/** The rate in bits a second, as lb_model_set_link() takes it.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API double lb_link_rate(const lb_link *link);

/** The bytes in a cell.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API int64_t lb_link_cell_bytes(const lb_link *link);

/** The seconds in a slot.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API double lb_link_slot_seconds(const lb_link *link);

/** Reads a quantity in cells and slots, as a ratio in lowest terms. A rate may also be a frequency
 * of cells. A number with no unit, or with "cells", "slots" or "cells/slot", is taken as it is, and
 * then `link` may be NULL.
 * @own nothing. @errors INVALID (also if the ratio does not fit). @threads shared.
 * @cost constant. */
LB_API lb_status lb_link_parse_ratio(const lb_link *link, const char *text, lb_dimension dimension,
                                     uint64_t *numerator, uint64_t *denominator);

/** As lb_link_parse_ratio(), but as a double.
 * @own nothing. @errors INVALID. @threads shared. @cost constant. */
LB_API lb_status lb_link_parse_real(const lb_link *link, const char *text, lb_dimension dimension,
                                    double *out);

/** The whole cells that fit in a size such as "64 KiB". `*rounded` becomes 1 if part of a cell was
 * left over, else 0.
 * @own nothing. @errors INVALID. @threads shared. @cost constant. */
LB_API lb_status lb_link_parse_cells(const lb_link *link, const char *size, int64_t *cells,
                                     int32_t *rounded);

/** An on-off source from its traffic contract: `peak` and `mean` are in the unit of `link_rate`,
 * with 0 < mean < peak, and a burst has `burst` cells on average. Then p_cell is
 * peak / link_rate, p_off is p_cell / burst, and p_on is p_off mean / (peak - mean).
 * @own free with lb_source_free(). @errors INVALID, NO_MEMORY. @threads any. @cost constant. */
LB_API lb_status lb_source_new_onoff_rates(lb_source **out, double link_rate, double peak,
                                           double mean, double burst);

/** The same from text, such as "155 Mbit/s", "20 Mbit/s" and "2120 B". The two rates must have
 * units; a plain `burst` counts cells.
 * @own free with lb_source_free(). @errors INVALID, NO_MEMORY. @threads shared. @cost constant. */
LB_API lb_status lb_source_new_onoff_units(lb_source **out, const lb_link *link, const char *peak,
                                           const char *mean, const char *burst);

LB_END_DECLS

#endif
