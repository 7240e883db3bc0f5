#include "probes/topology/attach.h"

#include <errno.h>
#include <stdlib.h>

#include "probes/topology/sysfs.h"

/* Reads a second, for a caller that has set no prober. */
#define METADATA_RATE 20

static int may_open(void *context)
{
    const struct host_device *device = context;
    return host_may_open(&device->host, &device->array);
}

int host_device_new(const struct host *host, const struct host_array *array, struct clock *clock,
                    struct host_device **device)
{
    struct host_device *made = calloc(1, sizeof(*made));
    if (!made)
        return -ENOMEM;
    made->host = *host;
    made->array = *array;
    struct aio_options options = {.path = array->path,
                                  .sysfs_root = host->sysfs_root,
                                  .clock = clock,
                                  .may_open = may_open,
                                  .context = made};
    int r = aio_device_new(&options, &made->device);
    if (r < 0)
        free(made);
    else
        *device = made;
    return r;
}

void host_device_free(struct host_device *device)
{
    if (device)
        aio_device_free(device->device);
    free(device);
}

const struct volume_record *host_device_inspect(struct host_device *device)
{
    struct prober own;
    if (device->array.kind != HOST_LVM)
        return NULL;
    prober_init(&own, device->device, METADATA_RATE, 0);
    if (may_open(device) == 0)
        volume_read(&device->host, device->array.name, device->prober ? device->prober : &own,
                    &device->volume);
    return &device->volume.record;
}

static void complete_volume(struct host_device *device, struct facts *facts)
{
    const struct volume_record *record = host_device_inspect(device);
    struct host_state *state = record ? calloc(1, sizeof(*state)) : NULL;
    if (!state)
        return;
    state->facts = *facts;
    state->volume = *record;
    if (host_refresh(&device->host, &device->array, state) == 0)
        *facts = state->facts;
    free(state);
}

void host_device_attach(struct host_device *device, struct facts *facts)
{
    complete_volume(device, facts);
    aio_device_update_size(device->device);
    for (unsigned slot = 0; slot < MAX_SLOTS; slot++) {
        struct member_facts *member = &facts->members[slot];
        /* Without its data area, a read might land on something that is no part of the array. */
        bool usable = facts->from_kernel && member->in_sync && member->data_bytes > 0;
        char path[HOST_PATH_SIZE];
        const char *node = usable ? sysfs_node(&device->host, member->name, path) : NULL;
        member->readable = aio_device_set_member(device->device, slot, node) == 0 && usable;
    }
}
