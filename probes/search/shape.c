#include "probes/search/shape.h"

#include <math.h>

#include "probes/layout/map.h"

#define UNUSUAL_START_PRIOR 0.1

/* The whole array; a partition or logical volume; a volume in a partition; partitions of old DOS
 * and of plain GPT; old LVM; behind LUKS2 and VMFS headers. */
static const struct {
    uint64_t bytes;
    double prior;
} usual_starts[] = {
    {0, 0.6},         {MIB, 0.2},        {2 * MIB, 0.04},  {63 * 512, 0.02},
    {34 * 512, 0.01}, {192 * KIB, 0.01}, {16 * MIB, 0.01},
};

bool shape_next(struct shape *shape)
{
    struct geometry *geometry = &shape->geometry;
    geometry->chunk_bytes = CHUNK_UNIT_BYTES;
    while (geometry_known_scheme(shape->cursor / SEARCH_MAX_DISKS, geometry)) {
        /* The schemes come commonest first, after two without chunks. */
        unsigned rank = shape->cursor / SEARCH_MAX_DISKS;
        geometry->disks = shape->cursor++ % SEARCH_MAX_DISKS + 1;
        if (!level_has_chunks(geometry->level) || geometry_problem(geometry))
            continue;
        shape->pattern_chunks = map_pattern_chunks(geometry);
        if (shape->pattern_chunks < 2)
            continue;
        shape->legs = slots_count(map_readers(geometry, 0));
        shape->prior = pow(fmax(rank - 1.0, 1), -1.5) / (geometry->disks + 8);
        /* Parity on two disks is a mirror by another name, and rare. */
        if (level_parities(geometry->level) && geometry->disks == 2)
            shape->prior /= 20;
        return true;
    }
    return false;
}

double chunk_prior(uint64_t chunk_bytes)
{
    uint64_t odd_part = chunk_bytes >> __builtin_ctzll(chunk_bytes);
    double usual = chunk_bytes >= 32 * KIB && chunk_bytes <= MIB ? 1 : 0.5;
    return odd_part == 1 ? usual : usual * 0.4 / (double)odd_part / sqrt((double)odd_part);
}

double size_support(uint64_t size_bytes, uint64_t stripe_bytes)
{
    /* Most sizes are whole MiB, so only the rest of the stripe fits by more than chance. */
    double against_chance = (double)stripe_bytes;
    for (uint64_t bit = 1; bit < MIB && !(stripe_bytes & bit); bit *= 2)
        against_chance /= 2;
    uint64_t missing_bytes = (stripe_bytes - size_bytes % stripe_bytes) % stripe_bytes;
    if (missing_bytes == 0)
        return 0.3 + 0.5 * against_chance;
    if (missing_bytes == MIB % stripe_bytes)
        return 0.3 + 0.1 * against_chance;
    return 0.3;
}

uint64_t likeliest_start(uint64_t remainder_bytes, uint64_t pattern_bytes, double *prior)
{
    for (size_t i = 0; i < COUNT_OF(usual_starts); i++) {
        if (usual_starts[i].bytes % pattern_bytes == remainder_bytes) {
            *prior = usual_starts[i].prior;
            return usual_starts[i].bytes;
        }
    }
    /* Falls with the start, so that the smallest of several equivalent ones wins. */
    *prior = UNUSUAL_START_PRIOR / (16 + (double)remainder_bytes / (64 * KIB));
    return remainder_bytes;
}

bool start_is_usual(uint64_t start_bytes)
{
    for (size_t i = 0; i < COUNT_OF(usual_starts); i++) {
        if (usual_starts[i].bytes == start_bytes)
            return true;
    }
    return false;
}

