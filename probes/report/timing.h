/* What a watch believes, as plain data for another thread, and what that means for the report. */
#pragma once

#include "probes/report/knowledge.h"
#include "probes/report/report.h"
#include "probes/watch/watch.h"

/* A struct watch_view by value. */
struct timing {
    bool started; /* the watch has had a round, so its faults are its own word */
    struct faults faults;
    struct read_errors errors;
    bool suspects;
    enum obstacle obstacle;
    bool learned;
    bool backed_off;
    bool stale;
    enum rest rest;
    double progress;
    struct sight sights[SIGHT_COUNT];
    struct estimate geometry;
    bool has_baseline;
    struct geometry baseline_geometry;
    uint64_t legs[MAX_SLOTS];
    double latency_seconds[MAX_SLOTS];
    double baseline_seconds[MAX_SLOTS];
    struct profile latest;
    struct profile baseline;
    uint64_t reads;
    uint64_t rounds;
};

/* Sets started, which the caller clears for a watch that has had no round. */
void timing_from_watch(const struct watch *watch, struct timing *timing);

/* Why timing cannot tell, as a sentence; "" for none. */
const char *report_obstacle_text(enum obstacle obstacle);

/* Timing's part of a zeroed report, without the findings. The status is STATUS_UNKNOWN where timing
 * cannot tell. */
void timing_describe(const struct knowledge *knowledge, struct report *report);

/* The source's cover(). */
void timing_cover(const struct knowledge *knowledge, struct coverage coverage[COVER_COUNT]);

/* What timing alone has found. Where the geometry is given, the kernel is taken to report losses.
 */
void report_from_watch(const struct watch *watch, struct report *report);

/* Before the first round: hands the watch its own claims among the findings that were open. They
 * stand until timing refutes them. open may be NULL. */
void report_restore_watch(struct watch *watch, const struct findings *open);
