/* A simulated array of the paper's drives, with a prober on it. */
#pragma once

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "probes/io/prober.h"
#include "probes/sim/sim.h"

#define assert_near(value, expected, share)                                                        \
    assert_float_equal((float)(value), (float)(expected), (float)((share) * (double)(expected)))

struct rig {
    struct sim *sim;
    struct prober prober;
};

static inline struct geometry array_of(enum level level, unsigned layout, unsigned disks,
                                       unsigned chunk_kib)
{
    return (struct geometry){
        .level = level, .layout = layout, .disks = disks, .chunk_bytes = chunk_kib * KIB};
}

static inline void rig_open(struct rig *rig, struct sim_config config)
{
    if (!config.drive)
        config.drive = sim_drive_model_find("9lzx");
    assert_int_equal(sim_new(&config, &rig->sim), 0);
    prober_init(&rig->prober, sim_device(rig->sim), 0, config.seed + 1);
}

static inline bool lists_truth(const struct estimate *estimate, struct geometry truth)
{
    return estimate_lists(estimate, &truth);
}
