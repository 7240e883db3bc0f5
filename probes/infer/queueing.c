#include "probes/infer/queueing.h"

#include <math.h>

/* The first read in a place waits for half a turn, which takes about so many queued reads. */
#define FIRST_READ 1.6
/* A random read takes at least so many where the volume spans the platters. Lone reads that seem to
 * take longer have waited for something. */
#define LONGEST_READ 3.4
/* Each leg's own reads may take this much longer than usual. Two places take twice as long. */
#define SLACK 1.25
/* A seek across all the platters, in average seeks, less what chance may take off. */
#define FULL_SEEK 1.5
/* However little of the platters a volume takes, its ends are so many queued reads apart. */
#define SHORTEST_SEEK 0.8
/* Of the batches that tell anything, so many show all legs at work: if there are that many, even
 * with half of the mirrors broken, and by mistake if there are not. */
#define SHOWN_IF_THERE 0.35
#define SHOWN_BY_MISTAKE 0.05

bool queueing_waited(const struct calibration *calibration, double seconds)
{
    return seconds > calibration->late_seconds;
}

double queueing_lead(const struct calibration *calibration, const double *blocked,
                     const double *control, unsigned victims)
{
    double leads[MAX_BATCH_READS];
    size_t count = 0;
    for (unsigned i = 0; i < victims; i++) {
        bool flash = calibration->medium == MEDIUM_FLASH;
        double scatter = flash ? fmin(blocked[i], control[i]) / 2
                               : (calibration->late_seconds - calibration->typical_seconds) / 2;
        /* What blockers may add by way of the host and the bus. */
        double margin = flash ? scatter : fmin(scatter, calibration->unqueued_seconds / 3);
        if (blocked[i] > 0 && control[i] > 0)
            leads[count++] = (blocked[i] - control[i] - margin) / scatter;
    }
    /* Of two, one may wait for another reason. */
    double mean = 0;
    for (size_t i = 0; i < count; i++)
        mean += fmax(-1, fmin(leads[i], 1)) / (double)count;
    return count == 2 ? fmin(leads[0], leads[1]) : mean;
}

/* One link serves the places in turn, so that none is done early. */
static enum legs_seen legs_of_flash(const struct calibration *calibration,
                                    const struct legs_times *times)
{
    double done[MAX_LEGS] = {0};
    for (size_t i = 0; i < times->count; i++)
        done[times->ends[i].place] = times->ends[i].seconds;
    stats_sort(done, times->places);
    /* Of two legs, either shows the other. Of more, the last place must be early too. */
    double seconds = done[times->places == 2 ? 0 : times->places - 1];
    double links = (double)times->count * calibration->queued_seconds /
                   (seconds - calibration->unqueued_seconds + calibration->transfer_seconds);
    /* The calibration overrates a transfer, since a larger read also waits for more dies. */
    double fewer = SLACK * (times->places - 1);
    return links < 0 || links > fewer + 1.5 * (SLACK - 1) ? LEGS_ALL
           : 2 * links > fewer                            ? LEGS_FEWER
                                                          : LEGS_UNCLEAR;
}

/* Whether reads ended in every place, and in one of them again, before a head could have been to
 * another place and back. */
static bool ends_interleave(const struct calibration *calibration, const struct legs_times *times,
                            double seek_seconds)
{
    for (const struct legs_end *first = times->ends; first < times->ends + times->count; first++) {
        unsigned changes = 0;
        uint64_t places = SLOT_BIT(first->place);
        for (const struct legs_end *end = first + 1;
             end < times->ends + times->count && end->seconds - first->seconds < seek_seconds;
             end++) {
            bool apart = !calibration_is_instant(calibration, 2 * (end->seconds - end[-1].seconds));
            changes += apart && end->place != end[-1].place;
            places |= SLOT_BIT(end->place);
        }
        if (changes >= times->places && slots_count(places) == times->places)
            return true;
    }
    return false;
}

/* How often one place follows the other too soon for one head, and too late for held reports. */
static unsigned quick_changes(const struct calibration *calibration, const struct legs_times *times,
                              double seek_seconds)
{
    unsigned changes = 0;
    for (const struct legs_end *end = times->ends + 1; end < times->ends + times->count; end++) {
        double gap = end->seconds - end[-1].seconds;
        bool tie = calibration_is_instant(calibration, 2 * gap),
             change = end->place != end[-1].place;
        changes += change && !tie && gap < seek_seconds;
    }
    return times->places == 2 && !times->held ? changes : 0;
}

/* Whether there was a moment at which every place had begun and none was done, while none took long
 * enough to have been left and returned to. */
static bool places_overlap(const struct calibration *calibration, const struct legs_times *times)
{
    double first[MAX_LEGS] = {0}, last[MAX_LEGS] = {0}, begun = 0, done = INFINITY, longest = 0;
    for (const struct legs_end *end = times->ends; end < times->ends + times->count; end++) {
        first[end->place] = first[end->place] > 0 ? first[end->place] : end->seconds;
        last[end->place] = end->seconds;
    }
    for (unsigned place = 0; place < times->places; place++) {
        begun = fmax(begun, first[place]);
        done = fmin(done, last[place]);
        longest = fmax(longest, last[place] - first[place]);
    }
    return done - begun > calibration->queued_seconds / 2 &&
           longest < SLACK * calibration->queued_seconds * (double)times->count / times->places;
}

/* The most that a sound drive needs from the first end to the last. */
static double one_head_seconds(const struct calibration *calibration,
                               const struct legs_times *times)
{
    double seconds = 0;
    for (size_t i = 1; i < times->count; i++)
        seconds += times->ends[i].place == times->ends[i - 1].place
                       ? SLACK * calibration->queued_seconds
                       : (FULL_SEEK + SLACK - 1) * calibration->unqueued_seconds;
    return SLACK * seconds;
}

/* Less than any seek over this share of the stroke. */
static double least_seek(const struct calibration *calibration, double distance)
{
    double queued = calibration->queued_seconds;
    double average_seek =
        fmin(calibration->unqueued_seconds, LONGEST_READ * queued) - FIRST_READ * queued;
    return fmin(FULL_SEEK * fmax(0, average_seek), calibration->short_seek_seconds ?: INFINITY) *
           sqrt(distance);
}

bool queueing_needed_no_seek(const struct calibration *calibration, unsigned places, double seconds)
{
    return seconds < least_seek(calibration, 1.0 / (places - 1));
}

static enum legs_seen legs_of_disks(const struct calibration *calibration,
                                    const struct legs_times *times)
{
    double queued = calibration->queued_seconds, each = (double)times->count / times->places;
    double seek = least_seek(calibration, times->distance);
    double last = times->ends[times->count - 1].seconds;
    /* With more than two places, one leg too few delays the last end by only half. */
    double slack = times->places == 2 ? SLACK : 1;
    double soon = (FIRST_READ + slack * each - 1) * queued + seek;
    double close = fmin(seek, SHORTEST_SEEK * queued);
    if (last < soon || (times->places > 2 && places_overlap(calibration, times)) ||
        ends_interleave(calibration, times, seek) ||
        (quick_changes(calibration, times, seek) > 1 && quick_changes(calibration, times, close)))
        return LEGS_ALL;
    if (quick_changes(calibration, times, seek))
        return LEGS_LIKELY;
    /* A leg that is slow or busy ends a little late, or later than one head would. */
    bool one_head =
        last > slack * soon && last - times->ends[0].seconds < one_head_seconds(calibration, times);
    return one_head ? LEGS_FEWER : LEGS_UNCLEAR;
}

double queueing_short_seek(const struct calibration *calibration, const struct legs_times *times)
{
    double known = calibration->short_seek_seconds, least = INFINITY;
    unsigned changes = 0;
    if (times->places != 2 || times->distance < 1 || times->held || !times->count)
        return known;
    for (const struct legs_end *end = times->ends + 1; end < times->ends + times->count; end++) {
        changes += end->place != end[-1].place;
        least = end->place != end[-1].place ? fmin(least, end->seconds - end[-1].seconds) : least;
    }
    if (least < SHORTEST_SEEK * calibration->queued_seconds)
        return 0;
    /* Over a long way, a head serves one place and then the other. */
    return changes > times->places ? fmin(known ?: INFINITY, SHORTEST_SEEK * least) : known;
}

enum legs_seen queueing_legs(const struct calibration *calibration, const struct legs_times *times)
{
    if (times->count == 0)
        return LEGS_UNCLEAR;
    return calibration->medium == MEDIUM_FLASH ? legs_of_flash(calibration, times)
                                               : legs_of_disks(calibration, times);
}

void queueing_weigh_legs(struct evidence *there, enum legs_seen seen)
{
    if (seen == LEGS_UNCLEAR || seen == LEGS_LIKELY)
        evidence_compare(there, 0);
    else
        evidence_observe(there, seen >= LEGS_ALL, SHOWN_IF_THERE,
                         SHOWN_BY_MISTAKE / (seen == LEGS_PROVEN ? 4 : 1));
}

bool queueing_in_series(const struct legs_times *times)
{
    unsigned changes = 0;
    for (size_t i = 1; i < times->count; i++)
        changes += times->ends[i].place != times->ends[i - 1].place;
    return !times->held && changes + 1 == times->places;
}
