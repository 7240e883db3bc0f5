/* Decides which members' speed to look into, and keeps the verdicts. Routine sweeps feed a running
 * sum for each member; one that climbs starts a test on fresh reads against a few peers. */
#pragma once

#include "probes/infer/speed.h"
#include "probes/measure/latency.h"
#include "probes/watch/baseline.h"
#include "probes/watch/rig.h"

enum speed_fault {
    SPEED_SLOW,   /* slower than its baseline and its peers */
    SPEED_UNEVEN, /* unlike its peers from the first look */
    SPEED_FAULT_COUNT,
};

struct member_speed {
    double sum[SPEED_FAULT_COUNT];   /* of evidence against what is believed */
    double ratio[SPEED_FAULT_COUNT]; /* behind an open fault; 0 if not known */

    enum speed_fault question;
    enum stride stride;
    struct speed_test test;
    uint64_t began_ns;
};

struct speeds {
    uint64_t faulty[SPEED_FAULT_COUNT];
    uint64_t tested;
    struct member_speed members[MAX_SLOTS];
};

void speeds_forget(struct speeds *speeds, uint64_t slots);

/* Weighs one routine sweep against the baselines. */
void speeds_screen(struct speeds *speeds, const struct rig *rig, const struct baseline *baseline,
                   uint64_t among, const struct sweep *sweep);

/* Starts a test if the slot's new baseline, with this relative error, stands out among the others.
 */
void speeds_screen_baseline(struct speeds *speeds, const struct rig *rig,
                            const struct baseline *baseline, uint64_t among, unsigned slot,
                            double error);

/* Takes one look at each member in question. A fault opens only after lasting_ns. */
int speeds_follow_up(struct speeds *speeds, struct rig *rig, const struct baseline *baseline,
                     uint64_t among, uint64_t lasting_ns);

/* The slots being tested for this fault, not for its end. */
uint64_t speeds_suspected(const struct speeds *speeds, enum speed_fault fault);
