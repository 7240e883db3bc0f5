#include "probes/topology/lvm/cache.h"

#include <string.h>

#include "probes/topology/lvm/volume_parts.h"
#include "probes/util/text.h"

/* LVM renames the slow volume, and gives its name to the cached one. */
static bool cut_origin_suffix(char *label)
{
    char *suffix = strrchr(label, '_');
    if (!suffix || (strcmp(suffix, "_corig") != 0 && strcmp(suffix, "_wcorig") != 0))
        return false;
    *suffix = '\0';
    return true;
}

void volume_find_cache(const struct roots *roots, const char *name, struct volume_cache *cache)
{
    char label[SYSFS_TEXT_SIZE];
    *cache = (struct volume_cache){0};
    sysfs_text(roots, name, "dm/name", label);
    if (!cut_origin_suffix(label))
        return;
    CLEANUP(names_free) struct names upper = sysfs_list(roots, name, "holders");
    if (upper.count != 1)
        return;
    text_printable(cache->label, sizeof(cache->label), label);
    text_copy(cache->device, sizeof(cache->device), upper.name[0]);
    CLEANUP(names_free) struct names lower = sysfs_list(roots, cache->device, "slaves");
    for (unsigned i = 0; i < lower.count && cache->count < COUNT_OF(cache->part); i++)
        if (strcmp(lower.name[i], name) != 0)
            text_copy(cache->part[cache->count++], TOPOLOGY_NAME_SIZE, lower.name[i]);
}

void volume_add_cache(const struct roots *roots, struct topology_state *state)
{
    const struct inspection *found = &state->inspection;
    struct volume_cache cache;
    volume_find_cache(roots, state->name, &cache);
    text_copy(state->cached_volume, sizeof(state->cached_volume), cache.label);
    bool blamed = false;
    for (unsigned i = 0; i < cache.count; i++) {
        bool failed = strcmp(found->unreadable_cache, cache.part[i]) == 0 ||
                      !volume_has_drives(roots, cache.part[i]) ||
                      (found->mapper.cache_failed && !blamed && i + 1 == cache.count);
        blamed |= failed;
        slot_table_add_slotless(&state->slots, ROLE_VOLUME_CACHE,
                                failed ? MEMBER_FAILED : MEMBER_IN_SYNC, cache.part[i]);
    }
}
