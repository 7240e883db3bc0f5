/* Whom a member is compared with, and what is expected of it. */
#pragma once

#include "probes/watch/belief.h"

/* Drives of one class from different makers differ by less, and so do members beside unequal loads.
 */
#define MARGIN 1.14
/* Of the ratio of two baselines. */
#define BASELINE_ERROR 1.04

/* The comparable slots that this one is measured against, itself among them. */
uint64_t peers_class(const struct watch *watch, unsigned slot);

/* The others of those, if possible with no fault and under no suspicion. */
uint64_t peers_of(const struct watch *watch, unsigned slot);

/* How much slower than its peers a member may be taken to be. With seeks that is what the baselines
 * say, since a member on part of a larger drive seeks less far. Without, and unless the admin has
 * accepted them, they excuse only what is too small to be a finding of its own. */
double peers_expected_ratio(const struct watch *watch, unsigned slot, uint64_t peers,
                            enum service_shape shape);
