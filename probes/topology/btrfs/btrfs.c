#include "probes/topology/btrfs/btrfs.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "probes/topology/btrfs/look.h"
#include "probes/topology/btrfs/mounts.h"
#include "probes/topology/btrfs/profiles.h"
#include "probes/topology/btrfs/scrub.h"
#include "probes/topology/group.h"
#include "probes/util/text.h"

#define FILE_SYSTEMS "../../fs/btrfs"
#define ID_PREFIX "btrfs-uuid-"
/* The device ID of the new disk while a replace runs. */
#define REPLACE_TARGET "0"

#define ASK_AGAIN_NS (600 * NS_PER_S)

static struct btrfs_look look_at(const struct roots *roots, const char *uuid)
{
    struct btrfs_look look = {.roots = roots};
    text_format(look.folder, sizeof(look.folder), FILE_SYSTEMS "/%s", uuid);
    look.devices = sysfs_list(roots, look.folder, "devices");
    look.devids = sysfs_list(roots, look.folder, "devinfo");
    return look;
}

static void look_free(struct btrfs_look *look)
{
    names_free(&look->devices);
    names_free(&look->devids);
}

static const char *uuid_of(const struct topology_array *array)
{
    return array->id + strlen(ID_PREFIX);
}

/* Linux before 5.6 has no devinfo, and cannot tell of a missing device. */
static bool has_several_devices(const struct btrfs_look *look)
{
    return look->devids.count - names_has(&look->devids, REPLACE_TARGET) >= 2;
}

static void describe(const struct btrfs_look *look, const char *uuid, struct topology_array *array)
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
        CLEANUP(look_free) struct btrfs_look look = look_at(roots, uuids.name[i]);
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
    CLEANUP(look_free) struct btrfs_look look = look_at(roots, uuid);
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
    CLEANUP(look_free) struct btrfs_look look = look_at(roots, uuid_of(array));
    uint64_t now_ns = clock_now_ns(prober->device->clock);
    uint64_t digest = digest_of(&look.devices, digest_of(&look.devids, 1));
    found->mounts = btrfs_read_mounts(roots, &look.devices);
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

/* Lines of a name and a count, which btrfs keeps on disk until they are reset. This sums those
 * whose name ends so. */
static uint32_t sum_errors(const char *text, const char *ending)
{
    uint64_t sum = 0;
    for (const char *rest = text; (rest = strstr(rest, ending)); rest++) {
        uint64_t count = strtoull(rest + strlen(ending), NULL, 10);
        sum += MIN(count, UINT32_MAX);
    }
    return (uint32_t)MIN(sum, UINT32_MAX);
}

/* Returns the device's errors, and counts its missed writes and the bad copies that were met. */
static struct member_errors read_errors(const struct btrfs_look *look, const char *devid,
                                        struct slot_entry *entry, uint64_t *bad_copies)
{
    char attribute[SYSFS_TEXT_SIZE], text[SYSFS_TEXT_SIZE];
    sysfs_text(look->roots, look->folder, of_devid(devid, "error_stats", attribute), text);
    entry->missed_known = strstr(text, "_errs ");
    entry->missed_writes = sum_errors(text, "write_errs ") + sum_errors(text, "flush_errs ");
    *bad_copies += sum_errors(text, "corruption_errs ") + sum_errors(text, "generation_errs ");
    return (struct member_errors){.errors_known = entry->missed_known,
                                  .errors = sum_errors(text, "_errs ")};
}

/* A replace swaps the device behind an ID, so a name holds only while btrfs still lists it. */
static const char *name_of(const struct btrfs_look *look, const struct inspection *found,
                           const char *devid)
{
    uint64_t number = strtoull(devid, NULL, 10);
    for (unsigned i = 0; i < MAX_SLOTS; i++)
        if (found->members[i].devid == number && names_has(&look->devices, found->members[i].name))
            return found->members[i].name;
    return NULL;
}

static bool is_missing(const struct btrfs_look *look, const char *devid)
{
    char attribute[SYSFS_TEXT_SIZE];
    return sysfs_number(look->roots, look->folder, of_devid(devid, "missing", attribute), 0);
}

static struct names unpaired_devices(const struct btrfs_look *look, const struct inspection *found)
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
static bool was_pulled(const struct btrfs_look *look, const char *name)
{
    char attribute[SYSFS_TEXT_SIZE], path[TOPOLOGY_PATH_SIZE];
    struct stat status;
    text_format(attribute, sizeof(attribute), "devices/%s", name);
    return sysfs_path(look->roots, look->folder, attribute, path) && stat(path, &status) < 0 &&
           lstat(path, &status) == 0;
}

static void place_member(const struct btrfs_look *look, const char *name, struct slot_entry *entry)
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

static void add_unpaired(const char *devid, struct member_errors errors, struct slot_table *table)
{
    char name[TOPOLOGY_NAME_SIZE];
    text_format(name, sizeof(name), "devid %s", devid);
    struct slotless *device = slot_table_add_slotless(table, ROLE_UNPAIRED, MEMBER_IN_SYNC, name);
    if (device)
        device->errors = errors;
}

/* The slots are in the order of the device IDs. Devices that no mount could pair with theirs take
 * the free slots by name, and the error counts of those IDs then belong to no slot. Returns
 * the bad copies that btrfs has met. */
static uint64_t fill_slots(const struct btrfs_look *look, struct topology_state *state)
{
    struct slot_table *table = &state->slots;
    CLEANUP(names_free) struct names rest = unpaired_devices(look, &state->inspection);
    unsigned first = names_has(&look->devids, REPLACE_TARGET), taken = 0;
    uint8_t losses = (uint8_t)btrfs_read_profiles(look, &state->btrfs);
    uint64_t bad_copies = 0;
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
        struct member_errors errors = read_errors(look, devid, entry, &bad_copies);
        if (name || rest.count == 1)
            entry->errors = errors;
        else if (state->inspection.tried)
            add_unpaired(devid, errors, table);
        if (!name && taken < rest.count)
            name = rest.name[taken++];
        if (name)
            place_member(look, name, entry);
        else
            *entry = (struct slot_entry){.state = MEMBER_IN_SYNC, .losses_survived = losses};
    }
    return bad_copies;
}

static enum action action_of(const struct btrfs_look *look, uint64_t bad_copies,
                             struct topology_state *state)
{
    char word[SYSFS_TEXT_SIZE];
    bool scrubbing = btrfs_follow_scrub(look, bad_copies, state);
    sysfs_text(look->roots, look->folder, "exclusive_operation", word);
    bool moving = strcmp(word, "balance") == 0 || strcmp(word, "device remove") == 0;
    if (!moving && !names_has(&look->devids, REPLACE_TARGET))
        return scrubbing ? ACTION_SCRUB : ACTION_NONE;
    btrfs_forget_scrub(state);
    return moving ? ACTION_RESHAPE : ACTION_REBUILD;
}

/* When btrfs gives up writing, it leaves the flags of its mounts as they were. A remount by the
 * admin changes those of one. */
static void follow_mounts(struct topology_state *state)
{
    const struct mounts *mounts = &state->inspection.mounts;
    struct btrfs_memory *memory = &state->memory.btrfs;
    if (mounts->count && !mounts->read_only) {
        memory->was_writable = true;
        memory->writable_mounts = mounts->writable;
    } else if (mounts->count && mounts->writable < memory->writable_mounts) {
        memory->was_writable = false;
    }
    state->read_only = mounts->read_only ? READ_ONLY_YES : READ_ONLY_NO;
    if (!mounts->read_only || (!memory->was_writable && mounts->writable < mounts->count))
        state->btrfs.forced = FORCED_NO;
    else
        state->btrfs.forced = mounts->writable ? FORCED_YES : FORCED_MAYBE;
}

static void refresh(const struct roots *roots, const struct topology_array *array,
                    struct topology_state *state)
{
    CLEANUP(look_free) struct btrfs_look look = look_at(roots, uuid_of(array));
    uint64_t bad_copies = fill_slots(&look, state);
    group_finish(roots, state);
    state->activity.action = action_of(&look, bad_copies, state);
    follow_mounts(state);
    /* Until then the order of the slots is a guess, and members would seem to have been swapped. */
    state->health_known = state->slots.count > 0 && state->inspection.tried;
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
