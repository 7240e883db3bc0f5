/* POSIX ustar, of which a bundle needs only regular files with short names. */
#include "cli/bundle/bundle.h"

#include "probes/util/text.h"

#define FOLDER "sheard-bundle/"
#define BLOCK_BYTES 512

struct header {
    char name[100], mode[8], uid[8], gid[8], size[12], time[12], checksum[8], type, link[100];
    char magic[6], version[2], rest[247];
};
_Static_assert(sizeof(struct header) == BLOCK_BYTES, "a header is one block");

static const char zeros[2 * BLOCK_BYTES];

static void put_octal(char *field, size_t size, uint64_t value)
{
    for (size_t i = size - 1; i-- > 0; value /= 8)
        field[i] = (char)('0' + value % 8);
}

static void write_file(const struct bundle_file *file, FILE *out)
{
    struct header header = {.mode = "0000600",
                            .uid = "0000000",
                            .gid = "0000000",
                            .type = '0',
                            .magic = "ustar",
                            .version = {'0', '0'}};
    size_t bytes = file->content.length;
    text_format(header.name, sizeof(header.name), FOLDER "%s", file->name);
    put_octal(header.size, sizeof(header.size), bytes);
    put_octal(header.time, sizeof(header.time), (uint64_t)MAX(file->time, 0));

    unsigned sum = ' ' * sizeof(header.checksum);
    for (size_t i = 0; i < sizeof(header); i++)
        sum += ((const unsigned char *)&header)[i];
    put_octal(header.checksum, sizeof(header.checksum), sum);

    fwrite(&header, sizeof(header), 1, out);
    if (bytes)
        fwrite(file->content.data, 1, bytes, out);
    fwrite(zeros, 1, -bytes % BLOCK_BYTES, out);
}

void bundle_write(const struct bundle *bundle, FILE *out)
{
    for (size_t i = 0; i < bundle->count; i++)
        write_file(&bundle->files[i], out);
    fwrite(zeros, 1, sizeof(zeros), out);
}

bool bundle_is_start(const char *text)
{
    return text_starts(text, FOLDER);
}
