#include "probes/topology/drives.h"

#include <string.h>

#include "probes/topology/drive.h"
#include "probes/util/text.h"

void drives_set(const struct roots *roots, struct drives *drives, unsigned slot, const char *name)
{
    drives->incomplete |= !drive_describe(roots, name, &drives->slot[slot]);
}

void drives_from_sysfs(const struct roots *roots, const struct facts *facts, struct drives *drives)
{
    drives->incomplete = false;
    for (unsigned slot = 0; slot < MAX_SLOTS; slot++) {
        const struct member_facts *member = &facts->members[slot];
        bool same = strcmp(drives->member[slot], member->name) == 0;
        /* A lost member's name may since have passed to a healthy disk. */
        if (!member->name[0] || (same && !member->in_sync && !member->rebuilding))
            continue;
        CLEANUP(names_free) struct names below = sysfs_drives(roots, member->name);
        if (!same || below.count > 1)
            drives->slot[slot] = (struct drive){0};
        if (below.count == 1)
            drives_set(roots, drives, slot, below.name[0]);
        text_copy(drives->member[slot], TOPOLOGY_NAME_SIZE, member->name);
        sysfs_label(roots, member->name, drives->label[slot]);
    }
}
