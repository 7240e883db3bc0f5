/* Whether reads shared a drive. A path may report a read late, or hold it back until another ends,
 * but never early, so nothing here takes a late end for proof of a second drive. */
#pragma once

#include "probes/infer/evidence.h"
#include "probes/measure/legs.h"

/* Whether a victim waited for the blockers. */
bool queueing_waited(const struct calibration *calibration, double seconds);

/* The lead, for evidence_compare(), of victims behind blockers over the same victims without them.
 * Most of them must have waited for it to be positive. */
double queueing_lead(const struct calibration *calibration, const double *blocked,
                     const double *control, unsigned victims);

enum legs_seen {
    LEGS_UNCLEAR, /* as when one leg is slow, or held up by others */
    LEGS_FEWER,   /* it is just what fewer drives do; a whole mirror can look so by chance */
    LEGS_LIKELY,  /* so, unless one report came late */
    LEGS_ALL,     /* fewer drives could not have done it */
    LEGS_PROVEN,  /* the same, with no room for chance */
};

/* Whether the time of legs_time_one_each() proves a head for each place. */
bool queueing_needed_no_seek(const struct calibration *calibration, unsigned places,
                             double seconds);

/* The calibration's short_seek_seconds after this batch. Ends that take turns and never come close
 * are those of one head with a short way to go. Ends that do come close take that back. */
double queueing_short_seek(const struct calibration *calibration, const struct legs_times *times);

enum legs_seen queueing_legs(const struct calibration *calibration, const struct legs_times *times);

/* Whether each place was done before the next began, however late. */
bool queueing_in_series(const struct legs_times *times);

/* Adds it to the evidence that all legs are there. */
void queueing_weigh_legs(struct evidence *there, enum legs_seen seen);
