#include "tests/watch/weather.h"

#include <math.h>
#include <stdio.h>

/* Slowdowns last from a second to an hour, whatever the watch takes for lasting. One that is over
 * within the first must not be reported, and a finding must close within the second of its end. */
#define BRIEF_SECONDS 240
#define CLOSING_SECONDS (3 * 3600)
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
        load.stream = rng_below(rng, 5) == 0;
        load.depth = load.stream ? MIN(load.depth, 2) : load.depth;
        load.unseen = rng_below(rng, 5) == 0;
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
    double seconds = weather->slowed ? log_uniform(rng, 1, 3600) : 600 + 8 * 3600 * rng_unit(rng);
    weather->slowdowns += weather->slowed;
    if (weather->slowed && seconds > BRIEF_SECONDS) {
        weather->long_slowdowns++;
        weather->slow_slots =
            (now_ns < weather->excused_until_ns ? weather->slow_slots : 0) | SLOT_BIT(slowed);
        weather->excused_until_ns = now_ns + seconds_to_ns(seconds + CLOSING_SECONDS);
    }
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

/* Timing numbers a hidden array's slots in its own way. */
static bool is_excused(const struct weather *weather, const struct finding *finding)
{
    return (finding->kind == FINDING_SLOW_DISK || finding->kind == FINDING_HETEROGENEOUS) &&
           scenario_now_ns(weather->scenario) < weather->excused_until_ns &&
           (finding_slot_set(finding) & weather->slow_slots ||
            !weather->scenario->facts.geometry_given);
}

static void judge(struct weather *weather, unsigned findings_before)
{
    const struct scenario *scenario = weather->scenario;
    const struct findings *findings = &scenario->findings;
    const struct finding *wrong = NULL;
    char text[GEOMETRY_TEXT_SIZE];
    for (const struct finding *each = findings->items; each < findings->items + findings->count;
         each++)
        wrong = is_excused(weather, each) ? wrong : each;
    weather->slowdown_findings += !wrong && findings->count > findings_before;
    if (wrong && !weather->is_wrong) {
        fprintf(stderr, "%s%s, seed %u, day %.2f: %s\n",
                geometry_text(sim_geometry(scenario->sim), text),
                scenario->facts.geometry_given ? "" : ", hidden", (unsigned)scenario->seed,
                ns_to_seconds(scenario_now_ns(scenario)) / 86400, wrong->summary);
        weather->false_findings++;
    }
    weather->is_wrong = wrong;
}

void weather_endure(struct weather *weather, uint64_t duration_ns)
{
    struct scenario *scenario = weather->scenario;
    for (uint64_t now_ns = scenario_now_ns(scenario), end_ns = now_ns + duration_ns;
         now_ns < end_ns; now_ns = scenario_now_ns(scenario)) {
        unsigned before = scenario->findings.count;
        update(weather, NULL, 0);
        scenario_round(scenario);
        judge(weather, before);
        uint64_t calm_ns = weather->loaded ? 0 : scenario_now_ns(scenario) - now_ns;
        weather->calm_ns += calm_ns;
        weather->blind_ns += scenario->status == STATUS_UNKNOWN ? calm_ns : 0;
    }
}
