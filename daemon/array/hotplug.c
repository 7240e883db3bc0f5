#include "daemon/array/hotplug.h"

#include <string.h>
#include <unistd.h>

#include "daemon/thread.h"

/* An array takes shape in steps, of which not all are announced. */
#define SETTLING_NS (3 * NS_PER_S)
/* udev holds an event back for as long as a disk keeps it waiting. */
#define RESCAN_EVERY_NS (60 * NS_PER_S)
#define EVENTS_AT_ONCE 4096

/* It came with systemd 240. */
#if __has_include(<systemd/sd-device.h>)
#include <systemd/sd-device.h>

static int on_device(sd_device_monitor *monitor, sd_device *device, void *context)
{
    (void)monitor, (void)device;
    ((struct hotplug *)context)->heard = true;
    return 0;
}

static bool listen_to_udev(struct hotplug *hotplug)
{
    sd_device_monitor *monitor = NULL;
    bool listening =
        sd_event_new(&hotplug->loop) >= 0 && sd_device_monitor_new(&monitor) >= 0 &&
        sd_device_monitor_filter_add_match_subsystem_devtype(monitor, "block", NULL) >= 0 &&
        sd_device_monitor_attach_event(monitor, hotplug->loop) >= 0 &&
        sd_device_monitor_start(monitor, on_device, hotplug) >= 0;
    hotplug->monitor = monitor;
    return listening;
}
#else
#define listen_to_udev(hotplug) false
#define sd_device_monitor_unref(monitor) NULL
#endif

void hotplug_stop(struct hotplug *hotplug)
{
    hotplug->monitor = sd_device_monitor_unref(hotplug->monitor);
    hotplug->loop = sd_event_unref(hotplug->loop);
}

/* Where udev does not run, the kernel's count of all its events must do. */
static bool has_changed(struct hotplug *hotplug, const struct roots *roots)
{
    if (hotplug->loop) {
        hotplug->heard = false;
        for (unsigned i = 0; i < EVENTS_AT_ONCE && sd_event_run(hotplug->loop, 0) > 0; i++)
            continue;
        return hotplug->heard;
    }
    uint64_t before = hotplug->uevents;
    hotplug->uevents = sysfs_number(roots, "", "../../kernel/uevent_seqnum", 0);
    return !hotplug->uevents || hotplug->uevents != before;
}

bool hotplug_wants_rescan(struct hotplug *hotplug, const struct roots *roots)
{
    uint64_t now_ns = monotonic_ns();
    if (!hotplug->started && strcmp(roots->sysfs_root, SYSTEM_ROOTS.sysfs_root) == 0 &&
        access("/run/udev/control", F_OK) == 0 && !listen_to_udev(hotplug))
        hotplug_stop(hotplug);
    if (has_changed(hotplug, roots) || !hotplug->started)
        hotplug->changed_ns = now_ns;
    hotplug->started = true;
    if (now_ns - hotplug->changed_ns > SETTLING_NS &&
        now_ns - hotplug->rescanned_ns < RESCAN_EVERY_NS)
        return false;
    hotplug->rescanned_ns = now_ns;
    return true;
}
