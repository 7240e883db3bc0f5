/* The source that tells of a device that is not there, cannot be read, or does not answer. */
#pragma once

#include "probes/report/knowledge.h"
#include "probes/report/observation.h"

/* Longer than the spin-up of a sleeping drive, and short enough to be told within 30 s. */
#define STALL_SECONDS 20

/* The cause behind an error of topology_resolve() or aio_device_new(), in plain words. */
const char *access_error_text(int error);

/* What the block layer means by the error of a read, such as "the drive cannot read the medium",
 * and a sentence or two on what to do about it. */
const char *block_error_text(int error);
const char *block_error_advice(int error);

/* The source's observe(): missing, stalled, and the io_error of a device that does not open. */
void access_observe(const struct knowledge *knowledge, struct observations *list);
