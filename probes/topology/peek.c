#include "probes/topology/peek.h"

#include <errno.h>
#include <string.h>

#include "probes/io/aio.h"
#include "probes/topology/sysfs.h"

/* A multiple of every sector size in use. */
#define ALIGNMENT_BYTES 4096

static bool choose_target(const struct roots *roots, struct device *aio, const char *device)
{
    char path[TOPOLOGY_PATH_SIZE];
    return sysfs_number(roots, device, "size", 0) > 0 &&
           aio_device_set_member(aio, AIO_TARGET_OTHER, sysfs_node(roots, device, path)) == 0;
}

int peek(const struct roots *roots, struct prober *prober, const char *device,
         uint64_t offset_bytes, void *bytes, uint32_t count)
{
    /* A read of a suspended device waits for whoever suspended it. */
    if (device && sysfs_number(roots, device, "dm/suspended", 0))
        return -EAGAIN;
    if (!aio_device_is_real(prober->device) ||
        (device && !choose_target(roots, prober->device, device)))
        return -ENODATA;
    uint32_t lead = (uint32_t)(offset_bytes % ALIGNMENT_BYTES);
    struct device_read read = {
        .target = device ? AIO_TARGET_OTHER : TARGET_ARRAY,
        .offset_bytes = offset_bytes - lead,
        .bytes = (lead + count + ALIGNMENT_BYTES - 1) / ALIGNMENT_BYTES * ALIGNMENT_BYTES,
    };
    int r = prober_run(prober, &read, 1);
    if (r < 0)
        return r == -ECANCELED || r == -EIO ? r : -ENODATA;
    memcpy(bytes, (const uint8_t *)aio_device_data(prober->device) + lead, count);
    return 0;
}
