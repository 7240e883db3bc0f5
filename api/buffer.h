/* Text that grows. A failure to allocate is remembered, so that a writer checks once, at the end.
 */
#pragma once

#include "probes/util/basics.h"

#include <string.h>

struct buffer {
    char *data; /* from malloc(); not NUL-terminated */
    size_t length;
    size_t capacity;
    bool failed;
};

void buffer_add_bytes(struct buffer *buffer, const char *bytes, size_t length);

static inline void buffer_add(struct buffer *buffer, const char *text)
{
    buffer_add_bytes(buffer, text, strlen(text));
}

/* Frees the text and leaves the buffer empty. */
void buffer_clear(struct buffer *buffer);
