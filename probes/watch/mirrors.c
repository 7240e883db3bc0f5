#include "probes/watch/mirrors.h"

#include <math.h>

#include "probes/search/leg_count.h"

/* A whole mirror proves itself in more than lead / (1 + lead) of the batches that tell anything. */
#define QUIET_LEAD 0.9
#define BUSY_LEAD 0.25
#define LIKELY_LEAD 0.7
#define REBUILD_LEAD 0.5
#define LAST_CHANCES 24
/* Of a random read: more than any wait for the platter, and less than half a stroke with one. */
#define SEEK_READS 0.7
#define PAIRS 4
/* A test ends once so many batches in a row have told nothing. */
#define MAX_UNCLEAR 12

static bool is_held_by_stream(const struct watch *watch)
{
    return watch->streaming && watch->columns.count == 1;
}

static enum legs_seen look(struct watch *watch, unsigned column, enum legs_window window)
{
    struct legs_times times;
    enum legs_seen seen =
        leg_count_look(&watch->sampler, belief_aim(watch, column), window, &times);
    if (seen >= LEGS_ALL)
        watch->column_tracks[column].unproven_rounds = 0;
    /* With a link for each place, the batch shows better than any lone read what one takes. */
    if (seen == LEGS_ALL && watch->sampler.calibration.medium == MEDIUM_FLASH)
        calibration_add_gap(&watch->sampler.calibration,
                            (times.ends[times.count - 1].seconds - times.ends[0].seconds) *
                                times.places / (double)(times.count - times.places));
    belief_note_requests(watch, watch->sampler.prober->foreign_completed,
                         watch->sampler.prober->foreign_bytes);
    /* Another's request can hold a leg at the other end, and a stream can hold one throughout. */
    bool held = times.queued && (window != WINDOW_WHOLE || is_held_by_stream(watch));
    return seen == LEGS_FEWER && held ? LEGS_UNCLEAR : seen;
}

bool mirrors_screen(struct watch *watch, unsigned column, unsigned batches)
{
    bool fewer = false;
    watch->column_tracks[column].unproven_rounds++;
    for (batches /= is_held_by_stream(watch) && !belief_is_quiet(watch) ? 2 : 1; batches > 0;
         batches--) {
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
    for (unsigned i = 0; i < LAST_CHANCES && yes && sampler->calibration.medium == MEDIUM_DISK; i++)
        if (queueing_needed_no_seek(&sampler->calibration, aim->legs,
                                    legs_time_one_each(sampler, aim)))
            return VERDICT_NO;
    return sampler->error ? VERDICT_PENDING : evidence_verdict(&lost, rates);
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

enum verdict mirrors_test_return(struct watch *watch, unsigned column, struct error_rates rates)
{
    enum legs_window last = belief_aim(watch, column)->legs == 2 ? WINDOW_INNER : WINDOW_WHOLE;
    enum verdict verdict = VERDICT_YES;
    for (enum legs_window window = WINDOW_WHOLE; window <= last && verdict == VERDICT_YES;
         window++) {
        struct evidence whole = {0};
        while (!watch->sampler.error && !evidence_verdict(&whole, rates))
            queueing_weigh_legs(&whole, look(watch, column, window));
        verdict = evidence_verdict(&whole, rates);
    }
    return verdict;
}

/* Two reads of one place need no seek on one leg or on two, and half a stroke on two parts of a
 * drive. Behind a slow leg the second is late too, but not by so much the same each time. */
enum verdict mirrors_test_sharing(struct watch *watch, unsigned column, struct error_rates rates)
{
    struct sampler *sampler = &watch->sampler;
    struct evidence seeks = {0};
    if (sampler->calibration.medium != MEDIUM_DISK || !belief_is_quiet(watch))
        return VERDICT_NO;
    while (!sampler->error && !evidence_verdict(&seeks, rates)) {
        struct service service;
        service_measure(sampler, belief_aim(watch, column), SERVICE_PAIRED, PAIRS,
                        sampler_random(sampler), &service);
        size_t count = MIN(service.leg[0].count, service.leg[1].count), alike = 0;
        for (size_t i = 0; i < count; i++) {
            double reads = fabs(service.leg[0].seconds[i] - service.leg[1].seconds[i]) /
                           sampler->calibration.unqueued_seconds;
            alike += reads > SEEK_READS && reads < 3 * SEEK_READS;
        }
        evidence_compare(&seeks, alike == PAIRS && !service.disturbed ? 1 : -1);
    }
    return evidence_verdict(&seeks, rates);
}
