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

/* The latest scrub that ran to its end. */
struct scrub {
    int64_t ended; /* Unix time; 0 if not known */
    bool mismatches_known;
    uint64_t mismatches; /* as its source counts them: for md, sectors */
};

enum read_only {
    READ_ONLY_NO,          /* or not known */
    READ_ONLY_UNTIL_WRITE, /* md's read-auto */
    READ_ONLY_YES,
};
