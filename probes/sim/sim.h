/* A simulated array in virtual time, behind the device interface. Not thread-safe. */
#pragma once

#include "probes/io/device.h"
#include "probes/layout/geometry.h"

/* The mechanics of one kind of drive; see probes/sim/drive.h. */
struct sim_drive_model;

/* "9lzx", "5400", "7200", "7200-fifo", "10k", "15k" or "flash". NULL for other names. */
const struct sim_drive_model *sim_drive_model_find(const char *name);

struct sim_config {
    /* member_bytes 0 fills the drives. The device shows the array from offset_bytes on. */
    struct geometry geometry;
    uint64_t size_bytes; /* 0: up to the end of the array */
    uint64_t seed;
    const struct sim_drive_model *drive;                 /* NULL: "7200" */
    const struct sim_drive_model *slot_drive[MAX_SLOTS]; /* exceptions to drive */
    bool members_visible;   /* slots are targets too, with their data area at offset 0 */
    bool no_counters;       /* other traffic is invisible, as from another host */
    bool first_leg_only;    /* a controller that does not balance mirrors; else md's policy */
    uint64_t overhead_ns;   /* mean extra time per read in the host, jittered */
    double cache_hit_share; /* of reads that the controller answers at once */
    double written_share;   /* thin: only this leading part reaches the disks. 0: all of it */
};

/* Other traffic: depth processes, each issuing random 4 KiB requests with pauses between them. */
struct sim_load {
    unsigned depth;
    double write_share;
    uint64_t think_ns;
};

struct sim;

int sim_new(const struct sim_config *config, struct sim **sim);
void sim_free(struct sim *sim);

/* Its clock is virtual: a sleep returns at once, and costs little even under load. */
struct device *sim_device(struct sim *sim);

/* Faults, which take effect at once. */
void sim_set_dead(struct sim *sim, unsigned slot, bool dead);
void sim_set_slowdown(struct sim *sim, unsigned slot, double factor);
/* Moves slot onto the drive of host_slot, behind that member's data. */
void sim_share_drive(struct sim *sim, unsigned slot, unsigned host_slot);
void sim_set_load(struct sim *sim, const struct sim_load *load);

/* Time that the slot's drive has spent serving requests. */
uint64_t sim_busy_ns(const struct sim *sim, unsigned slot);
