/* Names come from config files and devices, and need not be the UTF-8 that JSON and labels demand.
 */
#pragma once

#include <stddef.h>

#define UTF8_REPLACEMENT "\xef\xbf\xbd"

/* Bytes in the character at the start of a NUL-terminated text; 0 if it is no valid UTF-8. */
size_t utf8_char_bytes(const char *text);
