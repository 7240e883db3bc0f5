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

/* The scale ends at the given time. */
static json_t *points(const struct latency_history *latency, int64_t end, enum scale scale)
{
    json_t *list = json_array();
    int64_t last = end / scale_seconds(scale);
    for (int64_t at = last - scale_periods(scale) + 1; latency && at <= last; at++) {
        double seconds = latency_history_at(latency, scale, at);
        if (seconds > 0)
            list = json_append(list, json_pack("{sosf}", "time",
                                               json_from_time(at * scale_seconds(scale)),
                                               "latency_seconds", seconds));
    }
    return list;
}

/* latency may be NULL. */
static json_t *row(unsigned slot, const char *name, const struct drive *drive,
                   const struct latency_history *latency, int64_t end)
{
    /* clang-format off */
    return json_pack("{sI so so so so so so}",
                     "slot", (json_int_t)slot,
                     "name", json_from_text(name[0] ? name : NULL),
                     "drive", json_from_drive(drive),
                     "until", json_from_time(end),
                     "minutes", points(latency, end, SCALE_MINUTES),
                     "hours", points(latency, end, SCALE_HOURS),
                     "days", points(latency, end, SCALE_DAYS));
    /* clang-format on */
}

/* While the array is away, the history's own marks tell whose each row is. */
static json_t *member_row(const struct report *report, const struct array_history *history,
                          unsigned slot)
{
    const struct member_history *kept =
        slot < history->member_count ? &history->members[slot] : NULL;
    struct member_report member = {0};
    if (slot < report->member_count)
        member = report->members[slot];
    if (kept && !member.drive.serial[0] && !member.drive.wwn[0]) {
        text_copy(member.drive.serial, sizeof(member.drive.serial), kept->serial);
        text_copy(member.drive.wwn, sizeof(member.drive.wwn), kept->wwn);
    }
    return row(slot, member.name, &member.drive, kept ? &kept->latency : NULL, history->updated);
}

json_t *json_from_history(const struct snapshot *array, const struct array_history *history)
{
    static const struct array_history none;
    json_t *members = json_array(), *removed = json_array();
    history = history ? history : &none;
    for (unsigned slot = 0; slot < (array->report.member_count ?: history->member_count); slot++)
        members = json_append(members, member_row(&array->report, history, slot));
    for (unsigned i = 0; i < history->removed_count; i++) {
        const struct removed_history *each = &history->removed[i];
        removed = json_append(removed, row(each->slot, each->drive.name, &each->drive,
                                           &each->latency, each->removed));
    }
    return json_pack("{sososo}", "name", json_from_text(array->name), "members", members, "removed",
                     removed);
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
