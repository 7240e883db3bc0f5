#include "systemd/collect/smart.h"

#include <jansson.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "probes/util/text.h"
#include "systemd/collect/folder.h"
#include "systemd/collect/run.h"
#include "systemd/collect/usage.h"

#define TOOL "smartctl"
#define SCAN_FILE ".smartctl-scan"
#define SCAN_FAILURE_FILE "smartctl-scan.txt"
#define TIMEOUT_SECONDS 20
/* A little less than an hour, so that the twelfth run finds it over. */
#define EVERY_SECONDS 3480
/* A drive that takes this long was spun up for the question, or has kept its reads waiting. It is
 * asked again only after a day. */
#define SLOW_ANSWER_NS (3 * NS_PER_S)
#define SLOW_EVERY_SECONDS 86400
/* Drives that do not fit one run stay due, so that many drives do not delay the next run. */
#define RUN_BUDGET_NS (60 * NS_PER_S)

#define HOST_PREFIX "/dev/bus/"

struct drive {
    const char *device;
    const char *type;
    char file[TOPOLOGY_NAME_SIZE];
    char asked_file[TOPOLOGY_NAME_SIZE]; /* has the time of the last question; "slow" or empty */
};

static bool is_plain_word(const char *text)
{
    static const char allowed[] = "abcdefghijklmnopqrstuvwxyz0123456789/,+_";
    return text && text[0] && !text[strspn(text, allowed)];
}

/* What the scan printed becomes arguments and file names, so only plain words pass. */
static bool drive_from_scan(const json_t *entry, struct drive *drive)
{
    drive->device = json_string_value(json_object_get(entry, "name"));
    drive->type = json_string_value(json_object_get(entry, "type"));
    if (!is_plain_word(drive->device) || !is_plain_word(drive->type) ||
        !text_starts(drive->device, "/dev/"))
        return false;
    bool has_number = strchr(drive->type, ',');
    text_format(drive->file, sizeof(drive->file), TOOL "-%s%s%s.json",
                drive->device + strlen("/dev/"), has_number ? "-" : "",
                has_number ? drive->type : "");
    for (char *at = drive->file; (at = strpbrk(at, "/,+"));)
        *at = '-';
    text_format(drive->asked_file, sizeof(drive->asked_file), ".%s", drive->file);
    return true;
}

/* Unlike --scan-open, --scan sends nothing to the drives. */
static json_t *list_drives(const struct program *program, bool disks_changed)
{
    if (disks_changed || !folder_is_younger(SCAN_FILE, EVERY_SECONDS)) {
        const struct result *result = run(program, "--json --scan");
        json_t *scan = json_loads(result->output, 0, NULL);
        if (scan) {
            result_save(result, SCAN_FILE);
            return scan;
        }
        folder_save_failure(SCAN_FAILURE_FILE, result->command,
                            result->cause[0] ? result->cause
                                             : "printed no JSON; that takes version 7.0 or later");
    }
    folder_keep(SCAN_FILE);
    return json_load_file(SCAN_FILE, 0, NULL);
}

static bool is_due(const struct collector *collector, const struct usage *usage,
                   const struct drive *drive)
{
    char note[2];
    const char *disk = drive->device + strlen("/dev/"), *id = strchr(drive->type, ',');
    bool behind_host = text_starts(drive->device, HOST_PREFIX);
    if (behind_host && id &&
        (collector->controller_failed ||
         collector->spun_down[strtoul(id + 1, NULL, 10) % MAX_DRIVE_IDS]))
        return false;
    /* A drive that is seen for the first time has no past to judge by, and -n standby guards it. */
    if (access(drive->asked_file, F_OK) < 0)
        return true;
    bool was_slow = folder_read(drive->asked_file, note, sizeof(note))[0];
    if (folder_is_younger(drive->asked_file, was_slow ? SLOW_EVERY_SECONDS : EVERY_SECONDS))
        return false;
    return behind_host
               ? usage_host_is_awake(usage, strtoul(drive->device + strlen(HOST_PREFIX), NULL, 10))
               : usage_disk_is_awake(usage, disk);
}

/* Returns the time that it took. */
static uint64_t ask(const struct program *program, const struct drive *drive)
{
    char arguments[NAME_MAX];
    /* The scan calls a SATA drive "scsi" too. Given no type, smartctl tells them apart. */
    bool typed = strcmp(drive->type, "scsi") != 0;
    text_format(arguments, sizeof(arguments), "--json -a -n standby%s%s %s", typed ? " -d " : "",
                typed ? drive->type : "", drive->device);
    const struct result *result = run(program, arguments);
    /* "Device is in STANDBY mode, exit(2)" leaves the last real answer in place. */
    if (!strstr(result->output, " mode, exit("))
        result_save(result, drive->file);
    bool slow = result->timed_out || result->elapsed_ns >= SLOW_ANSWER_NS;
    if (result->elapsed_ns)
        folder_save(drive->asked_file, "slow", slow ? strlen("slow") : 0);
    return result->elapsed_ns;
}

static void ask_drives(const struct collector *collector, const struct program *program)
{
    struct usage usage;
    usage_update(&usage, &collector->roots);
    json_t *scan = list_drives(program, usage.disks_changed);
    const json_t *entries = json_object_get(scan, "devices");
    uint64_t spent_ns = 0;
    for (size_t i = 0; i < json_array_size(entries); i++) {
        struct drive drive;
        if (!drive_from_scan(json_array_get(entries, i), &drive))
            continue;
        if (usage_is_new(&usage, drive.device + strlen("/dev/"))) {
            unlink(drive.file);
            unlink(drive.asked_file);
        }
        folder_keep(drive.file);
        folder_keep(drive.asked_file);
        if (spent_ns < RUN_BUDGET_NS && is_due(collector, &usage, &drive))
            spent_ns += ask(program, &drive);
    }
    json_decref(scan);
    usage_clear(&usage);
}

void smart_collect(const struct collector *collector)
{
    struct program program;
    if (program_find(&program, collector, TOOL, TOOL, "", TIMEOUT_SECONDS))
        ask_drives(collector, &program);
    smart_remove_files();
}

void smart_remove_files(void)
{
    folder_sweep(TOOL);
}
