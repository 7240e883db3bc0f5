/* Gives words to a device that is not there, cannot be read, or does not answer. */
#pragma once

#include "probes/io/device.h"
#include "probes/report/finding.h"

/* Longer than the spin-up of a sleeping drive, and short enough to be told within 30 s. */
#define STALL_SECONDS 20

/* The cause behind an error of topology_resolve() or aio_device_new(), in plain words. */
const char *access_error_text(int error);

/* For such an error: FINDING_MISSING or FINDING_IO_ERROR. */
struct finding access_unreadable(const char *device, int error);

/* For an array that no section names, and that is known. device may be "". */
struct finding access_vanished(const char *device);

struct finding access_failed_read(const struct device_read *read);

/* late_slots are the members that are known to be the cause. */
struct finding access_stalled(const char *device, const struct facts *facts, uint64_t late_slots);
