#include "probes/report/group.h"

#include <errno.h>
#include <inttypes.h>
#include <string.h>

#include "probes/report/condition.h"
#include "probes/util/text.h"

bool group_loses_data(const struct slot_table *table, uint64_t slots)
{
    unsigned lost[UINT8_MAX + 1] = {0};
    FOR_EACH_SLOT (slot, slots)
        if (++lost[table->entries[slot].redundancy_set] > table->entries[slot].losses_survived)
            return true;
    return false;
}

static void add_lost_caches(const struct slot_table *table, struct findings *findings)
{
    struct finding *finding = findings_add(findings, FINDING_DEGRADED, EVIDENCE_KERNEL);
    if (!finding)
        return;
    finding->severity = STATUS_WARNING;
    text_format(finding->advice, FINDING_TEXT_SIZE,
                "No data is at risk. Take it out with zpool remove, and add another.");
    for (unsigned i = 0; i < table->slotless_count; i++) {
        const struct slotless *device = &table->slotless[i];
        char text[FINDING_TEXT_SIZE];
        if (device->role != ROLE_CACHE)
            continue;
        text_add_sentence(finding->summary, FINDING_TEXT_SIZE,
                          "The cache device %s is gone, says ZFS.", slotless_text(device, text));
        if (device->drive.name[0])
            finding_add_drive(finding, &device->drive);
    }
}

static void add_unrepaired(uint64_t count, struct findings *findings)
{
    struct finding *finding = findings_add(findings, FINDING_INCONSISTENT, EVIDENCE_KERNEL);
    if (!finding)
        return;
    text_format(finding->summary, FINDING_TEXT_SIZE,
                "A scrub found %" PRIu64 " error%s that ZFS could not repair.", count,
                count == 1 ? "" : "s");
    text_format(finding->advice, FINDING_TEXT_SIZE,
                "List the damaged files (sudo zpool status -v), restore them from a backup, and "
                "scrub again.");
}

void group_findings(const struct topology_state *state, struct findings *findings)
{
    if (!state->slots.degraded && slot_table_has(&state->slots, ROLE_CACHE))
        add_lost_caches(&state->slots, findings);
    if (state->kind == TOPOLOGY_ZFS && state->last_scrub.mismatches)
        add_unrepaired(state->last_scrub.mismatches, findings);
}

static const char *zpool_trouble(int error)
{
    switch (error) {
    case -ENOENT:
        return "zpool is not installed";
    case -ETIMEDOUT:
        return "zpool status hangs";
    case -EIO:
        return "zpool status fails; it must be allowed to open /dev/zfs";
    case -EBADMSG:
        return "zpool status lists no device";
    default:
        return strerror(-error);
    }
}

const char *group_unlisted_text(const struct topology_state *state, char text[REPORT_TEXT_SIZE])
{
    int error = state->inspection.error;
    return text_format(text, REPORT_TEXT_SIZE, "the pool's devices are not known%s%s",
                       error ? ": " : " yet", error ? zpool_trouble(error) : "");
}

void group_add_note(const struct topology_state *state, char text[REPORT_TEXT_SIZE])
{
    if (state->inspection.error && state->slots.count)
        text_add_sentence(text, REPORT_TEXT_SIZE,
                          "The devices' states and error counts may be out of date: %s.",
                          zpool_trouble(state->inspection.error));
    if (slot_table_has(&state->slots, ROLE_UNPAIRED))
        text_add_sentence(text, REPORT_TEXT_SIZE,
                          "No mount of it can be opened, so error counts go by btrfs's device IDs "
                          "and not by slots.");
}
