#include "probes/watch/collisions.h"

#include <math.h>

#include "probes/infer/queueing.h"
#include "probes/watch/traffic.h"

#define WITNESSES 3
/* Beside a load, even a victim that waits loses to its control now and then. */
#define NOISY_STAKE 0.7
/* Of a drive's time. Fewer reads of others delay too few victims to matter. */
#define DIVERTED_SHARE 0.15
/* Blockers are added until about one victim in ten gets past those of its own drive. */
#define MAX_EXTRA_BLOCKERS 8
#define TOLERATED_MISSES 0.1
/* That a column's own victim waits and another's does not. By chance it is a quarter at most. */
#define APART_IF_SO 0.7
#define APART_IF_NOT 0.3

static struct aim aim_beside(const struct watch *watch, unsigned column, uint64_t others)
{
    struct aim aim = *belief_aim(watch, column);
    /* With a second parity, not every survivor takes part in rebuilding a chunk. */
    if (level_parities(watch->working.geometry.candidates[0].level) > 1)
        aim.beside = columns_slots(&watch->columns, others & ~SLOT_BIT(column));
    return aim;
}

/* Takes as many of the victims as one batch has room for, and returns those. */
static uint64_t plan(const struct watch *watch, enum blocking blocking, unsigned blocker,
                     uint64_t victims, struct contention *contention)
{
    uint64_t taken = 0;
    *contention = (struct contention){
        .blocking = blocking,
        .extra_blockers = (unsigned)watch->extra_blockers,
        .blocker_count = 1,
        .blockers = {aim_beside(watch, blocker, slots_count(victims) <= WITNESSES ? victims : 0)},
        .victims = {*belief_aim(watch, slots_first(victims))}};
    unsigned room = contention_room(&watch->sampler, contention);
    FOR_EACH_SLOT (victim, victims) {
        if (contention->victim_count == room)
            break;
        contention->victims[contention->victim_count++] =
            aim_beside(watch, victim, SLOT_BIT(blocker));
        taken |= SLOT_BIT(victim);
    }
    return taken;
}

static void note_profile(struct watch *watch, unsigned blocker, unsigned victim, double seconds)
{
    float *kept = &watch->profile.seconds[blocker][victim];
    if (seconds > 0)
        *kept = (float)(*kept > 0 ? (*kept + seconds) / 2 : seconds);
}

uint64_t collisions_look(struct watch *watch, enum blocking blocking, unsigned blocker,
                         uint64_t victims, uint64_t *answered)
{
    uint64_t waited = 0, own = SLOT_BIT(blocker);
    *answered = 0;
    while (victims) {
        struct contention contention;
        struct batch batch;
        double seconds[MAX_BATCH_READS], *each = seconds;
        uint64_t taken = plan(watch, blocking, blocker, victims, &contention);
        contention_measure(&watch->sampler, &contention, true, seconds, &batch);
        FOR_EACH_SLOT (victim, taken) {
            note_profile(watch, blocker, victim, *each);
            *answered |= *each > 0 ? SLOT_BIT(victim) : 0;
            waited |= queueing_waited(&watch->sampler.calibration, *each++) ? SLOT_BIT(victim) : 0;
        }
        victims &= ~taken;
    }
    if (*answered & own)
        watch->extra_blockers =
            fmax(0, fmin(watch->extra_blockers + !(waited & own) - TOLERATED_MISSES,
                         MAX_EXTRA_BLOCKERS));
    return waited;
}

static uint64_t draw(struct watch *watch, uint64_t set, unsigned count)
{
    while (slots_count(set) > count)
        set &= ~SLOT_BIT(slots_nth(set, sampler_random_below(&watch->sampler, slots_count(set))));
    return set;
}

/* Blocking one leg of a mirror sends others' reads to the next, where they hold up the victim. */
static bool diverts(const struct watch *watch, unsigned blocker)
{
    enum level level = watch->facts.geometry.level;
    return belief_is_direct(watch, blocker) &&
           (watch->facts.group || level == LEVEL_RAID1 || level == LEVEL_RAID10);
}

/* Since the meters were last read. A single reader keeps to either leg until it is diverted, so the
 * two legs' loads count alike. */
static bool are_in_use(struct sampler *sampler, const struct aim *const legs[2],
                       struct meter meters[2])
{
    struct workload on_legs[] = {meter_read(&meters[0], sampler->prober, legs[0]->target),
                                 meter_read(&meters[1], sampler->prober, legs[1]->target)};
    double reads = 0;
    if (!on_legs->known && sampler->calibration.medium == MEDIUM_DISK)
        return traffic_may_use(sampler, legs[1]) || traffic_may_use(sampler, legs[0]);
    for (const struct workload *leg = on_legs; leg < on_legs + 2; leg++)
        reads +=
            (double)(leg->others.completed - MIN(leg->others.writes, leg->others.completed)) / 2;
    return reads * sampler->calibration.unqueued_seconds > DIVERTED_SHARE * on_legs->seconds;
}

enum verdict collisions_test_together(struct watch *watch, enum blocking blocking, unsigned blocker,
                                      uint64_t victims, struct evidence *evidence,
                                      struct error_rates rates)
{
    struct sampler *sampler = &watch->sampler;
    bool noisy = !belief_is_quiet(watch) && sampler->calibration.medium == MEDIUM_DISK;
    bool diverting = diverts(watch, blocker);
    while (!sampler->error && !evidence_verdict(evidence, rates)) {
        struct contention contention;
        struct batch batch;
        /* The victims behind blockers, and twice without. */
        double seconds[3][MAX_BATCH_READS], *each = seconds[0];
        uint64_t taken =
            plan(watch, blocking, blocker, draw(watch, victims, WITNESSES), &contention);
        contention.small_victims = true;
        if (noisy)
            contention.extra_blockers = MAX_EXTRA_BLOCKERS;
        /* Each order leaves the heads in other places. */
        unsigned order[COUNT_OF(seconds)];
        const struct aim *const legs[] = {contention.victims, contention.blockers};
        struct meter meters[COUNT_OF(legs)] = {0};
        rng_order(&sampler->prober->rng, order, COUNT_OF(order));
        for (size_t i = 0; i < COUNT_OF(legs) && diverting; i++)
            meter_read(&meters[i], sampler->prober, legs[i]->target);
        for (size_t i = 0; i < COUNT_OF(order); i++)
            contention_measure(sampler, &contention, order[i] == 0, seconds[order[i]], &batch);
        double leads[2], most = diverting && are_in_use(sampler, legs, meters) ? 0 : 1;
        for (size_t i = 0; i < COUNT_OF(leads); i++)
            leads[i] = fmin(most, queueing_lead(&sampler->calibration, seconds[0], seconds[1 + i],
                                                contention.victim_count));
        evidence_compare_two(evidence, leads[0], leads[1], noisy ? NOISY_STAKE : 1);
        FOR_EACH_SLOT (victim, taken)
            note_profile(watch, blocker, victim, *each++);
    }
    return evidence_verdict(evidence, rates);
}

enum verdict collisions_test_apart(struct watch *watch, enum blocking blocking, uint64_t blockers,
                                   uint64_t others, struct error_rates rates)
{
    struct evidence apart = {0};
    while (!watch->sampler.error && !evidence_verdict(&apart, rates)) {
        unsigned blocker = slots_nth(blockers, apart.samples);
        uint64_t own = SLOT_BIT(blocker), victims = own | draw(watch, others & ~own, 1), answered;
        sampler_time_lone(&watch->sampler, belief_aim(watch, slots_first(victims & ~own ?: own)));
        uint64_t waited = collisions_look(watch, blocking, blocker, victims, &answered);
        if (answered == victims)
            evidence_observe(&apart, waited == own, APART_IF_SO, APART_IF_NOT);
        else
            evidence_compare(&apart, 0);
    }
    return evidence_verdict(&apart, rates);
}
