#include "probes/topology/md/members.h"

#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "probes/topology/sysfs.h"
#include "probes/util/text.h"

#define FOLDER_PREFIX "dev-"
#define NO_SLOT UINT_MAX
#define PAGE_BYTES 4096
#define ATTRIBUTE_SIZE (2 * TOPOLOGY_NAME_SIZE)

struct member_walk {
    const struct roots *roots;
    const char *array;
    struct slot_table *table;
    enum level level;
    unsigned highest_count; /* one more than the highest slot seen */
    /* As of the last refresh. */
    const struct facts *facts;
    unsigned former_count;
    struct slotless former[MAX_SLOTLESS];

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

/* Lines of "SECTOR COUNT", as many as fit a page. */
static bool count_bad_blocks(const struct member_walk *walk, const char *member, uint32_t *sectors)
{
    char attribute[ATTRIBUTE_SIZE];
    char list[PAGE_BYTES + 1];
    uint64_t sum = 0;
    attribute_of(member, "bad_blocks", attribute);
    int length = sysfs_bytes(walk->roots, walk->array, attribute, list, PAGE_BYTES);
    list[MAX(length, 0)] = '\0';
    for (char *at = list; (at = strchr(at, ' '));) {
        uint64_t count = strtoull(at + 1, &at, 10);
        sum += MIN(count, UINT32_MAX);
    }
    *sectors = (uint32_t)MIN(sum, UINT32_MAX);
    return length >= 0;
}

static struct member_errors errors_of(const struct member_walk *walk, const char *member)
{
    uint64_t count = number_of(walk, member, "errors", UINT64_MAX);
    struct member_errors errors = {.errors_known = count != UINT64_MAX};
    errors.errors = errors.errors_known ? (uint32_t)MIN(count, UINT32_MAX) : 0;
    errors.bad_blocks_known = count_bad_blocks(walk, member, &errors.bad_blocks);
    return errors;
}

static void add_slotless(const struct member_walk *walk, enum slotless_role role,
                         enum member_state state, const char *member)
{
    struct slotless *device = slot_table_add_slotless(walk->table, role, state, member);
    if (device)
        device->errors = errors_of(walk, member);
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
    /* A replacement that is being built is shown among the spares. */
    if (yields ? state == MEMBER_REBUILDING : entry->state == MEMBER_REBUILDING)
        add_slotless(walk, ROLE_SPARE, MEMBER_REBUILDING, yields ? member : entry->name);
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
    char attribute[ATTRIBUTE_SIZE];
    char flags[SYSFS_TEXT_SIZE];
    sysfs_text(walk->roots, walk->array, attribute_of(member, "state", attribute), flags);
    if (has_flag(flags, "journal")) {
        bool failed = state_of(walk, member, flags) == MEMBER_FAILED;
        add_slotless(walk, ROLE_JOURNAL, failed ? MEMBER_FAILED : MEMBER_IN_SYNC, member);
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

static bool had_role(const struct member_walk *walk, const char *member, enum slotless_role role)
{
    for (unsigned i = 0; i < walk->former_count; i++)
        if (walk->former[i].role == role && strcmp(walk->former[i].name, member) == 0)
            return true;
    return false;
}

static bool held_slot(const struct member_walk *walk, const char *member)
{
    for (unsigned slot = 0; slot < MAX_SLOTS; slot++)
        if (strcmp(walk->facts->members[slot].name, member) == 0)
            return true;
    return had_role(walk, member, ROLE_LEFTOVER) || had_role(walk, member, ROLE_STRAY);
}

static bool is_succeeded(const struct member_walk *walk, const char *member)
{
    for (unsigned slot = 0; slot < MIN(walk->table->count, MAX_SLOTS); slot++)
        if (strcmp(walk->facts->members[slot].name, member) == 0)
            return walk->table->entries[slot].state >= MEMBER_REBUILDING;
    return false;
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
    bool vacancies = count_nameless(table, table->count) > 0;
    for (unsigned i = 0; i < walk->failed.count; i++) {
        const char *member = walk->failed.name[i];
        if (is_named(table, member, MEMBER_MISSING))
            continue;
        if (had_role(walk, member, ROLE_SPARE) || (!vacancies && !held_slot(walk, member)))
            add_slotless(walk, ROLE_SPARE, MEMBER_FAILED, member);
        else if (!vacancies || had_role(walk, member, ROLE_LEFTOVER) || is_succeeded(walk, member))
            add_slotless(walk, ROLE_LEFTOVER, MEMBER_FAILED, member);
        else
            names_add(&strays, member);
    }
    if (strays.count && !pair_strays(table, slots_in_reach(walk, strays.count), &strays))
        for (unsigned i = 0; i < strays.count; i++)
            add_slotless(walk, ROLE_STRAY, MEMBER_FAILED, strays.name[i]);
    mark_failed(walk);
}

/* udev takes a spare that was pulled out of the array at once, and a dead one is not there after a
 * reboot. One that the admin takes out stays in the machine. Each new spare makes up for one. */
static void keep_vanished_spares(const struct member_walk *walk)
{
    unsigned new_count = 0;
    for (unsigned i = 0; i < walk->spares.count; i++)
        new_count += !had_role(walk, walk->spares.name[i], ROLE_SPARE);
    for (unsigned i = 0; i < walk->former_count; i++) {
        const struct slotless *spare = &walk->former[i];
        if (spare->role != ROLE_SPARE || names_has(&walk->failed, spare->name) ||
            names_has(&walk->spares, spare->name) ||
            (!spare->gone && sysfs_has(walk->roots, spare->name, "")))
            continue;
        struct slotless *kept = NULL;
        if (new_count)
            new_count--;
        else
            kept = slot_table_add_slotless(walk->table, ROLE_SPARE, MEMBER_FAILED, spare->name);
        if (kept)
            kept->gone = true;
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
                               .table = table,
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
    keep_vanished_spares(&walk);
    /* Last, so that they never crowd out a failure. */
    for (unsigned i = 0; i < walk.spares.count; i++)
        add_slotless(&walk, ROLE_SPARE, MEMBER_IN_SYNC, walk.spares.name[i]);
    names_free(&walk.spares);
    names_free(&walk.failed);
}
