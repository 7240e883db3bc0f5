#include "probes/report/drive_words.h"

#include <string.h>

#include "probes/util/text.h"

bool drive_has_marks(const struct drive *drive)
{
    return drive->model[0] || drive->serial[0] || drive->wwn[0] || drive->bay[0];
}

const char *drive_text(const struct drive *drive, char text[FINDING_TEXT_SIZE])
{
    const char *wwn = drive->serial[0] ? "" : drive->wwn;
    return text_format(text, FINDING_TEXT_SIZE, "%s%s%s%s%s%s%s%s%s%s",
                       drive->name[0] ? "drive " : "a drive", drive->name,
                       drive->model[0] ? ", model " : "", drive->model,
                       drive->serial[0] ? ", serial number " : "", drive->serial,
                       wwn[0] ? ", WWN " : "", wwn, drive->bay[0] ? ", bay " : "", drive->bay);
}

const char *slotless_text(const struct slotless *device, char text[FINDING_TEXT_SIZE])
{
    bool told = !device->drive.name[0] || text_starts(device->name, device->drive.name);
    return text_format(text, FINDING_TEXT_SIZE, "%s%s%s", device->name, told ? "" : " on drive ",
                       told ? "" : device->drive.name);
}

void advise_drive(struct finding *finding, const struct slotless *device)
{
    char text[FINDING_TEXT_SIZE];
    if (!device->drive.name[0])
        return;
    finding_add_drive(finding, &device->drive);
    if (drive_has_marks(&device->drive))
        ADVICE(finding, "Look for %s.", drive_text(&device->drive, text));
}

static bool is_missing(const struct slot_table *table, unsigned slot)
{
    return slot < table->count && table->entries[slot].state == MEMBER_MISSING;
}

struct drive drive_of_slot(const struct drives *drives, const struct slot_table *table,
                           unsigned slot)
{
    struct drive drive = drives->slot[slot];
    for (unsigned other = 0; is_missing(table, slot) && other < MIN(table->count, MAX_SLOTS);
         other++) {
        const struct drive *sound = &drives->slot[other];
        if (table->entries[other].state != MEMBER_IN_SYNC || strcmp(sound->name, drive.name) != 0)
            continue;
        /* A change of level moves a member to another slot, and a reboot its name to another. */
        if (strcmp(sound->serial, drive.serial) == 0 && strcmp(sound->wwn, drive.wwn) == 0)
            return (struct drive){0};
        drive.name[0] = '\0';
    }
    return drive;
}

static void name_drive(const struct drives *drives, const struct slot_table *table,
                       struct finding *finding, unsigned index)
{
    char text[FINDING_TEXT_SIZE];
    unsigned slot = finding->slots[index];
    struct drive drive = drive_of_slot(drives, table, slot);
    const char *verb = is_missing(table, slot) ? "was" : "is";
    const char *label = drives->label[slot];
    char *member = finding->members[index];
    if (member[0] && drives->member[slot][0] && strcmp(member, drives->member[slot]) != 0)
        return;
    if (!drive.name[0] && member[0] && label[0] && strcmp(member, label) != 0)
        text_add_sentence(finding->summary, FINDING_TEXT_SIZE, "%s %s %s.", member, verb, label);
    if (!drive.name[0] && !drive_has_marks(&drive))
        return;
    finding_add_drive(finding, &drive);
    if (member[0] && !text_starts(member, drive.name))
        text_add_sentence(finding->summary, FINDING_TEXT_SIZE, "%s %s on drive %s.", member, verb,
                          drive.name);
    if (drive_has_marks(&drive) || strcmp(member, drive.name) != 0)
        text_add_sentence(finding->advice, FINDING_TEXT_SIZE, "Slot %u %s on %s.", slot, verb,
                          drive_text(&drive, text));
    if (!member[0])
        text_copy(member, MEMBER_NAME_SIZE, drive.name);
}

void finding_name_drives(const struct knowledge *knowledge, const struct fault *fault,
                         struct finding *finding)
{
    /* Where the drive that died is named, the one that is rebuilt in its place needs nothing. */
    bool names_dead = finding->kind == FINDING_DEGRADED && finding->drive_count;
    for (unsigned index = 0; index < finding->slot_count; index++) {
        unsigned slot = finding->slots[index];
        if (slot < MAX_SLOTS && !(fault->disputed_slots & SLOT_BIT(slot)) &&
            !(names_dead && knowledge->kernel->slots.entries[slot].state == MEMBER_REBUILDING))
            name_drive(knowledge->drives, &knowledge->kernel->slots, finding, index);
    }
}
