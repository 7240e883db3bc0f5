#include "probes/measure/calibrate.h"

#include <math.h>

/* The one place that knows a disk by the clock: half a turn at 15,000 rpm. Hardly any read of a
 * platter takes under half of this, and their times scatter by more than that. */
#define PLATTER_SECONDS 0.002

#define UNPARK_SECONDS 0.25
#define STRATA 24
#define CHAIN_READS 6
#define FIRST_LONE_READS 16

#define CHAINS_PER_SIZE 5
/* A size will do once the second half of such a read takes this share of the smallest read's time.
 */
#define ENOUGH_TRANSFER 0.2
/* It is better still if its transfer takes as long as the controller needs for so many commands. */
#define ENOUGH_DISPATCHES 4
/* Of what a read takes beyond a sector's time, its second half takes at least this much, unless
 * another drive serves that half. */
#define SECOND_HALF 0.33
/* Of the time for which a strip is fetched, about so long goes to sensing its pages, and at least
 * this share to the link. */
#define PAGE_SECONDS 1e-4
#define LINK_SHARE 0.6
#define QUICK_SHARE 0.6
#define DISPATCH_READS 10

/* One read in each of STRATA equal parts of the aims. */
struct strata {
    bool quick[STRATA];
    unsigned empty;  /* quick, and blank */
    unsigned cached; /* quick, with data */
    unsigned slow;
    double slow_seconds[STRATA];
};

/* The drives of a hidden array are met by chance, so this goes on while some prove to be asleep. */
static void wake_drives(struct sampler *sampler, const struct aim *aims, unsigned count)
{
    bool hidden = aims->target == TARGET_ARRAY, asleep = true;
    for (unsigned done = 0; hidden ? asleep && done < 2 * MAX_SLOTS : done < count;) {
        struct batch batch = {0};
        while (batch.count < MIN(sampler_batch_limit(sampler), hidden ? STRATA / 2 : count))
            batch_add_nudge(&batch, sampler, &aims[done++ % count], sampler_random(sampler));
        asleep = false;
        for (size_t i = sampler_run(sampler, &batch) ? 0 : batch.count; i < batch.count; i++)
            asleep |= device_read_seconds(&batch.reads[i]) > UNPARK_SECONDS &&
                      !prober_disturbed(sampler->prober);
    }
}

/* Reads that follow one another leave a drive no time to doze off or to turn to its own work. */
static struct strata read_strata(struct sampler *sampler, const struct aim *aims, unsigned count)
{
    struct strata strata = {0};
    unsigned order[STRATA];
    rng_order(&sampler->prober->rng, order, STRATA);
    for (unsigned first = 0; first < STRATA; first += CHAIN_READS) {
        const struct aim *aim = &aims[first / CHAIN_READS % count];
        struct batch batch = {0};
        batch_add_nudge(&batch, sampler, aim, sampler_random(sampler));
        for (unsigned i = first; i < first + CHAIN_READS; i++)
            batch_add_nudge(&batch, sampler, aim, (order[i] + sampler_random(sampler)) / STRATA)
                ->follows = true;
        sampler_run(sampler, &batch);
        for (unsigned i = 0; i < CHAIN_READS; i++) {
            double seconds = device_read_seconds(&batch.reads[1 + i]);
            strata.quick[order[first + i]] = seconds < PLATTER_SECONDS / 2;
            if (!strata.quick[order[first + i]])
                strata.slow_seconds[strata.slow++] = seconds;
            else
                ++*(batch.reads[1 + i].blank ? &strata.empty : &strata.cached);
        }
    }
    return strata;
}

/* Thin volumes fill from the start. Drives that know their empty blocks scatter them instead. */
static bool narrow_to_written(const struct strata *strata, struct aim *aim)
{
    unsigned written = 0;
    while (written < STRATA && !strata->quick[written])
        written++;
    if (strata->cached || !strata->empty || written != strata->slow)
        return false;
    /* The last of them may be written in part. */
    uint64_t bytes = aim->bytes / STRATA / MIB * MIB * (written > 1 ? written - 1 : 1);
    if (bytes < MIN_TIMED_BYTES)
        return false;
    aim->bytes = bytes;
    return true;
}

static bool shows_platters(struct strata *strata)
{
    double *seconds = strata->slow_seconds;
    double scatter =
        stats_quantile(seconds, strata->slow, 0.9) - stats_quantile(seconds, strata->slow, 0.1);
    return strata->slow >= STRATA / 8 && stats_median(seconds, strata->slow) > PLATTER_SECONDS &&
           scatter > PLATTER_SECONDS / 2;
}

/* A flush of the write cache or a pause of the host only ever adds time, so the slower reads are
 * left out. A median would not do, since a controller may report ends only at fixed steps. */
static double quick_mean(double *seconds, size_t count)
{
    size_t quick = (size_t)ceil(QUICK_SHARE * (double)count);
    double mean = 0;
    stats_sort(seconds, count);
    for (size_t i = 0; i < quick; i++)
        mean += seconds[i] / (double)quick;
    return mean;
}

static double time_size(struct sampler *sampler, const struct aim *aims, unsigned count,
                        uint32_t bytes)
{
    double seconds[CHAINS_PER_SIZE * CHAIN_READS];
    size_t timed = 0;
    sampler->calibration.read_bytes = bytes;
    for (unsigned chain = 0; chain < CHAINS_PER_SIZE; chain++) {
        struct batch batch = {0};
        while (batch.count < CHAIN_READS)
            batch_add(&batch, sampler, &aims[chain % count], sampler_random(sampler))->follows =
                true;
        sampler_run(sampler, &batch);
        for (size_t i = 0; i < batch.count; i++)
            if ((seconds[timed] = batch_seconds(&batch, sampler, i)) > 0)
                timed++;
    }
    return quick_mean(seconds, timed);
}

/* A sector and, once that has come, so many reads at once of another in the same strip. */
static void add_neighbours(struct batch *batch, struct sampler *sampler, const struct aim *aim,
                           unsigned count)
{
    struct device_read first = *batch_add_nudge(batch, sampler, aim, sampler_random(sampler));
    while (batch->count <= count) {
        struct device_read *read = batch_add_nudge(batch, sampler, aim, 0);
        read->offset_bytes = MIN(first.offset_bytes ^ MIN_FLASH_READ_BYTES / 2,
                                 aim->start_bytes + aim->bytes - read->bytes);
        read->follows = batch->count == 2;
    }
}

static double time_neighbour(struct sampler *sampler, const struct aim *aim)
{
    double seconds[2 * CHAINS_PER_SIZE];
    for (size_t i = 0; i < COUNT_OF(seconds); i++) {
        struct batch batch = {0};
        add_neighbours(&batch, sampler, aim, 1);
        sampler_run(sampler, &batch);
        seconds[i] = device_read_seconds(&batch.reads[1]);
    }
    return quick_mean(seconds, COUNT_OF(seconds));
}

/* By reads that cost the drives next to nothing: sectors, or what the controller has just fetched.
 */
static double time_dispatch(struct sampler *sampler, const struct aim *aim, bool fetches_strips,
                            double sector_seconds)
{
    double steps[CHAINS_PER_SIZE];
    size_t count = 0;
    for (size_t i = 0; i < 3 * COUNT_OF(steps) && count < COUNT_OF(steps); i++) {
        struct batch batch = {0};
        if (fetches_strips)
            add_neighbours(&batch, sampler, aim, DISPATCH_READS);
        while (batch.count < DISPATCH_READS)
            batch_add_nudge(&batch, sampler, aim, sampler_random(sampler));
        sampler_run(sampler, &batch);
        const struct device_read *last = &batch.reads[batch.count - 1];
        double first_seconds = device_read_seconds(last - (DISPATCH_READS - 1));
        if (first_seconds < 2 * sector_seconds &&
            !batch_has_pause(&batch, sector_seconds / 2, 2 * sector_seconds))
            steps[count++] = (device_read_seconds(last) - first_seconds) / (DISPATCH_READS - 1);
    }
    return fmax(0, stats_median(steps, count));
}

/* A member in sight gets the largest size. On a hidden array a read must stay within a chunk, and
 * beyond one its time stops growing, so there the smallest that will do is taken. */
static void choose_flash_size(struct sampler *sampler, const struct aim *aims, unsigned count,
                              uint32_t kept_bytes)
{
    struct calibration *calibration = &sampler->calibration;
    bool hidden = aims->target == TARGET_ARRAY;
    uint32_t bytes = kept_bytes ?: hidden ? MIN_FLASH_READ_BYTES : MAX_FLASH_READ_BYTES;
    uint32_t chosen = 0, largest = kept_bytes ?: MAX_FLASH_READ_BYTES;
    double smallest = time_size(sampler, aims, count, sampler->prober->device->sector_bytes);
    /* A controller that fetches a whole strip for any read takes as long for every size up to that,
     * and has the rest of the strip at hand afterwards. Even small reads then queue for a link. */
    double saved = hidden ? smallest - time_neighbour(sampler, aims) : 0;
    bool fetches_strips = saved > 2 * ENOUGH_TRANSFER * smallest;
    calibration->dispatch_seconds =
        hidden ? time_dispatch(sampler, aims, fetches_strips, smallest) : 0;
    if (fetches_strips) {
        /* Where it fetches only part of a strip, twice the size shows the link's time itself. */
        double growth = time_size(sampler, aims, count, 2 * bytes) - smallest;
        calibration->read_bytes = bytes;
        calibration->transfer_seconds = fmax(saved - PAGE_SECONDS, LINK_SHARE * saved);
        if (growth > SECOND_HALF * saved)
            calibration->transfer_seconds = fmin(calibration->transfer_seconds, growth);
        return;
    }

    double half = time_size(sampler, aims, count, bytes / 2);
    for (; bytes <= largest; bytes *= 2) {
        double whole = time_size(sampler, aims, count, bytes);
        if (whole - half >
            fmax(ENOUGH_TRANSFER * smallest, hidden * SECOND_HALF * (whole - smallest))) {
            calibration->transfer_seconds = whole - half + (whole - smallest) / 2;
            chosen = bytes;
        }
        if (chosen && (chosen < bytes || calibration->transfer_seconds >=
                                             ENOUGH_DISPATCHES * calibration->dispatch_seconds))
            break;
        half = whole;
    }
    calibration->read_bytes = chosen ?: largest;
}

enum obstacle calibration_obstacle(const struct calibration *calibration)
{
    if (!calibration_is_drowned(calibration))
        return OBSTACLE_NONE;
    return calibration->medium == MEDIUM_FLASH ? OBSTACLE_NO_QUEUE : OBSTACLE_SATURATED;
}

enum obstacle calibrate(struct sampler *sampler, struct aim *aims, unsigned count,
                        uint32_t read_bytes)
{
    struct calibration *calibration = &sampler->calibration;
    bool hidden = aims->target == TARGET_ARRAY;
    *calibration = (struct calibration){0};
    if (hidden && aims->bytes < MIN_TIMED_BYTES)
        return OBSTACLE_TOO_SMALL;

    sampler->prober->stage = "calibrating";
    wake_drives(sampler, aims, count);
    struct strata strata = read_strata(sampler, aims, count);
    while (hidden && !sampler->error && narrow_to_written(&strata, aims))
        strata = read_strata(sampler, aims, count);
    /* A host that pauses makes a few reads of flash as slow as a disk's, but seldom twice. */
    for (unsigned i = 0;
         i < 2 && hidden && shows_platters(&strata) && strata.cached > 3 * strata.slow; i++)
        strata = read_strata(sampler, aims, count);
    bool platters = shows_platters(&strata), blank = !strata.cached && strata.empty > strata.slow;
    if (hidden && (platters ? strata.cached > strata.slow : blank))
        return platters ? OBSTACLE_CACHED : OBSTACLE_UNWRITTEN;

    if (platters && strata.slow >= strata.cached / 2) {
        calibration->medium = MEDIUM_DISK;
        for (unsigned i = 0; i < strata.slow; i += 2)
            sampler_note_lone(sampler, strata.slow_seconds[i]);
    } else {
        calibration->medium = MEDIUM_FLASH;
        calibration->blank = !strata.cached && !hidden;
        choose_flash_size(sampler, aims, count, read_bytes);
    }
    for (unsigned i = 0; i < FIRST_LONE_READS; i++)
        sampler_time_lone(sampler, &aims[i % count]);
    if (sampler->error || !calibration->lone.count) {
        calibration->medium = MEDIUM_UNKNOWN;
        return OBSTACLE_UNWRITTEN;
    }
    return calibration_obstacle(calibration);
}

bool calibrate_is_headless(struct sampler *sampler, const struct aim *aim)
{
    for (unsigned i = 0; i < 2 * STRATA && sampler->calibration.medium == MEDIUM_DISK; i += 2) {
        struct batch batch = {0};
        batch_add_nudge(&batch, sampler, aim, sampler_random(sampler));
        batch_add_nudge(&batch, sampler, aim, sampler_random(sampler))->follows = true;
        if (!sampler_run(sampler, &batch) ||
            device_read_seconds(&batch.reads[1]) > 2 * PLATTER_SECONDS)
            return false;
    }
    return sampler->calibration.medium == MEDIUM_DISK;
}
