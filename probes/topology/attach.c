#include "probes/topology/attach.h"

#include <errno.h>
#include <stdlib.h>

#include "probes/topology/align.h"

/* Reads a second, for a caller that has set no prober. */
#define METADATA_RATE 20

static int may_open(void *context)
{
    const struct topology_device *device = context;
    return topology_may_open(&device->roots, &device->array);
}

static bool has_changed(void *context)
{
    const struct topology_device *device = context;
    const struct topology_source *source = topology_source_of(&device->array);
    return source->has_changed && device->stack &&
           source->has_changed(&device->roots, &device->array, device->stack);
}

static int prepare_inspection(struct topology_device *device)
{
    const struct topology_source *source = topology_source_of(&device->array);
    if (!source->inspect)
        return 0;
    device->inspection = calloc(1, sizeof(*device->inspection));
    device->inspection_memory = calloc(1, MAX(source->inspect_memory_bytes, 1));
    return device->inspection && device->inspection_memory ? 0 : -ENOMEM;
}

int topology_device_new(const struct roots *roots, const struct topology_array *array,
                        struct clock *clock, unsigned uses, struct topology_device **device)
{
    struct topology_device *made = calloc(1, sizeof(*made));
    if (!made)
        return -ENOMEM;
    made->roots = *roots;
    made->array = *array;
    struct aio_options options = {.path = array->path[0] && uses & USE_PROBING ? array->path : NULL,
                                  .sysfs_root = roots->sysfs_root,
                                  .clock = clock,
                                  .may_open = may_open,
                                  .has_changed = has_changed,
                                  .context = made};
    int r = uses & USE_INSPECTION ? prepare_inspection(made) : 0;
    if (r == 0)
        r = aio_device_new(&options, &made->device);
    if (r < 0)
        topology_device_free(made);
    else
        *device = made;
    return r;
}

void topology_device_free(struct topology_device *device)
{
    if (!device)
        return;
    const struct topology_source *source = topology_source_of(&device->array);
    if (source->end_inspection && device->inspection_memory)
        source->end_inspection(device->inspection_memory);
    aio_device_free(device->device);
    free(device->inspection);
    free(device->inspection_memory);
    free(device);
}

const struct inspection *topology_device_inspect(struct topology_device *device)
{
    struct prober own;
    if (!device->inspection)
        return NULL;
    prober_init(&own, device->device, METADATA_RATE, 0);
    if (may_open(device) == 0)
        topology_source_of(&device->array)
            ->inspect(&device->roots, &device->array, device->prober ? device->prober : &own,
                      device->inspection, device->inspection_memory);
    return device->inspection;
}

void topology_device_attach(struct topology_device *device, struct facts *facts)
{
    device->stack = facts->stack;
    aio_device_update_size(device->device);
    for (unsigned slot = 0; slot < MAX_SLOTS; slot++) {
        struct member_facts *member = &facts->members[slot];
        /* Without its data area, a read might land on something that is no part of the array. */
        bool usable = facts->members_shown && member->in_sync && member->data_bytes > 0;
        char path[TOPOLOGY_PATH_SIZE];
        const char *node = usable ? sysfs_node(&device->roots, member->name, path) : NULL;
        member->readable = aio_device_set_member(device->device, slot, node) == 0 && usable;
    }
}

int topology_device_check_placement(struct topology_device *device, struct prober *prober,
                                    const struct facts *facts, const struct estimate *estimate,
                                    struct placement *placement)
{
    struct alignment alignment;
    int r = align_check(&device->roots, &device->array, prober, estimate, &alignment);
    if (r < 0)
        return r;
    placement->alignment = alignment;
    return drives_correlate(&device->roots, &device->array, prober, facts, estimate,
                            &placement->drives);
}
