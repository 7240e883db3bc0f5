#include "probes/report/kernel.h"

#include "probes/report/condition.h"
#include "probes/report/group.h"
#include "probes/report/redundancy.h"

/* mdadm takes several steps to change a level, and fills the new slots in the last. */
#define VACANCY_REFRESHES 30
/* The slowest inspection comes every ten seconds, and a refresh or two must follow it. */
#define KERNEL_WITHIN_SECONDS 15
#define INSPECTION_VALID_SECONDS 120

/* For each source that shows its members. */
static const struct source_words {
    const char *name;     /* completes "Slot 1 is gone, says ..." */
    const char *replace;  /* how to put a new disk in, unless replace_text() knows */
    const char *inactive; /* what to do about PAUSE_INACTIVE; may be NULL */
} source_words[TOPOLOGY_KIND_COUNT] = {
    [TOPOLOGY_MD] = {"md", NULL,
                     "md has not started the array; mdadm --examine on its members shows whether "
                     "enough of them are there."},
    [TOPOLOGY_MEMBERS] = {"the kernel", NULL, NULL},
    [TOPOLOGY_BTRFS] = {"btrfs", "btrfs replace start", NULL},
    [TOPOLOGY_ZFS] = {"ZFS", "zpool replace, or zpool online if it is sound", NULL},
    [TOPOLOGY_RAID_CLASS] = {"the controller", "sas2ircu or sas3ircu shows which", NULL},
    [TOPOLOGY_LVM] = {"LVM", NULL, NULL},
};

static void summarise_degraded(const struct topology_state *state, const char *verb,
                               struct finding *finding)
{
    const struct slot_table *table = &state->slots;
    const char *source = source_words[state->kind].name;
    char slots[FINDING_TEXT_SIZE];
    bool several = finding->slot_count > 1;
    if (finding->slot_count)
        text_format(finding->summary, FINDING_TEXT_SIZE, "%s %s %s %s, says %s.",
                    several ? "Slots" : "Slot",
                    finding_slots_text(finding, "and", slots, sizeof(slots)),
                    several ? "are" : "is", verb, source);
    else
        text_format(finding->summary, FINDING_TEXT_SIZE, "A member is %s, says %s.", verb, source);
    for (unsigned i = 0; i < table->slotless_count; i++)
        if (table->slotless[i].role == ROLE_STRAY)
            text_add_sentence(finding->summary, FINDING_TEXT_SIZE, "%s has failed.",
                              slotless_text(&table->slotless[i], slots));
}

static const char *replace_text(const struct topology_state *state, char text[FINDING_TEXT_SIZE])
{
    if (state->kind == TOPOLOGY_MD)
        return text_format(text, FINDING_TEXT_SIZE, "sudo mdadm %s --remove failed --add NEW_DISK",
                           state->path);
    if (state->kind == TOPOLOGY_LVM)
        return text_format(text, FINDING_TEXT_SIZE, "sudo lvconvert --repair /dev/mapper/%s",
                           state->label);
    return source_words[state->kind].replace;
}

static void describe_degraded(const struct knowledge *knowledge,
                              const struct observation *observation, struct finding *finding)
{
    const struct topology_state *state = knowledge->kernel;
    char text[FINDING_TEXT_SIZE];
    unsigned rebuilding = slot_table_count(&state->slots, MEMBER_REBUILDING);
    (void)observation;
    for (unsigned slot = MAX_SLOTS; slot < state->slots.count; slot++)
        if (state->slots.entries[slot].state != MEMBER_IN_SYNC)
            finding_add_slot(finding, slot, state->slots.entries[slot].name);
    rebuilding += !state->slots.count && state->activity.action == ACTION_REBUILD;
    bool all_rebuilding = rebuilding > 0 && rebuilding >= finding->slot_count;
    const char *verb = all_rebuilding ? "being rebuilt"
                       : rebuilding   ? "gone or being rebuilt"
                                      : "gone";
    summarise_degraded(state, verb, finding);

    if (redundancy_loses_data(state, finding_slot_set(finding)))
        text_format(finding->advice, FINDING_TEXT_SIZE,
                    "Part of the data is out of reach. Stop writing, check cables and power, and "
                    "bring the same disks back or restore from a backup.");
    else if (state->kind == TOPOLOGY_ZFS && !finding->slot_count &&
             slot_table_has(&state->slots, ROLE_STRAY))
        text_format(finding->advice, FINDING_TEXT_SIZE,
                    "A spare has taken over. Replace the failed disk (zpool replace), or keep the "
                    "spare in its place (zpool detach).");
    else if (state->kind == TOPOLOGY_MEMBERS)
        text_format(finding->advice, FINDING_TEXT_SIZE,
                    "Check the disk's cable and power, or replace it. Its path in members must "
                    "lead to a block device; correct that if it has changed, and reload.");
    else if (all_rebuilding)
        text_format(finding->advice, FINDING_TEXT_SIZE,
                    "Let the rebuild finish. Until then the array lacks some of its redundancy.");
    else
        text_format(
            finding->advice, FINDING_TEXT_SIZE,
            "Replace the disk (%s). Until it is rebuilt, another failure may lose the array.",
            replace_text(state, text));
    unsigned legs = slot_table_count(&state->slots, MEMBER_IN_SYNC);
    if (state->kind == TOPOLOGY_MD && state->facts.geometry.level == LEVEL_RAID1 && legs >= 2 &&
        !rebuilding)
        text_add_sentence(finding->advice, FINDING_TEXT_SIZE,
                          "Or make do with %u legs (sudo mdadm --grow %s --raid-devices=%u).", legs,
                          state->path, legs);
}

/* What an old LVM mirror can lose while every slot is sound. */
static void describe_slotless_loss(const struct knowledge *knowledge,
                                   const struct observation *observation, struct finding *finding)
{
    const struct topology_state *state = knowledge->kernel;
    const struct slot_table *table = &state->slots;
    char text[FINDING_TEXT_SIZE];
    (void)observation;
    finding->acceptable = !table->slotless_count;
    if (table->slotless_count) {
        text_format(finding->summary, FINDING_TEXT_SIZE,
                    "The mirror's log %s has failed, so writes may wait for its repair.",
                    slotless_text(table->slotless, text));
        text_format(finding->advice, FINDING_TEXT_SIZE, "Replace the disk (%s).",
                    replace_text(state, text));
        return;
    }
    text_format(finding->summary, FINDING_TEXT_SIZE,
                "After a failure, LVM has left the mirror with %u of its %u legs.", table->count,
                table->count + table->dropped);
    text_format(finding->advice, FINDING_TEXT_SIZE,
                "Replace the disk that sudo pvs shows as missing, drop it from the group (sudo "
                "vgreduce --removemissing), and restore the legs (sudo lvconvert --mirrors %u "
                "/dev/mapper/%s).",
                table->count + table->dropped - 1, state->label);
}

static void describe_vacant(const struct knowledge *knowledge,
                            const struct observation *observation, struct finding *finding)
{
    const struct topology_state *state = knowledge->kernel;
    char text[FINDING_TEXT_SIZE];
    (void)observation;
    summarise_degraded(state, "new and not yet filled", finding);
    text_format(finding->advice, FINDING_TEXT_SIZE,
                "Nothing was lost, but the array lacks the redundancy of its level. Give it a disk "
                "(%s).",
                replace_text(state, text));
}

static void describe_shared(const struct knowledge *knowledge,
                            const struct observation *observation, struct finding *finding)
{
    const struct shared_drive *drive = observation->detail;
    bool fatal = observation->claim.severity == STATUS_CRITICAL;
    char text[FINDING_TEXT_SIZE];
    (void)knowledge;
    text_format(finding->summary, FINDING_TEXT_SIZE, "Slots %s lie on one drive, %s.",
                finding_slots_text(finding, "and", text, sizeof(text)), drive->name);
    text_format(finding->advice, FINDING_TEXT_SIZE, "Give each member a drive of its own. %s",
                fatal ? "Until then the failure of that one drive loses the array."
                      : "Until then they wait for each other and fail together.");
}

static void observe_shared(const struct topology_state *state, const struct shared_drive *drive,
                           struct observations *list)
{
    struct observation *shared =
        observe_present(list, FINDING_SHARED_DISK, drive->slots, describe_shared);
    shared->detail = drive;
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
    uint64_t unsound = slots_not_in_sync(&state->slots);
    if (state->slots.degraded && state->kind == TOPOLOGY_LVM && !unsound)
        observe_present(list, FINDING_DEGRADED, 0, describe_slotless_loss);
    else if (state->slots.degraded)
        observe_present(list, FINDING_DEGRADED, unsound, describe_degraded);
    else if (state->vacant_refreshes > VACANCY_REFRESHES)
        observe_present(list, FINDING_DEGRADED, unsound, describe_vacant)->claim.severity =
            STATUS_WARNING;
    for (unsigned i = 0; i < state->slots.shared_count; i++)
        observe_shared(state, &state->slots.shared[i], list);
    condition_observe(knowledge, list);
    group_observe(state, list);

    if (kernel_knows_health(knowledge))
        observe_absent(list, KIND_BIT(DEGRADED) | KIND_BIT(SHARED_DISK) | KIND_BIT(MEMBER_ERRORS) |
                                 KIND_BIT(SPARE_FAILED) | KIND_BIT(INCONSISTENT));
    /* An array that answers a read has not failed, even if the kernel says nothing of it. */
    if (state->health_known || knowledge->read_tried)
        observe_absent(list, KIND_BIT(FAILED));
}

void kernel_cover(const struct knowledge *knowledge, struct coverage coverage[COVER_COUNT])
{
    if (kernel_knows_health(knowledge))
        coverage_add(&coverage[COVER_DEGRADED], EVIDENCE_KERNEL, KERNEL_WITHIN_SECONDS);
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
    const char *inactive = source_words[state->kind].inactive;
    text_copy(text, REPORT_TEXT_SIZE,
              state->pause.cause == PAUSE_INACTIVE && inactive ? inactive : "");
    for (unsigned i = 0; i < table->slotless_count; i++) {
        const struct slotless *device = &table->slotless[i];
        char name[FINDING_TEXT_SIZE];
        if (device->role == ROLE_LEFTOVER)
            text_add_sentence(text, REPORT_TEXT_SIZE, "%s has failed but holds no slot; remove it.",
                              slotless_text(device, name));
    }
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
