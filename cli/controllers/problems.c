/* The verdict on one report. It has no past, so error counts are shown and not judged. */
#include "cli/controllers/controllers.h"

#include <string.h>

#include "api/json.h"
#include "probes/report/inventory.h"
#include "probes/util/text.h"

struct field controllers_id(const struct vendor_report *report,
                            const struct vendor_controller *controller)
{
    for (size_t i = 0; i < report->controller_count; i++)
        if (report->controllers[i] != controller &&
            strcmp(report->controllers[i]->id, controller->id) == 0)
            return field_format("%s/%s", controller->program, controller->id);
    return field_format("%s", controller->id);
}

struct verdict {
    const struct vendor_report *report;
    json_t *lists[STATUS_COUNT];
};

PRINTF_LIKE(3, 4)
static void add(struct verdict *verdict, enum status status, const char *format, ...)
{
    struct field summary;
    va_list arguments;
    va_start(arguments, format);
    text_vformat(summary.text, sizeof(summary.text), format, arguments);
    va_end(arguments);
    verdict->lists[status] =
        json_append(verdict->lists[status],
                    json_pack("{ssss}", "status", status_name(status), "summary", summary.text));
}

/* "ST4000NM, serial ZC10" */
static struct field identity(const struct drive *drive, const char *location)
{
    struct field text = field_format("%s", location);
    field_append(&text, ", ", drive->model);
    if (drive->serial[0])
        field_append(&text, ", ", field_format("serial %s", drive->serial).text);
    return text.text[0] ? field_format(" (%s)", text.text) : text;
}

static void judge_volume(struct verdict *verdict, const struct vendor_volume *volume)
{
    struct field name = field_format("Volume %s of controller %s", volume->id,
                                     controllers_id(verdict->report, volume->controller).text);
    if (volume->state == VOLUME_DEGRADED || volume->state == VOLUME_OFFLINE)
        add(verdict, STATUS_CRITICAL, "%s is %s%s.", name.text,
            vendor_volume_state_name(volume->state),
            volume->activity.action == ACTION_REBUILD ? " until its rebuild ends" : "");
    else if (volume->state == VOLUME_UNKNOWN && volume->state_word[0])
        add(verdict, STATUS_UNKNOWN, "%s is in a state that sheard does not know: \"%s\".",
            name.text, volume->state_word);
    else if (volume->state == VOLUME_UNKNOWN)
        add(verdict, STATUS_UNKNOWN, "%s has no state in the report.", name.text);
    else if (volume->unprotected)
        add(verdict, STATUS_WARNING, "%s is not redundant until its initialisation has ended.",
            name.text);
    if (volume->bad_blocks == FLAG_YES)
        add(verdict, STATUS_CRITICAL, "%s has blocks that cannot be read from any member.",
            name.text);

    /* Without a battery, or while it charges, the controller writes through by design. */
    enum battery_state battery = volume->controller->battery;
    if (volume->write_back_set == FLAG_YES && volume->write_back_now == FLAG_NO &&
        volume->state != VOLUME_OFFLINE && battery != BATTERY_ABSENT && battery != BATTERY_CHARGING)
        add(verdict, STATUS_WARNING, "%s is set to cache writes, but its cache is off.", name.text);
}

static bool serves_any(const struct vendor_report *report, const struct vendor_drive *drive)
{
    for (size_t i = 0; i < report->volume_count; i++)
        if (vendor_drive_serves(drive, report->volumes[i]))
            return true;
    return false;
}

static void judge_drive(struct verdict *verdict, const struct vendor_drive *drive)
{
    struct field name = field_format("Drive %s of controller %s%s", drive->drive.bay,
                                     controllers_id(verdict->report, drive->controller).text,
                                     identity(&drive->drive, drive->location).text);
    /* Where its volume is not in the report, a member that is out has to speak for it. */
    bool member = (drive->group[0] && !drive->spare) || drive->state == DRIVE_REBUILDING;
    enum status loss =
        member && !serves_any(verdict->report, drive) ? STATUS_CRITICAL : STATUS_WARNING;
    if (drive->state == DRIVE_FAILED)
        add(verdict, loss, "%s has failed: %s.", name.text, drive->state_word);
    else if (drive->state == DRIVE_MISSING || drive->state == DRIVE_REBUILDING)
        add(verdict, loss, "%s is %s.", name.text, vendor_drive_state_name(drive->state));
    else if (drive->state == DRIVE_UNKNOWN && drive->state_word[0])
        add(verdict, STATUS_UNKNOWN, "%s is in a state that sheard does not know: \"%s\".",
            name.text, drive->state_word);

    const struct vendor_smart *smart = vendor_smart_of(verdict->report, &drive->drive);
    if (drive->state == DRIVE_FAILED)
        return;
    if (smart && smart->health == SMART_FAILING)
        add(verdict, STATUS_WARNING, "%s is failing: %s.", name.text,
            vendor_smart_cause_text(smart->cause));
    else if (drive->failing)
        add(verdict, STATUS_WARNING, "%s is failing: its controller predicts it.", name.text);
}

static size_t unsound_volumes(const struct vendor_report *report,
                              const struct vendor_controller *controller)
{
    size_t count = 0;
    for (size_t i = 0; i < report->volume_count; i++) {
        const struct vendor_volume *volume = report->volumes[i];
        count += volume->controller == controller && volume->state != VOLUME_OPTIMAL;
    }
    return count;
}

static void judge_controller(struct verdict *verdict, const struct vendor_controller *controller,
                             const struct collection *live)
{
    struct field id = controllers_id(verdict->report, controller);
    if (controller->unsound_volumes.value > unsound_volumes(verdict->report, controller))
        add(verdict, STATUS_CRITICAL, "Controller %s counts volumes that are not optimal: %ju.",
            id.text, (uintmax_t)controller->unsound_volumes.value);
    if (controller->state == CONTROLLER_PROBLEM)
        add(verdict, STATUS_WARNING, "Controller %s needs attention: %s.", id.text,
            controller->state_word);
    else if (controller->state == CONTROLLER_UNKNOWN && controller->state_word[0])
        add(verdict, STATUS_UNKNOWN,
            "Controller %s is in a state that sheard does not know: \"%s\".", id.text,
            controller->state_word);
    if (controller->battery == BATTERY_FAILED)
        add(verdict, STATUS_WARNING, "The battery of controller %s has failed: %s.", id.text,
            controller->battery_word);
    else if (controller->battery == BATTERY_UNKNOWN && controller->battery_word[0])
        add(verdict, STATUS_UNKNOWN,
            "The battery of controller %s is in a state that sheard does not know: \"%s\".",
            id.text, controller->battery_word);
    if (controller->foreign == FLAG_YES)
        add(verdict, STATUS_WARNING, "Controller %s has drives with a foreign configuration.",
            id.text);
    if (controller->preserved_cache == FLAG_YES)
        add(verdict, STATUS_WARNING, "Controller %s holds writes for a volume that is gone.",
            id.text);
    if (live && live->now - controller->time > CONTROLLER_VALID_SECONDS)
        add(verdict, STATUS_UNKNOWN,
            "The report of controller %s is %jd minutes old. See 'systemctl status "
            "sheard-collect'.",
            id.text, (intmax_t)(live->now - controller->time) / 60);
}

/* A drive that sleeps is not asked, so an old SMART record is no fault. */
static void judge_smart(struct verdict *verdict, const struct vendor_smart *smart)
{
    if (smart->health != SMART_FAILING || vendor_drive_of(verdict->report, smart))
        return;
    struct field cause = field_format("%s", vendor_smart_cause_text(smart->cause));
    field_append(&cause, ": ", smart->detail);
    add(verdict, STATUS_WARNING, "Drive %s%s is failing: %s.", smart->device,
        identity(&smart->drive, smart->drive.name[0] ? "" : smart->type).text, cause.text);
}

static bool tells_health(const struct vendor_report *report)
{
    for (size_t i = 0; i < report->controller_count; i++)
        if (report->controllers[i]->state_word[0] || report->controllers[i]->battery_word[0])
            return true;
    for (size_t i = 0; i < report->smart_count; i++)
        if (report->smart[i]->health == SMART_PASSED || report->smart[i]->health == SMART_FAILING)
            return true;
    return report->volume_count || report->drive_count;
}

static void judge_whole(struct verdict *verdict, const struct collection *live)
{
    const struct vendor_report *report = verdict->report;
    for (size_t i = 0; i < report->failure_count; i++)
        add(verdict, STATUS_UNKNOWN, "%s", report->failures[i]->reason);
    if (live && live->last_run && live->now - live->last_run > CONTROLLER_VALID_SECONDS)
        add(verdict, STATUS_UNKNOWN,
            "The collector last ran %jd minutes ago. See 'systemctl status sheard-collect.timer'.",
            (intmax_t)(live->now - live->last_run) / 60);
    if (tells_health(report))
        return;
    if (live)
        add(verdict, STATUS_UNKNOWN,
            "No report in %s tells the health of a controller or drive. Install the controller's "
            "tool or smartmontools, and start sheard.service; see sheard-collect(8).",
            live->folder);
    else if (!report->failure_count)
        add(verdict, STATUS_UNKNOWN, "No file tells the health of a controller or drive.");
}

json_t *controllers_problems(const struct vendor_report *report, const struct collection *live,
                             enum status *worst)
{
    struct verdict verdict = {.report = report};
    for (enum status status = 0; status < STATUS_COUNT; status++)
        verdict.lists[status] = json_array();
    judge_whole(&verdict, live);
    for (size_t i = 0; i < report->volume_count; i++)
        judge_volume(&verdict, report->volumes[i]);
    for (size_t i = 0; i < report->drive_count; i++)
        judge_drive(&verdict, report->drives[i]);
    for (size_t i = 0; i < report->smart_count; i++)
        judge_smart(&verdict, report->smart[i]);
    for (size_t i = 0; i < report->controller_count; i++)
        judge_controller(&verdict, report->controllers[i], live);

    json_t *all = json_array();
    *worst = STATUS_OK;
    for (enum status status = STATUS_COUNT; status-- > 0;) {
        if (json_array_size(verdict.lists[status]))
            *worst = MAX(*worst, status);
        if (json_array_extend(all, verdict.lists[status]) < 0) {
            json_decref(all);
            all = NULL;
        }
        json_decref(verdict.lists[status]);
    }
    return all;
}
