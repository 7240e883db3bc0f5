#include "probes/topology/group.h"

#include <string.h>

#include "probes/topology/node.h"
#include "probes/topology/plain.h"
#include "probes/util/text.h"

void group_describe(enum topology_kind kind, const char *label, const char *prefix, const char *key,
                    struct topology_array *array)
{
    *array = (struct topology_array){.kind = kind};
    text_printable(array->name, sizeof(array->name), label);
    text_copy(array->label, sizeof(array->label), array->name);
    text_format(array->id, sizeof(array->id), "%s%s", prefix, key);
}

void group_place(const struct roots *roots, const char *name, struct slot_entry *entry)
{
    text_printable(entry->name, sizeof(entry->name), name);
    entry->data_bytes = sysfs_number(roots, name, "size", 0) * SYSFS_SECTOR_BYTES;
}

int group_locate(const struct roots *roots, const char *path, struct slot_entry *entry)
{
    char name[TOPOLOGY_NAME_SIZE];
    int r = node_name(roots, path, name);
    if (r == 0) {
        group_place(roots, name, entry);
    } else {
        text_printable(entry->name, sizeof(entry->name), basename(path));
        entry->data_bytes = 0;
    }
    return r;
}

static void check_disk(const struct roots *roots, const struct member_facts *before,
                       struct slot_entry *entry)
{
    const char *disk = entry->data_bytes ? entry->name : before->data_bytes ? before->name : "";
    if (entry->state > MEMBER_FAILED && disk[0] && !entry->diskless) {
        if (!sysfs_has(roots, disk, ""))
            entry->state = MEMBER_MISSING;
        else if (plain_is_offline(roots, disk) || !sysfs_number(roots, disk, "size", 0))
            entry->state = MEMBER_FAILED;
    }
    /* Its last kernel name leads to its drive, which a path that has gone does not. */
    if (entry->state <= MEMBER_FAILED && !entry->data_bytes && before->name[0]) {
        text_copy(entry->name, sizeof(entry->name), before->name);
        entry->data_bytes = before->data_bytes;
    }
}

/* Members of one drive are a fault only if they are meant to cover for each other. A log and a
 * cache often share one on purpose; only the first is then timed, since they would collide. */
static void excuse_sharing(struct slot_table *table, struct facts *facts)
{
    unsigned kept = 0;
    for (unsigned i = 0; i < table->shared_count; i++) {
        uint64_t slots = table->shared[i].slots, covering = 0;
        FOR_EACH_SLOT (slot, slots)
            FOR_EACH_SLOT (other, slots & ~SLOT_BIT(slot))
                if (facts->members[slot].redundancy_set == facts->members[other].redundancy_set &&
                    facts->members[slot].losses_survived)
                    covering |= SLOT_BIT(slot);
        uint64_t timed = covering ? covering : SLOT_BIT(slots_first(slots));
        FOR_EACH_SLOT (slot, slots & ~timed)
            facts->members[slot].data_bytes = 0;
        table->shared[kept] = table->shared[i];
        table->shared[kept].slots = covering;
        kept += covering != 0;
    }
    table->shared_count = kept;
}

void group_finish(const struct roots *roots, struct topology_state *state)
{
    static const struct member_facts nobody;
    struct slot_table *table = &state->slots;
    struct facts *facts = &state->facts;
    for (unsigned slot = 0; slot < table->count; slot++) {
        check_disk(roots, slot < MAX_SLOTS ? &facts->members[slot] : &nobody,
                   &table->entries[slot]);
        table->degraded |= table->entries[slot].state <= MEMBER_FAILED;
    }
    facts->group = facts->geometry_given = facts->members_shown = true;
    facts->geometry.disks = table->count;
    slot_table_finish(roots, table, facts);
    for (unsigned slot = 0; slot < table->count && slot < MAX_SLOTS; slot++) {
        facts->members[slot].redundancy_set = table->entries[slot].redundancy_set;
        facts->members[slot].losses_survived = table->entries[slot].losses_survived;
    }
    excuse_sharing(table, facts);
}
