#include "probes/search/survey.h"

#include <math.h>

#include "probes/util/stats.h"
#define STRATA 24

/* Half a turn at 15,000 rpm is 2 ms, and the middle four fifths of the turns span 3.2 ms. */
#define MIN_DISK_SECONDS 2e-3
#define MIN_SPREAD_SECONDS 1.2e-3

/* On idle disks the mean read takes about 1.5 times the quickest tenth, and the slowest tenth 1.4
 * times the median. */
#define LOADED_TAIL 1.9
#define SATURATED_SLOWDOWN 2.0
#define SATURATED_IN_FLIGHT 16
/* Unseen traffic counts as saturation if reads take twice what they cost the slowest drives. */
#define SATURATED_SECONDS 0.035

/* One lone read in each of STRATA equal parts of the span. */
struct sweep {
    bool cached[STRATA];
    unsigned cached_count;
    double seconds[STRATA]; /* of the others */
    unsigned count;
    unsigned disturbed;
    double in_flight;
};

static struct device_read lone_read(struct lab *lab, uint64_t start_bytes, uint64_t bytes)
{
    struct device_read read =
        prober_read_at(lab->prober, TARGET_ARRAY, start_bytes + lab_random_bytes(lab, bytes));
    lab_run(lab, &read, 1);
    return read;
}

static struct sweep sweep_span(struct lab *lab)
{
    struct sweep sweep = {0};
    uint64_t stratum_bytes = lab->span_bytes / STRATA;
    unsigned order[STRATA];
    rng_order(&lab->prober->rng, order, STRATA);
    for (unsigned i = 0; i < STRATA; i++) {
        struct device_read read =
            lone_read(lab, lab->start_bytes + order[i] * stratum_bytes, stratum_bytes);
        sweep.cached[order[i]] = lab_read_was_cached(&read);
        if (sweep.cached[order[i]])
            sweep.cached_count++;
        else
            sweep.seconds[sweep.count++] = device_read_seconds(&read);
        sweep.disturbed += prober_disturbed(lab->prober);
        sweep.in_flight += (double)lab->prober->foreign_in_flight / STRATA;
    }
    return sweep;
}

/* The longest run of strata whose reads reached a disk. */
static unsigned longest_run(const struct sweep *sweep, unsigned *first)
{
    unsigned best = 0, run = 0;
    for (unsigned i = 0; i < STRATA; i++) {
        run = sweep->cached[i] ? 0 : run + 1;
        if (run > best) {
            best = run;
            *first = i + 1 - run;
        }
    }
    return best;
}

/* Narrows the span to what seems written, if the quick reads lie together as in thin space; a cache
 * scatters them. Thin volumes fill from the start, so that is where to look if little is found. */
static bool narrow_to_written(struct lab *lab, const struct sweep *sweep)
{
    unsigned first = 0, run = longest_run(sweep, &first);
    bool together = 4 * run >= 3 * sweep->count && (sweep->cached_count > 2 || run == sweep->count);
    if (sweep->cached_count == 0 || !together)
        return false;

    /* The strata at the edges of the run may be written in part. */
    unsigned from = first + (first > 0), to = first + run - (run > 0 && first + run < STRATA);
    if (to <= from && first > 0)
        return false;
    uint64_t stratum_bytes = lab->span_bytes / STRATA / MIB * MIB;
    uint64_t span_bytes = (to > from ? to - from : 1) * stratum_bytes;
    if (span_bytes < SURVEY_MIN_SPAN_BYTES)
        return false;
    lab->start_bytes += from * stratum_bytes;
    lab->span_bytes = span_bytes;
    return true;
}

static enum survey_verdict judge(struct lab *lab, struct sweep *sweep)
{
    if (sweep->count <= 2)
        return SURVEY_INSTANT;
    lab->read_seconds = stats_quantile(sweep->seconds, sweep->count, 0.5);
    if (lab->read_seconds < MIN_DISK_SECONDS)
        return SURVEY_INSTANT;
    if (2 * sweep->cached_count > STRATA)
        return SURVEY_CACHED;
    double quick = stats_quantile(sweep->seconds, sweep->count, 0.1);
    if (stats_quantile(sweep->seconds, sweep->count, 0.9) - quick < MIN_SPREAD_SECONDS)
        return SURVEY_STEADY;

    /* The two slowest are pulled in: a drive may have had to spin up. */
    double mean = 0;
    for (unsigned i = 0; i < sweep->count; i++)
        mean += sweep->seconds[i < sweep->count - 2 ? i : sweep->count - 3] / sweep->count;
    lab->mean_seconds = mean;
    lab->quick_seconds = quick;
    if (mean > SATURATED_SLOWDOWN * quick &&
        (sweep->disturbed ? sweep->in_flight >= SATURATED_IN_FLIGHT : mean > SATURATED_SECONDS))
        return SURVEY_SATURATED;
    lab->loaded = 3 * sweep->disturbed > STRATA;
    lab->uneven = lab->loaded || sweep->seconds[sweep->count - 2] > LOADED_TAIL * lab->read_seconds;
    lab->noise = lab->uneven || sweep->cached_count > 2 ? 0.22 : 0.17;
    return SURVEY_USABLE;
}

enum survey_verdict survey_device(struct lab *lab)
{
    lab->prober->stage = "timing lone reads";
    lab->start_bytes = 0;
    lab->span_bytes = lab->prober->device->size_bytes;
    if (lab->span_bytes < SURVEY_MIN_SPAN_BYTES)
        return SURVEY_TOO_SMALL;
    struct sweep sweep = sweep_span(lab);
    while (lab_live(lab) && narrow_to_written(lab, &sweep))
        sweep = sweep_span(lab);
    return judge(lab, &sweep);
}
