/* The thread that asks an array's disks or its tool what sysfs does not tell. It is apart from the
 * worker, so that no search, hung read or failed open holds that news back. No call here waits. */
#pragma once

#include "daemon/array/backend.h"

struct inspector;

/* Its reads go to the payer's rate cap and count. The payer outlives it. */
int inspector_start(struct backend *backend, const struct topology_array *array,
                    struct prober *payer, struct inspector **inspector);

/* Call it once a second. An array that takes no inspection lets it rest. */
void inspector_follow(struct inspector *inspector, const struct topology_array *array);

/* False, with nothing changed, until the array that it follows has been inspected. at_ns gets when
 * the latest inspection ended, on the monotonic clock. */
bool inspector_take(struct inspector *inspector, struct inspection *inspection, uint64_t *at_ns);

/* Since when a disk has been keeping it waiting, on the monotonic clock, or 0. */
uint64_t inspector_waiting_since_ns(struct inspector *inspector);

void inspector_stop(struct inspector *inspector);

/* After inspector_stop(): frees it if it ends by the deadline. */
bool inspector_reap(struct inspector *inspector, uint64_t deadline_ns);
