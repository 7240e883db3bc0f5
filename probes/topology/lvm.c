#include "probes/topology/lvm.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "probes/topology/sysfs.h"
#include "probes/util/text.h"

/* md syncs at 1000 KiB/s on each member or faster. Our own reads of members stay below this. */
#define SYNC_BYTES_PER_SECOND (3 * MIB / 2)
#define SYNC_LINGERS_REFRESHES 5
/* The least that a request to a parity level moves on a member. */
#define STRIPE_UNIT_BYTES (4 * KIB)

/* The number in a name that ends like "_rimage_2", or MAX_SLOTS. */
static unsigned part_slot(const char *label, const char *infix)
{
    const char *digits = strrchr(label, '_');
    size_t length = strlen(infix);
    if (!digits || (size_t)(digits - label) < length || memcmp(digits - length, infix, length) != 0)
        return MAX_SLOTS;
    char *end;
    unsigned long slot = strtoul(digits + 1, &end, 10);
    return isdigit((unsigned char)digits[1]) && !*end && slot < MAX_SLOTS ? (unsigned)slot
                                                                          : MAX_SLOTS;
}

void lvm_find_parts(const struct host *host, const char *name, struct lvm_parts *parts)
{
    CLEANUP(names_free) struct names lower = sysfs_list(host, name, "slaves");
    *parts = (struct lvm_parts){0};
    for (unsigned i = 0; i < lower.count; i++) {
        char label[SYSFS_TEXT_SIZE];
        unsigned slot = part_slot(sysfs_text(host, lower.name[i], "dm/name", label), "_rimage");
        if (slot < MAX_SLOTS) {
            text_copy(parts->image[slot], HOST_NAME_SIZE, lower.name[i]);
            parts->count = slot < parts->count ? parts->count : slot + 1;
        } else if ((slot = part_slot(label, "_rmeta")) < MAX_SLOTS) {
            text_copy(parts->metadata[slot], HOST_NAME_SIZE, lower.name[i]);
        }
    }
}

/* A striped volume sets I/O hints of its own. A linear one only inherits them. */
static bool is_striped(const struct host *host, const char *name)
{
    uint64_t chunk = sysfs_number(host, name, "queue/minimum_io_size", 0);
    uint64_t stripe = sysfs_number(host, name, "queue/optimal_io_size", 0);
    if (chunk == 0 || stripe < 2 * chunk || stripe % chunk != 0)
        return false;
    CLEANUP(names_free) struct names lower = sysfs_list(host, name, "slaves");
    for (unsigned i = 0; i < lower.count; i++) {
        char disk[HOST_NAME_SIZE];
        sysfs_whole_disk(host, lower.name[i], disk);
        if (sysfs_number(host, disk, "queue/optimal_io_size", 0) == stripe)
            return false;
        /* Thin and cached volumes set hints too, over other volumes of their group. */
        char uuid[SYSFS_TEXT_SIZE];
        if (strncmp(sysfs_text(host, disk, "dm/uuid", uuid), "LVM-", 4) == 0)
            return false;
    }
    return lower.count >= 2;
}

bool lvm_is_array(const struct host *host, const char *name)
{
    char uuid[SYSFS_TEXT_SIZE];
    struct lvm_parts parts;
    if (strncmp(sysfs_text(host, name, "dm/uuid", uuid), "LVM-", 4) != 0)
        return false;
    lvm_find_parts(host, name, &parts);
    return parts.count > 0 || is_striped(host, name);
}

/* A scrub of an LVM volume leaves no mark but this: the members move far more data than the
 * requests to the volume can explain, even if each cost a whole stripe twice over. */
static bool syncs_by_itself(const struct host *host, const char *name,
                            const struct seating *seating, struct host_state *state)
{
    struct block_counters counters;
    uint64_t member_bytes = 0;
    for (unsigned slot = 0; slot < seating->count; slot++)
        if (seating->seats[slot].name[0] &&
            sysfs_counters(host, seating->seats[slot].name, &counters) == 0)
            member_bytes += counters.read_bytes + counters.written_bytes;
    if (sysfs_counters(host, name, &counters) < 0)
        return false;
    uint64_t explained_bytes = 2 * (uint64_t)seating->count *
                               (counters.read_bytes + counters.written_bytes +
                                (counters.reads + counters.writes) * STRIPE_UNIT_BYTES);
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    uint64_t seconds = (uint64_t)now.tv_sec - state->memory.counted_at_seconds;
    seconds = seconds ? seconds : 1;
    state->memory.counted_at_seconds = (uint64_t)now.tv_sec;
    bool comparable = state->memory.member_bytes && member_bytes >= state->memory.member_bytes;
    uint64_t allowed_bytes = explained_bytes - state->memory.explained_bytes;
    if (comparable &&
        member_bytes - state->memory.member_bytes > allowed_bytes + seconds * SYNC_BYTES_PER_SECOND)
        state->memory.syncing_refreshes = SYNC_LINGERS_REFRESHES;
    else if (state->memory.syncing_refreshes)
        state->memory.syncing_refreshes--;
    state->memory.member_bytes = member_bytes;
    state->memory.explained_bytes = explained_bytes;
    return state->memory.syncing_refreshes > 0;
}

static void fill_seat(const struct host *host, const struct volume_record *volume, unsigned slot,
                      const char *member, struct seat *seat)
{
    if (!member[0])
        return;
    text_copy(seat->name, sizeof(seat->name), member);
    seat->data_offset_bytes = volume->members[slot].data_offset_bytes;
    seat->data_bytes = volume->geometry.member_bytes;
    CLEANUP(names_free) struct names drives = sysfs_drives(host, member);
    if (volume->failed_slots & SLOT_BIT(slot) || drives.count == 0)
        seat->state = SEAT_FAILED;
    else
        seat->state = volume->rebuilding_slots & SLOT_BIT(slot) ? SEAT_REBUILDING : SEAT_IN_SYNC;
}

static const char *activity_of(const struct volume_record *volume, bool syncing)
{
    if (volume->reshaping)
        return "a reshape is running";
    if (volume->rebuilding_slots)
        return "a rebuild is running";
    if (volume->resyncing && syncing)
        return "a resync is running";
    return syncing ? "a scrub or resync is running" : "";
}

void lvm_refresh(const struct host *host, const char *name, struct host_state *state)
{
    const struct volume_record *volume = &state->volume;
    struct lvm_parts parts;
    struct seating seating;
    lvm_find_parts(host, name, &parts);
    unsigned count = parts.count > volume->geometry.disks ? parts.count : volume->geometry.disks;
    seating_init(&seating, count < MAX_SLOTS ? count : MAX_SLOTS, &state->facts);
    seating.keeper = "LVM";
    seating.repair = "lvconvert --repair";
    for (unsigned slot = 0; slot < seating.count; slot++) {
        const char *member = parts.count ? parts.image[slot] : volume->members[slot].name;
        fill_seat(host, volume, slot, member, &seating.seats[slot]);
        seating.degraded |= seating.seats[slot].state != SEAT_IN_SYNC;
    }
    state->vouched = volume->geometry.level != LEVEL_UNKNOWN;
    state->facts.from_kernel = state->vouched;
    state->facts.geometry = volume->geometry;
    state->facts.span_bytes = volume->span_bytes;
    seating_apply(host, &seating, state);
    bool syncing = parts.count && syncs_by_itself(host, name, &seating, state);
    text_copy(state->paused, sizeof(state->paused), activity_of(volume, syncing));
}
