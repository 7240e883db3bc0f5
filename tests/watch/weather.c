#include "tests/watch/weather.h"

#include <math.h>
#include <stdio.h>

/* Just under the four and a half intervals that make a finding. */
#define LONGEST_SLOWDOWN_SECONDS 260
#define DRIFT_SHARE 0.2
#define DRIFT_PERIOD_SECONDS (90 * 86400.0)

static double log_uniform(struct rng *rng, double low, double high)
{
    return low * pow(high / low, rng_unit(rng));
}

static void change_load(struct weather *weather, uint64_t now_ns)
{
    struct rng *rng = &weather->rng;
    struct sim_load load = {0};
    weather->loaded = !weather->loaded;
    if (weather->loaded) {
        unsigned disks = sim_geometry(weather->scenario->sim)->disks;
        load.depth = (unsigned)log_uniform(rng, 1, 5.0 * disks);
        load.write_share = rng_below(rng, 2) ? 0.3 : 0;
        load.think_ns = rng_below(rng, 2) ? rng_below(rng, 50 * NS_PER_MS) : 0;
    }
    sim_set_load(weather->scenario->sim, &load);
    weather->load_changes_ns =
        now_ns + seconds_to_ns(log_uniform(rng, 1, weather->loaded ? 3600 : 4 * 3600));
}

static void change_slowdown(struct weather *weather, uint64_t now_ns)
{
    struct sim *sim = weather->scenario->sim;
    struct rng *rng = &weather->rng;
    unsigned disks = sim_geometry(sim)->disks, slowed = (unsigned)rng_below(rng, disks);
    double drift = 1 + DRIFT_SHARE * sin(2 * M_PI * ns_to_seconds(now_ns) / DRIFT_PERIOD_SECONDS);
    weather->slowed = !weather->slowed;
    for (unsigned slot = 0; slot < disks; slot++)
        sim_set_slowdown(sim, slot,
                         weather->slowed && slot == slowed ? drift * log_uniform(rng, 1.3, 5)
                                                           : drift);
    double seconds =
        weather->slowed ? LONGEST_SLOWDOWN_SECONDS * rng_unit(rng) : 600 + 8 * 3600 * rng_unit(rng);
    weather->slowdown_changes_ns = now_ns + seconds_to_ns(seconds);
}

static void update(void *context, const char *stage, uint64_t reads)
{
    (void)stage;
    (void)reads;
    struct weather *weather = context;
    uint64_t now_ns = scenario_now_ns(weather->scenario);
    if (now_ns >= weather->load_changes_ns)
        change_load(weather, now_ns);
    if (now_ns >= weather->slowdown_changes_ns)
        change_slowdown(weather, now_ns);
}

void weather_start(struct weather *weather, struct scenario *scenario, uint64_t seed)
{
    *weather = (struct weather){.scenario = scenario, .rng = {seed}};
    weather->loaded = rng_below(&weather->rng, 2);
    weather->slowed = rng_below(&weather->rng, 4);
    scenario->prober.progress = update;
    scenario->prober.progress_context = weather;
}

unsigned weather_endure(struct weather *weather, uint64_t duration_ns)
{
    struct scenario *scenario = weather->scenario;
    unsigned opened = 0;
    for (uint64_t end_ns = scenario_now_ns(scenario) + duration_ns;
         scenario_now_ns(scenario) < end_ns;) {
        unsigned before = scenario->findings.count;
        update(weather, NULL, 0);
        scenario_round(scenario);
        if (scenario->findings.count <= before)
            continue;
        char text[GEOMETRY_TEXT_SIZE];
        fprintf(stderr, "%s%s, day %.2f: %s\n", geometry_text(sim_geometry(scenario->sim), text),
                scenario->facts.geometry_given ? "" : ", hidden",
                ns_to_seconds(scenario_now_ns(scenario)) / 86400,
                scenario->findings.items[scenario->findings.count - 1].summary);
        opened++;
    }
    return opened;
}
