#include "probes/search/match.h"

#include <math.h>

#include "probes/search/challenge.h"
#include "probes/search/weigh.h"

/* The weight that rivals may keep when confirmation starts, and when it ends. */
#define LEADING_DOUBT 0.05
#define RETRY_DOUBT 1e-3
#define CONFIRMED_DOUBT 1e-5
#define REMOTE_DOUBT 0.01
#define MAX_STALLS 30
#define MUDDLED_LOSS 1.1 /* per batch; about 0.5 is usual */

/* Fresh checks of the leader. They guard against a truth that is not in the field at all, which
 * has more room to hide in a long pattern. */
#define FRACTION_CHECKS 2
#define ROTATION_CHECKS 10
#define LONG_PATTERN_CHECKS 14
#define FREE_CHECKS 3
#define NARROW_CHECKS 24
#define CHECK_PASSES 1.5
#define CHECK_PROVES 5
#define CHECK_FAILS 7.5
#define MAX_SURPRISES 3
#define DRAW_TRIES 300

/* The level of a collision at a longer stride is measured roughly, so a little excess is noise. */
#define LEVEL_SAMPLES 4
#define EXCESS_ALLOWANCE 0.15

struct repetition {
    uint64_t factor, shift; /* in patterns */
    unsigned checks;
};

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
            field->tied = field->doubt >= REMOTE_DOUBT;
            return !field->tied;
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

/* Checks that the pair behaves as predicted, or that a fault explains why not. */
static bool stands(struct field *field, const struct hypothesis *tried, struct pair pair,
                   unsigned *surprises)
{
    bool passed = check_pair(field, pair, CHECK_PASSES);
    return reads_alike(tried, field->leader) &&
           (passed || (explained(field, pair) && ++*surprises <= MAX_SURPRISES));
}

/* Checks that places a number of patterns apart share their disks. They are read at a stride of
 * factor patterns, if the span has room. A stride that is a better pattern is also hotter. */
static bool repeats(struct field *field, const struct hypothesis *tried,
                    struct repetition repetition, unsigned *surprises)
{
    struct collider *collider = field->collider;
    uint64_t own_bytes = hypothesis_pattern_bytes(tried);
    struct arm longer = {.stride_bytes = own_bytes * repetition.factor};
    if (longer.stride_bytes > lab_max_stride_bytes(collider->lab))
        longer.stride_bytes = own_bytes;
    while (longer.count < LEVEL_SAMPLES)
        arm_sample(collider->lab, &longer);
    double excess =
        (arm_heat(&longer) - collider->hot_heat) / (collider->hot_heat - collider->cold_heat);

    for (unsigned i = 0; i < repetition.checks; i++) {
        struct pair pair;
        if (!challenge_pair(field, tried, true, &pair))
            return false;
        if (i % 3 == 1)
            pair.a_bytes += lab_random_bytes(collider->lab, hypothesis_chunk_bytes(tried));
        pair.a_bytes %= own_bytes;
        pair.b_bytes = pair.b_bytes % own_bytes + repetition.shift * own_bytes;
        pair.stride_bytes = longer.stride_bytes;
        pair.excess = fmax(excess - EXCESS_ALLOWANCE, 0);
        if (!stands(field, tried, pair, surprises))
            return false;
    }
    return true;
}

/* A stride that alternates between two disks can pass for a pattern, so the checks reach to where
 * such an impostor has another disk. A half, third or fifth of a pattern shows one pattern on. One
 * stripe of rotated parity resembles a plain stripe on one or two disks fewer, and half a turn of
 * the parity moves every second chunk. */
static bool always_repeats(struct field *field, const struct hypothesis *tried, unsigned *surprises)
{
    uint64_t chunks = tried->variant->shape.pattern_chunks, half_turn = (chunks + 2) / 2;
    uint64_t room = lab_roomy_stride_bytes(field->collider->lab) / hypothesis_pattern_bytes(tried);
    struct repetition next = {room >= 60 ? 60 : room >= 6 ? 6 : 2, 1, LONG_PATTERN_CHECKS};
    if (!shape_is_plain(&tried->variant->shape))
        return repeats(field, tried, next, surprises);

    next.checks = FRACTION_CHECKS;
    struct repetition one = {chunks + 1, half_turn, ROTATION_CHECKS}, two = one, both = one;
    two.factor++;
    both.factor *= two.factor;
    if (!repeats(field, tried, next, surprises))
        return false;
    if (both.factor <= room)
        return repeats(field, tried, both, surprises);
    return repeats(field, tried, one, surprises) && repeats(field, tried, two, surprises);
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

/* Places that mix disks are free of each other at times, which passes a check that stops early. */
static bool stays_free(struct field *field, const struct hypothesis *tried)
{
    unsigned collisions = 0;
    struct pair pair;
    for (unsigned i = 0; i < NARROW_CHECKS && challenge_pair(field, tried, false, &pair); i++) {
        const struct observation *seen = field_observe(field, pair);
        if (!seen)
            return false;
        collisions += seen->if_shared > seen->if_free + 1;
    }
    return collisions <= NARROW_CHECKS / 6;
}

static bool is_narrow(const struct hypothesis *hypothesis)
{
    const struct shape *shape = &hypothesis->variant->shape;
    return shape->legs == 1 && shape->pattern_chunks <= NARROW_CHUNKS;
}

/* Whether the hypothesis passes every check while it stays in the lead. */
static bool confirm(struct field *field, unsigned *surprises)
{
    struct hypothesis tried = *field->leader;
    for (unsigned i = 0; i < FREE_CHECKS; i++) {
        struct pair pair;
        if (!challenge_pair(field, &tried, false, &pair))
            return false;
        straddle(field, &pair);
        if (!stands(field, &tried, pair, surprises))
            return false;
    }
    if (!always_repeats(field, &tried, surprises) || !needs_whole_pattern(field))
        return false;
    if (is_narrow(&tried) && !stays_free(field, &tried))
        return false;
    field_deepen(field);
    return settle(field, CONFIRMED_DOUBT) && reads_alike(&tried, field->leader);
}

/* Batches between the two levels come from places that mix disks. A degraded array of two data
 * disks can otherwise pass for a smaller one. */
static bool is_muddled(const struct field *field)
{
    return is_narrow(field->leader) &&
           field->leader->log_likelihood < -MUDDLED_LOSS * field->observed;
}

bool match_layout(struct field *field)
{
    struct lab *lab = field->collider->lab;
    unsigned retries = 0;
    for (unsigned surprises = 0; field->count > 0 && surprises <= MAX_SURPRISES; surprises++) {
        lab->prober->stage = "matching layouts";
        if (!settle(field, LEADING_DOUBT))
            return false;
        lab->prober->stage = "confirming the layout";
        struct hypothesis tried = *field->leader;
        if (confirm(field, &surprises))
            return lab_live(lab) && field->observed < MAX_OBSERVATIONS && fits(field) &&
                   !is_muddled(field);
        /* A leader that holds off all rivals after a failed check gets one more try. */
        field_deepen(field);
        if (!settle(field, RETRY_DOUBT))
            return false;
        if (reads_alike(&tried, field->leader) && ++retries > 1)
            return false;
    }
    return false;
}
