/* Text that came from users or devices: kept valid, printable and within its buffer. */
#pragma once

#include <stdarg.h>

#include "probes/util/basics.h"

/* The length of the UTF-8 character at text, or 0 if there is no valid one. */
size_t text_char_bytes(const char *text);

/* Whether it is valid UTF-8 with no control character (C0, DEL, C1, line or paragraph breaks). */
bool text_is_printable(const char *text);

/* Copies source, with '?' for each control character and each byte that is not UTF-8. A text too
 * long is cut between characters. text may be source. Returns text. */
char *text_printable(char *text, size_t size, const char *source);

/* snprintf(), then text_printable(). Returns text. */
char *text_format(char *text, size_t size, const char *format, ...) PRINTF_LIKE(3, 4);
char *text_vformat(char *text, size_t size, const char *format, va_list arguments)
    PRINTF_LIKE(3, 0);

/* Appends a sentence, after a space unless it is the first. One that does not fit is left out
 * whole, since half a name or number might pass for another. */
void text_add_sentence(char *text, size_t size, const char *format, ...) PRINTF_LIKE(3, 4);

/* Copies byte for byte, as a path needs. False if it had to be cut. */
bool text_copy(char *text, size_t size, const char *source);

bool text_starts(const char *text, const char *prefix);

/* Where a table of names has this one, or count. The name and any entry may be NULL. */
unsigned text_index(const char *name, const char *const *names, unsigned count);

/* Cuts trailing white space in place, and returns the first character that is none. */
char *text_trim(char *text);

/* Insertions, deletions, changes and swaps of neighbours between two words, whatever their letter
 * case. Only the first 64 bytes of each count. */
unsigned text_distance(const char *a, const char *b);
