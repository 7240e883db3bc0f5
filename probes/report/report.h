/* Everything that is known of one array at one moment. Plain data. */
#pragma once

#include "probes/layout/estimate.h"
#include "probes/report/finding.h"
#include "probes/watch/profile.h"

#define REPORT_TEXT_SIZE 256

struct member_report {
    char name[MEMBER_NAME_SIZE]; /* "" where not known */
    double latency_seconds;      /* 0 if not measured */
    double baseline_seconds;     /* 0 if not learned */
};

struct report {
    enum status status;            /* findings included */
    char reason[REPORT_TEXT_SIZE]; /* why timing cannot tell, or does not apply; else "" */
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
};
