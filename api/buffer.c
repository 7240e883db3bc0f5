#include "api/buffer.h"

#include <stdlib.h>

bool buffer_grow(struct buffer *buffer, size_t more)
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

void buffer_clear(struct buffer *buffer)
{
    free(buffer->data);
    *buffer = (struct buffer){0};
}
