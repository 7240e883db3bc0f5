/* What the kernel says of one array, as typed values. probes/report has the words for them. */
#pragma once

#include "probes/topology/activity.h"
#include "probes/topology/array.h"
#include "probes/topology/slot_table.h"

enum pause_cause {
    PAUSE_NONE,
    PAUSE_UNLISTED, /* a pool whose devices are not known */
    PAUSE_INACTIVE,
    PAUSE_ACTIVITY,
    PAUSE_SUSPENDED, /* by device-mapper */
};

/* Why no timing may run. */
struct pause {
    enum pause_cause cause;
    struct activity activity;        /* for PAUSE_ACTIVITY */
    char device[TOPOLOGY_NAME_SIZE]; /* that is suspended, or busy below the array; else "" */
};

/* For telling a btrfs scrub by its traces. */
struct btrfs_memory {
    bool counted;
    uint64_t read_bytes;
    uint64_t held_bytes;    /* in read-only block groups */
    uint64_t resting_bytes; /* the same with no scrub */
    unsigned quiet_refreshes;
    unsigned scrub_refreshes; /* for which one is still taken to run */
};

/* What a controller or a pool says of itself as a whole. */
enum health {
    HEALTH_UNKNOWN,
    HEALTH_SOUND,
    HEALTH_DEGRADED,
    HEALTH_FAILED,
};

/* What only the disks or a tool can tell. Plain data, from topology_device_inspect(). */
struct inspection {
    bool tried;
    int error; /* of the latest attempt, which has left the rest as it was */
    enum health health;
    struct activity activity;
    struct scrub last_scrub;
    struct slot_table slots; /* where a tool lists them */

    struct geometry geometry; /* LEVEL_UNKNOWN until it has been read */
    uint64_t span_bytes;
    uint64_t failed_slots;
    uint64_t rebuilding_slots;
    bool resyncing;
    bool reshaping;
    struct {
        uint64_t devid;                /* btrfs's */
        char name[TOPOLOGY_NAME_SIZE]; /* where sysfs does not tell it */
        uint64_t data_offset_bytes;
    } members[MAX_SLOTS];
};

/* Zero it once and keep it between refreshes: it remembers who held each slot, which the kernel
 * forgets when a member fails. */
struct topology_state {
    /* From the caller, before each refresh; and so is facts.declared. */
    struct inspection inspection;     /* the latest; all zero before the first */
    const struct paths *member_paths; /* as in the query; used only during the refresh */

    enum topology_kind kind;
    /* readable is left to topology_device_attach(). An empty slot of a mirror that has two members
     * or more is a loss only if its member's name is remembered or declared.disks counts it, so
     * give it a name if it is known from before a restart. */
    struct facts facts;
    struct slot_table slots;
    struct activity activity; /* the array's own. It always pauses timing. */
    struct scrub last_scrub;  /* a refresh leaves it as it was, unless the source sets it */
    enum read_only read_only;
    struct pause pause;
    /* False if the kernel's word does not show the array to be sound, as when it is inactive or
     * plain. With no finding and no timing either, the status is then unknown. */
    bool vouched;

    /* What a source keeps for itself from one refresh to the next. */
    union {
        struct btrfs_memory btrfs;
        unsigned zfs_unsound_refreshes;
        struct {
            uint64_t member_bytes;
            uint64_t explained_bytes;
            uint64_t counted_at_seconds;
            unsigned syncing_refreshes;
        } lvm;
    } memory;
};
