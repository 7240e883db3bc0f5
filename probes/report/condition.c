#include "probes/report/condition.h"

#include <inttypes.h>

#include "probes/report/drive_words.h"
#include "probes/util/text.h"

#define SUMMARY(finding, ...) text_add_sentence((finding)->summary, FINDING_TEXT_SIZE, __VA_ARGS__)
#define ADVICE(finding, ...) text_add_sentence((finding)->advice, FINDING_TEXT_SIZE, __VA_ARGS__)

const char *slotless_text(const struct slotless *device, char text[FINDING_TEXT_SIZE])
{
    bool told = !device->drive.name[0] || text_starts(device->name, device->drive.name);
    return text_format(text, FINDING_TEXT_SIZE, "%s%s%s", device->name, told ? "" : " on drive ",
                       told ? "" : device->drive.name);
}

static void add_drive(struct finding *finding, const struct slotless *device)
{
    char text[FINDING_TEXT_SIZE];
    if (!device->drive.name[0])
        return;
    finding_add_drive(finding, &device->drive);
    if (drive_has_marks(&device->drive))
        ADVICE(finding, "Look for %s.", drive_text(&device->drive, text));
}

static void describe_lost_journal(const struct topology_state *state, struct finding *finding)
{
    char text[FINDING_TEXT_SIZE];
    const struct slotless *journal = NULL;
    for (unsigned i = 0; i < state->slots.slotless_count; i++)
        if (state->slots.slotless[i].role == ROLE_JOURNAL)
            journal = &state->slots.slotless[i];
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
        add_drive(finding, journal);
}

static void add_failed(const struct topology_state *state, bool data_lost,
                       struct findings *findings)
{
    bool offline = state->pause.cause == PAUSE_INACTIVE && !state->unassembled;
    if (!offline && !data_lost && !state->broken && !state->journal_lost)
        return;
    struct finding *finding = findings_add(findings, FINDING_FAILED, EVIDENCE_KERNEL);
    if (!finding)
        return;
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
}

static void add_spare_failed(const struct topology_state *state, struct findings *findings)
{
    struct finding *finding = NULL;
    bool all_gone = true;
    for (unsigned i = 0; i < state->slots.slotless_count; i++) {
        const struct slotless *spare = &state->slots.slotless[i];
        char text[FINDING_TEXT_SIZE];
        if (spare->role != ROLE_SPARE || spare->state != MEMBER_FAILED)
            continue;
        if (!finding && !(finding = findings_add(findings, FINDING_SPARE_FAILED, EVIDENCE_KERNEL)))
            return;
        SUMMARY(finding, "The spare %s %s.", slotless_text(spare, text),
                spare->gone ? "is no longer in the machine" : "has failed");
        add_drive(finding, spare);
        all_gone &= spare->gone;
    }
    if (!finding)
        return;
    finding->acceptable = all_gone;
    if (state->kind == TOPOLOGY_MD)
        ADVICE(finding,
               "It cannot stand in for a member, so replace it (sudo mdadm %s --remove failed "
               "--add NEW_DISK).",
               state->path);
    else
        ADVICE(finding, "It cannot stand in for a member, so replace it.");
}

/* A mirror's legs differ wherever a page changed while it was being written, as swap's do. Parity
 * is computed from a copy, so it never has that excuse. */
static void add_inconsistent(const struct topology_state *state, struct findings *findings)
{
    const struct scrub *scrub = &state->last_scrub;
    enum level level = state->facts.geometry.level;
    if (state->kind != TOPOLOGY_MD || !scrub->mismatches || scrub->repaired ||
        (level != LEVEL_RAID4 && level != LEVEL_RAID5 && level != LEVEL_RAID6))
        return;
    struct finding *finding = findings_add(findings, FINDING_INCONSISTENT, EVIDENCE_KERNEL);
    if (!finding)
        return;
    SUMMARY(finding, "A scrub found %" PRIu64 " sectors whose parity does not match.",
            scrub->mismatches);
    ADVICE(finding,
           "A rebuild would turn them into wrong data. Check the drives' SMART data, the memory "
           "and the files, and then have the parity rewritten: echo repair | sudo tee "
           "/sys/block/%s/md/sync_action",
           state->name);
}

void condition_findings(const struct topology_state *state, bool data_lost,
                        struct findings *findings)
{
    add_failed(state, data_lost, findings);
    add_spare_failed(state, findings);
    add_inconsistent(state, findings);
}

struct finding condition_unassembled(const struct topology_state *state)
{
    struct finding finding = finding_of(FINDING_FAILED, EVIDENCE_KERNEL);
    SUMMARY(&finding,
            "The array is inactive: md has not started %s, so none of its data is served.",
            state->path);
    ADVICE(&finding,
           "See which members md has found (sudo mdadm --detail %s), and check the cables and "
           "power of the others.",
           state->path);
    return finding;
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

bool condition_member_errors(const struct topology_state *state, const struct error_growth *growth,
                             struct finding *finding)
{
    *finding = finding_of(FINDING_MEMBER_ERRORS, EVIDENCE_KERNEL);
    finding->acceptable = true;
    for (unsigned slot = 0; slot < MAX_SLOTS; slot++) {
        const struct member_errors *gain = &growth->slot[slot];
        const char *name = state->facts.members[slot].name;
        if (gain->errors || gain->bad_blocks)
            finding_add_slot(finding, slot, name);
        if (gain->errors)
            SUMMARY(finding, "Slot %u (%s) has had %" PRIu32 " new error%s.", slot, name,
                    gain->errors, gain->errors == 1 ? "" : "s");
        if (gain->bad_blocks)
            SUMMARY(finding, "Slot %u (%s) has %" PRIu32 " new bad sector%s.", slot, name,
                    gain->bad_blocks, gain->bad_blocks == 1 ? "" : "s");
    }
    if (growth->unpaired)
        describe_unpaired(&state->slots, growth->unpaired, finding);
    ADVICE(finding, "Read the drive's SMART data, check its cable, and plan to replace it.");
    return finding->slot_count > 0 || growth->unpaired > 0;
}
