/* scan --write-probes: claims the device, asks, runs the write trials and narrows the geometry. */
#pragma once

#include "cli/subject.h"
#include "cli/write/claim.h"
#include "cli/write/trials.h"

/* All zero before use. */
struct write_probes {
    struct claim claim;
    struct write_trials trials;
    char reason[REPORT_TEXT_SIZE]; /* why they did not run or did not settle the level; else "" */
};

/* Before any measurement. False, with a message, if the device or the admin says no. */
bool write_probes_prepare(struct write_probes *probes, struct subject *subject, bool assume_yes);

/* Narrows the report's geometry, unless the report shows that the array should be left alone.
 * whole_pattern compares all pairs of chunks, and not just the first few. Returns a negative errno
 * for subject_fail(), or -EBUSY, with the claim's refusal, if another user turned up. */
int write_probes_run(struct write_probes *probes, struct subject *subject, bool whole_pattern,
                     struct report *report);

void write_probes_free(struct write_probes *probes);
