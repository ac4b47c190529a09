/* Keeps Jansson from converting numbers.
 *
 * To read a real, Jansson 2.14 calls localeconv(), which writes the calling thread's decimal mark
 * to one global. A thread in another locale then reads the wrong mark, and Jansson aborts; so it
 * does if the mark has two bytes. Integers never take that path. So Jansson parses a copy of the
 * text in which every number is 0, and the values are put in afterwards. */
#ifndef LBI_JSON_NUMBERS_H
#define LBI_JSON_NUMBERS_H

#include "core/error.h"

#include <jansson.h>

#define LBI_JSON_BAD_NUMBER '^' /* Takes the place of a malformed number's first byte. */

/* Overwrites each number with a 0, after spaces that keep its end in place. Returns the offset of
 * the first number that is too large for a double, or SIZE_MAX. */
size_t lbi_json_mask_numbers(char *text);

/* Makes reals of the numbers in `root`, which was parsed from the masked `text`. Both functions
 * need the C locale. */
lb_status lbi_json_restore_numbers(json_t *root, const char *text);

#endif
