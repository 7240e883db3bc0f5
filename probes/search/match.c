#include "probes/search/match.h"

#include <math.h>

#include "probes/search/weigh.h"

#define PANEL_SIZE 24
#define PROPOSALS 48
#define DRAW_TRIES 400

/* The weight that rivals may keep when confirmation starts, and when it ends. */
#define LEADING_DOUBT 0.01
#define CONFIRMED_DOUBT 2e-6

/* Fresh checks of the leader. They guard against a truth that is not in the field at all, which
 * has more room to hide in a long pattern. */
#define SHORT_SHARED_CHECKS 7
#define LONG_SHARED_CHECKS 14
#define FREE_CHECKS 3
#define CHECK_PASSES 1.5
#define CHECK_FAILS 7.5
#define MAX_SURPRISES 3

static struct rng *rng_of(const struct field *field)
{
    return &field->collider->lab->prober->rng;
}

/* The first or last sector of a random chunk: a wrong chunk size shows soonest at the edges. */
static uint64_t draw_place(const struct field *field, const struct hypothesis *hypothesis,
                           bool last)
{
    uint64_t chunk_bytes = hypothesis_chunk_bytes(hypothesis);
    uint64_t chunk = rng_below(rng_of(field), field->collider->pattern_bytes / chunk_bytes);
    uint32_t sector_bytes = field->collider->lab->prober->device->sector_bytes;
    return chunk * chunk_bytes + (last ? chunk_bytes - sector_bytes : 0);
}

/* Whether one of the leader's faults hides what the pair would show. */
static bool masked(const struct field *field, struct pair pair)
{
    uint64_t a = hypothesis_readers(field->leader, pair.a_bytes);
    uint64_t b = hypothesis_readers(field->leader, pair.b_bytes);
    if (a == b)
        return a & field->faults.quick;
    return (a | b) & field->faults.dead || (a | b) == field->faults.joined;
}

static bool draw_pair(const struct field *field, const struct hypothesis *hypothesis, bool shared,
                      struct pair *pair)
{
    for (unsigned i = 0; i < DRAW_TRIES; i++) {
        pair->a_bytes = draw_place(field, hypothesis, false);
        pair->b_bytes = draw_place(field, hypothesis, true);
        if ((relation_of(hypothesis, *pair) == RELATION_SHARED) == shared && !masked(field, *pair))
            return true;
    }
    return false;
}

/* Draws rivals in proportion to their weight. */
static unsigned draw_panel(const struct field *field, const struct hypothesis *panel[PANEL_SIZE])
{
    double step = field->doubt / PANEL_SIZE, next = rng_unit(rng_of(field)) * step, sum = 0;
    unsigned count = 0;
    for (size_t i = 0; i < field->count; i++) {
        const struct hypothesis *rival = &field->hypotheses[i];
        sum += rival->with_leader ? 0 : field_weight(field, rival);
        while (count < PANEL_SIZE && next + count * step < sum)
            panel[count++] = rival;
    }
    return count;
}

/* The variance of the predictions, with the leader holding at least its share of the weight. A
 * collision that only a rival predicts could be a fault, so the leader's own count for more. */
static double disagreement(const struct field *field, const struct hypothesis *const *panel,
                           unsigned count, struct pair pair)
{
    double own = relation_of(field->leader, pair), sum = 0, squares = 0;
    double rivals_share = fmax(field->doubt / (1 + field->doubt), 0.5);
    for (unsigned i = 0; i < count; i++) {
        double difference = relation_of(panel[i], pair) - own;
        sum += rivals_share / count * difference;
        squares += rivals_share / count * difference * difference;
    }
    return (squares - sum * sum) * (own == RELATION_SHARED ? 1.2 : 1);
}

static bool challenge_leader(struct field *field)
{
    const struct hypothesis *panel[PANEL_SIZE];
    unsigned count = draw_panel(field, panel);
    struct pair best = {0, 0}, pair;
    double best_score = -1;
    for (unsigned i = 0; i < PROPOSALS && count > 0; i++) {
        const struct hypothesis *author = i % 2 ? panel[i / 2 % count] : field->leader;
        bool shared = author->variant->shape.legs == 1 || i % 4 < 2;
        if (!draw_pair(field, author, shared, &pair))
            continue;
        double score = disagreement(field, panel, count, pair);
        if (score > best_score) {
            best_score = score;
            best = pair;
        }
    }
    return best_score >= 0 && field_observe(field, best, NULL);
}

/* Whether the leader explains the batches about as well as anything could. */
static bool fits(const struct field *field)
{
    double best = 0;
    for (unsigned i = 0; i < field->observed; i++)
        best += fmaxf(field->observations[i].if_free, field->observations[i].if_shared);
    return best - field->leader->log_likelihood < 14 + 0.2 * field->observed;
}

static bool settle(struct field *field, double doubt)
{
    while (field->doubt > doubt) {
        if (!challenge_leader(field) || !fits(field))
            return false;
    }
    return true;
}

/* Repeats a pair until it clearly does or does not behave as the leader predicted. */
static bool check_pair(struct field *field, struct pair pair, struct gaps *gaps)
{
    enum relation predicted = relation_of(field->leader, pair);
    bool shared = predicted == RELATION_SHARED;
    double evidence = 0;
    while (evidence < CHECK_PASSES && evidence > -CHECK_FAILS) {
        const struct observation *seen = field_observe(field, pair, shared ? gaps : NULL);
        if (!seen)
            return false;
        float unshared = predicted == RELATION_OVERLAPPING ? seen->if_overlapping : seen->if_free;
        evidence += shared ? seen->if_shared - unshared : unshared - seen->if_shared;
    }
    return evidence > 0;
}

/* A failed check must be explained by a fault that holds for the whole slot. */
static bool explained(struct field *field, struct pair pair)
{
    struct gaps unwanted = {0};
    if (!masked(field, pair))
        return false;
    if (relation_of(field->leader, pair) != RELATION_SHARED)
        return true;
    return !check_pair(field, (struct pair){pair.a_bytes, pair.a_bytes}, &unwanted);
}

/* Whether places that are a fraction of the leader's pattern apart differ where it says so. If they
 * did not, the pattern would be shorter, and the disks fewer. */
static bool needs_whole_pattern(struct field *field)
{
    const struct hypothesis *leader = field->leader;
    unsigned rest = leader->variant->shape.pattern_chunks;
    uint64_t pattern_bytes = rest * hypothesis_chunk_bytes(leader);
    for (unsigned prime = 2; rest > 1; prime++) {
        bool differs = rest % prime != 0;
        while (rest % prime == 0)
            rest /= prime;
        unsigned drawn = 0, checked = 0;
        for (; !differs && drawn < DRAW_TRIES && checked < MAX_SURPRISES; drawn++) {
            uint64_t place_bytes = draw_place(field, leader, false);
            struct pair pair = {place_bytes, place_bytes + pattern_bytes / prime};
            if (relation_of(leader, pair) == RELATION_SHARED || masked(field, pair))
                continue;
            checked++;
            differs = check_pair(field, pair, NULL);
        }
        if (!differs && checked > 0)
            return false;
    }
    return true;
}

/* Whether the hypothesis passes every check while it stays in the lead. */
static bool confirm(struct field *field, struct gaps *gaps, unsigned *surprises)
{
    struct hypothesis tried = *field->leader;
    const struct shape *shape = &tried.variant->shape;
    unsigned checks =
        FREE_CHECKS +
        (shape->pattern_chunks > shape->geometry.disks ? LONG_SHARED_CHECKS : SHORT_SHARED_CHECKS);
    for (unsigned i = 0; i < checks; i++) {
        struct pair pair;
        bool shared = i % 2 == 0 || i >= 2 * FREE_CHECKS;
        if (!draw_pair(field, field->leader, shared, &pair))
            return false;
        bool passed = check_pair(field, pair, gaps);
        if (!reads_alike(field, &tried, field->leader))
            return false;
        if (!passed && (!explained(field, pair) || ++*surprises > MAX_SURPRISES))
            return false;
    }
    return needs_whole_pattern(field) && settle(field, CONFIRMED_DOUBT) &&
           reads_alike(field, &tried, field->leader);
}

bool match_layout(struct field *field, struct gaps *gaps)
{
    struct lab *lab = field->collider->lab;
    for (unsigned surprises = 0; field->count > 0 && surprises <= MAX_SURPRISES; surprises++) {
        lab->prober->stage = "matching layouts";
        if (!settle(field, LEADING_DOUBT))
            return false;
        lab->prober->stage = "confirming the layout";
        struct hypothesis tried = *field->leader;
        if (confirm(field, gaps, &surprises))
            return lab_live(lab) && field->observed < MAX_OBSERVATIONS && fits(field);
        /* Only a new leader deserves another try. */
        if (!settle(field, LEADING_DOUBT) || reads_alike(field, &tried, field->leader))
            return false;
    }
    return false;
}
