#include "cli/controllers/controllers.h"

#include <string.h>

#include "api/json.h"
#include "cli/output.h"

static json_t *id_json(const struct vendor_report *report,
                       const struct vendor_controller *controller)
{
    return controller ? output_text(controllers_id(report, controller).text) : json_null();
}

static json_t *flag_json(enum vendor_flag flag)
{
    return flag ? json_boolean(flag == FLAG_YES) : json_null();
}

static json_t *count_json(struct vendor_count count)
{
    return count.known ? json_integer((json_int_t)count.value) : json_null();
}

/* A state that has no word was not said. */
static json_t *state_json(const char *name, const char *word)
{
    return output_text(word[0] ? name : "");
}

static json_t *activity_json(const struct activity *activity)
{
    if (!activity->action)
        return json_null();
    return json_pack("{ss ss so so}", "action", action_name(activity->action), "phase",
                     action_phase_name(activity->phase), "progress",
                     activity->progress_known ? json_real(activity->progress) : json_null(),
                     "eta_seconds", output_count(activity->eta_seconds));
}

/* Takes the value. An object that has lost a field for want of memory is dropped. */
static void set(json_t **object, const char *key, json_t *value)
{
    if (json_object_set_new(*object, key, value) < 0) {
        json_decref(*object);
        *object = NULL;
    }
}

static json_t *controller_json(const struct vendor_report *report,
                               const struct vendor_controller *controller)
{
    static const char *const states[] = {
        [CONTROLLER_UNKNOWN] = "unknown",
        [CONTROLLER_OK] = "ok",
        [CONTROLLER_ECHO] = "needs_attention",
        [CONTROLLER_PROBLEM] = "needs_attention",
    };
    json_t *json = json_object();
    set(&json, "id", id_json(report, controller));
    set(&json, "tool", json_string(controller->program));
    set(&json, "model", output_text(controller->model));
    set(&json, "serial", output_text(controller->serial));
    set(&json, "pci_address", output_text(controller->pci_address));
    set(&json, "state", state_json(states[controller->state], controller->state_word));
    set(&json, "state_word", output_text(controller->state_word));
    set(&json, "battery",
        state_json(vendor_battery_name(controller->battery), controller->battery_word));
    set(&json, "battery_word", output_text(controller->battery_word));
    set(&json, "foreign", flag_json(controller->foreign));
    set(&json, "time", json_from_time(controller->time));
    return json;
}

static json_t *volume_json(const struct vendor_report *report, const struct vendor_volume *volume)
{
    json_t *json = json_object(), *members = json_array();
    for (size_t i = 0; i < volume->member_count; i++) {
        const struct vendor_drive *drive = volume->members[i].drive;
        members = json_append(members, output_text(drive ? drive->drive.bay : ""));
    }
    set(&json, "controller", id_json(report, volume->controller));
    set(&json, "id", output_text(volume->id));
    set(&json, "name", output_text(volume->name));
    set(&json, "level", json_from_text(level_name(volume->level)));
    set(&json, "state", json_string(vendor_volume_state_name(volume->state)));
    set(&json, "state_word", output_text(volume->state_word));
    set(&json, "disks", output_count(volume->disks));
    set(&json, "spans", output_count(volume->spans));
    set(&json, "chunk_bytes", output_count(volume->chunk_bytes));
    set(&json, "size_bytes", output_count(volume->size_bytes));
    set(&json, "wwn", output_text(volume->wwn));
    set(&json, "device", output_text(volume->os_device));
    set(&json, "write_back_set", flag_json(volume->write_back_set));
    set(&json, "write_back_now", flag_json(volume->write_back_now));
    set(&json, "bad_blocks", flag_json(volume->bad_blocks));
    set(&json, "activity", activity_json(&volume->activity));
    set(&json, "members", members);
    set(&json, "in_strip_order", json_boolean(volume->in_strip_order));
    return json;
}

static json_t *smart_json(const struct vendor_smart *smart)
{
    static const char *const healths[] = {
        [SMART_UNKNOWN] = "unknown",
        [SMART_STANDBY] = "standby",
        [SMART_PASSED] = "passed",
        [SMART_FAILING] = "failing",
    };
    if (!smart)
        return json_null();
    json_t *json = json_object();
    set(&json, "device", output_text(smart->device));
    set(&json, "type", output_text(smart->type));
    set(&json, "health", json_string(healths[smart->health]));
    set(&json, "cause", output_text(smart->cause ? vendor_smart_cause_text(smart->cause) : ""));
    set(&json, "detail", output_text(smart->detail));
    set(&json, "reallocated", count_json(smart->reallocated));
    set(&json, "pending", count_json(smart->pending));
    set(&json, "uncorrectable", count_json(smart->uncorrectable));
    set(&json, "critical_warning", count_json(smart->critical_warning));
    set(&json, "wear_percent", count_json(smart->wear_percent));
    set(&json, "time", json_from_time(smart->time));
    return json;
}

static json_t *drive_json(const struct vendor_report *report, const struct vendor_drive *drive,
                          const struct vendor_smart *smart)
{
    json_t *json = json_object(), *volumes = json_array();
    for (size_t i = 0; i < report->volume_count; i++)
        if (vendor_drive_serves(drive, report->volumes[i]))
            volumes = json_append(volumes, output_text(report->volumes[i]->id));
    set(&json, "controller", id_json(report, drive->controller));
    set(&json, "bay", output_text(drive->drive.bay));
    set(&json, "location", output_text(drive->location));
    set(&json, "name", output_text(drive->drive.name));
    set(&json, "serial", output_text(drive->drive.serial));
    set(&json, "model", output_text(drive->drive.model));
    set(&json, "wwn", output_text(drive->drive.wwn));
    set(&json, "size_bytes", output_count(drive->size_bytes));
    set(&json, "non_rotational", flag_json(drive->non_rotational));
    set(&json, "state", json_string(vendor_drive_state_name(drive->state)));
    set(&json, "state_word", output_text(drive->state_word));
    set(&json, "failing",
        json_boolean(drive->failing || (smart && smart->health == SMART_FAILING)));
    set(&json, "foreign", json_boolean(drive->foreign));
    set(&json, "volumes", volumes);
    set(&json, "activity", activity_json(&drive->activity));
    set(&json, "media_errors", count_json(drive->media_errors));
    set(&json, "other_errors", count_json(drive->other_errors));
    set(&json, "predictive_errors", count_json(drive->predictive_errors));
    set(&json, "smart", smart_json(smart));
    return json;
}

/* Those of the controllers, and then those that only smartctl knows. */
static json_t *drives_json(const struct vendor_report *report)
{
    json_t *list = json_array();
    for (size_t i = 0; i < report->drive_count; i++) {
        const struct vendor_drive *drive = report->drives[i];
        list = json_append(list, drive_json(report, drive, vendor_smart_of(report, &drive->drive)));
    }
    for (size_t i = 0; i < report->smart_count; i++) {
        const struct vendor_smart *smart = report->smart[i];
        struct vendor_drive drive = {.drive = smart->drive,
                                     .non_rotational = smart->non_rotational};
        if (!vendor_drive_of(report, smart))
            list = json_append(list, drive_json(report, &drive, smart));
    }
    return list;
}

static json_t *first_unknown(const json_t *problems)
{
    for (size_t i = 0; i < json_array_size(problems); i++) {
        const json_t *problem = json_array_get(problems, i);
        if (strcmp(reply_text(problem, "status").text, status_name(STATUS_UNKNOWN)) == 0)
            return json_incref(json_object_get(problem, "summary"));
    }
    return json_null();
}

json_t *controllers_json(const struct vendor_report *report, const struct collection *live,
                         enum status *worst)
{
    json_t *json = json_object(), *controllers = json_array(), *volumes = json_array();
    json_t *problems = controllers_problems(report, live, worst);
    for (size_t i = 0; i < report->controller_count; i++)
        controllers = json_append(controllers, controller_json(report, report->controllers[i]));
    for (size_t i = 0; i < report->volume_count; i++)
        volumes = json_append(volumes, volume_json(report, report->volumes[i]));
    set(&json, "status", json_string(status_name(*worst)));
    set(&json, "reason", first_unknown(problems));
    set(&json, "problems", problems);
    set(&json, "controllers", controllers);
    set(&json, "volumes", volumes);
    set(&json, "drives", drives_json(report));
    return json;
}
