#include "cli/advise/rules.h"

#include <math.h>

/* Table 2 of the paper, averaged over its three drives, each in an array of 17. */
#define PAPER_DISKS 17
#define READ_SLOPE 0.25
#define WRITE_SLOPE 0.056
#define READ_COEFFICIENT 0.69
#define WRITE_COEFFICIENT 0.18
/* Section 5: this one holds for any number of disks. */
#define NO_KNOWLEDGE_COEFFICIENT 0.5
#define SECTOR_BYTES 512

static uint64_t nearest_chunk(double bytes)
{
    uint64_t chunk = SMALLEST_CHUNK_BYTES;
    while (chunk < LARGEST_CHUNK_BYTES && (double)chunk * M_SQRT2 < bytes)
        chunk *= 2;
    return chunk;
}

/* Writes want smaller chunks only because whole stripes spare them the reading of old parity. */
static enum mix mix_that_counts(const struct geometry *geometry, enum mix mix)
{
    bool striped = level_has_chunks(geometry->level) && geometry->level != LEVEL_UNKNOWN;
    return mix != MIX_UNKNOWN && striped && !level_parities(geometry->level) ? MIX_READS : mix;
}

/* The paper has no slope for a mix. The geometric mean is as far from the one as from the other. */
static double slope_of(enum mix mix)
{
    return mix == MIX_READS    ? READ_SLOPE
           : mix == MIX_WRITES ? WRITE_SLOPE
                               : sqrt(READ_SLOPE * WRITE_SLOPE);
}

struct chunk_advice rules_chunk(double product_bytes, const struct geometry *geometry,
                                const struct workload *workload)
{
    struct chunk_advice advice = {.rule = "no_knowledge", .coefficient = NO_KNOWLEDGE_COEFFICIENT};
    enum mix mix = mix_that_counts(geometry, workload->mix);
    unsigned disks = geometry->disks > 1 ? geometry->disks : PAPER_DISKS;
    if (workload->concurrency > 0) {
        advice.rule = "concurrency";
        advice.coefficient = slope_of(mix) * (workload->concurrency - 1);
        advice.ideal_bytes = SECTOR_BYTES;
    } else if (mix == MIX_READS) {
        advice.rule = "reads";
        advice.coefficient = READ_COEFFICIENT * cbrt((double)PAPER_DISKS / disks);
    } else if (mix == MIX_WRITES) {
        advice.rule = "writes";
        advice.coefficient = WRITE_COEFFICIENT;
    }
    advice.ideal_bytes += advice.coefficient * product_bytes;
    advice.chunk_bytes = nearest_chunk(advice.ideal_bytes);
    return advice;
}
