/* On simulated RAID 5 at the default settings: the reads that it takes to find a fault, the drive
 * time that routine rounds take, and the memory that a month of them takes. */
#include <malloc.h>
#include <stdio.h>

#include "probes/util/stats.h"
#include "tests/watch/weather.h"

#define SEEDS 101
#define MAX_ROUNDS 200
#define DAY_NS (86400 * NS_PER_S)

static const unsigned widths[] = {4, 8, 16};
static const struct {
    const char *name;
    double slowdown; /* 0: dead */
} faults[] = {{"dead", 0}, {"1.3x slower", 1.3}, {"1.5x slower", 1.5}, {"3x slower", 3}};

static struct scenario *learned_array(unsigned disks, uint64_t seed)
{
    struct sim_config config = {.geometry = {.level = LEVEL_RAID5,
                                             .layout = LAYOUT_LEFT_SYMMETRIC,
                                             .disks = disks,
                                             .chunk_bytes = 64 * KIB},
                                .seed = seed,
                                .overhead_ns = 200 * NS_PER_US};
    struct scenario *scenario = scenario_new(config, VIEW_KNOWN);
    scenario_learn(scenario);
    return scenario;
}

/* False unless exactly the right finding opens. */
static bool find(unsigned disks, double slowdown, unsigned seed, double *reads, double *seconds)
{
    CLEANUP(scenario_freep) struct scenario *scenario = learned_array(disks, seed);
    unsigned slot = seed % disks;
    uint64_t reads_before = scenario->prober.reads, began_ns = scenario_now_ns(scenario);
    if (slowdown > 0)
        sim_set_slowdown(scenario->sim, slot, slowdown);
    else
        scenario_set_dead(scenario, slot, true);
    bool found = scenario_until(scenario, 1, MAX_ROUNDS);
    *reads = (double)(scenario->prober.reads - reads_before);
    *seconds = ns_to_seconds(scenario->round_ended_ns - began_ns);
    const struct finding *finding = &scenario->findings.items[0];
    return found && finding_slot_set(finding) == SLOT_BIT(slot) &&
           finding->kind == (slowdown > 0 ? FINDING_SLOW_DISK : FINDING_DEGRADED);
}

static bool bench_fault(const char *name, double slowdown)
{
    double medians[COUNT_OF(widths)];
    unsigned missed = 0;
    printf("%-12s", name);
    for (size_t w = 0; w < COUNT_OF(widths); w++) {
        double reads[SEEDS], seconds[SEEDS];
        for (unsigned seed = 0; seed < SEEDS; seed++)
            missed += !find(widths[w], slowdown, seed, &reads[seed], &seconds[seed]);
        medians[w] = stats_median(reads, SEEDS);
        printf("  %5.0f %5.0f %4.0f s", medians[w], reads[SEEDS * 95 / 100],
               stats_median(seconds, SEEDS));
    }
    /* A twentieth is left for the chance in a median. */
    bool linear = medians[1] <= 2.1 * medians[0] && medians[2] <= 2.1 * medians[1];
    printf("  %u missed%s\n", missed, linear ? "" : ", grows faster than the disks");
    return linear && !missed;
}

static bool bench_drive_time(void)
{
    CLEANUP(scenario_freep) struct scenario *scenario = learned_array(6, 0);
    uint64_t began_ns = scenario_now_ns(scenario), busy_ns = sim_busy_ns(scenario->sim, 0);
    while (scenario_now_ns(scenario) < began_ns + DAY_NS)
        scenario_round(scenario);
    double share = (double)(sim_busy_ns(scenario->sim, 0) - busy_ns) / (double)DAY_NS;
    printf("Routine rounds take %.2f%% of a drive's time\n", 100 * share);
    return share <= 0.005;
}

static bool bench_month(void)
{
    CLEANUP(scenario_freep) struct scenario *scenario = learned_array(6, 0);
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
    printf("Reads to find a fault: median, 95th percentile and median time, over %d seeds\n%-12s",
           SEEDS, "");
    for (size_t w = 0; w < COUNT_OF(widths); w++)
        printf("  %12u disks", widths[w]);
    printf("\n");
    bool met = true;
    for (size_t f = 0; f < COUNT_OF(faults); f++)
        met &= bench_fault(faults[f].name, faults[f].slowdown);
    met &= bench_drive_time();
    met &= bench_month();
    return !met;
}
