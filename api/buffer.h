/* Text that grows. A failure to allocate is remembered, so that a writer checks once, at the end.
 */
#pragma once

#include "probes/util/basics.h"

#include <string.h>

/* Stands for a byte that is not the UTF-8 which JSON and labels demand. */
#define UTF8_REPLACEMENT "\xef\xbf\xbd"

struct buffer {
    char *data; /* from malloc(); not NUL-terminated */
    size_t length;
    size_t capacity;
    bool failed;
};

/* Makes room for at least this many more bytes. */
bool buffer_grow(struct buffer *buffer, size_t more);

/* Inline, since a scrape is a thousand short pieces. */
static inline void buffer_add_bytes(struct buffer *buffer, const char *bytes, size_t length)
{
    if (length == 0 || (length > buffer->capacity - buffer->length && !buffer_grow(buffer, length)))
        return;
    memcpy(buffer->data + buffer->length, bytes, length);
    buffer->length += length;
}

static inline void buffer_add(struct buffer *buffer, const char *text)
{
    buffer_add_bytes(buffer, text, strlen(text));
}

/* Frees the text and leaves the buffer empty. */
void buffer_clear(struct buffer *buffer);
