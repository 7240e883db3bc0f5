#include "probes/topology/drive.h"

#include <string.h>

#include "probes/topology/identity.h"
#include "probes/topology/virtio_serial.h"
#include "probes/util/text.h"

#define ENCLOSURE_LINK "enclosure_device:"

/* SCSI cuts a SATA drive's model to 16 bytes. The ATA page has all of it, in swapped pairs. */
static bool read_ata_model(const struct roots *roots, const char *disk, struct drive *drive)
{
    enum {
        MODEL_AT = 60 + 2 * 27,
        MODEL_BYTES = 40,
    };
    char page[MODEL_AT + MODEL_BYTES];
    char model[MODEL_BYTES + 1] = "";
    if (sysfs_bytes(roots, disk, "device/vpd_pg89", page, sizeof(page)) != (int)sizeof(page))
        return false;
    for (unsigned i = 0; i < MODEL_BYTES; i++)
        model[i] = page[MODEL_AT + (i ^ 1)];
    return text_printable(drive->model, sizeof(drive->model), text_trim(model))[0];
}

static void read_model(const struct roots *roots, const char *disk, struct drive *drive)
{
    char vendor[SYSFS_TEXT_SIZE], model[SYSFS_TEXT_SIZE];
    if (read_ata_model(roots, disk, drive) || !sysfs_text(roots, disk, "device/model", model)[0])
        return;
    if (strcmp(sysfs_text(roots, disk, "device/vendor", vendor), "ATA") == 0)
        vendor[0] = '\0';
    text_format(drive->model, sizeof(drive->model), "%s%s%s", vendor, vendor[0] ? " " : "", model);
}

/* For a drive without a world wide name, the kernel makes a wwid up from its model and serial. */
static void read_wwn(const struct roots *roots, const char *disk, struct drive *drive)
{
    char text[SYSFS_TEXT_SIZE];
    if (!sysfs_text(roots, disk, "wwid", text)[0])
        sysfs_text(roots, disk, "device/wwid", text);
    if (text_starts(text, "naa.") || text_starts(text, "eui.") || text_starts(text, "uuid."))
        text_printable(drive->wwn, sizeof(drive->wwn), text);
}

/* The link's name is enough. Most attributes behind it are requests to the enclosure. */
static void read_bay(const struct roots *roots, const char *disk, struct drive *drive)
{
    CLEANUP(names_free) struct names entries = sysfs_list(roots, disk, "device");
    for (unsigned i = 0; i < entries.count && !drive->bay[0]; i++)
        if (text_starts(entries.name[i], ENCLOSURE_LINK))
            text_printable(drive->bay, sizeof(drive->bay),
                           text_trim(entries.name[i] + strlen(ENCLOSURE_LINK)));
}

bool drive_describe(const struct roots *roots, const char *disk, struct drive *drive)
{
    CLEANUP(names_free) struct names paths = sysfs_list(roots, disk, "slaves");
    const char *path = paths.count ? paths.name[0] : disk;
    *drive = (struct drive){0};
    text_printable(drive->name, sizeof(drive->name), path);
    read_model(roots, path, drive);
    read_wwn(roots, path, drive);
    read_bay(roots, path, drive);
    for (unsigned i = 1; i < paths.count; i++)
        read_bay(roots, paths.name[i], drive);
    identity_serial(roots, path, drive->serial);
    return drive->serial[0] || virtio_serial(roots, path, drive->serial);
}

bool drive_under(const struct roots *roots, const char *device, struct drive *drive)
{
    CLEANUP(names_free) struct names below = sysfs_drives(roots, device);
    *drive = (struct drive){0};
    return below.count != 1 || drive_describe(roots, below.name[0], drive);
}

bool drive_differs(const struct drive *a, const struct drive *b)
{
    if (a->serial[0] && b->serial[0])
        return strcmp(a->serial, b->serial) != 0;
    if (a->wwn[0] && b->wwn[0])
        return strcmp(a->wwn, b->wwn) != 0;
    return a->name[0] && b->name[0] && strcmp(a->name, b->name) != 0;
}

bool drive_is_same(const struct drive *a, const struct drive *b)
{
    if (drive_differs(a, b))
        return false;
    return (a->serial[0] && b->serial[0]) || (a->wwn[0] && b->wwn[0]) ||
           (a->name[0] && b->name[0]) || (a->bay[0] && strcmp(a->bay, b->bay) == 0);
}

bool drive_is_present(const struct roots *roots, const struct drive *drive)
{
    return sysfs_number(roots, drive->name, "size", 0) > 0;
}
