#include "probes/topology/btrfs/btrfs.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "probes/topology/btrfs/devids.h"
#include "probes/topology/group.h"
#include "probes/util/text.h"

#define FILE_SYSTEMS "../../fs/btrfs"
#define ID_PREFIX "btrfs-uuid-"
/* The device ID of the new disk while a replace runs. */
#define REPLACE_TARGET "0"

#define ASK_AGAIN_NS (600 * NS_PER_S)

/* Our own reads stay below this from one refresh to the next, and a scrub does not. */
#define SCRUB_READ_BYTES (4 * MIB)
/* More than the superblocks in a new block group, which also count as read-only. */
#define SCRUB_HELD_BYTES MIB
#define SCRUB_QUIET_REFRESHES 5
#define SCRUB_UNSEEN_REFRESHES 600

static const char *const allocations[] = {"data", "metadata", "mixed", "system"};

static const struct {
    const char *name;
    unsigned losses_survived;
} profiles[] = {
    {"single", 0}, {"dup", 0},   {"raid0", 0},   {"raid1", 1},   {"raid10", 1},
    {"raid5", 1},  {"raid6", 2}, {"raid1c3", 2}, {"raid1c4", 3},
};

/* One look at a file system's folder. */
struct look {
    const struct roots *roots;
    char folder[SYSFS_TEXT_SIZE];
    struct names devices; /* those that it has open, or had when their disks went */
    struct names devids;
};

static struct look look_at(const struct roots *roots, const char *uuid)
{
    struct look look = {.roots = roots};
    text_format(look.folder, sizeof(look.folder), FILE_SYSTEMS "/%s", uuid);
    look.devices = sysfs_list(roots, look.folder, "devices");
    look.devids = sysfs_list(roots, look.folder, "devinfo");
    return look;
}

static void look_free(struct look *look)
{
    names_free(&look->devices);
    names_free(&look->devids);
}

static const char *uuid_of(const struct topology_array *array)
{
    return array->id + strlen(ID_PREFIX);
}

/* Linux before 5.6 has no devinfo, and cannot tell of a missing device. */
static bool has_several_devices(const struct look *look)
{
    return look->devids.count - names_has(&look->devids, REPLACE_TARGET) >= 2;
}

static void describe(const struct look *look, const char *uuid, struct topology_array *array)
{
    char label[SYSFS_TEXT_SIZE];
    if (!sysfs_text(look->roots, look->folder, "label", label)[0])
        text_format(label, sizeof(label), "btrfs-%.8s", uuid);
    group_describe(TOPOLOGY_BTRFS, label, ID_PREFIX, uuid, array);
}

static void list(const struct roots *roots, struct topology_list *arrays,
                 struct topology_array *(*add)(struct topology_list *list))
{
    CLEANUP(names_free) struct names uuids = sysfs_list(roots, FILE_SYSTEMS, "");
    for (unsigned i = 0; i < uuids.count; i++) {
        CLEANUP(look_free) struct look look = look_at(roots, uuids.name[i]);
        struct topology_array *array = has_several_devices(&look) ? add(arrays) : NULL;
        if (array)
            describe(&look, uuids.name[i], array);
    }
}

/* One that the admin has shrunk to a single device. */
static int resolve(const struct roots *roots, const struct topology_query *query,
                   struct topology_array *array)
{
    if (!query->former_id || !text_starts(query->former_id, ID_PREFIX))
        return 0;
    const char *uuid = query->former_id + strlen(ID_PREFIX);
    CLEANUP(look_free) struct look look = look_at(roots, uuid);
    if (look.devids.count != 1)
        return -ENODEV;
    describe(&look, uuid, array);
    return 1;
}

static bool present(const struct roots *roots, const struct topology_array *array)
{
    return sysfs_has(roots, FILE_SYSTEMS, uuid_of(array));
}

struct asked {
    uint64_t when_ns;
    uint64_t digest; /* of the devices and their IDs at that time */
    bool answered;
};

static uint64_t digest_of(const struct names *names, uint64_t digest)
{
    for (unsigned i = 0; i < names->count; i++)
        for (const char *c = names->name[i]; *c; c++)
            digest = digest * 131 + (unsigned char)*c;
    return digest;
}

static void inspect(const struct roots *roots, const struct topology_array *array,
                    struct prober *prober, struct inspection *found, void *memory)
{
    struct asked *asked = memory;
    CLEANUP(look_free) struct look look = look_at(roots, uuid_of(array));
    uint64_t now_ns = clock_now_ns(prober->device->clock);
    uint64_t digest = digest_of(&look.devices, digest_of(&look.devids, 1));
    if (digest == asked->digest && (asked->answered || now_ns - asked->when_ns < ASK_AGAIN_NS))
        return;
    *asked =
        (struct asked){now_ns, digest,
                       btrfs_devids_ask(roots, uuid_of(array), &look.devices, &look.devids, found)};
    found->tried = true;
}

static const char *of_devid(const char *devid, const char *name, char attribute[SYSFS_TEXT_SIZE])
{
    return text_format(attribute, SYSFS_TEXT_SIZE, "devinfo/%s/%s", devid, name);
}

/* Lines of a name and a count, which btrfs keeps on disk until they are reset. */
static struct member_errors errors_of(const struct look *look, const char *devid)
{
    char attribute[SYSFS_TEXT_SIZE], text[SYSFS_TEXT_SIZE];
    struct member_errors errors = {0};
    sysfs_text(look->roots, look->folder, of_devid(devid, "error_stats", attribute), text);
    for (const char *rest = text; (rest = strstr(rest, "_errs ")); rest++) {
        uint64_t count = strtoull(rest + strlen("_errs "), NULL, 10);
        errors.errors = (uint32_t)MIN(errors.errors + MIN(count, UINT32_MAX), UINT32_MAX);
        errors.errors_known = true;
    }
    return errors;
}

/* A replace swaps the device behind an ID, so a name holds only while btrfs still lists it. */
static const char *name_of(const struct look *look, const struct inspection *found,
                           const char *devid)
{
    uint64_t number = strtoull(devid, NULL, 10);
    for (unsigned i = 0; i < MAX_SLOTS; i++)
        if (found->members[i].devid == number && names_has(&look->devices, found->members[i].name))
            return found->members[i].name;
    return NULL;
}

static bool is_missing(const struct look *look, const char *devid)
{
    char attribute[SYSFS_TEXT_SIZE];
    return sysfs_number(look->roots, look->folder, of_devid(devid, "missing", attribute), 0);
}

static struct names unpaired_devices(const struct look *look, const struct inspection *found)
{
    struct names paired = {0}, rest = {0};
    for (unsigned i = 0; i < look->devids.count; i++) {
        const char *name = name_of(look, found, look->devids.name[i]);
        if (name)
            names_add(&paired, name);
    }
    for (unsigned i = 0; i < look->devices.count; i++)
        if (!names_has(&paired, look->devices.name[i]))
            names_add(&rest, look->devices.name[i]);
    names_free(&paired);
    return rest;
}

/* btrfs notices a disk's removal only at the next mount. Until then its link dangles. A link that
 * has gone itself is that of an unmount, or of a device that was taken out in good order. */
static bool was_pulled(const struct look *look, const char *name)
{
    char attribute[SYSFS_TEXT_SIZE], path[TOPOLOGY_PATH_SIZE];
    struct stat status;
    text_format(attribute, sizeof(attribute), "devices/%s", name);
    return sysfs_path(look->roots, look->folder, attribute, path) && stat(path, &status) < 0 &&
           lstat(path, &status) == 0;
}

static void place_member(const struct look *look, const char *name, struct slot_entry *entry)
{
    char disk[TOPOLOGY_NAME_SIZE];
    group_place(look->roots, name, entry);
    if (was_pulled(look, name))
        entry->state = MEMBER_MISSING;
    else
        entry->state = entry->data_bytes ? MEMBER_IN_SYNC : MEMBER_FAILED;
    entry->peer_class = !sysfs_number(look->roots, sysfs_whole_disk(look->roots, name, disk),
                                      "queue/rotational", 1);
}

/* While both exist, a file system is only as safe as its weakest profile. */
static unsigned losses_survived(const struct look *look)
{
    char attribute[SYSFS_TEXT_SIZE];
    unsigned least = UINT8_MAX;
    for (size_t i = 0; i < COUNT_OF(allocations); i++) {
        text_format(attribute, sizeof(attribute), "allocation/%s", allocations[i]);
        CLEANUP(names_free) struct names in_use = sysfs_list(look->roots, look->folder, attribute);
        for (size_t j = 0; j < COUNT_OF(profiles); j++)
            if (names_has(&in_use, profiles[j].name))
                least = MIN(least, profiles[j].losses_survived);
    }
    return least;
}

static void add_unpaired(const struct look *look, const char *devid, struct slot_table *table)
{
    char name[TOPOLOGY_NAME_SIZE];
    text_format(name, sizeof(name), "devid %s", devid);
    struct slotless *device = slot_table_add_slotless(table, ROLE_UNPAIRED, MEMBER_IN_SYNC, name);
    if (device)
        device->errors = errors_of(look, devid);
}

/* The slots are in the order of the device IDs. Devices that no mount could pair with theirs take
 * the free slots by name, and the error counts of those IDs then belong to no slot. */
static void fill_slots(const struct look *look, struct topology_state *state)
{
    struct slot_table *table = &state->slots;
    CLEANUP(names_free) struct names rest = unpaired_devices(look, &state->inspection);
    unsigned first = names_has(&look->devids, REPLACE_TARGET), taken = 0;
    uint8_t losses = (uint8_t)losses_survived(look);
    slot_table_init(table, look->devids.count - first, &state->facts);
    for (unsigned slot = 0; slot < table->count; slot++) {
        struct slot_entry *entry = &table->entries[slot];
        const char *devid = look->devids.name[first + slot];
        const char *name = name_of(look, &state->inspection, devid);
        entry->losses_survived = losses;
        if (is_missing(look, devid)) {
            entry->state = first ? MEMBER_REBUILDING : MEMBER_MISSING;
            table->degraded = true;
            continue;
        }
        if (name || rest.count == 1)
            entry->errors = errors_of(look, devid);
        else if (state->inspection.tried)
            add_unpaired(look, devid, table);
        if (!name && taken < rest.count)
            name = rest.name[taken++];
        if (name)
            place_member(look, name, entry);
        else
            *entry = (struct slot_entry){.state = MEMBER_IN_SYNC, .losses_survived = losses};
    }
}

/* btrfs tells only root of a scrub. But a scrub holds the block group that it is in read-only,
 * free space and all, and keeps the disks reading. A full block group shows only the latter. */
static bool is_scrubbing(const struct look *look, struct topology_state *state)
{
    struct btrfs_memory *memory = &state->memory.btrfs;
    uint64_t read_bytes = 0, held_bytes = 0;
    for (unsigned i = 0; i < look->devices.count; i++) {
        struct block_counters counters;
        if (sysfs_counters(look->roots, look->devices.name[i], &counters) == 0)
            read_bytes += counters.read_bytes;
    }
    for (size_t i = 0; i < COUNT_OF(allocations); i++) {
        char attribute[SYSFS_TEXT_SIZE];
        text_format(attribute, sizeof(attribute), "allocation/%s/bytes_readonly", allocations[i]);
        held_bytes += sysfs_number(look->roots, look->folder, attribute, 0);
    }
    bool reading = memory->counted && read_bytes > memory->read_bytes + SCRUB_READ_BYTES;
    memory->quiet_refreshes = reading ? 0 : MIN(memory->quiet_refreshes + 1, SCRUB_QUIET_REFRESHES);
    bool quiet = memory->quiet_refreshes == SCRUB_QUIET_REFRESHES;
    /* At rest the amount must stay for two refreshes, lest it be that of a scrub's first moment. */
    if (!memory->counted || held_bytes < memory->resting_bytes ||
        (quiet && held_bytes == memory->held_bytes))
        memory->resting_bytes = held_bytes;
    if (reading && held_bytes > memory->resting_bytes + SCRUB_HELD_BYTES)
        memory->scrub_refreshes = SCRUB_UNSEEN_REFRESHES;
    else if (memory->scrub_refreshes)
        memory->scrub_refreshes = quiet ? 0 : memory->scrub_refreshes - 1;
    memory->counted = true;
    memory->read_bytes = read_bytes;
    memory->held_bytes = held_bytes;
    return memory->scrub_refreshes > 0;
}

static enum action action_of(const struct look *look, struct topology_state *state)
{
    char word[SYSFS_TEXT_SIZE];
    bool scrubbing = is_scrubbing(look, state);
    sysfs_text(look->roots, look->folder, "exclusive_operation", word);
    bool moving = strcmp(word, "balance") == 0 || strcmp(word, "device remove") == 0;
    if (!moving && !names_has(&look->devids, REPLACE_TARGET))
        return scrubbing ? ACTION_SCRUB : ACTION_NONE;
    state->memory.btrfs.scrub_refreshes = 0;
    return moving ? ACTION_RESHAPE : ACTION_REBUILD;
}

static void refresh(const struct roots *roots, const struct topology_array *array,
                    struct topology_state *state)
{
    CLEANUP(look_free) struct look look = look_at(roots, uuid_of(array));
    fill_slots(&look, state);
    group_finish(roots, state);
    state->activity.action = action_of(&look, state);
    state->health_known = state->slots.count > 0;
}

const struct topology_source btrfs_source = {
    .list = list,
    .resolve = resolve,
    .present = present,
    .refresh = refresh,
    .inspect = inspect,
    .inspect_every_ns = 2 * NS_PER_S,
    .inspect_memory_bytes = sizeof(struct asked),
};
