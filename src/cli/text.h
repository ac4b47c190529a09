/* Writes text that came from a user so that it stays text. */
#ifndef CLI_TEXT_H
#define CLI_TEXT_H

#include <stdio.h>

/* Control characters and bytes that are not UTF-8 come out as \xNN. */
void put_terminal(FILE *file, const char *text);

/* With its quotes. A byte that is not UTF-8 becomes U+FFFD. */
void put_json(FILE *file, const char *text);

/* One field. Where a spreadsheet would see a formula, an apostrophe goes first. */
void put_csv(FILE *file, const char *text);

#endif
