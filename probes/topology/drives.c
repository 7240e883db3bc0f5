#include "probes/topology/drives.h"

#include <string.h>

#include "probes/topology/identity.h"
#include "probes/topology/sysfs.h"
#include "probes/util/text.h"

void drives_set(const struct roots *roots, struct drives *drives, unsigned slot, const char *name)
{
    struct drive *drive = &drives->slot[slot];
    /* Asked only once, since a virtio disk answers for its serial number itself. */
    uint64_t generation = sysfs_number(roots, name, "diskseq", 0);
    if (strcmp(drive->name, name) == 0 && drives->generation[slot] == generation)
        return;
    *drive = (struct drive){0};
    drives->generation[slot] = generation;
    text_copy(drive->name, sizeof(drive->name), name);
    identity_serial(roots, name, drive->serial);
}

void drives_from_sysfs(const struct roots *roots, const struct facts *facts, struct drives *drives)
{
    for (unsigned slot = 0; slot < MAX_SLOTS; slot++) {
        const struct member_facts *member = &facts->members[slot];
        bool same = strcmp(drives->member[slot], member->name) == 0;
        /* A lost member's name may since have passed to a healthy disk. */
        if (!member->name[0] || (same && !member->in_sync))
            continue;
        if (!same)
            drives->slot[slot] = (struct drive){0};
        CLEANUP(names_free) struct names below = sysfs_drives(roots, member->name);
        if (below.count == 1)
            drives_set(roots, drives, slot, below.name[0]);
        text_copy(drives->member[slot], TOPOLOGY_NAME_SIZE, member->name);
    }
}
