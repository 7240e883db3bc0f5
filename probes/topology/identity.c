#include "probes/topology/identity.h"

#include <ctype.h>
#include <glob.h>
#include <inttypes.h>
#include <limits.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "probes/topology/sysfs.h"
#include "probes/util/text.h"

#define UUID_DIGITS 32
#define VPD_HEADER_BYTES 4

bool identity_md_uuid(const struct roots *roots, const char *device, char id[TOPOLOGY_ID_SIZE])
{
    char text[SYSFS_TEXT_SIZE];
    char hex[SYSFS_TEXT_SIZE] = "";
    size_t count = 0;
    for (const char *c = sysfs_text(roots, device, "md/uuid", text); *c; c++)
        if (isxdigit((unsigned char)*c))
            hex[count++] = *c;
    if (count != UUID_DIGITS || strspn(hex, "0") == count)
        return false;
    snprintf(id, TOPOLOGY_ID_SIZE, MD_UUID_PREFIX "%.8s:%.8s:%.8s:%.8s", hex, hex + 8, hex + 16,
             hex + 24);
    return true;
}

static bool from_udev_link(const struct roots *roots, const char *device, const char *prefix,
                           char id[TOPOLOGY_ID_SIZE])
{
    char pattern[TOPOLOGY_PATH_SIZE];
    glob_t links;
    bool found = false;
    snprintf(pattern, sizeof(pattern), "%s/disk/by-id/%s*", roots->dev_root, prefix);
    if (glob(pattern, 0, NULL, &links) != 0)
        return false;
    for (size_t i = 0; i < links.gl_pathc && !found; i++) {
        char target[PATH_MAX] = "";
        found = readlink(links.gl_pathv[i], target, sizeof(target) - 1) > 0 &&
                strcmp(basename(target), device) == 0;
        if (found)
            text_printable(id, TOPOLOGY_ID_SIZE, basename(links.gl_pathv[i]));
    }
    globfree(&links);
    return found;
}

static bool from_attribute(const struct roots *roots, const char *device, const char *attribute,
                           const char *prefix, char id[TOPOLOGY_ID_SIZE])
{
    char text[SYSFS_TEXT_SIZE];
    if (!sysfs_text(roots, device, attribute, text)[0])
        return false;
    text_format(id, TOPOLOGY_ID_SIZE, "%s%s", prefix, text);
    return true;
}

static bool from_serial(const struct roots *roots, const char *device, char id[TOPOLOGY_ID_SIZE])
{
    char serial[TOPOLOGY_NAME_SIZE];
    identity_serial(roots, device, serial);
    text_format(id, TOPOLOGY_ID_SIZE, "serial-%s", serial);
    return serial[0];
}

static bool from_backing_file(const struct roots *roots, const char *device,
                              char id[TOPOLOGY_ID_SIZE])
{
    char prefix[TOPOLOGY_NAME_SIZE];
    snprintf(prefix, sizeof(prefix), "loop-%" PRIu64 "-",
             sysfs_number(roots, device, "loop/offset", 0));
    return from_attribute(roots, device, "loop/backing_file", prefix, id);
}

static bool from_hardware(const struct roots *roots, const char *disk, char id[TOPOLOGY_ID_SIZE])
{
    /* mdadm knows the UUID of an array in a container, and udev makes a link of it. */
    if (sysfs_has(roots, disk, "md"))
        return identity_md_uuid(roots, disk, id) || from_udev_link(roots, disk, MD_UUID_PREFIX, id);
    /* Each look at a virtio disk's serial attribute is a request that can hang with the disk. */
    if (strncmp(disk, "vd", 2) == 0)
        return from_udev_link(roots, disk, "virtio-", id);
    return from_attribute(roots, disk, "dm/uuid", DM_UUID_PREFIX, id) ||
           from_attribute(roots, disk, "dm/name", "dm-name-", id) ||
           from_attribute(roots, disk, "wwid", "wwid-", id) ||
           from_attribute(roots, disk, "device/wwid", "wwid-", id) ||
           from_serial(roots, disk, id) || from_backing_file(roots, disk, id);
}

void identity_of(const struct roots *roots, const char *device, char id[TOPOLOGY_ID_SIZE])
{
    char disk[TOPOLOGY_NAME_SIZE];
    char whole[TOPOLOGY_ID_SIZE];
    if (!from_hardware(roots, sysfs_whole_disk(roots, device, disk), whole))
        text_format(whole, sizeof(whole), "name-%s", disk);
    if (strcmp(disk, device) == 0)
        text_copy(id, TOPOLOGY_ID_SIZE, whole);
    else
        text_format(id, TOPOLOGY_ID_SIZE, "%.170s-part%" PRIu64, whole,
                    sysfs_number(roots, device, "partition", 0));
}

void identity_of_member(const struct roots *roots, const char *device, char id[MEMBER_ID_SIZE])
{
    char whole[TOPOLOGY_ID_SIZE];
    identity_of(roots, device, whole);
    /* What tells two long identities apart is at their ends. */
    size_t length = strlen(whole);
    text_printable(id, MEMBER_ID_SIZE, whole + length - MIN(length, MEMBER_ID_SIZE - 1));
}

void identity_set(const struct roots *roots, struct topology_array *array)
{
    char id[TOPOLOGY_ID_SIZE];
    identity_of(roots, array->name, id);
    text_copy(array->id, sizeof(array->id), id);
}

bool identity_holds(const struct roots *roots, const struct topology_array *array)
{
    char id[TOPOLOGY_ID_SIZE];
    if (!sysfs_has(roots, array->name, ""))
        return false;
    identity_of(roots, array->name, id);
    return strcmp(id, array->id) == 0;
}

void identity_serial(const struct roots *roots, const char *disk, char serial[TOPOLOGY_NAME_SIZE])
{
    /* NVMe has an attribute, and SCSI and SATA a page of vital product data. */
    char text[SYSFS_TEXT_SIZE];
    char page[SYSFS_TEXT_SIZE] = "";
    bool plain = sysfs_text(roots, disk, "device/serial", text)[0];
    if (!plain)
        sysfs_bytes(roots, disk, "device/vpd_pg80", page, sizeof(page) - 1);
    text_printable(serial, TOPOLOGY_NAME_SIZE, plain ? text : text_trim(page + VPD_HEADER_BYTES));
}
