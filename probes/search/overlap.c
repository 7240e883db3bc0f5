#include "probes/search/overlap.h"

#include <math.h>
#include <string.h>

#include "probes/util/stats.h"

/* The lone reads that a pair is held against. Few, since the load comes and goes. */
#define RECENT_READS 13
#define MAX_PAIRS 320
#define NEEDED_EVIDENCE 7

/* A pair is quick if it ends before this share of the lone reads do. Two that never met would be
 * quick a quarter of the time; the rates allow for short seeks, and for legs that are often busy.
 */
#define QUICK_QUANTILE 0.5
#define QUICK_RATE_ONE 0.03
#define QUICK_RATE_SEVERAL 0.13
/* What a second read, a long seek away, adds at least: in lone reads of the quickest tenth. */
#define SECOND_READ_RATIO 1.5

/* The time of a batch of one or two reads, from opposite ends of the span. False if one was cached.
 */
static bool time_reads(struct lab *lab, struct comb comb, size_t count, double *seconds)
{
    struct device_read reads[2];
    size_t flip = rng_below(&lab->prober->rng, 2);
    for (size_t i = 0; i < count; i++)
        lab_pick(lab, comb, i == flip ? REGION_FIRST_QUARTER : REGION_LAST_QUARTER, reads, i);
    if (!lab_run(lab, reads, count))
        return false;
    if (lab_read_was_cached(&reads[0]) || lab_read_was_cached(&reads[count - 1]))
        return false;
    *seconds = fmax(device_read_seconds(&reads[0]), device_read_seconds(&reads[count - 1]));
    return true;
}

static enum overlap test(struct lab *lab, struct comb comb, bool roam)
{
    lab->prober->stage = "counting mirror legs";
    double recent[RECENT_READS], evidence = 0,
                                 least_seconds = SECOND_READ_RATIO * lab->quick_seconds;
    unsigned count = 0, quick = 0, lucky = 0;
    for (unsigned lone = 0;
         lab_live(lab) && count < MAX_PAIRS && fabs(evidence) < NEEDED_EVIDENCE;) {
        if (roam)
            comb = lab_random_comb(lab, comb.stride_bytes);
        double seconds, sorted[RECENT_READS];
        if (!time_reads(lab, comb, 1, &recent[lone % RECENT_READS]) || ++lone < RECENT_READS ||
            !time_reads(lab, comb, 2, &seconds))
            continue;
        memcpy(sorted, recent, sizeof(sorted));
        count++;
        double quick_seconds = stats_quantile(sorted, RECENT_READS, QUICK_QUANTILE);
        quick += seconds < quick_seconds;
        lucky += recent[(lone - 1) % RECENT_READS] + least_seconds < quick_seconds;
        evidence = quick * log(QUICK_RATE_SEVERAL / QUICK_RATE_ONE) +
                   (count - quick) * log((1 - QUICK_RATE_SEVERAL) / (1 - QUICK_RATE_ONE));
    }
    if (fabs(evidence) < NEEDED_EVIDENCE)
        return OVERLAP_UNCLEAR;
    if (evidence < 0)
        return OVERLAP_NEVER;
    /* Where waits vary by more than a read takes, a pair on one disk is quick by luck. */
    return 2 * lucky < quick ? OVERLAP_OFTEN : OVERLAP_UNCLEAR;
}

enum overlap overlap_test(struct lab *lab, uint64_t stride_bytes)
{
    return test(lab, (struct comb){.stride_bytes = stride_bytes}, true);
}

enum overlap overlap_test_at(struct lab *lab, struct comb comb)
{
    return test(lab, comb, false);
}
