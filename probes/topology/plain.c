#include "probes/topology/plain.h"

#include <unistd.h>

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

const struct topology_source plain_source = {
    .claims = claims,
    .identify = plain_identify,
    .partitions_apart = true,
    .present = plain_present,
};

const struct topology_source file_source = {.present = path_present};
