#include "probes/infer/pairs.h"

/* For columns that do not collide both arms of a sample have the same distribution, whatever the
 * load and the drives. The steps below then keep exp(score) from growing on average, so the chance
 * of ever reaching a score is about exp(-score): 1.5e-8 here at the very worst. */
#define SCORE_COLLIDES 18.0
/* Once a column is known to collide with another, a further partner is no surprise. */
#define SCORE_COLLIDES_TOO 11.0
#define SCORE_NO_LONGER (-16.0)

/* A test that finds what was believed already may stop early: the next round looks again. */
#define SCORE_AS_BEFORE 2.0
#define SCORE_AS_BEFORE_THOROUGH 4.0

#define MAX_SAMPLES 120

static size_t index_of(unsigned a, unsigned b)
{
    return a > b ? a * (a + 1) / 2 + b : b * (b + 1) / 2 + a;
}

static void set_both(uint64_t *rows, unsigned a, unsigned b, bool value)
{
    rows[a] = value ? rows[a] | SLOT_BIT(b) : rows[a] & ~SLOT_BIT(b);
    rows[b] = value ? rows[b] | SLOT_BIT(a) : rows[b] & ~SLOT_BIT(a);
}

void pairs_init(struct pairs *pairs)
{
    pairs->undecided = false;
    for (unsigned column = 0; column < MAX_SLOTS; column++) {
        pairs->colliding[column] = SLOT_BIT(column);
        pairs->tested[column] = 0;
    }
}

void pairs_set(struct pairs *pairs, unsigned a, unsigned b, bool colliding)
{
    set_both(pairs->colliding, a, b, colliding);
    set_both(pairs->tested, a, b, false);
}

void pairs_question(struct pairs *pairs, unsigned a, unsigned b, bool thorough)
{
    size_t at = index_of(a, b);
    if (!(pairs->tested[a] & SLOT_BIT(b))) {
        set_both(pairs->tested, a, b, true);
        pairs->test[at].score = 0;
        pairs->test[at].samples = 0;
        pairs->test[at].thorough = false;
    }
    pairs->test[at].thorough |= thorough;
}

/* Two slices of one drive blur the line at 1: the seek between them can take as long as a wait, and
 * a victim can be served midway through the blockers. There the ratio of the arms decides. */
static bool clearly_later(double wait, double other)
{
    return other > 1 ? wait > 1.5 * other : wait > 0.6 && wait > 1.8 * other;
}

static double step(double blocked, double control, bool believed)
{
    if (blocked > 1 && control <= 1)
        return blocked > 1.4 && control < 0.55 ? 1.8 : 1.0;
    if (clearly_later(blocked, control))
        return 0.6;
    if (blocked > 1)
        return believed ? 0 : clearly_later(control, blocked) ? -2.5 : -0.3;
    return control > 1 || clearly_later(control, blocked) ? -2.5 : -1.2;
}

double pairs_weigh(struct pairs *pairs, unsigned a, unsigned b, double blocked, double control)
{
    size_t at = index_of(a, b);
    bool believed = pairs->colliding[a] & SLOT_BIT(b);
    /* An answer from a cache says nothing, but counts towards the end of the test. */
    if (blocked > 0 && control > 0)
        pairs->test[at].score += (float)step(blocked, control, believed);

    double score = pairs->test[at].score;
    double as_before = pairs->test[at].thorough ? SCORE_AS_BEFORE_THOROUGH : SCORE_AS_BEFORE;
    bool involved = slots_count(pairs->colliding[a] | pairs->colliding[b]) > 2;
    if (score >= (believed ? as_before : involved ? SCORE_COLLIDES_TOO : SCORE_COLLIDES)) {
        pairs_set(pairs, a, b, true);
    } else if (score <= (believed ? SCORE_NO_LONGER : -as_before)) {
        pairs_set(pairs, a, b, false);
    } else if (++pairs->test[at].samples == MAX_SAMPLES) {
        pairs_set(pairs, a, b, believed);
        pairs->undecided = true;
    }
    return score;
}

bool pairs_settled(const struct pairs *pairs)
{
    uint64_t any = 0;
    for (unsigned column = 0; column < MAX_SLOTS; column++)
        any |= pairs->tested[column];
    return !any;
}
