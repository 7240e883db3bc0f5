#include "probes/topology/controller/inquiry.h"

#include <fnmatch.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "probes/util/text.h"

/* The last name in a link's target, or "". */
static void read_link(const struct roots *roots, const char *device, const char *attribute,
                      char name[SYSFS_TEXT_SIZE])
{
    char path[TOPOLOGY_PATH_SIZE], link[PATH_MAX];
    ssize_t length =
        sysfs_path(roots, device, attribute, path) ? readlink(path, link, sizeof(link) - 1) : 0;
    link[MAX(length, 0)] = '\0';
    text_printable(name, SYSFS_TEXT_SIZE, basename(link));
}

/* 3ware's drivers, and Areca's before Linux 6.4, give their adapters no name. */
static void read_driver(const struct roots *roots, unsigned long host, char name[SYSFS_TEXT_SIZE])
{
    char attribute[SYSFS_TEXT_SIZE];
    text_format(attribute, sizeof(attribute), "../scsi_host/host%lu/proc_name", host);
    if (strcmp(sysfs_text(roots, "", attribute, name), "(null)") != 0)
        return;
    text_format(attribute, sizeof(attribute), "../scsi_host/host%lu/device/../driver", host);
    read_link(roots, "", attribute, name);
}

bool inquiry_read(const struct roots *roots, const char *disk, struct inquiry *inquiry)
{
    char *rest;
    *inquiry = (struct inquiry){.channel = NO_CHANNEL};
    read_link(roots, disk, "device", inquiry->address);
    if (!sysfs_text(roots, disk, "device/model", inquiry->model)[0])
        return false;
    sysfs_text(roots, disk, "device/vendor", inquiry->vendor);
    unsigned long host = strtoul(inquiry->address, &rest, 10);
    if (*rest == ':') {
        inquiry->channel = (uint32_t)strtoul(rest + 1, &rest, 10);
        inquiry->target = (uint32_t)strtoul(rest + (*rest == ':'), NULL, 10);
        read_driver(roots, host, inquiry->driver);
    }
    return true;
}

const char *inquiry_pci_address(const struct roots *roots, const char *disk,
                                char address[TOPOLOGY_NAME_SIZE])
{
    char path[TOPOLOGY_PATH_SIZE], real[PATH_MAX];
    address[0] = '\0';
    if (!sysfs_path(roots, disk, "device", path) || !realpath(path, real))
        return address;
    /* Bridges come first. */
    for (char *rest = real, *name; (name = strsep(&rest, "/"));)
        if (fnmatch("????*:??:??.?", name, 0) == 0)
            text_copy(address, TOPOLOGY_NAME_SIZE, name);
    return address;
}
