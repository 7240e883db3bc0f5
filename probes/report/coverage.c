#include "probes/report/coverage.h"

enum finding_kind covered_kind(enum covered covered)
{
    static const enum finding_kind kinds[COVER_COUNT] = {
        [COVER_DEGRADED] = FINDING_DEGRADED,
        [COVER_SLOW_DISK] = FINDING_SLOW_DISK,
        [COVER_SHARED_DISK] = FINDING_SHARED_DISK,
        [COVER_DRIVE_FAILING] = FINDING_DRIVE_FAILING,
        [COVER_WRITE_CACHE_OFF] = FINDING_WRITE_CACHE_OFF,
    };
    return kinds[covered];
}

void coverage_add(struct coverage *coverage, unsigned evidence, uint32_t within_seconds)
{
    coverage->by |= evidence;
    coverage->reason = NULL;
    if (within_seconds && (!coverage->within_seconds || within_seconds < coverage->within_seconds))
        coverage->within_seconds = within_seconds;
}

void coverage_lack(struct coverage *coverage, const char *reason)
{
    if (!coverage->by)
        coverage->reason = reason;
}
