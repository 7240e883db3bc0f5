#include "probes/topology/drives.h"

#include <string.h>

#include "probes/topology/identity.h"
#include "probes/topology/sysfs.h"
#include "probes/util/text.h"

void drive_set(const struct host *host, const char *name, struct drive *drive)
{
    /* Asked only once, since a virtio disk answers for its serial number itself. */

    uint64_t generation = sysfs_number(host, name, "diskseq", 0);
    if (strcmp(drive->name, name) == 0 && drive->generation == generation)
        return;
    *drive = (struct drive){.generation = generation};
    text_copy(drive->name, sizeof(drive->name), name);
    identity_serial(host, name, drive->serial);
}

void drives_from_sysfs(const struct host *host, const struct facts *facts, struct drives *drives)
{
    for (unsigned slot = 0; slot < MAX_SLOTS; slot++) {
        const struct member_facts *member = &facts->members[slot];
        struct drive *drive = &drives->slot[slot];
        bool same = strcmp(drive->member, member->name) == 0;
        /* A lost member's name may since have passed to a healthy disk. */
        if (!member->name[0] || (same && !member->in_sync))
            continue;
        if (!same)
            *drive = (struct drive){0};
        CLEANUP(names_free) struct names below = sysfs_drives(host, member->name);
        if (below.count == 1)
            drive_set(host, below.name[0], drive);
        text_copy(drive->member, sizeof(drive->member), member->name);
    }
}

static void annotate(const struct drive *drive, struct finding *finding, unsigned index)
{
    char *member = finding->members[index];
    char sentence[FINDING_TEXT_SIZE];
    bool other_member = member[0] && drive->member[0] && strcmp(member, drive->member) != 0;
    if (!drive->name[0] || other_member)
        return;
    if (drive->serial[0] || strcmp(member, drive->name) != 0) {
        size_t used = strlen(finding->advice);
        text_format(sentence, sizeof(sentence), "%sSlot %u is on drive %s%s%s.", used ? " " : "",
                    finding->slots[index], drive->name, drive->serial[0] ? ", serial number " : "",
                    drive->serial);
        /* Half a serial number might match another drive. */
        if (used + strlen(sentence) < FINDING_TEXT_SIZE &&
            !strstr(finding->advice, text_trim(sentence)))
            text_copy(finding->advice + used, FINDING_TEXT_SIZE - used, sentence);
    }
    if (!member[0])
        text_copy(member, MEMBER_NAME_SIZE, drive->name);
}

void drives_annotate(const struct drives *drives, struct findings *findings)
{
    for (unsigned i = 0; i < findings->count; i++) {
        struct finding *finding = &findings->items[i];
        for (unsigned index = 0; index < finding->slot_count; index++)
            if (finding->slots[index] < MAX_SLOTS)
                annotate(&drives->slot[finding->slots[index]], finding, index);
    }
}
