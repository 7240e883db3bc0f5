#include "probes/topology/slot_table.h"

#include <string.h>

#include "probes/topology/drive.h"
#include "probes/topology/identity.h"
#include "probes/util/text.h"

void slot_table_init(struct slot_table *table, unsigned count, const struct facts *facts)
{
    memset(table, 0, sizeof(*table));
    table->count = MIN(count, MAX_TABLE_SLOTS);
    for (unsigned slot = 0; slot < MAX_TABLE_SLOTS; slot++)
        table->entries[slot].state = MEMBER_MISSING;
    for (unsigned slot = 0; slot < table->count && slot < MAX_SLOTS; slot++)
        text_copy(table->entries[slot].name, TOPOLOGY_NAME_SIZE, facts->members[slot].name);
}

struct slotless *slot_table_add_slotless(struct slot_table *table, enum slotless_role role,
                                         enum member_state state, const char *name)
{
    if (table->slotless_count == MAX_SLOTLESS)
        return NULL;
    struct slotless *device = &table->slotless[table->slotless_count++];
    *device = (struct slotless){.role = role, .state = state};
    text_copy(device->name, sizeof(device->name), name);
    return device;
}

bool slot_table_has(const struct slot_table *table, enum slotless_role role)
{
    for (unsigned i = 0; i < table->slotless_count; i++)
        if (table->slotless[i].role == role)
            return true;
    return false;
}

unsigned slot_table_count(const struct slot_table *table, enum member_state state)
{
    unsigned count = 0;
    for (unsigned slot = 0; slot < table->count; slot++)
        count += table->entries[slot].state == state;
    return count;
}

static void apply_entry(const struct roots *roots, const struct slot_entry *entry,
                        struct member_facts *member)
{
    bool in_sync = entry->state == MEMBER_IN_SYNC;
    bool unchanged = member->in_sync && strcmp(member->name, entry->name) == 0;
    if (in_sync && entry->name[0] && !unchanged)
        identity_of_member(roots, entry->name, member->id);
    text_copy(member->name, sizeof(member->name), entry->name);
    member->in_sync = in_sync;
    member->rebuilding = entry->state == MEMBER_REBUILDING;
    member->peer_class = entry->peer_class;
    if (entry->state > MEMBER_FAILED || entry->data_bytes) {
        member->data_offset_bytes = entry->data_offset_bytes;
        member->data_bytes = entry->data_bytes;
    }
}

static void add_shared(const struct roots *roots, struct slot_table *table, const char *disk,
                       uint64_t slots)
{
    struct drive drive;
    if (table->shared_count == MAX_SHARED_DRIVES)
        return;
    struct shared_drive *shared = &table->shared[table->shared_count++];
    shared->slots = slots;
    drive_describe(roots, disk, &drive);
    text_copy(shared->name, sizeof(shared->name), drive.name);
}

/* Sets what depends on the drives below the members: flash, and members that share one. */
static void examine_drives(const struct roots *roots, struct slot_table *table, struct facts *facts)
{
    char drive[MAX_SLOTS][TOPOLOGY_NAME_SIZE];
    uint64_t placed = 0;
    unsigned seen = 0;
    unsigned solid = 0;
    for (unsigned slot = 0; slot < MAX_SLOTS; slot++) {
        const struct member_facts *member = &facts->members[slot];
        if (!member->in_sync || !member->name[0])
            continue;
        CLEANUP(names_free) struct names drives = sysfs_drives(roots, member->name);
        for (unsigned i = 0; i < drives.count; i++, seen++)
            solid += sysfs_number(roots, drives.name[i], "queue/rotational", 1) == 0;
        if (drives.count == 1 && text_copy(drive[slot], TOPOLOGY_NAME_SIZE, drives.name[0]))
            placed |= SLOT_BIT(slot);
    }
    facts->flash = seen > 0 && solid == seen;
    if (facts->geometry.level == LEVEL_LINEAR)
        return;
    FOR_EACH_SLOT (slot, placed) {
        uint64_t together = 0;
        FOR_EACH_SLOT (other, placed)
            together |= strcmp(drive[slot], drive[other]) == 0 ? SLOT_BIT(other) : 0;
        if (slots_count(together) > 1)
            add_shared(roots, table, drive[slot], together);
        placed &= ~together;
    }
}

void slot_table_finish(const struct roots *roots, struct slot_table *table, struct facts *facts)
{
    for (unsigned slot = 0; slot < MAX_SLOTS; slot++) {
        if (slot < table->count)
            apply_entry(roots, &table->entries[slot], &facts->members[slot]);
        else
            facts->members[slot] = (struct member_facts){0};
    }
    examine_drives(roots, table, facts);
}
