#include "probes/report/group.h"

#include <errno.h>
#include <string.h>

#include "probes/util/text.h"

bool group_loses_data(const struct slot_table *table, uint64_t slots)
{
    unsigned lost[UINT8_MAX + 1] = {0};
    FOR_EACH_SLOT (slot, slots)
        if (++lost[table->entries[slot].redundancy_set] > table->entries[slot].losses_survived)
            return true;
    return false;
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
