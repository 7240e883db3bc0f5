/* Reads the configuration file. inih splits keys from values. Section headers and comments after a
 * value are read here, since inih cuts long section names, hides empty sections and knows no
 * quotes. */
#include "daemon/config/config.h"

#include <ctype.h>
#include <errno.h>
#include <ini.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "daemon/config/config_keys.h"
#include "daemon/config/declared.h"
#include "daemon/config/slips.h"
#include "daemon/sockets.h"
#include "probes/util/lines.h"
#include "probes/util/text.h"

/* Where a section and each of its keys stand in the file; 0 for what is absent. */
struct section {
    uint64_t line;
    uint64_t key_line[MAX_SECTION_KEYS];
};

struct parser {
    struct config *config;
    const char *name; /* of the file */
    struct lines lines;
    struct section daemon;
    struct section *arrays;
    struct section *current;
    uint64_t error_line; /* 0 while all is well */
    char cause[CONFIG_CAUSE_SIZE];
};

PRINTF_LIKE(3, 4) static bool fail_at(struct parser *parser, uint64_t line, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    text_vformat(parser->cause, sizeof(parser->cause), format, arguments);
    va_end(arguments);
    parser->error_line = line;
    return false;
}

#define fail(parser, ...) fail_at(parser, (parser)->lines.number, __VA_ARGS__)

/* Without memory for it, a warning is left out. */
static void warn(const struct parser *parser, uint64_t line, const char *key, const char *value,
                 const char *slip)
{
    struct config *config = parser->config;
    char **warnings = reallocarray(config->warnings, config->warning_count + 1, sizeof(*warnings));
    if (!warnings)
        return;
    config->warnings = warnings;
    if (asprintf(&warnings[config->warning_count], "%s:%" PRIu64 ": warning: %s = %.200s %s",
                 parser->name, line, key, value, slip) >= 0)
        config->warning_count++;
}

static bool is_blank_or_comment(const char *text)
{
    text += strspn(text, " \t");
    return !*text || *text == '#' || *text == ';';
}

/* Cuts the text at the first mark that only a comment follows. */
static bool cut_at_closing(char *text, const char *mark)
{
    for (char *at = text; (at = strstr(at, mark)); at++) {
        if (is_blank_or_comment(at + strlen(mark))) {
            *at = '\0';
            return true;
        }
    }
    return false;
}

/* Straight quotes, and the curly ones that word processors and web pages make of them. */
static const char *const quotes[][2] = {
    {"\"", "\""}, {"'", "'"}, {"\u201c", "\u201d"}, {"\u2018", "\u2019"}};

/* The text within its quotes, NULL if they are left open, or the text itself if it has none. */
static char *unquote(char *text)
{
    for (size_t i = 0; i < COUNT_OF(quotes); i++) {
        size_t length = strlen(quotes[i][0]);
        if (strncmp(text, quotes[i][0], length) == 0)
            return cut_at_closing(text + length, quotes[i][1]) ? text + length : NULL;
    }
    return text;
}

static char *bare_value(char *text)
{
    char *inner = unquote(text);
    if (inner != text)
        return inner;
    for (char *at = text; *at; at++) {
        if ((*at == '#' || *at == ';') && (at == text || isblank((unsigned char)at[-1]))) {
            *at = '\0';
            break;
        }
    }
    return text_trim(text);
}

static bool open_array(struct parser *parser, char *spelled)
{
    struct config *config = parser->config;
    const char *name = unquote(spelled);
    name = name ? name : spelled;
    if (!name[0])
        return fail(parser, "an array needs a name, as in [array db]");
    if (!text_is_printable(name) || strlen(name) >= ARRAY_NAME_SIZE)
        return fail(parser, "an array's name must be printable UTF-8 of at most %d bytes",
                    ARRAY_NAME_SIZE - 1);
    for (size_t i = 0; i < config->array_count; i++)
        if (strcmp(config->arrays[i].name, name) == 0)
            return fail(parser, "duplicate section [array %s]; the first is on line %" PRIu64, name,
                        parser->arrays[i].line);
    if (config->array_count == MAX_ARRAYS)
        return fail(parser, "too many arrays; the limit is %d", MAX_ARRAYS);

    struct array_config *array = config_add_array(config);
    if (!array)
        return fail(parser, "out of memory");
    text_copy(array->name, sizeof(array->name), name);
    parser->current = &parser->arrays[config->array_count - 1];
    parser->current->line = parser->lines.number;
    return true;
}

static bool open_section(struct parser *parser, char *header)
{
    if (!cut_at_closing(header, "]"))
        return fail(parser, "a section header must end with ]");
    header = text_trim(header);
    char *name = header + strcspn(header, " \t");
    if (*name)
        *name++ = '\0';
    if (strcasecmp(header, "array") == 0)
        return open_array(parser, text_trim(name));
    if (strcasecmp(header, "daemon") != 0 || *name)
        return fail(parser, "unknown section [%.80s%s%.80s]; there are [daemon] and [array NAME]",
                    header, *name ? " " : "", name);
    if (parser->daemon.line)
        return fail(parser, "duplicate section [daemon]; the first is on line %" PRIu64,
                    parser->daemon.line);
    parser->current = &parser->daemon;
    parser->daemon.line = parser->lines.number;
    return true;
}

static bool refuse_key(struct parser *parser, const struct key *keys, const char *name)
{
    const struct key *others = keys == daemon_keys ? array_keys : daemon_keys;
    const struct key *nearest = key_nearest(keys, name);
    if (key_find(others, name))
        return fail(parser, "%s belongs in %s", name,
                    others == daemon_keys ? "the [daemon] section" : "an [array NAME] section");
    if (nearest)
        return fail(parser, "unknown key \"%.80s\"; did you mean %s?", name, nearest->name);
    return fail(parser, "unknown key \"%.80s\"; sheard.conf(5) lists the keys", name);
}

static int on_key(void *context, const char *inih_section, const char *name, const char *value)
{
    struct parser *parser = context;
    struct config *config = parser->config;
    (void)inih_section;
    if (!parser->current)
        return fail(parser,
                    "%.80s stands before any section; put [daemon] or [array NAME] above it", name);
    bool in_daemon = parser->current == &parser->daemon;
    const struct key *keys = in_daemon ? daemon_keys : array_keys;
    const struct key *key = key_find(keys, name);
    if (!key)
        return refuse_key(parser, keys, name);
    uint64_t *line = &parser->current->key_line[key - keys];
    if (*line)
        return fail(parser, "duplicate key %s; the first is on line %" PRIu64, key->name, *line);
    *line = parser->lines.number;

    char text[CONFIG_MAX_LINE_BYTES + 1], cause[CONFIG_CAUSE_SIZE];
    text_copy(text, sizeof(text), value);
    const char *bare = bare_value(text);
    if (!bare)
        return fail(parser, "the value of %s lacks its closing quote", key->name);
    void *section = in_daemon ? (void *)config : &config->arrays[config->array_count - 1];
    if (key_set(key, section, bare, cause) < 0)
        return fail(parser, "%s", cause);
    const char *slip = slip_in(key->name, bare);
    if (slip)
        warn(parser, *line, key->name, bare, slip);
    return true;
}

/* Text that was copied from a web page has them in place of spaces. */
static void replace_no_break_spaces(char *line)
{
    for (char *at = line; (at = strstr(at, "\u00a0"));) {
        *at = ' ';
        memmove(at + 1, at + 2, strlen(at + 2) + 1);
    }
}

static char *next_line(char *line, int size, void *context)
{
    struct parser *parser = context;
    int got = parser->error_line ? 0 : lines_next(&parser->lines, line, (size_t)size);
    if (got == -E2BIG)
        fail(parser, "the line is too long; the limit is %d bytes", CONFIG_MAX_LINE_BYTES);
    else if (got < 0)
        fail(parser, "this is not text; save the file as UTF-8");
    if (got <= 0)
        return NULL;

    replace_no_break_spaces(line);
    char *text = text_trim(line);
    if (*text == '[') {
        open_section(parser, text + 1);
        *text = '\0';
    } else if (!is_blank_or_comment(text) && !strpbrk(text, "=:")) {
        fail(parser, "expected KEY = VALUE, a [section] or a # comment, not \"%.80s\"", text);
    }
    return parser->error_line ? NULL : line;
}

static uint64_t line_of(const struct section *section, const char *key)
{
    return section->key_line[key_find(array_keys, key) - array_keys];
}

/* [daemon] may come last, so an array takes over its values only at the end. */
static void inherit(struct array_config *array, const struct section *section,
                    const struct config *config)
{
    for (const struct key *key = array_keys; key->name; key++) {
        const struct key *common = key_find(daemon_keys, key->name);
        if (common && !section->key_line[key - array_keys])
            memcpy((char *)array + key->offset, (const char *)config + common->offset, key->size);
    }
}

static bool check_group(struct parser *parser, const struct paths *members,
                        const struct section *section)
{
    static const char *const not_for_groups[] = {"device",       "level",       "layout",
                                                 "disks",        "chunk",       "spans",
                                                 "parity_delay", "first_delay", "parity_rotation"};
    for (size_t i = 0; i < COUNT_OF(not_for_groups); i++)
        if (line_of(section, not_for_groups[i]))
            return fail_at(parser, line_of(section, not_for_groups[i]),
                           "%s does not go with members, which are disks with no array over them",
                           not_for_groups[i]);
    for (unsigned i = 0; i < members->count; i++)
        for (unsigned j = 0; j < i; j++)
            if (strcmp(members->path[i], members->path[j]) == 0)
                return fail_at(parser, line_of(section, "members"), "duplicate member %s",
                               members->path[i]);
    return true;
}

static bool finish_array(struct parser *parser, size_t index)
{
    struct array_config *arrays = parser->config->arrays, *array = &arrays[index];
    const struct section *section = &parser->arrays[index];
    if (!array->device[0] && !array->members.count && !array->ignore)
        return fail_at(parser, section->line, "[array %s] has no device and no members",
                       array->name);
    if (array->members.count && !check_group(parser, &array->members, section))
        return false;
    for (size_t i = 0; i < index && array->device[0]; i++)
        if (strcmp(arrays[i].device, array->device) == 0)
            return fail_at(parser, line_of(section, "device"),
                           "duplicate device: [array %s] already %s %s", arrays[i].name,
                           arrays[i].ignore ? "ignores" : "watches", array->device);
    char cause[CONFIG_CAUSE_SIZE];
    const char *key = declared_settle(&array->declared, cause);
    if (key)
        return fail_at(parser, line_of(section, key), "%s", cause);
    inherit(array, section, parser->config);
    return true;
}

static uint64_t daemon_line_of(const struct parser *parser, const char *key)
{
    return parser->daemon.key_line[key_find(daemon_keys, key) - daemon_keys];
}

static bool finish_daemon(struct parser *parser)
{
    static const char *const needs[][2] = {{"tls_certificate", "tls_key"},
                                           {"tls_key", "tls_certificate"},
                                           {"tls_client_ca", "tls_certificate"}};
    const struct config *config = parser->config;
    for (size_t i = 0; i < COUNT_OF(needs); i++)
        if (daemon_line_of(parser, needs[i][0]) && !daemon_line_of(parser, needs[i][1]))
            return fail_at(parser, daemon_line_of(parser, needs[i][0]), "%s needs %s as well",
                           needs[i][0], needs[i][1]);
    if (config->token_file[0] && !config->tls_key[0] && !socket_address_is_loopback(config->listen))
        warn(parser, daemon_line_of(parser, "token_file"), "token_file", config->token_file,
             "has the token cross the network in the clear; add tls_certificate and tls_key");
    return true;
}

static void parse(struct parser *parser)
{
    ini_allow_multiline = false;
    ini_allow_inline_comments = false;
    ini_stop_on_first_error = true;
    ini_max_line = CONFIG_MAX_LINE_BYTES + 1;
    if (ini_parse_stream(next_line, parser, on_key, parser) != 0 && !parser->error_line)
        fail(parser, "expected KEY = VALUE");
    if (!parser->error_line)
        finish_daemon(parser);
    for (size_t i = 0; i < parser->config->array_count && !parser->error_line; i++)
        finish_array(parser, i);
}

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

static int parse_bytes(struct parser *parser, char *bytes, size_t size)
{
    parser->arrays = calloc(MAX_ARRAYS, sizeof(*parser->arrays));
    parser->lines.file = parser->arrays ? fmemopen(bytes, size, "r") : NULL;
    int error = -ENOMEM;
    if (parser->lines.file) {
        parse(parser);
        fclose(parser->lines.file);
        error = parser->error_line ? -EINVAL : 0;
    }
    free(parser->arrays);
    return error;
}

int config_read(struct config *config, FILE *file, const char *name, char error[CONFIG_ERROR_SIZE])
{
    struct parser parser = {.config = config, .name = name};
    char *bytes = NULL;
    size_t size = 0;
    int result = copy_file(file, &bytes, &size);
    if (!result && size)
        result = parse_bytes(&parser, bytes, size);
    free(bytes);

    if (parser.error_line)
        text_format(error, CONFIG_ERROR_SIZE, "%s:%" PRIu64 ": %s", name, parser.error_line,
                    parser.cause);
    else if (result == -EFBIG)
        text_format(error, CONFIG_ERROR_SIZE,
                    "%s:1: the file is too large; the limit is %" PRIu64 " MiB", name,
                    CONFIG_MAX_BYTES / MIB);
    else if (result < 0)
        text_format(error, CONFIG_ERROR_SIZE, "%s: %s", name, strerror(-result));
    return result;
}

int config_load(struct config *config, const char *named, char error[CONFIG_ERROR_SIZE])
{
    const char *path = named ? named : DEFAULT_CONFIG_PATH;
    FILE *file = fopen(path, "re");
    if (!file) {
        int result = errno == ENOENT && !named ? 0 : -errno;
        text_format(error, CONFIG_ERROR_SIZE, "%s: %s", path, strerror(-result));
        return result;
    }
    int result = config_read(config, file, path, error);
    fclose(file);
    return result;
}
