#include "daemon/config/config.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "api/defaults.h"
#include "daemon/config/config_keys.h"
#include "probes/util/text.h"

/* systemd names the folders that it made for the service, separated by colons. */
static void service_path(char *path, size_t size, const char *variable, const char *file)
{
    const char *folders = getenv(variable);
    if (folders && folders[0] == '/')
        text_format(path, size, "%.*s%s", (int)strcspn(folders, ":"), folders, file);
}

void config_init(struct config *config)
{
    *config = (struct config){
        .listen = DEFAULT_LISTEN,
        .state_dir = "/var/lib/sheard",
        .control_socket = DEFAULT_CONTROL_SOCKET,
        .alert_socket = "/run/sheard-alert.sock",
        .reports_dir = DEFAULT_REPORTS_DIR,
        .sysfs_root = "/sys",
        .dev_root = "/dev",
        .discover = true,
        .collect = true,
        .journal = true,
        .remind_ns = 86400 * NS_PER_S,
        .pace = {.interval_ns = 60 * NS_PER_S, .max_rate = 20},
    };
    service_path(config->state_dir, sizeof(config->state_dir), "STATE_DIRECTORY", "");
    service_path(config->control_socket, sizeof(config->control_socket), "RUNTIME_DIRECTORY",
                 "/control.sock");
}

void config_clear(struct config *config)
{
    for (size_t i = 0; i < config->array_count; i++)
        free(config->arrays[i].members.path);
    free(config->arrays);
    config->arrays = NULL;
    config->array_count = 0;
    while (config->warning_count > 0)
        free(config->warnings[--config->warning_count]);
    free(config->warnings);
    config->warnings = NULL;
}

struct array_config *config_add_array(struct config *config)
{
    struct array_config *arrays =
        reallocarray(config->arrays, config->array_count + 1, sizeof(*arrays));
    if (!arrays)
        return NULL;
    config->arrays = arrays;
    arrays[config->array_count] = (struct array_config){.pace = config->pace};
    return &arrays[config->array_count++];
}

void config_apply_to_discovered(const struct config *config, struct array_config *array)
{
    array->pace = config->pace;
    for (size_t i = 0; i < config->array_count; i++) {
        const struct array_config *section = &config->arrays[i];
        if (array_config_goes_by_name(section) && strcmp(section->name, array->name) == 0) {
            array->pace = section->pace;
            array->declared = section->declared;
        }
    }
}

int config_set(struct config *config, const char *key, const char *value,
               char cause[CONFIG_CAUSE_SIZE])
{
    return key_set(key_find(daemon_keys, key), config, value, cause);
}

/* The quote without which the text would not be read back as it is, or "". */
static const char *quote_for(const char *text)
{
    bool plain = !strchr("\"' ", text[0]) && text[strlen(text) - 1] != ' ' && !strpbrk(text, "#;");
    return plain ? "" : strchr(text, '"') ? "'" : "\"";
}

static void print_section(const struct key *keys, const void *section, FILE *file)
{
    for (; keys->name; keys++) {
        char text[VALUE_TEXT_SIZE];
        keys->type->format((const char *)section + keys->offset, text);
        if (text[0])
            fprintf(file, "%s = %s%s%s\n", keys->name, quote_for(text), text, quote_for(text));
    }
}

void config_print(const struct config *config, FILE *file)
{
    fputs("[daemon]\n", file);
    print_section(daemon_keys, config, file);
    for (size_t i = 0; i < config->array_count; i++) {
        const char *name = config->arrays[i].name;
        fprintf(file, "\n[array %s%s%s]\n", quote_for(name), name, quote_for(name));
        print_section(array_keys, &config->arrays[i], file);
    }
}
