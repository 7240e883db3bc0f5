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

bool identity_md_uuid(const struct host *host, const char *device, char id[HOST_ID_SIZE])
{
    char text[SYSFS_TEXT_SIZE];
    char hex[SYSFS_TEXT_SIZE] = "";
    size_t count = 0;
    for (const char *c = sysfs_text(host, device, "md/uuid", text); *c; c++)
        if (isxdigit((unsigned char)*c))
            hex[count++] = *c;
    if (count != UUID_DIGITS || strspn(hex, "0") == count)
        return false;
    snprintf(id, HOST_ID_SIZE, "md-uuid-%.8s:%.8s:%.8s:%.8s", hex, hex + 8, hex + 16, hex + 24);
    return true;
}

static bool from_udev_link(const struct host *host, const char *device, const char *prefix,
                           char id[HOST_ID_SIZE])
{
    char pattern[HOST_PATH_SIZE];
    glob_t links;
    bool found = false;
    snprintf(pattern, sizeof(pattern), "%s/disk/by-id/%s*", host->dev_root, prefix);
    if (glob(pattern, 0, NULL, &links) != 0)
        return false;
    for (size_t i = 0; i < links.gl_pathc && !found; i++) {
        char target[PATH_MAX] = "";
        found = readlink(links.gl_pathv[i], target, sizeof(target) - 1) > 0 &&
                strcmp(basename(target), device) == 0;
        if (found)
            text_printable(id, HOST_ID_SIZE, basename(links.gl_pathv[i]));
    }
    globfree(&links);
    return found;
}

static bool from_attribute(const struct host *host, const char *device, const char *attribute,
                           const char *prefix, char id[HOST_ID_SIZE])
{
    char text[SYSFS_TEXT_SIZE];
    if (!sysfs_text(host, device, attribute, text)[0])
        return false;
    text_format(id, HOST_ID_SIZE, "%s%s", prefix, text);
    return true;
}

static bool from_serial(const struct host *host, const char *device, char id[HOST_ID_SIZE])
{
    char serial[HOST_NAME_SIZE];
    identity_serial(host, device, serial);
    text_format(id, HOST_ID_SIZE, "serial-%s", serial);
    return serial[0];
}

static bool from_backing_file(const struct host *host, const char *device, char id[HOST_ID_SIZE])
{
    char prefix[HOST_NAME_SIZE];
    snprintf(prefix, sizeof(prefix), "loop-%" PRIu64 "-",
             sysfs_number(host, device, "loop/offset", 0));
    return from_attribute(host, device, "loop/backing_file", prefix, id);
}

static bool from_hardware(const struct host *host, const char *disk, char id[HOST_ID_SIZE])
{
    /* mdadm knows the UUID of an array in a container, and udev makes a link of it. */
    if (sysfs_has(host, disk, "md"))
        return identity_md_uuid(host, disk, id) || from_udev_link(host, disk, "md-uuid-", id);
    /* Each look at a virtio disk's serial attribute is a request that can hang with the disk. */
    if (strncmp(disk, "vd", 2) == 0)
        return from_udev_link(host, disk, "virtio-", id);
    return from_attribute(host, disk, "dm/uuid", "dm-uuid-", id) ||
           from_attribute(host, disk, "dm/name", "dm-name-", id) ||
           from_attribute(host, disk, "wwid", "wwid-", id) ||
           from_attribute(host, disk, "device/wwid", "wwid-", id) || from_serial(host, disk, id) ||
           from_backing_file(host, disk, id);
}

void identity_of(const struct host *host, const char *device, char id[HOST_ID_SIZE])
{
    char disk[HOST_NAME_SIZE];
    char whole[HOST_ID_SIZE];
    if (!from_hardware(host, sysfs_whole_disk(host, device, disk), whole))
        text_format(whole, sizeof(whole), "name-%s", disk);
    if (strcmp(disk, device) == 0)
        text_copy(id, HOST_ID_SIZE, whole);
    else
        text_format(id, HOST_ID_SIZE, "%.170s-part%" PRIu64, whole,
                    sysfs_number(host, device, "partition", 0));
}

void identity_serial(const struct host *host, const char *disk, char serial[HOST_NAME_SIZE])
{
    /* virtio has the first, NVMe the second, and SCSI and SATA a page of vital product data. */
    char text[SYSFS_TEXT_SIZE];
    char page[SYSFS_TEXT_SIZE] = "";
    bool plain = sysfs_text(host, disk, "serial", text)[0] ||
                 sysfs_text(host, disk, "device/serial", text)[0];
    if (!plain)
        sysfs_bytes(host, disk, "device/vpd_pg80", page, sizeof(page) - 1);
    text_printable(serial, HOST_NAME_SIZE, plain ? text : text_trim(page + VPD_HEADER_BYTES));
}
