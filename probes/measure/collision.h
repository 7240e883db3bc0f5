/* The layout probe, and between neighbours the boundary probe. A few reads, the blockers, keep one
 * column's disk busy. A moment later each victim column gets a read half a stroke away. A victim on
 * the same disk ends after all blockers, however the drive orders its queue; the others do not
 * wait. */
#pragma once

#include "probes/measure/columns.h"

struct collision_probe {
    unsigned blocker;    /* a column */
    uint64_t victims;    /* a set of columns, which may hold the blocker */
    double position;     /* about where the heads are */
    double seek_seconds; /* a typical read of the disk under the blockers */
    bool heavy;          /* beside other traffic, the head takes longer to reach the blockers */
};

/* As many of the victims as fit in one batch under the rate cap, and at least one. */
uint64_t collision_fit(const struct prober *prober, const struct columns *columns,
                       const struct collision_probe *probe);

/* Runs one batch, whose victims must fit, and puts each one's time in seconds[column]. The control,
 * with blocked false, leaves the blockers out. */
int collision_measure(struct prober *prober, const struct columns *columns,
                      const struct collision_probe *probe, bool blocked, double *seconds);
