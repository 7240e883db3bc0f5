/* The tests of a mirror that is read through the array. */
#pragma once

#include "probes/watch/belief.h"

/* Whether a few batches fail to show all of its legs. */
bool mirrors_screen(struct watch *watch, unsigned column, unsigned batches);

/* Whether it has fewer legs than it should. */
enum verdict mirrors_test_loss(struct watch *watch, unsigned column, struct error_rates rates);

/* Whether it has them all at the outer end alone, as in the middle of a rebuild. */
enum verdict mirrors_test_rebuild(struct watch *watch, unsigned column, struct error_rates rates);

/* Whether the reads of these columns show one more drive at work than each should have. */
enum verdict mirrors_test_spread(struct watch *watch, uint64_t columns);

/* Whether it has them all again, to the end. */
enum verdict mirrors_test_return(struct watch *watch, unsigned column, struct error_rates rates);

/* Whether its legs are two parts of one drive, or whether that has ended. It needs the drives to
 * itself. */
enum verdict mirrors_test_sharing(struct watch *watch, unsigned column, bool ended,
                                  struct error_rates rates);
