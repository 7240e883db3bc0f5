#include "probes/layout/map.h"
#include "probes/search/match.h"

/* The likeliest rotation that reads like the leader, or NULL, of the variant whose rotations start
 * at this hypothesis. */
static const struct hypothesis *best_rotation(const struct hypothesis *first)
{
    const struct hypothesis *best = NULL, *end = first + first->variant->shape.pattern_chunks;
    for (const struct hypothesis *each = first; each < end; each++) {
        if (each->with_leader && (!best || each->log_prior > best->log_prior))
            best = each;
    }
    return best;
}

static void insert(struct estimate *estimate, double *weights, const struct geometry *geometry,
                   double weight)
{
    unsigned at = estimate->count < MAX_CANDIDATES ? estimate->count++ : MAX_CANDIDATES;
    for (; at > 0 && weights[at - 1] < weight; at--) {
        if (at < MAX_CANDIDATES) {
            weights[at] = weights[at - 1];
            estimate->candidates[at] = estimate->candidates[at - 1];
        }
    }
    if (at < MAX_CANDIDATES) {
        weights[at] = weight;
        estimate->candidates[at] = *geometry;
    }
}

/* A few layouts on two or three disks read like another with twice the chunk, if they start at an
 * odd place. Listing those would leave the chunk size of every such array open. */
static bool far_fetched(const struct geometry *geometry, const struct geometry *leader)
{
    return geometry->chunk_bytes != leader->chunk_bytes && start_is_usual(leader->offset_bytes) &&
           !start_is_usual(geometry->offset_bytes);
}

void match_candidates(const struct field *field, struct estimate *estimate)
{
    uint64_t size_bytes = field->collider->lab->prober->device->size_bytes;
    double weights[MAX_CANDIDATES] = {0}, start_prior;
    struct geometry leader = field_geometry(field, field->leader, &start_prior);
    estimate->count = 0;
    for (size_t i = 0; i < field->count; i += field->hypotheses[i].variant->shape.pattern_chunks) {
        const struct variant *variant = field->hypotheses[i].variant;
        const struct hypothesis *best = best_rotation(&field->hypotheses[i]);
        if (!best)
            continue;
        struct geometry geometry = field_geometry(field, best, &start_prior);
        if (far_fetched(&geometry, &leader))
            continue;
        /* An array that ends on a whole stripe is likelier, but not enough to put a rare layout
         * before a common one. */
        uint64_t stripe_bytes = map_data_disks(&geometry) * geometry.chunk_bytes;
        double support = (size_bytes + geometry.offset_bytes) % stripe_bytes == 0 ? 4 : 1;
        insert(estimate, weights, &geometry,
               variant->shape.prior * chunk_prior(geometry.chunk_bytes) * start_prior * support);
    }
}
