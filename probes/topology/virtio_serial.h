/* A virtio disk's serial attribute is a request to the disk, and hangs with it. So a thread of its
 * own asks, once for each disk. */
#pragma once

#include "probes/topology/sysfs.h"

/* serial gets "" for a disk with none. False while the answer is outstanding. For any thread; the
 * first call for a disk waits a twentieth of a second at most. */
bool virtio_serial(const struct roots *roots, const char *disk, char serial[TOPOLOGY_NAME_SIZE]);
