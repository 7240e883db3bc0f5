#include "daemon/alert/hook_results.h"

#include <limits.h>
#include <string.h>
#include <sys/stat.h>

#include "api/defaults.h"
#include "probes/util/text.h"

#define MAX_FILE_BYTES MIB

static const char *text_of(const json_t *object, const char *key)
{
    return json_string_value(json_object_get(object, key)) ?: "";
}

static void describe(struct hook_results *results)
{
    const json_t *hook;
    size_t index;
    json_array_foreach (json_object_get(results->json, "hooks"), index, hook) {
        const char *result = text_of(hook, "result");
        if (strcmp(result, "failed") == 0 || strcmp(result, "retrying") == 0)
            text_add_sentence(results->problem, sizeof(results->problem) - 128,
                              "The last run of the alert hook %.300s %.300s.",
                              text_of(hook, "hook"), text_of(hook, "detail"));
    }
    if (results->problem[0])
        text_add_sentence(results->problem, sizeof(results->problem),
                          "See `journalctl -u sheard-alert`, mend it, and run `shearctl drill`.");
}

void hook_results_refresh(struct hook_results *results, const char *alert_socket)
{
    char path[PATH_MAX];
    struct stat status;
    text_format(path, sizeof(path), "%s" HOOK_RESULTS_SUFFIX, alert_socket);
    hook_results_clear(results);
    if (alert_socket[0] && stat(path, &status) == 0 && S_ISREG(status.st_mode) &&
        (uint64_t)status.st_size <= MAX_FILE_BYTES)
        results->json = json_load_file(path, 0, NULL);
    describe(results);
}

json_t *hook_results_json(const struct hook_results *results)
{
    return json_is_array(json_object_get(results->json, "hooks"))
               ? json_incref(results->json)
               : json_pack("{sn s[]}", "drill", "hooks");
}

void hook_results_clear(struct hook_results *results)
{
    json_decref(results->json);
    *results = (struct hook_results){0};
}
