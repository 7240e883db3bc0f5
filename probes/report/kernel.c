#include "probes/report/kernel.h"

#include "probes/report/condition.h"
#include "probes/report/drive_words.h"
#include "probes/report/group.h"
#include "probes/report/kernel_btrfs.h"
#include "probes/report/kernel_losses.h"
#include "probes/report/redundancy.h"

/* The slowest inspection comes every ten seconds, and a refresh or two must follow it. */
#define KERNEL_WITHIN_SECONDS 15
/* A turn of the collector's timer, and the time that its tools may take. */
#define COLLECTOR_WITHIN_SECONDS 360
#define INSPECTION_VALID_SECONDS 120

static void describe_shared(const struct knowledge *knowledge,
                            const struct observation *observation, struct finding *finding)
{
    const struct shared_drive *drive = observation->detail;
    bool fatal = observation->claim.severity == STATUS_CRITICAL;
    char text[FINDING_TEXT_SIZE];
    SUMMARY(finding, "Slots %s %s on one drive, %s.",
            finding_slots_text(finding, "and", text, sizeof(text)),
            drive->in_part ? "have parts" : "lie", drive->drive.name);
    ADVICE(finding, "Give each member a drive of its own%s. %s",
           knowledge->kernel->kind == TOPOLOGY_LVM ? " (pvmove)" : "",
           fatal ? "Until then the failure of that one drive loses the array."
                 : "Until then they wait for each other and fail together.");
}

static void observe_shared(const struct topology_state *state, const struct shared_drive *drive,
                           struct observations *list)
{
    struct observation *shared =
        observe_present(list, FINDING_SHARED_DISK, drive->slots, describe_shared);
    shared->detail = drive;
    if (drive->in_part)
        observation_add_drive(shared, &drive->drive);
    if (!level_is_redundant(state->facts.geometry.level) ||
        !redundancy_loses_data(state, drive->slots))
        shared->claim.severity = STATUS_WARNING;
}

bool kernel_knows_health(const struct knowledge *knowledge)
{
    return knowledge->kernel->health_known && knowledge->inspected_ago <= INSPECTION_VALID_SECONDS;
}

void kernel_observe(const struct knowledge *knowledge, struct observations *list)
{
    const struct topology_state *state = knowledge->kernel;
    kernel_observe_losses(state, list);
    for (unsigned i = 0; i < state->slots.shared_count; i++)
        observe_shared(state, &state->slots.shared[i], list);
    condition_observe(knowledge, list);
    group_observe(state, list);
    if (state->kind == TOPOLOGY_BTRFS)
        kernel_observe_btrfs(knowledge, list);

    if (kernel_knows_health(knowledge))
        observe_absent(list, KIND_BIT(DEGRADED) | KIND_BIT(SHARED_DISK) | KIND_BIT(MEMBER_ERRORS) |
                                 KIND_BIT(SPARE_FAILED) | KIND_BIT(INCONSISTENT) |
                                 KIND_BIT(DRIVE_FAILED) | KIND_BIT(DATA_ERRORS));
    /* An array that answers a read has not failed, even if the kernel says nothing of it. A btrfs
     * that has failed is over that only when it takes writes again. */
    if (state->kind == TOPOLOGY_BTRFS ? state->health_known && !state->read_only
                                      : state->health_known || knowledge->read_tried)
        observe_absent(list, KIND_BIT(FAILED));
}

void kernel_cover(const struct knowledge *knowledge, struct coverage coverage[COVER_COUNT])
{
    /* Of a pool that it calls degraded already, the kernel tells nothing new. */
    const struct inspection *found = &knowledge->kernel->inspection;
    bool late = found->secondhand && found->health != HEALTH_SOUND;
    if (kernel_knows_health(knowledge))
        coverage_add(&coverage[COVER_DEGRADED], EVIDENCE_KERNEL,
                     late ? COLLECTOR_WITHIN_SECONDS : KERNEL_WITHIN_SECONDS);
}

const char *kernel_pause_text(const struct topology_state *state, char text[REPORT_TEXT_SIZE])
{
    static const char *const actions[] = {
        [ACTION_SCRUB] = "a scrub",     [ACTION_REPAIR] = "a repairing scrub",
        [ACTION_RESYNC] = "a resync",   [ACTION_SCRUB_OR_RESYNC] = "a scrub or resync",
        [ACTION_REBUILD] = "a rebuild", [ACTION_RESHAPE] = "a reshape",
    };
    static const char *const phases[] = {[ACTION_RUNNING] = "running",
                                         [ACTION_QUEUED] = "queued",
                                         [ACTION_UNFINISHED] = "unfinished"};
    const struct pause *pause = &state->pause;
    switch (pause->cause) {
    case PAUSE_NONE:
        break;
    case PAUSE_UNLISTED:
        return group_unlisted_text(state, text);
    case PAUSE_INACTIVE:
        return text_format(text, REPORT_TEXT_SIZE, "the array is inactive");
    case PAUSE_ACTIVITY:
        return text_format(text, REPORT_TEXT_SIZE, "%s is %s%s%s", actions[pause->activity.action],
                           phases[pause->activity.phase], pause->device[0] ? " on " : "",
                           pause->device);
    case PAUSE_SUSPENDED:
        return text_format(text, REPORT_TEXT_SIZE, "%s is suspended", pause->device);
    case PAUSE_MOVING:
        return text_format(text, REPORT_TEXT_SIZE, "pvmove is moving a part of it");
    case PAUSE_CHANGING:
        return text_format(text, REPORT_TEXT_SIZE, "its members are being changed");
    }
    text[0] = '\0';
    return text;
}

const char *kernel_note_text(const struct topology_state *state, char text[REPORT_TEXT_SIZE])
{
    const struct slot_table *table = &state->slots;
    text[0] = '\0';
    if (state->kind == TOPOLOGY_MD && state->pause.cause == PAUSE_INACTIVE)
        text_add_sentence(text, REPORT_TEXT_SIZE,
                          "md has not started the array; mdadm --examine on its members shows "
                          "whether enough of them are there.");
    for (unsigned i = 0; i < table->slotless_count; i++) {
        const struct slotless *device = &table->slotless[i];
        char name[FINDING_TEXT_SIZE];
        if (device->role == ROLE_RETIRED)
            text_add_sentence(text, REPORT_TEXT_SIZE, "%s has been replaced, and can be removed.",
                              slotless_text(device, name));
    }
    if (kernel_lacks_spares(state))
        text_add_sentence(text, REPORT_TEXT_SIZE, "Its spares are used up.");
    group_add_note(state, text);
    if (table->unfilled)
        text_add_sentence(text, REPORT_TEXT_SIZE,
                          "New members are being built, and give no redundancy until they are.");
    if (state->sync_unknown)
        text_add_sentence(text, REPORT_TEXT_SIZE,
                          "Of LVM's older mirror type, sheard sees whether each leg can be read. "
                          "Only lvs tells whether it is in sync.");
    if (table->unused)
        text_add_sentence(text, REPORT_TEXT_SIZE,
                          "The mirror has %u slots, of which %u are in use.",
                          table->count + table->unused, table->count);
    return text;
}
