/* Recognises files that are not traces as we read them, to say how to get one that is. */
#ifndef LBI_FOREIGN_H
#define LBI_FOREIGN_H

#include "io/table/cell.h"

#define LBI_SNIFFED_BYTES (1 << 17) /* Holds two of the longest ERF records' headers. */

/* Each gives words that follow "it is", or NULL. */
const char *lbi_foreign_binary(const uint8_t *head, size_t size);
const char *lbi_foreign_text(lbi_cell text);

bool lbi_is_binary(lbi_cell text);
bool lbi_is_json(lbi_cell text);

#endif
