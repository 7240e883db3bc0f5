/* What the daemon runs on: this machine, or the demo's simulator. */
#pragma once

#include "daemon/array/collected.h"
#include "probes/topology/attach.h"

/* An array that is open for probing, or for inspection. */
struct link {
    struct device *device;
};

struct backend;

struct backend_ops {
    /* Optional. Each refresh begins with it: catches up with the devices and with the reports in
     * the folder. What it returns lasts until the next call. */
    const struct reports *(*catch_up)(struct backend *backend, const char *folder);
    /* Optional: as collected_hasten(), and what frees all that catch_up() has kept. */
    void (*hasten_reports)(struct backend *backend);
    void (*clear)(struct backend *backend);

    /* For the main thread, as topology_list(), topology_resolve(), topology_refresh() and
     * drives_from_sysfs(). */
    int (*list)(struct backend *backend, struct topology_array **arrays);
    int (*resolve)(struct backend *backend, const struct topology_query *query,
                   struct topology_array *array);
    int (*refresh)(struct backend *backend, const struct topology_array *array,
                   struct topology_state *state);
    void (*name_drives)(struct backend *backend, const struct facts *facts, struct drives *drives);
    /* As drive_is_present() and topology_has_member(). A simulated backend needs neither. */
    bool (*has_drive)(struct backend *backend, const struct drive *drive);
    bool (*has_member)(struct backend *backend, const struct topology_array *array, const char *id);
    /* Also for the main thread, as aio_device_pending_since_ns(). */
    uint64_t (*pending_since_ns)(const struct link *link, uint64_t *late_slots);

    /* For the array's own threads, since they can hang with its disks; as in attach.h. */
    int (*open)(struct backend *backend, const struct topology_array *array, struct clock *clock,
                struct prober *prober, enum device_use use, struct link **link);
    void (*close)(struct link *link);
    /* Called only where topology_inspect_every_ns() asks for it. */
    const struct inspection *(*inspect)(struct link *link);
    void (*before_round)(struct link *link, struct facts *facts);
    int (*check_placement)(struct link *link, struct prober *prober, const struct facts *facts,
                           const struct estimate *estimate, struct placement *placement);
};

struct backend {
    const struct backend_ops *ops;
    bool simulated;
};
