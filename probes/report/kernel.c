#include "probes/report/kernel.h"

#include "probes/layout/map.h"
#include "probes/report/condition.h"
#include "probes/report/group.h"
#include "probes/util/text.h"

/* mdadm takes several steps to change a level, and fills the new slots in the last. */
#define VACANCY_REFRESHES 30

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

static bool is_redundant(enum level level)
{
    return level != LEVEL_RAID0 && level != LEVEL_LINEAR;
}

static bool loses_data(const struct topology_state *state, uint64_t slots)
{
    const struct geometry *geometry = &state->facts.geometry;
    if (state->facts.group)
        return group_loses_data(&state->slots, slots);
    return !is_redundant(geometry->level) ||
           (!geometry_problem(geometry) && !map_survives(geometry, slots));
}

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

static uint64_t slots_not_in_sync(const struct slot_table *table)
{
    uint64_t slots = 0;
    for (unsigned slot = 0; slot < MIN(table->count, MAX_SLOTS); slot++)
        slots |= table->entries[slot].state == MEMBER_IN_SYNC ? 0 : SLOT_BIT(slot);
    return slots;
}

/* In a reshape, the geometry holds for only a part of the array. */
static bool has_lost_data(const struct topology_state *state)
{
    uint64_t slots = slots_not_in_sync(&state->slots);
    return state->slots.degraded && slots && !state->facts.group &&
           state->activity.action != ACTION_RESHAPE && loses_data(state, slots);
}

static void add_degraded(const struct topology_state *state, struct findings *findings)
{
    struct finding *finding = findings_add(findings, FINDING_DEGRADED, EVIDENCE_KERNEL);
    char text[FINDING_TEXT_SIZE];
    unsigned rebuilding = 0;
    if (!finding)
        return;
    for (unsigned slot = 0; slot < state->slots.count; slot++) {
        const struct slot_entry *entry = &state->slots.entries[slot];
        if (entry->state != MEMBER_IN_SYNC)
            finding_add_slot(finding, slot, entry->name);
        rebuilding += entry->state == MEMBER_REBUILDING;
    }
    rebuilding += !state->slots.count && state->activity.action == ACTION_REBUILD;
    bool all_rebuilding = rebuilding > 0 && rebuilding >= finding->slot_count;
    const char *verb = all_rebuilding ? "being rebuilt"
                       : rebuilding   ? "gone or being rebuilt"
                                      : "gone";
    summarise_degraded(state, verb, finding);

    if (loses_data(state, finding_slot_set(finding)))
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
static void add_slotless_loss(const struct topology_state *state, struct findings *findings)
{
    const struct slot_table *table = &state->slots;
    struct finding *finding = findings_add(findings, FINDING_DEGRADED, EVIDENCE_KERNEL);
    char text[FINDING_TEXT_SIZE];
    if (!finding)
        return;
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

static void add_vacant(const struct topology_state *state, struct findings *findings)
{
    struct finding *finding = findings_add(findings, FINDING_DEGRADED, EVIDENCE_KERNEL);
    char text[FINDING_TEXT_SIZE];
    if (!finding)
        return;
    FOR_EACH_SLOT (slot, slots_not_in_sync(&state->slots))
        finding_add_slot(finding, slot, state->slots.entries[slot].name);
    finding->severity = STATUS_WARNING;
    summarise_degraded(state, "new and not yet filled", finding);
    text_format(finding->advice, FINDING_TEXT_SIZE,
                "Nothing was lost, but the array lacks the redundancy of its level. Give it a disk "
                "(%s).",
                replace_text(state, text));
}

static void add_shared(const struct topology_state *state, const struct shared_drive *drive,
                       struct findings *findings)
{
    const struct facts *facts = &state->facts;
    struct finding *finding = findings_add(findings, FINDING_SHARED_DISK, EVIDENCE_KERNEL);
    char text[FINDING_TEXT_SIZE];
    if (!finding)
        return;
    FOR_EACH_SLOT (slot, drive->slots)
        finding_add_slot(finding, slot, facts->members[slot].name);
    bool fatal = is_redundant(facts->geometry.level) && loses_data(state, drive->slots);
    finding->severity = fatal ? STATUS_CRITICAL : STATUS_WARNING;
    text_format(finding->summary, FINDING_TEXT_SIZE, "Slots %s lie on one drive, %s.",
                finding_slots_text(finding, "and", text, sizeof(text)), drive->name);
    text_format(finding->advice, FINDING_TEXT_SIZE, "Give each member a drive of its own. %s",
                fatal ? "Until then the failure of that one drive loses the array."
                      : "Until then they wait for each other and fail together.");
}

void kernel_findings(const struct topology_state *state, struct findings *findings)
{
    findings->count = 0;
    if (state->slots.degraded && state->kind == TOPOLOGY_LVM && !slots_not_in_sync(&state->slots))
        add_slotless_loss(state, findings);
    else if (state->slots.degraded)
        add_degraded(state, findings);
    else if (state->vacant_refreshes > VACANCY_REFRESHES)
        add_vacant(state, findings);
    for (unsigned i = 0; i < state->slots.shared_count; i++)
        add_shared(state, &state->slots.shared[i], findings);
    condition_findings(state, has_lost_data(state), findings);
    group_findings(state, findings);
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
