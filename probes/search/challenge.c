#include "probes/search/challenge.h"

#include <math.h>

#include "probes/search/weigh.h"

#define PANEL_SIZE 16
#define PROPOSALS 48
#define DRAW_TRIES 300

struct panel {
    unsigned count;
    const struct hypothesis *rivals[PANEL_SIZE];
    struct faults faults[PANEL_SIZE];
};

static struct rng *rng_of(const struct field *field)
{
    return &field->collider->lab->prober->rng;
}

uint64_t challenge_place(const struct field *field, const struct hypothesis *hypothesis, bool last)
{
    uint64_t chunk_bytes = hypothesis_chunk_bytes(hypothesis);
    uint64_t chunk = rng_below(rng_of(field), field->collider->pattern_bytes / chunk_bytes);
    uint32_t sector_bytes = field->collider->lab->prober->device->sector_bytes;
    return chunk * chunk_bytes + (last ? chunk_bytes - sector_bytes : 0);
}

bool challenge_masked(const struct field *field, struct pair pair)
{
    return relation_seen(field->leader, &field->faults, pair) != relation_of(field->leader, pair);
}

bool challenge_pair(const struct field *field, const struct hypothesis *hypothesis, bool shared,
                    struct pair *pair)
{
    for (unsigned i = 0; i < DRAW_TRIES; i++) {
        *pair = (struct pair){.a_bytes = challenge_place(field, hypothesis, false)};
        pair->b_bytes = challenge_place(field, hypothesis, true);
        if ((relation_of(hypothesis, *pair) == RELATION_SHARED) == shared &&
            !challenge_masked(field, *pair))
            return true;
    }
    return false;
}

/* Draws rivals in proportion to their weight. */
static void draw_panel(const struct field *field, struct panel *panel)
{
    double step = field->doubt / PANEL_SIZE, next = rng_unit(rng_of(field)) * step, sum = 0;
    panel->count = 0;
    for (size_t i = 0; i < field->count; i++) {
        const struct hypothesis *rival = &field->hypotheses[i];
        sum += rival->with_leader ? 0 : field_weight(field, rival);
        for (; panel->count < PANEL_SIZE && next + panel->count * step < sum; panel->count++) {
            panel->rivals[panel->count] = rival;
            weigh_hypothesis(field, rival, &panel->faults[panel->count]);
        }
    }
}

/* The variance of the predictions, with the rivals holding at least half of the weight. A collision
 * that only a rival predicts could be a fault, so the leader's own count for more. */
static double disagreement(const struct field *field, const struct panel *panel, struct pair pair)
{
    double own = relation_share(field, relation_seen(field->leader, &field->faults, pair), pair);
    double sum = 0, squares = 0;
    double weight = fmax(field->doubt / (1 + field->doubt), 0.5) / panel->count;
    for (unsigned i = 0; i < panel->count; i++) {
        enum relation relation = relation_seen(panel->rivals[i], &panel->faults[i], pair);
        double difference = relation_share(field, relation, pair) - own;
        sum += weight * difference;
        squares += weight * difference * difference;
    }
    return (squares - sum * sum) * (own >= 1 ? 1.2 : 1);
}

bool challenge_leader(const struct field *field, struct pair *best)
{
    struct panel panel;
    draw_panel(field, &panel);
    struct pair pair;
    double best_score = 0;
    for (unsigned i = 0; i < PROPOSALS && panel.count > 0; i++) {
        const struct hypothesis *author =
            i % 3 == 1 ? panel.rivals[i / 3 % panel.count] : field->leader;
        if (!challenge_pair(field, author, i % 3 < 2, &pair))
            continue;
        /* Now and then a pair across a fault, in case that is all that sets a rival apart. */
        if (i % 6 == 5)
            pair.b_bytes = challenge_place(field, author, true);
        pair.crowded = author->variant->shape.legs > 1 &&
                       field->collider->lab->style.placing == PLACING_RACE &&
                       rng_below(rng_of(field), 2);
        double score = disagreement(field, &panel, pair);
        if (score > best_score) {
            best_score = score;
            *best = pair;
        }
    }
    return best_score > 0;
}
