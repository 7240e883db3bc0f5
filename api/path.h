/* Matches the path of a request against that of a route. */
#pragma once

#include "api/snapshot.h"

/* Holds the longest name or device path with every byte percent-encoded. */
#define PATH_SEGMENT_SIZE (3 * DEVICE_PATH_SIZE)

/* A '*' in the pattern matches one segment that is not empty, and segment gets it decoded, or ""
 * if the pattern has none. Decoding comes after matching, so a name may hold a slash as %2F.
 * One slash at the end of the path is ignored. */
bool path_match(const char *pattern, const char *path, char segment[PATH_SEGMENT_SIZE]);

/* Undoes the percent-encoding. False if the text is empty, too long or holds a NUL. */
bool path_decode(const char *text, size_t length, char segment[PATH_SEGMENT_SIZE]);
