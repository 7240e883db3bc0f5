/* The file of `scan --record`. No part has data, paths or serial numbers. It has, in this order:
 *
 *   - a line that names the format and its version;
 *   - a JSON line with what the scan started from;
 *   - the batches, as probes/io/recording.h has them;
 *   - a JSON line with the kinds and slots of the findings that did not come from timing;
 *   - since version 2, a JSON line with the answer: "json" as --json gives it, and "text". */
#pragma once

#include "cli/scan/scan.h"

void recording_write_start(FILE *file, const struct scan *scan, const struct subject *subject);

/* After the batches. False if memory ran out. */
bool recording_write_end(FILE *file, const struct scan *scan, const struct subject *subject);

/* Sets scan->answer to the recorded one. Where there is none, or if rejudge, it judges the batches
 * and fills in the scan instead. False, with a message, for a file that cannot be read. */
bool recording_read(const char *path, bool rejudge, struct scan *scan);
