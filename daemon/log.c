#include "daemon/log.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#define SD_JOURNAL_SUPPRESS_LOCATION
#include <systemd/sd-journal.h>

#include "api/names.h"
#include "probes/util/text.h"

#define LINE_SIZE 2560
#define DRIVES_SIZE (FINDING_MAX_DRIVES * sizeof(struct drive))

/* The journal catalog explains each of these. */
static const char *const message_ids[FINDING_KIND_COUNT] = {
    [FINDING_DEGRADED] = "5ea4d0c1b7f24e6a9c3d81f0a2b6e701",
    [FINDING_SHARED_DISK] = "5ea4d0c1b7f24e6a9c3d81f0a2b6e702",
    [FINDING_SLOW_DISK] = "5ea4d0c1b7f24e6a9c3d81f0a2b6e703",
    [FINDING_HETEROGENEOUS] = "5ea4d0c1b7f24e6a9c3d81f0a2b6e704",
    [FINDING_GEOMETRY_MISMATCH] = "5ea4d0c1b7f24e6a9c3d81f0a2b6e705",
    [FINDING_GEOMETRY_CHANGED] = "5ea4d0c1b7f24e6a9c3d81f0a2b6e706",
    [FINDING_MISALIGNED] = "5ea4d0c1b7f24e6a9c3d81f0a2b6e707",
    [FINDING_IO_ERROR] = "5ea4d0c1b7f24e6a9c3d81f0a2b6e708",
    [FINDING_STALLED] = "5ea4d0c1b7f24e6a9c3d81f0a2b6e709",
    [FINDING_MISSING] = "5ea4d0c1b7f24e6a9c3d81f0a2b6e70a",
    [FINDING_FAILED] = "5ea4d0c1b7f24e6a9c3d81f0a2b6e70b",
    [FINDING_MEMBER_ERRORS] = "5ea4d0c1b7f24e6a9c3d81f0a2b6e70c",
    [FINDING_SPARE_FAILED] = "5ea4d0c1b7f24e6a9c3d81f0a2b6e70d",
    [FINDING_INCONSISTENT] = "5ea4d0c1b7f24e6a9c3d81f0a2b6e70e",
    [FINDING_DRIVE_FAILING] = "5ea4d0c1b7f24e6a9c3d81f0a2b6e710",
    [FINDING_DRIVE_FAILED] = "5ea4d0c1b7f24e6a9c3d81f0a2b6e711",
    [FINDING_WRITE_CACHE_OFF] = "5ea4d0c1b7f24e6a9c3d81f0a2b6e712",
    [FINDING_CONTROLLER_PROBLEM] = "5ea4d0c1b7f24e6a9c3d81f0a2b6e713",
    [FINDING_SOURCE_LOST] = "5ea4d0c1b7f24e6a9c3d81f0a2b6e714",
    [FINDING_DATA_ERRORS] = "5ea4d0c1b7f24e6a9c3d81f0a2b6e715",
};

static bool stderr_is_journal(void)
{
    const char *stream = getenv("JOURNAL_STREAM");
    struct stat status;
    char ours[48];
    if (!stream || fstat(STDERR_FILENO, &status) < 0)
        return false;
    text_format(ours, sizeof(ours), "%ju:%ju", (uintmax_t)status.st_dev, (uintmax_t)status.st_ino);
    return strcmp(stream, ours) == 0;
}

void log_line(int priority, const char *format, ...)
{
    char line[LINE_SIZE];
    va_list arguments;
    va_start(arguments, format);
    text_vformat(line, sizeof(line), format, arguments);
    va_end(arguments);
    if (stderr_is_journal())
        fprintf(stderr, "<%d>%s\n", priority, line);
    else
        fprintf(stderr, "%s\n", line);
}

static int event_priority(const struct event *event)
{
    if (event->state == EVENT_CLOSED)
        return LOG_NOTICE;
    return event->finding.severity == STATUS_CRITICAL ? LOG_CRIT : LOG_WARNING;
}

/* One field of each drive, as the hooks get it: a dash keeps the place of an unknown one. */
static const char *drive_fields(const struct finding *finding, size_t offset,
                                char text[DRIVES_SIZE])
{
    bool any = false;
    text[0] = '\0';
    for (unsigned i = 0; i < finding->drive_count; i++) {
        const char *value = (const char *)&finding->drives[i] + offset;
        size_t used = strlen(text);
        text_format(text + used, DRIVES_SIZE - used, "%s%s", i ? ", " : "", value[0] ? value : "-");
        any |= value[0] != '\0';
    }
    return any ? text : "";
}

#define DRIVE_FIELDS(finding, field)                                                               \
    drive_fields(finding, offsetof(struct drive, field), (char[DRIVES_SIZE]){""})

static int send_to_journal(const struct event *event, const char *message)
{
    const struct finding *finding = &event->finding;
    char slots[FINDING_MAX_SLOTS * 12] = "", members[sizeof(finding->members)] = "";
    for (unsigned i = 0; i < finding->slot_count; i++) {
        size_t used = strlen(slots);
        text_format(slots + used, sizeof(slots) - used, "%s%u", used ? "," : "", finding->slots[i]);
        used = strlen(members);
        if (finding->members[i][0])
            text_format(members + used, sizeof(members) - used, "%s%s", used ? "," : "",
                        finding->members[i]);
    }
    // clang-format off
    return sd_journal_send(
        "MESSAGE=%s", message,
        "MESSAGE_ID=%s", message_ids[finding->kind],
        "PRIORITY=%d", event_priority(event),
        "SYSLOG_IDENTIFIER=sheard",
        "SHEARD_ARRAY=%s", event->array,
        "SHEARD_FINDING=%s", finding_kind_name(finding->kind),
        "SHEARD_STATE=%s", event_state_name(event->state),
        "SHEARD_CAUSE=%s", event->cause ? event_cause_name(event->cause) : "",
        "SHEARD_SEVERITY=%s", status_name(finding->severity),
        "SHEARD_SLOTS=%s", slots,
        "SHEARD_MEMBERS=%s", members,
        "SHEARD_DRIVE=%s", DRIVE_FIELDS(finding, name),
        "SHEARD_DRIVE_MODEL=%s", DRIVE_FIELDS(finding, model),
        "SHEARD_DRIVE_SERIAL=%s", DRIVE_FIELDS(finding, serial),
        "SHEARD_DRIVE_WWN=%s", DRIVE_FIELDS(finding, wwn),
        "SHEARD_DRIVE_BAY=%s", DRIVE_FIELDS(finding, bay),
        "SHEARD_SUMMARY=%s", finding->summary,
        "SHEARD_ADVICE=%s", finding->advice,
        "SHEARD_THREAD=%s", event_thread_text(event->thread, (char[THREAD_TEXT_SIZE]){""}),
        "SHEARD_DRILL=%s", event->drill ? "1" : "",
        "SHEARD_EVENT_ID=%" PRIu64, event->id,
        NULL);
    // clang-format on
}

void log_event(const struct event *event, bool to_journal)
{
    static const char *const causes[] = {
        [CAUSE_NONE] = "",
        [CAUSE_RECOVERED] = " (recovered)",
        [CAUSE_REPLACED] = " (replaced)",
        [CAUSE_ACCEPTED] = " (accepted)",
        [CAUSE_FORGOTTEN] = " (forgotten)",
    };
    const struct finding *finding = &event->finding;
    const char *kind = finding_kind_name(finding->kind);
    char message[LINE_SIZE];
    if (event->state == EVENT_CLOSED)
        text_format(message, sizeof(message), "%s: %s closed%s. %s %s", event->array, kind,
                    causes[event->cause], finding->summary, finding->advice);
    else
        text_format(message, sizeof(message), "%s: %s %s (%s). %s %s", event->array, kind,
                    event->state == EVENT_OPENED ? "opened" : "is still open",
                    status_name(finding->severity), finding->summary, finding->advice);
    bool sent = to_journal && send_to_journal(event, message) >= 0;
    if (!sent || !stderr_is_journal())
        log_line(event_priority(event), "%s", message);
}
