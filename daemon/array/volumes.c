#include "daemon/array/volumes.h"

#include <stdlib.h>
#include <string.h>

static bool is_listed(const struct topology_array *found, size_t count, const char *name)
{
    for (size_t i = 0; i < count; i++)
        if (strcmp(found[i].name, name) == 0)
            return true;
    return false;
}

/* A volume that has had a device goes on as that array, which is then missing. */
static bool has_had_device(const struct state *state, const char *key)
{
    for (const struct record *record = state->records; record; record = record->next)
        if ((record->attendance.path[0] || record->device[0]) &&
            (record->attendance.expected || record->watched) &&
            (strcmp(record->id, key) == 0 || strcmp(reported_key_of(record) ?: "", key) == 0))
            return true;
    return false;
}

static bool describe(struct site *site, const struct volume_match *match,
                     struct topology_array *array)
{
    const struct vendor_volume *volume = match->volume;
    if (match->disk[0])
        return site->backend->ops->resolve(
                   site->backend, &(struct topology_query){.volume_name = match->disk}, array) == 0;
    *array = (struct topology_array){.kind = TOPOLOGY_REPORTED};
    text_format(array->label, sizeof(array->label), "c%sv%s", volume->controller->id, volume->id);
    text_copy(array->name, sizeof(array->name), array->label);
    return !has_had_device(site->ledger.state, volume_key(volume, array->id));
}

bool volumes_discover(struct site *site, struct topology_array **found, size_t *count)
{
    const struct reports *reports = site->reports;
    if (!reports || !reports->match_count)
        return true;
    struct topology_array *grown =
        reallocarray(*found, *count + reports->match_count, sizeof(*grown));
    if (!grown)
        return false;
    *found = grown;
    for (size_t i = 0; i < reports->match_count; i++)
        if (!is_listed(grown, *count, reports->matches[i].disk))
            *count += describe(site, &reports->matches[i], &grown[*count]);
    return true;
}

const struct vendor_volume *volumes_find(const struct site *site, const struct record *record,
                                         const struct sighting *sighting)
{
    const struct topology_array *found = &sighting->found;
    bool by_disk = !sighting->absence && found->kind != TOPOLOGY_REPORTED;
    const char *disk = found->disk[0] ? found->disk : found->name;
    const char *wanted = sighting->absence ? reported_key_of(record) ?: record->id : found->id;
    char key[TOPOLOGY_ID_SIZE];
    if (sighting->twin || (by_disk && !topology_block_name(found)))
        return NULL;
    for (size_t i = 0; site->reports && i < site->reports->match_count; i++) {
        const struct volume_match *match = &site->reports->matches[i];
        if (by_disk ? strcmp(match->disk, disk) == 0
                    : !match->disk[0] && strcmp(volume_key(match->volume, key), wanted) == 0)
            return match->volume;
    }
    return NULL;
}

static bool has_no_device(const struct record *record)
{
    return reported_key_of(record) && !record->attendance.path[0];
}

bool volumes_recall(struct site *site, const struct record *record, struct topology_array *found)
{
    if (!has_no_device(record))
        return reported_key_of(record) &&
               site->backend->ops->resolve(
                   site->backend, &(struct topology_query){.volume_id = record->id}, found) == 0;
    *found = (struct topology_array){.kind = TOPOLOGY_REPORTED};
    text_copy(found->id, sizeof(found->id), record->id);
    text_copy(found->name, sizeof(found->name), record->name);
    text_copy(found->label, sizeof(found->label), record->name);
    /* Only a report that names other volumes shows that this one is gone. */
    return !site->reports || !site->reports->match_count;
}

bool volumes_supersede(const struct site *site, const struct record *record)
{
    char key[TOPOLOGY_ID_SIZE];
    if (!has_no_device(record) || !site->reports)
        return false;
    for (size_t i = 0; i < site->reports->match_count; i++)
        if (strcmp(volume_key(site->reports->matches[i].volume, key), record->id) == 0)
            return true;
    return !site->ledger.config->collect || !site->ledger.config->reports_dir[0];
}
