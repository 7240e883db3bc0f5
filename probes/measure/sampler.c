#include "probes/measure/sampler.h"

#include <math.h>
#include <string.h>

#include "probes/layout/map.h"

/* The reads at one position fall within so much of each member: a few hundred tracks, of which the
 * drive has read ahead a few. */
#define WINDOW_BYTES (512 * MIB)
#define WINDOW_PERIODS 64
/* A position moves on after about so many reads, before a cache can hold much of it. */
#define READS_PER_ANCHOR 256
/* Fewer reads block no drive, whatever the cap. */
#define MIN_BATCH_LIMIT 12
#define PAUSE_OVER_USUAL 4

unsigned sampler_batch_limit(const struct sampler *sampler)
{
    double rate = sampler->prober->cap.max_rate;
    if (rate <= 0)
        return MAX_BATCH_READS;
    rate /= (double)MAX(rate_cap_weight(sampler->calibration.read_bytes), 1);
    return (unsigned)fmax(MIN_BATCH_LIMIT, fmin(rate, MAX_BATCH_READS));
}

static uint64_t window_bytes(const struct aim *aim)
{
    const struct geometry *geometry = aim->estimate ? aim->estimate->candidates : NULL;
    uint64_t bytes = WINDOW_BYTES * (geometry ? geometry->disks / MAX(aim->legs, 1) : 1);
    return MIN(MAX(bytes, WINDOW_PERIODS * aim->period_bytes), aim->bytes / 4);
}

static bool is_beside(const struct aim *aim, uint64_t offset_bytes)
{
    const struct geometry *geometry = aim->estimate->candidates;
    return !aim->beside || !(aim->beside & ~map_servers(geometry, offset_bytes, aim->slots));
}

/* Walks towards the middle, so that a whole pattern lies ahead. */
static uint64_t nearest_chunk(const struct aim *aim, uint64_t offset_bytes)
{
    uint64_t step = aim->estimate->candidates[0].chunk_bytes, end = aim->start_bytes + aim->bytes;
    uint64_t chunks = step ? estimate_pattern_bytes(aim->estimate) / step : 0, found = offset_bytes;
    bool upwards = offset_bytes - aim->start_bytes < aim->bytes / 2;
    for (uint64_t at = offset_bytes; chunks-- && at >= aim->start_bytes && at < end;
         at = upwards ? at + step : at - step) {
        if (estimate_readers(aim->estimate, at) != aim->slots)
            continue;
        found = at;
        if (is_beside(aim, at))
            break;
    }
    return found;
}

static uint64_t nearest_residue(const struct aim *aim, uint64_t offset_bytes)
{
    uint64_t period = aim->period_bytes;
    uint64_t at = offset_bytes - offset_bytes % period + aim->residue_bytes % period;
    at += at < aim->start_bytes ? period : 0;
    return at < aim->start_bytes + aim->bytes ? at : at - period;
}

static struct device_read *add(struct batch *batch, const struct aim *aim, uint64_t offset_bytes,
                               uint32_t bytes, uint8_t position)
{
    offset_bytes += aim->start_bytes;
    if (aim->estimate) {
        uint64_t chunk_bytes = aim->estimate->candidates[0].chunk_bytes;
        bytes = chunk_bytes ? (uint32_t)MIN(bytes, chunk_bytes & -chunk_bytes) : bytes;
        offset_bytes = nearest_chunk(aim, offset_bytes - offset_bytes % bytes);
    } else if (aim->period_bytes) {
        offset_bytes = nearest_residue(aim, offset_bytes);
    }
    offset_bytes = MIN(offset_bytes, aim->start_bytes + aim->bytes - bytes);
    batch->positions[batch->count] = aim->headless ? POSITIONS : position;
    batch->reads[batch->count] = (struct device_read){
        .target = aim->target, .bytes = bytes, .offset_bytes = offset_bytes - offset_bytes % bytes};
    return &batch->reads[batch->count++];
}

struct device_read *batch_add(struct batch *batch, struct sampler *sampler, const struct aim *aim,
                              double position)
{
    uint8_t index = (uint8_t)fmin(fmax(position, 0) * POSITIONS, POSITIONS - 1);
    if (sampler->anchors[index] == 0)
        sampler->anchors[index] = (float)sampler_random(sampler);
    uint64_t window = window_bytes(aim);
    double share = ((double)index + sampler->anchors[index]) / POSITIONS;
    uint64_t offset_bytes = (uint64_t)(share * (double)(aim->bytes - window));
    uint32_t bytes = MAX(sampler->calibration.read_bytes, sampler->prober->device->sector_bytes);
    return add(batch, aim, offset_bytes + sampler_random_below(sampler, window), bytes, index);
}

struct device_read *batch_add_nudge(struct batch *batch, struct sampler *sampler,
                                    const struct aim *aim, double position)
{
    uint64_t window = window_bytes(aim);
    uint64_t offset_bytes = (uint64_t)(position * (double)(aim->bytes - window));
    return add(batch, aim, offset_bytes + sampler_random_below(sampler, window),
               sampler->prober->device->sector_bytes, POSITIONS);
}

/* Flash may doze off within a tenth of a second, so each member first gets a sector to read. */
static int run_awake(struct sampler *sampler, struct batch *batch)
{
    struct device_read reads[2 * MAX_BATCH_READS];
    size_t wakers = 0;
    uint64_t woken = 0;
    for (const struct device_read *read = batch->reads; read < batch->reads + batch->count;
         read++) {
        if (read->target == TARGET_ARRAY || woken & SLOT_BIT(read->target))
            continue;
        woken |= SLOT_BIT(read->target);
        reads[wakers++] = prober_read_at(sampler->prober, read->target, read->offset_bytes);
    }
    memcpy(reads + wakers, batch->reads, batch->count * sizeof(*reads));
    reads[wakers].follows = wakers > 0;
    int r = prober_run(sampler->prober, reads, wakers + batch->count);
    memcpy(batch->reads, reads + wakers, batch->count * sizeof(*reads));
    return r;
}

bool sampler_run(struct sampler *sampler, struct batch *batch)
{
    if (!sampler->error)
        sampler->error = sampler->calibration.medium == MEDIUM_FLASH
                             ? run_awake(sampler, batch)
                             : prober_run(sampler->prober, batch->reads, batch->count);
    for (size_t i = 0; i < batch->count && !sampler->error; i++) {
        double seconds = batch_seconds(batch, sampler, i);
        if (!prober_disturbed(sampler->prober))
            sampler->longest_seconds = fmax(sampler->longest_seconds, seconds);
        if (batch->positions[i] < POSITIONS &&
            (seconds == 0 || sampler_random_below(sampler, READS_PER_ANCHOR) == 0))
            sampler->anchors[batch->positions[i]] = 0;
    }
    return !sampler->error;
}

double batch_seconds(const struct batch *batch, const struct sampler *sampler, size_t index)
{
    const struct calibration *calibration = &sampler->calibration;
    const struct device_read *read = &batch->reads[index];
    double seconds = fmax(device_read_seconds(read), 1e-9);
    bool idle = calibration->medium == MEDIUM_FLASH ? read->blank && !calibration->blank
                                                    : calibration_is_instant(calibration, seconds);
    return sampler->error || (idle && batch->positions[index] < POSITIONS) ? 0 : seconds;
}

/* One read went out long after the one before, though nothing told it to wait. */
static bool paused_in_sending(const struct batch *batch, double least_seconds)
{
    double gaps[MAX_BATCH_READS];
    size_t count = 0;
    for (const struct device_read *read = batch->reads + 1; read < batch->reads + batch->count;
         read++)
        if (!read->follows && read->delay_ns == read[-1].delay_ns)
            gaps[count++] = ns_to_seconds(read->start_ns) - ns_to_seconds(read[-1].start_ns);
    double usual = stats_median(gaps, count);
    return count && gaps[count - 1] > fmax(least_seconds, PAUSE_OVER_USUAL * usual);
}

/* Nothing ended for long, and then several reads at once. */
static bool paused_in_reaping(const struct batch *batch, double least_seconds)
{
    double ends[MAX_BATCH_READS], latest = ns_to_seconds(batch->reads[0].start_ns);
    for (size_t i = 0; i < batch->count; i++)
        ends[i] = ns_to_seconds(batch->reads[i].end_ns);
    stats_sort(ends, batch->count);
    for (size_t i = 0; i + 2 < batch->count; latest = ends[i++])
        if (ends[i + 2] == ends[i] && ends[i] - latest > least_seconds)
            return true;
    return false;
}

bool batch_has_pause(const struct batch *batch, double sending_seconds, double reaping_seconds)
{
    return paused_in_sending(batch, sending_seconds) || paused_in_reaping(batch, reaping_seconds);
}

bool batch_was_interrupted(const struct batch *batch, const struct sampler *sampler)
{
    const struct calibration *calibration = &sampler->calibration;
    return calibration->medium == MEDIUM_FLASH &&
           batch_has_pause(batch, calibration->transfer_seconds, calibration->late_seconds);
}

void sampler_note_lone(struct sampler *sampler, double seconds)
{
    struct calibration *calibration = &sampler->calibration;
    bool woke = calibration_is_wake_up(calibration, seconds) && !prober_disturbed(sampler->prober);
    if (seconds > 0 && !woke && !calibration_is_instant(calibration, seconds))
        calibration_add_lone(calibration, seconds);
}

double sampler_time_lone(struct sampler *sampler, const struct aim *aim)
{
    struct batch batch = {0};
    batch_add(&batch, sampler, aim, sampler_random(sampler));
    sampler_run(sampler, &batch);
    sampler_note_lone(sampler, batch_seconds(&batch, sampler, 0));
    return batch_seconds(&batch, sampler, 0);
}

void sampler_renew(struct sampler *sampler, const struct aim *aims, uint64_t set)
{
    for (unsigned i = 0; i < RECENT_VALUES / 2 && set; i++)
        sampler_time_lone(sampler, &aims[slots_nth(set, i)]);
}
