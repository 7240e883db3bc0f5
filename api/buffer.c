#include "api/buffer.h"

#include <stdlib.h>

static bool grow(struct buffer *buffer, size_t more)
{
    size_t capacity = 2 * (buffer->length + more) + KIB;
    char *data = realloc(buffer->data, capacity);
    if (!data) {
        buffer->failed = true;
        return false;
    }
    buffer->data = data;
    buffer->capacity = capacity;
    return true;
}

void buffer_add_bytes(struct buffer *buffer, const char *bytes, size_t length)
{
    if (length == 0 || (length > buffer->capacity - buffer->length && !grow(buffer, length)))
        return;
    memcpy(buffer->data + buffer->length, bytes, length);
    buffer->length += length;
}

void buffer_clear(struct buffer *buffer)
{
    free(buffer->data);
    *buffer = (struct buffer){0};
}
