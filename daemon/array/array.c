#include "daemon/array/array.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "daemon/alert/consent.h"
#include "daemon/log.h"
#include "daemon/state/baseline_json.h"
#include "daemon/thread.h"
#include "probes/report/access.h"
#include "probes/report/compose.h"

/* A drive's bay may show up after the drive. */
#define DRIVES_EVERY_REFRESHES 60
/* Until its first inspection, an LVM volume would pass for a hidden array. */
#define FIRST_INSPECTION_SECONDS 30

struct array {
    struct site *site;
    struct record *record;
    int absence;
    bool discovered;
    bool overdue;
    bool unread; /* the latest refresh was skipped */
    unsigned refreshes;
    struct topology_state kernel;
    struct placement placement;
    struct reported reported;

    struct worker *worker; /* NULL until the device has been seen */
    struct outcome *outcome;
    int inspected;         /* as worker_inspect() last returned */
    uint64_t inspected_ns; /* when that ended, or since when one is awaited; 0 if none is */
    uint64_t waiting_since_ns;
    unsigned waiting_refreshes;
    uint64_t late_slots;
    uint64_t former_reads; /* by workers before this one */

    struct snapshot snapshot;
};

struct array *array_new(struct site *site, struct record *record)
{
    struct array *array = calloc(1, sizeof(*array));
    if (!array)
        return NULL;
    array->site = site;
    array->record = record;
    record->watched = true;
    membership_recall(&record->membership, &array->kernel, &array->placement.drives);
    return array;
}

static void stop_worker(struct array *array)
{
    if (array->worker) {
        array->former_reads += worker_prober(array->worker)->reads;
        array->site->reads_left_behind |= worker_is_held_up(array->worker);
        worker_dismiss(array->worker, &array->site->dismissed);
    }
    outcome_free(array->outcome);
    array->worker = NULL;
    array->outcome = NULL;
}

void array_free(struct array *array)
{
    stop_worker(array);
    array->record->watched = false;
    reported_clear(&array->reported);
    free(array);
}

static void start_worker(struct array *array)
{
    struct {
        struct baseline baseline;
        struct findings open;
    } *saved = malloc(sizeof(*saved));
    if (!saved)
        return;
    json_t *json = array->record->baseline;
    bool learned = json && baseline_from_json(json, &saved->baseline);
    for (saved->open.count = 0; saved->open.count < array->record->open_count; saved->open.count++)
        saved->open.items[saved->open.count] = array->record->open[saved->open.count].finding;
    worker_start(array->site->backend, learned ? &saved->baseline : NULL, &saved->open,
                 array->site->wake_fd, &array->worker);
    free(saved);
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

/* Where the kernel shows the members, this thread has the fresher word on their drives. */
static void take_placement(struct array *array, const struct placement *placement)
{
    array->placement.alignment = placement->alignment;
    if (acceptance_settle(&array->record->accepted, &placement->alignment))
        array->site->ledger.state->dirty = true;
    for (unsigned slot = 0; slot < MAX_SLOTS && !array->kernel.facts.members_shown; slot++)
        if (placement->drives.slot[slot].name[0])
            array->placement.drives.slot[slot] = placement->drives.slot[slot];
}

/* Suspicions come and go on a healthy array, so confirming one counts as watching. */
static enum watch_state lasting_state(const struct outcome *outcome)
{
    return outcome->state == WATCH_CONFIRMING ? WATCH_WATCHING : outcome->state;
}

static void log_watch_state(const struct array *array, const struct outcome *outcome)
{
    static const char *const texts[WATCH_STATE_COUNT] = {
        [WATCH_SEARCHING] = "searching for its geometry",
        [WATCH_BLIND] = "blind, and will try again now and then",
        [WATCH_CHECKING] = "checking for dead and shared members",
        [WATCH_LEARNING] = "learning its members' baselines",
        [WATCH_WATCHING] = "watching it in routine rounds",
        [WATCH_DOUBTING] = "doubting its geometry, and searching again",
    };
    const struct outcome *before = array->outcome;
    bool known =
        before && before->timing.started && lasting_state(before) == lasting_state(outcome);
    if (outcome->timing.started && !known)
        log_line(LOG_INFO, "%s: timing is %s.", array->record->name, texts[lasting_state(outcome)]);
}

static bool ends_a_fault(const struct timing *before, const struct timing *now)
{
    return before->errors.slots & ~now->errors.slots ||
           faults_speed_slots(&before->faults) & ~faults_speed_slots(&now->faults) ||
           faults_shared_slots(&before->faults) & ~faults_shared_slots(&now->faults);
}

static bool take_outcome(struct array *array, bool *all_clear)
{
    struct outcome *outcome = array->worker ? worker_take(array->worker) : NULL;
    if (!outcome)
        return false;
    log_watch_state(array, outcome);
    *all_clear = array->outcome && ends_a_fault(&array->outcome->timing, &outcome->timing);
    if (outcome->baseline)
        save_baseline(array, outcome->baseline);
    if (outcome->placement)
        take_placement(array, outcome->placement);
    free(outcome->baseline);
    free(outcome->placement);
    outcome->baseline = NULL;
    outcome->placement = NULL;
    outcome_free(array->outcome);
    array->outcome = outcome;
    return true;
}

/* It counts refreshes and not seconds, so that a daemon that was frozen does not blame the disk. */
static void follow_wait(struct array *array)
{
    uint64_t since_ns = worker_waiting_since_ns(array->worker, &array->late_slots);
    bool same = since_ns && since_ns == array->waiting_since_ns;
    array->waiting_refreshes = same ? array->waiting_refreshes + 1 : 0;
    array->waiting_since_ns = since_ns;
}

static bool is_stalled(const struct array *array)
{
    return array->waiting_refreshes >= STALL_SECONDS / 2 &&
           monotonic_ns() - array->waiting_since_ns >= STALL_SECONDS * NS_PER_S;
}

static bool is_shortage(int error)
{
    return error == -ENOMEM || error == -EMFILE || error == -ENFILE;
}

static uint32_t inspected_ago(const struct array *array)
{
    return array->inspected_ns ? (uint32_t)((monotonic_ns() - array->inspected_ns) / NS_PER_S) : 0;
}

/* Why a volume is not timed, whatever the kernel says; or NULL. */
static const char *why_untimed(const struct array *array)
{
    const struct vendor_volume *volume = array->reported.as.volume;
    if (array->kernel.kind == TOPOLOGY_REPORTED)
        return "No block device was matched to this volume, so it is not timed.";
    if (volume && volume->state == VOLUME_OFFLINE &&
        report_is_recent(volume->controller->time, array->site->ledger.now,
                         CONTROLLER_VALID_SECONDS))
        return "The volume is offline, so it is not timed.";
    return NULL;
}

static struct knowledge knowledge_of(struct array *array)
{
    struct record *record = array->record;
    struct knowledge knowledge = {
        .name = array->snapshot.name,
        .device = array->snapshot.device[0] ? array->snapshot.device : array->snapshot.name,
        .absence = array->absence,
        .kernel = &array->kernel,
        .facts = &array->kernel.facts,
        .timing = array->outcome ? &array->outcome->timing : NULL,
        .untimed = why_untimed(array),
        .now = array->site->ledger.now,
        .inspected_ago = inspected_ago(array),
        .starved = !array->absence &&
                   (!array->outcome || is_shortage(array->outcome->error) || array->inspected < 0),
        .discovered = array->discovered,
        .overdue = array->overdue,
        .drives = &array->placement.drives,
        .alignment = &array->placement.alignment,
        .stalled = is_stalled(array),
        .late_slots = array->late_slots,
        .accepted = &record->accepted.misalignments,
    };
    reported_complete_knowledge(&array->reported, array->site->reports, &array->site->ledger,
                                record, &knowledge);
    knowledge.open_count = record->open_count;
    for (unsigned i = 0; i < record->open_count; i++)
        knowledge.open[i] = &record->open[i].finding;
    membership_error_growth(&record->membership, &knowledge.error_growth);
    if (array->outcome && !knowledge.starved) {
        knowledge.unreadable = array->outcome->error;
        knowledge.read_tried = array->outcome->settled;
    }
    return knowledge;
}

/* The controller is asked at once about what timing suspects, and about any new critical finding.
 */
static void hasten_report(struct array *array)
{
    struct backend *backend = array->site->backend;
    const struct vendor_volume *volume = array->reported.as.volume;
    const struct finding *gravest = array->snapshot.report.findings.items;
    bool news = array->snapshot.report.status == STATUS_CRITICAL &&
                !(gravest->evidence & EVIDENCE_CONTROLLER) &&
                !record_has_open(array->record, gravest->kind);
    bool suspects = array->outcome && array->outcome->timing.suspects &&
                    !array->kernel.pause.cause && !array->record->open_count;
    if (volume && backend->ops->hasten_reports && (news || suspects))
        backend->ops->hasten_reports(backend);
}

static const char *learning_step(const struct array *array)
{
    static const char *const steps[WATCH_STATE_COUNT] = {
        [WATCH_SEARCHING] = "Step 1 of 3: searching for its geometry",
        [WATCH_CHECKING] = "Step 2 of 3: checking for dead and shared members",
        [WATCH_LEARNING] = "Step 3 of 3: learning each member's usual speed",
        [WATCH_CONFIRMING] = "Testing a member that seems unlike the others",
    };
    if (array->snapshot.report.status_without_findings != STATUS_LEARNING)
        return NULL;
    bool started = array->outcome && array->outcome->timing.started;
    return (started ? steps[array->outcome->state] : NULL) ?: "Waiting for the next round";
}

/* The kernel counts only the errors of the array's own reads, and not ours of a member. */
static void count_failed_reads(const struct timing *timing, struct report *report)
{
    for (unsigned slot = 0; slot < report->member_count; slot++) {
        struct member_errors *errors = &report->members[slot].errors;
        errors->errors = MAX(errors->errors, timing->errors.failed_reads[slot]);
        errors->errors_known |= errors->errors > 0;
    }
}

static void publish(struct array *array)
{
    struct snapshot *snapshot = &array->snapshot;
    bool was_paused = snapshot->report.paused[0];
    struct knowledge knowledge = knowledge_of(array);
    compose_report(&knowledge, &snapshot->report);
    array->site->starved |= knowledge.starved;
    if (array->outcome) {
        snapshot->report.reads = array->former_reads + worker_prober(array->worker)->reads;
        snapshot->report.rounds = array->outcome->timing.rounds;
        snapshot->last_round = array->outcome->last_round;
        count_failed_reads(&array->outcome->timing, &snapshot->report);
    }
    snapshot->learning = learning_step(array);
    snapshot->learned_share =
        array->outcome && array->outcome->timing.started ? array->outcome->timing.progress : -1;
    reported_note(&array->reported, array->record, &snapshot->report);
    hasten_report(array);
    ledger_update(&array->site->ledger, array->record, snapshot);
    if (!array->absence && array->kernel.pause.cause && !was_paused)
        log_line(LOG_INFO, "%s: timing is paused: %s", snapshot->name, snapshot->report.paused);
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
        strcmp(snapshot->kernel_name, sighting->found.name) != 0)
        log_line(LOG_NOTICE, "%s: the kernel now calls it %s.", snapshot->name,
                 sighting->found.name);
    if (!sighting->absence)
        text_copy(snapshot->kernel_name, sizeof(snapshot->kernel_name), sighting->found.name);
    snapshot->simulated = array->site->backend->simulated;
    snapshot->interval_seconds = ns_to_seconds(sighting->config.pace.interval_ns);
    rename_record(array, sighting);
}

static bool members_differ(const struct member_facts *a, const struct member_facts *b)
{
    for (unsigned slot = 0; slot < MAX_SLOTS; slot++)
        if (strcmp(a[slot].name, b[slot].name) != 0 || strcmp(a[slot].id, b[slot].id) != 0 ||
            a[slot].in_sync != b[slot].in_sync || a[slot].rebuilding != b[slot].rebuilding)
            return true;
    return false;
}

static void take_inspection(struct array *array, const struct sighting *sighting)
{
    static const struct topology_array none;
    const struct topology_array *found = sighting->absence ? &none : &sighting->found;
    worker_prober(array->worker)->cap.max_rate = sighting->config.pace.max_rate;
    array->inspected =
        worker_inspect(array->worker, found, &array->kernel.inspection, &array->inspected_ns);
    if (!topology_inspect_every_ns(found))
        array->inspected_ns = 0;
    else if (!array->inspected_ns)
        array->inspected_ns = monotonic_ns();
}

static int ask_kernel(struct array *array, const struct sighting *sighting)
{
    const struct topology_array *found = &sighting->found;
    struct backend *backend = array->site->backend;
    enum pause_cause paused = array->kernel.pause.cause;
    struct member_facts before[MAX_SLOTS];
    memcpy(before, array->kernel.facts.members, sizeof(before));
    array->kernel.facts.declared = sighting->config.declared;
    array->kernel.member_paths = &sighting->config.members;
    int error = backend->ops->refresh(backend, found, &array->kernel);
    array->kernel.member_paths = NULL;
    if (error < 0)
        return error;
    reported_complete_state(&array->reported, array->site->reports, array->site->ledger.now,
                            &array->kernel);
    struct drives *drives = &array->placement.drives;
    if (array->refreshes++ % DRIVES_EVERY_REFRESHES == 0 || drives->incomplete ||
        array->kernel.pause.cause != paused || members_differ(before, array->kernel.facts.members))
        backend->ops->name_drives(backend, &array->kernel.facts, drives);
    if (membership_update(&array->record->membership, &array->kernel, drives,
                          array->site->ledger.now))
        array->site->ledger.state->dirty = true;
    return 0;
}

static void instruct(struct array *array, const struct sighting *sighting)
{
    const struct array_config *config = &sighting->config;
    struct orders orders;
    memset(&orders, 0, sizeof(orders));
    orders.paused = array->absence || array->kernel.pause.cause || why_untimed(array) ||
                    (array->inspected_ns && array->inspected <= 0 &&
                     inspected_ago(array) < FIRST_INSPECTION_SECONDS);
    if (!array->absence) {
        orders.array = sighting->found;
        memcpy(&orders.facts, &array->kernel.facts, sizeof(orders.facts));
        membership_mark_moves(&array->record->membership, &orders.facts);
        orders.pace.interval_ns = config->pace.interval_ns;
        orders.pace.max_rate = config->pace.max_rate;
        orders.pace.slow_ratio = config->pace.slow_ratio;
        orders.pace.when_idle = config->pace.when_idle;
    }
    for (unsigned i = 0; i < array->record->open_count; i++)
        orders.unlike_accepted |= array->record->open[i].consent.time &&
                                  array->record->open[i].finding.kind == FINDING_HETEROGENEOUS;
    worker_order(array->worker, &orders);
}

static void publish_unwatched(struct array *array, const char *reason)
{
    compose_unwatched(reason, &array->snapshot.report);
    ledger_close(&array->site->ledger, array->record, ALL_KINDS, CAUSE_FORGOTTEN);
    array_show_decisions(array);
}

void array_refresh(struct array *array, const struct sighting *sighting)
{
    char reason[REPORT_TEXT_SIZE];
    label(array, sighting);
    array->reported.as = sighting->reported_as;
    /* Probing it under both names would double the cap, and each would disturb the other. */
    if (sighting->twin) {
        publish_unwatched(array,
                          text_format(reason, sizeof(reason),
                                      "this is the same array as %s, which is watched in its place",
                                      sighting->twin));
        return;
    }
    /* Without one, the kernel's word is still published. */
    if (!sighting->absence && !array->worker)
        start_worker(array);
    if (array->worker)
        take_inspection(array, sighting);
    int error = sighting->absence ? sighting->absence : ask_kernel(array, sighting);
    if (is_shortage(error)) {
        array_skip_refresh(array);
        return;
    }
    array->unread = false;
    array->absence = error;
    array->discovered = sighting->discovered;
    array->overdue = sighting->overdue;
    if (array->worker) {
        instruct(array, sighting);
        follow_wait(array);
        take_outcome(array, &(bool){false});
    }
    /* A discovered array that stopped a moment ago is not missing; it is about to be dropped. */
    if (!sighting->discovered || sighting->absence || array->absence != -ENODEV)
        publish(array);
    else if (!array->refreshes)
        array->snapshot.report.status = STATUS_LEARNING;
}

void array_skip_refresh(struct array *array)
{
    array->site->starved = array->unread = true;
    compose_unread(&array->snapshot.report);
}

void array_collect(struct array *array)
{
    bool all_clear;
    if (!take_outcome(array, &all_clear) || array->absence || array->unread)
        return;
    array->waiting_refreshes = 0;
    /* An all-clear waits for the next refresh, which may show that the member has died. */
    if (!all_clear)
        publish(array);
}

struct record *array_record(const struct array *array)
{
    return array->record;
}

const struct snapshot *array_snapshot(const struct array *array)
{
    return &array->snapshot;
}

bool array_is_unassembled(const struct array *array)
{
    return !array->absence && array->kernel.unassembled;
}

const char *array_why_kept(const struct array *array)
{
    if (!array->discovered)
        return "a section of the configuration names it; take that out and reload first";
    if (!array->absence && !array->kernel.unassembled)
        return "it is there; only an array that is gone or inactive can be forgotten";
    return NULL;
}

/* Why no round can run now, or NULL. */
static const char *hindrance(const struct array *array)
{
    static char sentence[2 * REPORT_TEXT_SIZE];
    if (array->worker && !array->absence && !array->kernel.pause.cause && !is_stalled(array))
        return NULL;
    return text_format(sentence, sizeof(sentence), "no round can run now: %s",
                       is_stalled(array) ? "a read hangs" : array->snapshot.report.paused);
}

static void accept_as_it_is(struct array *array)
{
    struct record *record = array->record;
    struct ledger *ledger = &array->site->ledger;
    if (array->placement.alignment.checked)
        record->accepted.misalignments = array->placement.alignment.faults;
    membership_accept(&record->membership, &array->kernel.slots);
    losses_accept(&array->kernel.losses, &array->kernel.slots);
    for (unsigned i = 0; i < record->open_count; i++)
        record->open[i].accepted = record->open[i].finding.acceptable;
    reported_accept(&array->reported, ledger, record);
    ledger->state->dirty = true;
    log_line(LOG_NOTICE, "%s: accepting its present timing as the baseline.", array->snapshot.name);
}

int array_request(struct array *array, enum request request, const char **why)
{
    if ((*why = hindrance(array)))
        return -EBUSY;
    if (request == REQUEST_ACCEPT)
        accept_as_it_is(array);
    worker_request(array->worker, request);
    return 0;
}

/* What can be accepted of a whole array while its baseline cannot be learned. */
static int accept_untimed(struct array *array, struct order order)
{
    struct ledger *ledger = &array->site->ledger;
    int count = ledger_accept(ledger, array->record, &array->snapshot.report, &order);
    order.kind = FINDING_SOURCE_LOST;
    int sources = ledger_accept(ledger, array->record, &array->snapshot.report, &order);
    return MAX(count, 0) + MAX(sources, 0);
}

int array_accept(struct array *array, const struct order *order, struct receipt *receipt)
{
    const char *why = order_is_narrow(order) ? NULL : hindrance(array);
    int count =
        why ? accept_untimed(array, *order)
            : ledger_accept(&array->site->ledger, array->record, &array->snapshot.report, order);
    if (count > 0)
        RECEIPT(receipt, "Accepted %d finding%s.", count,
                count == 1 ? ", until it ends or gets worse" : "s, until they end or get worse");
    if (!order_is_narrow(order) && !why) {
        if (!consent_note_change(array->record, order->note, array->site->ledger.now))
            return -ENOMEM;
        RECEIPT(receipt, "The next rounds become its baseline. A dead or shared member stays a "
                         "finding.");
        return array_request(array, REQUEST_ACCEPT, &why);
    }
    if (count > 0)
        return 0;
    RECEIPT(receipt, "%s",
            why               ? why
            : count == -EPERM ? "That finding is critical, and cannot be accepted. To hold its "
                                "alerts back for a time, use `shearctl mute`."
                              : "No open finding matches. `shearctl status` lists them.");
    return -EBUSY;
}

int array_unaccept(struct array *array, const struct order *order, struct receipt *receipt)
{
    struct record *record = array->record;
    int count = ledger_unaccept(&array->site->ledger, record, order);
    if (count)
        RECEIPT(receipt, "Opened %d finding%s again.", count, count == 1 ? "" : "s");
    if (record->change && !order_is_narrow(order)) {
        /* The next refresh starts another worker, from the record's baseline. */
        stop_worker(array);
        consent_undo_change(record);
        array->site->ledger.state->dirty = true;
        log_line(LOG_NOTICE, "%s: its former baseline is back.", array->snapshot.name);
        RECEIPT(receipt, "Its former baseline is back, and the next rounds are judged by it.");
    } else if (!count) {
        RECEIPT(receipt, "Nothing that matches is accepted. `shearctl status` lists what is.");
        return -ENOENT;
    }
    return 0;
}

void array_show_decisions(struct array *array)
{
    ledger_show(&array->site->ledger, array->record, &array->snapshot);
}
