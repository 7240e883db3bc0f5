/* Reads a few bytes of any block device through an array's prober, so that the read is capped,
 * counted and seen if it hangs. */
#pragma once

#include "probes/io/prober.h"
#include "probes/topology/sysfs.h"

/* device is a kernel name, or NULL for the prober's own array. -EIO if the read failed, -EAGAIN
 * if the device is suspended, -ENODATA if it cannot be read for another reason; -ECANCELED if the
 * clock says to stop. */
int peek(const struct roots *roots, struct prober *prober, const char *device,
         uint64_t offset_bytes, void *bytes, uint32_t count);
