/* Judges an array from the batches of a recording, whichever version chose them. It can ask nothing
 * more, so what the batches leave open stays unknown. */
#pragma once

#include "cli/scan/judge/trials.h"
#include "probes/measure/columns.h"
#include "probes/report/timing.h"

/* Fills in the timing. *untimed gets why the batches give no verdict, or NULL. start_bytes is where
 * the admin said that the device starts. Fails only with -ENOMEM. */
int judge_recording(const struct recording *recording, const struct facts *facts,
                    uint64_t start_bytes, struct timing *timing, const char **untimed);

/* Its steps. The estimate stays empty unless the times bear a geometry out. */
int judge_geometry(const struct recorded_trials *trials, const struct facts *facts,
                   uint64_t start_bytes, struct estimate *estimate);

/* These need the timing's geometry, and add to its faults. The first returns the slots that it
 * could neither clear nor blame, and the second is false if a suspicion is left open. */
uint64_t judge_drives(const struct recorded_trials *trials, const struct facts *facts,
                      const struct columns *columns, struct timing *timing);
bool judge_speeds(const struct recorded_trials *trials, const struct facts *facts,
                  const struct columns *columns, struct timing *timing);
