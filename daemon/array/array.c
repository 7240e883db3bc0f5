#include "daemon/array/array.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "daemon/array/compose.h"
#include "daemon/log.h"
#include "daemon/state/baseline_json.h"
#include "daemon/thread.h"
#include "probes/util/text.h"

struct array {
    struct site *site;
    struct record *record;
    int absence;
    struct host_state kernel;
    bool uninspected; /* an LVM volume whose disks have not been read yet */
    struct drives drives;

    struct worker *worker; /* NULL until the device has been seen */
    struct outcome *timing;
    uint64_t waiting_since_ns;
    unsigned waiting_refreshes;
    uint64_t late_slots;

    struct snapshot snapshot;
};

/* The kernel forgets who held a slot, and takes a mirror's nameless slot for one never used. */
static void recall_lost_members(const struct record *record, struct facts *facts)
{
    for (unsigned i = 0; i < record->open_count; i++) {
        const struct finding *finding = &record->open[i].finding;
        if (finding->kind != FINDING_DEGRADED || !(finding->evidence & EVIDENCE_KERNEL))
            continue;
        for (unsigned j = 0; j < finding->slot_count && finding->slots[j] < MAX_SLOTS; j++)
            text_copy(facts->members[finding->slots[j]].name, MEMBER_NAME_SIZE,
                      finding->members[j]);
    }
}

struct array *array_new(struct site *site, struct record *record)
{
    struct array *array = calloc(1, sizeof(*array));
    if (!array)
        return NULL;
    array->site = site;
    array->record = record;
    record->watched = true;
    recall_lost_members(record, &array->kernel.facts);
    return array;
}

void array_free(struct array *array)
{
    if (array->worker) {
        array->site->reads_left_behind |= worker_is_held_up(array->worker);
        worker_dismiss(array->worker, &array->site->dismissed);
    }
    array->record->watched = false;
    outcome_free(array->timing);
    free(array);
}

static int start_worker(struct array *array)
{
    struct {
        struct baseline baseline;
        struct findings open;
    } *saved = malloc(sizeof(*saved));
    if (!saved)
        return -ENOMEM;
    json_t *json = array->record->baseline;
    bool learned = json && baseline_from_json(json, &saved->baseline);
    compose_timing_findings(array->record, &saved->open);
    int error = worker_start(array->site->source, learned ? &saved->baseline : NULL, &saved->open,
                             array->site->wake_fd, &array->worker);
    free(saved);
    return error;
}

static void save_baseline(struct array *array, const struct baseline *baseline)
{
    json_t *json = baseline_to_json(baseline);
    if (!json) {
        log_line(LOG_WARNING, "%s: its baseline cannot be saved.", array->record->name);
        return;
    }
    log_line(LOG_INFO, "%s: %s baseline.", array->record->name,
             array->record->baseline ? "updated its" : "learned a");
    json_decref(array->record->baseline);
    array->record->baseline = json;
    array->site->ledger.state->dirty = true;
}

static bool take_outcome(struct array *array)
{
    struct outcome *outcome = array->worker ? worker_take(array->worker) : NULL;
    if (!outcome)
        return false;
    if (outcome->baseline)
        save_baseline(array, outcome->baseline);
    free(outcome->baseline);
    outcome->baseline = NULL;
    for (unsigned slot = 0; slot < MAX_SLOTS && !array->kernel.facts.from_kernel; slot++)
        if (outcome->survey.drives.slot[slot].name[0])
            array->drives.slot[slot] = outcome->survey.drives.slot[slot];
    outcome_free(array->timing);
    array->timing = outcome;
    return true;
}

/* It counts refreshes and not seconds, so that a daemon that was frozen does not blame the disk. */
static void follow_wait(struct array *array)
{
    uint64_t since_ns = rounds_waiting_since_ns(worker_rounds(array->worker), &array->late_slots);
    bool same = since_ns && since_ns == array->waiting_since_ns;
    array->waiting_refreshes = same ? array->waiting_refreshes + 1 : 0;
    array->waiting_since_ns = since_ns;
}

static bool is_stalled(const struct array *array)
{
    return array->waiting_refreshes >= STALL_SECONDS / 2 &&
           monotonic_ns() - array->waiting_since_ns >= STALL_SECONDS * NS_PER_S;
}

static void publish(struct array *array)
{
    struct snapshot *snapshot = &array->snapshot;
    char was_paused[REPORT_TEXT_SIZE];
    text_copy(was_paused, sizeof(was_paused), snapshot->report.paused);
    struct knowledge knowledge = {
        .device = snapshot->device,
        .absence = array->absence,
        .kernel = &array->kernel,
        .uninspected = array->uninspected,
        .timing = array->timing,
        .drives = &array->drives,
        .stalled = is_stalled(array),
        .late_slots = array->late_slots,
        .record = array->record,
    };
    compose_report(&knowledge, &snapshot->report);
    if (array->worker) {
        snapshot->report.reads = rounds_reads(worker_rounds(array->worker));
        snapshot->report.rounds = array->timing->report.rounds;
        snapshot->last_round = array->timing->last_round;
    }
    ledger_update(&array->site->ledger, array->record, &snapshot->report.findings);
    if (!array->absence && array->kernel.paused[0] && !was_paused[0])
        log_line(LOG_INFO, "%s: timing is paused: %s", snapshot->name, array->kernel.paused);
}

static void rename_record(struct array *array, const struct sighting *sighting)
{
    struct record *record = array->record;
    const char *device = sighting->discovered ? "" : sighting->config.device;
    if (strcmp(record->name, sighting->config.name) == 0 && strcmp(record->device, device) == 0)
        return;
    struct state *state = array->site->ledger.state;
    for (struct record *other; device[0] && (other = state_record_of_device(state, device));)
        other->device[0] = '\0';
    text_copy(record->name, sizeof(record->name), sighting->config.name);
    text_copy(record->device, sizeof(record->device), device);
    state->dirty = true;
}

static void label(struct array *array, const struct sighting *sighting)
{
    struct snapshot *snapshot = &array->snapshot;
    text_copy(snapshot->name, sizeof(snapshot->name), sighting->config.name);
    text_copy(snapshot->device, sizeof(snapshot->device), sighting->config.device);
    text_copy(snapshot->id, sizeof(snapshot->id), array->record->id);
    if (!sighting->absence && snapshot->kernel_name[0] &&
        strcmp(snapshot->kernel_name, sighting->host.name) != 0)
        log_line(LOG_NOTICE, "%s: the kernel now calls it %s.", snapshot->name,
                 sighting->host.name);
    if (!sighting->absence)
        text_copy(snapshot->kernel_name, sizeof(snapshot->kernel_name), sighting->host.name);
    snapshot->simulated = array->site->source->simulated;
    snapshot->interval_seconds = ns_to_seconds(sighting->config.pace.interval_ns);
    rename_record(array, sighting);
}

static int ask_kernel(struct array *array, const struct sighting *sighting)
{
    const struct host_array *host = &sighting->host;
    struct source *source = array->site->source;
    struct member_facts before[MAX_SLOTS];
    memcpy(before, array->kernel.facts.members, sizeof(before));
    array->kernel.facts.declared = sighting->config.declared;
    array->uninspected =
        host->kind == HOST_LVM &&
        !(array->worker && rounds_volume(worker_rounds(array->worker), &array->kernel.volume));
    int error = source->ops->refresh(source, host, &array->kernel);
    for (unsigned slot = 0; slot < MAX_SLOTS && !error; slot++) {
        const struct member_facts *member = &array->kernel.facts.members[slot];
        if (strcmp(member->name, before[slot].name) != 0 ||
            strcmp(member->id, before[slot].id) != 0) {
            source->ops->name_drives(source, &array->kernel.facts, &array->drives);
            break;
        }
    }
    return error;
}

static void instruct(struct array *array, const struct sighting *sighting)
{
    const struct array_config *config = &sighting->config;
    struct orders orders;
    memset(&orders, 0, sizeof(orders));
    orders.paused = array->absence || array->kernel.paused[0];
    if (!array->absence) {
        orders.array = sighting->host;
        memcpy(&orders.facts, &array->kernel.facts, sizeof(orders.facts));

        orders.pace.interval_ns = config->pace.interval_ns;
        orders.pace.max_rate = config->pace.max_rate;
        orders.pace.when_idle = config->pace.when_idle;
    }
    worker_order(array->worker, &orders);
}

/* Probing it under both names would double the cap, and each would disturb the other's timing. */
static void publish_twin(struct array *array, const char *twin)
{
    struct report *report = &array->snapshot.report;
    memset(report, 0, sizeof(*report));
    report->status = STATUS_UNKNOWN;
    text_format(report->reason, sizeof(report->reason),
                "this is the same array as %s, which is watched in its place", twin);
    text_copy(report->paused, sizeof(report->paused), report->reason);
    ledger_update(&array->site->ledger, array->record, &report->findings);
}

void array_refresh(struct array *array, const struct sighting *sighting)
{
    label(array, sighting);
    if (sighting->twin) {
        publish_twin(array, sighting->twin);
        return;
    }
    array->absence = sighting->absence ? sighting->absence : ask_kernel(array, sighting);
    if (!array->absence && !array->worker)
        array->absence = start_worker(array);
    if (array->worker) {
        instruct(array, sighting);
        follow_wait(array);
        take_outcome(array);
    }
    /* A discovered array that stopped a moment ago is not missing; it is about to be dropped. */
    if (!sighting->discovered || array->absence != -ENODEV)
        publish(array);
    else if (!array->worker)
        array->snapshot.report.status = STATUS_LEARNING;
}

void array_collect(struct array *array)
{
    if (!take_outcome(array) || array->absence)
        return;
    array->waiting_refreshes = 0;
    publish(array);
}

const struct record *array_record(const struct array *array)
{
    return array->record;
}

const struct snapshot *array_snapshot(const struct array *array)
{
    return &array->snapshot;
}

int array_request(struct array *array, enum request request, const char **why)
{
    static char sentence[2 * REPORT_TEXT_SIZE];
    if (!array->worker || array->absence || array->kernel.paused[0] || is_stalled(array)) {
        *why = text_format(sentence, sizeof(sentence), "no round can run now: %s",
                           is_stalled(array) ? "a read hangs" : array->snapshot.report.paused);
        return -EBUSY;
    }
    if (request == REQUEST_ACCEPT) {
        text_copy(array->record->accepted_misalignment, FINDING_TEXT_SIZE,
                  array->timing->survey.misaligned.summary);
        array->site->ledger.state->dirty = true;
        log_line(LOG_NOTICE, "%s: accepting its present timing as the baseline.",
                 array->snapshot.name);
    }
    worker_request(array->worker, request);
    return 0;
}
