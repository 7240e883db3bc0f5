#include "daemon/config/warnings.h"

#include <ctype.h>
#include <string.h>
#include <strings.h>

#include "probes/util/text.h"
#include "probes/util/units.h"

unsigned invisible_character(const char *text)
{
    static const unsigned ranges[][2] = {
        {0x00ad, 0x00ad}, {0x034f, 0x034f}, {0x061c, 0x061c}, {0x1680, 0x1680}, {0x180e, 0x180e},
        {0x2000, 0x200f}, {0x202a, 0x202f}, {0x205f, 0x206f}, {0x2800, 0x2800}, {0x3000, 0x3000},
        {0x3164, 0x3164}, {0xfe00, 0xfe0f}, {0xfeff, 0xfeff}, {0xffa0, 0xffa0}, {0xe0000, 0xe0fff}};
    for (size_t length; *text; text += MAX(length, 1)) {
        length = text_char_bytes(text);
        unsigned code = (unsigned char)text[0] & 0x7fu >> length;
        for (size_t i = 1; i < length; i++)
            code = code << 6 | ((unsigned char)text[i] & 0x3fu);
        for (size_t i = 0; i < COUNT_OF(ranges); i++)
            if (code >= ranges[i][0] && code <= ranges[i][1])
                return code;
    }
    return 0;
}

const char *warning_for_time(const char *value, bool quoted)
{
    (void)quoted;
    for (const char *at = value + 1; (at = strchr(at, 'M')); at++)
        if (!isalpha((unsigned char)at[-1]) && !isalpha((unsigned char)at[1]))
            return "counts in months, as M does in systemd; minutes are min";
    return NULL;
}

static bool has_any(const char *text, const char *const *parts)
{
    for (; *parts; parts++)
        if (strstr(text, *parts))
            return true;
    return false;
}

/* What may get into any path. Quotes around it say that its punctuation is meant. */
static const char *stray_characters(const char *path, bool quoted)
{
    static const char *const typography[] = {"\u201c", "\u201d", "\u2018", "\u2019",
                                             "\u2011", "\u2013", "\u2014", NULL};
    if (invisible_character(path))
        return "has an invisible character, which is taken as part of the path; type it again";
    if (path[0] == '~' || strpbrk(path, "$`") || strstr(path, "{{"))
        return "is taken as it stands, since no shell expands it; give the whole path";
    if (has_any(path, (const char *[]){" /", ",/", ";/", ":/", "|/", NULL}))
        return "is taken as one path, not as a list";
    if (strpbrk(path, "*?[{"))
        return "looks like a pattern, which is not expanded; spell out each path";
    if (quoted)
        return NULL;
    if (strpbrk(path, "#;"))
        return "takes its # or ; as part of the path; a comment needs a space before it";
    if (strpbrk(path, "\"'<>") || has_any(path, typography) ||
        strchr(",.:\\ ", path[strlen(path) - 1]))
        return "takes its punctuation as part of the path; remove it, or quote the whole path";
    if (strchr(path, ' ') && (text_starts(path, "/dev/") || strpbrk(path, "=(")))
        return "takes the words after the space as part of the path; a comment starts with #";
    return NULL;
}

const char *warning_for_path(const char *value, bool quoted)
{
    return stray_characters(value, quoted)
               ?: value[0] == '/'
                  ? NULL
                  : "is relative to the folder in which sheard starts; give the whole path";
}

const char *warning_for_members(const char *value, bool quoted)
{
    const char *warning = NULL;
    for (size_t length; !warning && *(value += strspn(value, " ")); value += length) {
        char path[PATH_MAX];
        length = strcspn(value, " ");
        text_format(path, sizeof(path), "%.*s", (int)length, value);
        warning = strstr(path, ",/") ? "has commas, which do not separate paths; use spaces"
                                     : stray_characters(path, quoted);
    }
    return warning;
}

const char *warning_for_device(const char *value, bool quoted)
{
    static const char *const tags[] = {"UUID=", "LABEL=", "PARTUUID=", "PARTLABEL=", "ID="};
    for (size_t i = 0; i < COUNT_OF(tags); i++)
        if (strncasecmp(value, tags[i], strlen(tags[i])) == 0)
            return "is taken as a file's name, not as in fstab; use a link under /dev/disk/by-id/";
    if (strstr(value, " /dev/") || strstr(value, ",/"))
        return "is taken as one path; give each array a section, or list like disks as members";
    if (!strchr(value, '/'))
        return "is not looked for in /dev; give the whole path, best a link under /dev/disk/by-id/";
    if (value[strlen(value) - 1] == '/')
        return "ends in a slash, so it can only be a folder; name a device";
    return warning_for_path(value, quoted);
}

const char *warning_for_chunk(const char *value, bool quoted)
{
    double number;
    (void)quoted;
    return number_parse(value, &number) == 0 && number >= 32768
               ? "is in KiB, as a bare number is in mdadm; if you meant bytes, add B"
               : NULL;
}
