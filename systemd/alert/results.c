#include "systemd/alert/results.h"

#include <string.h>
#include <sys/socket.h>
#include <sys/un.h>

#include "api/defaults.h"
#include "probes/util/text.h"
#include "systemd/alert/hook.h"
#include "systemd/alert/json_file.h"
#include "systemd/alert/note.h"

#define RESULTS_FILE "results.json"

static const char *const names[] = {
    [RESULT_DONE] = "done", [RESULT_FAILED] = "failed",   [RESULT_RETRYING] = "retrying",
    [RESULT_IDLE] = "idle", [RESULT_SKIPPED] = "skipped",
};

static void publish(struct results *results)
{
    if (!results->root || json_equal(results->root, results->written))
        return;
    int error = results->shown[0] ? json_file_show(results->shown, results->root) : 0;
    if (error < 0)
        note(LOG_ERR, "Cannot write %s: %s.", results->shown, strerror(-error));
    if (results->directory >= 0)
        json_file_save(results->directory, RESULTS_FILE, results->root);
    json_decref(results->written);
    results->written = error < 0 ? NULL : json_deep_copy(results->root);
}

void results_open(struct results *results, int directory, int listener)
{
    struct sockaddr_un address = {0};
    socklen_t size = sizeof address - 1;
    *results = (struct results){.directory = directory};
    if (getsockname(listener, (struct sockaddr *)&address, &size) == 0 &&
        address.sun_family == AF_UNIX && address.sun_path[0])
        text_format(results->shown, sizeof results->shown, "%s" HOOK_RESULTS_SUFFIX,
                    address.sun_path);
    if (directory >= 0)
        json_file_load(directory, RESULTS_FILE, &results->root);
    if (!json_is_array(json_object_get(results->root, "hooks"))) {
        json_decref(results->root);
        results->root = json_pack("{sn s[]}", "drill", "hooks");
    }
    publish(results);
}

void results_close(struct results *results)
{
    json_decref(results->root);
    json_decref(results->written);
}

static json_t *find(const struct results *results, const char *hook)
{
    json_t *entry;
    size_t index;
    json_array_foreach (json_object_get(results->root, "hooks"), index, entry)
        if (strcmp(json_string_value(json_object_get(entry, "hook")) ?: "", hook) == 0)
            return entry;
    return NULL;
}

static json_t *entry_of(const char *hook, const char *result, const char *detail)
{
    return json_pack("{ss ss? ss? sb}", "hook", hook, "result", result, "detail", detail,
                     "awaits_drill", false);
}

void results_expect(struct results *results, const json_t *event, const json_t *hooks,
                    json_t *skipped)
{
    json_t *list = json_array(), *each;
    const char *path;
    size_t index;
    json_array_foreach (hooks, index, each) {
        path = json_string_value(each);
        json_t *entry = json_incref(find(results, path)) ?: entry_of(path, NULL, NULL);
        if (event_opens_drill(event))
            json_object_set_new(entry, "awaits_drill", json_true());
        json_array_append_new(list, entry);
    }
    json_object_foreach (skipped, path, each)
        json_array_append_new(list, entry_of(path, names[RESULT_SKIPPED], json_string_value(each)));
    json_object_set_new(results->root, "hooks", list);
    if (event_opens_drill(event))
        json_object_set(results->root, "drill", json_object_get(event, "id"));
    publish(results);
}

void results_note(struct results *results, const char *hook, const json_t *event,
                  enum result result, const char *detail)
{
    json_t *entry = find(results, hook);
    json_object_set_new(entry, "result", json_string(names[result]));
    json_object_set_new(entry, "detail", json_string(detail));
    /* A drill that waits behind an event that is being tried again has its answer too. */
    if (result == RESULT_RETRYING ||
        json_equal(json_object_get(event, "id"), json_object_get(results->root, "drill")))
        json_object_set_new(entry, "awaits_drill", json_false());
    publish(results);
}
