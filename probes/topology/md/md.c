#include "probes/topology/md/md.h"

#include <errno.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "probes/topology/identity.h"
#include "probes/topology/md/bad_blocks.h"
#include "probes/topology/md/members.h"
#include "probes/topology/md/sync.h"
#include "probes/util/text.h"

#define NOT_STATED UINT64_MAX
#define MAX_REREADS 3
/* mdadm waits up to five seconds for each member that it takes out. Mostly it needs far less. */
#define TAKEOVER_REFRESHES 5

enum md_phase {
    MD_EMPTY, /* a node with no array behind it */
    MD_CONTAINER,
    MD_INACTIVE,
    MD_RUNNING,
};

/* The arrays inside a container read "external:/md127/0", or "external:-md127/0" if blocked. */
static bool is_container(const struct roots *roots, const char *name)
{
    static const char external[] = "external:";
    char text[SYSFS_TEXT_SIZE];
    sysfs_text(roots, name, "md/metadata_version", text);
    return strncmp(text, external, strlen(external)) == 0 && !strchr(text, '/');
}

static void read_container(const struct roots *roots, const char *name,
                           char container[TOPOLOGY_NAME_SIZE])
{
    char text[SYSFS_TEXT_SIZE];
    if (sscanf(sysfs_text(roots, name, "md/metadata_version", text), "external:%*[-/]%63[^/]",
               container) != 1)
        container[0] = '\0';
}

static enum md_phase md_phase(const struct roots *roots, const char *name)
{
    char state[SYSFS_TEXT_SIZE];
    if (strcmp(sysfs_text(roots, name, "md/array_state", state), "clear") == 0)
        return MD_EMPTY;
    if (strcmp(state, "inactive") == 0)
        return is_container(roots, name) ? MD_CONTAINER : MD_INACTIVE;
    return state[0] || sysfs_number(roots, name, "size", 0) > 0 ? MD_RUNNING : MD_EMPTY;
}

static int claims(const struct roots *roots, const char *disk)
{
    if (!sysfs_has(roots, disk, "md"))
        return 0;
    enum md_phase phase = md_phase(roots, disk);
    return phase == MD_EMPTY ? -ENODEV : phase == MD_CONTAINER ? -EMEDIUMTYPE : 1;
}

static void identify(const struct roots *roots, struct topology_array *array)
{
    identity_set(roots, array);
    array->unassembled = md_phase(roots, array->name) == MD_INACTIVE;
    array->anonymous = array->unassembled && !text_starts(array->id, MD_UUID_PREFIX);
}

static bool present(const struct roots *roots, const struct topology_array *array)
{
    enum md_phase phase = md_phase(roots, array->name);
    return phase != MD_EMPTY && phase != MD_CONTAINER &&
           (array->anonymous || identity_holds(roots, array));
}

static bool running(const struct roots *roots, const struct topology_array *array)
{
    return !array->unassembled && md_phase(roots, array->name) == MD_RUNNING;
}

/* During a reshape it reads "new (old)", and the larger number of slots is in use. 0 if odd. */
static unsigned count_slots(const struct roots *roots, const char *name)
{
    char text[SYSFS_TEXT_SIZE];
    const char *old = strchr(sysfs_text(roots, name, "md/raid_disks", text), '(');
    uint64_t before = old ? strtoull(old + 1, NULL, 10) : 0;
    uint64_t after = sysfs_number(roots, name, "md/raid_disks", 0);
    uint64_t count = before > after ? before : after;
    return count <= USHRT_MAX ? (unsigned)count : 0;
}

static struct geometry read_geometry(const struct roots *roots, const char *name)
{
    char text[SYSFS_TEXT_SIZE];
    struct geometry geometry = {0};
    /* md prints a number only for a level that it has no name for, and -1 is no RAID 1. */
    sysfs_text(roots, name, "md/level", text);
    if (text[0] == '-' || level_parse(text, &geometry.level) < 0)
        geometry.level = LEVEL_UNKNOWN;
    enum level level = geometry.level;
    if (level == LEVEL_RAID5 || level == LEVEL_RAID6 || level == LEVEL_RAID10) {
        /* No level has the largest number as a layout, so an odd one cannot pass for a real one. */
        uint64_t layout = sysfs_number(roots, name, "md/layout", UINT_MAX);
        geometry.layout = layout < UINT_MAX ? (unsigned)layout : UINT_MAX;
    }
    if (level == LEVEL_UNKNOWN || level_has_chunks(level))
        geometry.chunk_bytes = sysfs_number(roots, name, "md/chunk_size", 0);
    geometry.member_bytes = sysfs_number(roots, name, "md/component_size", 0) * KIB;
    return geometry;
}

/* RAID 0 and linear arrays use all of each member, so one geometry holds only as far as the members
 * are alike: through the first zone, or up to the first member of another size. */
static void limit_to_first_zone(const struct slot_table *table, struct facts *facts)
{
    struct geometry *geometry = &facts->geometry;
    uint64_t unit = geometry->chunk_bytes ? geometry->chunk_bytes : 1;
    uint64_t smallest = UINT64_MAX;
    uint64_t first = table->entries[0].data_bytes / unit * unit;
    unsigned alike = 0;
    for (unsigned slot = 0; slot < table->count; slot++) {
        uint64_t bytes = table->entries[slot].data_bytes / unit * unit;
        alike += alike == slot && bytes == first;
        if (bytes && bytes < smallest)
            smallest = bytes;
    }
    if (smallest == UINT64_MAX)
        return;
    bool linear = geometry->level == LEVEL_LINEAR;
    geometry->member_bytes = linear ? first : smallest;
    if (alike < table->count)
        facts->span_bytes = geometry->member_bytes * (linear ? alike : table->count);
}

/* NAS systems make a mirror with a slot for every bay, and md calls it degraded for ever. Slots at
 * the end that nobody is known to have held are left out if two members still mirror each other. */
static void drop_unused_slots(struct slot_table *table, unsigned known_count)
{
    unsigned in_sync = 0;
    unsigned used = 0;
    for (unsigned slot = 0; slot < table->count; slot++) {
        const struct slot_entry *entry = &table->entries[slot];
        in_sync += entry->state == MEMBER_IN_SYNC;
        if (entry->name[0] || slot < known_count)
            used = slot + 1;
    }
    if (in_sync < 2 || slot_table_has(table, ROLE_STRAY))
        return;
    table->unused = table->count - used;
    table->count = used;
}

/* md's own count of lost members decides, so that one odd value of one member raises no alarm. */
static void judge(uint64_t lost, struct slot_table *table)
{
    table->degraded = lost != NOT_STATED && lost > table->unused;
    for (unsigned slot = 0; slot < table->count; slot++) {
        struct slot_entry *entry = &table->entries[slot];
        if (lost == table->unused && entry->state == MEMBER_MISSING)
            entry->state = MEMBER_IN_SYNC;
        if (entry->state == MEMBER_FAILED || (lost == NOT_STATED && entry->state != MEMBER_IN_SYNC))
            table->degraded = true;
    }
}

static void read_slots(const struct roots *roots, const char *name, struct topology_state *state)
{
    struct slot_table *table = &state->slots;
    uint64_t before, after;
    unsigned count, tries = 0;
    /* The array may change between two reads. Losses counted among fewer slots would make an empty
     * one look mended, and the lower count of losses never claims one that no entry shows. */
    do {
        count = count_slots(roots, name);
        before = sysfs_number(roots, name, "md/degraded", NOT_STATED);
        md_read_members(roots, name, count, state);
        after = sysfs_number(roots, name, "md/degraded", NOT_STATED);
    } while (count != count_slots(roots, name) && ++tries < MAX_REREADS);
    if (state->facts.geometry.level == LEVEL_RAID1)
        drop_unused_slots(table, MAX(state->facts.declared.disks, state->losses.whole_count));
    judge(MIN(before, after), table);
    /* The configuration vouches for an empty slot as memory does. */
    if (state->facts.declared.disks == table->count && state->facts.geometry.level == LEVEL_RAID1 &&
        slot_table_count(table, MEMBER_MISSING))
        state->losses.whole_count = table->count;
}

/* The policy stays "journal" when the journal has been removed, until the admin changes it. */
static bool lacks_journal(const struct roots *roots, const char *name,
                          const struct slot_table *table)
{
    char text[SYSFS_TEXT_SIZE];
    for (unsigned i = 0; i < table->slotless_count; i++)
        if (table->slotless[i].role == ROLE_JOURNAL && table->slotless[i].state == MEMBER_IN_SYNC)
            return false;
    sysfs_text(roots, name, "md/consistency_policy", text);
    return text[0] ? strcmp(text, "journal") == 0 : slot_table_has(table, ROLE_JOURNAL);
}

static void read_condition(const struct roots *roots, const char *name,
                           struct topology_state *state)
{
    char text[SYSFS_TEXT_SIZE];
    sysfs_text(roots, name, "md/array_state", text);
    state->broken = strcmp(text, "broken") == 0;
    state->read_only = strcmp(text, "readonly") == 0    ? READ_ONLY_YES
                       : strcmp(text, "read-auto") == 0 ? READ_ONLY_UNTIL_WRITE
                                                        : READ_ONLY_NO;
    state->journal_lost = lacks_journal(roots, name, &state->slots);
}

static unsigned count_leading_sound(const struct slot_table *table)
{
    unsigned count = 0;
    while (count < table->count && table->entries[count].state == MEMBER_IN_SYNC)
        count++;
    return count;
}

/* With nothing remembered, whether its slots are as mdadm leaves them when it creates or grows an
 * array: new ones come last, and a RAID 0 grows as a RAID 4 without a parity disk. */
static bool looks_new(const struct topology_state *state)
{
    const struct slot_table *table = &state->slots;
    enum level level = state->facts.geometry.level;
    bool reshaping = state->activity.action == ACTION_RESHAPE;
    /* md takes a moment to put the new disk into its slot. */
    bool awaits_spare = slot_table_has(table, ROLE_SPARE) && state->read_only != READ_ONLY_YES;
    unsigned old = count_leading_sound(table);
    for (unsigned i = 0; i < table->slotless_count; i++)
        if (table->slotless[i].state == MEMBER_FAILED)
            return false;
    for (unsigned slot = old; slot < table->count; slot++)
        if (table->entries[slot].state != MEMBER_REBUILDING && !awaits_spare &&
            !(reshaping && level == LEVEL_RAID4 && slot + 1 == table->count))
            return false;
    if (level == LEVEL_RAID1)
        return old >= 2;
    return reshaping || ((level == LEVEL_RAID4 || level == LEVEL_RAID5) && old + 1 == table->count);
}

static bool lacks_only_parity(const struct topology_state *state)
{
    const struct geometry *geometry = &state->facts.geometry;
    unsigned parities = level_parities(geometry->level);
    return (geometry->level == LEVEL_RAID4 || geometry->layout == LAYOUT_PARITY_LAST) &&
           count_leading_sound(&state->slots) + parities >= state->slots.count && parities;
}

/* To make a RAID 0, mdadm first fails the members that it will not need. It has then frozen the
 * array, or moved all parity to those. So such a loss counts only if the level stays as it is. */
static bool may_become_raid0(const struct roots *roots, const char *name,
                             struct topology_state *state)
{
    char text[SYSFS_TEXT_SIZE];
    bool likely = state->slots.degraded && !state->losses.open && !state->activity.action &&
                  state->losses.whole_count == state->slots.count &&
                  (lacks_only_parity(state) ||
                   strcmp(sysfs_text(roots, name, "md/sync_action", text), "frozen") == 0);
    unsigned *held = &state->memory.md.held_refreshes;
    *held = likely ? *held + 1 : 0;
    return likely && *held <= TAKEOVER_REFRESHES;
}

static void refresh(const struct roots *roots, const struct topology_array *array,
                    struct topology_state *state)
{
    struct facts *facts = &state->facts;
    struct slot_table *table = &state->slots;
    bool was_running = running(roots, array);
    if (was_running) {
        facts->geometry = read_geometry(roots, array->name);
        read_container(roots, array->name, state->container);
        read_slots(roots, array->name, state);
        read_condition(roots, array->name, state);
    }
    /* Asked again, since the members of an array that is being stopped look lost. */
    if (!was_running || !running(roots, array)) {
        facts->geometry = (struct geometry){0};
        slot_table_init(table, 0, facts);
        state->broken = state->journal_lost = false;
        state->lost_stripe = (struct lost_stripe){0};
        state->unassembled = true;
        state->pause.cause = PAUSE_INACTIVE;
        return;
    }
    facts->geometry_given = facts->members_shown = true;
    facts->geometry.disks = table->count;
    if (facts->geometry.level == LEVEL_RAID0 || facts->geometry.level == LEVEL_LINEAR)
        limit_to_first_zone(table, facts);
    slot_table_finish(roots, table, facts);
    md_read_sync(roots, array->name, state);
    /* In a reshape, the geometry holds for only a part of the array. */
    if (state->activity.action != ACTION_RESHAPE)
        state->lost_stripe = md_find_lost_stripe(roots, array->name, &facts->geometry, table);
    if (may_become_raid0(roots, array->name, state)) {
        table->degraded = false;
        state->pause.cause = PAUSE_CHANGING;
    } else {
        losses_judge(&state->losses, !state->losses.whole_count && looks_new(state), table);
    }
    state->health_known = table->count > 0;
}

const struct topology_source md_source = {
    .claims = claims,
    .identify = identify,
    .discovered = true,
    .present = present,
    .running = running,
    .refresh = refresh,
};
