/* What the metadata of its group says of an LVM volume, read from the disks under it. Both
 * functions leave found as it was if no copy can be read, and fail only with -ECANCELED. */
#pragma once

#include "probes/topology/lvm/volume.h"

/* Sets group_partial, for a volume with legs. */
int volume_group_read_partial(const struct volume_look *look);

/* Sets the geometry and the members of a striped volume. */
int volume_group_read_stripes(const struct volume_look *look);
