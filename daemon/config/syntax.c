/* The lines of a configuration file: headers, keys and values, quotes and comments. */
#include <ctype.h>
#include <errno.h>
#include <inttypes.h>
#include <string.h>
#include <strings.h>

#include "daemon/config/parser.h"
#include "daemon/config/warnings.h"
#include "probes/util/lines.h"
#include "probes/util/text.h"

#define fail(parser, ...) parser_fail(parser, (parser)->here, __VA_ARGS__)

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

static char *without_comment(char *text)
{
    for (char *at = text; *at; at++) {
        if ((*at == '#' || *at == ';') && (at == text || isblank((unsigned char)at[-1]))) {
            *at = '\0';
            break;
        }
    }
    return text_trim(text);
}

/* A later file may state a section or key again. Within one file that is a mistake. */
static bool claim(struct parser *parser, struct place *place, const char *what, const char *name)
{
    if (place->file == parser->here.file)
        return fail(parser, "duplicate %s %s; the first is on line %" PRIu64, what, name,
                    place->line);
    *place = parser->here;
    return true;
}

static bool open_array(struct parser *parser, char *spelled)
{
    struct config *config = parser->config;
    const char *name = unquote(spelled) ?: spelled;
    if (!name[0])
        return fail(parser, "an array needs a name, as in [array db]");
    if (!text_is_printable(name) || strlen(name) >= ARRAY_NAME_SIZE)
        return fail(parser, "an array's name must be printable UTF-8 of at most %d bytes",
                    ARRAY_NAME_SIZE - 1);
    if (invisible_character(name))
        parser_warn(parser, parser->here, "the name %s has an invisible character", name);

    size_t index = 0;
    while (index < config->array_count && strcmp(config->arrays[index].name, name) != 0)
        index++;
    if (index == MAX_ARRAYS)
        return fail(parser, "too many arrays; the limit is %d", MAX_ARRAYS);
    if (index == config->array_count && !config_add_array(config))
        return fail(parser, "out of memory");
    text_copy(config->arrays[index].name, ARRAY_NAME_SIZE, name);
    parser->current = &parser->arrays[index];
    char title[ARRAY_NAME_SIZE + sizeof("[array ]")];
    return claim(parser, &parser->current->header, "section",
                 text_format(title, sizeof(title), "[array %s]", name));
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
    parser->current = &parser->daemon;
    return claim(parser, &parser->daemon.header, "section", "[daemon]");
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

static bool set_key(struct parser *parser, const char *name, char *text)
{
    struct config *config = parser->config;
    if (!parser->current)
        return fail(parser,
                    "%.80s stands before any section; put [daemon] or [array NAME] above it", name);
    bool in_daemon = parser->current == &parser->daemon;
    const struct key *keys = in_daemon ? daemon_keys : array_keys;
    const struct key *key = key_find(keys, name);
    if (!key)
        return refuse_key(parser, keys, name);
    if (!claim(parser, &parser->current->keys[key - keys], "key", key->name))
        return false;

    const char *value = unquote(text);
    if (!value)
        return fail(parser, "the value of %s lacks its closing quote", key->name);
    bool quoted = value != text;
    if (!quoted)
        value = without_comment(text);
    char cause[CONFIG_CAUSE_SIZE];
    void *section = in_daemon ? (void *)config : &config->arrays[parser->current - parser->arrays];
    if (key_set(key, section, value, cause) < 0)
        return fail(parser, "%s", cause);
    const char *warning = key->type->warning ? key->type->warning(value, quoted) : NULL;
    if (warning)
        parser_warn(parser, parser->here, "%s = %.200s %s", key->name, value, warning);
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

static bool parse_line(struct parser *parser, char *line)
{
    replace_no_break_spaces(line);
    char *text = text_trim(line), *separator = strpbrk(text, "=:");
    if (is_blank_or_comment(text))
        return true;
    if (*text == '[')
        return open_section(parser, text + 1);
    if (!separator)
        return fail(parser, "expected KEY = VALUE, a [section] or a # comment, not \"%.80s\"",
                    text);
    *separator = '\0';
    return set_key(parser, text_trim(text), text_trim(separator + 1));
}

bool parser_read_lines(struct parser *parser, FILE *file, const char *name)
{
    struct lines lines = {.file = file};
    char line[CONFIG_MAX_LINE_BYTES + 1];
    parser->current = NULL;
    for (int got; (got = lines_next(&lines, line, sizeof(line))) != 0;) {
        parser->here = (struct place){name, lines.number};
        if (got == -E2BIG)
            return fail(parser, "the line is too long; the limit is %d bytes",
                        CONFIG_MAX_LINE_BYTES);
        if (got < 0)
            return fail(parser, "this is not text; save the file as UTF-8");
        unsigned invisible = invisible_character(line);
        if (parse_line(parser, line))
            continue;
        if (invisible)
            text_add_sentence(parser->error, CONFIG_ERROR_SIZE,
                              "(the line has the invisible character U+%04X)", invisible);
        return false;
    }
    return true;
}
