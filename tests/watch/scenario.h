/* A watch on a simulated array, for tests and benchmarks. */
#pragma once

#include "probes/report/timing.h"
#include "probes/sim/sim.h"

enum view {
    VIEW_KERNEL, /* md, with its members in sight */
    VIEW_KNOWN,  /* hidden, with the geometry that an earlier search found */
    VIEW_HIDDEN, /* hidden, with nothing known */
};

struct scenario {
    struct sim *sim;
    uint64_t seed;
    struct prober prober;
    struct facts facts;
    struct watch *watch;
    uint64_t interval_ns;
    enum when_idle when_idle; /* WHEN_IDLE_PROBE at first */
    double slow_ratio;
    uint64_t round_ended_ns;
    /* After the latest round. */
    struct findings findings;
    enum status status;
};

/* At the default settings. These functions abort on errors. */
struct scenario *scenario_new(struct sim_config config, enum view view);
void scenario_free(struct scenario *scenario);

static inline void scenario_freep(struct scenario **scenario)
{
    scenario_free(*scenario);
}

/* Replaces the watch by one that starts from what the daemon would have saved. */
void scenario_restart(struct scenario *scenario);

/* Runs a round and waits for the next. */
void scenario_round(struct scenario *scenario);

/* Rounds until the status is no longer "learning"; returns it. */
enum status scenario_learn(struct scenario *scenario);

/* Rounds until there are this many findings. False if the rounds ran out first. */
bool scenario_until(struct scenario *scenario, unsigned findings, unsigned max_rounds);

/* Kills or revives a member, and tells the watch if the kernel would. */
void scenario_set_dead(struct scenario *scenario, unsigned slot, bool dead);

/* Valid until the next call. */
const struct report *scenario_report(const struct scenario *scenario);

uint64_t scenario_now_ns(const struct scenario *scenario);
