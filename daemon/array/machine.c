#include "daemon/array/machine.h"

#include <errno.h>
#include <stdlib.h>

#include "api/snapshot.h"
#include "daemon/array/hotplug.h"
#include "probes/topology/drive.h"
#include "probes/util/text.h"

struct machine {
    struct backend backend;
    struct roots roots;
    char sysfs_root[DEVICE_PATH_SIZE];
    char dev_root[DEVICE_PATH_SIZE];
    char reports_dir[DEVICE_PATH_SIZE]; /* as at the start, since other threads read it */
    struct hotplug hotplug;
    bool caught_up;
    bool rescan;
    struct names devices; /* as topology_list_again() keeps them */
    struct collected collected;
};

struct machine_link {
    struct link link;
    struct topology_device *device;
};

static const struct roots *roots_of(const struct backend *backend)
{
    return &((const struct machine *)backend)->roots;
}

static struct topology_device *device_of(const struct link *link)
{
    return ((const struct machine_link *)link)->device;
}

static const struct reports *catch_up(struct backend *backend, const char *folder)
{
    struct machine *machine = (struct machine *)backend;
    bool changed = hotplug_wants_rescan(&machine->hotplug, &machine->roots);
    machine->rescan |= changed;
    if (!machine->caught_up) {
        text_copy(machine->reports_dir, sizeof(machine->reports_dir), folder);
        machine->roots.reports_dir = folder[0] ? machine->reports_dir : NULL;
    }
    machine->caught_up = true;
    collected_follow(&machine->collected, &machine->roots, folder, changed);
    return &machine->collected.reports;
}

static void hasten_reports(struct backend *backend)
{
    collected_hasten(&((struct machine *)backend)->collected);
}

static void clear(struct backend *backend)
{
    struct machine *machine = (struct machine *)backend;
    hotplug_stop(&machine->hotplug);
    names_free(&machine->devices);
    collected_clear(&machine->collected);
}

static int list(struct backend *backend, struct topology_array **arrays)
{
    struct machine *machine = (struct machine *)backend;
    int count = topology_list_again(&machine->roots, &machine->devices, machine->rescan, arrays);
    machine->rescan = count < 0;
    return count;
}

static int resolve(struct backend *backend, const struct topology_query *query,
                   struct topology_array *array)
{
    return topology_resolve(roots_of(backend), query, array);
}

static int refresh(struct backend *backend, const struct topology_array *array,
                   struct topology_state *state)
{
    return topology_refresh(roots_of(backend), array, state);
}

static void name_drives(struct backend *backend, const struct facts *facts, struct drives *drives)
{
    drives_from_sysfs(roots_of(backend), facts, drives);
}

static bool has_drive(struct backend *backend, const struct drive *drive)
{
    return drive_is_present(roots_of(backend), drive);
}

static bool has_member(struct backend *backend, const struct topology_array *array, const char *id)
{
    return topology_has_member(roots_of(backend), array, id);
}

static uint64_t pending_since_ns(const struct link *link, uint64_t *late_slots)
{
    return aio_device_pending_since_ns(link->device, late_slots);
}

static int open_link(struct backend *backend, const struct topology_array *array,
                     struct clock *clock, struct prober *prober, enum device_use use,
                     struct link **link)
{
    struct machine_link *made = calloc(1, sizeof(*made));
    int error =
        made ? topology_device_new(roots_of(backend), array, clock, use, &made->device) : -ENOMEM;
    if (error < 0) {
        free(made);
        return error;
    }
    made->device->prober = prober;
    made->link.device = made->device->device;
    *link = &made->link;
    return 0;
}

static void close_link(struct link *link)
{
    topology_device_free(device_of(link));
    free(link);
}

static const struct inspection *inspect(struct link *link)
{
    return topology_device_inspect(device_of(link));
}

static void before_round(struct link *link, struct facts *facts)
{
    topology_device_attach(device_of(link), facts);
}

static int check_placement(struct link *link, struct prober *prober, const struct facts *facts,
                           const struct estimate *estimate, struct placement *placement)
{
    return topology_device_check_placement(device_of(link), prober, facts, estimate, placement);
}

static const struct backend_ops machine_ops = {
    .catch_up = catch_up,
    .hasten_reports = hasten_reports,
    .clear = clear,
    .list = list,
    .resolve = resolve,
    .refresh = refresh,
    .name_drives = name_drives,
    .has_drive = has_drive,
    .has_member = has_member,
    .pending_since_ns = pending_since_ns,
    .open = open_link,
    .close = close_link,
    .inspect = inspect,
    .before_round = before_round,
    .check_placement = check_placement,
};

struct backend *machine_backend_new(const char *sysfs_root, const char *dev_root)
{
    struct machine *made = calloc(1, sizeof(*made));
    if (!made)
        return NULL;
    text_copy(made->sysfs_root, sizeof(made->sysfs_root), sysfs_root);
    text_copy(made->dev_root, sizeof(made->dev_root), dev_root);
    made->roots = (struct roots){.sysfs_root = made->sysfs_root, .dev_root = made->dev_root};
    made->backend.ops = &machine_ops;
    return &made->backend;
}
