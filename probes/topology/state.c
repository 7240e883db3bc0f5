#include "probes/topology/state.h"

#include <errno.h>
#include <string.h>

#include "probes/topology/lvm.h"
#include "probes/topology/md.h"
#include "probes/topology/sysfs.h"
#include "probes/util/text.h"

/* A scrub of an md array further down loads the same drives. */
static void pause_for_lower(const struct host *host, const char *device, unsigned depth,
                            struct host_state *state)
{
    char disk[HOST_NAME_SIZE];
    if (strncmp(device, "md", 2) != 0 && strncmp(device, "dm-", 3) != 0)
        return;
    sysfs_whole_disk(host, device, disk);
    const char *activity = depth > 0 ? md_activity(host, disk) : NULL;
    if (activity)
        text_format(state->paused, sizeof(state->paused), "%s on %s", activity, disk);
    else if (sysfs_number(host, disk, "dm/suspended", 0))
        text_format(state->paused, sizeof(state->paused), "%s is suspended", disk);
    CLEANUP(names_free) struct names lower = sysfs_list(host, disk, "slaves");
    for (unsigned i = 0; i < lower.count && !state->paused[0] && depth < SYSFS_MAX_DEPTH; i++)
        pause_for_lower(host, lower.name[i], depth + 1, state);
}

int host_refresh(const struct host *host, const struct host_array *array, struct host_state *state)
{
    if (!host_present(host, array))
        return -ENODEV;
    state->findings.count = 0;
    state->paused[0] = '\0';
    state->note[0] = '\0';
    state->vouched = false;
    state->facts.from_kernel = false;
    state->facts.geometry = (struct geometry){0};
    state->facts.span_bytes = 0;
    if (array->kind == HOST_MD)
        md_refresh(host, array->name, state);
    if (array->kind == HOST_LVM)
        lvm_refresh(host, array->name, state);
    if (array->kind != HOST_FILE && !state->paused[0])
        pause_for_lower(host, array->name, 0, state);
    return 0;
}
