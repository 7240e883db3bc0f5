/* What the parts of a round share. */
#pragma once

#include "probes/measure/columns.h"

struct rig {
    struct prober *prober;
    struct columns columns;
    double position;                /* about where the heads are */
    double pace_seconds[MAX_SLOTS]; /* by slot: a typical read just now; 0 if not known */
    double unqueued_seconds;        /* about what a read takes that does not wait */
    double learned_seconds;         /* the same by the baseline; 0 without one */
    bool disturbed;                 /* this round's reads have met other traffic */
};

/* Quicker drives have no head to wait for, so reads on them do not collide. */
#define MECHANICAL_SECONDS 0.002

/* The pace of the slowest of these slots. */
static inline double rig_pace_seconds(const struct rig *rig, uint64_t slots)
{
    double slowest = 0;
    FOR_EACH_SLOT (slot, slots)
        slowest = rig->pace_seconds[slot] > slowest ? rig->pace_seconds[slot] : slowest;
    return slowest;
}
