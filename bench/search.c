/* Scans random simulated arrays as "shearctl scan" does, and then the twelve cases of the Shear
 * paper's figure 14 beside the paper's own procedure. Fails if a target is missed.
 *
 * Usage: search [ARRAYS [FIRST_SEED]]. With arguments, figure 14 is left out. */
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#include "probes/infer/stats.h"
#include "probes/paper/shear.h"
#include "probes/watch/watch.h"
#include "tests/search/specimen.h"

#define DEFAULT_ARRAYS 1000
#define MIN_IDENTIFIED_SHARE 0.99
#define MAX_MEDIAN_READS 1000
#define MIN_SAVING 1000
#define FIGURE_14_SEEDS 5

static void must(int r, const char *what)
{
    if (r < 0) {
        fprintf(stderr, "bench/search: cannot %s: error %d\n", what, -r);
        exit(2);
    }
}

/* The whole scan: the search, and the look for faults that follows it. */
static void scan(const struct specimen *specimen, struct report *report)
{
    static const struct facts nothing_known;
    CLEANUP(sim_freep) struct sim *sim = NULL;
    struct prober prober;
    struct watch *watch;
    must(specimen_build(specimen, &sim), "build an array");
    prober_init(&prober, sim_device(sim), 0, ~specimen->config.seed);
    must(watch_new(&prober, &watch), "start a scan");
    must(watch_once(watch, &nothing_known, NULL), "scan");
    watch_report(watch, report);
    report->reads = prober.reads;
    watch_free(watch);
}

static bool random_arrays(uint64_t first_seed, unsigned count)
{
    static struct report report;
    double *reads = calloc(count, sizeof(*reads));
    must(reads ? 0 : -1, "allocate");
    unsigned right = 0, wrong = 0;
    for (unsigned i = 0; i < count; i++) {
        struct specimen specimen = specimen_random(first_seed + i);
        char text[SPECIMEN_TEXT_SIZE], found[GEOMETRY_TEXT_SIZE];
        scan(&specimen, &report);
        reads[i] = (double)report.reads;
        if (specimen_allows(&specimen, &report.geometry)) {
            right++;
        } else if (report.geometry.count == 0) {
            printf("  unknown: %s\n", specimen_text(&specimen, text));
        } else {
            wrong++;
            printf("  WRONG: %s, taken for %s\n", specimen_text(&specimen, text),
                   geometry_text(&report.geometry.candidates[0], found));
        }
    }
    stats_sort(reads, count);
    double median = reads[count / 2];
    printf("%u random arrays: %u identified, %u unknown, %u wrong\n", count, right,
           count - right - wrong, wrong);
    printf("reads for a whole scan: median %.0f, 90th percentile %.0f, most %.0f\n", median,
           reads[count * 9 / 10], reads[count - 1]);
    free(reads);
    return wrong == 0 && right >= MIN_IDENTIFIED_SHARE * count && median <= MAX_MEDIAN_READS;
}

/* 0 if the procedure does not find the geometry. */
static uint64_t exhaustive_reads(const struct specimen *specimen)
{
    CLEANUP(sim_freep) struct sim *sim = NULL;
    struct prober prober;
    struct shear_result result;
    must(specimen_build(specimen, &sim), "build an array");
    prober_init(&prober, sim_device(sim), 0, 1);
    must(shear_run(&prober, &SHEAR_DEFAULTS, &result), "run the paper's procedure");
    bool right = specimen_allows(specimen, &result.search.estimate);
    shear_result_free(&result);
    return right ? prober.reads : 0;
}

static bool figure_14_case(struct geometry geometry)
{
    static struct report report;
    struct specimen specimen = {.config = {.geometry = geometry, .balance_by_queue = true},
                                .drive = "9lzx"};
    double reads[FIGURE_14_SEEDS];
    bool right = true;
    for (unsigned seed = 0; seed < FIGURE_14_SEEDS; seed++) {
        specimen.config.seed = seed;
        scan(&specimen, &report);
        reads[seed] = (double)report.reads;
        right = right && specimen_allows(&specimen, &report.geometry);
    }
    stats_sort(reads, FIGURE_14_SEEDS);
    double median = reads[FIGURE_14_SEEDS / 2];
    uint64_t exhaustive = exhaustive_reads(&specimen);
    char text[GEOMETRY_TEXT_SIZE];
    printf("%-48s %11" PRIu64 " %6.0f %7.0f%s\n", geometry_text(&geometry, text), exhaustive,
           median, (double)exhaustive / median, right ? "" : "  not identified");
    return right && (double)exhaustive >= MIN_SAVING * median;
}

static bool figure_14(void)
{
    static const struct geometry schemes[] = {
        {.level = LEVEL_RAID0},
        {.level = LEVEL_RAID10, .layout = LAYOUT_NEAR(2)},
        {.level = LEVEL_RAID5, .layout = LAYOUT_LEFT_SYMMETRIC},
        {.level = LEVEL_RAID5, .layout = LAYOUT_LEFT_ASYMMETRIC},
    };
    struct shear_options options = SHEAR_DEFAULTS;
    printf("\nFigure 14, on 9LZX drives. Exhaustive: %" PRIu64
           " KiB blocks, patterns up to %" PRIu64
           " MiB, batches of %u, %u repeats.\nScan: the median of %d seeds.\n",
           options.block_bytes / KIB, options.max_pattern_bytes / MIB, options.batch_reads,
           options.repeats, FIGURE_14_SEEDS);
    printf("%-48s %11s %6s %7s\n", "array", "exhaustive", "scan", "ratio");
    bool met = true;
    for (size_t i = 0; i < COUNT_OF(schemes); i++) {
        struct geometry geometry = schemes[i];
        geometry.chunk_bytes = 32 * KIB;
        for (geometry.disks = 4; geometry.disks <= 16; geometry.disks *= 2)
            met = figure_14_case(geometry) && met;
    }
    return met;
}

int main(int argc, char **argv)
{
    unsigned long count = argc > 1 ? strtoul(argv[1], NULL, 10) : DEFAULT_ARRAYS;
    if (count == 0 || count > 1000000) {
        fputs("usage: search [ARRAYS [FIRST_SEED]], with 1 to 1000000 arrays\n", stderr);
        return 2;
    }
    setlinebuf(stdout);
    bool met = random_arrays(argc > 2 ? strtoull(argv[2], NULL, 10) : 1, (unsigned)count);
    if (argc == 1)
        met = figure_14() && met;
    puts(met ? "All targets are met." : "A target is missed.");
    return !met;
}
