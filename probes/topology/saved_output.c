#include "probes/topology/saved_output.h"

#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

/* Three turns of the collector's timer. */
#define MAX_AGE_SECONDS 900
#define MAX_BYTES (4 * MIB)

char *saved_output_read(const struct roots *roots, const char *file, int64_t *saved)
{
    char path[PATH_MAX], *text = NULL;
    struct stat status;
    if (!roots->reports_dir || !roots->reports_dir[0])
        return NULL;
    snprintf(path, sizeof(path), "%s/%s", roots->reports_dir, file);
    int fd = open(path, O_RDONLY | O_NONBLOCK | O_CLOEXEC);
    if (fd < 0)
        return NULL;
    if (fstat(fd, &status) == 0 && (uint64_t)status.st_size <= MAX_BYTES &&
        llabs(time(NULL) - status.st_mtime) <= MAX_AGE_SECONDS) {
        *saved = status.st_mtime;
        text = calloc(1, (size_t)status.st_size + 1);
    }
    if (text && read(fd, text, (size_t)status.st_size) != status.st_size) {
        free(text);
        text = NULL;
    }
    close(fd);
    return text;
}
