/* The status of a device-mapper device. The kernel tells only root, so the service has it from the
 * collector, some minutes late. */
#pragma once

#include "probes/topology/state.h"

/* Adds what is said of the device's RAID or cache. It changes nothing if nobody tells. */
void mapper_status_read(const struct roots *roots, const char *device,
                        struct mapper_status *status);
