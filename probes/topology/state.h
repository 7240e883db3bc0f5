/* What the kernel says of one array, as typed values. probes/report has the words for them. */
#pragma once

#include "probes/topology/activity.h"
#include "probes/topology/array.h"
#include "probes/topology/losses.h"

enum pause_cause {
    PAUSE_NONE,
    PAUSE_UNLISTED, /* a pool whose devices are not known */
    PAUSE_INACTIVE,
    PAUSE_ACTIVITY,
    PAUSE_SUSPENDED, /* by device-mapper */
    PAUSE_MOVING,    /* pvmove copies a part of it */
    PAUSE_CHANGING,  /* the admin is giving it other members */
};

/* Why no timing may run. */
struct pause {
    enum pause_cause cause;
    struct activity activity;        /* for PAUSE_ACTIVITY */
    char device[TOPOLOGY_NAME_SIZE]; /* the label of what is suspended, or busy below; else "" */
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
    uint64_t stack;           /* as in struct volume_parts, when this was read */
    uint64_t span_bytes;
    uint64_t resynced_bytes;
    uint64_t failed_slots;
    uint64_t rebuilding_slots;
    unsigned failures; /* times that a member was found to have failed; it only grows */
    bool resyncing;
    bool reshaping;
    bool log_failed;
    bool group_partial; /* LVM has marked a disk of its group as missing */
    struct {
        uint64_t devid;                /* btrfs's */
        char name[TOPOLOGY_NAME_SIZE]; /* where sysfs does not tell it */
        uint64_t data_offset_bytes;
        uint64_t rebuilt_bytes;
    } members[MAX_SLOTS];
};

struct md_memory {
    enum action action;
    bool progress_known;
    double checkpoint_bytes;
    double beyond_bytes;
    uint64_t read_bytes; /* from one member, when the action was first seen */
    bool resumed;        /* it went on where an earlier one had stopped */

    unsigned held_refreshes; /* for which a loss has been taken for a change of level */

    /* As of the last look at the idle array. */
    bool looked;
    enum action last_action;
    uint64_t count;         /* of mismatches */
    uint64_t earlier_count; /* by the parts of a scrub that is not finished */
};

struct lvm_memory {
    uint64_t member_bytes;
    uint64_t explained_bytes;
    unsigned syncing_refreshes;
    double speed;

    uint64_t stack;
    unsigned settling_refreshes;
    struct geometry geometry; /* the last that was read whole */
    uint64_t span_bytes;
    unsigned failures;
    char disks[MAX_SLOTS][TOPOLOGY_NAME_SIZE]; /* under each slot when it was last in sync */
};

/* Zero it once and keep it between refreshes: it remembers who held each slot, which the kernel
 * forgets when a member fails. */
/* NOLINTNEXTLINE(clang-analyzer-optin.performance.Padding): grouped by who sets them */
struct topology_state {
    /* From the caller, before each refresh; and so is facts.declared. */
    struct inspection inspection;     /* the latest; all zero before the first */
    const struct paths *member_paths; /* as in the query; used only during the refresh */

    enum topology_kind kind;
    char path[TOPOLOGY_PATH_SIZE];
    char name[TOPOLOGY_NAME_SIZE];
    char label[TOPOLOGY_NAME_SIZE];
    bool unassembled;    /* as in struct topology_array */
    int64_t now;         /* the Unix time of the refresh */
    uint64_t now_ns;     /* the same on the monotonic clock */
    uint64_t elapsed_ns; /* since the one before; 0 for the first */
    /* readable is left to topology_device_attach(). An empty slot of a mirror that has two members
     * or more is a loss only if losses or declared.disks counts it. */
    struct facts facts;
    struct slot_table slots;
    struct losses losses;
    unsigned vacant_refreshes; /* in a row, for which it was unfilled with nothing being built */
    struct activity activity;  /* the array's own. It always pauses timing. */
    struct scrub last_scrub;   /* a refresh leaves it as it was, unless the source sets it */
    enum read_only read_only;
    struct pause pause;
    /* False if the kernel's word does not show the array to be sound, as when it is inactive or
     * plain. With no finding and no timing either, the status is then unknown. */
    bool health_known;
    bool broken;       /* the kernel has given up on it */
    bool journal_lost; /* so it refuses every write */
    bool sync_unknown; /* only whether its members can be read is known */

    /* What a source keeps for itself from one refresh to the next. */
    union {
        struct btrfs_memory btrfs;
        unsigned zfs_unsound_refreshes;
        struct md_memory md;
        struct lvm_memory lvm;
    } memory;
};
