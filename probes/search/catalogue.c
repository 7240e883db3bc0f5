#include "probes/search/catalogue.h"

#include <errno.h>
#include <math.h>
#include <stdlib.h>

#include "probes/layout/map.h"

#define MAX_SPANS 8
#define MAX_SHAPES 16384
/* What the admin, an earlier search or sysfs suggests is this much likelier for it. */
#define SUGGESTED 30.0
/* Likewise for whatever is seldom seen. */
#define SELDOM 0.05

bool hints_cover_level(const struct hints *hints, enum level level)
{
    bool mirrors = hints->level == LEVEL_RAID1 || hints->level == LEVEL_RAID10;
    if (level == LEVEL_RAID1 || level == LEVEL_RAID10 || level == LEVEL_CHAINED)
        return mirrors;
    if (level == LEVEL_SINGLE)
        return hints->level == LEVEL_RAID0;
    return level_of_span(level) == level_of_span(hints->level);
}

void hints_keep_level(const struct hints *hints, struct estimate *estimate)
{
    unsigned kept = 0;
    for (unsigned i = 0; i < estimate->count && hints->level; i++)
        if (hints_cover_level(hints, estimate->candidates[i].level))
            estimate->candidates[kept++] = estimate->candidates[i];
    estimate->count = kept ?: estimate->count;
}

static void add(struct catalogue *catalogue, const struct geometry *geometry, double prior)
{
    unsigned pattern_chunks = map_pattern_chunks(geometry);
    if (pattern_chunks < 2 || catalogue->count == MAX_SHAPES)
        return;
    catalogue->shapes[catalogue->count++] =
        (struct shape){.geometry = *geometry,
                       .pattern_chunks = pattern_chunks,
                       .legs = slots_count(map_chunk_readers(geometry, 0)),
                       .prior = prior / MAX(geometry->disks, 4)};
}

static bool is_of_controllers(const struct geometry *geometry)
{
    return (geometry->level == LEVEL_RAID5 || geometry->level == LEVEL_RAID6) &&
           (geometry->layout <= LAYOUT_RIGHT_SYMMETRIC ||
            geometry->layout == LAYOUT_DDF_N_RESTART || geometry->layout == LAYOUT_DDF_N_CONTINUE);
}

/* Smart Array delays parity in the layouts whose data restarts on the first drive. MegaRAID, whose
 * data continues, is the one that rotates parity across its spans. */
static void add_variants(struct catalogue *catalogue, struct geometry span, double prior)
{
    bool restarts = span.layout == LAYOUT_LEFT_ASYMMETRIC || span.layout == LAYOUT_DDF_N_RESTART;
    bool continues = span.layout == LAYOUT_LEFT_SYMMETRIC || span.layout == LAYOUT_DDF_N_CONTINUE;
    for (unsigned spans = 1; spans <= MAX_SPANS && spans * span.disks <= MAX_SLOTS; spans++) {
        for (unsigned delay = 1; delay <= MAX_LISTED_DELAY; delay *= 2) {
            struct geometry geometry = span;
            double odds = prior * (delay == 1 ? 1 : restarts ? 4 * SELDOM : SELDOM * SELDOM);
            geometry.parity_delay = delay > 1 ? delay : 0;
            if (spans > 1) {
                geometry.level = span.level == LEVEL_RAID5 ? LEVEL_RAID50 : LEVEL_RAID60;
                geometry.spans = spans;
                geometry.disks *= spans;
                odds /= spans * spans;
            }
            if (spans > 1 || delay > 1)
                add(catalogue, &geometry, odds);
            geometry.across_spans = true;
            /* Else it is the other way of rotating, with a shorter delay. */
            if (spans > 1 && delay % spans)
                add(catalogue, &geometry, odds * (continues && delay == 1 ? 1 : SELDOM));
        }
    }
}

static void add_scheme(struct catalogue *catalogue, struct geometry geometry, unsigned rank)
{
    bool ddf = geometry.level == LEVEL_RAID6 && (geometry.layout == LAYOUT_DDF_N_RESTART ||
                                                 geometry.layout == LAYOUT_DDF_N_CONTINUE);
    double prior = 1.0 / (rank * rank) * (ddf && catalogue->hints.controller ? SUGGESTED : 1);
    geometry.chunk_bytes = CHUNK_UNIT_BYTES;
    for (geometry.disks = 2; geometry.disks <= MAX_SPAN_DISKS; geometry.disks++) {
        if (geometry_problem(&geometry))
            continue;
        bool stripes = map_data_disks(&geometry) > 1;
        add(catalogue, &geometry, stripes ? prior : prior * SELDOM);
        if (stripes && is_of_controllers(&geometry))
            add_variants(catalogue, geometry, prior);
    }
}

static int likelier_first(const void *left, const void *right)
{
    const struct shape *a = left, *b = right;
    return (a->prior < b->prior) - (a->prior > b->prior);
}

int catalogue_init(struct catalogue *catalogue, const struct hints *hints,
                   const struct geometry *expected)
{
    *catalogue = (struct catalogue){.shapes = malloc(MAX_SHAPES * sizeof(struct shape)),
                                    .hints = *hints,
                                    .expected_chunk_bytes = expected ? expected->chunk_bytes : 0};
    if (!catalogue->shapes)
        return -ENOMEM;
    struct geometry scheme = {0}, wanted = expected ? *expected : scheme;
    for (unsigned rank = 0; geometry_known_scheme(rank, &scheme); rank++)
        if (level_has_chunks(scheme.level))
            add_scheme(catalogue, scheme, rank);

    bool listed = !level_has_chunks(wanted.level) || geometry_problem(&wanted);
    wanted.chunk_bytes = CHUNK_UNIT_BYTES;
    wanted.offset_bytes = wanted.member_bytes = wanted.first_delay = 0;
    for (struct shape *shape = catalogue->shapes; shape < catalogue->shapes + catalogue->count;
         shape++) {
        bool same = geometry_same_shape(&shape->geometry, &wanted);
        bool as_wide = hints->chunk_bytes &&
                       hints->stripe_bytes == map_data_disks(&shape->geometry) * hints->chunk_bytes;
        shape->prior *=
            pow(SUGGESTED, same + as_wide + hints_cover_level(hints, shape->geometry.level));
        listed |= same;
    }
    if (!listed)
        add(catalogue, &wanted, 1);
    qsort(catalogue->shapes, catalogue->count, sizeof(struct shape), likelier_first);
    return 0;
}

void catalogue_clear(struct catalogue *catalogue)
{
    free(catalogue->shapes);
    catalogue->shapes = NULL;
}

void catalogue_restrict(struct catalogue *catalogue, const struct declared *allowed)
{
    struct declared any_chunk = *allowed;
    size_t kept = 0;
    any_chunk.chunk_bytes = 0;
    for (size_t i = 0; i < catalogue->count; i++)
        if (declared_allows(&any_chunk, &catalogue->shapes[i].geometry))
            catalogue->shapes[kept++] = catalogue->shapes[i];
    catalogue->count = kept;
    catalogue->allowed = *allowed;
    catalogue->expected_chunk_bytes = allowed->chunk_bytes ?: catalogue->expected_chunk_bytes;
}

double catalogue_chunk_prior(const struct catalogue *catalogue, uint64_t chunk_bytes)
{
    if (chunk_bytes == catalogue->expected_chunk_bytes ||
        chunk_bytes == catalogue->hints.chunk_bytes)
        return SUGGESTED;
    /* Powers of two from 64 KiB to 1 MiB, then the others, then ever rougher multiples. */
    uint64_t odd = chunk_bytes / (chunk_bytes & -chunk_bytes);
    double usual = chunk_bytes >= 64 * KIB && chunk_bytes <= MIB ? 1 : 4 * SELDOM;
    return odd == 1 ? usual : usual * SELDOM / (double)odd;
}

/* A whole array; a partition of today, of MS-DOS or right behind a GPT; an LVM data area. */
const uint64_t usual_starts[USUAL_STARTS] = {0,        MIB,      63 * 512, 2 * MIB,
                                             34 * 512, 40 * 512, 192 * KIB};

uint64_t likeliest_start(uint64_t remainder_bytes, uint64_t period_bytes, double *prior)
{
    for (size_t i = 0; i < USUAL_STARTS; i++) {
        if (usual_starts[i] % period_bytes == remainder_bytes) {
            *prior = i ? 2 * SELDOM / (double)i : 1;
            return usual_starts[i];
        }
    }
    *prior = 0;
    return remainder_bytes;
}
