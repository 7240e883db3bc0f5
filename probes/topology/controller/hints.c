#include "probes/topology/controller/hints.h"

#include <fnmatch.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "probes/util/text.h"

/* No controller offers a smaller strip, and any disk may state its 4 KiB sectors. */
#define LEAST_CHUNK_BYTES (8 * KIB)
#define ANY_CHANNEL UINT32_MAX

/* The texts are patterns for fnmatch(), and the first row that fits counts. A row with no vendor
 * stands for a driver that keeps some SCSI channels for volumes, whatever they call themselves. */
static const struct product {
    enum controller_family family;
    uint32_t channels;
    const char *driver;
    const char *vendor;
    const char *model;
} products[] = {
    {CONTROLLER_PERC, ANY_CHANNEL, "@(megaraid*|mpi3mr)", "DELL", "PERC*"},
    {CONTROLLER_MEGARAID, ANY_CHANNEL, "@(megaraid*|mpi3mr)", "@(LSI|AVAGO|BROADCOM)",
     "@(MR[0-9]*|MegaRAID*|SMC[0-9]*)"},
    {CONTROLLER_MEGARAID, 1 << 2 | 1 << 3, "megaraid_sas", NULL, NULL},
    {CONTROLLER_FUSION_MPT, ANY_CHANNEL, "mpt*", "LSI?(LOGIC)", "Logical Volume"},
    {CONTROLLER_FUSION_MPT, 1 << 1, "mpt@(sas|2sas|3sas)", "Dell", "Virtual Disk"},
    {CONTROLLER_SMART_ARRAY, ANY_CHANNEL, "@(hpsa|smartpqi)", "@(HP|HPE|COMPAQ)", "LOGICAL VOLUME"},
    {CONTROLLER_ADAPTEC, ANY_CHANNEL, "smartpqi", "*", "LOGICAL VOLUME"},
    {CONTROLLER_ADAPTEC, ANY_CHANNEL, "aacraid", "@(Adaptec|ASR[0-9-]*)", "*"},
    {CONTROLLER_ADAPTEC, 1 << 0, "aacraid", NULL, NULL},
    {CONTROLLER_ARECA, ANY_CHANNEL, "arcmsr", "Areca", "*"},
    {CONTROLLER_3WARE, ANY_CHANNEL, "3w[-_]*", "@(3ware|AMCC)", "*"},
    {CONTROLLER_3WARE, ANY_CHANNEL, "3w[-_]*", "LSI", "9[67]50*DISK"},
};

/* As hpsa, smartpqi, aacraid and the RAID class spell them. RAID 5+1 is left open. */
static const struct {
    const char *pattern;
    enum level level;
} levels[] = {
    {"@(RAID?([ -])0|Stripe)", LEVEL_RAID0},
    {"@(RAID?([ -])1*|Mirror)", LEVEL_RAID1},
    {"RAID?([ -])4", LEVEL_RAID4},
    {"RAID?([ -])5?(0)", LEVEL_RAID5},
    {"RAID?([ -])@(6?(0)|ADG)", LEVEL_RAID6},
};

/* What a SCSI disk says of itself, and where it is attached. */
struct inquiry {
    char vendor[SYSFS_TEXT_SIZE];
    char model[SYSFS_TEXT_SIZE];
    char driver[SYSFS_TEXT_SIZE]; /* "" where sysfs does not show the host adapter */
    uint32_t channel;             /* as a set of one */
};

static bool fits(const char *pattern, const char *text)
{
    return fnmatch(pattern, text, FNM_EXTMATCH | FNM_CASEFOLD) == 0;
}

/* HOST:CHANNEL:TARGET:LUN, or "". */
static const char *address_of(const struct roots *roots, const char *disk, char link[PATH_MAX])
{
    char path[TOPOLOGY_PATH_SIZE];
    ssize_t length =
        sysfs_path(roots, disk, "device", path) ? readlink(path, link, PATH_MAX - 1) : 0;
    link[MAX(length, 0)] = '\0';
    return basename(link);
}

static bool inquire(const struct roots *roots, const char *disk, struct inquiry *inquiry)
{
    char link[PATH_MAX], attribute[SYSFS_TEXT_SIZE];
    char *rest;
    if (!sysfs_text(roots, disk, "device/model", inquiry->model)[0])
        return false;
    sysfs_text(roots, disk, "device/vendor", inquiry->vendor);
    inquiry->driver[0] = '\0';
    inquiry->channel = ANY_CHANNEL;
    unsigned long host = strtoul(address_of(roots, disk, link), &rest, 10);
    if (*rest == ':') {
        inquiry->channel = UINT32_C(1) << MIN(strtoul(rest + 1, NULL, 10), 31);
        text_format(attribute, sizeof(attribute), "../scsi_host/host%lu/proc_name", host);
        sysfs_text(roots, "", attribute, inquiry->driver);
    }
    return true;
}

static bool is_attached_as(const struct product *product, const struct inquiry *inquiry)
{
    return product->channels & inquiry->channel && fits(product->driver, inquiry->driver);
}

static bool is_named_as(const struct product *product, const struct inquiry *inquiry)
{
    return product->vendor && fits(product->vendor, inquiry->vendor) &&
           fits(product->model, inquiry->model);
}

/* With local, a name counts only from the product's own driver. */
static enum controller_family family_of(const struct roots *roots, const char *disk, bool local)
{
    struct inquiry inquiry;
    if (!inquire(roots, disk, &inquiry))
        return CONTROLLER_NONE;
    for (size_t i = 0; i < COUNT_OF(products); i++) {
        const struct product *product = &products[i];
        bool named = is_named_as(product, &inquiry);
        if (is_attached_as(product, &inquiry) ? named || !product->vendor
                                              : named && (!local || !inquiry.driver[0]))
            return product->family;
    }
    return CONTROLLER_NONE;
}

const char *hints_raid_class(const struct roots *roots, const char *disk, const char *name,
                             char attribute[SYSFS_TEXT_SIZE])
{
    char link[PATH_MAX];
    const char *address = address_of(roots, disk, link);
    text_format(attribute, SYSFS_TEXT_SIZE, "device/raid_devices/%s/%s", address, name);
    if (!address[0] || !sysfs_has(roots, disk, attribute))
        attribute[0] = '\0';
    return attribute;
}

static bool is_in_raid_class(const struct roots *roots, const char *disk)
{
    return sysfs_has(roots, disk, "device/raid_devices");
}

bool hints_is_volume(const struct roots *roots, const char *disk)
{
    return family_of(roots, disk, true) || is_in_raid_class(roots, disk);
}

static enum level level_of(const struct roots *roots, const char *disk)
{
    char text[SYSFS_TEXT_SIZE], attribute[SYSFS_TEXT_SIZE];
    if (!sysfs_text(roots, disk, "device/raid_level", text)[0] &&
        !sysfs_text(roots, disk, "device/level", text)[0])
        sysfs_text(roots, disk, hints_raid_class(roots, disk, "level", attribute), text);
    for (size_t i = 0; i < COUNT_OF(levels); i++)
        if (fits(levels[i].pattern, text))
            return levels[i].level;
    return LEVEL_UNKNOWN;
}

/* An optimal size alone is often a constant of the driver, and one that repeats the strip says
 * nothing of the width. */
static void take_io_sizes(const struct roots *roots, const char *disk, struct hints *hints)
{
    uint64_t least = sysfs_number(roots, disk, "queue/minimum_io_size", 0);
    uint64_t best = sysfs_number(roots, disk, "queue/optimal_io_size", 0);
    if (least < LEAST_CHUNK_BYTES || !powerof2(least) ||
        least <= sysfs_number(roots, disk, "queue/physical_block_size", 0))
        return;
    hints->chunk_bytes = least;
    if (best > least && best % least == 0 && best / least <= MAX_SLOTS)
        hints->stripe_bytes = best;
}

struct hints hints_of(const struct roots *roots, const char *device)
{
    char disk[TOPOLOGY_NAME_SIZE];
    struct hints hints = {0};
    take_io_sizes(roots, sysfs_whole_disk(roots, device, disk), &hints);
    CLEANUP(names_free) struct names drives = sysfs_drives(roots, disk);
    if (drives.count != 1)
        return hints;
    hints.controller = is_in_raid_class(roots, drives.name[0])
                           ? CONTROLLER_FUSION_MPT
                           : family_of(roots, drives.name[0], false);
    hints.level = hints.controller ? level_of(roots, drives.name[0]) : LEVEL_UNKNOWN;
    return hints;
}
