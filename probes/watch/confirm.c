#include "probes/watch/confirm.h"

#include "probes/infer/losses.h"
#include "probes/layout/map.h"
#include "probes/watch/collisions.h"
#include "probes/watch/mirrors.h"

#define SPARED_ROUNDS 5
#define SPARED_GEOMETRY_ROUNDS 30
#define WITNESS_LOOKS 3

static struct error_rates finding_rates(const struct watch *watch)
{
    return watch->checked ? RATES_FINDING : RATES_FIRST_LOOK;
}

static void leave_unsettled(struct watch *watch, unsigned column)
{
    watch->column_tracks[column].spared_until_round = watch->rounds + SPARED_ROUNDS;
    /* Long enough for the same question to come up again. */
    watch->unsettled_until_round = watch->rounds + 2 * (uint64_t)SPARED_ROUNDS;
}

/* Asks the columns that are not under suspicion whether each holds up its own reads and no others.
 * Noise can fail that, and many blockers can pass it even if they are spread over several drives.
 * So in doubt it counts the drives under each, and only that overturns a geometry. */
static bool geometry_holds(struct watch *watch, uint64_t suspects)
{
    uint64_t sound = belief_colliders(watch) & ~suspects;
    uint64_t others =
        suspects ? sound & ~columns_with(&watch->columns, faults_shared_slots(&watch->faults)) : 0;
    if (!sound)
        return true;
    bool passed =
        collisions_test_apart(watch, BLOCK_CLOSE, sound, others, RATES_WORKING) == VERDICT_YES;
    bool few = (watch->extra_blockers <= 1 && belief_is_quiet(watch)) ||
               belief_aim(watch, slots_first(sound))->legs > 1;
    watch->geometry_spared_until_round = passed ? 0 : watch->rounds + SPARED_GEOMETRY_ROUNDS;
    if (watch->facts.geometry_given || (passed && few)) {
        watch->incoherent = !passed && !watch->sampler.error;
        return passed;
    }
    enum verdict spread = mirrors_test_spread(watch, sound);
    if (spread == VERDICT_YES)
        belief_doubt(watch);
    return spread == VERDICT_NO || (passed && spread == VERDICT_UNDECIDED);
}

/* Several faults at first sight are likelier to be a layout that the search does not know. */
static void doubt_if_implausible(struct watch *watch)
{
    const struct estimate *estimate = &watch->working.geometry;
    const struct faults *faults = &watch->faults;
    unsigned parities = 0;
    for (unsigned i = 0; i < estimate->count; i++)
        parities = MAX(parities, level_parities(estimate->candidates[i].level) *
                                     geometry_spans(&estimate->candidates[i]));
    /* A stripe that is half rebuilt can pass for mirrors, of which all but one have lost a leg. */
    bool most = slots_count(faults->lost) > belief_aim(watch, 0)->legs + 1 &&
                2 * slots_count(belief_sound(watch)) < watch->columns.count;
    bool many =
        most || (watch->columns.count > 1 && !belief_sound(watch)) || faults->shared_count > 1 ||
        (faults->shared_count && faults->lost) ||
        (parities && belief_aim(watch, 0)->legs == 1 && slots_count(faults->lost) > parities);
    /* Timing could not have told columns apart that all sit on one drive. */
    many |= estimate->source == SOURCE_TIMING && watch->columns.count > 1 &&
            slots_count(columns_with(&watch->columns, faults_shared_slots(faults))) ==
                watch->columns.count;
    bool guessed = watch->freshly_found && estimate->candidates[0].level == LEVEL_UNKNOWN;
    if (watch->facts.geometry_given || !((many && watch->freshly_found) || guessed))
        return;
    watch->faults = (struct faults){.changed = faults->changed};
    belief_doubt(watch);
}

static void convict_loss(struct watch *watch, uint64_t slots)
{
    watch->faults.lost |=
        belief_sees_members(watch) || slots & watch->absent ? slots & watch->absent : slots;
    faults_drop_speed(&watch->faults, watch->faults.lost);
    faults_drop_shared(&watch->faults, watch->faults.lost);
    watch->unsettled_until_round = 0;
    doubt_if_implausible(watch);
}

static void convict_sharing(struct watch *watch, uint64_t slots)
{
    faults_add_shared(&watch->faults, slots);
    faults_drop_speed(&watch->faults, slots);
    /* It is told once a look at every pair has shown that there is no more to it. */
    watch->blocker_turn = watch->checked ? 0 : watch->blocker_turn;
    watch->checked = false;
    doubt_if_implausible(watch);
}

/* Where mirrors overlap, a whole one clears the slot that it has in common with this one. */
static uint64_t lost_legs(struct watch *watch, unsigned column)
{
    uint64_t slots = belief_aim(watch, column)->slots;
    FOR_EACH_SLOT (other, columns_with(&watch->columns, slots) & ~SLOT_BIT(column))
        if (slots & ~belief_aim(watch, other)->slots && belief_aim(watch, other)->legs > 1 &&
            mirrors_test_loss(watch, other, RATES_WORKING) == VERDICT_NO)
            slots &= ~belief_aim(watch, other)->slots;
    return slots;
}

static bool settle_one_drive(struct watch *watch, unsigned column)
{
    bool shared = !watch->facts.geometry_given &&
                  mirrors_test_sharing(watch, column, false, finding_rates(watch)) == VERDICT_YES;
    if (shared)
        convict_sharing(watch, belief_aim(watch, column)->slots);
    return shared;
}

static enum verdict settle_legs(struct watch *watch, unsigned column)
{
    enum verdict verdict = mirrors_test_loss(watch, column, finding_rates(watch));
    if (verdict != VERDICT_NO && settle_one_drive(watch, column))
        return VERDICT_YES;
    if (verdict == VERDICT_YES)
        convict_loss(watch, lost_legs(watch, column));
    if (verdict == VERDICT_UNDECIDED || (verdict == VERDICT_NO && !watch->checked))
        watch->column_tracks[column].spared_until_round = watch->rounds + SPARED_ROUNDS;
    return verdict;
}

static enum verdict settle_rebuild(struct watch *watch, unsigned column)
{
    enum verdict verdict = mirrors_test_rebuild(watch, column, finding_rates(watch));
    if (verdict == VERDICT_YES)
        convict_loss(watch, belief_aim(watch, column)->slots);
    return verdict;
}

/* Two columns that share a drive with a third share it with each other. If they do not, the third
 * is lost, and read from both, whichever parity the controller takes. */
static bool settle_link(struct watch *watch, unsigned link, unsigned end)
{
    uint64_t slots = belief_aim(watch, link)->slots;
    FOR_EACH_SLOT (other, belief_colliders(watch) & ~SLOT_BIT(link) & ~SLOT_BIT(end)) {
        uint64_t ends = SLOT_BIT(end) | SLOT_BIT(other);
        if (slots_count(slots) == 1 &&
            faults_share(&watch->faults, slots | belief_aim(watch, other)->slots) &&
            collisions_test_apart(watch, BLOCK_CLOSE, ends, ends, RATES_RECOVERY) == VERDICT_YES) {
            watch->column_tracks[link].servers = ends;
            convict_loss(watch, slots);
            return true;
        }
    }
    return false;
}

/* Two columns of a hidden array meet. That is two members on one drive if nothing else explains it.
 */
static void explain_meeting(struct watch *watch, unsigned a, unsigned b)
{
    const struct estimate *estimate = &watch->working.geometry;
    uint64_t pair = SLOT_BIT(a) | SLOT_BIT(b);
    uint64_t others = belief_colliders(watch) & ~pair &
                      ~columns_with(&watch->columns, faults_shared_slots(&watch->faults));
    bool a_is_copied = losses_redirect(&watch->columns, estimate, a, b);
    if (a_is_copied || losses_redirect(&watch->columns, estimate, b, a)) {
        convict_loss(watch, belief_aim(watch, a_is_copied ? a : b)->slots);
        return;
    }
    /* Drives do not merge by themselves, but volumes are migrated. So a search comes first. */
    if (watch->serial && !watch->freshly_found) {
        belief_doubt(watch);
        return;
    }
    if (!geometry_holds(watch, pair) || settle_link(watch, a, b) || settle_link(watch, b, a))
        return;
    /* No loss has explained them, so if they hold up others too, the geometry is in question. */
    enum verdict alone =
        others ? collisions_test_apart(watch, BLOCK_AT_END, pair, others, RATES_WORKING)
               : VERDICT_YES;
    if (alone == VERDICT_YES)
        convict_sharing(watch, columns_slots(&watch->columns, pair));
    else if (alone == VERDICT_NO)
        belief_doubt(watch);
    else
        leave_unsettled(watch, a);
}

static void settle_sharing(struct watch *watch, unsigned a, unsigned b, struct evidence *together)
{
    enum verdict verdict = collisions_test_together(watch, BLOCK_CLOSE, b, SLOT_BIT(a), together,
                                                    finding_rates(watch));
    if (verdict == VERDICT_UNDECIDED)
        leave_unsettled(watch, a);
    else if (verdict == VERDICT_YES && watch->facts.geometry_given)
        convict_sharing(watch, columns_slots(&watch->columns, SLOT_BIT(a) | SLOT_BIT(b)));
    else if (verdict == VERDICT_YES)
        explain_meeting(watch, a, b);
}

/* Tries each way in which a candidate would serve the column, on witnesses other than those named.
 */
static enum verdict settle_loss(struct watch *watch, unsigned column, uint64_t but,
                                struct error_rates rates)
{
    const struct estimate *estimate = &watch->working.geometry;
    uint64_t tried[MAX_CANDIDATES] = {0}, witnesses = 0;
    enum verdict outcome = VERDICT_NO;
    for (unsigned i = 0; i < estimate->count && outcome != VERDICT_YES; i++) {
        uint64_t servers =
            losses_servers(&watch->columns, estimate, i, column) & belief_colliders(watch);
        unsigned first = 0;
        /* One that a fault has shown to wait leaves no doubt of which candidate to try. */
        tried[i] = (servers & but) == but ? servers & ~but : 0;
        while (tried[first] != tried[i])
            first++;
        if (!tried[i] || first < i)
            continue;
        enum verdict verdict = collisions_test_together(watch, BLOCK_AT_END, column, tried[i],
                                                        &(struct evidence){0}, rates);
        outcome = verdict == VERDICT_NO ? outcome : verdict;
        witnesses = tried[i];
    }
    if (outcome == VERDICT_YES)
        watch->column_tracks[column].servers = witnesses | but;
    /* A copy on one other member reads just like a drive that the two share. */
    if (outcome == VERDICT_YES && !watch->facts.geometry_given &&
        slots_count(witnesses | but) == 1 && watch->columns.count > 2)
        settle_sharing(watch, column, slots_first(witnesses), &(struct evidence){0});
    else if (outcome == VERDICT_YES &&
             (watch->facts.geometry_given || geometry_holds(watch, SLOT_BIT(column) | but)))
        convict_loss(watch, belief_aim(watch, column)->slots);
    else if (outcome == VERDICT_UNDECIDED && !watch->facts.geometry_given)
        leave_unsettled(watch, column);
    return outcome;
}

static void settle_pair(struct watch *watch, unsigned a, unsigned b)
{
    struct evidence together = {0};
    bool may_be_lost = !belief_sees_members(watch) && belief_aim(watch, a)->legs == 1;
    /* The likeliest cause first, and the one with the most witnesses. */
    if (may_be_lost && settle_loss(watch, a, SLOT_BIT(b), RATES_FINDING) != VERDICT_NO)
        return;
    enum verdict verdict =
        collisions_test_together(watch, BLOCK_CLOSE, b, SLOT_BIT(a), &together, RATES_WORKING);
    /* A loss that is wrongly dismissed here would be reported as another fault. */
    struct error_rates rates = RATES_FINDING;
    rates.false_no = RATES_RECOVERY.false_yes;
    if (verdict == VERDICT_YES && may_be_lost &&
        (settle_loss(watch, b, SLOT_BIT(a), rates) != VERDICT_NO ||
         settle_loss(watch, a, SLOT_BIT(b), rates) != VERDICT_NO))
        return;
    /* After a migration a column lies on several drives, and meets another's some of the time. */
    if (!watch->facts.geometry_given && !watch->freshly_found &&
        mirrors_test_spread(watch, SLOT_BIT(a) | SLOT_BIT(b)) == VERDICT_YES)
        belief_doubt(watch);
    else if (verdict == VERDICT_UNDECIDED)
        leave_unsettled(watch, a);
    else if (verdict == VERDICT_YES)
        settle_sharing(watch, a, b, &together);
}

/* The candidates differ in who serves for a lost column, so those that were seen to do so are
 * asked. After a restart they must be found again. */
static uint64_t witnesses_of(struct watch *watch, unsigned column)
{
    uint64_t *known = &watch->column_tracks[column].servers, colliders = belief_colliders(watch);
    uint64_t waited = *known & colliders ? 0 : colliders, answered;
    for (unsigned i = 0; i < WITNESS_LOOKS && waited; i++)
        *known = waited = collisions_look(watch, BLOCK_AT_END, column, waited, &answered);
    return *known & colliders
               ?: losses_any_servers(&watch->columns, &watch->working.geometry, column) & colliders;
}

bool confirm_may_have_returned(struct watch *watch, unsigned column)
{
    if (belief_aim(watch, column)->legs > 1)
        return mirrors_test_return(watch, column, RATES_SCREEN) == VERDICT_YES;
    return collisions_test_apart(watch, BLOCK_AT_END, SLOT_BIT(column), witnesses_of(watch, column),
                                 RATES_SCREEN) == VERDICT_YES;
}

static bool has_returned(struct watch *watch, unsigned column)
{
    if (belief_aim(watch, column)->legs > 1)
        return mirrors_test_return(watch, column, RATES_RECOVERY) == VERDICT_YES;
    uint64_t servers = witnesses_of(watch, column);
    /* Beside a load, the column's own reads are late more often than others' just for being lost.
     */
    return collisions_test_apart(watch, BLOCK_AT_END, SLOT_BIT(column), servers, RATES_RECOVERY) ==
               VERDICT_YES &&
           (!servers ||
            collisions_test_together(watch, BLOCK_AT_END, column, servers, &(struct evidence){0},
                                     RATES_RECOVERY) == VERDICT_NO);
}

static void settle_return(struct watch *watch, unsigned column)
{
    uint64_t slots = belief_aim(watch, column)->slots;
    if (!has_returned(watch, column))
        return;
    /* Out of sight, a member that returns is a new disk. */
    watch->faults.lost &= ~slots;
    watch->column_tracks[column].servers = 0;
    belief_unlearn(watch, slots);
}

static void settle_separation(struct watch *watch, unsigned a, unsigned b)
{
    uint64_t slots = belief_aim(watch, a)->slots | belief_aim(watch, b)->slots;
    uint64_t pair = SLOT_BIT(a) | SLOT_BIT(b);
    if ((a == b ? mirrors_test_sharing(watch, a, true, RATES_RECOVERY)
                : collisions_test_apart(watch, BLOCK_CLOSE, pair, pair, RATES_RECOVERY)) !=
        VERDICT_YES)
        return;
    /* Of three or more, either may be the one that has moved. A first look sorts them anew. */
    for (unsigned i = 0; i < watch->faults.shared_count; i++)
        slots |= watch->faults.shared[i] & slots ? watch->faults.shared[i] : 0;
    faults_drop_shared(&watch->faults, slots);
    watch->checked = false;
    watch->blocker_turn = 0;
}

void confirm_question(struct watch *watch)
{
    struct question question = watch->question;
    watch->question.kind = QUESTION_NONE;
    watch->sampler.prober->stage = "confirming a suspicion";
    if (question.kind == QUESTION_GEOMETRY)
        geometry_holds(watch, 0);
    else if (question.kind == QUESTION_PAIR)
        settle_pair(watch, question.a, question.b);
    else if (question.kind == QUESTION_LOSS && belief_aim(watch, question.a)->legs > 1)
        settle_legs(watch, question.a);
    else if (question.kind == QUESTION_LOSS)
        settle_loss(watch, question.a, 0,
                    watch->absent & belief_aim(watch, question.a)->slots ? RATES_WORKING
                                                                         : RATES_FIRST_LOOK);
    else if (question.kind == QUESTION_ONE_DRIVE)
        settle_one_drive(watch, question.a);
    else if (question.kind == QUESTION_REBUILD)
        settle_rebuild(watch, question.a);
    else if (question.kind == QUESTION_RETURN)
        settle_return(watch, question.a);
    else if (question.kind == QUESTION_SEPARATED)
        settle_separation(watch, question.a, question.b);
}

bool confirm_is_lost(struct watch *watch, unsigned column)
{
    unsigned legs = belief_aim(watch, column)->legs;
    if (belief_sees_members(watch))
        return false;
    if (legs == 1)
        return !(belief_can_collide(watch) || belief_is_quiet(watch)) ||
               settle_loss(watch, column, 0, RATES_FIRST_LOOK) != VERDICT_NO;
    return settle_one_drive(watch, column) || settle_legs(watch, column) == VERDICT_YES ||
           (legs == 2 && settle_rebuild(watch, column) == VERDICT_YES);
}
