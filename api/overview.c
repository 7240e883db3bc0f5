#include "api/overview.h"

#include "api/history_json.h"

#include <string.h>
#include <time.h>

#define PAGE_EVENTS 20

static json_t *each_array(const struct source *source, json_t *(*convert)(const struct snapshot *))
{
    json_t *list = json_array();
    const struct snapshot *array;
    for (size_t i = 0; (array = source_array(source, i)); i++)
        list = json_append(list, convert(array));
    return list;
}

static json_t *newest_events(const struct source *source, const char *array, size_t limit)
{
    json_t *list = json_array();
    const struct event *event;
    for (size_t i = 0; json_array_size(list) < limit && (event = source_event(source, i)); i++)
        if (!array || strcmp(array, event->array) == 0)
            list = json_append(list, json_from_event(event));
    return list;
}

/* With nothing to watch there is no ground for an all-clear. */
enum status overview_status(const struct source *source)
{
    enum status worst = source_array(source, 0) ? STATUS_OK : STATUS_UNKNOWN;
    const struct snapshot *array;
    for (size_t i = 0; (array = source_array(source, i)); i++)
        if (array->report.status > worst)
            worst = array->report.status;
    return worst;
}

/* A fault that nobody would be told of, or that a restart would forget, needs the admin too. */
static enum status overall_status(const struct source *source)
{
    struct daemon_status daemon = source_daemon(source);
    enum status least = daemon.hook_problem || daemon.state_problem ? STATUS_WARNING : STATUS_OK;
    return MAX(overview_status(source), least);
}

static json_t *name_and_status(const struct snapshot *array)
{
    return json_pack("{soss}", "name", json_from_text(array->name), "status",
                     status_name(array->report.status));
}

static const char *health_reason(const struct source *source)
{
    if (!source_array(source, 0))
        return "No array is being watched.";
    const struct snapshot *array;
    for (size_t i = 0; (array = source_array(source, i)); i++)
        if (array->report.status == STATUS_UNKNOWN)
            return array->report.reason;
    return NULL;
}

static json_t *drill(const struct event *event)
{
    if (!event)
        return json_null();
    return json_pack("{sososs}", "time", json_from_time(event->time), "array",
                     json_from_text(event->array), "severity",
                     status_name(event->finding.severity));
}

static json_t *daemon_status(const struct source *source)
{
    struct daemon_status status = source_daemon(source);
    /* clang-format off */
    return json_pack("{ss so so so so sI so}",
                     "version", PACKAGE_VERSION,
                     "state_problem", json_from_text(status.state_problem),
                     "config_problem", json_from_text(status.config_problem),
                     "memory_problem", json_from_text(status.memory_problem),
                     "hook_problem", json_from_text(status.hook_problem),
                     "alerts_pending", (json_int_t)status.alerts_pending,
                     "drill", drill(status.drill));
    /* clang-format on */
}

static json_t *ignored_sections(const struct source *source)
{
    json_t *list = json_array();
    struct ignored each;
    for (size_t i = 0; source->ops->ignored && source->ops->ignored(source->context, i, &each); i++)
        list = json_append(list, json_pack("{soso}", "name", json_from_text(each.name), "device",
                                           json_from_text(each.device[0] ? each.device : NULL)));
    return list;
}

json_t *overview_health(const struct source *source)
{
    enum status worst = overall_status(source);
    return json_pack("{sssosososo}", "status", status_name(worst), "reason",
                     json_from_text(worst == STATUS_UNKNOWN ? health_reason(source) : NULL),
                     "arrays", each_array(source, name_and_status), "ignored",
                     ignored_sections(source), "daemon", daemon_status(source));
}

json_t *overview_arrays(const struct source *source)
{
    return json_pack("{sososo}", "arrays", each_array(source, json_from_snapshot), "ignored",
                     ignored_sections(source), "daemon", daemon_status(source));
}

json_t *overview_events(const struct source *source, const char *array, size_t limit)
{
    return json_pack("{so}", "events", newest_events(source, array, limit));
}

/* Where and when the page was made, so that a saved copy still tells. */
static json_t *host(void)
{
    time_t now = time(NULL);
    struct tm local = {.tm_zone = "UTC"};
    localtime_r(&now, &local);
    return json_pack("{sosososI}", "name", json_from_host(), "time", json_from_time(now), "zone",
                     json_from_text(local.tm_zone), "utc_offset_seconds",
                     (json_int_t)local.tm_gmtoff);
}

static json_t *trends(const struct source *source)
{
    json_t *list = json_array();
    const struct snapshot *array;
    for (size_t i = 0; (array = source_array(source, i)); i++)
        list = json_append(list, json_from_trend(source_history(source, array)));
    return list;
}

json_t *overview_page(const struct source *source)
{
    /* clang-format off */
    return json_pack("{so so so so so so}",
                     "host", host(),
                     "health", overview_health(source),
                     "arrays", each_array(source, json_from_snapshot),
                     "profiles", each_array(source, json_from_profiles),
                     "trends", trends(source),
                     "events", newest_events(source, NULL, PAGE_EVENTS));
    /* clang-format on */
}
