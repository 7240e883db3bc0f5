/* What a long measurement tells on stderr: a progress line if that is a terminal, and in any case
 * that reads have begun to hang. A thread of its own does it, since a hung read never returns. */
#pragma once

#include "probes/io/prober.h"

struct progress;

/* Takes over the prober's progress callback. The prober's device is an aio device. */
int progress_new(struct prober *prober, struct progress **progress);

/* Wipes the line until the next batch. Both accept NULL. */
void progress_clear(struct progress *progress);
void progress_free(struct progress *progress);
