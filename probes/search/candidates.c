#include <errno.h>

#include "probes/layout/map.h"
#include "probes/search/match.h"
#include "probes/search/weigh.h"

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

int match_candidates(const struct field *field, struct estimate *estimate)
{
    /* A field on a multiple of the pattern leaves rare layouts out; one on the pattern has all. */
    struct collider own = *field->collider;
    own.pattern_bytes = hypothesis_pattern_bytes(field->leader);
    struct field *all = field_new(&own, field->boundary_bytes, field->min_legs, field->max_legs);
    if (!all)
        return -ENOMEM;
    uint64_t size_bytes = field->collider->lab->prober->device->size_bytes;
    double weights[MAX_CANDIDATES] = {0}, start_prior;
    struct geometry leader = field_geometry(field, field->leader, &start_prior);
    estimate->count = 0;
    for (size_t i = 0; i < all->count; i++) {
        const struct hypothesis *each = &all->hypotheses[i];
        const struct variant *variant = each->variant;
        if (!reads_alike(each, field->leader))
            continue;
        struct geometry geometry = field_geometry(field, each, &start_prior);
        if (far_fetched(&geometry, &leader))
            continue;
        /* An array that ends on a whole stripe is likelier, but not enough to put a rare layout
         * before a common one. */
        uint64_t stripe_bytes = map_data_disks(&geometry) * geometry.chunk_bytes;
        double support = (size_bytes + geometry.offset_bytes) % stripe_bytes == 0 ? 4 : 1;
        insert(estimate, weights, &geometry,
               variant->shape.prior * chunk_prior(geometry.chunk_bytes) * start_prior * support);
    }
    field_free(all);
    return 0;
}
