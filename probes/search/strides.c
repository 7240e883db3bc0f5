#include "probes/search/strides.h"

#include <stdlib.h>

#include "probes/layout/map.h"
#include "probes/search/shape.h"

#define MAX_PATTERNS 8192
#define USUAL_MIN_WEIGHT 2e-5
#define ALL_MIN_WEIGHT 1e-7
#define NARROW_DISKS_PER_LEG 4
/* So many of the likeliest patterns are offered a place in each stride. */
#define OFFERS 400

struct pattern {
    uint32_t units; /* of CHUNK_UNIT_BYTES */
    float weight;
};

struct strides {
    uint64_t max_units;
    double min_weight;
    size_t count;
    struct pattern patterns[MAX_PATTERNS];
};

static int by_size(const void *a, const void *b)
{
    const struct pattern *x = a, *y = b;
    return (x->units > y->units) - (x->units < y->units);
}

static int by_weight(const void *a, const void *b)
{
    const struct pattern *x = a, *y = b;
    int order = (x->weight < y->weight) - (x->weight > y->weight);
    return order ? order : by_size(a, b);
}

/* Adds up the weights of equal patterns, and puts the likeliest first. */
static void merge(struct strides *strides)
{
    struct pattern *patterns = strides->patterns;
    size_t kept = 0;
    qsort(patterns, strides->count, sizeof(*patterns), by_size);
    for (size_t i = 0; i < strides->count; i++) {
        if (kept > 0 && patterns[kept - 1].units == patterns[i].units)
            patterns[kept - 1].weight += patterns[i].weight;
        else
            patterns[kept++] = patterns[i];
    }
    strides->count = kept;
    qsort(patterns, kept, sizeof(*patterns), by_weight);
}

static void add(struct strides *strides, uint32_t units, double weight)
{
    if (weight < strides->min_weight || units > strides->max_units)
        return;
    if (strides->count == MAX_PATTERNS) {
        merge(strides);
        if (strides->count > MAX_PATTERNS * 3 / 4) {
            strides->count = MAX_PATTERNS * 3 / 4;
            strides->min_weight = strides->patterns[strides->count].weight / 4;
        }
    }
    strides->patterns[strides->count++] = (struct pattern){units, (float)weight};
}

static void add_chunk(struct strides *strides, enum strides_scope scope, const struct shape *shapes,
                      uint32_t units, uint64_t size_bytes)
{
    uint64_t chunk_bytes = units * CHUNK_UNIT_BYTES;
    double weights[SEARCH_MAX_DISKS + 1], prior = chunk_prior(chunk_bytes);
    for (unsigned data_disks = 1; data_disks <= SEARCH_MAX_DISKS; data_disks++)
        weights[data_disks] = prior * size_support(size_bytes, data_disks * chunk_bytes);
    for (const struct shape *shape = shapes; shape->pattern_chunks; shape++) {
        if (scope != STRIDES_NARROW || shape->geometry.disks <= NARROW_DISKS_PER_LEG * shape->legs)
            add(strides, units * shape->pattern_chunks,
                shape->prior * weights[map_data_disks(&shape->geometry)]);
    }
}

/* The catalogue, with shapes of one pattern and stripe folded together. It ends in a zeroed one. */
static struct shape *distinct_shapes(void)
{
    size_t count = 0;
    for (struct shape shape = {0}; shape_next(&shape);)
        count++;
    struct shape *shapes = calloc(count + 1, sizeof(*shapes));
    for (struct shape shape = {0}; shapes && shape_next(&shape);) {
        struct shape *same = shapes;
        while (same->pattern_chunks &&
               (same->pattern_chunks != shape.pattern_chunks ||
                map_data_disks(&same->geometry) != map_data_disks(&shape.geometry)))
            same++;
        if (same->pattern_chunks)
            same->prior += shape.prior;
        else
            *same = shape;
    }
    return shapes;
}

struct strides *strides_new(enum strides_scope scope, uint64_t size_bytes, uint64_t max_bytes)
{
    struct strides *strides = calloc(1, sizeof(*strides));
    struct shape *shapes = distinct_shapes();
    if (!strides || !shapes) {
        free(strides);
        free(shapes);
        return NULL;
    }
    strides->max_units = max_bytes / CHUNK_UNIT_BYTES;
    strides->min_weight = scope == STRIDES_ALL ? ALL_MIN_WEIGHT : USUAL_MIN_WEIGHT;
    for (uint32_t units = 1; units <= MAX_CHUNK_BYTES / CHUNK_UNIT_BYTES; units++)
        add_chunk(strides, scope, shapes, units, size_bytes);
    free(shapes);
    merge(strides);
    return strides;
}

void strides_free(struct strides *strides)
{
    free(strides);
}

uint64_t strides_next(struct strides *strides, uint64_t limit_bytes)
{
    if (strides->count == 0)
        return 0;
    uint64_t stride = strides->patterns[0].units;
    for (size_t i = 0; i < strides->count && i < OFFERS; i++) {
        uint64_t units = strides->patterns[i].units;
        uint64_t factor = units / common_divisor(stride, units);
        if (factor <= limit_bytes / CHUNK_UNIT_BYTES / stride)
            stride *= factor;
    }
    size_t kept = 0;
    for (size_t i = 0; i < strides->count; i++) {
        if (stride % strides->patterns[i].units)
            strides->patterns[kept++] = strides->patterns[i];
    }
    strides->count = kept;
    return stride * CHUNK_UNIT_BYTES;
}
