#include "probes/topology/btrfs/profiles.h"

#include <string.h>

#include "probes/util/text.h"

/* From weakest to strongest. */
static const struct profile {
    const char *name;
    unsigned losses_survived;
} profiles[] = {
    {"raid0", 0},  {"single", 0}, {"dup", 0},     {"raid5", 1},   {"raid1", 1},
    {"raid10", 1}, {"raid6", 2},  {"raid1c3", 2}, {"raid1c4", 3},
};

struct span {
    const struct profile *weakest; /* of those that hold anything */
    const struct profile *strongest;
};

static void widen(const struct btrfs_look *look, const char *allocation, struct span *span)
{
    char attribute[SYSFS_TEXT_SIZE];
    text_format(attribute, sizeof(attribute), "allocation/%s", allocation);
    CLEANUP(names_free) struct names listed = sysfs_list(look->roots, look->folder, attribute);
    for (const struct profile *each = profiles; each < profiles + COUNT_OF(profiles); each++) {
        if (!names_has(&listed, each->name))
            continue;
        text_format(attribute, sizeof(attribute), "allocation/%s/%s/used_bytes", allocation,
                    each->name);
        if ((!span->weakest || each < span->weakest) &&
            sysfs_number(look->roots, look->folder, attribute, 0))
            span->weakest = each;
        if (!span->strongest || each > span->strongest)
            span->strongest = each;
    }
}

/* While too few devices are there, btrfs makes new chunks with a weaker profile, and never converts
 * them by itself. So the strongest profile is the one that was meant. */
unsigned btrfs_read_profiles(const struct btrfs_look *look, struct btrfs_condition *condition)
{
    struct span spans[2] = {0}, *data = &spans[0], *metadata = &spans[1];
    const struct profile *weakest = NULL;
    unsigned losses = UINT8_MAX;
    for (unsigned i = 0; i < BTRFS_ALLOCATION_COUNT; i++) {
        const char *allocation = BTRFS_ALLOCATIONS[i];
        if (strcmp(allocation, "data") != 0)
            widen(look, allocation, metadata);
        if (strcmp(allocation, "data") == 0 || strcmp(allocation, "mixed") == 0)
            widen(look, allocation, data);
    }
    /* Data may have less redundancy than metadata on purpose, but is lost with the metadata. */
    if (data->strongest && data->strongest->losses_survived && metadata->strongest &&
        !metadata->strongest->losses_survived)
        metadata->strongest = data->strongest;
    for (size_t i = 0; i < COUNT_OF(spans); i++) {
        const struct profile *weak = spans[i].weakest, *due = spans[i].strongest;
        bool lacking = weak && due && weak->losses_survived < due->losses_survived;
        condition->due_profile[i] = lacking ? due->name : NULL;
        if (lacking && (!weakest || weak < weakest))
            weakest = weak;
        if (due)
            losses = MIN(losses, due->losses_survived);
    }
    condition->weak_profile = weakest ? weakest->name : NULL;
    condition->unprotected = weakest && !weakest->losses_survived;
    return losses;
}
