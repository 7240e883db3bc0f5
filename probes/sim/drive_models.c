#include "probes/sim/drive.h"

#include <string.h>

#define ROTATION_NS(rpm) (uint32_t)(60 * NS_PER_S / (rpm))
/* Sectors that pass in this time, and a few more so that a switch never just misses. */
#define SKEW(rpm, sectors, us) (uint32_t)((us)*NS_PER_US * (sectors) / ROTATION_NS(rpm) + 4)

/* A present-day drive, from the figures on a data sheet. */
#define MODERN(label, rpm, sectors, min_us, full_us, window)                                       \
    {                                                                                              \
        .name = (label), .capacity_bytes = 1024 * GIB, .queue_window = (window),                   \
        .bus_bytes_per_s = 550000000, .rotation_ns = ROTATION_NS(rpm), .track_sectors = (sectors), \
        .heads = 4, .track_skew_sectors = SKEW(rpm, sectors, (min_us)*3 / 4),                      \
        .cylinder_skew_sectors = SKEW(rpm, sectors, min_us), .command_ns = 20000,                  \
        .head_switch_ns = (min_us)*750, .cylinder_switch_ns = (min_us)*1000,                       \
        .read_ahead_bytes = 256 * KIB, .seek_min_ns = (min_us)*1000,                               \
        .seek_full_ns = (full_us)*1000, .seek_root_share = 0.62F,                                  \
    }

static const struct sim_drive_model models[] = {
    MODERN("5400", 5400, 3250, 1500, 22000, 32),
    MODERN("7200", 7200, 3580, 800, 16000, 32),
    MODERN("7200-fifo", 7200, 3580, 800, 16000, 1),
    MODERN("10k", 10000, 2580, 400, 8000, 32),
    MODERN("15k", 15000, 2190, 200, 6000, 32),
    {
        .name = "flash",
        .capacity_bytes = 1024 * GIB,
        .queue_window = 1,
        .bus_bytes_per_s = 2000000000,
        .flash_latency_ns = 90000,
    },
    {
        .name = "sata-flash",
        .capacity_bytes = 1024 * GIB,
        .queue_window = 1,
        .bus_bytes_per_s = 520000000,
        .flash_latency_ns = 130000,
    },
    /* The IBM 9LZX of the Shear paper, which leaves out command time and cache size. */
    {
        .name = "9lzx",
        .capacity_bytes = UINT64_C(6535) * 10 * 272 * SIM_SECTOR_BYTES,
        .queue_window = 32,
        .bus_bytes_per_s = 80000000,
        .rotation_ns = 6000000,
        .track_sectors = 272,
        .heads = 10,
        .track_skew_sectors = 36,
        .cylinder_skew_sectors = 84,
        .command_ns = 200000,
        .head_switch_ns = 800000,
        .cylinder_switch_ns = 1800000,
        .read_ahead_bytes = 8 * KIB,
        .seek_min_ns = 800000,
        .seek_full_ns = 8000000,
        .seek_root_share = 1,
        .knee_cylinders = 400,
        .seek_knee_ns = 6000000,
    },
    /* The IBM 0661 of Chen and Lee. The share of the root gives their mean seek of 12.5 ms. */
    {
        .name = "lightning",
        .capacity_bytes = UINT64_C(949) * 14 * 48 * SIM_SECTOR_BYTES,
        .queue_window = 1,
        .bus_bytes_per_s = 4000000,
        .rotation_ns = 13900000,
        .track_sectors = 48,
        .heads = 14,
        .cylinder_skew_sectors = 7,
        .seek_min_ns = 2000000,
        .seek_full_ns = 25000000,
        .seek_root_share = 0.616F,
    },
};

const struct sim_drive_model *sim_drive_model_at(unsigned index)
{
    return index < COUNT_OF(models) ? &models[index] : NULL;
}

const struct sim_drive_model *sim_drive_model_find(const char *name)
{
    for (size_t i = 0; i < COUNT_OF(models); i++) {
        if (strcmp(name, models[i].name) == 0)
            return &models[i];
    }
    return NULL;
}
