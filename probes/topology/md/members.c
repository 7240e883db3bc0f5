#include "probes/topology/md/members.h"

#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "probes/topology/md/bad_blocks.h"
#include "probes/topology/sysfs.h"
#include "probes/util/text.h"

#define FOLDER_PREFIX "dev-"
#define NO_SLOT UINT_MAX
#define ATTRIBUTE_SIZE (2 * TOPOLOGY_NAME_SIZE)

struct member_walk {
    const struct roots *roots;
    const char *array;
    const char *container;
    struct slot_table *table;
    enum level level;
    unsigned highest_count; /* one more than the highest slot seen */
    /* As of the last refresh. */
    const struct facts *facts;
    bool spare_stood_by;
    unsigned former_count;
    struct slotless former[MAX_SLOTLESS];

    struct names spares;
    struct names failed; /* with no slot any more, or one that another has taken */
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

static struct member_errors errors_of(const struct member_walk *walk, const char *member)
{
    uint64_t count = number_of(walk, member, "errors", UINT64_MAX);
    struct member_errors errors = {.errors_known = count != UINT64_MAX};
    errors.errors = errors.errors_known ? (uint32_t)MIN(count, UINT32_MAX) : 0;
    errors.bad_blocks_known =
        md_count_bad_blocks(walk->roots, walk->array, member, &errors.bad_blocks);
    return errors;
}

static const struct slotless *find_former(const struct member_walk *walk, const char *member,
                                          enum slotless_role role)
{
    for (unsigned i = 0; i < walk->former_count; i++)
        if (walk->former[i].role == role && strcmp(walk->former[i].name, member) == 0)
            return &walk->former[i];
    return NULL;
}

static bool was_gone(const struct member_walk *walk, const char *member)
{
    const struct slotless *former = find_former(walk, member, ROLE_LEFTOVER);
    return former && former->gone;
}

static void add_slotless(const struct member_walk *walk, enum slotless_role role,
                         enum member_state state, const char *member, uint64_t slots)
{
    struct slotless *device = slot_table_add_slotless(walk->table, role, state, member);
    if (!device)
        return;
    device->errors = errors_of(walk, member);
    device->slots =
        slots & ~(role == ROLE_SPARE ? 0 : slot_table_slots(walk->table, MEMBER_IN_SYNC));
    device->gone = role == ROLE_LEFTOVER && !sysfs_has(walk->roots, member, "") &&
                   (walk->spare_stood_by || was_gone(walk, member));
}

static const char *flags_of(const struct member_walk *walk, const char *member,
                            char flags[SYSFS_TEXT_SIZE])
{
    char attribute[ATTRIBUTE_SIZE];
    return sysfs_text(walk->roots, walk->array, attribute_of(member, "state", attribute), flags);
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
    bool yields = state < entry->state || (state == entry->state && has_flag(flags, "replacement"));
    enum member_state loser_state = yields ? state : entry->state;
    const char *loser = yields ? member : entry->name;
    char loser_flags[SYSFS_TEXT_SIZE];
    /* A replacement that is being built is shown among the spares. */
    if (loser_state == MEMBER_REBUILDING)
        add_slotless(walk, ROLE_SPARE, MEMBER_REBUILDING, loser,
                     slot < MAX_SLOTS ? SLOT_BIT(slot) : 0);
    else if (loser_state == MEMBER_FAILED &&
             !has_flag(flags_of(walk, loser, loser_flags), "replacement"))
        names_add(&walk->failed, loser);
    if (yields)
        return;
    *entry = (struct slot_entry){
        .state = state,
        .errors = errors_of(walk, member),
        .peer_class = has_flag(flags, "write_mostly"),
        .data_offset_bytes = number_of(walk, member, "offset", 0) * SYSFS_SECTOR_BYTES,
        .data_bytes = number_of(walk, member, "size", 0) * KIB,
    };
    text_copy(entry->name, sizeof(entry->name), member);
}

static void sort_member(struct member_walk *walk, const char *member)
{
    char flags[SYSFS_TEXT_SIZE];
    if (has_flag(flags_of(walk, member, flags), "journal")) {
        bool failed = state_of(walk, member, flags) == MEMBER_FAILED;
        add_slotless(walk, ROLE_JOURNAL, failed ? MEMBER_FAILED : MEMBER_IN_SYNC, member, 0);
        return;
    }
    uint64_t slot = number_of(walk, member, "slot", NO_SLOT);
    if (slot >= MAX_TABLE_SLOTS && has_flag(flags, "in_sync"))
        slot = slot_from_links(walk, member);
    if (slot < MAX_TABLE_SLOTS)
        take_slot(walk, (unsigned)slot, member, flags);
    else if (state_of(walk, member, flags) == MEMBER_FAILED)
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

/* The slot that it held at the last refresh, as a set. */
static uint64_t former_slot(const struct member_walk *walk, const char *member)
{
    for (unsigned slot = 0; slot < MAX_SLOTS; slot++)
        if (strcmp(walk->facts->members[slot].name, member) == 0)
            return SLOT_BIT(slot);
    return 0;
}

static uint64_t slots_with_members(const struct slot_table *table)
{
    return slot_table_slots(table, MEMBER_REBUILDING) | slot_table_slots(table, MEMBER_IN_SYNC);
}

/* md fails a member at the end of mdadm --replace. It also replaces one by itself, but only after
 * a write to it has failed. */
static bool is_retired(const struct member_walk *walk, const char *member, uint64_t slot)
{
    char flags[SYSFS_TEXT_SIZE];
    bool replaced = has_flag(flags_of(walk, member, flags), "want_replacement");
    for (unsigned i = 0; i < walk->former_count; i++)
        replaced |= walk->former[i].role == ROLE_SPARE && walk->former[i].slots & slot;
    return replaced && !has_flag(flags, "write_error") &&
           !(slot & slot_table_slots(walk->table, MEMBER_REBUILDING));
}

/* Of one that has failed, and that no slot is named after. */
static enum slotless_role role_of_failed(const struct member_walk *walk, const char *member)
{
    static const enum slotless_role lasting[] = {ROLE_SPARE, ROLE_LEFTOVER, ROLE_RETIRED};
    uint64_t slot = former_slot(walk, member);
    for (size_t i = 0; i < COUNT_OF(lasting); i++)
        if (find_former(walk, member, lasting[i]))
            return lasting[i];
    if (!(slot & slots_with_members(walk->table)) &&
        count_nameless(walk->table, walk->table->count))
        return ROLE_STRAY;
    if (slot)
        return is_retired(walk, member, slot) ? ROLE_RETIRED : ROLE_LEFTOVER;
    /* At first sight nothing tells a member that a spare has replaced from a spare. */
    bool known = walk->facts->members[0].name[0] && !find_former(walk, member, ROLE_STRAY);
    return known ? ROLE_SPARE : ROLE_LEFTOVER;
}

/* A member that has failed is `failed` while md holds it, and `missing` once it is removed. */
static void mark_failed(const struct member_walk *walk)
{
    for (unsigned slot = 0; slot < walk->table->count; slot++) {
        struct slot_entry *entry = &walk->table->entries[slot];
        if (entry->state == MEMBER_MISSING && names_has(&walk->failed, entry->name)) {
            entry->state = MEMBER_FAILED;
            entry->errors = errors_of(walk, entry->name);
        }
    }
}

static void place_failed(struct member_walk *walk)
{
    struct slot_table *table = walk->table;
    CLEANUP(names_free) struct names strays = {0};
    for (unsigned i = 0; i < walk->failed.count; i++) {
        const char *member = walk->failed.name[i];
        if (is_named(table, member, MEMBER_MISSING))
            continue;
        enum slotless_role role = role_of_failed(walk, member);
        const struct slotless *former = find_former(walk, member, ROLE_LEFTOVER);
        uint64_t slots = former_slot(walk, member) ?: slot_table_slots(table, MEMBER_REBUILDING);
        if (role == ROLE_STRAY)
            names_add(&strays, member);
        else
            add_slotless(walk, role, MEMBER_FAILED, member,
                         role != ROLE_LEFTOVER ? 0
                         : former              ? former->slots
                                               : slots);
    }
    if (strays.count && !pair_strays(table, slots_in_reach(walk, strays.count), &strays))
        for (unsigned i = 0; i < strays.count; i++)
            add_slotless(walk, ROLE_STRAY, MEMBER_FAILED, strays.name[i], 0);
    mark_failed(walk);
}

static bool is_in(const struct member_walk *walk, const char *array, const char *member)
{
    char attribute[ATTRIBUTE_SIZE];
    return array[0] && sysfs_has(walk->roots, array, attribute_of(member, "state", attribute));
}

/* mdmon moves a failed member out to the container at once, and udev takes out one that has dropped
 * off the bus. So a spare may be in its slot before it was seen to fail. */
static void add_displaced(const struct member_walk *walk)
{
    FOR_EACH_SLOT (slot, slots_with_members(walk->table)) {
        const char *member = walk->facts->members[slot].name;
        if (member[0] && !is_named(walk->table, member, MEMBER_MISSING) &&
            !is_in(walk, walk->array, member) &&
            (is_in(walk, walk->container, member) ||
             (walk->spare_stood_by &&
              find_former(walk, walk->table->entries[slot].name, ROLE_SPARE) &&
              !sysfs_has(walk->roots, member, ""))))
            add_slotless(walk, ROLE_LEFTOVER, MEMBER_FAILED, member, SLOT_BIT(slot));
    }
}

/* udev takes a drive that has dropped off the bus out of the array, and a dead one is not there
 * after a reboot. One that the admin takes out stays in the machine. Each new spare makes up for
 * one that has vanished. */
static void keep_vanished(const struct member_walk *walk)
{
    unsigned new_count = 0;
    for (unsigned i = 0; i < walk->spares.count; i++)
        new_count += !find_former(walk, walk->spares.name[i], ROLE_SPARE);
    for (unsigned i = 0; i < walk->former_count; i++) {
        const struct slotless *device = &walk->former[i];
        bool leftover = device->role == ROLE_LEFTOVER;
        if ((device->role != ROLE_SPARE && !leftover) || names_has(&walk->failed, device->name) ||
            names_has(&walk->spares, device->name))
            continue;
        bool gone = device->gone || (!leftover && !sysfs_has(walk->roots, device->name, ""));
        if (!gone && !(leftover && is_in(walk, walk->container, device->name) &&
                       !is_in(walk, walk->array, device->name)))
            continue;
        struct slotless *kept = NULL;
        if (gone && new_count)
            new_count--;
        else
            kept = slot_table_add_slotless(walk->table, device->role, MEMBER_FAILED, device->name);
        if (kept) {
            kept->gone = gone;
            kept->slots = device->slots & ~slot_table_slots(walk->table, MEMBER_IN_SYNC);
        }
    }
}

/* So that its finding still names the drive, and can tell that it was replaced. */
static void keep_removed_journal(const struct member_walk *walk)
{
    for (unsigned i = 0; i < walk->former_count; i++)
        if (walk->former[i].role == ROLE_JOURNAL && walk->former[i].state == MEMBER_FAILED &&
            !slot_table_has(walk->table, ROLE_JOURNAL))
            slot_table_add_slotless(walk->table, ROLE_JOURNAL, MEMBER_FAILED, walk->former[i].name);
}

void md_read_members(const struct roots *roots, const char *name, unsigned count,
                     struct topology_state *state)
{
    struct slot_table *table = &state->slots;
    struct member_walk walk = {.roots = roots,
                               .array = name,
                               .container = state->container,
                               .table = table,
                               .spare_stood_by = state->losses.spares == SPARES_READY,
                               .level = state->facts.geometry.level,
                               .facts = &state->facts,
                               .former_count = table->slotless_count};
    memcpy(walk.former, table->slotless, sizeof(walk.former));
    slot_table_init(table, count, &state->facts);

    CLEANUP(names_free) struct names entries = sysfs_list(roots, name, "md");
    for (unsigned i = 0; i < entries.count; i++)
        if (text_starts(entries.name[i], FOLDER_PREFIX))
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
    keep_removed_journal(&walk);
    add_displaced(&walk);
    keep_vanished(&walk);
    /* Last, so that they never crowd out a failure. */
    for (unsigned i = 0; i < walk.spares.count; i++)
        add_slotless(&walk, ROLE_SPARE, MEMBER_IN_SYNC, walk.spares.name[i], 0);
    names_free(&walk.spares);
    names_free(&walk.failed);
}
