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

/* The mounts of a btrfs file system, as this process sees them. */
struct mounts {
    unsigned count;
    unsigned writable; /* by their own flags, which in a sandbox tell nothing */
    bool read_only;    /* the file system itself */
    char point[128];   /* of the first; "" unless it can be pasted into a shell */
};

/* Whether btrfs has stopped taking writes by itself. */
enum forced {
    FORCED_NO,
    FORCED_MAYBE, /* a sandbox hides whether the admin has remounted it */
    FORCED_YES,
};

struct btrfs_condition {
    /* If chunks in use survive fewer losses than the file system is meant to: the names of both
     * profiles, and whether data, metadata or both must be converted. */
    const char *weak_profile;
    const char *due_profile[2]; /* for data and for metadata; NULL where nothing is weak */
    bool unprotected;           /* the weak ones survive no loss */
    enum forced forced;
    bool scrubbed; /* a scrub has just ended that read every copy */
};

struct btrfs_memory {
    bool was_writable;
    unsigned writable_mounts; /* at that time */

    /* For telling a scrub by its traces. */
    bool counted;
    uint64_t reads;
    uint64_t read_bytes;
    uint64_t bad_copies;     /* that btrfs has met, in all */
    uint64_t latest_bytes;   /* that the last refresh saw read in bulk */
    uint64_t scrubbed_bytes; /* and the sum of those, while there were traces */
    unsigned traced_refreshes;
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

/* What device-mapper tells root of a volume. */
struct mapper_status {
    int64_t time; /* Unix time at which it said so; 0 if it has not */
    bool scrubbing;
    bool counted; /* it is idle, and these are the mismatches if its last action was a check */
    uint64_t mismatches;
    bool cache_failed;
};

/* What only the disks or a tool can tell. Plain data, from topology_device_inspect(). */
struct inspection {
    bool tried;
    int error; /* of the latest attempt, which has left the rest as it was */
    enum health health;
    struct activity activity;
    struct scrub last_scrub;
    struct slot_table slots; /* where a tool lists them */
    int64_t listed;          /* the Unix time of that list */
    bool secondhand;         /* it is the collector's */
    bool spare_in_use;
    bool has_data_errors;
    uint64_t data_errors;     /* 0 if their number is not known */
    uint64_t resilver_errors; /* of one that no scrub has followed */

    struct mounts mounts;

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
    char unreadable_cache[TOPOLOGY_NAME_SIZE]; /* that part of the cache over it; else "" */
    struct mapper_status mapper;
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
    double scrubbed_bytes; /* moved by the volume itself since its mismatches were last told */
    bool scrub_seen;       /* by device-mapper, since then */
    int64_t told;

    uint64_t stack;
    unsigned settling_refreshes;
    struct geometry geometry; /* the last that was read whole */
    uint64_t span_bytes;
    unsigned failures;
    char disks[MAX_SLOTS][TOPOLOGY_NAME_SIZE]; /* under each slot when it was last in sync */
    uint64_t sole_slots;                       /* those that had no other disk */
};

/* Sectors that so many members have in their bad-block lists that none can serve them. */
struct lost_stripe {
    uint64_t slots;  /* of the members that list any; 0 if there are none */
    uint64_t sector; /* the first, counted from the start of a member's data */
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
    bool broken;                        /* the kernel has given up on it */
    bool journal_lost;                  /* so it refuses every write */
    bool sync_unknown;                  /* only whether its members can be read is known */
    char container[TOPOLOGY_NAME_SIZE]; /* of an IMSM or DDF volume; else "" */
    struct lost_stripe lost_stripe;
    char cached_volume[TOPOLOGY_NAME_SIZE]; /* the label of the volume with a cache over this */
    struct btrfs_condition btrfs;

    /* What a source keeps for itself from one refresh to the next. */
    union {
        struct btrfs_memory btrfs;
        unsigned zfs_unsound_refreshes;
        struct md_memory md;
        struct lvm_memory lvm;
    } memory;
};
