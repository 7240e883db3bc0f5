/* What the kernel says of one array. */
#pragma once

#include "probes/host/host.h"
#include "probes/infer/report.h"
#include "probes/watch/facts.h"

/* Plain data. Zero it once and keep it between refreshes: it remembers who held each slot, which
 * the kernel forgets when a member fails. */
struct host_state {
    struct facts facts;            /* declared and readable are left to the caller */
    struct findings findings;      /* with EVIDENCE_KERNEL; since is not set */
    char paused[REPORT_TEXT_SIZE]; /* why no timing may run: scrub, rebuild, reshape, inactive */
    /* False if the kernel's word does not show the array to be sound, as when it is inactive or
     * plain. With no finding and no timing either, the status is then unknown. */
    bool vouched;
};

/* Reads only sysfs, so it cannot hang on a disk. -ENODEV, with the state unchanged, if the array
 * has stopped or another has taken its name. */
int host_refresh(const struct host *host, const struct host_array *array, struct host_state *state);
