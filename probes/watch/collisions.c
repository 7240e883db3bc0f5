#include "probes/watch/collisions.h"

#include "probes/measure/collision.h"

/* In typical reads: a victim that did not wait takes about 0.6, and one that did about 3.3. */
#define WAITED 1.8
/* Beside other traffic, the blockers' time comes on top of the victim's usual wait. */
#define HEAVY_WAITED 1.3

#define SAMPLES_PER_ROUND 6

/* A pair with this score is likely enough to be worth looking at its columns' other pairs. */
#define SCORE_TO_WIDEN 5.0

void collisions_init(struct collisions *collisions, const struct columns *columns)
{
    pairs_init(&collisions->pairs);
    collisions->profile = (struct profile){.columns = columns->count};
    for (unsigned column = 0; column < columns->count; column++)
        collisions->profile.slots[column] = columns->slots[column];
    collisions->widened = 0;
    collisions->surprise = collisions->latest_surprise = 0;
}

static void record(struct profile *profile, unsigned a, unsigned b, double seconds)
{
    double before = profile->seconds[a][b];
    profile->seconds[a][b] = profile->seconds[b][a] =
        (float)(before > 0 ? 0.6 * before + 0.4 * seconds : seconds);
}

/* A typical read of the disk on which blockers and a victim would meet. Beside a load, a dead
 * column waits for the slowest of all disks, and victims sent at its pace would miss the blockers.
 */
static double meeting_pace_seconds(const struct rig *rig, unsigned blocker, uint64_t victims)
{
    double own = rig_pace_seconds(rig, rig->columns.slots[blocker]), others = 0;
    victims &= ~SLOT_BIT(blocker);
    FOR_EACH_SLOT (victim, victims)
        others += rig_pace_seconds(rig, rig->columns.slots[victim]) / slots_count(victims);
    return rig->disturbed && victims && others < own ? others : own;
}

/* With as many of the victims as fit in a batch. */
static struct collision_probe plan(const struct rig *rig, unsigned blocker, uint64_t victims)
{
    struct collision_probe probe = {
        .blocker = blocker, .victims = victims, .position = rig->position, .heavy = rig->disturbed};
    probe.victims = collision_fit(rig->prober, &rig->columns, &probe);
    probe.seek_seconds = meeting_pace_seconds(rig, blocker, probe.victims);
    return probe;
}

static double waited_seconds(const struct rig *rig, unsigned victim)
{
    double pace = rig_pace_seconds(rig, rig->columns.slots[victim]);
    return rig->disturbed ? pace + HEAVY_WAITED * rig->unqueued_seconds : WAITED * pace;
}

/* Gives each victim's wait: above 1 if it waited, and 0 if a cache answered. */
static int measure(struct collisions *collisions, struct rig *rig,
                   const struct collision_probe *probe, bool blocked, double *waits)
{
    int r = collision_measure(rig->prober, &rig->columns, probe, blocked, waits);
    if (r < 0)
        return r;
    FOR_EACH_SLOT (victim, probe->victims) {
        if (waits[victim] < INSTANT_SECONDS) {
            waits[victim] = 0;
            continue;
        }
        if (blocked)
            record(&collisions->profile, probe->blocker, victim, waits[victim]);
        waits[victim] /= waited_seconds(rig, victim);
    }
    return 0;
}

/* Narrows the victims down to those that did not do as believed. */
static int find_surprises(struct collisions *collisions, struct rig *rig, unsigned blocker,
                          uint64_t *victims)
{
    /* A busy mirror may send all blockers to one leg and the victims to the other. */
    if (rig->disturbed && slots_count(rig->columns.slots[blocker]) > 1)
        *victims &= ~collisions->pairs.colliding[blocker];
    for (uint64_t left = *victims; left;) {
        struct collision_probe probe = plan(rig, blocker, left);
        double waits[MAX_SLOTS];
        int r = measure(collisions, rig, &probe, true, waits);
        if (r < 0)
            return r;
        FOR_EACH_SLOT (victim, probe.victims) {
            bool believed = collisions->pairs.colliding[blocker] & SLOT_BIT(victim);
            if (waits[victim] > 0 && (waits[victim] > 1) == believed)
                *victims &= ~SLOT_BIT(victim);
        }
        left &= ~probe.victims;
    }
    return 0;
}

static void question_row(struct pairs *pairs, unsigned column, uint64_t others, bool thorough)
{
    FOR_EACH_SLOT (other, others)
        pairs_question(pairs, column, other, thorough);
}

/* One fault makes many pairs collide, so when one stops, all are in doubt. */
static void question(struct pairs *pairs, unsigned column, uint64_t others, uint64_t among)
{
    if (others & pairs->colliding[column] & ~SLOT_BIT(column))
        FOR_EACH_SLOT (each, among)
            question_row(pairs, each, pairs->colliding[each] & among & ~SLOT_BIT(each), false);
    question_row(pairs, column, others, false);
}

int collisions_survey(struct collisions *collisions, struct rig *rig, uint64_t among, unsigned pass)
{
    FOR_EACH_SLOT (blocker, among) {
        uint64_t earlier = SLOT_BIT(blocker) - 1;
        uint64_t victims = among & (pass % 2 ? earlier | SLOT_BIT(blocker) : ~earlier);
        int r = find_surprises(collisions, rig, blocker, &victims);
        if (r < 0)
            return r;
        question(&collisions->pairs, blocker, victims, among);
        /* There may be no next round to look again. Beside a load, too many pairs surprise. */
        if (!rig->disturbed)
            question_row(&collisions->pairs, blocker, victims, true);
    }
    return 0;
}

int collisions_screen(struct collisions *collisions, struct rig *rig, uint64_t among)
{
    unsigned list[MAX_SLOTS], count = 0, asked = 0, surprised = 0;
    FOR_EACH_SLOT (column, among)
        list[count++] = column;
    uint64_t faulty = 0;
    unsigned stride = count > 3 ? 2 + collisions->turn++ % (count - 3) : 1;

    for (unsigned i = 0; i < count; i++) {
        unsigned blocker = list[i];
        uint64_t victims = SLOT_BIT(blocker) | SLOT_BIT(list[(i + 1) % count]) |
                           SLOT_BIT(list[(i + stride) % count]);
        uint64_t partners = collisions->pairs.colliding[blocker] & among & ~SLOT_BIT(blocker);
        if (partners && !(partners & victims))
            victims |= SLOT_BIT(slots_first(partners));
        asked += slots_count(victims);

        /* Most surprises are chance, and a second batch is cheaper than a test. */
        for (unsigned attempt = 0; attempt < 2; attempt++) {
            int r = find_surprises(collisions, rig, blocker, &victims);
            if (r < 0)
                return r;
            surprised += attempt == 0 ? slots_count(victims) : 0;
        }
        faulty |= partners;
        question(&collisions->pairs, blocker, victims, among);
    }
    /* The latest screen does not count yet, since it may be the first to meet a fault. */
    collisions->surprise += (collisions->latest_surprise - collisions->surprise) / 4;
    if (asked && !rig->disturbed)
        collisions->latest_surprise = faulty ? 0 : (double)surprised / asked;
    return 0;
}

/* Two rows tell a dead member from a shared disk. More would grow with the square of the disks. */
static void widen(struct collisions *collisions, unsigned a, unsigned b, uint64_t among)
{
    uint64_t both = SLOT_BIT(a) | SLOT_BIT(b);
    if (a == b || collisions->widened & both || collisions->pairs.colliding[a] & SLOT_BIT(b))
        return;
    collisions->widened |= both;
    FOR_EACH_SLOT (column, both)
        question_row(&collisions->pairs, column, among & ~SLOT_BIT(column), true);
}

static int sample_row(struct collisions *collisions, struct rig *rig,
                      const struct collision_probe *probe, uint64_t among)
{
    double waits[2][MAX_SLOTS] = {0};
    unsigned first = (unsigned)rng_below(&rig->prober->rng, 2);
    for (unsigned arm = first; arm < first + 2; arm++) {
        int r = measure(collisions, rig, probe, arm % 2, waits[arm % 2]);
        if (r < 0)
            return r;
    }
    struct pairs *pairs = &collisions->pairs;
    unsigned blocker = probe->blocker;
    /* If not even the blocker's own victim waited, that another did not means nothing. */
    bool toothless = probe->victims & SLOT_BIT(blocker) && waits[1][blocker] <= 1;
    FOR_EACH_SLOT (victim, probe->victims & pairs->tested[blocker]) {
        bool moot = toothless && victim != blocker && pairs->colliding[blocker] & SLOT_BIT(victim);
        if (pairs_weigh(pairs, blocker, victim, moot ? 0 : waits[1][victim], waits[0][victim]) >
            SCORE_TO_WIDEN)
            widen(collisions, blocker, victim, among);
    }
    return 0;
}

static unsigned fullest_row(const uint64_t *rows, uint64_t among, bool last)
{
    unsigned best = slots_first(among);
    FOR_EACH_SLOT (column, among)
        if (slots_count(rows[column]) + last > slots_count(rows[best]))
            best = column;
    return best;
}

/* Two slices of one drive block each other better in one direction, so the two take turns. */
static int sample_every_pair(struct collisions *collisions, struct rig *rig, uint64_t among,
                             bool reverse)
{
    uint64_t left[MAX_SLOTS] = {0};
    FOR_EACH_SLOT (column, among)
        left[column] = collisions->pairs.tested[column];
    for (;;) {
        unsigned blocker = fullest_row(left, among, reverse);
        if (!left[blocker])
            return 0;
        struct collision_probe probe = plan(rig, blocker, left[blocker]);
        if (rig->disturbed && probe.victims & collisions->pairs.colliding[blocker]) {
            struct collision_probe checked = plan(rig, blocker, probe.victims | SLOT_BIT(blocker));
            if (checked.victims & probe.victims)
                probe = checked;
        }
        int r = sample_row(collisions, rig, &probe, among);
        if (r < 0)
            return r;
        left[blocker] &= ~probe.victims;
        FOR_EACH_SLOT (victim, probe.victims)
            left[victim] &= ~SLOT_BIT(blocker);
    }
}

int collisions_follow_up(struct collisions *collisions, struct rig *rig, uint64_t among)
{
    struct pairs *pairs = &collisions->pairs;
    for (unsigned column = 0; column < rig->columns.count; column++)
        if (!(among & SLOT_BIT(column)))
            FOR_EACH_SLOT (other, pairs->tested[column])
                pairs_set(pairs, column, other, pairs->colliding[column] & SLOT_BIT(other));

    for (unsigned i = 0; i < SAMPLES_PER_ROUND && !pairs_settled(pairs); i++) {
        int r = sample_every_pair(collisions, rig, among, i % 2);
        if (r < 0)
            return r;
    }
    if (pairs_settled(pairs))
        collisions->widened = 0;
    return 0;
}

void collisions_question(struct collisions *collisions, uint64_t column_set, uint64_t among)
{
    FOR_EACH_SLOT (column, column_set & among)
        question_row(&collisions->pairs, column, among & ~collisions->pairs.colliding[column],
                     true);
}

void collisions_forget(struct collisions *collisions, uint64_t column_set)
{
    FOR_EACH_SLOT (column, column_set)
        for (unsigned other = 0; other < collisions->profile.columns; other++)
            pairs_set(&collisions->pairs, column, other, column == other);
}
