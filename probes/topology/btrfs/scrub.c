#include "probes/topology/btrfs/scrub.h"

#include "probes/util/text.h"

/* Our own reads stay below this from one refresh to the next, and a scrub does not. */
#define SCRUB_READ_BYTES (4 * MIB)
/* Nor are they this large. */
#define BULK_REQUEST_BYTES (8 * KIB)
/* More than the superblocks in a new block group, which also count as read-only. */
#define SCRUB_HELD_BYTES MIB
#define SCRUB_QUIET_REFRESHES 5
#define SCRUB_UNSEEN_REFRESHES 600

static uint64_t sum_allocations(const struct btrfs_look *look, const char *name)
{
    char attribute[SYSFS_TEXT_SIZE];
    uint64_t sum = 0;
    for (unsigned i = 0; i < BTRFS_ALLOCATION_COUNT; i++) {
        text_format(attribute, sizeof(attribute), "allocation/%s/%s", BTRFS_ALLOCATIONS[i], name);
        sum += sysfs_number(look->roots, look->folder, attribute, 0);
    }
    return sum;
}

/* A scrub holds the block group that it is in read-only, free space and all, and keeps the disks
 * reading. A full block group shows only the latter. */
static bool is_scrubbing(const struct btrfs_look *look, bool reading, struct btrfs_memory *memory)
{
    uint64_t held_bytes = sum_allocations(look, "bytes_readonly");
    memory->quiet_refreshes = reading ? 0 : MIN(memory->quiet_refreshes + 1, SCRUB_QUIET_REFRESHES);
    bool quiet = memory->quiet_refreshes == SCRUB_QUIET_REFRESHES;
    /* At rest the amount must stay for two refreshes, lest it be that of a scrub's first moment. */
    if (!memory->counted || held_bytes < memory->resting_bytes ||
        (quiet && held_bytes == memory->held_bytes))
        memory->resting_bytes = held_bytes;
    if (reading && held_bytes > memory->resting_bytes + SCRUB_HELD_BYTES)
        memory->scrub_refreshes = SCRUB_UNSEEN_REFRESHES;
    else if (memory->scrub_refreshes)
        memory->scrub_refreshes = quiet ? 0 : memory->scrub_refreshes - 1;
    memory->held_bytes = held_bytes;
    return memory->scrub_refreshes > 0;
}

/* Other readers take one copy, and a scrub that is stopped leaves some out. So one was whole if as
 * much was read, while its traces lasted, as all copies take. True once, just after such a scrub.
 */
static bool has_read_every_copy(const struct btrfs_look *look, bool traced, uint64_t bulk_bytes,
                                struct btrfs_memory *memory)
{
    uint64_t earlier_bytes = memory->latest_bytes;
    memory->latest_bytes = bulk_bytes;
    if (!traced && !memory->traced_refreshes)
        return false;
    /* Its first reads may have come before its first trace. */
    if (!memory->traced_refreshes)
        memory->scrubbed_bytes = earlier_bytes;
    memory->scrubbed_bytes += bulk_bytes;
    memory->traced_refreshes = traced ? SCRUB_QUIET_REFRESHES : memory->traced_refreshes - 1;
    return !memory->traced_refreshes && memory->scrubbed_bytes &&
           memory->scrubbed_bytes >= sum_allocations(look, "disk_used");
}

bool btrfs_follow_scrub(const struct btrfs_look *look, uint64_t bad_copies,
                        struct topology_state *state)
{
    struct btrfs_memory *memory = &state->memory.btrfs;
    uint64_t reads = 0, read_bytes = 0;
    for (unsigned i = 0; i < look->devices.count; i++) {
        struct block_counters counters;
        if (sysfs_counters(look->roots, look->devices.name[i], &counters) == 0) {
            reads += counters.reads;
            read_bytes += counters.read_bytes;
        }
    }
    bool comparable = memory->counted && read_bytes >= memory->read_bytes && reads >= memory->reads;
    uint64_t bytes = comparable ? read_bytes - memory->read_bytes : 0;
    bool bulk = bytes > (reads - memory->reads) * BULK_REQUEST_BYTES;
    bool scrubbing = is_scrubbing(look, bytes > SCRUB_READ_BYTES, memory);
    /* A short scrub falls between two refreshes, and shows only in what it has mended. */
    bool traced = scrubbing || (comparable && bad_copies > memory->bad_copies);
    state->btrfs.scrubbed = has_read_every_copy(look, traced, bulk ? bytes : 0, memory);
    memory->counted = true;
    memory->reads = reads;
    memory->read_bytes = read_bytes;
    memory->bad_copies = bad_copies;
    return scrubbing;
}

void btrfs_forget_scrub(struct topology_state *state)
{
    state->memory.btrfs.scrub_refreshes = state->memory.btrfs.traced_refreshes = 0;
    state->btrfs.scrubbed = false;
}
