#include "probes/report/kernel_losses.h"

#include "probes/report/drive_words.h"
#include "probes/report/redundancy.h"

/* mdadm takes several steps to change a level, and fills the new slots in the last. */
#define VACANCY_REFRESHES 30

/* For each source that shows its members. */
static const struct source_words {
    const char *name;    /* completes "Slot 1 is gone, says ..." */
    const char *replace; /* how to put a new disk in, unless replace_text() knows */
} source_words[TOPOLOGY_KIND_COUNT] = {
    [TOPOLOGY_MD] = {"md", NULL},
    [TOPOLOGY_MEMBERS] = {"the kernel", NULL},
    [TOPOLOGY_BTRFS] = {"btrfs", "btrfs replace start"},
    [TOPOLOGY_ZFS] = {"ZFS", "zpool replace, or zpool online if it is sound"},
    [TOPOLOGY_RAID_CLASS] = {"the controller", "sas2ircu or sas3ircu shows which"},
    [TOPOLOGY_LVM] = {"LVM", NULL},
};

bool kernel_lacks_spares(const struct topology_state *state)
{
    return state->losses.spares == SPARES_USED_UP && !slot_table_count_spares(&state->slots);
}

/* The disks of an IMSM or DDF volume belong to its container. */
const char *kernel_md_add_text(const struct topology_state *state, char text[FINDING_TEXT_SIZE])
{
    if (state->container[0])
        return text_format(text, FINDING_TEXT_SIZE, "sudo mdadm /dev/%s --add NEW_DISK",
                           state->container);
    return text_format(text, FINDING_TEXT_SIZE, "sudo mdadm %s --remove failed --add NEW_DISK",
                       state->path);
}

static const char *replace_text(const struct topology_state *state, char text[FINDING_TEXT_SIZE])
{
    if (state->kind == TOPOLOGY_MD)
        return kernel_md_add_text(state, text);
    if (state->kind == TOPOLOGY_LVM)
        return text_format(text, FINDING_TEXT_SIZE, "sudo lvconvert --repair /dev/mapper/%s",
                           state->label);
    return source_words[state->kind].replace;
}

/* Whether it is a failed drive whose loss has yet to be made up for. */
static bool is_missed(const struct slot_table *table, const struct slotless *device)
{
    return device->role == ROLE_LEFTOVER && table->degraded &&
           (table->dropped || device->slots & slots_not_in_sync(table));
}

static void summarise_slots(const struct topology_state *state, const char *verb,
                            struct finding *finding)
{
    const char *source = source_words[state->kind].name;
    char slots[FINDING_TEXT_SIZE];
    bool several = finding->slot_count > 1;
    if (finding->slot_count)
        SUMMARY(finding, "%s %s %s %s, says %s.", several ? "Slots" : "Slot",
                finding_slots_text(finding, "and", slots, sizeof(slots)), several ? "are" : "is",
                verb, source);
    else
        SUMMARY(finding, "A member is %s, says %s.", verb, source);
}

static void summarise_failed_drives(const struct slot_table *table, struct finding *finding)
{
    for (const struct slotless *device = table->slotless;
         device < table->slotless + table->slotless_count; device++) {
        char name[FINDING_TEXT_SIZE];
        if (device->role == ROLE_STRAY || is_missed(table, device))
            SUMMARY(finding, "%s has failed.", slotless_text(device, name));
    }
}

static void advise_failed_drives(const struct slot_table *table, struct finding *finding)
{
    for (unsigned i = 0; i < table->slotless_count; i++)
        if (is_missed(table, &table->slotless[i]))
            advise_drive(finding, &table->slotless[i]);
}

static void advise_replacement(const struct topology_state *state, struct finding *finding)
{
    char text[FINDING_TEXT_SIZE];
    /* LVM never takes a disk back by itself. To ask the disk whether it is back might hang. */
    if (state->kind == TOPOLOGY_LVM && !state->sync_unknown)
        ADVICE(
            finding,
            "If the disk is back, so that lvs -o +lv_health_status says \"refresh needed\", take "
            "it in again (sudo lvchange --refresh /dev/mapper/%s). If not, replace it (%s).",
            state->cached_volume[0] ? state->cached_volume : state->label,
            replace_text(state, text));
    else
        ADVICE(finding, "Replace the disk (%s).", replace_text(state, text));
}

static void describe_degraded(const struct knowledge *knowledge,
                              const struct observation *observation, struct finding *finding)
{
    const struct topology_state *state = knowledge->kernel;
    const struct slot_table *table = &state->slots;
    struct margin margin = redundancy_margin_now(state);
    char text[FINDING_TEXT_SIZE];
    unsigned rebuilding = slot_table_count(table, MEMBER_REBUILDING);
    (void)observation;
    for (unsigned slot = MAX_SLOTS; slot < table->count; slot++)
        if (table->entries[slot].state != MEMBER_IN_SYNC)
            finding_add_slot(finding, slot, table->entries[slot].name);
    rebuilding += !table->count && state->activity.action == ACTION_REBUILD;
    bool all_rebuilding = rebuilding > 0 && rebuilding >= finding->slot_count;
    summarise_failed_drives(table, finding);
    summarise_slots(state,
                    all_rebuilding ? "being rebuilt"
                    : rebuilding   ? "gone or being rebuilt"
                                   : "gone",
                    finding);
    if (kernel_lacks_spares(state))
        SUMMARY(finding, "No spare is left.");

    if (state->kind == TOPOLOGY_MEMBERS) {
        ADVICE(finding, "Check the disk's cable and power, or replace it. Its path in members must "
                        "lead to a block device; correct that if it has changed, and reload.");
        return;
    }
    if (margin.exceeded || (table->count && !level_is_redundant(state->facts.geometry.level))) {
        ADVICE(finding, "Part of the data is out of reach. Stop writing, check cables and power, "
                        "and bring the same disks back or restore from a backup.");
        return;
    }
    /* Chunks with one copy may be on any member. */
    margin.known &= !state->btrfs.weak_profile || state->kind != TOPOLOGY_BTRFS;
    if (all_rebuilding)
        ADVICE(finding, "Let the rebuild finish.");
    else
        advise_replacement(state, finding);
    ADVICE(finding, "%s", margin_text(&margin, text));
    advise_failed_drives(table, finding);
    unsigned legs = slot_table_count(table, MEMBER_IN_SYNC);
    if (state->kind == TOPOLOGY_MD && !state->container[0] &&
        state->facts.geometry.level == LEVEL_RAID1 && legs >= 2 && !rebuilding)
        ADVICE(finding, "Or make do with %u legs (sudo mdadm --grow %s --raid-devices=%u).", legs,
               state->path, legs);
}

/* What an old LVM mirror can lose while every slot is sound. */
static void describe_slotless_loss(const struct knowledge *knowledge,
                                   const struct observation *observation, struct finding *finding)
{
    const struct topology_state *state = knowledge->kernel;
    const struct slot_table *table = &state->slots;
    const struct slotless *log = slot_table_find(table, ROLE_JOURNAL);
    char text[FINDING_TEXT_SIZE];
    (void)observation;
    finding->acceptable = !log;
    if (log) {
        SUMMARY(finding, "The mirror's log %s has failed, so writes may wait for its repair.",
                slotless_text(log, text));
        ADVICE(finding, "Replace the disk (%s).", replace_text(state, text));
        return;
    }
    summarise_failed_drives(table, finding);
    SUMMARY(finding, "After a failure, LVM has left the mirror with %u of its %u legs.",
            table->count, table->count + table->dropped);
    ADVICE(finding,
           "Replace the disk that sudo pvs shows as missing, drop it from the group (sudo "
           "vgreduce --removemissing GROUP), and restore the legs (sudo lvconvert --type mirror "
           "--mirrors %u "
           "/dev/mapper/%s).",
           table->count + table->dropped - 1, state->label);
    struct margin margin = {.known = true, .losses = table->count - 1, .all_fatal = true};
    ADVICE(finding, "%s", margin_text(&margin, text));
    advise_failed_drives(table, finding);
}

static void describe_vacant(const struct knowledge *knowledge,
                            const struct observation *observation, struct finding *finding)
{
    const struct topology_state *state = knowledge->kernel;
    char text[FINDING_TEXT_SIZE];
    (void)observation;
    summarise_slots(state, "new and not yet filled", finding);
    ADVICE(
        finding,
        "Nothing was lost, but the array lacks the redundancy of its level. Give it a disk (%s).",
        replace_text(state, text));
}

static void advise_removal(const struct topology_state *state, const struct slotless *device,
                           struct finding *finding)
{
    char text[FINDING_TEXT_SIZE];
    if (state->kind == TOPOLOGY_ZFS)
        ADVICE(
            finding,
            "Replace it (zpool replace), or keep the drive that stands in for it (zpool detach).");
    else if (state->kind == TOPOLOGY_LVM)
        ADVICE(finding,
               "Drop it from the group (sudo vgreduce --removemissing GROUP), and pull it.");
    else if (device->gone)
        ADVICE(finding, "Pull it, and add a new spare (%s).", kernel_md_add_text(state, text));
    else
        ADVICE(finding, "Take it out of the array (sudo mdadm %s%s --remove /dev/%s), and pull it.",
               state->container[0] ? "/dev/" : state->path, state->container, device->name);
    if (state->kind == TOPOLOGY_MD && !device->gone && kernel_lacks_spares(state))
        ADVICE(finding, "Then add a new spare (%s).", kernel_md_add_text(state, text));
}

static void describe_drive_failed(const struct knowledge *knowledge,
                                  const struct observation *observation, struct finding *finding)
{
    const struct topology_state *state = knowledge->kernel;
    const struct slotless *device = observation->detail;
    char text[FINDING_TEXT_SIZE];
    finding->acceptable = true;
    SUMMARY(finding, "%s has failed, and %s. The array no longer depends on it.",
            slotless_text(device, text),
            device->gone ? "has dropped out of the machine" : "is still attached");
    if (kernel_lacks_spares(state))
        SUMMARY(finding, "No spare is left.");
    advise_removal(state, device, finding);
    advise_drive(finding, device);
}

void kernel_observe_losses(const struct topology_state *state, struct observations *list)
{
    const struct slot_table *table = &state->slots;
    uint64_t unsound = slots_not_in_sync(table);
    struct observation *degraded = NULL;
    if (table->degraded)
        degraded = observe_present(list, FINDING_DEGRADED, unsound,
                                   state->kind == TOPOLOGY_LVM && !unsound ? describe_slotless_loss
                                                                           : describe_degraded);
    else if (state->vacant_refreshes > VACANCY_REFRESHES)
        observe_present(list, FINDING_DEGRADED, unsound, describe_vacant)->claim.severity =
            STATUS_WARNING;
    for (const struct slotless *device = table->slotless;
         device < table->slotless + table->slotless_count; device++) {
        if (device->role != ROLE_LEFTOVER)
            continue;
        struct observation *own = degraded;
        if (!is_missed(table, device)) {
            own = device->accepted
                      ? NULL
                      : observe_present(list, FINDING_DRIVE_FAILED, 0, describe_drive_failed);
            if (own)
                own->detail = device;
        }
        if (own && device->drive.name[0])
            observation_add_drive(own, &device->drive);
    }
}
