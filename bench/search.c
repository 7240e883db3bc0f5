/* Scans random simulated arrays as "shearctl scan" does, and then the twelve cases of the Shear
 * paper's figure 14 beside the paper's own procedure. Fails if an answer is wrong, if a lost or
 * shared member is missed and the scan does not say that it might be, or if too few geometries are
 * identified, or in too many reads. One look may miss a slower member, and always says so.
 *
 * Usage: search [ARRAYS [FIRST_SEED]]. With arguments, figure 14 is left out. */
#include <errno.h>
#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "cli/scan/gaps.h"
#include "probes/layout/map.h"
#include "probes/paper/shear.h"
#include "probes/report/timing.h"
#include "probes/sim/drive.h"
#include "probes/util/stats.h"
#include "tests/search/specimen.h"

#define DEFAULT_ARRAYS 1000
#define MIN_IDENTIFIED_SHARE 0.99
#define MAX_MEDIAN_READS 1500
#define MIN_SAVING 1000
#define FIGURE_14_SEEDS 5

static void must(int r, const char *what)
{
    if (r < 0) {
        fprintf(stderr, "bench/search: cannot %s: error %d\n", what, -r);
        exit(2);
    }
}

/* The whole scan, as shearctl runs it. */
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
    report_from_watch(watch, report);
    watch_free(watch);
}

enum score {
    SCORE_RIGHT,
    SCORE_UNKNOWN,
    SCORE_GAP,   /* it is missed, and the scan says why it would be */
    SCORE_WRONG, /* a finding on a healthy array, or another kind, slot or geometry */
    SCORE_MISSED,
    SCORE_COUNT,
};

enum group {
    GROUP_GEOMETRY,
    GROUP_UNLISTED,
    GROUP_UNREAD, /* the faulty member serves no read, as a parity disk does not */
    GROUP_FAULT,  /* and those after it, by enum fault */
    GROUP_COUNT = GROUP_FAULT + FAULT_COUNT,
};

static const char *const score_names[] = {"right", "unknown", "gap", "wrong", "missed"};
static const char *const group_names[] = {
    "geometry",    "unlisted layout", "fault that no read meets",
    "healthy",     "dead member",     "shared disk",
    "slow member", "another drive"};

/* Of the slots in the report's numbering, those that serve the reads of this true one. */
static uint64_t reported_slots(const struct specimen *specimen, const struct estimate *estimate,
                               unsigned slot)
{
    const struct geometry *truth = &specimen->config.geometry;
    uint64_t slots = 0;
    for (uint64_t chunk = 0; chunk < map_pattern_chunks(truth); chunk++)
        if (map_readers(truth, chunk * truth->chunk_bytes) & SLOT_BIT(slot))
            slots |= estimate->count ? estimate_readers(estimate, chunk * truth->chunk_bytes)
                                     : UINT64_MAX;
    return slots;
}

/* The spindles differ by less than a quarter, so that either answer will do. */
static bool is_near_twin(const struct specimen *specimen)
{
    return specimen->fault == FAULT_OTHER_DRIVE &&
           fabs(log((double)sim_drive_model_find(specimen->drive)->rotation_ns /
                    sim_drive_model_find(specimen->other_drive)->rotation_ns)) < log(1.25);
}

/* A dead member of a far or offset RAID 10 is read from the far half of its neighbour. */
static bool reads_like_sharing(const struct specimen *specimen)
{
    const struct geometry *truth = &specimen->config.geometry;
    return specimen->fault == FAULT_DEAD && truth->level == LEVEL_RAID10 &&
           slots_count(map_readers(truth, 0)) == 1;
}

static enum score score_findings(const struct specimen *specimen, const struct report *report,
                                 bool needed)
{
    static const enum finding_kind kinds[FAULT_COUNT] = {FINDING_KIND_COUNT, FINDING_DEGRADED,
                                                         FINDING_SHARED_DISK, FINDING_HETEROGENEOUS,
                                                         FINDING_HETEROGENEOUS};
    unsigned found = 0;
    for (const struct finding *each = report->findings.items;
         each < report->findings.items + report->findings.count; each++) {
        uint64_t slots = finding_slot_set(each);
        if (each->kind == FINDING_MISALIGNED)
            continue;
        bool alike = each->kind == FINDING_SHARED_DISK && reads_like_sharing(specimen);
        /* Nothing tells which of two unlike drives is the odd one. */
        bool either = specimen->fault == FAULT_OTHER_DRIVE && specimen->config.geometry.disks == 2;
        if ((each->kind != kinds[specimen->fault] && !alike) ||
            !(either || slots & reported_slots(specimen, &report->geometry, specimen->slot)) ||
            (specimen->fault == FAULT_SHARED &&
             !(slots & reported_slots(specimen, &report->geometry, specimen->host_slot))))
            return SCORE_WRONG;
        found++;
    }
    if (found || report->reason[0] || !needed)
        return found || !report->reason[0] ? SCORE_RIGHT : SCORE_UNKNOWN;
    enum covered covered = specimen->fault == FAULT_DEAD     ? COVER_DEGRADED
                           : specimen->fault == FAULT_SHARED ? COVER_SHARED_DISK
                                                             : COVER_SLOW_DISK;
    return scan_gap(report, covered) ? SCORE_GAP : SCORE_MISSED;
}

static enum score score_geometry(const struct specimen *specimen, const struct report *report)
{
    bool named = report->geometry.count && report->geometry.candidates[0].level;
    if (!specimen->config.geometry.level)
        return named || report->findings.count ? SCORE_WRONG : SCORE_RIGHT;
    return !named                                         ? SCORE_UNKNOWN
           : specimen_allows(specimen, &report->geometry) ? SCORE_RIGHT
                                                          : SCORE_WRONG;
}

static void book(unsigned tally[][SCORE_COUNT], enum group group, enum score score,
                 const struct specimen *specimen, const struct report *report)
{
    char text[SPECIMEN_TEXT_SIZE], found[GEOMETRY_TEXT_SIZE];
    tally[group][score]++;
    if (score)
        printf("  %s, %s: %s; %s; %s\n", group_names[group], score_names[score],
               specimen_text(specimen, text),
               report->geometry.count ? geometry_text(report->geometry.candidates, found)
                                      : "no geometry",
               report->findings.count ? finding_kind_name(report->findings.items[0].kind)
                                      : "no finding");
}

static void count_result(unsigned tally[][SCORE_COUNT], const struct specimen *specimen,
                         const struct report *report)
{
    static const struct estimate none;
    bool listed = specimen->config.geometry.level;
    book(tally, listed ? GROUP_GEOMETRY : GROUP_UNLISTED, score_geometry(specimen, report),
         specimen, report);
    if (!listed)
        return;
    bool read =
        !specimen->fault ||
        (reported_slots(specimen, &none, specimen->slot) &&
         (specimen->fault != FAULT_SHARED || reported_slots(specimen, &none, specimen->host_slot)));
    bool needed = specimen->fault && read && !is_near_twin(specimen);
    book(tally, read ? GROUP_FAULT + specimen->fault : GROUP_UNREAD,
         score_findings(specimen, report, needed), specimen, report);
}

static bool random_arrays(uint64_t first_seed, unsigned count)
{
    static struct report report;
    unsigned tally[GROUP_COUNT][SCORE_COUNT] = {0}, healthy = 0, failures = 0;
    double *reads = calloc(count, sizeof(*reads));
    must(reads ? 0 : -ENOMEM, "allocate");
    for (unsigned i = 0; i < count; i++) {
        struct specimen specimen = specimen_random(first_seed + i);
        scan(&specimen, &report);
        if (!specimen.fault)
            reads[healthy++] = (double)report.reads;
        count_result(tally, &specimen, &report);
    }
    printf("%-26s", "");
    for (enum score score = 0; score < SCORE_COUNT; score++)
        printf(" %7s", score_names[score]);
    for (unsigned group = 0; group < GROUP_COUNT; group++) {
        printf("\n%-26s", group_names[group]);
        for (enum score score = 0; score < SCORE_COUNT; score++)
            printf(" %7u", tally[group][score]);
        failures += tally[group][SCORE_WRONG];
        failures += group < GROUP_FAULT + FAULT_SLOW ? tally[group][SCORE_MISSED] : 0;
    }
    printf("\nreads of a healthy array's scan: median %.0f, 90th percentile %.0f, most %.0f\n",
           stats_median(reads, healthy), stats_quantile(reads, healthy, 0.9),
           stats_quantile(reads, healthy, 1));
    double median = stats_median(reads, healthy);
    free(reads);
    return !failures && median <= MAX_MEDIAN_READS &&
           tally[GROUP_GEOMETRY][SCORE_RIGHT] >=
               MIN_IDENTIFIED_SHARE * (count - tally[GROUP_UNLISTED][SCORE_RIGHT]);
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
    bool right = specimen_allows(specimen, &result.estimate);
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
