#include "probes/topology/controller/match.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "probes/topology/controller/hints.h"
#include "probes/topology/controller/inquiry.h"
#include "probes/topology/drive.h"
#include "probes/util/text.h"

/* Tools round a size to three digits or so. */
#define SIZE_TOLERANCE 0.02
#define MEGARAID_FIRST_CHANNEL 2
#define MEGARAID_TARGETS_PER_CHANNEL 128

struct disk {
    struct drive drive;
    const char *wwn; /* as a report spells it; "" if it has none */
    char pci_address[TOPOLOGY_NAME_SIZE];
    struct inquiry inquiry;
    enum controller_family family;
    uint64_t size_bytes;
};

/* What ties a disk to a volume, from the weakest to the surest. */
enum tie {
    TIE_NONE,
    TIE_NUMBER, /* its number, where there is only one such card */
    TIE_NAME,   /* the tool has looked up the device's name */
    TIE_ADDRESS,
    TIE_IDENTITY,
};

static bool is_megaraid(enum vendor_tool tool)
{
    return tool == TOOL_STORCLI || tool == TOOL_STORCLI2 || tool == TOOL_MEGACLI;
}

static bool is_of_family(enum vendor_tool tool, enum controller_family family)
{
    if (is_megaraid(tool))
        return family == CONTROLLER_MEGARAID || family == CONTROLLER_PERC;
    return (tool == TOOL_SSACLI && family == CONTROLLER_SMART_ARRAY) ||
           (tool == TOOL_ARCCONF && family == CONTROLLER_ADAPTEC) ||
           (tool == TOOL_MVCLI && family == CONTROLLER_MARVELL);
}

/* Whether the disk is where its driver puts the volume of that number. */
static bool has_number(const struct vendor_volume *volume, const struct disk *disk)
{
    const struct inquiry *inquiry = &disk->inquiry;
    if (volume->controller->tool == TOOL_MVCLI)
        return true; /* such a card has a single volume */
    if (!volume->target.known)
        return false;
    if (strcmp(inquiry->driver, "megaraid_sas") == 0)
        return inquiry->channel >= MEGARAID_FIRST_CHANNEL &&
               (inquiry->channel - MEGARAID_FIRST_CHANNEL) * MEGARAID_TARGETS_PER_CHANNEL +
                       inquiry->target ==
                   volume->target.value;
    return strcmp(inquiry->driver, "aacraid") == 0 && inquiry->channel == 0 &&
           inquiry->target == volume->target.value;
}

static bool is_only_card(const struct vendor_report *report, const struct vendor_controller *card)
{
    for (size_t i = 0; i < report->controller_count; i++)
        if (report->controllers[i] != card && report->controllers[i]->tool == card->tool)
            return false;
    return true;
}

static enum tie tie_of(const struct vendor_report *report, const struct vendor_volume *volume,
                       const struct disk *disk)
{
    const struct vendor_controller *card = volume->controller;
    bool located = card->pci_address[0] && disk->pci_address[0];
    if (volume->wwn[0] && disk->wwn[0])
        return strcasecmp(volume->wwn, disk->wwn) == 0 ? TIE_IDENTITY : TIE_NONE;
    if (volume->unique_id[0] && strcasecmp(volume->unique_id, disk->drive.serial) == 0)
        return TIE_IDENTITY;
    /* Names and numbers pass to other volumes, so all else that is known must agree. */
    if ((located && strcmp(card->pci_address, disk->pci_address) != 0) ||
        (volume->size_bytes &&
         fabs((double)disk->size_bytes / (double)volume->size_bytes - 1) > SIZE_TOLERANCE))
        return TIE_NONE;
    if (located && has_number(volume, disk))
        return TIE_ADDRESS;
    if (volume->os_device[0])
        return strcmp(volume->os_device, disk->drive.name) == 0 ? TIE_NAME : TIE_NONE;
    return volume->size_bytes && is_of_family(card->tool, disk->family) &&
                   is_only_card(report, card) && has_number(volume, disk)
               ? TIE_NUMBER
               : TIE_NONE;
}

static bool describe_disk(const struct roots *roots, const char *name, struct disk *disk)
{
    if (sysfs_has(roots, name, "partition") || sysfs_number(roots, name, "hidden", 0) ||
        !sysfs_has(roots, name, "device") || text_starts(name, "vd"))
        return false;
    drive_describe(roots, name, &disk->drive);
    disk->wwn = text_starts(disk->drive.wwn, "naa.") ? disk->drive.wwn + strlen("naa.") : "";
    inquiry_read(roots, name, &disk->inquiry);
    inquiry_pci_address(roots, name, disk->pci_address);
    disk->family = hints_of(roots, name).controller;
    disk->size_bytes = sysfs_number(roots, name, "size", 0) * SYSFS_SECTOR_BYTES;
    return true;
}

/* The best tie that a volume has had so far. */
struct standing {
    enum tie tie;
    bool doubtful;
};

/* Two disks with one identity are two paths to the volume. Any other draw is a doubt, and so is a
 * disk that two volumes would have. */
static void offer(const struct vendor_report *report, const struct disk *disk,
                  struct volume_match *matches, struct standing *standings)
{
    enum tie best = TIE_NONE;
    unsigned takers = 0;
    for (size_t i = 0; i < report->volume_count; i++) {
        enum tie tie = tie_of(report, report->volumes[i], disk);
        takers = tie > best ? 1 : takers + (tie == best);
        best = MAX(best, tie);
    }
    for (size_t i = 0; i < report->volume_count && best; i++) {
        if (tie_of(report, report->volumes[i], disk) != best || best < standings[i].tie)
            continue;
        if (best == standings[i].tie) {
            standings[i].doubtful |= best != TIE_IDENTITY;
            continue;
        }
        standings[i] = (struct standing){best, takers > 1 && best != TIE_IDENTITY};
        text_copy(matches[i].disk, sizeof(matches[i].disk), disk->drive.name);
    }
}

void volumes_match(const struct roots *roots, const struct vendor_report *report,
                   struct volume_match *matches)
{
    for (size_t i = 0; i < report->volume_count; i++)
        matches[i] = (struct volume_match){.volume = report->volumes[i]};
    struct standing *standings = calloc(report->volume_count + 1, sizeof(*standings));
    if (standings && report->volume_count) {
        CLEANUP(names_free) struct names devices = sysfs_list(roots, "", "");
        struct disk disk;
        for (unsigned i = 0; i < devices.count; i++)
            if (describe_disk(roots, devices.name[i], &disk))
                offer(report, &disk, matches, standings);
        for (size_t i = 0; i < report->volume_count; i++)
            if (standings[i].doubtful)
                matches[i].disk[0] = '\0';
    }
    free(standings);
}

struct declared volume_geometry(const struct vendor_volume *volume)
{
    enum level span_level = level_of_span(volume->level);
    struct declared geometry = {
        .level = volume->level,
        .disks = volume->disks,
        .chunk_bytes = level_has_chunks(volume->level) ? volume->chunk_bytes : 0,
        .spans = span_level != volume->level ? volume->spans : 0,
    };
    if (volume->level == LEVEL_RAID0 && volume->disks == 1)
        return (struct declared){.level = LEVEL_SINGLE, .disks = 1};
    if (volume->level == LEVEL_RAID10 && volume->copies > 2)
        layout_spelling(LEVEL_RAID10, LAYOUT_NEAR(volume->copies), geometry.layout);
    if (is_megaraid(volume->controller->tool) && level_parities(volume->level)) {
        layout_spelling(volume->level,
                        span_level == LEVEL_RAID6 ? LAYOUT_DDF_N_CONTINUE : LAYOUT_LEFT_SYMMETRIC,
                        geometry.layout);
        geometry.rotation = geometry.spans ? ROTATION_ACROSS_SPANS : ROTATION_UNSTATED;
    }
    return geometry;
}

const char *volume_key(const struct vendor_volume *volume, char key[TOPOLOGY_ID_SIZE])
{
    if (volume->wwn[0])
        return text_format(key, TOPOLOGY_ID_SIZE, "wwid-naa.%s", volume->wwn);
    return text_format(key, TOPOLOGY_ID_SIZE, "volume-%s-%s-%s", volume->controller->program,
                       volume->controller->id, volume->id);
}
