#include "probes/topology/controller/hints.h"

#include <fnmatch.h>

#include "probes/topology/controller/inquiry.h"
#include "probes/util/text.h"

/* No controller offers a smaller strip, and any disk may state its 4 KiB sectors. */
#define LEAST_CHUNK_BYTES (8 * KIB)
#define ANY_CHANNEL UINT32_MAX

/* The texts are patterns for fnmatch(), and the first row that fits counts. */
static const struct product {
    enum controller_family family;
    uint32_t channels;
    const char *driver;
    const char *vendor;
    const char *model;
    bool vague; /* the names count only where the disk is known to be attached so */
} products[] = {
    {CONTROLLER_PERC, ANY_CHANNEL, "@(megaraid*|mpi3mr)", "DELL", "PERC*", false},
    {CONTROLLER_MEGARAID, ANY_CHANNEL, "@(megaraid*|mpi3mr)", "@(LSI|AVAGO|BROADCOM)",
     "@(MR[0-9]*|MegaRAID*|SMC[0-9]*)", false},
    /* Newer cards put the drives that they pass through on the volumes' channels too. */
    {CONTROLLER_MEGARAID, 1 << 2 | 1 << 3, "megaraid_sas", "!(ATA|NVMe)",
     "@(*RAID*|MR[0-9]*|SMC[0-9]*|SAS[23][0-9][0-9][0-9]*|LSI*)", true},
    {CONTROLLER_MEGARAID, 1 << 2 | 1 << 3, "megaraid_sas",
     "@(LSI|AVAGO|BROADCOM|Cisco|FTS|Intel|SMC|Supermic*|NEC|Inspur)", "*", true},
    {CONTROLLER_PERC, ANY_CHANNEL, "mpi3mr", "DELL", "RAID", true},
    {CONTROLLER_MEGARAID, ANY_CHANNEL, "mpi3mr", "!(ATA|NVMe)", "@(RAID*|MR[0-9]*)", true},
    {CONTROLLER_MARVELL, ANY_CHANNEL, "ahci", "ATA", "@(DELLBOSS VD|MARVELL Raid VD)*", false},
    {CONTROLLER_MARVELL, ANY_CHANNEL, "", "", "@(Dell BOSS-N1|HPE NS204i)*", false},
    {CONTROLLER_FUSION_MPT, ANY_CHANNEL, "mpt*", "LSI?(LOGIC)", "Logical Volume", false},
    {CONTROLLER_FUSION_MPT, 1 << 1, "mpt@(sas|2sas|3sas)", "Dell", "Virtual Disk", false},
    {CONTROLLER_SMART_ARRAY, ANY_CHANNEL, "@(hpsa|smartpqi)", "@(HP|HPE|COMPAQ)", "LOGICAL VOLUME",
     false},
    {CONTROLLER_ADAPTEC, ANY_CHANNEL, "smartpqi", "*", "LOGICAL VOLUME", false},
    {CONTROLLER_ADAPTEC, ANY_CHANNEL, "aacraid", "@(Adaptec|ASR[0-9-]*)", "*", false},
    {CONTROLLER_ADAPTEC, 1 << 0, "aacraid", "*", "*", true},
    {CONTROLLER_ARECA, ANY_CHANNEL, "arcmsr", "Areca", "*", false},
    {CONTROLLER_3WARE, ANY_CHANNEL, "3w[-_]*", "@(3ware|AMCC)", "*", false},
    {CONTROLLER_3WARE, ANY_CHANNEL, "3w[-_]*", "LSI", "9[67]50*DISK", false},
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

static bool fits(const char *pattern, const char *text)
{
    return fnmatch(pattern, text, FNM_EXTMATCH | FNM_CASEFOLD) == 0;
}

static bool is_attached_as(const struct product *product, const struct inquiry *inquiry)
{
    return (inquiry->channel >= 32 || product->channels & 1u << inquiry->channel) &&
           fits(product->driver, inquiry->driver);
}

static bool is_named_as(const struct product *product, const struct inquiry *inquiry)
{
    return fits(product->vendor, inquiry->vendor) && fits(product->model, inquiry->model);
}

/* With local, a name counts only from the product's own driver. */
static enum controller_family family_of(const struct roots *roots, const char *disk, bool local)
{
    struct inquiry inquiry;
    if (!inquiry_read(roots, disk, &inquiry))
        return CONTROLLER_NONE;
    for (size_t i = 0; i < COUNT_OF(products); i++) {
        const struct product *product = &products[i];
        if (is_named_as(product, &inquiry) && (is_attached_as(product, &inquiry) ||
                                               (!product->vague && (!local || !inquiry.driver[0]))))
            return product->family;
    }
    return CONTROLLER_NONE;
}

const char *hints_raid_class(const struct roots *roots, const char *disk, const char *name,
                             char attribute[SYSFS_TEXT_SIZE])
{
    struct inquiry inquiry;
    inquiry_read(roots, disk, &inquiry);
    text_format(attribute, SYSFS_TEXT_SIZE, "device/raid_devices/%s/%s", inquiry.address, name);
    if (!inquiry.address[0] || !sysfs_has(roots, disk, attribute))
        attribute[0] = '\0';
    return attribute;
}

static bool is_in_raid_class(const struct roots *roots, const char *disk)
{
    return sysfs_has(roots, disk, "device/raid_devices");
}

bool hints_is_volume(const struct roots *roots, const char *disk)
{
    /* An NVMe namespace has a hidden twin for each path to it. */
    return (family_of(roots, disk, true) || is_in_raid_class(roots, disk)) &&
           !sysfs_number(roots, disk, "hidden", 0);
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
