#include "probes/topology/md_members.h"

#include <limits.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "probes/topology/sysfs.h"
#include "probes/util/text.h"

#define FOLDER_PREFIX "dev-"
#define NO_SLOT UINT_MAX
#define ATTRIBUTE_SIZE (2 * TOPOLOGY_NAME_SIZE)

struct member_walk {
    const struct roots *roots;
    const char *array;
    struct slot_table *table;
    enum level level;
    unsigned highest_count;     /* one more than the highest slot seen */
    struct names former_spares; /* as of the last refresh */
    struct names spares;
    struct names failed; /* with no slot any more */
};

static bool has_flag(const char *flags, const char *flag)
{
    size_t length = strlen(flag);
    for (const char *at = flags; (at = strstr(at, flag)); at += length)
        if ((at == flags || at[-1] == ',') && (at[length] == ',' || at[length] == '\0'))
            return true;
    return false;
}

static const char *attribute_of(const char *member, const char *leaf, char text[ATTRIBUTE_SIZE])
{
    snprintf(text, ATTRIBUTE_SIZE, "md/" FOLDER_PREFIX "%s/%s", member, leaf);
    return text;
}

static uint64_t number_of(const struct member_walk *walk, const char *member, const char *leaf,
                          uint64_t otherwise)
{
    char attribute[ATTRIBUTE_SIZE];
    return sysfs_number(walk->roots, walk->array, attribute_of(member, leaf, attribute), otherwise);
}

/* A second source for a working member's slot: the link rdN leads to its folder. */
static unsigned slot_from_links(const struct member_walk *walk, const char *member)
{
    for (unsigned slot = 0; slot < walk->table->count; slot++) {
        char attribute[ATTRIBUTE_SIZE];
        char path[TOPOLOGY_PATH_SIZE];
        char link[ATTRIBUTE_SIZE] = "";
        snprintf(attribute, sizeof(attribute), "md/rd%u", slot);
        if (sysfs_path(walk->roots, walk->array, attribute, path) &&
            readlink(path, link, sizeof(link) - 1) > 0 &&
            strcmp(link + strlen(FOLDER_PREFIX), member) == 0)
            return slot;
    }
    return NO_SLOT;
}

static enum member_state state_of(const struct member_walk *walk, const char *member,
                                  const char *flags)
{
    /* md notices that a disk has been pulled only at the next request for it. */
    if (has_flag(flags, "faulty") || !sysfs_has(walk->roots, member, ""))
        return MEMBER_FAILED;
    return has_flag(flags, "spare") ? MEMBER_REBUILDING : MEMBER_IN_SYNC;
}

/* A member and its replacement share a slot. It goes to the one in the better state. */
static void take_slot(struct member_walk *walk, unsigned slot, const char *member,
                      const char *flags)
{
    struct slot_entry *entry = &walk->table->entries[slot];
    enum member_state state = state_of(walk, member, flags);
    if (slot >= walk->highest_count)
        walk->highest_count = slot + 1;
    if (state < entry->state || (state == entry->state && has_flag(flags, "replacement")))
        return;
    *entry = (struct slot_entry){
        .state = state,
        .peer_class = has_flag(flags, "write_mostly"),
        .data_offset_bytes = number_of(walk, member, "offset", 0) * SYSFS_SECTOR_BYTES,
        .data_bytes = number_of(walk, member, "size", 0) * KIB,
    };
    text_copy(entry->name, sizeof(entry->name), member);
}

static void sort_member(struct member_walk *walk, const char *member)
{
    char attribute[ATTRIBUTE_SIZE];
    char flags[SYSFS_TEXT_SIZE];
    sysfs_text(walk->roots, walk->array, attribute_of(member, "state", attribute), flags);
    if (has_flag(flags, "journal")) {
        slot_table_add_slotless(walk->table, ROLE_JOURNAL,
                                has_flag(flags, "faulty") ? MEMBER_FAILED : MEMBER_IN_SYNC, member);
        return;
    }
    uint64_t slot = number_of(walk, member, "slot", NO_SLOT);
    if (slot >= MAX_TABLE_SLOTS && has_flag(flags, "in_sync"))
        slot = slot_from_links(walk, member);
    if (slot < MAX_TABLE_SLOTS)
        take_slot(walk, (unsigned)slot, member, flags);
    else if (has_flag(flags, "faulty"))
        names_add(&walk->failed, member);
    else if (has_flag(flags, "spare"))
        names_add(&walk->spares, member);
}

static bool is_named(const struct slot_table *table, const char *member, enum member_state at_least)
{
    for (unsigned slot = 0; slot < table->count; slot++)
        if (table->entries[slot].state >= at_least &&
            strcmp(table->entries[slot].name, member) == 0)
            return true;
    return false;
}

static unsigned count_nameless(const struct slot_table *table, unsigned reach)
{
    unsigned count = 0;
    for (unsigned slot = 0; slot < reach; slot++)
        count += !table->entries[slot].name[0];
    return count;
}

/* The slots that the members can have held. A mirror may have more, which were never used. */
static unsigned slots_in_reach(const struct member_walk *walk, unsigned strays)
{
    const struct slot_table *table = walk->table;
    unsigned reach = table->count;
    while (walk->level == LEVEL_RAID1 && reach > 0 && !table->entries[reach - 1].name[0] &&
           count_nameless(table, reach) > strays)
        reach--;
    return reach;
}

/* md forgets a failed member's slot. With one of each there is no doubt. Several are paired only
 * if that puts every member of the array in the order of their names. */
static bool pair_strays(struct slot_table *table, unsigned reach, const struct names *strays)
{
    const char *previous = "";
    if (strays->count != count_nameless(table, reach))
        return false;
    for (unsigned slot = 0, next = 0; slot < reach && strays->count > 1; slot++) {
        const char *name = table->entries[slot].name;
        name = name[0] ? name : strays->name[next++];
        if (strverscmp(previous, name) > 0)
            return false;
        previous = name;
    }
    for (unsigned slot = 0, next = 0; next < strays->count; slot++)
        if (!table->entries[slot].name[0])
            text_copy(table->entries[slot].name, TOPOLOGY_NAME_SIZE, strays->name[next++]);
    return true;
}

static void place_failed(struct member_walk *walk)
{
    struct slot_table *table = walk->table;
    CLEANUP(names_free) struct names strays = {0};
    bool vacancies = count_nameless(table, table->count) > 0;
    for (unsigned i = 0; i < walk->failed.count; i++) {
        const char *member = walk->failed.name[i];
        if (is_named(table, member, MEMBER_MISSING))
            continue;
        if (names_has(&walk->former_spares, member))
            slot_table_add_slotless(table, ROLE_SPARE, MEMBER_FAILED, member);
        else if (!vacancies)
            slot_table_add_slotless(table, ROLE_LEFTOVER, MEMBER_FAILED, member);
        else
            names_add(&strays, member);
    }
    if (strays.count && !pair_strays(table, slots_in_reach(walk, strays.count), &strays))
        for (unsigned i = 0; i < strays.count; i++)
            slot_table_add_slotless(table, ROLE_STRAY, MEMBER_FAILED, strays.name[i]);
}

void md_read_members(const struct roots *roots, const char *name, unsigned count,
                     struct topology_state *state)
{
    struct slot_table *table = &state->slots;
    struct member_walk walk = {
        .roots = roots, .array = name, .table = table, .level = state->facts.geometry.level};
    for (unsigned i = 0; i < table->slotless_count; i++)
        if (table->slotless[i].role == ROLE_SPARE)
            names_add(&walk.former_spares, table->slotless[i].name);
    slot_table_init(table, count, &state->facts);

    CLEANUP(names_free) struct names entries = sysfs_list(roots, name, "md");
    for (unsigned i = 0; i < entries.count; i++)
        if (strncmp(entries.name[i], FOLDER_PREFIX, strlen(FOLDER_PREFIX)) == 0)
            sort_member(&walk, entries.name[i] + strlen(FOLDER_PREFIX));
    if (table->count < walk.highest_count)
        table->count = walk.highest_count;

    /* A remembered name may have passed to another disk, or its disk to another slot. */
    for (unsigned slot = 0; slot < table->count; slot++) {
        struct slot_entry *entry = &table->entries[slot];
        if (entry->state == MEMBER_MISSING && is_named(table, entry->name, MEMBER_FAILED))
            entry->name[0] = '\0';
    }
    place_failed(&walk);
    /* Last, so that they never crowd out a failure. */
    for (unsigned i = 0; i < walk.spares.count; i++)
        slot_table_add_slotless(table, ROLE_SPARE, MEMBER_IN_SYNC, walk.spares.name[i]);
    names_free(&walk.former_spares);
    names_free(&walk.spares);
    names_free(&walk.failed);
}
