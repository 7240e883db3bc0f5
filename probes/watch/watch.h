/* Watches one array by timing, a round at a time: finds its geometry, learns a baseline, and opens
 * and closes findings. One thread uses it; it knows nothing of real time or of files. */
#pragma once

#include "probes/io/prober.h"
#include "probes/report/timing.h"
#include "probes/watch/baseline.h"
#include "probes/watch/pace.h"

enum watch_state {
    WATCH_SEARCHING,  /* for the geometry of a hidden array */
    WATCH_BLIND,      /* timing tells nothing; it tries again now and then */
    WATCH_CHECKING,   /* the first look for dead and shared members */
    WATCH_LEARNING,   /* the members' baselines */
    WATCH_WATCHING,   /* routine rounds */
    WATCH_CONFIRMING, /* a suspicion, or a recovery */
    WATCH_DOUBTING,   /* reads no longer fit the geometry, so it is searched again */
    WATCH_STATE_COUNT,
};

struct watch;

/* The prober outlives the watch. Its device may be replaced between rounds. */
int watch_new(struct prober *prober, struct watch **watch);
void watch_free(struct watch *watch);

/* Runs one round, which is long while learning. *wait_ns gets the time until the next is due: about
 * interval_ns, jittered; less while learning or confirming; more when backing off. Failed reads
 * become an io_error finding. Returns -ECANCELED if the clock cut the round short, or the error of
 * a batch that could not run; either leaves the watch fit for another round. */
int watch_round(struct watch *watch, const struct facts *facts, const struct pace *pace,
                uint64_t *wait_ns);

/* The next round runs even if the drives are at rest. */
void watch_hurry(struct watch *watch);

enum watch_state watch_state(const struct watch *watch);

/* Runs rounds back to back until the array is learned and every suspicion is settled, or timing
 * gives up. known, unless NULL, is used in place of a search. Errors as for watch_round(). */
int watch_once(struct watch *watch, const struct facts *facts, const struct estimate *known);

/* The findings of the report alone. */
void watch_findings(const struct watch *watch, struct findings *findings);

/* The baseline to save, or NULL while there is none. *serial changes whenever it does. */
const struct baseline *watch_baseline(const struct watch *watch, uint64_t *serial);

/* Before the first round: resumes from a saved baseline, which may be NULL. */
void watch_restore(struct watch *watch, const struct baseline *baseline);

/* The next rounds take the array's present geometry and timing as its baseline. A dead or shared
 * member stays a finding. */
void watch_accept(struct watch *watch);
