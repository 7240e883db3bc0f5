/* What a scan that found nothing has not ruled out. */
#pragma once

#include "probes/report/report.h"

/* Why a fault of this kind would not have shown, as a sentence; NULL if it would have. */
static inline const char *scan_gap(const struct report *report, enum covered covered)
{
    const struct estimate *estimate = &report->geometry;
    if (covered == COVER_DEGRADED && estimate->source == SOURCE_TIMING && estimate->count > 1 &&
        estimate->candidates[0].level == LEVEL_SINGLE)
        return "The device reads like one disk, and so does a mirror that has lost a leg.";
    return report->coverage[covered].by ? NULL : report->coverage[covered].reason;
}
