/* Everything that is known of one array at one moment. Plain data. The daemon holds one for each of
 * up to 1,024 arrays, so what is added here for each member or finding must be small. */
#pragma once

#include "probes/layout/estimate.h"
#include "probes/report/coverage.h"
#include "probes/topology/activity.h"
#include "probes/watch/profile.h"

#define REPORT_TEXT_SIZE 256
#define MAX_SPARES 8

struct member_report {
    char name[MEMBER_NAME_SIZE]; /* "" where not known */
    double latency_seconds;      /* 0 if not measured */
    double baseline_seconds;     /* 0 if not learned */
    enum member_state state;
    struct member_errors errors;
    struct drive drive; /* for a lost member, the one that it had */
};

struct report {
    enum status status; /* findings included */
    enum status status_without_findings;
    char reason[REPORT_TEXT_SIZE]; /* why timing cannot tell, and the kernel's note; or "" */
    char paused[REPORT_TEXT_SIZE]; /* why no rounds run; else "" */
    bool stale;                    /* timing has had no good round for several intervals */
    struct estimate geometry;
    struct findings findings;
    unsigned member_count;
    struct member_report members[MAX_SLOTS];
    struct profile latest;
    struct profile baseline;
    uint64_t reads;
    uint64_t rounds;

    struct coverage coverage[COVER_COUNT];
    bool untimed; /* timing cannot tell, does not apply, or is paused by the kernel */
    unsigned spare_count;
    struct member_report spares[MAX_SPARES]; /* failed ones first; they have no latency */
    /* The drives of a controller's volume, where nobody knows which slot each one holds. */
    unsigned unplaced_count;
    struct member_report unplaced[MAX_SLOTS];
    struct activity activity; /* the array's own, not that of one below it */
    struct scrub last_scrub;
    enum read_only read_only;
};
