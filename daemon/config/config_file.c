/* Finds and opens the configuration's files. */
#include <dirent.h>
#include <errno.h>
#include <fnmatch.h>
#include <stdlib.h>
#include <string.h>

#include "daemon/config/parser.h"
#include "probes/util/text.h"

#define DROP_IN_FOLDER "sheard.conf.d"

/* Copying it first bounds the work also where the file never ends. */
static int copy_file(FILE *file, char **bytes, size_t *size)
{
    FILE *copy = open_memstream(bytes, size);
    if (!copy)
        return -ENOMEM;
    char piece[4 * KIB];
    size_t total = 0;
    while (total <= CONFIG_MAX_BYTES && !feof(file) && !ferror(file) && !ferror(copy))
        total += fwrite(piece, 1, fread(piece, 1, sizeof(piece), file), copy);
    int error = ferror(file) ? -errno : ferror(copy) ? -ENOMEM : 0;
    if (fclose(copy) != 0 && !error)
        error = -ENOMEM;
    return total > CONFIG_MAX_BYTES ? -EFBIG : error;
}

static int refuse_file(struct parser *parser, const char *name, int error)
{
    if (error == -EFBIG)
        parser_fail(parser, (struct place){name, 1}, "the file is too large; the limit is %d MiB",
                    (int)(CONFIG_MAX_BYTES / MIB));
    else
        text_format(parser->error, CONFIG_ERROR_SIZE, "%s: %s", name, strerror(-error));
    return error;
}

static int read_stream(struct parser *parser, FILE *file, const char *name)
{
    char *bytes = NULL;
    size_t size = 0;
    int result = copy_file(file, &bytes, &size);
    FILE *copy = !result && size ? fmemopen(bytes, size, "r") : NULL;
    if (copy) {
        result = parser_read_lines(parser, copy, name) ? 0 : -EINVAL;
        fclose(copy);
    } else if (result || size) {
        result = refuse_file(parser, name, result ?: -ENOMEM);
    }
    free(bytes);
    return result;
}

static int read_path(struct parser *parser, const char *path, bool optional)
{
    FILE *file = fopen(path, "re");
    if (!file)
        return errno == ENOENT && optional ? 0 : refuse_file(parser, path, -errno);
    int result = read_stream(parser, file, path);
    fclose(file);
    return result;
}

static int is_drop_in(const struct dirent *entry)
{
    return fnmatch("*.conf", entry->d_name, FNM_PERIOD) == 0;
}

static int in_byte_order(const struct dirent **a, const struct dirent **b)
{
    return strcmp((*a)->d_name, (*b)->d_name);
}

/* Settles the parser too, since its messages point into the paths that are made here. */
static int read_drop_ins(struct parser *parser, const char *main_path)
{
    char folder[PATH_MAX + sizeof(DROP_IN_FOLDER)];
    const char *slash = strrchr(main_path, '/');
    snprintf(folder, sizeof(folder), "%.*s" DROP_IN_FOLDER,
             slash ? (int)(slash + 1 - main_path) : 0, main_path);
    struct dirent **entries = NULL;
    int count = scandir(folder, &entries, is_drop_in, in_byte_order);
    if (count < 0 && errno != ENOENT)
        return refuse_file(parser, folder, -errno);

    char(*paths)[sizeof(folder) + NAME_MAX + 1] = calloc((size_t)MAX(count, 1), sizeof(*paths));
    int result = paths ? 0 : refuse_file(parser, folder, -ENOMEM);
    for (int i = 0; i < count; i++) {
        if (!result) {
            snprintf(paths[i], sizeof(*paths), "%s/%s", folder, entries[i]->d_name);
            result = read_path(parser, paths[i], false);
        }
        free(entries[i]);
    }
    if (!result && !parser_settle(parser))
        result = -EINVAL;
    free(paths);
    free(entries);
    return result;
}

static struct parser *parser_new(struct config *config, char error[CONFIG_ERROR_SIZE])
{
    struct parser *parser = calloc(1, sizeof(*parser));
    text_copy(error, CONFIG_ERROR_SIZE, parser ? "" : "no memory to read the configuration");
    if (parser) {
        parser->config = config;
        parser->error = error;
    }
    return parser;
}

int config_read(struct config *config, FILE *file, const char *name, char error[CONFIG_ERROR_SIZE])
{
    struct parser *parser = parser_new(config, error);
    int result = parser ? read_stream(parser, file, name) : -ENOMEM;
    if (!result && !parser_settle(parser))
        result = -EINVAL;
    free(parser);
    return result;
}

int config_load(struct config *config, const char *named, char error[CONFIG_ERROR_SIZE])
{
    const char *path = named ?: DEFAULT_CONFIG_PATH;
    struct parser *parser = parser_new(config, error);
    int result = parser ? read_path(parser, path, !named) : -ENOMEM;
    if (!result)
        result = read_drop_ins(parser, path);
    free(parser);
    return result;
}
