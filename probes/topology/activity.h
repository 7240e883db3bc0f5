/* What an array is doing by itself, has done, and refuses to do. Plain data; zero means none. */
#pragma once

#include "probes/util/basics.h"

enum action {
    ACTION_NONE,
    ACTION_SCRUB,
    ACTION_REPAIR, /* a scrub that rewrites what does not match */
    ACTION_RESYNC,
    ACTION_SCRUB_OR_RESYNC, /* where only its traffic shows */
    ACTION_REBUILD,
    ACTION_RESHAPE,
};

enum action_phase {
    ACTION_RUNNING,
    ACTION_QUEUED,     /* behind another array on the same drives */
    ACTION_UNFINISHED, /* stopped midway */
};

struct activity {
    enum action action;
    enum action_phase phase;
    bool progress_known;
    double progress;           /* 0 to 1 */
    uint64_t bytes_per_second; /* 0 if not known */
    uint64_t eta_seconds;      /* time left; 0 if not known */
};

/* total_bytes is positive. */
static inline void activity_set_progress(struct activity *activity, double done_bytes,
                                         double total_bytes, uint64_t bytes_per_second)
{
    double left_bytes = MAX(total_bytes - done_bytes, 0);
    double seconds = bytes_per_second ? left_bytes / (double)bytes_per_second + 1 : 0;
    activity->progress_known = true;
    activity->progress = 1 - left_bytes / total_bytes;
    activity->bytes_per_second = bytes_per_second;
    activity->eta_seconds = (uint64_t)MIN(seconds, UINT32_MAX);
}

/* The latest scrub that ran to its end, or the count of an unfinished one that has found more. */
struct scrub {
    int64_t ended; /* Unix time; 0 if not known */
    bool mismatches_known;
    uint64_t mismatches; /* as its source counts them: for md, sectors */
    bool repaired;       /* it has put them right */
    bool in_parts;       /* the kernel's own count may be that of one part */
};

enum read_only {
    READ_ONLY_NO,          /* or not known */
    READ_ONLY_UNTIL_WRITE, /* md's read-auto */
    READ_ONLY_YES,
};
