/* Only what is named here goes in. The configuration is printed anew, so that its comments stay
 * out, and the files that it names for keys and tokens are never opened. Hooks are left out too. */
#include "cli/bundle/bundle.h"

#include <ctype.h>
#include <errno.h>
#include <stdlib.h>
#include <sys/utsname.h>

#include "api/json.h"
#include "cli/client/request.h"
#include "cli/controllers/controllers.h"
#include "cli/output.h"
#include "daemon/config/config.h"
#include "daemon/state/history_file.h"
#include "daemon/state/store.h"
#include "probes/util/text.h"
#include "probes/vendor/load.h"

PRINTF_LIKE(2, 3) static void add_gap(struct bundle *bundle, const char *format, ...)
{
    struct field gap;
    va_list arguments;
    va_start(arguments, format);
    text_vformat(gap.text, sizeof(gap.text), format, arguments);
    va_end(arguments);
    bundle->no_memory |= json_array_append_new(bundle->gaps, json_string(gap.text)) < 0;
}

/* A name may come from a device or a user, so it cannot add folders of its own. */
static void add_file(struct bundle *bundle, const char *folder, const char *name, const char *bytes,
                     size_t length, time_t time)
{
    struct bundle_file *files = reallocarray(bundle->files, bundle->count + 1, sizeof(*files));
    if (!files) {
        bundle->no_memory = true;
        return;
    }
    bundle->files = files;
    struct bundle_file *file = &files[bundle->count++];
    *file = (struct bundle_file){.time = time};
    text_format(file->name, sizeof(file->name), "%s%s", folder, name);
    for (char *at = file->name + strlen(folder); *at; at++)
        if (!isalnum((unsigned char)*at) && !strchr(".,+-", *at))
            *at = '_';
    buffer_add_bytes(&file->content, bytes, length);
    bundle->no_memory |= file->content.failed;
}

/* Takes the text, which is NULL without memory. */
static void add_text(struct bundle *bundle, const char *folder, const char *name, char *text)
{
    if (text)
        add_file(bundle, folder, name, text, strlen(text), time(NULL));
    bundle->no_memory |= !text;
    free(text);
}

static void add_json(struct bundle *bundle, const char *folder, const char *name,
                     const json_t *json)
{
    add_text(bundle, folder, name, json_dumps(json, JSON_FOR_PEOPLE));
}

static void add_config(struct bundle *bundle, const struct config *config)
{
    char *text = NULL;
    size_t size;
    FILE *file = open_memstream(&text, &size);
    if (file) {
        config_print(config, file);
        bundle->no_memory |= fclose(file) != 0;
    }
    add_text(bundle, "", "sheard.conf", text);
}

/* An error may quote a line that was meant to be secret, so the bundle gets only its place. */
static void load_config(struct bundle *bundle, struct config *config, const char *path)
{
    char error[CONFIG_ERROR_SIZE];
    if (config_load(config, path, error) == 0) {
        add_config(bundle, config);
        return;
    }
    output_refuse("%s", error);
    char *cause = strstr(error, ": ");
    if (cause)
        *cause = '\0';
    add_gap(bundle, "The configuration cannot be read at %s, so the defaults were used.", error);
    config_clear(config);
    config_init(config);
}

static bool is_state(const char *name)
{
    return text_starts(name, STATE_FILE) || text_starts(name, HISTORY_FILE);
}

static void add_folder(struct bundle *bundle, const char *folder, const char *path,
                       bool (*wanted)(const char *))
{
    /* Root runs this on a folder that the daemon's user can write. */
    CLEANUP(vendor_files_free) struct vendor_files files = {.no_links = true};
    bundle->no_memory |= vendor_files_add(&files, path, wanted) < 0;
    for (size_t i = 0; i < files.count && !bundle->no_memory; i++) {
        const struct vendor_file *file = &files.files[i];
        if (file->error)
            add_gap(bundle, "%s cannot be read: %s.%s", file->name, strerror(-file->error),
                    file->error == -EACCES ? " Run this as root." : "");
        else if (bundle->masked && wanted == is_state && text_starts(file->name, HISTORY_FILE))
            add_gap(bundle, "%s/%s is binary and cannot be masked, so it was left out.", path,
                    file->name);
        else
            add_file(bundle, folder, file->name, file->text, file->bytes, file->time);
    }
    if (!files.count)
        add_gap(bundle, "%s holds no files of sheard's.", path);
}

/* Besides the raw reports, what sheard makes of them. */
static void add_reports(struct bundle *bundle, const char *folder)
{
    add_folder(bundle, "reports/", folder, NULL);
    enum status status;
    struct collection live = {.folder = folder, .now = time(NULL)};
    struct vendor_report *report = vendor_load(&folder, 1);
    json_auto_t *json = report ? controllers_json(report, &live, &status) : NULL;
    vendor_report_free(report);
    add_json(bundle, "", "controllers.json", json);
}

static void add_array_parts(struct bundle *bundle, struct client_options daemon,
                            const json_t *arrays)
{
    static const char *const parts[] = {"history", "profile"};
    for (size_t i = 0; i < json_array_size(arrays) * COUNT_OF(parts); i++) {
        const char *part = parts[i % COUNT_OF(parts)];
        size_t number = i / COUNT_OF(parts);
        char error[CLIENT_ERROR_SIZE];
        daemon.array = json_string_value(json_object_get(json_array_get(arrays, number), "name"));
        if (!daemon.array)
            continue;
        json_auto_t *reply = client_get_part(&daemon, part, error);
        if (reply)
            add_json(bundle, "daemon/",
                     field_format("%s-%zu-%.48s.json", part, number, daemon.array).text, reply);
        else
            add_gap(bundle, "The %s of %s is missing: %s", part, daemon.array, error);
    }
}

static void add_answers(struct bundle *bundle, const struct config *config,
                        struct client_options daemon)
{
    if (!daemon.socket && !daemon.address && config->control_socket[0])
        daemon.socket = config->control_socket;
    else if (!daemon.socket && !daemon.address)
        daemon.address = config->listen;

    char error[CLIENT_ERROR_SIZE];
    json_auto_t *arrays = client_get_arrays(&daemon, error);
    if (!arrays) {
        add_gap(bundle, "The daemon's present view is missing: %s", error);
        return;
    }
    add_json(bundle, "daemon/", "arrays.json", arrays);
    json_auto_t *events = client_get_events(&daemon, error);
    if (events)
        add_json(bundle, "daemon/", "events.json", events);
    else
        add_gap(bundle, "The daemon's events are missing: %s", error);
    add_array_parts(bundle, daemon, json_object_get(arrays, "arrays"));
}

static void add_about(struct bundle *bundle)
{
    struct utsname system = {0};
    uname(&system);
    json_auto_t *about = json_pack(
        "{ss so so so sb sO}", "version", PACKAGE_VERSION, "time", json_from_time(time(NULL)),
        "kernel", json_from_text(system.release), "machine", json_from_text(system.machine),
        "masked", bundle->masked, "missing", bundle->gaps);
    add_json(bundle, "", "about.json", about);
}

void bundle_gather(struct bundle *bundle, const struct bundle_sources *sources)
{
    CLEANUP(config_clear) struct config config;
    config_init(&config);
    bundle->gaps = json_array();
    load_config(bundle, &config, sources->config);
    const char *state_dir = sources->state_dir ?: config.state_dir;
    const char *reports_dir = sources->reports_dir ?: config.reports_dir;
    if (*state_dir)
        add_folder(bundle, "state/", state_dir, is_state);
    if (*reports_dir)
        add_reports(bundle, reports_dir);
    add_answers(bundle, &config, sources->daemon);
    add_about(bundle);
}

void bundle_clear(struct bundle *bundle)
{
    for (size_t i = 0; i < bundle->count; i++)
        buffer_clear(&bundle->files[i].content);
    free(bundle->files);
    json_decref(bundle->gaps);
}
