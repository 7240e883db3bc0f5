#include "api/path.h"

#include <microhttpd.h>
#include <string.h>

bool path_decode(const char *text, size_t length, char segment[PATH_SEGMENT_SIZE])
{
    if (length == 0 || length >= PATH_SEGMENT_SIZE)
        return false;
    memcpy(segment, text, length);
    segment[length] = '\0';
    size_t decoded = MHD_http_unescape(segment);
    return decoded == strlen(segment); /* else "md0%00x" would name md0 */
}

bool path_match(const char *pattern, const char *path, char segment[PATH_SEGMENT_SIZE])
{
    segment[0] = '\0';
    for (; *pattern; pattern++) {
        size_t length = *pattern == '*' ? strcspn(path, "/") : 1;
        if (*pattern == '*' ? !path_decode(path, length, segment) : *pattern != *path)
            return false;
        path += length;
    }
    return path[0] == '\0' || strcmp(path, "/") == 0;
}
