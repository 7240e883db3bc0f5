#include "cli/scan/offline.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "cli/output.h"
#include "probes/layout/map.h"
#include "probes/sim/sim.h"

#define FAULTY_SLOT 1
#define SLOWDOWN 2

bool offline_parse_fault(const char *name, enum simulated_fault *fault)
{
    static const char *const names[] = {"healthy", "dead", "slow", "shared"};
    for (*fault = SIMULATED_HEALTHY; *fault < COUNT_OF(names); ++*fault)
        if (!name || strcmp(name, names[*fault]) == 0)
            return true;
    return output_refuse("--simulate takes healthy, dead, slow or shared, not '%s'", name);
}

static bool build(const struct subject_options *options, enum simulated_fault fault,
                  struct sim **sim)
{
    struct declared declared = options->declared;
    struct sim_config config = {.seed = options->seed, .mirrors = MIRROR_NEAREST, .zoned = true};
    declared.level = declared.level ?: LEVEL_RAID5;
    declared.disks = declared.disks
                         ?: declared.level == LEVEL_RAID1                 ? 2
                        : level_of_span(declared.level) == declared.level ? 6
                                                                          : 12;
    declared.chunk_bytes = declared.chunk_bytes ?: 64 * KIB;
    if (!declared_geometry(&declared, &config.geometry) || geometry_problem(&config.geometry))
        return output_refuse("no such array can exist: %s",
                             geometry_problem(&config.geometry) ?: "its level has no such layout");
    config.geometry.offset_bytes = options->offset_bytes;
    if (fault && config.geometry.disks <= FAULTY_SLOT)
        return output_refuse("a simulated fault needs two disks or more");
    int r = sim_new(&config, sim);
    if (r < 0)
        return output_refuse("cannot simulate that array: %s", strerror(-r));
    sim_set_dead(*sim, FAULTY_SLOT % config.geometry.disks, fault == SIMULATED_DEAD);
    if (fault == SIMULATED_SLOW)
        sim_set_slowdown(*sim, FAULTY_SLOT, SLOWDOWN);
    if (fault == SIMULATED_SHARED)
        sim_share_drive(*sim, FAULTY_SLOT,
                        config.geometry.disks > 2 ? config.geometry.disks - 1 : 0);
    return true;
}

bool offline_simulate(struct scan *scan, enum simulated_fault fault)
{
    CLEANUP(sim_freep) struct sim *sim = NULL;
    struct subject_options options = scan->options.subject;
    subject_options_settle(&options);
    if (!build(&options, fault, &sim))
        return false;
    struct subject *subject = calloc(1, sizeof(*subject));
    int r = -ENOMEM;
    if (subject) {
        subject->options = (struct subject_options){
            .path = "simulated", .max_rate = options.max_rate, .seed = options.seed};
        subject->facts.hints.controller = CONTROLLER_MEGARAID;
        prober_init(&subject->prober, sim_device(sim), options.max_rate, options.seed);
        r = scan_run(scan, subject);
    }
    free(subject);
    return r == 0 || output_refuse("the simulated scan failed: %s", strerror(-r));
}
