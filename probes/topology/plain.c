#include "probes/topology/plain.h"

#include <string.h>
#include <unistd.h>

#include "probes/topology/controller/hints.h"
#include "probes/topology/identity.h"

static int claims(const struct roots *roots, const char *disk)
{
    (void)roots, (void)disk;
    return 1;
}

static uint64_t generation_of(const struct roots *roots, const char *name)
{
    char disk[TOPOLOGY_NAME_SIZE];
    return sysfs_number(roots, sysfs_whole_disk(roots, name, disk), "diskseq", 0);
}

void plain_identify(const struct roots *roots, struct topology_array *array)
{
    array->generation = generation_of(roots, array->name);
    if (sysfs_has(roots, array->name, "partition"))
        sysfs_whole_disk(roots, array->name, array->disk);
    identity_set(roots, array);
}

static bool path_present(const struct roots *roots, const struct topology_array *array)
{
    (void)roots;
    return access(array->path, F_OK) == 0;
}

bool plain_present(const struct roots *roots, const struct topology_array *array)
{
    if (!sysfs_has(roots, "", ""))
        return path_present(roots, array);
    if (sysfs_has(roots, array->name, "dm"))
        return identity_holds(roots, array);
    return sysfs_has(roots, array->name, "") &&
           generation_of(roots, array->name) == array->generation;
}

bool plain_is_offline(const struct roots *roots, const char *device)
{
    char disk[TOPOLOGY_NAME_SIZE], word[SYSFS_TEXT_SIZE];
    sysfs_text(roots, sysfs_whole_disk(roots, device, disk), "device/state", word);
    /* The last is NVMe's. */
    return strcmp(word, "offline") == 0 || strcmp(word, "transport-offline") == 0 ||
           strcmp(word, "dead") == 0;
}

void plain_refresh(const struct roots *roots, const struct topology_array *array,
                   struct topology_state *state)
{
    state->facts.hints = hints_of(roots, array->name);
    state->facts.reported_start_bytes =
        sysfs_number(roots, array->name, "start", 0) * SYSFS_SECTOR_BYTES;
    if (plain_is_offline(roots, array->name))
        state->pause.cause = PAUSE_INACTIVE;
}

const struct topology_source plain_source = {
    .claims = claims,
    .identify = plain_identify,
    .partitions_apart = true,
    .present = plain_present,
    .refresh = plain_refresh,
};

const struct topology_source file_source = {.present = path_present};
