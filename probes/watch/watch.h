/* Watches one array by timing, a round at a time: finds its geometry, learns a baseline, and finds
 * faults and their ends. One thread uses it; it knows nothing of real time, of files or of words.
 */
#pragma once

#include "probes/watch/view.h"

/* The prober outlives the watch. Its device may be replaced between rounds. */
int watch_new(struct prober *prober, struct watch **watch);
void watch_free(struct watch *watch);

/* Runs one round, which is long while searching. *wait_ns gets the time until the next is due:
 * about interval_ns, jittered; less while learning or confirming; more when backing off. Failed
 * reads show in the view. Returns -ECANCELED if the clock cut the round short, or the error of a
 * batch that could not run; either leaves the watch fit for another round. */
int watch_round(struct watch *watch, const struct facts *facts, const struct pace *pace,
                uint64_t *wait_ns);

/* The next round runs even if the drives are at rest. */
void watch_hurry(struct watch *watch);

enum watch_state watch_state(const struct watch *watch);

/* Runs rounds back to back until the array is learned and every suspicion is settled, or timing
 * gives up. known, unless NULL, is used in place of a search. Errors as for watch_round(). */
int watch_once(struct watch *watch, const struct facts *facts, const struct estimate *known);

/* The baseline to save, or NULL while there is none. *serial changes whenever it does. */
const struct baseline *watch_baseline(const struct watch *watch, uint64_t *serial);

/* Before the first round: resumes from a saved baseline, which may be NULL, and then from the
 * faults that were open. Those stand until timing refutes them. */
void watch_restore(struct watch *watch, const struct baseline *baseline);
void watch_restore_faults(struct watch *watch, const struct faults *faults,
                          const struct read_errors *errors);

/* The next rounds take the array's present geometry and timing as its baseline. A dead or shared
 * member stays a fault, and is no part of it. */
void watch_accept(struct watch *watch);

/* While true, a member that is unlike its peers does not keep the baseline from being saved. */
void watch_tolerate_unlike(struct watch *watch, bool tolerate);
