#include "probes/search/lab.h"

#include <math.h>

/* Drives and controllers read ahead by less than this. */
#define FRESH_CELL_BYTES (2 * MIB)
#define ROOMY_OFFSETS 256
#define FRESH_TRIES 12
#define DISTINCT_TRIES 200

/* A quarter of a turn at 15,000 rpm. */
#define CACHED_NS NS_PER_MS

bool lab_live(const struct lab *lab)
{
    return lab->error == 0 && lab->reads < lab->budget;
}

bool lab_run(struct lab *lab, struct device_read *reads, size_t count)
{
    if (!lab_live(lab))
        return false;
    lab->reads += count;
    lab->error = prober_run(lab->prober, reads, count);
    return lab->error == 0;
}

uint64_t lab_random_bytes(struct lab *lab, uint64_t bound_bytes)
{
    uint32_t sector_bytes = lab->prober->device->sector_bytes;
    return rng_below(&lab->prober->rng, bound_bytes / sector_bytes) * sector_bytes;
}

struct comb lab_random_comb(struct lab *lab, uint64_t stride_bytes)
{
    if (stride_bytes == 0)
        return (struct comb){lab->prober->device->sector_bytes, 0};
    return (struct comb){stride_bytes, lab_random_bytes(lab, stride_bytes)};
}

uint64_t lab_max_stride_bytes(const struct lab *lab)
{
    /* Each group needs a choice of offsets within its part of the span. */
    static const unsigned groups_in_span[] = {
        [PLACING_ENDS] = 4, [PLACING_MIXED] = 2, [PLACING_NEAR] = 8, [PLACING_RACE] = 4};
    return lab->span_bytes / lab->style.first_reads / groups_in_span[lab->style.placing];
}

uint64_t lab_roomy_stride_bytes(const struct lab *lab)
{
    return lab->span_bytes / ROOMY_OFFSETS;
}

/* Marks the offset's cell as used and says whether it was fresh. Cells that share a bit only cost
 * another try. */
static bool claim(struct lab *lab, uint64_t offset_bytes)
{
    struct rng hash = {offset_bytes / FRESH_CELL_BYTES};
    uint64_t bit = rng_next(&hash) % (LAB_USED_WORDS * 64);
    uint64_t mask = UINT64_C(1) << bit % 64;
    bool fresh = !(lab->used[bit / 64] & mask);
    lab->used[bit / 64] |= mask;
    return fresh;
}

static bool in_batch(const struct device_read *reads, size_t count, uint64_t offset_bytes)
{
    for (size_t i = 0; i < count; i++) {
        uint64_t other = reads[i].offset_bytes;
        if ((other > offset_bytes ? other - offset_bytes : offset_bytes - other) < FRESH_CELL_BYTES)
            return true;
    }
    return false;
}

void lab_pick(struct lab *lab, struct comb comb, struct region region, struct device_read *reads,
              size_t index)
{
    uint64_t stride = comb.stride_bytes;
    uint64_t first = lab->start_bytes +
                     (comb.phase_bytes % stride + stride - lab->start_bytes % stride) % stride;
    uint64_t rows = lab->span_bytes / stride;
    uint64_t choice = rows * region.count / REGION_PARTS;
    first += rows * region.first / REGION_PARTS * stride;
    uint64_t offset_bytes = first;
    for (unsigned tries = 0; tries < DISTINCT_TRIES; tries++) {
        offset_bytes = first + rng_below(&lab->prober->rng, choice) * stride;
        if (!in_batch(reads, index, offset_bytes) &&
            (claim(lab, offset_bytes) || tries >= FRESH_TRIES))
            break;
    }
    reads[index] = prober_read_at(lab->prober, TARGET_ARRAY, offset_bytes);
}

uint64_t lab_head_start_ns(const struct lab *lab, size_t reads)
{
    return seconds_to_ns(fmin(lab->read_seconds / 10, 1e-3) * (reads > 1 ? 2 : 1.2));
}

bool lab_read_was_cached(const struct device_read *read)
{
    return read->end_ns - read->start_ns < CACHED_NS;
}

bool lab_style_is_small(const struct lab *lab)
{
    const struct style small = STYLE_SMALL;
    return lab->style.placing == small.placing && lab->style.first_reads == small.first_reads;
}
