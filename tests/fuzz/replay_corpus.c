/* The main() of fuzz_NAME when it is built without libFuzzer: feeds it the files named as
 * arguments, or else every seed in tests/fuzz/corpus/NAME/. */
#include <errno.h>
#include <fcntl.h>
#include <glob.h>
#include <limits.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);
int LLVMFuzzerInitialize(int *argc, char ***argv) __attribute__((weak));

static void feed(const char *path)
{
    struct stat status;
    int fd = open(path, O_RDONLY | O_CLOEXEC);
    if (fd < 0 || fstat(fd, &status) < 0) {
        perror(path);
        exit(EXIT_FAILURE);
    }
    /* Not a byte more than the file, so that ASan sees a read past its end. */
    size_t size = (size_t)status.st_size;
    uint8_t *data = malloc(size ? size : 1);
    if (!data || read(fd, data, size) != status.st_size) {
        perror(path);
        exit(EXIT_FAILURE);
    }
    close(fd);
    fprintf(stderr, "%s\n", path);
    LLVMFuzzerTestOneInput(data, size);
    free(data);
}

int main(int argc, char **argv)
{
    if (LLVMFuzzerInitialize)
        LLVMFuzzerInitialize(&argc, &argv);
    for (int i = 1; i < argc; i++)
        feed(argv[i]);
    if (argc > 1)
        return EXIT_SUCCESS;

    char pattern[PATH_MAX];
    glob_t seeds;
    snprintf(pattern, sizeof pattern, "%s/tests/fuzz/corpus/%s/*", getenv("top_srcdir") ?: ".",
             program_invocation_short_name + strlen("fuzz_"));
    if (glob(pattern, 0, NULL, &seeds) != 0) {
        fprintf(stderr, "no seed matches %s\n", pattern);
        return EXIT_FAILURE;
    }
    for (size_t i = 0; i < seeds.gl_pathc; i++)
        feed(seeds.gl_pathv[i]);
    globfree(&seeds);
    return EXIT_SUCCESS;
}
