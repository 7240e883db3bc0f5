/* Builds the array that a sim_config describes. Declared in route.h. */
#include "probes/sim/route.h"

#include <errno.h>

#include "probes/util/rng.h"

static const struct sim_drive_model *slot_model(const struct sim_config *config, unsigned slot)
{
    if (config->slot_drive[slot])
        return config->slot_drive[slot];
    return config->drive ? config->drive : sim_drive_model_find("7200");
}

static uint64_t smallest_member_bytes(const struct sim_config *config)
{
    uint64_t smallest = UINT64_MAX;
    for (unsigned slot = 0; slot < config->geometry.disks; slot++) {
        uint64_t bytes = config->slot_bytes[0] ? config->slot_bytes[slot]
                                               : slot_model(config, slot)->capacity_bytes;
        smallest = bytes < smallest ? bytes : smallest;
    }
    return smallest;
}

static int set_custom(struct sim_router *router, const struct suspected_layout *custom)
{
    struct geometry striped = router->geometry;
    striped.level = LEVEL_RAID0;
    if (!custom || custom->pattern_chunks == 0 || custom->pattern_chunks > MAX_PATTERN_CHUNKS ||
        geometry_problem(&striped))
        return -EINVAL;
    uint16_t rows[MAX_SLOTS] = {0};
    for (unsigned chunk = 0; chunk < custom->pattern_chunks; chunk++) {
        unsigned slot = custom->slot[chunk];
        if (slot >= striped.disks)
            return -EINVAL;
        router->custom_row[chunk] = rows[slot]++;
        if (rows[slot] > router->custom_rows)
            router->custom_rows = rows[slot];
    }
    router->custom = *custom;
    return 0;
}

static int set_layout(struct sim_router *router, const struct sim_config *config)
{
    if (config->geometry.level == LEVEL_UNKNOWN)
        return set_custom(router, config->custom);
    if (config->slot_bytes[0])
        return zones_init(&router->zones, &config->geometry, config->zone_layout,
                          config->slot_bytes);
    return geometry_problem(&config->geometry) ? -EINVAL : 0;
}

int router_init(struct sim_router *router, struct sim_members *members,
                const struct sim_config *config)
{
    *router = (struct sim_router){.members = members, .geometry = config->geometry};
    router->policy = config->mirrors;
    if (router->policy == MIRROR_LIKE_MD && config->geometry.level == LEVEL_CHAINED)
        router->policy = MIRROR_SHORTEST_QUEUE;
    int r = set_layout(router, config);
    if (r < 0)
        return r;
    if (!router->geometry.member_bytes)
        router->geometry.member_bytes = smallest_member_bytes(config);

    struct rng rng = {~config->seed};
    for (unsigned slot = 0; slot < config->geometry.disks; slot++) {
        uint64_t bytes =
            config->slot_bytes[0] ? config->slot_bytes[slot] : router->geometry.member_bytes;
        members_add(members, slot_model(config, slot), bytes, rng_next(&rng));
        members_drive(members, slot)->zoned = config->zoned;
    }
    return router_array_bytes(router) > config->geometry.offset_bytes ? 0 : -EINVAL;
}

uint64_t router_array_bytes(const struct sim_router *router)
{
    const struct geometry *geometry = &router->geometry;
    if (router->zones.count)
        return zones_array_bytes(&router->zones);
    if (!router->custom_rows)
        return map_array_bytes(geometry);
    uint64_t patterns = geometry->member_bytes / geometry->chunk_bytes / router->custom_rows;
    return patterns * router->custom.pattern_chunks * geometry->chunk_bytes;
}
