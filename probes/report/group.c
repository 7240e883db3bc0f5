#include "probes/report/group.h"

#include <errno.h>
#include <inttypes.h>
#include <string.h>

#include "probes/report/drive_words.h"
#include "probes/util/text.h"

static void describe_lost_caches(const struct knowledge *knowledge,
                                 const struct observation *observation, struct finding *finding)
{
    const struct slot_table *table = &knowledge->kernel->slots;
    (void)observation;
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

#define RESTORE_FILES                                                                              \
    "List the damaged files (sudo zpool status -v), restore them from a backup, and scrub again."

static void describe_unrepaired(const struct knowledge *knowledge,
                                const struct observation *observation, struct finding *finding)
{
    const struct topology_state *state = knowledge->kernel;
    uint64_t count = state->inspection.resilver_errors ?: state->last_scrub.mismatches;
    (void)observation;
    SUMMARY(finding, "A %s found %" PRIu64 " error%s that ZFS could not repair.",
            state->inspection.resilver_errors ? "resilver" : "scrub", count, count == 1 ? "" : "s");
    ADVICE(finding, RESTORE_FILES);
}

static void describe_data_errors(const struct knowledge *knowledge,
                                 const struct observation *observation, struct finding *finding)
{
    uint64_t count = knowledge->kernel->inspection.data_errors;
    (void)observation;
    SUMMARY(finding, "Some data cannot be read from any disk of the pool.");
    if (count)
        SUMMARY(finding, "ZFS counts %" PRIu64 " data error%s.", count, count == 1 ? "" : "s");
    ADVICE(finding, RESTORE_FILES " ZFS may take two scrubs to forget them.");
}

void group_observe(const struct topology_state *state, struct observations *list)
{
    if (!state->slots.degraded && slot_table_has(&state->slots, ROLE_CACHE))
        observe_present(list, FINDING_DEGRADED, 0, describe_lost_caches)->claim.severity =
            STATUS_WARNING;
    if (state->kind == TOPOLOGY_ZFS &&
        (state->last_scrub.mismatches || state->inspection.resilver_errors))
        observe_present(list, FINDING_INCONSISTENT, 0, describe_unrepaired);
    if (state->inspection.has_data_errors)
        observe_present(list, FINDING_DATA_ERRORS, 0, describe_data_errors);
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
    else if (state->inspection.secondhand)
        text_add_sentence(text, REPORT_TEXT_SIZE,
                          "sheard cannot run zpool, so the devices' states and error counts are "
                          "the collector's, and minutes old. A restart of sheard may mend that.");
    if (slot_table_has(&state->slots, ROLE_UNPAIRED))
        text_add_sentence(text, REPORT_TEXT_SIZE,
                          "No mount of it can be opened, so error counts go by btrfs's device IDs "
                          "and not by slots.");
}
