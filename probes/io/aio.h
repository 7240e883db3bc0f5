/* The device interface on a real block device or file: O_RDONLY | O_DIRECT reads through libaio.
 * Descriptors are open only during a batch, and long runs of batches leave gaps in which
 * `mdadm --stop` can succeed. A batch fails with -ESTALE if a member has gone or a target has
 * shrunk, which calls for fresh facts and is no fault. It fails with -ECANCELED if the clock says
 * to stop while its reads hang; the next batch then waits for those first. */
#pragma once

#include "probes/io/device.h"
#include "probes/layout/geometry.h"

/* One more target beside the members, for a look at a superblock on some other device. */
#define AIO_TARGET_OTHER MAX_SLOTS

struct aio_options {
    /* NULL for a group of disks. It has only members for targets, a size of 0, and the largest
     * sector size that they have had. */
    const char *path;
    const char *sysfs_root; /* for the I/O counters; NULL means /sys */
    struct clock *clock;
    /* Optional. Asked before every open of the array; a negative errno fails the batch. Opening
     * the node of a stopped md array would create an empty one. */
    int (*may_open)(void *context);
    /* Optional. Asked after a failed read of the array or a member: whether the members have been
     * changed meanwhile, which makes it -ESTALE. LVM lets a leg fail as it takes it out. */
    bool (*has_changed)(void *context);
    void *context;
};

/* Opens the path once to learn its size. A negative errno names why it cannot be read. */
int aio_device_new(const struct aio_options *options, struct device **device);

/* Accepts NULL. Does not wait for reads that hang. */
void aio_device_free(struct device *device);

/* Makes a slot's member readable as a target, or with a NULL path withdraws it. In a group, one
 * that is there but refuses to open stays a target, and its batches fail with that error. */
int aio_device_set_member(struct device *device, unsigned slot, const char *path);

/* For any thread: since when reads have been outstanding, on the device's clock, or 0.
 * late_slots, unless NULL, gets the members whose direct reads are outstanding. */
uint64_t aio_device_pending_since_ns(const struct device *device, uint64_t *late_slots);

/* Opens the array for a moment to learn its present size. Every batch on it does the same. */
int aio_device_update_size(struct device *device);

/* False for a device of another kind, on which none of the functions here may be called. */
bool aio_device_is_real(const struct device *device);

/* What the first read of the latest batch brought, until the next batch. */
const void *aio_device_data(const struct device *device);
