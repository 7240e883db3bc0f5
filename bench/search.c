/* Scans random simulated arrays as "shearctl scan" does, and then the twelve cases of the Shear
 * paper's figure 14 beside the paper's own procedure. Fails if a target is missed.
 *
 * Usage: search [ARRAYS [FIRST_SEED]]. With arguments, figure 14 is left out. */
#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#include "probes/paper/shear.h"
#include "probes/search/search.h"
#include "probes/util/stats.h"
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

/* The whole scan: the search, and the look for faults that follows it. Returns the reads of the
 * search, and leaves those of the whole in the report. */
static uint64_t scan(const struct specimen *specimen, struct report *report)
{
    static const struct facts nothing_known;
    CLEANUP(sim_freep) struct sim *sim = NULL;
    struct prober prober;
    struct search_result result;
    must(specimen_build(specimen, &sim), "build an array");
    prober_init(&prober, sim_device(sim), 0, ~specimen->config.seed);
    must(search_geometry(&prober, NULL, &result), "search");
    uint64_t search_reads = prober.reads;
    *report = (struct report){.reason = "no geometry", .reads = search_reads};
    if (result.outcome == SEARCH_FOUND) {
        struct watch *watch;
        must(watch_new(&prober, &watch), "start a scan");
        must(watch_once(watch, &nothing_known, &result.estimate), "scan");
        report_from_watch(watch, report);
        watch_free(watch);
    }
    return search_reads;
}

struct tally {
    unsigned right, wrong;
    unsigned sound, false_alarms;
    unsigned faulty, alarms, undecided; /* with a dead member, or two on one disk */
};

/* The first finding that blames a member, or NULL. */
static const struct finding *blame(const struct report *report)
{
    for (unsigned i = 0; i < report->findings.count; i++)
        if (report->findings.items[i].kind != FINDING_MISALIGNED)
            return &report->findings.items[i];
    return NULL;
}

static void count_result(struct tally *tally, const struct specimen *specimen,
                         const struct report *report)
{
    char text[SPECIMEN_TEXT_SIZE], found[GEOMETRY_TEXT_SIZE];
    specimen_text(specimen, text);
    if (specimen_allows(specimen, &report->geometry)) {
        tally->right++;
    } else if (report->geometry.count == 0) {
        printf("  unknown: %s\n", text);
    } else {
        tally->wrong++;
        printf("  WRONG: %s, taken for %s\n", text,
               geometry_text(&report->geometry.candidates[0], found));
    }

    const struct finding *finding = blame(report);
    if (specimen->fault == FAULT_NONE) {
        tally->sound++;
        tally->false_alarms += finding != NULL;
        if (finding)
            printf("  FALSE ALARM: %s, reported as %s\n", text, finding_kind_name(finding->kind));
    } else if (specimen->fault == FAULT_DEAD || specimen->fault == FAULT_SHARED) {
        bool undecided = !finding && report->reason[0];
        tally->faulty++;
        tally->alarms += finding != NULL;
        tally->undecided += undecided;
        if (!finding && !undecided)
            printf("  fault missed: %s\n", text);
    }
}

/* Returns the median. */
static double print_reads(const char *purpose, double *reads, unsigned count)
{
    double median = stats_median(reads, count);
    printf("reads %s: median %.0f, 90th percentile %.0f, most %.0f\n", purpose, median,
           reads[count * 9 / 10], reads[count - 1]);
    return median;
}

static bool random_arrays(uint64_t first_seed, unsigned count)
{
    static struct report report;
    double *search_reads = calloc(count, 2 * sizeof(*search_reads));
    must(search_reads ? 0 : -ENOMEM, "allocate");
    double *scan_reads = search_reads + count;
    struct tally tally = {0};
    for (unsigned i = 0; i < count; i++) {
        struct specimen specimen = specimen_random(first_seed + i);
        search_reads[i] = (double)scan(&specimen, &report);
        scan_reads[i] = (double)report.reads;
        count_result(&tally, &specimen, &report);
    }
    printf("%u random arrays: %u identified, %u unknown, %u wrong\n", count, tally.right,
           count - tally.right - tally.wrong, tally.wrong);
    printf("%u without a fault: %u false alarms\n", tally.sound, tally.false_alarms);
    printf("%u with a dead or shared disk: %u reported, %u unknown, %u missed\n", tally.faulty,
           tally.alarms, tally.undecided, tally.faulty - tally.alarms - tally.undecided);
    double median = print_reads("to identify and confirm", search_reads, count);
    print_reads("with the look for faults", scan_reads, count);
    free(search_reads);
    return tally.wrong + tally.false_alarms == 0 && tally.right >= MIN_IDENTIFIED_SHARE * count &&
           median <= MAX_MEDIAN_READS;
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
    struct specimen specimen = {.config = {.geometry = geometry, .mirrors = MIRROR_SHORTEST_QUEUE},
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
