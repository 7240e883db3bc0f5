#include "api/history_json.h"

/* The page comes whole every few seconds, and its chart is a few hundred pixels wide. */
#define MAX_TREND_POINTS 92

static int64_t last_period(const struct array_history *history, enum scale scale)
{
    return history->updated / scale_seconds(scale);
}

static int64_t first_period(const struct array_history *history, enum scale scale)
{
    return last_period(history, scale) - scale_periods(scale) + 1;
}

static json_t *points(const struct array_history *history, unsigned slot, enum scale scale)
{
    json_t *list = json_array();
    if (!history || slot >= history->member_count)
        return list;
    for (int64_t at = first_period(history, scale); at <= last_period(history, scale); at++) {
        double seconds = latency_history_at(&history->members[slot].latency, scale, at);
        if (seconds > 0)
            list = json_append(list, json_pack("{sosf}", "time",
                                               json_from_time(at * scale_seconds(scale)),
                                               "latency_seconds", seconds));
    }
    return list;
}

json_t *json_from_history(const struct snapshot *array, const struct array_history *history)
{
    static const struct member_report nameless;
    const struct report *report = &array->report;
    unsigned count =
        report->member_count || !history ? report->member_count : history->member_count;
    json_t *list = json_array();
    for (unsigned slot = 0; slot < count; slot++) {
        const struct member_report *member =
            report->member_count ? &report->members[slot] : &nameless;
        /* clang-format off */
        list = json_append(list, json_pack("{si so so so so so}",
            "slot", (int)slot,
            "name", json_from_text(member->name[0] ? member->name : NULL),
            "drive", json_from_drive(&member->drive),
            "minutes", points(history, slot, SCALE_MINUTES),
            "hours", points(history, slot, SCALE_HOURS),
            "days", points(history, slot, SCALE_DAYS)));
        /* clang-format on */
    }
    return json_pack("{soso}", "name", json_from_text(array->name), "members", list);
}

/* The first period in which any member was measured; past the last if there is none. */
static int64_t first_measured(const struct array_history *history, enum scale scale)
{
    int64_t at = first_period(history, scale);
    for (; at <= last_period(history, scale); at++)
        for (unsigned slot = 0; slot < history->member_count; slot++)
            if (latency_history_at(&history->members[slot].latency, scale, at) > 0)
                return at;
    return at;
}

/* Whether a whole period with rounds in it lies before all that the next finer scale holds. */
static bool reaches_further(const struct array_history *history, enum scale scale)
{
    return (first_measured(history, scale) + 1) * scale_seconds(scale) <=
           first_period(history, scale - 1) * scale_seconds(scale - 1);
}

static json_t *mean_of(const struct latency_history *latency, enum scale scale, int64_t first,
                       int64_t periods)
{
    double sum = 0;
    unsigned count = 0;
    for (int64_t at = first; at < first + periods; at++) {
        double seconds = latency_history_at(latency, scale, at);
        sum += seconds;
        count += seconds > 0;
    }
    return count ? json_real(sum / count) : json_null();
}

json_t *json_from_trend(const struct array_history *history)
{
    if (!history)
        return json_null();
    enum scale scale = SCALE_DAYS;
    while (scale > SCALE_MINUTES && !reaches_further(history, scale))
        scale--;
    int64_t first = first_measured(history, scale), last = last_period(history, scale);
    if (first > last)
        return json_null();

    int64_t step = (last - first) / MAX_TREND_POINTS + 1;
    json_t *rows = json_array();
    for (unsigned slot = 0; slot < history->member_count; slot++) {
        json_t *row = json_array();
        for (int64_t at = first; at <= last; at += step)
            row = json_append(row, mean_of(&history->members[slot].latency, scale, at, step));
        rows = json_append(rows, row);
    }
    return json_pack("{sososIso}", "start", json_from_time(first * scale_seconds(scale)), "end",
                     json_from_time(history->updated), "step_seconds",
                     (json_int_t)step * scale_seconds(scale), "seconds", rows);
}
