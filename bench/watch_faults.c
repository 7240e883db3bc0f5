/* On simulated volumes at the default settings: the reads and the time that it takes to find a
 * fault, the drive time that routine rounds take, and the memory that a month of them takes. */
#include <malloc.h>
#include <math.h>
#include <stdio.h>

#include "probes/layout/map.h"
#include "probes/sim/drive.h"
#include "probes/util/stats.h"
#include "tests/watch/weather.h"

#define SEEDS 61
#define LOST_IN_USE_SECONDS 90
#define REPORTED_FIRST_LOOK_READS 600
#define MAX_ROUNDS 200
#define DAY_NS (86400 * NS_PER_S)

static const struct volume {
    const char *name;
    enum level level;
    unsigned disks;
    const char *drive;
    unsigned requests_per_second; /* of the other traffic, for each disk */
} volumes[] = {
    {"RAID 5 of 4, idle", LEVEL_RAID5, 4, "7200", 0},
    {"RAID 5 of 8, idle", LEVEL_RAID5, 8, "7200", 0},
    {"RAID 5 of 16, idle", LEVEL_RAID5, 16, "7200", 0},
    {"RAID 5 of 6, light load", LEVEL_RAID5, 6, "7200", 6},
    {"RAID 5 of 6, busy", LEVEL_RAID5, 6, "10k", 20},
    {"RAID 1, light load", LEVEL_RAID1, 2, "7200", 6},
    {"RAID 10 of 4, busy", LEVEL_RAID10, 4, "10k", 20},
    {"RAID 5 of 4, flash, busy", LEVEL_RAID5, 4, "sata-flash", 100},
};

/* 0 is a lost member. The coverage speaks of that and of one that is twice as slow. */
static const double slowdowns[] = {0, 1.5, 2};

static struct scenario *new_array(const struct volume *volume, uint64_t seed, enum view view)
{
    struct sim_config config = {
        .geometry = {.level = volume->level,
                     .layout = layout_default(volume->level),
                     .disks = volume->disks,
                     .chunk_bytes = level_has_chunks(volume->level) ? 256 * KIB : 0},
        .drive = sim_drive_model_find(volume->drive),
        .mirrors = seed / 2 % 2 ? MIRROR_NEAREST : MIRROR_IN_TURN,
        .seed = seed};
    config.overhead_ns = (config.drive->rotation_ns ? 200 : 20) * NS_PER_US;
    struct scenario *scenario = scenario_new(config, view);
    if (volume->requests_per_second)
        sim_set_load(scenario->sim,
                     &(struct sim_load){.depth = 2 * volume->disks,
                                        .write_share = 0.3,
                                        .think_ns = 2 * NS_PER_S / volume->requests_per_second});
    return scenario;
}

static struct scenario *learned_array(const struct volume *volume, uint64_t seed)
{
    struct scenario *scenario = new_array(volume, seed, VIEW_KNOWN);
    scenario_learn(scenario);
    return scenario;
}

/* Until the status is ok: the calibration, and the look for lost and shared members. */
static bool bench_reported(void)
{
    double reads[COUNT_OF(volumes) * SEEDS];
    for (unsigned i = 0; i < COUNT_OF(reads); i++) {
        CLEANUP(scenario_freep)
        struct scenario *scenario = new_array(&volumes[i / SEEDS], i, VIEW_HIDDEN);
        const struct geometry *geometry = sim_geometry(scenario->sim);
        struct declared *reported = &scenario->facts.reported;
        *reported = (struct declared){.level = geometry->level,
                                      .disks = geometry->disks,
                                      .chunk_bytes = geometry->chunk_bytes};
        if (level_parities(geometry->level))
            layout_name(geometry, reported->layout);
        reads[i] =
            scenario_learn(scenario) == STATUS_OK ? (double)scenario->prober.reads : INFINITY;
    }
    double median = stats_median(reads, COUNT_OF(reads));
    printf("With a controller's report, the first look takes %.0f reads at the median\n", median);
    return median <= REPORTED_FIRST_LOOK_READS;
}

struct outcome {
    double reads[SEEDS], seconds[SEEDS];
    unsigned missed, overdue;
};

static void find(const struct volume *volume, double slowdown, unsigned seed,
                 struct outcome *outcome)
{
    CLEANUP(scenario_freep) struct scenario *scenario = learned_array(volume, seed);
    struct rng rng = {seed};
    unsigned slot = seed % volume->disks;
    scenario_until(scenario, 1, 10);
    double promised = scenario_report(scenario)
                          ->coverage[slowdown > 0 ? COVER_SLOW_DISK : COVER_DEGRADED]
                          .within_seconds;
    /* No read tells when in the wait for this round the fault began. */
    uint64_t began_ns = scenario->round_ended_ns +
                        rng_below(&rng, scenario_now_ns(scenario) - scenario->round_ended_ns);
    uint64_t reads_before = scenario->prober.reads;
    sim_set_slowdown(scenario->sim, slot, slowdown > 0 ? slowdown : 1);
    scenario_set_dead(scenario, slot, slowdown == 0);
    bool found = scenario_until(scenario, 1, MAX_ROUNDS);
    const struct finding *finding = &scenario->findings.items[0];
    outcome->reads[seed] = (double)(scenario->prober.reads - reads_before);
    outcome->seconds[seed] = ns_to_seconds(scenario->round_ended_ns - began_ns);
    outcome->overdue += (slowdown == 0 || slowdown >= 2) && outcome->seconds[seed] > promised;
    outcome->missed += !found || !(finding_slot_set(finding) & SLOT_BIT(slot)) ||
                       finding->slot_count > map_copies(sim_geometry(scenario->sim)) ||
                       finding->kind != (slowdown > 0 ? FINDING_SLOW_DISK : FINDING_DEGRADED);
}

static bool bench_faults(void)
{
    double in_use[COUNT_OF(volumes) * SEEDS], narrower[COUNT_OF(slowdowns)] = {0};
    size_t losses = 0;
    unsigned missed = 0, overdue = 0;
    bool linear = true;
    printf("Median reads, median time and 95th percentile of the time, over %d "
           "seeds\n%-26s%22s%22s%22s\n",
           SEEDS, "", "lost", "1.5 times slower", "2 times slower");
    for (const struct volume *volume = volumes; volume < volumes + COUNT_OF(volumes); volume++) {
        printf("%-26s", volume->name);
        for (size_t i = 0; i < COUNT_OF(slowdowns); i++) {
            struct outcome outcome = {0};
            for (unsigned seed = 0; seed < SEEDS; seed++)
                find(volume, slowdowns[i], seed, &outcome);
            for (unsigned seed = 0; seed < SEEDS && !i && volume->requests_per_second; seed++)
                in_use[losses++] = outcome.seconds[seed];
            double reads = stats_median(outcome.reads, SEEDS);
            printf("  %6.0f %4.0f s %4.0f s", reads, stats_median(outcome.seconds, SEEDS),
                   stats_quantile(outcome.seconds, SEEDS, 0.95));
            /* The idle volumes double in width. A twentieth is left for the chance in a median. */
            linear &= volume->requests_per_second || narrower[i] == 0 || reads <= 2.1 * narrower[i];
            narrower[i] = reads;
            missed += outcome.missed;
            overdue += outcome.overdue;
        }
        printf("\n");
    }
    unsigned promises = 2 * COUNT_OF(volumes) * SEEDS;
    double median = stats_median(in_use, losses);
    printf("%u missed; %u of %u later than the coverage said%s\n", missed, overdue, promises,
           linear ? "" : "; the reads grow faster than the disks");
    printf("A lost member of a volume in use is found in %.0f s at the median\n", median);
    return linear && !missed && 20 * overdue <= promises && median <= LOST_IN_USE_SECONDS;
}

static const struct volume six_idle_disks = {"", LEVEL_RAID5, 6, "7200", 0};

static bool bench_drive_time(void)
{
    CLEANUP(scenario_freep) struct scenario *scenario = learned_array(&six_idle_disks, 0);
    uint64_t began_ns = scenario_now_ns(scenario), busy_ns = sim_busy_ns(scenario->sim, 0);
    while (scenario_now_ns(scenario) < began_ns + DAY_NS)
        scenario_round(scenario);
    double share = (double)(sim_busy_ns(scenario->sim, 0) - busy_ns) / (double)DAY_NS;
    printf("Routine rounds take %.2f%% of a drive's time\n", 100 * share);
    return share <= 0.005;
}

static bool bench_month(void)
{
    CLEANUP(scenario_freep) struct scenario *scenario = learned_array(&six_idle_disks, 0);
    struct weather weather;
    weather_start(&weather, scenario, 0);
    weather_endure(&weather, DAY_NS);
    struct mallinfo2 first = mallinfo2();
    weather_endure(&weather, 30 * DAY_NS);
    struct mallinfo2 last = mallinfo2();
    size_t before = first.uordblks + first.hblkhd, after = last.uordblks + last.hblkhd;
    printf("Heap in use: %zu KiB after a day, %zu KiB after a month more\n", before / 1024,
           after / 1024);
    return after <= before + before / 20;
}

int main(void)
{
    bool met = bench_faults();
    met &= bench_reported();
    met &= bench_drive_time();
    met &= bench_month();
    return !met;
}
