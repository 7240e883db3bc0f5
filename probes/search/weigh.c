#include "probes/search/weigh.h"

#include <math.h>

/* Minus the logarithm of the prior of one given slot, or pair of slots, having the fault. */
#define DEAD_COST 3.5f
#define SECOND_DEAD_COST 5.0f
#define JOINED_COST 5.0f
#define QUICK_COST 5.0f

/* An observation of two different slots, and what it gains if they collide after all. */
struct crossing {
    uint64_t slots;
    float gain;
};

struct tally {
    struct crossing crossings[MAX_OBSERVATIONS];
    unsigned count;
    float gain_if_quick[SEARCH_MAX_DISKS];
    float most_crossing, most_quick; /* the most that any fault of either kind could gain */
};

static enum relation relate(uint64_t a, uint64_t b)
{
    if (a == b)
        return RELATION_SHARED;
    return a & b ? RELATION_OVERLAPPING : RELATION_FREE;
}

enum relation relation_of(const struct hypothesis *hypothesis, struct pair pair)
{
    return relate(hypothesis_readers(hypothesis, pair.a_bytes),
                  hypothesis_readers(hypothesis, pair.b_bytes));
}

enum relation relation_seen(const struct hypothesis *hypothesis, const struct faults *faults,
                            struct pair pair)
{
    uint64_t a = hypothesis_readers(hypothesis, pair.a_bytes);
    uint64_t b = hypothesis_readers(hypothesis, pair.b_bytes);
    if (a == b)
        return a & faults->quick ? RELATION_FREE : RELATION_SHARED;
    return (a | b) & faults->dead || (a | b) == faults->joined ? RELATION_SHARED : relate(a, b);
}

double relation_share(const struct field *field, enum relation relation, struct pair pair)
{
    if (relation != RELATION_OVERLAPPING)
        return relation == RELATION_SHARED;
    return field->collider->lab->style.placing == PLACING_RACE ? pair.crowded : OVERLAP_SHARE;
}

static float weigh_healthy(const struct field *field, const struct hypothesis *hypothesis,
                           struct tally *tally)
{
    const struct variant *variant = hypothesis->variant;
    const uint64_t *readers = variant->readers + hypothesis->rotation;
    float sum = 0;
    for (unsigned i = 0; i < field->observed; i++) {
        const struct observation *seen = &field->observations[i];
        uint64_t a = readers[variant->observed_chunks[i][0]];
        uint64_t b = readers[variant->observed_chunks[i][1]];
        if (a == b) {
            sum += seen->if_shared;
            tally->gain_if_quick[slots_first(a)] += seen->if_free - seen->if_shared;
            tally->most_quick +=
                seen->if_free > seen->if_shared ? seen->if_free - seen->if_shared : 0;
            continue;
        }
        float expected = a & b ? seen->if_overlapping : seen->if_free;
        float joined = seen->if_shared;
        if (variant->shape.legs > 1)
            joined = seen->if_touching;
        sum += expected;
        tally->most_crossing += joined > expected ? joined - expected : 0;
        tally->crossings[tally->count++] = (struct crossing){a | b, joined - expected};
    }
    return sum;
}

static float best_slot(const float gains[SEARCH_MAX_DISKS], float cost, uint64_t *slots)
{
    unsigned best = 0;
    for (unsigned slot = 1; slot < SEARCH_MAX_DISKS; slot++) {
        if (gains[slot] > gains[best])
            best = slot;
    }
    if (gains[best] <= cost)
        return 0;
    *slots |= SLOT_BIT(best);
    return gains[best] - cost;
}

/* Adds the best further slot to *dead, if it pays, and returns the gain. */
static float add_dead(const struct tally *tally, float cost, uint64_t *dead)
{
    float gains[SEARCH_MAX_DISKS] = {0};
    for (unsigned i = 0; i < tally->count; i++) {
        const struct crossing *crossing = &tally->crossings[i];
        if (crossing->slots & *dead)
            continue;
        for (uint64_t slots = crossing->slots; slots; slots &= slots - 1)
            gains[slots_first(slots)] += crossing->gain;
    }
    return best_slot(gains, cost, dead);
}

/* The cell of a table for the crossing's lowest and highest slot. */
static size_t pair_cell(const struct crossing *crossing)
{
    unsigned highest = 63 - (unsigned)__builtin_clzll(crossing->slots);
    return slots_first(crossing->slots) * SEARCH_MAX_DISKS + highest;
}

static float best_joined(const struct tally *tally, uint64_t *joined)
{
    float gains[SEARCH_MAX_DISKS * SEARCH_MAX_DISKS], best = 0;
    const struct crossing *end = tally->crossings + tally->count;
    for (const struct crossing *each = tally->crossings; each < end; each++)
        gains[pair_cell(each)] = -JOINED_COST;
    for (const struct crossing *each = tally->crossings; each < end; each++)
        gains[pair_cell(each)] += each->gain;
    for (const struct crossing *each = tally->crossings; each < end; each++) {
        if (gains[pair_cell(each)] > best) {
            best = gains[pair_cell(each)];
            *joined = each->slots;
        }
    }
    return best;
}

float weigh_hypothesis(const struct field *field, const struct hypothesis *hypothesis,
                       struct faults *faults)
{
    const struct shape *shape = &hypothesis->variant->shape;
    struct tally tally;
    tally.count = 0;
    tally.most_crossing = tally.most_quick = 0;
    for (unsigned slot = 0; slot < SEARCH_MAX_DISKS; slot++)
        tally.gain_if_quick[slot] = 0;
    float sum = weigh_healthy(field, hypothesis, &tally);

    *faults = (struct faults){0};
    if (tally.most_quick > QUICK_COST)
        sum += best_slot(tally.gain_if_quick, QUICK_COST, &faults->quick);
    if (tally.most_crossing <= DEAD_COST)
        return sum;

    /* Any level may have a dead slot, so that layouts which read alike stay level. In a mirror, a
     * lost or slow leg has the same look. */
    float dead = add_dead(&tally, DEAD_COST, &faults->dead);
    if (dead > 0 && level_parities(shape->geometry.level) == 2)
        dead += add_dead(&tally, SECOND_DEAD_COST, &faults->dead);
    float joined = best_joined(&tally, &faults->joined);
    *(joined > dead ? &faults->dead : &faults->joined) = 0;
    return sum + fmaxf(dead, joined);
}

bool reads_alike(const struct hypothesis *a, const struct hypothesis *b)
{
    /* Each set of readers, known by its first place, must stand for the same set in the other. */
    uint64_t firsts[2][2 * SEARCH_MAX_DISKS];
    unsigned count = 0;
    uint64_t step_bytes = common_divisor(hypothesis_chunk_bytes(a), hypothesis_chunk_bytes(b));
    uint64_t a_bytes = hypothesis_pattern_bytes(a), b_bytes = hypothesis_pattern_bytes(b);
    uint64_t both_bytes = a_bytes / common_divisor(a_bytes, b_bytes) * b_bytes;
    for (uint64_t place = 0; place < both_bytes; place += step_bytes) {
        uint64_t in_a = hypothesis_readers(a, place), in_b = hypothesis_readers(b, place);
        unsigned i = 0;
        for (; i < count; i++) {
            if (relate(in_a, firsts[0][i]) != relate(in_b, firsts[1][i]))
                return false;
            if (in_a == firsts[0][i])
                break;
        }
        if (i == count) {
            firsts[0][count] = in_a;
            firsts[1][count++] = in_b;
        }
    }
    return true;
}
