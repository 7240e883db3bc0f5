/* The file of `scan --record`: a line that names the format, a JSON line with what the scan started
 * from, the timings as probes/io/recording.h has them, and a JSON line with the kinds and slots of
 * the findings that did not come from timing. No part has data, paths or serial numbers. */
#pragma once

#include "cli/scan/scan.h"

#define RECORDING_CAUSE_SIZE 256

void recording_write_start(FILE *file, const struct scan *scan, const struct subject *subject);
void recording_write_end(FILE *file, const struct findings *findings);

/* Fills in the scan's options, and the subject's options, facts and state. Both are false, with the
 * cause, for a file that this version cannot read. */
bool recording_read_start(FILE *file, struct scan *scan, struct subject *subject,
                          char cause[RECORDING_CAUSE_SIZE]);
bool recording_read_end(FILE *file, struct findings *findings, char cause[RECORDING_CAUSE_SIZE]);

/* For the error of a playback that followed recording_read_start(). */
void recording_explain(const struct playback *playback, char cause[RECORDING_CAUSE_SIZE]);
