/* A simulated drive in real time: threads queue at it, and each sleeps until it has been served. */
#pragma once

#include <pthread.h>

#include "probes/sim/drive.h"

struct request;

struct spindle {
    struct sim_drive drive;
    pthread_mutex_t lock;
    struct request *waiting; /* oldest first */
    bool busy;
};

void spindle_init(struct spindle *spindle, const struct sim_drive_model *model,
                  uint64_t capacity_bytes, uint64_t phase);

/* Returns when the drive would have finished this request, and those that it chose to put first. */
void spindle_pass(struct spindle *spindle, uint64_t offset_bytes, uint32_t bytes, bool write,
                  double slowdown);
