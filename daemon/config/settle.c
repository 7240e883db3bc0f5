/* What can be judged only once every file has been read. */
#include <string.h>

#include "daemon/config/declared.h"
#include "daemon/config/parser.h"
#include "daemon/sockets.h"

static struct place place_of(const struct section *section, const char *key)
{
    return section->keys[key_find(array_keys, key) - array_keys];
}

/* [daemon] may come last, so an array takes over its values only at the end. */
static void inherit(struct array_config *array, const struct section *section,
                    const struct config *config)
{
    for (const struct key *key = array_keys; key->name; key++) {
        const struct key *common = key_find(daemon_keys, key->name);
        if (common && !section->keys[key - array_keys].file)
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
        if (place_of(section, not_for_groups[i]).file)
            return parser_fail(
                parser, place_of(section, not_for_groups[i]),
                "%s does not go with members, which are disks with no array over them",
                not_for_groups[i]);
    for (unsigned i = 0; i < members->count; i++)
        for (unsigned j = 0; j < i; j++)
            if (strcmp(members->path[i], members->path[j]) == 0)
                return parser_fail(parser, place_of(section, "members"), "duplicate member %s",
                                   members->path[i]);
    return true;
}

static bool has_keys(const struct section *section)
{
    for (size_t i = 0; i < MAX_SECTION_KEYS; i++)
        if (section->keys[i].file)
            return true;
    return false;
}

static bool finish_array(struct parser *parser, size_t index)
{
    struct array_config *arrays = parser->config->arrays, *array = &arrays[index];
    const struct section *section = &parser->arrays[index];
    if (array_config_goes_by_name(array) && !array->ignore &&
        !(has_keys(section) && parser->config->discover))
        return parser_fail(
            parser, section->header, "[array %s] has no device and no members%s", array->name,
            has_keys(section) ? ", and with discover = no its name leads to no array" : "");
    if (array->members.count && !check_group(parser, &array->members, section))
        return false;
    for (size_t i = 0; i < index && array->device[0]; i++)
        if (strcmp(arrays[i].device, array->device) == 0)
            return parser_fail(parser, place_of(section, "device"),
                               "duplicate device: [array %s] already %s %s", arrays[i].name,
                               arrays[i].ignore ? "ignores" : "watches", array->device);
    char cause[CONFIG_CAUSE_SIZE];
    const char *key = declared_settle(&array->declared, cause);
    if (key)
        return parser_fail(parser, place_of(section, key), "%s", cause);
    inherit(array, section, parser->config);
    return true;
}

static struct place daemon_place_of(const struct parser *parser, const char *key)
{
    return parser->daemon.keys[key_find(daemon_keys, key) - daemon_keys];
}

static bool finish_daemon(struct parser *parser)
{
    static const char *const needs[][2] = {{"tls_certificate", "tls_key"},
                                           {"tls_key", "tls_certificate"},
                                           {"tls_client_ca", "tls_certificate"}};
    const struct config *config = parser->config;
    for (size_t i = 0; i < COUNT_OF(needs); i++)
        if (daemon_place_of(parser, needs[i][0]).file && !daemon_place_of(parser, needs[i][1]).file)
            return parser_fail(parser, daemon_place_of(parser, needs[i][0]), "%s needs %s as well",
                               needs[i][0], needs[i][1]);
    if (config->token_file[0] && !config->tls_key[0] && !socket_address_is_loopback(config->listen))
        parser_warn(parser, daemon_place_of(parser, "token_file"),
                    "token_file = %.200s has the token cross the network in the clear; add "
                    "tls_certificate and tls_key",
                    config->token_file);
    return true;
}

bool parser_settle(struct parser *parser)
{
    bool sound = finish_daemon(parser);
    for (size_t i = 0; i < parser->config->array_count && sound; i++)
        sound = finish_array(parser, i);
    return sound;
}
