#include "probes/watch/screen.h"

#include "probes/watch/collisions.h"
#include "probes/watch/confirm.h"
#include "probes/watch/mirrors.h"

/* A surprise counts 1, and an answer as expected takes this much off. */
#define AS_EXPECTED 1.6
#define QUESTION_SCORE 3
#define FIRST_LOOK_PATIENCE 2
#define LEGS_BATCHES 4
/* What hidden mirrors need besides their legs is costly, and seldom the matter. */
#define MIRROR_ROUNDS 4
#define REBUILD_ROUNDS 16
/* In a single look, wider arrays get one pass. It still has each pair both ways round. */
#define TWO_PASSES_UP_TO 6

static bool is_open(const struct watch *watch)
{
    return !watch->sampler.error && !watch->question.kind;
}

static void ask(struct watch *watch, struct question question)
{
    if (is_open(watch) && watch->rounds >= watch->column_tracks[question.a].spared_until_round)
        watch->question = question;
}

/* A slow or busy victim is late behind any blocker, so the two take turns. */
static bool surprise_lasts(struct watch *watch, unsigned blocker, unsigned victim, bool thorough)
{
    double score = 1, floor = thorough ? -FIRST_LOOK_PATIENCE : 0;
    for (unsigned turn = 1; score > floor && score < QUESTION_SCORE && !watch->sampler.error;
         turn++) {
        unsigned a = turn % 2 ? victim : blocker, b = turn % 2 ? blocker : victim;
        /* A member that is being rebuilt is lost only there. */
        bool at_end = a != blocker && !belief_sees_members(watch);
        uint64_t answered;
        if (turn > 1)
            sampler_time_lone(&watch->sampler, belief_aim(watch, blocker));
        bool waited =
            collisions_look(watch, at_end ? BLOCK_AT_END : BLOCK_CLOSE, a, SLOT_BIT(b), &answered);
        score += !answered ? -AS_EXPECTED / 4 : waited != (a == b) ? 1 : -AS_EXPECTED;
    }
    return score >= QUESTION_SCORE;
}

static void block(struct watch *watch, unsigned blocker, bool thorough)
{
    uint64_t colliders = belief_colliders(watch), slots = belief_aim(watch, blocker)->slots,
             answered = 0, waited = 0;
    /* Lost and shared columns are no surprise, and are read for the profile alone. */
    uint64_t victims = colliders | (columns_with(&watch->columns, watch->faults.lost) &
                                    ~columns_with(&watch->columns, slots));
    for (unsigned tries = 0; tries < QUESTION_SCORE && !answered; tries++)
        waited = collisions_look(watch, BLOCK_CLOSE, blocker, victims, &answered);
    if (answered & ~waited & SLOT_BIT(blocker) &&
        watch->rounds >= watch->geometry_spared_until_round &&
        surprise_lasts(watch, blocker, blocker, false))
        ask(watch, (struct question){QUESTION_GEOMETRY, blocker, 0});
    /* Then it is the blocker that seems lost. */
    bool most = 2 * slots_count(waited & colliders & ~SLOT_BIT(blocker)) > slots_count(colliders);
    FOR_EACH_SLOT (victim, waited & colliders & ~SLOT_BIT(blocker))
        if (is_open(watch) &&
            !faults_share(&watch->faults, slots | belief_aim(watch, victim)->slots) &&
            surprise_lasts(watch, blocker, victim, thorough))
            ask(watch,
                (struct question){QUESTION_PAIR, most ? blocker : victim, most ? victim : blocker});
}

static void count_legs(struct watch *watch, unsigned batches, bool thorough)
{
    /* A single look has no next round to make up for a miss. */
    struct error_rates rates = watch->once ? RATES_ONLY_SCREEN : RATES_SCREEN;
    FOR_EACH_SLOT (column, belief_sound(watch)) {
        const struct aim *aim = belief_aim(watch, column);
        if (aim->legs < 2 || belief_sees_members(watch) ||
            faults_share(&watch->faults, aim->slots) || !is_open(watch))
            continue;
        if (thorough && mirrors_test_sharing(watch, column, false, RATES_SCREEN) == VERDICT_YES)
            ask(watch, (struct question){QUESTION_ONE_DRIVE, column, 0});
        else if (mirrors_screen(watch, column, batches))
            ask(watch, (struct question){QUESTION_LOSS, column, 0});
        else if (thorough && aim->legs == 2 &&
                 mirrors_test_rebuild(watch, column, rates) == VERDICT_YES)
            ask(watch, (struct question){QUESTION_REBUILD, column, 0});
    }
}

/* The kernel's word needs no proof, but timing that agrees with it has shown that it works. */
static void try_absent(struct watch *watch)
{
    if (watch->checked && watch->rounds % (4 * (uint64_t)REBUILD_ROUNDS) == 0)
        watch->absent_asked = 0;
    FOR_EACH_SLOT (column, columns_with(&watch->columns, watch->absent & ~watch->absent_asked &
                                                             ~watch->faults.lost)) {
        if (is_open(watch)) {
            watch->question = (struct question){QUESTION_LOSS, column, 0};
            watch->absent_asked |= belief_aim(watch, column)->slots & watch->absent;
        }
    }
}

static void look_for_repairs(struct watch *watch)
{
    FOR_EACH_SLOT (
        column, columns_with(&watch->columns, belief_sees_members(watch) ? 0 : watch->faults.lost))
        if (is_open(watch) && confirm_may_have_returned(watch, column))
            ask(watch, (struct question){QUESTION_RETURN, column, 0});
    for (unsigned i = 0; i < watch->faults.shared_count && is_open(watch); i++) {
        uint64_t set =
            columns_with(&watch->columns, watch->faults.shared[i]) & belief_colliders(watch);
        unsigned a = set ? slots_nth(set, watch->rounds) : 0,
                 b = set ? slots_nth(set, watch->rounds + 1) : 0;
        bool legs = set && a == b && belief_aim(watch, a)->legs > 1;
        if (legs ? mirrors_test_sharing(watch, a, true, RATES_SCREEN) == VERDICT_YES
                 : a != b && collisions_test_apart(watch, BLOCK_CLOSE, SLOT_BIT(a), SLOT_BIT(b),
                                                   RATES_SCREEN) == VERDICT_YES)
            ask(watch, (struct question){QUESTION_SEPARATED, a, b});
    }
}

void screen_first_look(struct watch *watch)
{
    unsigned count = MAX(watch->columns.count, 1);
    unsigned passes = watch->once && count > TWO_PASSES_UP_TO ? 1 : 2;
    try_absent(watch);
    while (is_open(watch) && watch->blocker_turn < passes * count) {
        unsigned blocker = watch->blocker_turn++ % count;
        if (belief_colliders(watch) & SLOT_BIT(blocker) && count > 1)
            block(watch, blocker, true);
    }
    count_legs(watch, 2 * LEGS_BATCHES, true);
    watch->checked = is_open(watch);
}

void screen_routine(struct watch *watch, bool thorough)
{
    uint64_t colliders = belief_colliders(watch);
    unsigned count = slots_count(colliders), spans = 1;
    bool all = thorough || watch->rounds % MIRROR_ROUNDS == 0;
    count_legs(watch, LEGS_BATCHES, thorough || watch->rounds % REBUILD_ROUNDS == 0);
    /* After a rest, a loss that one look lets through would stay unseen for the next rest too. */
    if (thorough)
        count_legs(watch, LEGS_BATCHES, false);
    if (belief_can_collide(watch) || watch->columns.count == 1)
        look_for_repairs(watch);
    if (!belief_can_collide(watch))
        return;
    try_absent(watch);
    for (unsigned i = 0; i < watch->working.geometry.count; i++)
        spans =
            MAX(spans, MIN(geometry_spans(&watch->working.geometry.candidates[i]), i ? 2 : count));
    unsigned blockers = thorough ? count : MIN(spans, count), turn = watch->blocker_turn++;
    /* The order of the columns passes through one span after another. */
    for (unsigned i = 0; i < blockers && is_open(watch) && watch->columns.count > 1; i++) {
        unsigned blocker = slots_nth(colliders, turn + i * count / blockers);
        if (all || belief_aim(watch, blocker)->legs == 1)
            block(watch, blocker, thorough);
    }
}
