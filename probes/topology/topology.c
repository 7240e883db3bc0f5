#include "probes/topology/topology.h"

#include <errno.h>
#include <limits.h>
#include <linux/major.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <time.h>
#include <unistd.h>

#include "probes/topology/btrfs/btrfs.h"
#include "probes/topology/controller/controller.h"
#include "probes/topology/drive.h"
#include "probes/topology/identity.h"
#include "probes/topology/lvm/lvm.h"
#include "probes/topology/lvm/volume_parts.h"
#include "probes/topology/md/md.h"
#include "probes/topology/md/sync.h"
#include "probes/topology/members.h"
#include "probes/topology/node.h"
#include "probes/topology/plain.h"
#include "probes/topology/zfs/zfs.h"
#include "probes/util/text.h"

static const struct topology_source *const sources[TOPOLOGY_KIND_COUNT] = {
    [TOPOLOGY_FILE] = &file_source,
    [TOPOLOGY_MD] = &md_source,
    [TOPOLOGY_LVM] = &lvm_source,
    [TOPOLOGY_MEMBERS] = &members_source,
    [TOPOLOGY_BTRFS] = &btrfs_source,
    [TOPOLOGY_ZFS] = &zfs_source,
    [TOPOLOGY_RAID_CLASS] = &raid_class_source,
    [TOPOLOGY_CONTROLLER] = &controller_source,
    [TOPOLOGY_REPORTED] = &reported_source,
    [TOPOLOGY_PLAIN] = &plain_source,
};

const struct topology_source *topology_source_of(const struct topology_array *array)
{
    return sources[array->kind];
}

bool topology_same_node(const struct topology_array *a, const struct topology_array *b)
{
    return a->kind == b->kind && a->generation == b->generation && strcmp(a->name, b->name) == 0 &&
           strcmp(a->path, b->path) == 0;
}

const char *topology_block_name(const struct topology_array *array)
{
    return sources[array->kind]->claims ? array->name : NULL;
}

uint64_t topology_inspect_every_ns(const struct topology_array *array)
{
    return sources[array->kind]->inspect_every_ns;
}

static int classify(const struct roots *roots, const char *disk, enum topology_kind *kind)
{
    for (*kind = 0; *kind < TOPOLOGY_KIND_COUNT; (*kind)++) {
        int r = sources[*kind]->claims ? sources[*kind]->claims(roots, disk) : 0;
        if (r != 0)
            return r < 0 ? r : 0;
    }
    return -ENODEV;
}

static void describe(const struct roots *roots, const char *name, enum topology_kind kind,
                     struct topology_array *array)
{
    char text[TOPOLOGY_PATH_SIZE];
    *array = (struct topology_array){.kind = kind};
    text_copy(array->name, sizeof(array->name), name);
    text_copy(array->label, sizeof(array->label), sysfs_label(roots, name, text));
    text_copy(array->path, sizeof(array->path), sysfs_node(roots, name, text));
    sources[kind]->identify(roots, array);
}

static struct topology_array *add(struct topology_list *list)
{
    struct topology_array *grown = reallocarray(list->arrays, list->count + 1, sizeof(*grown));
    list->incomplete |= !grown;
    if (!grown)
        return NULL;
    list->arrays = grown;
    return memset(&grown[list->count++], 0, sizeof(*grown));
}

/* Keeps only those among the devices that are arrays, or md devices that may become one. */
static void list_block_devices(const struct roots *roots, struct names *devices,
                               struct topology_list *list)
{
    unsigned kept = 0;
    for (unsigned i = 0; i < devices->count; i++) {
        const char *name = devices->name[i];
        struct topology_array *array;
        enum topology_kind kind;
        int r = classify(roots, name, &kind);
        if ((r == 0 && !sources[kind]->discovered) || sysfs_has(roots, name, "partition"))
            continue;
        if (r == 0 && (array = add(list)))
            describe(roots, name, kind, array);
        memmove(devices->name[kept++], name, TOPOLOGY_NAME_SIZE);
    }
    devices->count = kept;
}

static int compare_arrays(const void *a, const void *b)
{
    const struct topology_array *first = a, *second = b;
    return strverscmp(first->name, second->name);
}

int topology_list(const struct roots *roots, struct topology_array **arrays)
{
    CLEANUP(names_free) struct names devices = {0};
    return topology_list_again(roots, &devices, true, arrays);
}

int topology_list_again(const struct roots *roots, struct names *devices, bool rescan,
                        struct topology_array **arrays)
{
    struct topology_list list = {.arrays = malloc(sizeof(*list.arrays))};
    unsigned shortages = sysfs_shortages();
    if (rescan) {
        names_free(devices);
        *devices = sysfs_list(roots, "", "");
    }
    list_block_devices(roots, devices, &list);
    for (size_t i = 0; i < COUNT_OF(sources); i++)
        if (sources[i]->list)
            sources[i]->list(roots, &list, add);
    if (list.count)
        qsort(list.arrays, list.count, sizeof(*list.arrays), compare_arrays);
    *arrays = list.arrays;
    return list.incomplete || sysfs_shortages() != shortages ? -ENOMEM : (int)list.count;
}

/* For a file, and for a device where sysfs is not mounted. */
static int describe_by_path(const char *path, enum topology_kind kind, struct topology_array *array)
{
    *array = (struct topology_array){.kind = kind};
    text_printable(array->name, sizeof(array->name), basename(path));
    text_copy(array->label, sizeof(array->label), array->name);
    size_t length = strlen(path);
    size_t room = sizeof(array->id) - sizeof("path-");
    text_format(array->id, sizeof(array->id), "path-%s",
                path + (length > room ? length - room : 0));
    return text_copy(array->path, sizeof(array->path), path) ? 0 : -ENAMETOOLONG;
}

static int resolve_device(const struct roots *roots, const char *name, const char *path,
                          struct topology_array *array)
{
    char disk[TOPOLOGY_NAME_SIZE];
    enum topology_kind kind;
    int r = classify(roots, sysfs_whole_disk(roots, name, disk), &kind);
    if (r < 0)
        return r;
    describe(roots, sources[kind]->partitions_apart ? name : disk, kind, array);
    /* A container may have the node under another name only. */
    if (strcmp(array->name, name) == 0 && access(array->path, F_OK) < 0) {
        memset(array->path, 0, sizeof(array->path));
        return text_copy(array->path, sizeof(array->path), path) ? 0 : -ENAMETOOLONG;
    }
    return 0;
}

static int resolve_path(const struct roots *roots, const char *path, struct topology_array *array)
{
    char real[PATH_MAX];
    char name[TOPOLOGY_NAME_SIZE];
    struct stat status;
    if (!realpath(path, real) || stat(real, &status) < 0)
        return -errno;
    if (node_name(roots, real, name) == 0)
        return resolve_device(roots, name, real, array);
    if (S_ISREG(status.st_mode))
        return describe_by_path(real, TOPOLOGY_FILE, array);
    if (!S_ISBLK(status.st_mode))
        return -ENOTBLK;
    if (sysfs_has(roots, "", "") || major(status.st_rdev) == MD_MAJOR)
        return -ENODEV;
    return describe_by_path(real, TOPOLOGY_PLAIN, array);
}

static int resolve_volume(const struct roots *roots, const struct topology_query *query,
                          struct topology_array *array)
{
    if (query->volume_name) {
        describe(roots, query->volume_name, TOPOLOGY_CONTROLLER, array);
        return sysfs_has(roots, query->volume_name, "") ? 0 : -ENODEV;
    }
    CLEANUP(names_free) struct names devices = sysfs_list(roots, "", "");
    for (unsigned i = 0; i < devices.count; i++) {
        if (!sysfs_has(roots, devices.name[i], "device"))
            continue;
        describe(roots, devices.name[i], TOPOLOGY_CONTROLLER, array);
        if (strcmp(array->id, query->volume_id) == 0)
            return 0;
    }
    return -ENODEV;
}

static int resolve_query(const struct roots *roots, const struct topology_query *query,
                         struct topology_array *array)
{
    if (query->volume_name || query->volume_id)
        return resolve_volume(roots, query, array);
    for (size_t i = 0; i < COUNT_OF(sources); i++) {
        int r = sources[i]->resolve ? sources[i]->resolve(roots, query, array) : 0;
        if (r != 0)
            return r < 0 ? r : 0;
    }
    if (query->former_id)
        return -ENODEV;
    return query->path ? resolve_path(roots, query->path, array) : -EINVAL;
}

int topology_resolve(const struct roots *roots, const struct topology_query *query,
                     struct topology_array *array)
{
    unsigned shortages = sysfs_shortages();
    int r = resolve_query(roots, query, array);
    return sysfs_shortages() == shortages ? r : -ENOMEM;
}

bool topology_has_member(const struct roots *roots, const struct topology_array *array,
                         const char *id)
{
    CLEANUP(names_free) struct names lower = sysfs_list(roots, array->name, "slaves");
    for (unsigned i = 0; i < lower.count; i++) {
        char found[MEMBER_ID_SIZE];
        identity_of_member(roots, lower.name[i], found);
        if (strcmp(found, id) == 0)
            return true;
    }
    return false;
}

int topology_may_open(const struct roots *roots, const struct topology_array *array)
{
    const struct topology_source *source = sources[array->kind];
    bool present = source->present(roots, array);
    return present && (!source->running || source->running(roots, array)) ? 0 : -ENODEV;
}

/* A scrub of an md array further down loads the same drives. */
static void pause_for_lower(const struct roots *roots, const char *device, unsigned depth,
                            struct pause *pause)
{
    char disk[TOPOLOGY_NAME_SIZE];
    if (strncmp(device, "md", 2) != 0 && strncmp(device, "dm-", 3) != 0)
        return;
    sysfs_whole_disk(roots, device, disk);
    struct activity activity = depth > 0 ? md_activity(roots, disk) : (struct activity){0};
    if (activity.action)
        *pause = (struct pause){.cause = PAUSE_ACTIVITY, .activity = activity};
    else if (sysfs_number(roots, disk, "dm/suspended", 0))
        pause->cause = PAUSE_SUSPENDED;
    else if (volume_is_pvmove(roots, disk))
        pause->cause = PAUSE_MOVING;
    if (pause->cause)
        sysfs_label(roots, disk, pause->device);
    CLEANUP(names_free) struct names lower = sysfs_list(roots, disk, "slaves");
    for (unsigned i = 0; i < lower.count && !pause->cause && depth < SYSFS_MAX_DEPTH; i++)
        pause_for_lower(roots, lower.name[i], depth + 1, pause);
}

static void begin_refresh(const struct topology_array *array, struct topology_state *state)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    uint64_t now_ns = (uint64_t)now.tv_sec * NS_PER_S + (uint64_t)now.tv_nsec;
    /* As when a mirrored volume is converted to a linear one. */
    if (state->now_ns && state->kind != array->kind) {
        memset(&state->slots, 0, sizeof(state->slots));
        memset(&state->memory, 0, sizeof(state->memory));
        memset(state->facts.members, 0, sizeof(state->facts.members));
        state->losses = (struct losses){0};
    }
    state->elapsed_ns = state->now_ns ? now_ns - state->now_ns : 0;
    state->now_ns = now_ns;
    state->now = time(NULL);
    state->kind = array->kind;
    text_copy(state->name, sizeof(state->name), array->name);
    text_copy(state->label, sizeof(state->label), array->label);
    text_copy(state->path, sizeof(state->path), array->path);
    state->activity = (struct activity){0};
    state->pause = (struct pause){0};
    state->read_only = READ_ONLY_NO;
    state->health_known = state->unassembled = state->sync_unknown = false;
    state->facts.geometry_given = state->facts.members_shown = false;
    state->facts.geometry = (struct geometry){0};
    state->facts.span_bytes = 0;
    state->facts.stack = state->inspection.stack;
}

/* Each is looked up once, and so is still known when it has been pulled. */
static void name_slotless_drives(const struct roots *roots, const struct slotless *former,
                                 unsigned former_count, struct slot_table *table)
{
    for (unsigned i = 0; i < table->slotless_count; i++) {
        struct slotless *device = &table->slotless[i];
        for (unsigned j = 0; j < former_count; j++) {
            if (strcmp(former[j].name, device->name) == 0 && former[j].drive.name[0] &&
                (device->state == MEMBER_FAILED ||
                 (former[j].drive_settled && former[j].state != MEMBER_FAILED))) {
                device->drive = former[j].drive;
                device->drive_settled = true;
            }
        }
        if (!device->drive_settled && !device->gone && device->name[0])
            device->drive_settled = drive_under(roots, device->name, &device->drive);
    }
}

static void settle_pause(const struct roots *roots, const struct topology_array *array,
                         struct topology_state *state)
{
    bool vacant = state->slots.unfilled && !state->activity.action;
    state->vacant_refreshes = vacant ? state->vacant_refreshes + 1 : 0;
    if (!state->pause.cause && state->activity.action)
        state->pause = (struct pause){.cause = PAUSE_ACTIVITY, .activity = state->activity};
    if (!state->pause.cause && topology_block_name(array))
        pause_for_lower(roots, array->name, 0, &state->pause);
    /* Timing would take an empty slot for a dead member. */
    if (!state->pause.cause && vacant)
        state->pause.cause = PAUSE_CHANGING;
}

int topology_refresh(const struct roots *roots, const struct topology_array *array,
                     struct topology_state *state)
{
    const struct topology_source *source = sources[array->kind];
    unsigned shortages = sysfs_shortages();
    if (!source->present(roots, array))
        return sysfs_shortages() == shortages ? -ENODEV : -ENOMEM;
    struct topology_state before = *state;
    begin_refresh(array, state);
    if (source->refresh)
        source->refresh(roots, array, state);
    name_slotless_drives(roots, before.slots.slotless, before.slots.slotless_count, &state->slots);
    if (!state->read_only && topology_block_name(array) &&
        sysfs_number(roots, array->name, "ro", 0))
        state->read_only = READ_ONLY_YES;
    settle_pause(roots, array, state);
    if (sysfs_shortages() == shortages)
        return 0;
    *state = before;
    return -ENOMEM;
}
