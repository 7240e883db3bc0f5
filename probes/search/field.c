#include "probes/search/field.h"

#include <errno.h>
#include <math.h>
#include <stdlib.h>

#include "probes/layout/map.h"
#include "probes/search/weigh.h"

/* The measured pattern may still hold spare factors. To keep the field small, large ones are
 * allowed only to short patterns that are not far-fetched. */
#define REPEAT_PRIOR 0.02
#define FEW_REPEATS 3
#define SHORT_PATTERN_CHUNKS 64
#define REPEATED_MIN_PRIOR 2e-5
/* A batch can only lower a likelihood, so a hypothesis that is far behind the leader need not be
 * weighed again until the leader falls back. How far, as a logarithm, while the leader is being
 * chosen and when it is to be believed. */
#define NEAR_DEPTH 8
#define FULL_DEPTH 21

struct geometry field_geometry(const struct field *field, const struct hypothesis *hypothesis,
                               double *start_prior)
{
    const struct shape *shape = &hypothesis->variant->shape;
    struct geometry geometry = shape->geometry;
    uint64_t pattern = shape->pattern_chunks * geometry.chunk_bytes;
    uint64_t start =
        hypothesis->rotation * geometry.chunk_bytes + pattern - field->boundary_bytes % pattern;
    geometry.offset_bytes = likeliest_start(start % pattern, pattern, start_prior);
    return geometry;
}

/* The fewest chunks by which the variant can be turned without reads noticing. */
static unsigned distinct_rotations(const struct variant *variant)
{
    struct hypothesis upright = {.variant = variant}, turned = {.variant = variant, .rotation = 1};
    while (variant->shape.pattern_chunks % turned.rotation || !reads_alike(&upright, &turned))
        turned.rotation++;
    return turned.rotation;
}

/* One hypothesis for each distinct rotation, with the likeliest start among its equals. */
static bool add_rotations(struct field *field, const struct variant *variant, double prior)
{
    unsigned distinct = distinct_rotations(variant);
    struct hypothesis *all = realloc(field->hypotheses, (field->count + distinct) * sizeof(*all));
    if (!all)
        return false;
    field->hypotheses = all;
    for (unsigned rotation = 0; rotation < variant->shape.pattern_chunks; rotation++) {
        struct hypothesis each = {.variant = variant, .rotation = rotation};
        struct hypothesis *kept = &all[field->count + rotation % distinct];
        double start_prior;
        field_geometry(field, &each, &start_prior);
        each.log_prior = (float)log(prior * start_prior);
        if (rotation < distinct || each.log_prior > kept->log_prior)
            *kept = each;
    }
    field->count += distinct;
    return true;
}

static void note_chunks(struct variant *variant, unsigned observation, struct pair pair)
{
    uint64_t chunk_bytes = variant->shape.geometry.chunk_bytes;
    uint16_t *chunks = variant->observed_chunks[observation];
    chunks[0] = (uint16_t)(pair.a_bytes / chunk_bytes % variant->shape.pattern_chunks);
    chunks[1] = (uint16_t)(pair.b_bytes / chunk_bytes % variant->shape.pattern_chunks);
}

static bool add_variant(struct field *field, const struct shape *shape, double prior)
{
    unsigned chunks = shape->pattern_chunks;
    struct variant *variant = calloc(1, sizeof(*variant) + 2 * sizeof(uint64_t) * chunks);
    if (!variant)
        return false;
    variant->shape = *shape;
    variant->next = field->variants;
    field->variants = variant;
    for (unsigned chunk = 0; chunk < chunks; chunk++)
        variant->readers[chunk] = variant->readers[chunks + chunk] =
            map_chunk_readers(&shape->geometry, chunk);
    for (unsigned i = 0; i < field->observed; i++)
        note_chunks(variant, i, field->observations[i].pair);
    return add_rotations(field, variant, prior);
}

static bool may_repeat(const struct shape *shape, uint64_t chunk_bytes, uint64_t repeats)
{
    if (repeats <= FEW_REPEATS)
        return true;
    return shape->pattern_chunks <= SHORT_PATTERN_CHUNKS &&
           shape->prior * chunk_prior(chunk_bytes) > REPEATED_MIN_PRIOR;
}

static bool has_variant(const struct field *field, const struct shape *shape)
{
    const struct variant *variant = field->variants;
    while (variant && !geometry_equal(&variant->shape.geometry, &shape->geometry))
        variant = variant->next;
    return variant;
}

/* With each chunk size that fits the measured pattern. With own_bytes, only with the one that gives
 * that pattern, and only if it was left out. */
static bool add_shape(struct field *field, struct shape shape, uint64_t own_bytes)
{
    uint64_t pattern_units = field->collider->pattern_bytes / CHUNK_UNIT_BYTES;
    if (pattern_units % shape.pattern_chunks)
        return true;
    uint64_t most_units = pattern_units / shape.pattern_chunks;
    for (uint64_t units = 1; units <= most_units && units <= MAX_CHUNK_BYTES / CHUNK_UNIT_BYTES;
         units++) {
        uint64_t repeats = most_units / units, chunk_bytes = units * CHUNK_UNIT_BYTES;
        shape.geometry.chunk_bytes = chunk_bytes;
        if (most_units % units)
            continue;
        if (own_bytes
                ? own_bytes != shape.pattern_chunks * chunk_bytes || has_variant(field, &shape)
                : !may_repeat(&shape, chunk_bytes, repeats))
            continue;
        double prior = shape.prior * chunk_prior(chunk_bytes) *
                       (repeats > 1 ? REPEAT_PRIOR / (double)repeats : 1);
        if (!add_variant(field, &shape, prior))
            return false;
    }
    return true;
}

static bool add_shapes(struct field *field, uint64_t own_bytes)
{
    for (struct shape shape = {0}; shape_next(&shape);) {
        if (shape.legs >= field->min_legs && shape.legs <= field->max_legs &&
            !add_shape(field, shape, own_bytes))
            return false;
    }
    return true;
}

static double log_weight(const struct hypothesis *hypothesis)
{
    return hypothesis->log_prior + hypothesis->log_likelihood;
}

double field_weight(const struct field *field, const struct hypothesis *hypothesis)
{
    double lag = log_weight(field->leader) - log_weight(hypothesis);
    return lag < field->depth ? exp(-lag) : 0;
}

static void reweigh(struct field *field)
{
    if (field->count == 0)
        return;
    struct faults faults;
    struct hypothesis *leader = field->hypotheses;
    if (field->leader)
        leader += field->leader - field->hypotheses;
    leader->log_likelihood = weigh_hypothesis(field, leader, &faults);
    for (size_t i = 0; i < field->count; i++) {
        struct hypothesis *each = &field->hypotheses[i];
        if (log_weight(each) > log_weight(leader) - field->depth)
            each->log_likelihood = weigh_hypothesis(field, each, &faults);
        if (log_weight(each) > log_weight(leader))
            leader = each;
    }
    weigh_hypothesis(field, leader, &field->faults);

    if (!field->leader || leader->compared != field->era || !leader->with_leader)
        field->era++;
    field->leader = leader;
    field->doubt = 0;
    for (size_t i = 0; i < field->count; i++) {
        struct hypothesis *each = &field->hypotheses[i];
        double weight = field_weight(field, each);
        if (each->compared != field->era) {
            each->with_leader = weight > 0 && reads_alike(leader, each);
            each->compared = weight > 0 ? field->era : 0;
        }
        field->doubt += each->with_leader ? 0 : weight;
    }
}

void field_deepen(struct field *field)
{
    size_t leader = (size_t)(field->leader - field->hypotheses);
    if (!add_shapes(field, hypothesis_pattern_bytes(field->leader)))
        field->collider->lab->error = -ENOMEM;
    field->leader = field->hypotheses + leader;
    field->depth = FULL_DEPTH;
    reweigh(field);
}

struct field *field_new(struct collider *collider, uint64_t boundary_bytes, unsigned min_legs,
                        unsigned max_legs)
{
    struct field *field = calloc(1, sizeof(*field));
    if (!field)
        return NULL;
    field->collider = collider;
    field->depth = NEAR_DEPTH;
    field->boundary_bytes = boundary_bytes;
    field->min_legs = min_legs;
    field->max_legs = max_legs;
    if (!add_shapes(field, 0)) {
        field_free(field);
        return NULL;
    }
    reweigh(field);
    return field;
}

void field_free(struct field *field)
{
    if (!field)
        return;
    while (field->variants) {
        struct variant *variant = field->variants;
        field->variants = variant->next;
        free(variant);
    }
    free(field->hypotheses);
    free(field);
}

const struct observation *field_observe(struct field *field, struct pair pair)
{
    struct collider *collider = field->collider;
    struct style *style = &collider->lab->style, usual = *style;
    if (pair.crowded)
        style->second_reads = style->first_reads;
    double measured =
        collider_measure(collider, pair.stride_bytes, field->boundary_bytes + pair.a_bytes,
                         field->boundary_bytes + pair.b_bytes);
    measured -= pair.excess;
    *style = usual;
    if (!lab_live(collider->lab) || field->observed == MAX_OBSERVATIONS)
        return NULL;
    for (struct variant *variant = field->variants; variant; variant = variant->next)
        note_chunks(variant, field->observed, pair);
    struct observation *observation = &field->observations[field->observed++];
    *observation = (struct observation){
        .pair = pair,
        .if_free = (float)collider_likelihood(collider, measured, 0),
        .if_overlapping = (float)collider_likelihood(
            collider, measured, relation_share(field, RELATION_OVERLAPPING, pair)),
        .if_shared = (float)collider_likelihood(collider, measured, 1),
    };
    observation->if_touching =
        logf((expf(observation->if_overlapping) + expf(observation->if_shared)) / 2);
    reweigh(field);
    return observation;
}
