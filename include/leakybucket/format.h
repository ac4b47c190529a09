/** @file
 * Results, numbers and users' text as the command prints them, alike in any locale. In
 * libleakybucket-io.
 *
 * Each function works as snprintf() does: it writes at most `size` bytes with the closing zero, and
 * returns the length of the whole text. `text` may be NULL if `size` is 0. */
#ifndef LEAKYBUCKET_FORMAT_H
#define LEAKYBUCKET_FORMAT_H

#include <leakybucket/result.h>
#include <leakybucket/units.h>

LB_BEGIN_DECLS

/** Where a user's text goes. Later releases may add values. */
typedef enum lb_escape {
    LB_ESCAPE_TERMINAL = 0, /**< Controls and bytes that are not UTF-8 become hexadecimal codes. */
    LB_ESCAPE_JSON = 1,     /**< The inside of a string. A bad byte becomes U+FFFD. */
    LB_ESCAPE_XML = 2,      /**< An element's content or an attribute's value. */
    LB_ESCAPE_CSV = 3       /**< The inside of a quoted field; a formula gets an apostrophe. */
} lb_escape;

/** A result as one JSON object, or "null" for NULL: `value`, `log10`, `kind`, `method`, a
 * simulation's error and interval, `explanation`, `stop`, every detail, `tilts`, and last
 * `warnings` and `warning_codes`. Each brace and each member has a line of its own. A number below
 * the range of a double is written in full, and one that is not finite as null.
 * @own nothing. @errors none. @threads shared. @cost O(sources). */
LB_API size_t lb_format_result_json(char *text, size_t size, const lb_result *result);

/** A number to `digits` significant digits, or with 0 to the fewest that read back the same. Where
 * `value` is out of a double's normal range, a finite `log10` stands for it; else pass NaN.
 * @own nothing. @errors none. @threads any. @cost constant. */
LB_API size_t lb_format_number(char *text, size_t size, double value, double log10, int32_t digits);

/** Bytes, bytes a second, seconds or a frequency, to four digits in a fitting unit: "1.5 Gbit/s".
 * @own nothing. @errors none. @threads any. @cost constant. */
LB_API size_t lb_format_quantity(char *text, size_t size, double value, lb_dimension dimension);

/** Any bytes, so that they stay text where they go. A cut falls between characters.
 * @own nothing. @errors none. @threads any. @cost O(length). */
LB_API size_t lb_format_text(char *text, size_t size, const char *raw, lb_escape escape);

LB_END_DECLS

#endif
