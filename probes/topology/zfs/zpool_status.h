/* Reads what `zpool status -P -p POOL` prints in the C locale and UTC. */
#pragma once

#include "probes/topology/state.h"

/* Cuts one pool's part out of the status of all. NULL if it has none. */
char *zpool_status_of(char *text, const char *pool);

/* Sets found's health, activity, errors and slots. The slots are the leaves of the pool's tree
 * in order; a spare or a replacement shares the slot of the device that it stands in for. The text
 * is cut up. -EBADMSG if it lists no device. */
int zpool_status_parse(const struct roots *roots, char *text, struct inspection *found);

/* From a word for the state of a whole pool. */
enum health zpool_health(const char *word);
