#include "probes/report/condition.h"

#include <inttypes.h>

#include "probes/report/command.h"
#include "probes/report/drive_words.h"
#include "probes/report/kernel_losses.h"
#include "probes/report/redundancy.h"

static void describe_lost_journal(const struct topology_state *state, struct finding *finding)
{
    char text[FINDING_TEXT_SIZE];
    const struct slotless *journal = slot_table_find(&state->slots, ROLE_JOURNAL);
    if (journal)
        SUMMARY(finding, "The write journal %s has failed, so md refuses every write.",
                slotless_text(journal, text));
    else
        SUMMARY(finding, "The write journal is gone, so md refuses every write.");
    ADVICE(finding,
           "Unmount the array, and run: sudo mdadm --readonly %s && sudo mdadm %s --remove failed "
           "--add-journal NEW_DISK (To go on without a journal: echo resync | sudo tee "
           "/sys/block/%s/md/consistency_policy)",
           state->path, state->path, state->name);
    if (journal)
        advise_drive(finding, journal);
}

static const struct slotless *find_failed_cache(const struct slot_table *table)
{
    for (unsigned i = 0; i < table->slotless_count; i++)
        if (table->slotless[i].role == ROLE_VOLUME_CACHE &&
            table->slotless[i].state == MEMBER_FAILED)
            return &table->slotless[i];
    return NULL;
}

static void describe_lost_cache(const struct topology_state *state, const struct slotless *cache,
                                struct finding *finding)
{
    char text[FINDING_TEXT_SIZE];
    SUMMARY(finding,
            "The cache of %s, %s, has failed, so the volume refuses writes and may refuse reads.",
            state->cached_volume, slotless_text(cache, text));
    ADVICE(
        finding,
        "The cache may hold the only copy of recent writes. So unmount the volume, deactivate it, "
        "and try to bring that drive back. Failing that, give up those writes (sudo lvconvert "
        "--uncache --force /dev/mapper/%s), and check the file system.",
        state->cached_volume);
    advise_drive(finding, cache);
}

static bool is_offline(const struct topology_state *state)
{
    return state->pause.cause == PAUSE_INACTIVE && !state->unassembled;
}

static void describe_failed(const struct knowledge *knowledge,
                            const struct observation *observation, struct finding *finding)
{
    const struct topology_state *state = knowledge->kernel;
    bool offline = is_offline(state), data_lost = redundancy_is_exceeded(state);
    (void)observation;
    if (offline && state->kind == TOPOLOGY_ZFS) {
        SUMMARY(finding, "ZFS has suspended the pool, and every request to it waits or fails.");
        ADVICE(finding, "Check cables and power, bring the same disks back, and run zpool clear.");
    } else if (offline || data_lost || state->broken) {
        SUMMARY(finding, offline     ? "The array is offline, and serves no request."
                         : data_lost ? "The array has lost more members than it can bear."
                                     : "The kernel has marked the array as broken.");
        ADVICE(finding, "Read the kernel's log, check cables and power, and bring the same disks "
                        "back. Failing that, restore from a backup.");
    }
    if (state->journal_lost)
        describe_lost_journal(state, finding);
    const struct slotless *cache = find_failed_cache(&state->slots);
    if (cache)
        describe_lost_cache(state, cache, finding);
}

static bool is_failed_spare(const struct slotless *device)
{
    return device->role == ROLE_SPARE && device->state == MEMBER_FAILED;
}

static void describe_spare_failed(const struct knowledge *knowledge,
                                  const struct observation *observation, struct finding *finding)
{
    const struct topology_state *state = knowledge->kernel;
    char text[FINDING_TEXT_SIZE];
    bool all_gone = true;
    (void)observation;
    for (unsigned i = 0; i < state->slots.slotless_count; i++) {
        const struct slotless *spare = &state->slots.slotless[i];
        if (!is_failed_spare(spare))
            continue;
        SUMMARY(finding, "The spare %s %s.", slotless_text(spare, text),
                spare->gone ? "is no longer in the machine" : "has failed");
        advise_drive(finding, spare);
        all_gone &= spare->gone;
    }
    finding->acceptable = all_gone;
    if (state->kind == TOPOLOGY_MD)
        ADVICE(finding, "It cannot stand in for a member, so replace it (%s).",
               kernel_md_add_text(state, text));
    else
        ADVICE(finding, "It cannot stand in for a member, so replace it.");
}

/* A mirror's legs differ wherever a page changed while it was being written, as swap's do. Parity
 * is computed from a copy, so it never has that excuse. */
static bool is_inconsistent(const struct topology_state *state)
{
    enum level level = state->facts.geometry.level;
    return state->last_scrub.mismatches && !state->last_scrub.repaired &&
           (level == LEVEL_RAID4 || level == LEVEL_RAID5 || level == LEVEL_RAID6);
}

static void describe_inconsistent(const struct knowledge *knowledge,
                                  const struct observation *observation, struct finding *finding)
{
    const struct topology_state *state = knowledge->kernel;
    (void)observation;
    SUMMARY(finding, "A scrub found %" PRIu64 " sectors whose parity does not match.",
            state->last_scrub.mismatches);
    ADVICE(finding,
           "A rebuild would turn them into wrong data. Check the drives' SMART data, the memory "
           "and the files.");
    if (state->kind == TOPOLOGY_LVM)
        ADVICE(finding,
               "Then have the parity rewritten: sudo lvchange --syncaction repair /dev/mapper/%s",
               state->label);
    else
        ADVICE(
            finding,
            "Then have the parity rewritten: echo repair | sudo tee /sys/block/%s/md/sync_action",
            state->name);
}

static void describe_lost_stripe(const struct knowledge *knowledge,
                                 const struct observation *observation, struct finding *finding)
{
    const struct topology_state *state = knowledge->kernel;
    char slots[FINDING_TEXT_SIZE];
    (void)observation;
    SUMMARY(finding,
            "Some data can be neither read nor written: md lists it as bad blocks of %s %s, "
            "and no other member can make up for them. The first is %" PRIu64
            " sectors into a member's data.",
            finding->slot_count > 1 ? "slots" : "slot",
            finding_slots_text(finding, "and", slots, sizeof(slots)), state->lost_stripe.sector);
    ADVICE(finding,
           "Find the files that cannot be read, and read the drives' SMART data. If the drives are "
           "sound, drop the lists (sudo mdadm --stop %s && sudo mdadm --assemble %s "
           "--update=force-no-bbl MEMBERS). Then restore those files from a backup.",
           state->path, state->path);
}

static void describe_unassembled(const struct knowledge *knowledge,
                                 const struct observation *observation, struct finding *finding)
{
    const struct topology_state *state = knowledge->kernel;
    (void)observation;
    SUMMARY(finding, "The array is inactive: md has not started %s, so none of its data is served.",
            state->path);
    ADVICE(finding,
           "See which members md has found (sudo mdadm --detail %s), and check the cables and "
           "power of the others.",
           state->path);
    if (knowledge->discovered)
        advise_command(finding, "If it is gone for good", "forget", knowledge->name);
}

static void describe_unpaired(const struct slot_table *table, uint32_t gain,
                              struct finding *finding)
{
    SUMMARY(finding, "btrfs has counted %" PRIu32 " new error%s.", gain, gain == 1 ? "" : "s");
    for (unsigned i = 0; i < table->slotless_count; i++) {
        const struct slotless *device = &table->slotless[i];
        if (device->role == ROLE_UNPAIRED && device->errors.errors)
            SUMMARY(finding, "Its %s has %" PRIu32 " in all.", device->name, device->errors.errors);
    }
    ADVICE(finding, "Find the drive by its ID (sudo btrfs filesystem show).");
}

static void describe_member_errors(const struct knowledge *knowledge,
                                   const struct observation *observation, struct finding *finding)
{
    const struct topology_state *state = knowledge->kernel;
    const struct error_growth *growth = &knowledge->error_growth;
    finding->acceptable = true;
    FOR_EACH_SLOT (slot, observation->claim.slots) {
        const struct member_errors *gain = &growth->slot[slot];
        const char *name = state->facts.members[slot].name;
        if (gain->errors)
            SUMMARY(finding, "Slot %u (%s) has had %" PRIu32 " new error%s.", slot, name,
                    gain->errors, gain->errors == 1 ? "" : "s");
        if (gain->bad_blocks)
            SUMMARY(finding, "Slot %u (%s) has %" PRIu32 " new bad sector%s.", slot, name,
                    gain->bad_blocks, gain->bad_blocks == 1 ? "" : "s");
    }
    if (growth->unpaired)
        describe_unpaired(&state->slots, growth->unpaired, finding);
    if (state->kind == TOPOLOGY_BTRFS)
        ADVICE(finding,
               "Scrub the file system, since btrfs does not repeat a write that has failed.");
    ADVICE(finding, "Read the drive's SMART data, check its cable, and plan to replace it.");
}

static void observe_member_errors(const struct error_growth *growth, struct observations *list)
{
    uint64_t slots = 0;
    for (unsigned slot = 0; slot < MAX_SLOTS; slot++)
        slots |= growth->slot[slot].errors || growth->slot[slot].bad_blocks ? SLOT_BIT(slot) : 0;
    if (slots || growth->unpaired)
        observe_present(list, FINDING_MEMBER_ERRORS, slots, describe_member_errors);
}

void condition_observe(const struct knowledge *knowledge, struct observations *list)
{
    const struct topology_state *state = knowledge->kernel;
    bool spare_failed = false;
    if (is_offline(state) || redundancy_is_exceeded(state) || state->broken ||
        state->journal_lost || find_failed_cache(&state->slots))
        observe_present(list, FINDING_FAILED, 0, describe_failed);
    if (state->unassembled && knowledge->overdue)
        observe_present(list, FINDING_FAILED, 0, describe_unassembled);
    for (unsigned i = 0; i < state->slots.slotless_count; i++)
        spare_failed |= is_failed_spare(&state->slots.slotless[i]);
    if (spare_failed)
        observe_present(list, FINDING_SPARE_FAILED, 0, describe_spare_failed);
    if (is_inconsistent(state))
        observe_present(list, FINDING_INCONSISTENT, 0, describe_inconsistent);
    if (state->kind == TOPOLOGY_MD && state->lost_stripe.slots)
        observe_present(list, FINDING_DATA_ERRORS, state->lost_stripe.slots, describe_lost_stripe);
    if (state->health_known)
        observe_member_errors(&knowledge->error_growth, list);
}
