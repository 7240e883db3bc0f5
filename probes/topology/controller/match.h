/* Which block device each volume of a controller's report is. Nothing here waits for a device. */
#pragma once

#include "probes/topology/sysfs.h"
#include "probes/vendor/vendor.h"

struct volume_match {
    const struct vendor_volume *volume;
    char disk[TOPOLOGY_NAME_SIZE]; /* "" unless the report's identifiers leave no doubt */
};

/* Fills in one match for each of the report's volumes. */
void volumes_match(const struct roots *roots, const struct vendor_report *report,
                   struct volume_match *matches);

/* What the report says of a volume's geometry, with the layout where its family has only one. */
struct declared volume_geometry(const struct vendor_volume *volume);

/* Names a volume from one report to the next: by its WWN, else by its numbers. Returns key. */
const char *volume_key(const struct vendor_volume *volume, char key[TOPOLOGY_ID_SIZE]);
