/* Where arrays come from: this machine, or the demo's simulator. */
#pragma once

#include "probes/topology/drives.h"
#include "probes/topology/state.h"

/* What takes a few reads to find out once the geometry is known, and seldom changes. */
struct survey {
    struct finding misaligned; /* without evidence if all lines up */
    struct drives drives;
};

/* An array that is open for probing. */
struct link {
    struct device *device;
};

struct source;

struct source_ops {
    /* For the main thread, as host_list(), host_resolve(), host_refresh() and drives_from_sysfs().
     */
    int (*list)(struct source *source, struct host_array **arrays);
    int (*resolve)(struct source *source, const char *path, struct host_array *array);
    int (*refresh)(struct source *source, const struct host_array *array, struct host_state *state);
    void (*name_drives)(struct source *source, const struct facts *facts, struct drives *drives);
    /* Also for the main thread, as aio_device_pending_since_ns(). */
    uint64_t (*pending_since_ns)(const struct link *link, uint64_t *late_slots);

    /* For the array's own thread, since they can hang with its disks. */
    int (*open)(struct source *source, const struct host_array *array, struct clock *clock,
                struct prober *prober, struct link **link);
    void (*close)(struct link *link);
    /* As host_device_inspect(); called only for LVM. */
    const struct volume_record *(*inspect)(struct link *link);
    void (*before_round)(struct link *link, struct facts *facts);
    int (*survey)(struct link *link, struct prober *prober, const struct facts *facts,
                  const struct estimate *estimate, struct survey *survey);
};

struct source {
    const struct source_ops *ops;
    bool simulated;
};

/* The machine's own arrays. It copies the paths; free() it. NULL if memory ran out. */
struct source *host_source_new(const char *sysfs_root, const char *dev_root);
