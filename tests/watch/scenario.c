#include "tests/watch/scenario.h"

#include <stdio.h>
#include <stdlib.h>

#define DEFAULT_INTERVAL_NS (60 * NS_PER_S)
#define DEFAULT_MAX_RATE 20
#define MAX_LEARNING_ROUNDS 400

static void must(bool holds, const char *what)
{
    if (!holds) {
        fprintf(stderr, "cannot %s\n", what);
        abort();
    }
}

static void tell_kernel_facts(struct facts *facts, const struct geometry *geometry)
{
    facts->geometry_given = facts->members_shown = true;
    facts->geometry = *geometry;
    for (unsigned slot = 0; slot < geometry->disks; slot++) {
        struct member_facts *member = &facts->members[slot];
        *member = (struct member_facts){
            .in_sync = true, .readable = true, .data_bytes = geometry->member_bytes};
        snprintf(member->name, sizeof(member->name), "sd%u", slot);
        snprintf(member->id, sizeof(member->id), "disk-%u", slot);
    }
}

static void tell_geometry(struct scenario *scenario)
{
    struct baseline *baseline = calloc(1, sizeof(*baseline));
    must(baseline, "allocate");
    baseline->geometry.candidates[baseline->geometry.count++] = *sim_geometry(scenario->sim);
    baseline->size_bytes = scenario->prober.device->size_bytes;
    watch_restore(scenario->watch, baseline);
    free(baseline);
}

struct scenario *scenario_new(struct sim_config config, enum view view)
{
    struct scenario *scenario = calloc(1, sizeof(*scenario));
    must(scenario, "allocate");
    config.members_visible = view == VIEW_KERNEL;
    scenario->seed = config.seed;
    must(sim_new(&config, &scenario->sim) == 0, "build the array");
    prober_init(&scenario->prober, sim_device(scenario->sim), DEFAULT_MAX_RATE, ~config.seed);
    must(watch_new(&scenario->prober, &scenario->watch) == 0, "allocate");
    scenario->interval_ns = DEFAULT_INTERVAL_NS;
    scenario->when_idle = WHEN_IDLE_PROBE;
    if (view == VIEW_KERNEL)
        tell_kernel_facts(&scenario->facts, sim_geometry(scenario->sim));
    if (view == VIEW_KNOWN)
        tell_geometry(scenario);
    return scenario;
}

void scenario_free(struct scenario *scenario)
{
    if (!scenario)
        return;
    watch_free(scenario->watch);
    sim_free(scenario->sim);
    free(scenario);
}

void scenario_restart(struct scenario *scenario)
{
    struct watch *next;
    uint64_t serial;
    must(watch_new(&scenario->prober, &next) == 0, "allocate");
    watch_restore(next, watch_baseline(scenario->watch, &serial));
    report_restore_watch(next, &scenario->findings);
    watch_free(scenario->watch);
    scenario->watch = next;
    scenario->findings = scenario_report(scenario)->findings;
}

void scenario_round(struct scenario *scenario)
{
    uint64_t wait_ns;
    must(watch_round(scenario->watch, &scenario->facts,
                     &(struct pace){.interval_ns = scenario->interval_ns,
                                    .when_idle = scenario->when_idle,
                                    .slow_ratio = scenario->slow_ratio},
                     &wait_ns) == 0,
         "run a round");
    const struct report *report = scenario_report(scenario);
    scenario->findings = report->findings;
    scenario->status = report->status;
    scenario->round_ended_ns = scenario_now_ns(scenario);
    clock_sleep(scenario->prober.device->clock, wait_ns);
}

enum status scenario_learn(struct scenario *scenario)
{
    for (unsigned round = 0; round < MAX_LEARNING_ROUNDS; round++) {
        scenario_round(scenario);
        if (scenario_report(scenario)->status != STATUS_LEARNING)
            break;
    }
    return scenario_report(scenario)->status;
}

bool scenario_until(struct scenario *scenario, unsigned findings, unsigned max_rounds)
{
    for (unsigned round = 0; round < max_rounds && scenario->findings.count != findings; round++)
        scenario_round(scenario);
    return scenario->findings.count == findings;
}

void scenario_set_dead(struct scenario *scenario, unsigned slot, bool dead)
{
    sim_set_dead(scenario->sim, slot, dead);
    if (scenario->facts.geometry_given)
        scenario->facts.members[slot].in_sync = scenario->facts.members[slot].readable = !dead;
}

const struct report *scenario_report(const struct scenario *scenario)
{
    static _Thread_local struct report report;
    report_from_watch(scenario->watch, &report);
    return &report;
}

uint64_t scenario_now_ns(const struct scenario *scenario)
{
    return clock_now_ns(scenario->prober.device->clock);
}
