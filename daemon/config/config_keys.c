#include "daemon/config/config_keys.h"

#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "daemon/config/warnings.h"
#include "daemon/sockets.h"
#include "probes/util/text.h"
#include "probes/util/units.h"

#define UNUSED __attribute__((unused))
#define MIN_INTERVAL_NS (10 * NS_PER_MS)
#define MAX_INTERVAL_NS (366 * 86400 * NS_PER_S)

static bool is_one_of(const char *text, const char *const *words)
{
    for (; *words; words++)
        if (strcasecmp(text, *words) == 0)
            return true;
    return false;
}

static bool is_no(const char *text)
{
    return is_one_of(text, (const char *[]){"no", "n", "false", "off", "0", NULL});
}

static bool is_none(const char *text)
{
    return !text[0] || is_no(text) || is_one_of(text, (const char *[]){"none", "disabled", NULL});
}

static bool parse_switch(const struct key *key UNUSED, const char *text, void *field)
{
    *(bool *)field = is_one_of(text, (const char *[]){"yes", "y", "true", "on", "1", NULL});
    return *(bool *)field || is_no(text);
}

static void format_switch(const void *field, char text[VALUE_TEXT_SIZE])
{
    text_copy(text, VALUE_TEXT_SIZE, *(const bool *)field ? "yes" : "no");
}

static const char *const idle_names[] = {
    [WHEN_IDLE_AUTO] = "auto", [WHEN_IDLE_PROBE] = "probe", [WHEN_IDLE_PAUSE] = "pause"};

static bool parse_idle(const struct key *key UNUSED, const char *text, void *field)
{
    for (size_t i = 0; i < COUNT_OF(idle_names); i++) {
        if (strcasecmp(text, idle_names[i]) == 0) {
            *(enum when_idle *)field = (enum when_idle)i;
            return true;
        }
    }
    return false;
}

static void format_idle(const void *field, char text[VALUE_TEXT_SIZE])
{
    text_copy(text, VALUE_TEXT_SIZE, idle_names[*(const enum when_idle *)field]);
}

static bool parse_text(const struct key *key, const char *text, void *field)
{
    return text_copy(field, key->size, text);
}

static void format_text(const void *field, char text[VALUE_TEXT_SIZE])
{
    text_copy(text, VALUE_TEXT_SIZE, field);
}

/* The list and the texts that it points to are one allocation. */
static bool parse_paths(const struct key *key UNUSED, const char *text, void *field)
{
    struct paths *paths = field;
    size_t length = strlen(text);
    free(paths->path);
    paths->count = 0;
    paths->path = length < VALUE_TEXT_SIZE ? malloc(MAX_SLOTS * sizeof(char *) + length + 1) : NULL;
    if (!paths->path)
        return false;
    char *rest = memcpy(paths->path + MAX_SLOTS, text, length + 1);
    for (char *path; (path = strtok_r(rest, " ", &rest));) {
        length = strlen(path);
        if (paths->count == MAX_SLOTS || path[0] != '/' || path[length - 1] == ',' ||
            length >= DEVICE_PATH_SIZE)
            return false;
        paths->path[paths->count++] = path;
    }
    return paths->count >= 2;
}

static void format_paths(const void *field, char text[VALUE_TEXT_SIZE])
{
    const struct paths *paths = field;
    text[0] = '\0';
    for (unsigned i = 0; i < paths->count; i++) {
        size_t used = strlen(text);
        text_format(text + used, VALUE_TEXT_SIZE - used, "%s%s", i ? " " : "", paths->path[i]);
    }
}

static bool parse_optional(const struct key *key, const char *text, void *field)
{
    return parse_text(key, is_none(text) ? "" : text, field);
}

static const char *warning_for_optional(const char *value, bool quoted)
{
    return is_none(value) ? NULL : warning_for_path(value, quoted);
}

static void format_optional(const void *field, char text[VALUE_TEXT_SIZE])
{
    format_text(*(const char *)field ? field : "none", text);
}

static bool parse_address(const struct key *key, const char *text, void *field)
{
    return socket_address_is_valid(text) && parse_text(key, text, field);
}

static bool parse_interval(const struct key *key UNUSED, const char *text, void *field)
{
    uint64_t *ns = field;
    return duration_parse(text, ns) == 0 && *ns >= MIN_INTERVAL_NS && *ns <= MAX_INTERVAL_NS;
}

static bool parse_reminder(const struct key *key, const char *text, void *field)
{
    uint64_t *ns = field;
    *ns = 0;
    return strcasecmp(text, "never") == 0 || (parse_interval(key, text, ns) && *ns >= NS_PER_S);
}

static void format_duration(const void *field, char text[VALUE_TEXT_SIZE])
{
    uint64_t ns = *(const uint64_t *)field;
    if (ns && ns % NS_PER_S == 0 && ns < 3600 * NS_PER_S)
        text_format(text, VALUE_TEXT_SIZE, "%" PRIu64 "s", ns / NS_PER_S);
    else if (ns)
        duration_text(ns, text);
    else
        format_text("never", text);
}

static bool parse_rate(const struct key *key UNUSED, const char *text, void *field)
{
    double *rate = field;
    return number_parse(text, rate) == 0 && *rate >= 0.1 && *rate <= 1e6;
}

static void format_number(const void *field, char text[VALUE_TEXT_SIZE])
{
    text[0] = '\0';
    if (*(const double *)field > 0)
        text_format(text, VALUE_TEXT_SIZE, "%.10g", *(const double *)field);
}

static bool parse_ratio(const struct key *key UNUSED, const char *text, void *field)
{
    double *ratio = field;
    return number_parse(text, ratio) == 0 && *ratio >= 1.15 && *ratio <= 20;
}

static bool parse_level(const struct key *key UNUSED, const char *text, void *field)
{
    return level_parse(text, field) == 0;
}

static void format_level(const void *field, char text[VALUE_TEXT_SIZE])
{
    const char *name = level_name(*(const enum level *)field);
    format_text(name ? name : "", text);
}

static bool parse_layout(const struct key *key, const char *text, void *field)
{
    unsigned layout;
    for (unsigned level = LEVEL_UNKNOWN + 1; level < LEVEL_COUNT; level++)
        if (layout_parse((enum level)level, text, &layout) == 0)
            return parse_text(key, text, field);
    return false;
}

static bool parse_count(const char *text, unsigned most, unsigned *count)
{
    double number;
    if (number_parse(text, &number) < 0 || number < 1 || number > most)
        return false;
    *count = (unsigned)number;
    return *count == number;
}

static bool parse_disks(const struct key *key UNUSED, const char *text, void *field)
{
    return parse_count(text, MAX_SLOTS, field);
}

static void format_count(const void *field, char text[VALUE_TEXT_SIZE])
{
    text_format(text, VALUE_TEXT_SIZE, "%.0u", *(const unsigned *)field);
}

static bool parse_rows(const struct key *key UNUSED, const char *text, void *field)
{
    return parse_count(text, MAX_PARITY_DELAY, field);
}

static bool parse_rotation(const struct key *key UNUSED, const char *text, void *field)
{
    return parity_rotation_parse(text, field) == 0;
}

static void format_rotation(const void *field, char text[VALUE_TEXT_SIZE])
{
    format_text(parity_rotation_name(*(const enum parity_rotation *)field) ?: "", text);
}

static bool parse_chunk(const struct key *key UNUSED, const char *text, void *field)
{
    uint64_t *bytes = field;
    return size_parse(text, bytes) == 0 && *bytes && *bytes % (4 * KIB) == 0 && *bytes <= GIB;
}

static void format_chunk(const void *field, char text[VALUE_TEXT_SIZE])
{
    uint64_t bytes = *(const uint64_t *)field;
    text[0] = '\0';
    if (bytes)
        text_format(text, VALUE_TEXT_SIZE, "%" PRIu64 "K", bytes / KIB);
}

static const struct key_type
    switch_type = {"yes or no", parse_switch, format_switch, NULL},
    idle_type = {"auto, probe or pause", parse_idle, format_idle, NULL},
    path_type = {"a path of at most 1023 bytes", parse_text, format_text, warning_for_path},
    device_type = {"a path of at most 1023 bytes", parse_text, format_text, warning_for_device},
    paths_type = {"2 to 64 absolute paths with spaces between, in at most 8000 bytes", parse_paths,
                  format_paths, warning_for_members},
    socket_type = {"a path of at most 107 bytes, or none", parse_optional, format_optional,
                   warning_for_optional},
    folder_type = {"a path of at most 1023 bytes, or none", parse_optional, format_optional,
                   warning_for_optional},
    address_type = {"an address and port such as 127.0.0.1:10473 or [::1]:10473", parse_address,
                    format_text, NULL},
    interval_type = {"a time from 10ms to a year, such as 60s or 5min", parse_interval,
                     format_duration, warning_for_time},
    reminder_type = {"a time from 1s to a year, or never", parse_reminder, format_duration,
                     warning_for_time},
    rate_type = {"a number of reads per second from 0.1 to 1000000", parse_rate, format_number,
                 NULL},
    ratio_type = {"a number from 1.15 to 20", parse_ratio, format_number, NULL},
    level_type = {"a RAID level such as raid5 or 10", parse_level, format_level, NULL},
    layout_type = {"a layout such as left-symmetric, ls or n2", parse_layout, format_text, NULL},
    disks_type = {"a whole number from 1 to 64", parse_disks, format_count, NULL},
    rows_type = {"a whole number of rows from 1 to 256", parse_rows, format_count, NULL},
    rotation_type = {"per-span or across-spans", parse_rotation, format_rotation, NULL},
    chunk_type = {"a multiple of 4K up to 1G, such as 256K (a bare number is KiB)", parse_chunk,
                  format_chunk, warning_for_chunk};

#define FIELD(type, field) offsetof(struct type, field), sizeof(((struct type *)0)->field)

const struct key daemon_keys[] = {
    {"listen", &address_type, FIELD(config, listen)},
    {"state_dir", &path_type, FIELD(config, state_dir)},
    {"discover", &switch_type, FIELD(config, discover)},
    {"collect", &switch_type, FIELD(config, collect)},
    {"reports_dir", &folder_type, FIELD(config, reports_dir)},
    {"interval", &interval_type, FIELD(config, pace.interval_ns)},
    {"max_rate", &rate_type, FIELD(config, pace.max_rate)},
    {"when_idle", &idle_type, FIELD(config, pace.when_idle)},
    {"slow_ratio", &ratio_type, FIELD(config, pace.slow_ratio)},
    {"tls_certificate", &path_type, FIELD(config, tls_certificate)},
    {"tls_key", &path_type, FIELD(config, tls_key)},
    {"tls_client_ca", &path_type, FIELD(config, tls_client_ca)},
    {"token_file", &path_type, FIELD(config, token_file)},
    {"control_socket", &socket_type, FIELD(config, control_socket)},
    {"alert_socket", &socket_type, FIELD(config, alert_socket)},
    {"remind_every", &reminder_type, FIELD(config, remind_ns)},
    {"journal", &switch_type, FIELD(config, journal)},
    {"sysfs_root", &path_type, FIELD(config, sysfs_root)},
    {"dev_root", &path_type, FIELD(config, dev_root)},
    {0},
};

const struct key array_keys[] = {
    {"device", &device_type, FIELD(array_config, device)},
    {"members", &paths_type, FIELD(array_config, members)},
    {"level", &level_type, FIELD(array_config, declared.level)},
    {"layout", &layout_type, FIELD(array_config, declared.layout)},
    {"disks", &disks_type, FIELD(array_config, declared.disks)},
    {"chunk", &chunk_type, FIELD(array_config, declared.chunk_bytes)},
    {"spans", &disks_type, FIELD(array_config, declared.spans)},
    {"parity_delay", &rows_type, FIELD(array_config, declared.parity_delay)},
    {"first_delay", &rows_type, FIELD(array_config, declared.first_delay)},
    {"parity_rotation", &rotation_type, FIELD(array_config, declared.rotation)},
    {"interval", &interval_type, FIELD(array_config, pace.interval_ns)},
    {"max_rate", &rate_type, FIELD(array_config, pace.max_rate)},
    {"when_idle", &idle_type, FIELD(array_config, pace.when_idle)},
    {"slow_ratio", &ratio_type, FIELD(array_config, pace.slow_ratio)},
    {"ignore", &switch_type, FIELD(array_config, ignore)},
    {0},
};

_Static_assert(COUNT_OF(daemon_keys) <= MAX_SECTION_KEYS, "raise MAX_SECTION_KEYS");
_Static_assert(COUNT_OF(array_keys) <= MAX_SECTION_KEYS, "raise MAX_SECTION_KEYS");

const struct key *key_find(const struct key *keys, const char *name)
{
    char spelled[32];
    text_copy(spelled, sizeof(spelled), name);
    for (char *dash; (dash = strchr(spelled, '-'));)
        *dash = '_';
    for (; keys->name; keys++)
        if (strcasecmp(spelled, keys->name) == 0)
            return keys;
    return NULL;
}

const struct key *key_nearest(const struct key *keys, const char *name)
{
    const struct key *nearest = NULL;
    size_t least = strlen(name) / 3 + 2;
    for (; keys->name; keys++) {
        bool contained =
            strlen(name) > 2 && (strcasestr(name, keys->name) || strcasestr(keys->name, name));
        size_t distance = contained ? 1 : text_distance(name, keys->name);
        if (distance < least) {
            least = distance;
            nearest = keys;
        }
    }
    return nearest;
}

int key_set(const struct key *key, void *section, const char *text, char cause[CONFIG_CAUSE_SIZE])
{
    if (!text[0] && key->type != &folder_type)
        text_format(cause, CONFIG_CAUSE_SIZE, "%s has no value; it must be %s", key->name,
                    key->type->expected);
    else if (!text_is_printable(text))
        text_format(cause, CONFIG_CAUSE_SIZE,
                    "the value of %s has a control character or is not UTF-8: \"%.80s\"", key->name,
                    text);
    else if (!key->type->parse(key, text, (char *)section + key->offset))
        text_format(cause, CONFIG_CAUSE_SIZE, "%s must be %s, not \"%.80s\"", key->name,
                    key->type->expected, text);
    else
        return 0;
    return -EINVAL;
}
