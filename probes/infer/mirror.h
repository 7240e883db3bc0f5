/* Whether a mirror set has lost a leg, from the gaps that the mirror probe measures. */
#pragma once

#include "probes/infer/stats.h"

#define MIRROR_MAX_GAPS 256

struct mirror_gaps {
    unsigned spread_count;
    unsigned close_count;
    double spread[MIRROR_MAX_GAPS];
    double close[MIRROR_MAX_GAPS];
};

/* YES if a leg is lost, NO if all work. Reorders the gaps. It takes more to overturn was_lost. */
enum verdict mirror_leg_lost(struct mirror_gaps *gaps, bool was_lost);
