#include "daemon/config/slips.h"

#include <ctype.h>
#include <string.h>
#include <strings.h>

#include "probes/util/units.h"

static const char *slip_in_time(const char *value)
{
    for (const char *at = value + 1; (at = strchr(at, 'M')); at++)
        if (!isalpha((unsigned char)at[-1]) && !isalpha((unsigned char)at[1]))
            return "counts in months, as M does in systemd; minutes are min";
    return NULL;
}

static const char *slip_in_path(const char *value)
{
    if (value[0] == '~' || value[0] == '$')
        return "is taken as it stands, since no shell expands it; give the whole path";
    return value[0] == '/'
               ? NULL
               : "is relative to the folder in which sheard starts; give the whole path";
}

static const char *slip_in_members(const char *value)
{
    return strpbrk(value, "*?[{")
               ? "looks like a pattern, which is not expanded; spell out each path"
               : NULL;
}

static const char *slip_in_device(const char *value)
{
    static const char *const tags[] = {"UUID=", "LABEL=", "PARTUUID=", "PARTLABEL=", "ID="};
    for (size_t i = 0; i < COUNT_OF(tags); i++)
        if (strncasecmp(value, tags[i], strlen(tags[i])) == 0)
            return "is taken as a file's name, not as in fstab; use a link under /dev/disk/by-id/";
    if (strstr(value, " /") || strstr(value, ",/") || strstr(value, ";/"))
        return "is taken as one path; give each array a section, or list like disks as members";
    if (slip_in_members(value))
        return "looks like a pattern, which is not expanded; give each array a section";
    if (!strchr(value, '/'))
        return "is not looked for in /dev; give the whole path, best a link under /dev/disk/by-id/";
    return slip_in_path(value);
}

static const char *slip_in_chunk(const char *value)
{
    double number;
    return number_parse(value, &number) == 0 && number >= 32768
               ? "is in KiB, as a bare number is in mdadm; if you meant bytes, add B"
               : NULL;
}

static const struct {
    const char *key;
    const char *(*find)(const char *value);
} slips[] = {
    {"interval", slip_in_time},        {"remind_every", slip_in_time},
    {"device", slip_in_device},        {"members", slip_in_members},
    {"chunk", slip_in_chunk},          {"state_dir", slip_in_path},
    {"tls_certificate", slip_in_path}, {"tls_key", slip_in_path},
    {"tls_client_ca", slip_in_path},   {"token_file", slip_in_path},
};

const char *slip_in(const char *key, const char *value)
{
    for (size_t i = 0; i < COUNT_OF(slips); i++)
        if (strcmp(key, slips[i].key) == 0)
            return slips[i].find(value);
    return NULL;
}
