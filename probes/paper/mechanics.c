#include "probes/paper/mechanics.h"

#include <errno.h>
#include <math.h>

#include "probes/layout/map.h"
#include "probes/paper/column.h"
#include "probes/paper/skippy.h"
#include "probes/util/stats.h"
#include "probes/util/text.h"

/* The walks go down from the middle, and the longest covers about 150 tracks. */
#define SMALLEST_COLUMN_BYTES (64 * MIB)
/* Random reads vary by about a third, so their mean is then good to 3%. */
#define POSITIONING_READS 128
#define INSTANT_SECONDS 0.001
#define CHAIN_READS 17
#define ROTATION_STEPS 64
/* A busy host blurs the times, which more steps make up for. */
#define MAX_ROTATION_WALKS 4
/* Two of the slowest turns, so that the pauses themselves keep time with no period. */
#define ROTATION_SPREAD_SECONDS 0.04
#define DOUBLING_STEPS 96
#define SKIPPY_STEPS 256
#define STREAM_READS 64
#define STREAM_READ_BYTES (128 * KIB)

struct walker {
    struct column column;
    uint64_t position_bytes;
    double pause_seconds;  /* long enough for a read nearby to end */
    double spread_seconds; /* up to this much is added to each pause */
    struct skippy_walk walk;
};

bool mechanics_reachable(const struct geometry *geometry, unsigned slot)
{
    if (geometry->level == LEVEL_LINEAR)
        return slot < geometry->disks && geometry->member_bytes;
    for (unsigned chunk = 0; chunk < map_pattern_chunks(geometry); chunk++) {
        struct mapping mapping;
        map_locate(geometry, chunk * geometry->chunk_bytes, &mapping);
        if (mapping.copy[0].slot == slot)
            return true;
    }
    return false;
}

static int measure_positioning(const struct column *column, struct mechanics *mechanics)
{
    struct prober *prober = column->prober;
    double seconds[POSITIONING_READS];
    unsigned disturbed = 0;
    prober->stage = "positioning time";
    for (unsigned i = 0; i < POSITIONING_READS;) {
        struct device_read read;
        uint64_t position_bytes =
            column->first_bytes + rng_below(&prober->rng, column->end_bytes - column->first_bytes);
        if (!column_read_below(column, &position_bytes, &read))
            continue;
        int r = prober_run(prober, &read, 1);
        if (r < 0)
            return r;
        seconds[i++] = device_read_seconds(&read);
        disturbed += prober_disturbed(prober);
    }
    /* Both tails go: a spin-up or a stall at one end, cache hits at the other. */
    const unsigned tail = POSITIONING_READS / 16;
    stats_sort(seconds, POSITIONING_READS);
    mechanics->disturbed = disturbed > 2 * tail;
    for (unsigned i = tail; i < POSITIONING_READS - tail; i++)
        mechanics->positioning_seconds += seconds[i] / (POSITIONING_READS - 2 * tail);
    return 0;
}

/* A few steps in one batch, so that their times have one origin. */
static int walk_chain(struct walker *walker, const uint64_t stride_bytes[CHAIN_READS])
{
    struct prober *prober = walker->column.prober;
    struct device_read reads[CHAIN_READS];
    uint64_t at_bytes[CHAIN_READS];
    double delay_seconds = 0;
    size_t count = 0;
    for (; count < CHAIN_READS && walker->position_bytes > stride_bytes[count]; count++) {
        at_bytes[count] = walker->position_bytes - stride_bytes[count];
        if (!column_read_below(&walker->column, &at_bytes[count], &reads[count]))
            break;
        walker->position_bytes = at_bytes[count];
        reads[count].delay_ns = seconds_to_ns(delay_seconds);
        delay_seconds += walker->pause_seconds + walker->spread_seconds * rng_unit(&prober->rng);
    }
    int r = prober_run(prober, reads, count);
    for (size_t i = 1; r == 0 && i < count && walker->walk.count < SKIPPY_MAX_STEPS; i++)
        if (reads[i].start_ns >= reads[i - 1].end_ns)
            walker->walk.steps[walker->walk.count++] = (struct skippy_step){
                .position_bytes = at_bytes[i],
                .stride_bytes = at_bytes[i - 1] - at_bytes[i],
                .seconds = ns_to_seconds(reads[i].end_ns - reads[i - 1].end_ns),
                .read_seconds = device_read_seconds(&reads[i])};
    return r;
}

/* Adds steps whose strides grow from the first to the last by a constant factor. */
static int walk(struct walker *walker, unsigned steps, double first_bytes, double last_bytes)
{
    uint64_t sector_bytes = walker->column.prober->device->sector_bytes;
    for (unsigned done = 0; done < steps; done += CHAIN_READS - 1) {
        uint64_t stride_bytes[CHAIN_READS] = {sector_bytes};
        for (unsigned i = 1; i < CHAIN_READS; i++) {
            double bytes = first_bytes * pow(last_bytes / first_bytes, (double)(done + i) / steps);
            stride_bytes[i] = (uint64_t)ceil(bytes / (double)sector_bytes) * sector_bytes;
        }
        int r = walk_chain(walker, stride_bytes);
        if (r < 0)
            return r;
    }
    return 0;
}

static int explain(struct mechanics *mechanics, const char *reason)
{
    text_copy(mechanics->reason, sizeof(mechanics->reason), reason);
    return 0;
}

static int measure_platter(struct walker *walker, struct mechanics *mechanics)
{
    struct prober *prober = walker->column.prober;
    double sector_bytes = prober->device->sector_bytes;
    prober->stage = "rotation";
    walker->spread_seconds = ROTATION_SPREAD_SECONDS;
    for (unsigned i = 0; i < MAX_ROTATION_WALKS && mechanics->rotation_seconds == 0; i++) {
        int r = walk(walker, ROTATION_STEPS, sector_bytes, sector_bytes);
        if (r < 0)
            return r;
        mechanics->rotation_seconds = skippy_rotation(&walker->walk);
    }
    if (mechanics->rotation_seconds == 0)
        return explain(mechanics, "Reads keep no time with a platter. Other traffic, a cache, "
                                  "balanced mirrors or a wrong geometry can each hide it.");

    prober->stage = "track size";
    walker->spread_seconds = mechanics->rotation_seconds;
    int r = walk(walker, DOUBLING_STEPS, 2.0 * KIB, 4.0 * MIB);
    if (r < 0)
        return r;
    double track_bytes = skippy_rough_track(&walker->walk, mechanics->rotation_seconds);
    if (track_bytes == 0)
        return explain(mechanics, "The angle between two sectors does not follow their distance.");

    prober->stage = "track edges";
    r = walk(walker, SKIPPY_STEPS, 0.25 * track_bytes, 0.6 * track_bytes);
    if (r < 0)
        return r;
    mechanics->track_bytes = (uint64_t)track_bytes;
    skippy_fit(&walker->walk, mechanics);
    mechanics->track_bytes =
        (uint64_t)(round((double)mechanics->track_bytes / sector_bytes) * sector_bytes);
    mechanics->transfer_bytes_per_second =
        (double)mechanics->track_bytes / mechanics->rotation_seconds;
    return 0;
}

/* Where no track shows: a queue of reads along the member, from its first answer to its last. */
static int measure_stream(struct walker *walker, struct mechanics *mechanics)
{
    const struct column *column = &walker->column;
    struct prober *prober = column->prober;
    struct device_read reads[STREAM_READS];
    uint64_t chunk_bytes = column->geometry ? column->geometry->chunk_bytes : 0;
    uint64_t bytes =
        chunk_bytes && chunk_bytes % STREAM_READ_BYTES ? chunk_bytes : STREAM_READ_BYTES;
    uint64_t position_bytes = column->end_bytes - (column->end_bytes - column->first_bytes) / 8;
    size_t count = STREAM_READS;
    if (prober->cap.max_rate > 0 && prober->cap.max_rate < STREAM_READS)
        count = (size_t)fmax(2, prober->cap.max_rate);

    for (size_t i = count; i-- > 0;) {
        position_bytes -= position_bytes % bytes + 1;
        if (!column_read_below(column, &position_bytes, &reads[i]))
            return 0;
        reads[i].offset_bytes -= position_bytes % bytes;
        reads[i].bytes = (uint32_t)bytes;
    }
    prober->stage = "transfer rate";
    int r = prober_run(prober, reads, count);
    uint64_t first_ns = UINT64_MAX, last_ns = 0;
    for (size_t i = 0; i < count; i++) {
        first_ns = reads[i].end_ns < first_ns ? reads[i].end_ns : first_ns;
        last_ns = reads[i].end_ns > last_ns ? reads[i].end_ns : last_ns;
    }
    if (r == 0 && last_ns > first_ns)
        mechanics->transfer_bytes_per_second =
            (double)((count - 1) * bytes) / ns_to_seconds(last_ns - first_ns);
    return r;
}

static int measure(struct column column, struct mechanics *mechanics)
{
    *mechanics = (struct mechanics){0};
    column_init(&column);
    if (column.end_bytes < column.first_bytes + SMALLEST_COLUMN_BYTES)
        return -ERANGE;
    int r = measure_positioning(&column, mechanics);
    if (r < 0)
        return r;

    /* A random read takes half a turn and a seek, so twice that covers a turn and a short seek. */
    double max_rate = column.prober->cap.max_rate;
    struct walker walker = {
        .column = column,
        .position_bytes = column.first_bytes + (column.end_bytes - column.first_bytes) / 2,
        .pause_seconds = fmax(2 * mechanics->positioning_seconds, max_rate > 0 ? 1 / max_rate : 0),
    };
    if (mechanics->positioning_seconds < INSTANT_SECONDS)
        explain(mechanics, "Reads need no seek: this is flash, a cache or unwritten space.");
    else
        r = measure_platter(&walker, mechanics);
    if (r == 0 && mechanics->transfer_bytes_per_second == 0)
        r = measure_stream(&walker, mechanics);
    return r;
}

int mechanics_measure(struct prober *prober, const struct geometry *geometry, uint64_t span_bytes,
                      unsigned slot, struct mechanics *mechanics)
{
    if (!mechanics_reachable(geometry, slot))
        return -ENXIO;
    return measure(
        (struct column){.prober = prober,
                        .geometry = geometry,
                        .slot = slot,
                        .span_bytes = span_bytes ? span_bytes : prober->device->size_bytes},
        mechanics);
}

int mechanics_measure_member(struct prober *prober, unsigned slot, uint64_t member_bytes,
                             struct mechanics *mechanics)
{
    return measure((struct column){.prober = prober, .slot = slot, .span_bytes = member_bytes},
                   mechanics);
}
