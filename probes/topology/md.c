#include "probes/topology/md.h"

#include <limits.h>
#include <stdlib.h>
#include <string.h>

#include "probes/topology/sysfs.h"
#include "probes/util/text.h"

#define NOT_STATED UINT64_MAX

/* The arrays inside a container read "external:/md127/0", or "external:-md127/0" if blocked. */
static bool is_container(const struct host *host, const char *name)
{
    static const char external[] = "external:";
    char text[SYSFS_TEXT_SIZE];
    sysfs_text(host, name, "md/metadata_version", text);
    return strncmp(text, external, strlen(external)) == 0 && !strchr(text, '/');
}

enum md_phase md_phase(const struct host *host, const char *name)
{
    char state[SYSFS_TEXT_SIZE];
    if (strcmp(sysfs_text(host, name, "md/array_state", state), "clear") == 0)
        return MD_EMPTY;
    if (strcmp(state, "inactive") == 0)
        return is_container(host, name) ? MD_CONTAINER : MD_INACTIVE;
    return state[0] || sysfs_number(host, name, "size", 0) > 0 ? MD_RUNNING : MD_EMPTY;
}

const char *md_activity(const struct host *host, const char *name)
{
    static const struct {
        const char *action, *running, *queued;
    } activities[] = {
        {"check", "a scrub is running", "a scrub is queued"},
        {"repair", "a repairing scrub is running", "a repairing scrub is queued"},
        {"resync", "a resync is running", "a resync is queued"},
        {"recover", "a rebuild is running", "a rebuild is queued"},
        {"reshape", "a reshape is running", "a reshape is queued"},
    };
    char action[SYSFS_TEXT_SIZE];
    char text[SYSFS_TEXT_SIZE];
    sysfs_text(host, name, "md/sync_action", action);
    for (size_t i = 0; i < COUNT_OF(activities); i++) {
        if (strcmp(action, activities[i].action) == 0) {
            bool queued = strcmp(sysfs_text(host, name, "md/sync_completed", text), "delayed") == 0;
            return queued ? activities[i].queued : activities[i].running;
        }
    }
    /* Frozen or read-only midway: part of the array has one geometry and part the other. */
    if (sysfs_number(host, name, "md/reshape_position", NOT_STATED) != NOT_STATED)
        return "a reshape is unfinished";
    return NULL;
}

/* During a reshape it reads "new (old)", and the larger number of slots is in use. 0 if odd. */
static unsigned count_slots(const struct host *host, const char *name)
{
    char text[SYSFS_TEXT_SIZE];
    const char *old = strchr(sysfs_text(host, name, "md/raid_disks", text), '(');
    uint64_t before = old ? strtoull(old + 1, NULL, 10) : 0;
    uint64_t after = sysfs_number(host, name, "md/raid_disks", 0);
    uint64_t count = before > after ? before : after;
    return count <= USHRT_MAX ? (unsigned)count : 0;
}

static struct geometry read_geometry(const struct host *host, const char *name)
{
    char text[SYSFS_TEXT_SIZE];
    struct geometry geometry = {0};
    if (level_parse(sysfs_text(host, name, "md/level", text), &geometry.level) < 0)
        geometry.level = LEVEL_UNKNOWN;
    enum level level = geometry.level;
    if (level == LEVEL_RAID5 || level == LEVEL_RAID6 || level == LEVEL_RAID10) {
        /* No level has the largest number as a layout, so an odd one cannot pass for a real one. */
        uint64_t layout = sysfs_number(host, name, "md/layout", UINT_MAX);
        geometry.layout = layout < UINT_MAX ? (unsigned)layout : UINT_MAX;
    }
    if (level == LEVEL_UNKNOWN || level_has_chunks(level))
        geometry.chunk_bytes = sysfs_number(host, name, "md/chunk_size", 0);
    geometry.member_bytes = sysfs_number(host, name, "md/component_size", 0) * KIB;
    return geometry;
}

/* RAID 0 and linear arrays use all of each member, so one geometry holds only as far as the members
 * are alike: through the first zone, or up to the first member of another size. */
static void limit_to_first_zone(const struct seating *seating, struct facts *facts)
{
    struct geometry *geometry = &facts->geometry;
    uint64_t unit = geometry->chunk_bytes ? geometry->chunk_bytes : 1;
    uint64_t smallest = UINT64_MAX;
    uint64_t first = seating->seats[0].data_bytes / unit * unit;
    unsigned alike = 0;
    for (unsigned slot = 0; slot < seating->count; slot++) {
        uint64_t bytes = seating->seats[slot].data_bytes / unit * unit;
        alike += alike == slot && bytes == first;
        if (bytes && bytes < smallest)
            smallest = bytes;
    }
    if (smallest == UINT64_MAX)
        return;
    bool linear = geometry->level == LEVEL_LINEAR;
    geometry->member_bytes = linear ? first : smallest;
    if (alike < seating->count)
        facts->span_bytes = geometry->member_bytes * (linear ? alike : seating->count);
}

/* NAS systems make a mirror with a slot for every bay, and md calls it degraded for ever. Slots at
 * the end that nobody is known to have held are left out if two members still mirror each other. */
static unsigned drop_unused_slots(struct seating *seating, struct host_state *state)
{
    unsigned in_sync = 0;
    unsigned used = 0;
    for (unsigned slot = 0; slot < seating->count; slot++) {
        const struct seat *seat = &seating->seats[slot];
        in_sync += seat->state == SEAT_IN_SYNC;
        if (seat->name[0] || slot < state->facts.declared.disks)
            used = slot + 1;
    }
    unsigned unused = seating->count - used;
    if (in_sync < 2 || unused == 0 || seating->strays[0])
        return 0;
    seating_remark(state->note, "The mirror has %u slots, of which %u are in use.", seating->count,
                   used);
    seating->count = used;
    return unused;
}

/* md's own count of lost members decides, so that one odd value of one member raises no alarm. */
static void judge(uint64_t lost, unsigned unused, struct seating *seating)
{
    seating->degraded = lost != NOT_STATED && lost > unused;
    for (unsigned slot = 0; slot < seating->count; slot++) {
        struct seat *seat = &seating->seats[slot];
        if (lost == unused && seat->state == SEAT_EMPTY)
            seat->state = SEAT_IN_SYNC;
        if (seat->state == SEAT_FAILED || (lost == NOT_STATED && seat->state != SEAT_IN_SYNC))
            seating->degraded = true;
    }
}

static void read_seating(const struct host *host, const char *name, struct seating *seating,
                         struct host_state *state)
{
    char text[SYSFS_TEXT_SIZE];
    seating_init(seating, count_slots(host, name), &state->facts);
    seating->keeper = "md";
    seating->repair = "mdadm --remove, then mdadm --add";
    /* The array may change between two reads. The lower count never claims a loss that no seat
     * shows. */
    uint64_t before = sysfs_number(host, name, "md/degraded", NOT_STATED);
    md_seat_members(host, name, seating, state);
    uint64_t after = sysfs_number(host, name, "md/degraded", NOT_STATED);
    unsigned unused =
        state->facts.geometry.level == LEVEL_RAID1 ? drop_unused_slots(seating, state) : 0;
    judge(before < after ? before : after, unused, seating);
    if (strcmp(sysfs_text(host, name, "md/array_state", text), "broken") == 0)
        seating->degraded = true;
}

void md_refresh(const struct host *host, const char *name, struct host_state *state)
{
    struct facts *facts = &state->facts;
    struct seating seating;
    bool running = md_phase(host, name) == MD_RUNNING;
    if (running) {
        facts->geometry = read_geometry(host, name);
        read_seating(host, name, &seating, state);
    }
    /* Asked again, since the members of an array that is being stopped look lost. */
    if (!running || md_phase(host, name) != MD_RUNNING) {
        facts->geometry = (struct geometry){0};
        text_copy(state->paused, sizeof(state->paused), "the array is inactive");
        text_copy(state->note, sizeof(state->note),
                  "md has not started the array; mdadm --examine on its members shows whether "
                  "enough of them are there.");
        return;
    }
    facts->from_kernel = true;
    facts->geometry.disks = seating.count;
    if (facts->geometry.level == LEVEL_RAID0 || facts->geometry.level == LEVEL_LINEAR)
        limit_to_first_zone(&seating, facts);
    seating_apply(host, &seating, state);

    const char *activity = md_activity(host, name);
    text_copy(state->paused, sizeof(state->paused), activity ? activity : "");
    state->vouched = seating.count > 0;
}
