/* The timing of one drive: seek, rotation, transfer and read-ahead. It has no queue and no clock,
 * so it serves virtual and real time alike. */
#pragma once

#include "probes/util/basics.h"

#define SIM_SECTOR_BYTES 512
#define SIM_DRIVE_SEGMENTS 8

struct sim_drive_model {
    const char *name;
    uint64_t capacity_bytes;
    uint64_t bus_bytes_per_s;  /* for data that needs no platter */
    unsigned queue_window;     /* it picks the nearest of this many waiting requests */
    uint32_t flash_latency_ns; /* overlaps between requests, so the caller adds it */

    uint32_t rotation_ns; /* 0 for flash, which has none of what follows */
    uint32_t track_sectors;
    uint32_t heads;
    uint32_t track_skew_sectors;
    uint32_t cylinder_skew_sectors;
    uint32_t command_ns; /* before the arm moves */
    uint32_t head_switch_ns;
    uint32_t cylinder_switch_ns;
    uint32_t read_ahead_bytes;

    /* Up to the knee, seek time blends the root of the distance with the distance. Beyond it,
     * it is linear. */
    uint32_t seek_min_ns;
    uint32_t seek_full_ns;
    float seek_root_share;
    uint32_t knee_cylinders; /* 0: no knee */
    uint32_t seek_knee_ns;
};

/* NULL for an unknown name, and past the last index. */
const struct sim_drive_model *sim_drive_model_find(const char *name);
const struct sim_drive_model *sim_drive_model_at(unsigned index);

/* A request, and where on the platters it starts. */
struct sim_access {
    uint64_t offset_bytes;
    uint32_t bytes;
    bool write;
    uint32_t cylinder, head, sector;
    uint32_t track_sectors; /* there */
    uint32_t angle_ns;
};

struct sim_drive {
    const struct sim_drive_model *model;
    double slowdown; /* multiplies every service time */
    bool
        zoned; /* the model's track is the mean, from a third more outside to a third less inside */
    uint64_t capacity_bytes;

    uint32_t phase_ns;
    uint32_t cylinder, head;
    double sector_ns;
    float knee_cylinders, root_ns, short_slope_ns, long_slope_ns;

    /* What it has read, or reads ahead. The newest passed stream_bytes at stream_ns. */
    struct sim_segment {
        uint64_t start_bytes, end_bytes;
    } segments[SIM_DRIVE_SEGMENTS];
    unsigned newest;
    uint64_t stream_bytes, stream_ns;
};

/* capacity_bytes 0 is the model's. A full stroke takes as long at any capacity. phase turns the
 * platters: drives with the same phase are synchronised. */
void sim_drive_init(struct sim_drive *drive, const struct sim_drive_model *model,
                    uint64_t capacity_bytes, uint64_t phase);
void sim_drive_resize(struct sim_drive *drive, uint64_t capacity_bytes);

struct sim_access sim_drive_access(const struct sim_drive *drive, uint64_t offset_bytes,
                                   uint32_t bytes, bool write);

/* The index of the waiting access that the drive would reach first. count is at least 1. */
size_t sim_drive_nearest(const struct sim_drive *drive, const struct sim_access *const *waiting,
                         size_t count, uint64_t now_ns);

/* Serves the access from now_ns on, and returns how long that takes. */
uint64_t sim_drive_serve(struct sim_drive *drive, const struct sim_access *access, uint64_t now_ns);
