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

const struct slotless *slot_table_find(const struct slot_table *table, enum slotless_role role)
{
    for (unsigned i = 0; i < table->slotless_count; i++)
        if (table->slotless[i].role == role)
            return &table->slotless[i];
    return NULL;
}

bool slot_table_has(const struct slot_table *table, enum slotless_role role)
{
    return slot_table_find(table, role);
}

unsigned slot_table_count(const struct slot_table *table, enum member_state state)
{
    unsigned count = 0;
    for (unsigned slot = 0; slot < table->count; slot++)
        count += table->entries[slot].state == state;
    return count;
}

uint64_t slot_table_slots(const struct slot_table *table, enum member_state state)
{
    uint64_t slots = 0;
    for (unsigned slot = 0; slot < MIN(table->count, MAX_SLOTS); slot++)
        slots |= table->entries[slot].state == state ? SLOT_BIT(slot) : 0;
    return slots;
}

unsigned slot_table_count_spares(const struct slot_table *table)
{
    unsigned count = 0;
    for (unsigned i = 0; i < table->slotless_count; i++)
        count +=
            table->slotless[i].role == ROLE_SPARE && table->slotless[i].state == MEMBER_IN_SYNC;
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
                       uint64_t slots, bool in_part)
{
    if (table->shared_count == MAX_SHARED_DRIVES)
        return;
    struct shared_drive *shared = &table->shared[table->shared_count++];
    shared->slots = slots;
    shared->in_part = in_part;
    drive_describe(roots, disk, &shared->drive);
}

/* vital has, for each slot, the drives that its member cannot do without. */
static void find_shared(const struct roots *roots, struct slot_table *table,
                        const struct names vital[MAX_SLOTS], uint64_t spread_slots)
{
    unsigned count = MIN(table->count, MAX_SLOTS);
    for (unsigned slot = 0; slot < count; slot++) {
        for (unsigned i = 0; i < vital[slot].count; i++) {
            uint64_t together = 0;
            for (unsigned other = 0; other < count; other++)
                together |= names_has(&vital[other], vital[slot].name[i]) ? SLOT_BIT(other) : 0;
            if (slots_count(together) > 1 && slots_first(together) == slot)
                add_shared(roots, table, vital[slot].name[i], together, together & spread_slots);
        }
    }
}

/* Sets what depends on the drives below the members: flash, and members that share one. */
static void examine_drives(const struct roots *roots, struct slot_table *table, struct facts *facts)
{
    struct names vital[MAX_SLOTS] = {0};
    uint64_t spread_slots = 0;
    unsigned seen = 0, solid = 0;
    for (unsigned slot = 0; slot < MAX_SLOTS; slot++) {
        const struct member_facts *member = &facts->members[slot];
        if (!member->in_sync || !member->name[0])
            continue;
        CLEANUP(names_free) struct names drives = sysfs_drives(roots, member->name);
        for (unsigned i = 0; i < drives.count; i++, seen++)
            solid += sysfs_number(roots, drives.name[i], "queue/rotational", 1) == 0;
        /* Stripes that only overlap on a drive have no redundancy to lose by it. */
        if (drives.count == 1) {
            names_add(&vital[slot], drives.name[0]);
        } else if (facts->geometry.level != LEVEL_RAID0) {
            vital[slot] = sysfs_vital_drives(roots, member->name);
            spread_slots |= SLOT_BIT(slot);
        }
    }
    facts->flash = seen > 0 && solid == seen;
    if (facts->geometry.level != LEVEL_LINEAR)
        find_shared(roots, table, vital, spread_slots);
    for (unsigned slot = 0; slot < MAX_SLOTS; slot++)
        names_free(&vital[slot]);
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
