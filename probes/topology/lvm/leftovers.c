#include "probes/topology/lvm/leftovers.h"

#include <string.h>

#include "probes/topology/drive.h"

static bool is_listed(const struct roots *roots, const struct slot_table *table, const char *disk)
{
    for (unsigned i = 0; i < table->slotless_count; i++)
        if (strcmp(table->slotless[i].name, disk) == 0)
            return true;
    for (unsigned slot = 0; slot < table->count; slot++) {
        CLEANUP(names_free) struct names drives = sysfs_drives(roots, table->entries[slot].name);
        if (names_has(&drives, disk))
            return true;
    }
    return false;
}

/* After a reboot its name may be another drive's. */
static bool is_attached(const struct roots *roots, const struct slotless *disk)
{
    struct drive drive;
    drive_under(roots, disk->name, &drive);
    return drive.name[0] && !drive_differs(&drive, &disk->drive);
}

static void add(const struct roots *roots, struct slot_table *table, const struct slotless *disk)
{
    uint64_t slots = table->dropped ? 0 : disk->slots & ~slot_table_slots(table, MEMBER_IN_SYNC);
    if (is_listed(roots, table, disk->name) ||
        !(slots || table->dropped || is_attached(roots, disk)))
        return;
    struct slotless *added =
        slot_table_add_slotless(table, ROLE_LEFTOVER, MEMBER_FAILED, disk->name);
    if (added)
        added->slots = slots;
}

void lvm_add_leftovers(const struct roots *roots, const struct slotless *former,
                       unsigned former_count, struct topology_state *state)
{
    const struct lvm_memory *memory = &state->memory.lvm;
    struct slot_table *table = &state->slots;
    for (unsigned i = 0; i < former_count; i++)
        if (former[i].role == ROLE_LEFTOVER)
            add(roots, table, &former[i]);
    /* dmeventd may have begun a repair between two refreshes. A leg that is split off is marked as
     * failed too, but nothing is rebuilt in its place. */
    uint64_t failed = table->dropped ? UINT64_MAX : 0;
    if (state->inspection.failures != memory->failures)
        failed |= slot_table_slots(table, MEMBER_REBUILDING);
    FOR_EACH_SLOT (slot, memory->sole_slots) {
        struct slotless disk = {.slots = SLOT_BIT(slot) & slots_below(table->count)};
        memcpy(disk.name, memory->disks[slot], sizeof(disk.name));
        if (disk.name[0] && (failed & SLOT_BIT(slot) || !state->facts.members[slot].in_sync ||
                             !sysfs_has(roots, disk.name, "")))
            add(roots, table, &disk);
    }
}
