#include "probes/search/match.h"

#include <math.h>

#include "probes/search/challenge.h"
#include "probes/search/weigh.h"

/* The weight that rivals may keep when confirmation starts, and when it ends. */
#define LEADING_DOUBT 0.05
#define CONFIRMED_DOUBT 1e-5
#define REMOTE_DOUBT 0.01
#define MAX_STALLS 30

/* Fresh checks of the leader. They guard against a truth that is not in the field at all, which
 * has more room to hide in a long pattern. */
#define SHORT_SHARED_CHECKS 9
#define LONG_SHARED_CHECKS 14
#define FREE_CHECKS 3
#define CHECK_PASSES 1.5
#define CHECK_PROVES 5
#define CHECK_FAILS 7.5
#define MAX_SURPRISES 3
#define DRAW_TRIES 300

/* Whether the leader explains the batches about as well as anything could. */
static bool fits(const struct field *field)
{
    double best = 0;
    for (unsigned i = 0; i < field->observed; i++)
        best += fmaxf(field->observations[i].if_free, field->observations[i].if_shared);
    return best - field->leader->log_likelihood < 14 + 0.2 * field->observed;
}

/* A rival that needs two faults can read exactly like the leader. No batch will shift it, so it may
 * stay if it is remote. */
static bool settle(struct field *field, double doubt)
{
    for (unsigned stalls = 0; field->doubt > doubt;) {
        struct pair pair;
        if (challenge_leader(field, &pair)) {
            if (!field_observe(field, pair) || !fits(field))
                return false;
        } else if (++stalls == MAX_STALLS) {
            return field->doubt < REMOTE_DOUBT;
        }
    }
    return true;
}

/* Repeats a pair until it clearly does or does not behave as the leader predicted. */
static bool check_pair(struct field *field, struct pair pair, double needed)
{
    enum relation predicted = relation_of(field->leader, pair);
    bool shared = predicted == RELATION_SHARED;
    double evidence = 0;
    while (evidence < needed && evidence > -CHECK_FAILS) {
        const struct observation *seen = field_observe(field, pair);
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
    if (!challenge_masked(field, pair))
        return false;
    if (relation_of(field->leader, pair) != RELATION_SHARED)
        return true;
    pair.b_bytes = pair.a_bytes;
    return !check_pair(field, pair, CHECK_PASSES);
}

/* Whether places that are a fraction of the leader's pattern apart differ where it says so. If they
 * did not, the pattern would be shorter, and the disks fewer. */
static bool needs_whole_pattern(struct field *field)
{
    const struct hypothesis *leader = field->leader;
    unsigned rest = leader->variant->shape.pattern_chunks;
    for (unsigned prime = 2; rest > 1; prime++) {
        bool differs = rest % prime != 0;
        while (rest % prime == 0)
            rest /= prime;
        unsigned checked = 0;
        for (unsigned i = 0; !differs && i < DRAW_TRIES && checked < MAX_SURPRISES; i++) {
            struct pair pair = {.a_bytes = challenge_place(field, leader, false)};
            pair.b_bytes = pair.a_bytes + hypothesis_pattern_bytes(leader) / prime;
            if (relation_of(leader, pair) == RELATION_SHARED || challenge_masked(field, pair))
                continue;
            checked++;
            /* On a quick disk even a collision is cool. */
            struct pair control = {.a_bytes = pair.a_bytes, .b_bytes = pair.a_bytes};
            differs =
                check_pair(field, pair, CHECK_PROVES) && check_pair(field, control, CHECK_PASSES);
        }
        if (!differs && checked > 0)
            return false;
    }
    return true;
}

/* A stride that alternates between two disks can pass for the pattern of a plainer layout. This
 * moves one end of a pair on by whole patterns, to where such an impostor has another disk.
 *
 * Rotated parity, at a stride of one stripe, resembles a stripe on one or two disks fewer; half a
 * turn of the parity moves every second chunk. A half, third or fifth of a pattern shows at the
 * next one. */
static void stretch(const struct field *field, unsigned turn, struct pair *pair)
{
    const struct lab *lab = field->collider->lab;
    const struct shape *shape = &field->leader->variant->shape;
    uint64_t chunks = shape->pattern_chunks, stripe_bytes = hypothesis_pattern_bytes(field->leader);
    uint64_t factor = (chunks + 1) * (chunks + 2), shift = (chunks + 2) / 2;
    if (stripe_bytes * factor > lab_roomy_stride_bytes(lab))
        factor = chunks + 1 + turn % 2;
    if (turn % 3 == 0) {
        factor = 60;
        shift = 1;
    }
    uint64_t stride_bytes = stripe_bytes * factor, measured_bytes = field->collider->pattern_bytes;
    stride_bytes *= measured_bytes / common_divisor(stride_bytes, measured_bytes);
    if (stride_bytes > lab_max_stride_bytes(lab))
        return;
    pair->stride_bytes = stride_bytes;
    pair->b_bytes =
        pair->b_bytes % stripe_bytes + (pair->a_bytes / stripe_bytes + shift) * stripe_bytes;
}

/* Makes the pair the two sides of a boundary, if the leader has a clear one there. */
static void straddle(const struct field *field, struct pair *pair)
{
    struct pair sides = {.a_bytes =
                             pair->b_bytes + field->collider->lab->prober->device->sector_bytes,
                         .b_bytes = pair->b_bytes};
    if (relation_of(field->leader, sides) != RELATION_SHARED && !challenge_masked(field, sides))
        *pair = sides;
}

/* Whether the hypothesis passes every check while it stays in the lead. */
static bool confirm(struct field *field, unsigned *surprises)
{
    struct hypothesis tried = *field->leader;
    bool plain = shape_is_plain(&tried.variant->shape);
    unsigned checks = FREE_CHECKS + (plain ? SHORT_SHARED_CHECKS : LONG_SHARED_CHECKS);
    for (unsigned i = 0; i < checks; i++) {
        struct pair pair;
        bool shared = i >= FREE_CHECKS;
        if (!challenge_pair(field, field->leader, shared, &pair))
            return false;
        if (!shared)
            straddle(field, &pair);
        else if (i % 3 == 1)
            pair.a_bytes += lab_random_bytes(field->collider->lab, hypothesis_chunk_bytes(&tried));
        if (shared && plain)
            stretch(field, i, &pair);
        bool passed = check_pair(field, pair, CHECK_PASSES);
        if (!reads_alike(&tried, field->leader))
            return false;
        if (!passed && (!explained(field, pair) || ++*surprises > MAX_SURPRISES))
            return false;
    }
    if (!needs_whole_pattern(field))
        return false;
    field_deepen(field);
    return settle(field, CONFIRMED_DOUBT) && reads_alike(&tried, field->leader);
}

bool match_layout(struct field *field)
{
    struct lab *lab = field->collider->lab;
    for (unsigned surprises = 0; field->count > 0 && surprises <= MAX_SURPRISES; surprises++) {
        lab->prober->stage = "matching layouts";
        if (!settle(field, LEADING_DOUBT))
            return false;
        lab->prober->stage = "confirming the layout";
        struct hypothesis tried = *field->leader;
        if (confirm(field, &surprises))
            return lab_live(lab) && field->observed < MAX_OBSERVATIONS && fits(field);
        /* Only a new leader deserves another try. */
        if (!settle(field, LEADING_DOUBT) || reads_alike(&tried, field->leader))
            return false;
    }
    return false;
}
