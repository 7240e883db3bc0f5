/* The field of hypotheses: every known geometry that has the measured pattern and boundary, each
 * weighed by the batches so far under the fault that suits it best. */
#pragma once

#include "probes/search/collide.h"
#include "probes/search/shape.h"

#define MAX_OBSERVATIONS 320

/* A shape with a chunk size. */
struct variant {
    struct shape shape;
    struct variant *next;
    uint16_t observed_chunks[MAX_OBSERVATIONS][2];
    uint64_t readers[]; /* of each chunk of its pattern, twice over to spare a division */
};

struct hypothesis {
    const struct variant *variant;
    unsigned rotation; /* the chunk of the pattern that starts at the boundary */
    float log_prior;
    float log_likelihood; /* an upper bound while the hypothesis is far behind */
    bool with_leader;     /* reads cannot tell it from the leader */
    uint16_t compared;    /* the era in which that was found out */
};

/* Two places, in bytes after the boundary. */
struct pair {
    uint64_t a_bytes, b_bytes;
    uint64_t stride_bytes; /* at which to read them: a multiple of the pattern, or 0 for itself */
    double excess;         /* by how much a collision at that stride exceeds one at the pattern */
    bool
        crowded; /* in a race: the second place gets a read for each leg, so any common leg shows */
};

struct observation {
    struct pair pair;
    float if_free, if_overlapping, if_shared; /* logarithms of its likelihood */
    float if_touching; /* either of the last two, as where a fault joins mirror sets */
};

/* What a hypothesis needs to explain the batches. */
struct faults {
    uint64_t dead;   /* slots that collide with all others */
    uint64_t joined; /* two slots that collide with each other */
    uint64_t quick;  /* a slot whose collisions are too cool to show */
};

struct field {
    struct collider *collider;
    uint64_t boundary_bytes;
    unsigned min_legs, max_legs;
    struct variant *variants;
    struct hypothesis *hypotheses;
    size_t count;
    struct observation observations[MAX_OBSERVATIONS];
    unsigned observed;

    double depth; /* hypotheses further behind the leader, as a logarithm, have no weight */
    uint16_t era; /* counts the changes of leader */

    /* Kept current, unless count is 0. */
    const struct hypothesis *leader;
    struct faults faults; /* the leader's */
    double doubt;         /* the weight of all rivals, as a multiple of the leader's */
    bool tied; /* a likely rival, with its faults, reads exactly like the leader with its own */
};

/* Takes the shapes with min_legs to max_legs legs. NULL without memory. */
struct field *field_new(struct collider *collider, uint64_t boundary_bytes, unsigned min_legs,
                        unsigned max_legs);
void field_free(struct field *field);

/* Runs one batch, weighs all hypotheses by it, and returns the observation; NULL if no more can be
 * made.  */
const struct observation *field_observe(struct field *field, struct pair pair);

/* From now on, even remote hypotheses count towards the doubt, and no layout with the leader's
 * pattern is left out. That takes more work. */
void field_deepen(struct field *field);

/* Relative to the leader's. */
double field_weight(const struct field *field, const struct hypothesis *hypothesis);

/* The hypothesis as a geometry with its likeliest start, whose prior goes to *start_prior. */
struct geometry field_geometry(const struct field *field, const struct hypothesis *hypothesis,
                               double *start_prior);

static inline uint64_t hypothesis_chunk_bytes(const struct hypothesis *hypothesis)
{
    return hypothesis->variant->shape.geometry.chunk_bytes;
}

static inline uint64_t hypothesis_pattern_bytes(const struct hypothesis *hypothesis)
{
    return hypothesis->variant->shape.pattern_chunks * hypothesis_chunk_bytes(hypothesis);
}

static inline uint64_t hypothesis_readers(const struct hypothesis *hypothesis, uint64_t place_bytes)
{
    const struct variant *variant = hypothesis->variant;
    uint64_t chunk = place_bytes / hypothesis_chunk_bytes(hypothesis) + hypothesis->rotation;
    return variant->readers[chunk % variant->shape.pattern_chunks];
}
