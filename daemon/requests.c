/* What the HTTP server may see and ask of the manager. */
#include <errno.h>

#include "daemon/manager.h"

static const struct snapshot *nth_array(void *context, size_t index)
{
    const struct roster *roster = &((struct manager *)context)->roster;
    return index < roster->count ? array_snapshot(roster->arrays[index]) : NULL;
}

static const struct event *nth_event(void *context, size_t index)
{
    const struct entry *entry = ((struct manager *)context)->state.events;
    for (; entry && index > 0; index--)
        entry = entry->next;
    return entry ? &entry->event : NULL;
}

static const struct array_history *history_of(void *context, const struct snapshot *array)
{
    return history_find(&((struct manager *)context)->history, array->id);
}

static bool nth_ignored(void *context, size_t index, struct ignored *ignored)
{
    const struct config *config = &((struct manager *)context)->config;
    for (size_t i = 0; i < config->array_count; i++) {
        if (config->arrays[i].ignore && index-- == 0) {
            *ignored = (struct ignored){config->arrays[i].name, config->arrays[i].device};
            return true;
        }
    }
    return false;
}

static int pass_on(struct manager *manager, const char *name, enum request request,
                   const char **why)
{
    struct array *array = roster_find(&manager->roster, name);
    return array ? array_request(array, request, why) : -ENOENT;
}

static int probe(void *context, const char *name, const char **why)
{
    return pass_on(context, name, REQUEST_PROBE, why);
}

static int accept_timing(void *context, const char *name, const char **why)
{
    return pass_on(context, name, REQUEST_ACCEPT, why);
}

static int forget(void *context, const char *name, const char **why)
{
    struct manager *manager = context;
    int error = roster_forget(&manager->roster, name, why);
    manager_flush(manager);
    return error;
}

static int test_alert(void *context, const char **why)
{
    struct manager *manager = context;
    if (!manager->config.alert_socket[0]) {
        *why = "alerts are off: this is the demo, or alert_socket is none";
        return -ENOTSUP;
    }
    int error = courier_check(&manager->courier, why);
    if (error < 0)
        return error;
    ledger_test_alert(&manager->roster.site.ledger);
    courier_hurry(&manager->courier);
    manager_flush(manager);
    return 0;
}

static void describe_daemon(void *context, struct daemon_status *status)
{
    const struct manager *manager = context;
    status->state_problem = saver_problem(manager->saver);
    status->config_problem = manager->config_problem;
    status->memory_problem = manager_memory_problem(manager);
    status->alerts_pending = entry_count(manager->state.alerts);
}

const struct server_ops manager_server_ops = {
    .array = nth_array,
    .event = nth_event,
    .history = history_of,
    .ignored = nth_ignored,
    .probe = probe,
    .accept = accept_timing,
    .forget = forget,
    .test_alert = test_alert,
    .daemon = describe_daemon,
};
