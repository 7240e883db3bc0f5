/* A simulated array in virtual time, behind the device interface. Not thread-safe. */
#pragma once

#include "probes/io/device.h"
#include "probes/layout/estimate.h"
#include "probes/layout/zones.h"

/* The mechanics of one kind of drive; see probes/sim/drive.h. */
struct sim_drive_model;

/* "5400", "7200", "7200-fifo", "10k", "15k", "flash", "sata-flash", "9lzx" or "lightning"; else
 * NULL. */
const struct sim_drive_model *sim_drive_model_find(const char *name);

/* Which leg of a mirror serves a read. */
enum mirror_policy {
    MIRROR_LIKE_MD,
    MIRROR_FIRST_LEG,
    MIRROR_SHORTEST_QUEUE, /* as the Shear paper assumes */
    MIRROR_NEAREST,        /* MegaRAID: the one whose last read was nearer, unless it is swamped */
    MIRROR_IN_TURN,        /* Smart Array */
};

struct sim_config {
    /* Drives are as large as their members; member_bytes 0 takes the smallest model's size.
     * The device shows the array from offset_bytes on. */
    struct geometry geometry;
    uint64_t size_bytes; /* 0: up to the end of the array */
    uint64_t seed;
    const struct sim_drive_model *drive;                 /* NULL: "7200" */
    const struct sim_drive_model *slot_drive[MAX_SLOTS]; /* exceptions to drive */
    bool members_visible; /* slots are targets too, with their data area at offset 0 */
    bool no_counters;     /* other traffic is invisible, as from another host */
    enum mirror_policy mirrors;
    bool zoned;           /* inner tracks hold half as much as outer ones */
    double empty_share;   /* of each drive, scattered: it knows them to be unwritten, and answers at
                             once */
    uint64_t overhead_ns; /* mean extra time per read in the host, jittered */
    double stall_share;   /* of reads, before whose submission the host loses its processor for
                             milliseconds */
    uint64_t command_ns;  /* the controller takes up one read in so long */
    double cache_hit_share; /* of reads that the controller answers at once */
    double written_share;   /* thin: only this leading part reaches the disks. 0: all of it */

    uint32_t sector_bytes;      /* 0: 512 */
    bool caches_reads;          /* the controller answers a repeat of its last 256 reads */
    uint64_t prefetch_bytes;    /* it also fetches and keeps this much behind each read */
    uint64_t write_cache_bytes; /* write-back; see probes/sim/write.h */
    /* A drive with more to do reports a request only when a later one ends, as a hypervisor or a
     * controller that coalesces interrupts may. */
    bool hold_completions;

    /* RAID 0 or linear with unequal members, if slot_bytes[0] is set. */
    uint64_t slot_bytes[MAX_SLOTS];
    enum zone_layout zone_layout;
    /* With LEVEL_UNKNOWN: the slot of each chunk of the pattern, without redundancy. Copied. */
    const struct suspected_layout *custom;
};

/* Other traffic: depth processes, each issuing random 4 KiB requests with pauses between them.
 * The pauses are exponential with a mean of think_ns. Depth 0 ends it; the most is 256. */
struct sim_load {
    unsigned depth;
    bool stream; /* instead they share one sequential run of 1 MiB requests, as a backup does */
    bool cached; /* a write cache hides them from the array's requests in flight */
    bool unseen; /* they are another volume's, so the array's counters leave them out */
    double write_share;
    uint64_t think_ns;
    uint64_t hot_bytes; /* unless 0, all requests fall in so much at the start, as a journal's do */
};

struct sim;

/* -EINVAL for an array that cannot be built. */
int sim_new(const struct sim_config *config, struct sim **sim);
void sim_free(struct sim *sim);

static inline void sim_freep(struct sim **sim)
{
    sim_free(*sim);
}

/* The geometry as built, with member_bytes. */
const struct geometry *sim_geometry(const struct sim *sim);

/* Its clock is virtual: a sleep returns at once, and costs little even under load. */
struct device *sim_device(struct sim *sim);

/* Faults, which take effect at once. Reads of a dead member, and of lost data, give -EIO. */
void sim_set_dead(struct sim *sim, unsigned slot, bool dead);
/* A spare holds this leading share of the slot, and the rest is still lost. */
void sim_set_rebuilt(struct sim *sim, unsigned slot, double share);
/* The drive takes several more turns, or on flash a few milliseconds, for this share of requests.
 */
void sim_set_retries(struct sim *sim, unsigned slot, double share);
/* The drive reads itself through whenever it is idle, and takes up to step_ns to leave off. 0: it
 * stops. */
void sim_set_scanning(struct sim *sim, unsigned slot, uint64_t step_ns);
void sim_set_slowdown(struct sim *sim, unsigned slot, double factor);
/* Moves slot onto the drive of host_slot, behind that member's data. */
void sim_share_drive(struct sim *sim, unsigned slot, unsigned host_slot);
/* Every read that reaches the member gives -EIO, through the array too. */
void sim_set_failing(struct sim *sim, unsigned slot, bool failing);
/* The drive starts no request for this long; 0 ends the hang. */
void sim_hang(struct sim *sim, unsigned slot, uint64_t duration_ns);
/* Each drive parks or stops after idle_ns without work, and takes spin_up_ns to return. 0: never.
 */
void sim_set_spin_down(struct sim *sim, uint64_t idle_ns, uint64_t spin_up_ns);
void sim_set_load(struct sim *sim, const struct sim_load *load);
/* The other traffic's writes are acknowledged at once while this much has room for them. 0 at
 * first, as with a dead battery. */
void sim_set_load_cache(struct sim *sim, uint64_t bytes);

/* Time that the slot's drive has spent serving requests. It leaves out other traffic during the
 * part of a sleep that was skipped. */
uint64_t sim_busy_ns(const struct sim *sim, unsigned slot);

/* How often the slot's drive has come back from its rest. */
unsigned sim_wake_ups(const struct sim *sim, unsigned slot);
