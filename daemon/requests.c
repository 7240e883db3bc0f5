/* What the HTTP server may see and ask of the manager. */
#include <errno.h>
#include <time.h>

#include "daemon/alert/mutes.h"
#include "daemon/alert/outbox.h"
#include "daemon/log.h"
#include "daemon/manager.h"
#include "probes/util/units.h"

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

static json_t *hooks(void *context)
{
    struct manager *manager = context;
    hook_results_refresh(&manager->hooks, manager->config.alert_socket);
    return hook_results_json(&manager->hooks);
}

static int probe(void *context, const char *name, const char **why)
{
    struct array *array = roster_find(&((struct manager *)context)->roster, name);
    return array ? array_request(array, REQUEST_PROBE, why) : -ENOENT;
}

static int forget(void *context, const char *name, const char **why)
{
    struct manager *manager = context;
    int error = roster_forget(&manager->roster, name, why);
    manager_flush(manager);
    return error;
}

static int check_alert_path(const struct manager *manager, const char **why)
{
    if (manager->config.alert_socket[0])
        return courier_check(&manager->courier, why);
    *why = "alerts are off: this is the demo, or alert_socket is none";
    return -ENOTSUP;
}

static int test_alert(void *context, const char **why)
{
    struct manager *manager = context;
    int error = check_alert_path(manager, why);
    if (error < 0)
        return error;
    ledger_test_alert(&manager->roster.site.ledger);
    courier_hurry(&manager->courier);
    manager_flush(manager);
    return 0;
}

/* Without an array it takes the first, since alerts may be routed by the name. */
static int drill(struct manager *manager, const struct order *order, struct receipt *receipt)
{
    const struct snapshot *first = nth_array(manager, 0);
    const char *why = NULL, *name = order->array ?: first ? first->name : "drill";
    int error = check_alert_path(manager, &why);
    receipt->event_id = ledger_drill(&manager->roster.site.ledger, name, order->severity, !error);
    RECEIPT(receipt, "A %s drill for %s is in the journal, and in the metrics for %d minutes.",
            status_name(order->severity), name, DRILL_SECONDS / 60);
    if (error)
        RECEIPT(receipt, "No hook got it: %s", why);
    courier_hurry(&manager->courier);
    return error;
}

static int mute(struct manager *manager, const char *array_id, const struct order *order,
                struct receipt *receipt)
{
    char length[UNITS_TEXT_SIZE];
    if (!mutes_add(&manager->state, array_id, order->kind, time(NULL), order->seconds, order->note))
        return -ENOMEM;
    RECEIPT(receipt, "Alerts of %s on %s are muted for %s%s%s.",
            order->kind == ANY_KIND ? "every kind" : finding_kind_name(order->kind),
            order->array ?: "every array",
            duration_text((uint64_t)order->seconds * NS_PER_S, length), order->note[0] ? ": " : "",
            order->note);
    log_line(LOG_NOTICE, "%s", receipt->message);
    RECEIPT(receipt, "What is open then will be sent.");
    return 0;
}

static int unmute(struct manager *manager, const char *array_id, const struct order *order,
                  struct receipt *receipt)
{
    unsigned count = mutes_remove(&manager->state, array_id, order->kind);
    bool wider = mutes_hold(&manager->state, array_id, order->kind);
    if (count) {
        RECEIPT(receipt, "Ended %u mute%s.", count, count == 1 ? "" : "s");
        log_line(LOG_NOTICE, "%s", receipt->message);
    }
    if (wider)
        RECEIPT(receipt, "A mute of every array or of every kind still holds; `shearctl unmute` "
                         "with no argument ends all.");
    else if (!count)
        RECEIPT(receipt, "There was no such mute.");
    return wider && !count ? -EBUSY : 0;
}

static int carry_out(struct manager *manager, const struct order *order, struct receipt *receipt)
{
    struct array *array = order->array ? roster_find(&manager->roster, order->array) : NULL;
    const char *array_id = array ? array_record(array)->id : "";
    switch (order->action) {
    case ORDER_ACCEPT:
        return array ? array_accept(array, order, receipt) : -ENOENT;
    case ORDER_UNACCEPT:
        return array ? array_unaccept(array, order, receipt) : -ENOENT;
    case ORDER_MUTE:
        return mute(manager, array_id, order, receipt);
    case ORDER_UNMUTE:
        return unmute(manager, array_id, order, receipt);
    default:
        return drill(manager, order, receipt);
    }
}

static int take_order(void *context, const struct order *order, struct receipt *receipt)
{
    struct manager *manager = context;
    manager->roster.site.ledger.now = time(NULL);
    int error = carry_out(manager, order, receipt);
    for (size_t i = 0; i < manager->roster.count; i++)
        array_show_decisions(manager->roster.arrays[i]);
    manager_flush(manager);
    return error;
}

static void describe_daemon(void *context, struct daemon_status *status)
{
    const struct manager *manager = context;
    status->state_problem = saver_problem(manager->saver) ?: saver_damage(manager->saver);
    status->config_problem = manager->config_problem;
    status->memory_problem = manager_memory_problem(manager);
    status->alerts_pending = outbox_pending(&manager->state);
    status->hook_problem = manager->hooks.problem;
    status->drill = ledger_running_drill(&manager->roster.site.ledger);
}

const struct server_ops manager_server_ops = {
    .array = nth_array,
    .event = nth_event,
    .history = history_of,
    .ignored = nth_ignored,
    .probe = probe,
    .order = take_order,
    .hooks = hooks,
    .forget = forget,
    .test_alert = test_alert,
    .daemon = describe_daemon,
};
