/* Tells when block devices have come, gone or changed, so that they need not all be looked at every
 * second. */
#pragma once

#include <systemd/sd-event.h>

#include "probes/topology/sysfs.h"

/* All zero at first. */
struct hotplug {
    bool started;
    sd_event *loop; /* NULL unless udev is listened to */
    void *monitor;
    bool heard;
    uint64_t uevents;
    uint64_t changed_ns;
    uint64_t rescanned_ns;
};

/* Call it once a second. Whether all block devices should be looked at now. */
bool hotplug_wants_rescan(struct hotplug *hotplug, const struct roots *roots);

void hotplug_stop(struct hotplug *hotplug);
