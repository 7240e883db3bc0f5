#include "probes/watch/mirrors.h"

#include <math.h>

#include "probes/search/leg_count.h"
#include "probes/watch/traffic.h"

/* A whole mirror proves itself in more than lead / (1 + lead) of the batches that tell anything. */
#define QUIET_LEAD 0.9
#define BUSY_LEAD 0.25
#define LIKELY_LEAD 0.7
#define REBUILD_LEAD 0.5
#define LAST_CHANCES 24
#define MAX_LOOKS_PER_PROOF 20
/* Of a random read: more than any wait for the platter, and less than half a stroke with one. */
#define SEEK_READS 0.7
#define PAIRS 4
/* A test ends once so many batches in a row have told nothing. */
#define MAX_UNCLEAR 16

static bool note_proof(struct column_track *track, bool proven)
{
    track->looks_since_proof++;
    if (proven) {
        track->looks_per_proof +=
            (fmin(track->looks_since_proof, MAX_LOOKS_PER_PROOF) - track->looks_per_proof) / 3;
        track->looks_since_proof = 0;
        track->unproven_rounds = 0;
    }
    return proven;
}

static bool others_are_proven(const struct watch *watch, unsigned column)
{
    unsigned proven = 0;
    for (unsigned other = 0; other < watch->columns.count; other++)
        proven += other != column && !watch->column_tracks[other].unproven_rounds;
    return proven > 0 && 2 * proven + 1 >= watch->columns.count;
}

static enum legs_seen look(struct watch *watch, unsigned column, enum legs_window window)
{
    struct calibration *calibration = &watch->sampler.calibration;
    struct legs_times times;
    enum legs_seen seen =
        leg_count_look(&watch->sampler, belief_aim(watch, column), window, &times);
    if (window == WINDOW_WHOLE)
        note_proof(&watch->column_tracks[column], seen == LEGS_PROVEN);
    if (seen >= LEGS_ALL)
        watch->column_tracks[column].unproven_rounds = 0;
    /* With a link for each place, the batch shows better than any lone read what one takes. */
    if (seen == LEGS_ALL && calibration->medium == MEDIUM_FLASH)
        calibration_add_gap(calibration,
                            (times.ends[times.count - 1].seconds - calibration->unqueued_seconds) *
                                times.places / (double)(times.count - times.places));
    belief_note_requests(watch, watch->sampler.prober->foreign_completed,
                         watch->sampler.prober->foreign_bytes);
    /* Stripes spread a load evenly, so what lets the other mirrors show their legs lets this one.
     */
    if (seen == LEGS_UNCLEAR && window == WINDOW_WHOLE && watch->streaming &&
        others_are_proven(watch, column) && queueing_in_series(&times))
        seen = LEGS_FEWER;
    /* Another's request can hold a leg at the other end, and on a single mirror one reader can hold
     * it throughout. Without counters, only ends that come too close for one head would show that.
     */
    bool alone = watch->columns.count == 1,
         hindered = times.queued && (window != WINDOW_WHOLE || alone);
    return seen == LEGS_FEWER && (hindered || (alone && times.held && !watch->meter.moves))
               ? LEGS_UNCLEAR
               : seen;
}

bool mirrors_screen(struct watch *watch, unsigned column, unsigned batches)
{
    bool fewer = false;
    watch->column_tracks[column].unproven_rounds++;
    for (batches /=
         watch->streaming && watch->columns.count == 1 && !belief_is_quiet(watch) ? 2 : 1;
         batches > 0; batches--) {
        enum legs_seen seen = look(watch, column, WINDOW_WHOLE);
        if (seen >= LEGS_ALL)
            return false;
        fewer |= seen == LEGS_FEWER;
    }
    return fewer || belief_is_quiet(watch);
}

enum verdict mirrors_test_loss(struct watch *watch, unsigned column, struct error_rates rates)
{
    struct sampler *sampler = &watch->sampler;
    const struct aim *aim = belief_aim(watch, column);
    struct evidence lost = {0};
    double lead = belief_is_quiet(watch) && watch->meter.moves ? QUIET_LEAD : BUSY_LEAD;
    rates.max_samples *= 2;
    if (traffic_swamps_peers(watch, column))
        return sampler->error ? VERDICT_PENDING : VERDICT_UNDECIDED;
    for (unsigned unclear = 0; !sampler->error && !evidence_verdict(&lost, rates);) {
        enum legs_seen seen = look(watch, column, WINDOW_WHOLE);
        unclear = seen == LEGS_UNCLEAR ? unclear + 1 : 0;
        if (seen == LEGS_PROVEN || unclear == MAX_UNCLEAR)
            return seen == LEGS_PROVEN ? VERDICT_NO : VERDICT_UNDECIDED;
        evidence_compare(&lost, seen == LEGS_FEWER    ? lead
                                : seen == LEGS_LIKELY ? -LIKELY_LEAD
                                                      : -(seen == LEGS_ALL));
    }
    /* A very slow leg ends as late as one head would, but now and then it needs less than a seek.
     */
    bool yes = evidence_verdict(&lost, rates) == VERDICT_YES;
    struct column_track *track = &watch->column_tracks[column];
    for (unsigned i = 0;
         i < LAST_CHANCES || lost.samples + i < -log(rates.false_yes) * track->looks_per_proof;
         i++) {
        if (!yes || sampler->calibration.medium != MEDIUM_DISK || sampler->error)
            break;
        if (note_proof(track, queueing_needed_no_seek(&sampler->calibration, aim->legs,
                                                      legs_time_one_each(sampler, aim))))
            return VERDICT_NO;
    }
    bool swamped = yes && traffic_swamps_peers(watch, column);
    return sampler->error ? VERDICT_PENDING
           : swamped      ? VERDICT_UNDECIDED
                          : evidence_verdict(&lost, rates);
}

enum verdict mirrors_test_rebuild(struct watch *watch, unsigned column, struct error_rates rates)
{
    struct evidence rebuilding = {0};
    for (unsigned alike = 0; !watch->sampler.error && !evidence_verdict(&rebuilding, rates);) {
        enum legs_seen inner = look(watch, column, WINDOW_INNER);
        bool differs = inner == LEGS_FEWER && look(watch, column, WINDOW_OUTER) == LEGS_ALL;
        alike = differs ? 0 : alike + 1;
        if (alike == MIN(MAX_UNCLEAR, rates.max_samples))
            return VERDICT_UNDECIDED;
        evidence_compare(&rebuilding, differs ? REBUILD_LEAD : -(inner == LEGS_ALL));
    }
    return evidence_verdict(&rebuilding, rates);
}

static enum verdict test_whole(struct watch *watch, unsigned column, enum legs_window window,
                               struct error_rates rates)
{
    struct evidence whole = {0};
    while (!watch->sampler.error && !evidence_verdict(&whole, rates))
        queueing_weigh_legs(&whole, look(watch, column, window));
    return evidence_verdict(&whole, rates);
}

enum verdict mirrors_test_return(struct watch *watch, unsigned column, struct error_rates rates)
{
    enum verdict verdict = test_whole(watch, column, WINDOW_WHOLE, rates);
    if (verdict != VERDICT_YES || belief_aim(watch, column)->legs > 2 ||
        test_whole(watch, column, WINDOW_INNER, rates) == VERDICT_YES)
        return verdict;
    /* On some paths places so close never show both legs. Then a rebuild cannot be told either. */
    for (unsigned i = 0; i < MIN(rates.max_samples, 2 * LAST_CHANCES); i++)
        if (!belief_is_quiet(watch) || look(watch, column, WINDOW_OUTER) >= LEGS_ALL)
            return VERDICT_NO;
    return watch->sampler.error ? VERDICT_PENDING : VERDICT_YES;
}

/* Two reads of one place need no seek on one leg or on two, and half a stroke on two parts of a
 * drive. Behind a slow leg the second is late too, but not by so much the same each time. */
enum verdict mirrors_test_sharing(struct watch *watch, unsigned column, bool ended,
                                  struct error_rates rates)
{
    struct sampler *sampler = &watch->sampler;
    struct evidence seeks = {0};
    if (sampler->calibration.medium != MEDIUM_DISK || !belief_is_quiet(watch))
        return VERDICT_NO;
    while (!sampler->error && !evidence_verdict(&seeks, rates)) {
        struct service service;
        service_measure(sampler, belief_aim(watch, column), SERVICE_PAIRED, PAIRS,
                        sampler_random(sampler), &service);
        size_t count = MIN(service.leg[0].count, service.leg[1].count), alike = 0, near = 0;
        for (size_t i = 0; i < count; i++) {
            double reads = fabs(service.leg[0].seconds[i] - service.leg[1].seconds[i]) /
                           sampler->calibration.unqueued_seconds;
            near += reads < SEEK_READS;
            alike += reads > SEEK_READS && reads < 3 * SEEK_READS;
        }
        evidence_compare(
            &seeks, (ended ? 2 * near > PAIRS : alike == PAIRS) && !service.disturbed ? 1 : -1);
    }
    return evidence_verdict(&seeks, rates);
}

static enum verdict test_spread(struct watch *watch, unsigned column)
{
    struct evidence spread = {0};
    struct aim aim = *belief_aim(watch, column);
    aim.legs = MIN(aim.legs + 1, MAX_LEGS);
    while (!watch->sampler.error && !evidence_verdict(&spread, RATES_WORKING)) {
        struct legs_times times;
        enum legs_seen seen = leg_count_look(&watch->sampler, &aim, WINDOW_WHOLE, &times);
        /* With no traffic to hold them up, more drives would not have been late. */
        bool late = seen == LEGS_UNCLEAR && times.count && watch->sampler.calibration.quiet;
        queueing_weigh_legs(&spread, late ? LEGS_FEWER : seen);
    }
    return evidence_verdict(&spread, RATES_WORKING);
}

enum verdict mirrors_test_spread(struct watch *watch, uint64_t columns)
{
    uint64_t turn = sampler_random_below(&watch->sampler, slots_count(columns));
    enum verdict verdict = test_spread(watch, slots_nth(columns, turn));
    /* One column does so too while it is half rebuilt. */
    return verdict == VERDICT_YES && slots_count(columns) > 1
               ? test_spread(watch, slots_nth(columns, turn + 1))
               : verdict;
}
