/* Attributes of block devices, and how the devices stack. A device goes by its kernel name. */
#pragma once

#include "probes/io/aio_counters.h"
#include "probes/topology/facts.h"

#define TOPOLOGY_NAME_SIZE MEMBER_NAME_SIZE
#define TOPOLOGY_ID_SIZE 192
#define TOPOLOGY_PATH_SIZE 512

#define SYSFS_SECTOR_BYTES 512
#define SYSFS_TEXT_SIZE 256
/* Deeper than any real stack. It ends the walk of a tree that loops. */
#define SYSFS_MAX_DEPTH 8

/* Where the machine's /sys and /dev are mounted. */
struct roots {
    const char *sysfs_root;
    const char *dev_root;
    const char *reports_dir; /* where the collector saves what it learns as root; or NULL */
};

#define SYSTEM_ROOTS ((struct roots){.sysfs_root = "/sys", .dev_root = "/dev"})

/* How often this thread has been too short of memory or descriptors to read something here. What
 * was read while it rose may lack devices and members that are there. */
unsigned sysfs_shortages(void);
void sysfs_note_shortage(void);

struct names {
    unsigned count;
    char (*name)[TOPOLOGY_NAME_SIZE];
};

void names_free(struct names *names);

bool names_has(const struct names *names, const char *name);

/* Adds a name unless it is there already. */
void names_add(struct names *names, const char *name);

/* False if it does not fit. */
bool sysfs_path(const struct roots *roots, const char *device, const char *attribute,
                char path[TOPOLOGY_PATH_SIZE]);

bool sysfs_has(const struct roots *roots, const char *device, const char *attribute);

/* The attribute as it is. Returns its length or a negative errno. */
int sysfs_bytes(const struct roots *roots, const char *device, const char *attribute, void *bytes,
                size_t size);

/* The attribute, trimmed and printable; "" if it cannot be read. Returns text. */
const char *sysfs_text(const struct roots *roots, const char *device, const char *attribute,
                       char text[SYSFS_TEXT_SIZE]);

/* The decimal number that the attribute starts with, as in "5" or "5 (4)", or else otherwise. It is
 * small enough to be multiplied by 1024. */
uint64_t sysfs_number(const struct roots *roots, const char *device, const char *attribute,
                      uint64_t otherwise);

int sysfs_counters(const struct roots *roots, const char *device, struct block_counters *counters);

/* The entries of a folder, in natural order; none if it cannot be read. With device "" and folder
 * "", every block device. */
struct names sysfs_list(const struct roots *roots, const char *device, const char *folder);

/* The disk of a partition, else the device itself. Returns disk. */
const char *sysfs_whole_disk(const struct roots *roots, const char *device,
                             char disk[TOPOLOGY_NAME_SIZE]);

/* The drives at the bottom of the stack. A loop or multipath device counts as one. */
struct names sysfs_drives(const struct roots *roots, const char *device);

/* Those of them that no redundancy lies above, so that the device fails with any one. */
struct names sysfs_vital_drives(const struct roots *roots, const char *device);

/* The device's node. Returns path. */
const char *sysfs_node(const struct roots *roots, const char *device,
                       char path[TOPOLOGY_PATH_SIZE]);

/* What people call it: the name of a device-mapper device, else the kernel's. Returns label. */
const char *sysfs_label(const struct roots *roots, const char *device,
                        char label[TOPOLOGY_NAME_SIZE]);
