#include "probes/report/kernel_btrfs.h"

static const char *mount_point(const struct topology_state *state)
{
    return state->inspection.mounts.point[0] ? state->inspection.mounts.point : "MOUNT_POINT";
}

static void describe_weak_chunks(const struct knowledge *knowledge,
                                 const struct observation *observation, struct finding *finding)
{
    const struct topology_state *state = knowledge->kernel;
    const char *const *due = state->btrfs.due_profile;
    char options[FINDING_TEXT_SIZE] = "";
    (void)observation;
    SUMMARY(finding, "Some %s is kept as %s and not as %s, so it survives %s.",
            due[0] && due[1] ? "data and metadata"
            : due[0]         ? "data"
                             : "metadata",
            state->btrfs.weak_profile, due[0] ?: due[1],
            state->btrfs.unprotected ? "the loss of no disk" : "the loss of fewer disks");
    for (size_t i = 0; i < COUNT_OF(state->btrfs.due_profile); i++)
        if (due[i])
            text_add_sentence(options, sizeof(options), "-%cconvert=%s,soft", "dm"[i], due[i]);
    if (state->activity.action == ACTION_RESHAPE)
        ADVICE(finding, "Let the balance finish.");
    else
        ADVICE(finding,
               "btrfs makes such chunks while a disk is missing, and leaves them so. Convert them "
               "(sudo btrfs balance start %s %s).",
               options, mount_point(state));
}

static void describe_stale(const struct knowledge *knowledge, const struct observation *observation,
                           struct finding *finding)
{
    const struct topology_state *state = knowledge->kernel;
    char slots[FINDING_TEXT_SIZE] = "";
    finding->acceptable = true;
    finding_slots_text(finding, "and", slots, sizeof(slots));
    SUMMARY(finding, "%s%s %s missed writes, so what was written meanwhile lacks a copy.",
            !observation->claim.slots ? "A disk"
            : finding->slot_count > 1 ? "Slots "
                                      : "Slot ",
            slots, finding->slot_count > 1 ? "have" : "has");
    if (state->activity.action == ACTION_SCRUB)
        ADVICE(finding, "Let the scrub finish.");
    else
        ADVICE(finding,
               "btrfs does not catch up by itself. Scrub it, and then reset its error counts (sudo "
               "btrfs scrub start -B %s && sudo btrfs device stats -z %s).",
               mount_point(state), mount_point(state));
}

static void describe_read_only(const struct knowledge *knowledge,
                               const struct observation *observation, struct finding *finding)
{
    (void)knowledge;
    if (observation->claim.severity == STATUS_CRITICAL)
        SUMMARY(finding, "btrfs has turned read-only after an error, and refuses every write.");
    else
        SUMMARY(finding, "The file system has turned read-only. Unless somebody has remounted it, "
                         "btrfs has met an error.");
    ADVICE(finding, "Read the cause in the kernel's log, and mend it. Then unmount the file system "
                    "and mount it again, since btrfs refuses a remount.");
}

static bool has_met_trouble(const struct knowledge *knowledge)
{
    const struct error_growth *growth = &knowledge->error_growth;
    bool trouble = knowledge->kernel->slots.degraded || growth->unpaired;
    for (unsigned slot = 0; slot < MAX_SLOTS; slot++)
        trouble |= growth->slot[slot].errors > 0;
    return trouble;
}

static bool is_open(const struct knowledge *knowledge, enum finding_kind kind)
{
    for (unsigned i = 0; i < knowledge->open_count; i++)
        if (knowledge->open[i]->kind == kind)
            return true;
    return false;
}

void kernel_observe_btrfs(const struct knowledge *knowledge, struct observations *list)
{
    const struct topology_state *state = knowledge->kernel;
    const struct btrfs_condition *btrfs = &state->btrfs;
    const struct slot_table *table = &state->slots;
    if (btrfs->forced)
        observe_present(list, FINDING_FAILED, 0, describe_read_only)->claim.severity =
            btrfs->forced == FORCED_YES || has_met_trouble(knowledge) ? STATUS_CRITICAL
                                                                      : STATUS_WARNING;
    /* A lost disk comes first, and no scrub or balance can do without it. */
    if (table->degraded || !state->health_known)
        return;
    uint64_t stale = knowledge->error_growth.stale_slots;
    if (stale && table->entries[0].losses_survived)
        observe_present(list, FINDING_DEGRADED, slot_table_has(table, ROLE_UNPAIRED) ? 0 : stale,
                        describe_stale);
    /* A balance that changes the profile passes through the same mixture. */
    if (btrfs->weak_profile &&
        (state->activity.action != ACTION_RESHAPE || is_open(knowledge, FINDING_DEGRADED)))
        observe_present(list, FINDING_DEGRADED, 0, describe_weak_chunks)->claim.severity =
            btrfs->unprotected ? STATUS_CRITICAL : STATUS_WARNING;
}
