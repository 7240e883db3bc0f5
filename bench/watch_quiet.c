/* False findings on healthy simulated arrays, and how much of the time the watch could tell, at the
 * default settings. Usage: watch_quiet [ARRAY-YEARS] */
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>

#include "probes/sim/drive.h"
#include "tests/watch/weather.h"

#define ARRAYS 120
#define THREADS 2
#define MOST_BLIND 0.1
#define YEAR_SECONDS (365.25 * 86400)

static const struct geometry geometries[] = {
    {.level = LEVEL_RAID1, .disks = 2},
    {.level = LEVEL_RAID0, .disks = 4, .chunk_bytes = 64 * KIB},
    {.level = LEVEL_RAID5, .layout = LAYOUT_LEFT_SYMMETRIC, .disks = 3, .chunk_bytes = 512 * KIB},
    {.level = LEVEL_RAID5, .layout = LAYOUT_LEFT_ASYMMETRIC, .disks = 6, .chunk_bytes = 64 * KIB},
    {.level = LEVEL_RAID6, .layout = LAYOUT_LEFT_SYMMETRIC, .disks = 8, .chunk_bytes = 256 * KIB},
    {.level = LEVEL_RAID10, .layout = LAYOUT_NEAR(2), .disks = 4, .chunk_bytes = 512 * KIB},
    {.level = LEVEL_RAID4, .disks = 4, .chunk_bytes = 128 * KIB},
    {.level = LEVEL_RAID10, .layout = LAYOUT_FAR(2), .disks = 4, .chunk_bytes = 512 * KIB},
};
static const char *const drives[] = {"7200",      "15k",        "5400", "10k",
                                     "7200-fifo", "sata-flash", "flash"};

static struct {
    uint64_t each_ns;
    atomic_uint next, findings, slowdowns, long_slowdowns, slowdown_findings;
    _Atomic uint64_t reads, member_minutes, calm_seconds, blind_seconds;
} run;

static void *work(void *unused)
{
    for (unsigned i; (i = run.next++) < ARRAYS;) {
        struct sim_config config = {.geometry = geometries[i % COUNT_OF(geometries)],
                                    .drive = sim_drive_model_find(drives[i % COUNT_OF(drives)]),
                                    .seed = i,
                                    .no_counters = i % 3 == 2,
                                    .hold_completions = i % 11 == 0,
                                    .zoned = i % 2,
                                    .mirrors = i / 8 % 2 && i % 3 && i % 8 != 7 ? MIRROR_NEAREST
                                                                                : MIRROR_LIKE_MD,
                                    .stall_share = i % 5 ? 0 : 0.02};
        config.overhead_ns = (config.drive->rotation_ns ? 200 : 20) * NS_PER_US;
        CLEANUP(scenario_freep)
        struct scenario *scenario = scenario_new(config, i % 3 ? VIEW_HIDDEN : VIEW_KERNEL);
        struct weather weather;
        weather_start(&weather, scenario, i);
        weather_endure(&weather, run.each_ns);
        run.findings += weather.false_findings;
        run.slowdowns += weather.slowdowns;
        run.long_slowdowns += weather.long_slowdowns;
        run.slowdown_findings += weather.slowdown_findings;
        run.calm_seconds += weather.calm_ns / NS_PER_S;
        run.blind_seconds += weather.blind_ns / NS_PER_S;
        run.reads += scenario->prober.reads;
        run.member_minutes += config.geometry.disks * (run.each_ns / (60 * NS_PER_S));
    }
    return unused;
}

int main(int argc, char **argv)
{
    double years = argc > 1 ? strtod(argv[1], NULL) : 10;
    if (!(years >= 0.001 && years <= 1000)) {
        fprintf(stderr, "usage: %s [ARRAY-YEARS, from 0.001 to 1000]\n", argv[0]);
        return 2;
    }
    run.each_ns = seconds_to_ns(years * YEAR_SECONDS / ARRAYS);
    pthread_t threads[THREADS];
    for (unsigned i = 0; i < THREADS; i++)
        if (pthread_create(&threads[i], NULL, work, NULL) != 0)
            return 1;
    for (unsigned i = 0; i < THREADS; i++)
        pthread_join(threads[i], NULL);
    printf("Healthy arrays: %u false findings in %g array-years on %d arrays; "
           "%.1f reads per member and minute\n",
           run.findings, years, ARRAYS, (double)run.reads / (double)run.member_minutes);
    double blind = (double)run.blind_seconds / (double)run.calm_seconds;
    printf("Of %u passing slowdowns, %u lasted over four minutes, and %u were reported\n",
           run.slowdowns, run.long_slowdowns, run.slowdown_findings);
    printf("Without load, the status was unknown for %.1f%% of the time\n", 100 * blind);
    return run.findings > 0 || blind > MOST_BLIND;
}
