/* Who would see each kind of fault now, and how soon. */
#pragma once

#include "probes/report/finding.h"

enum covered {
    COVER_DEGRADED,
    COVER_SLOW_DISK, /* a member that is twice as slow */
    COVER_SHARED_DISK,
    COVER_DRIVE_FAILING,
    COVER_WRITE_CACHE_OFF,
    COVER_COUNT,
};

struct coverage {
    unsigned by;             /* a set of enum evidence_source */
    uint32_t within_seconds; /* in 19 cases of 20; 0 if nobody would see it, or it is not known */
    const char *reason;      /* a constant: what would help; NULL if somebody would see it */
};

enum finding_kind covered_kind(enum covered covered);

/* This source would see it. */
void coverage_add(struct coverage *coverage, unsigned evidence, uint32_t within_seconds);

/* This source would not, for a reason that replaces any earlier one. */
void coverage_lack(struct coverage *coverage, const char *reason);
