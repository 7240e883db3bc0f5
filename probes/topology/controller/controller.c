#include "probes/topology/controller/controller.h"

#include <string.h>

#include "probes/topology/controller/hints.h"
#include "probes/topology/plain.h"
#include "probes/util/text.h"

static const struct {
    const char *word;
    enum health health;
    enum action action;
} states[] = {
    {"active", HEALTH_SOUND, ACTION_NONE},
    {"degraded", HEALTH_DEGRADED, ACTION_NONE},
    {"resyncing", HEALTH_DEGRADED, ACTION_REBUILD},
    {"offline", HEALTH_FAILED, ACTION_NONE},
};

static int claims(const struct roots *roots, const char *disk)
{
    return !text_starts(disk, "dm-") && hints_is_volume(roots, disk);
}

static int claims_raid_class(const struct roots *roots, const char *disk)
{
    char attribute[SYSFS_TEXT_SIZE];
    return !text_starts(disk, "dm-") && hints_raid_class(roots, disk, "state", attribute)[0];
}

/* The driver asks the firmware for each of these two attributes, and waits for its answer. */
static void inspect(const struct roots *roots, const struct topology_array *array,
                    struct prober *prober, struct inspection *found, void *memory)
{
    char disk[TOPOLOGY_NAME_SIZE], attribute[SYSFS_TEXT_SIZE], word[SYSFS_TEXT_SIZE];
    (void)prober, (void)memory;
    sysfs_whole_disk(roots, array->name, disk);
    sysfs_text(roots, disk, hints_raid_class(roots, disk, "state", attribute), word);
    found->health = HEALTH_UNKNOWN;
    found->activity = (struct activity){0};
    for (size_t i = 0; i < COUNT_OF(states); i++) {
        if (strcmp(word, states[i].word) == 0) {
            found->health = states[i].health;
            found->activity.action = states[i].action;
        }
    }
    if (!found->activity.action)
        return;
    uint64_t percent =
        sysfs_number(roots, disk, hints_raid_class(roots, disk, "resync", attribute), UINT64_MAX);
    found->activity.progress_known = percent <= 100;
    found->activity.progress = percent <= 100 ? (double)percent / 100 : 0;
}

static void refresh_raid_class(const struct roots *roots, const struct topology_array *array,
                               struct topology_state *state)
{
    enum health health = state->inspection.health;
    plain_refresh(roots, array, state);
    if (health == HEALTH_FAILED)
        state->pause.cause = PAUSE_INACTIVE;
    state->slots.degraded = health == HEALTH_DEGRADED;
    state->activity = state->inspection.activity;
    state->health_known = health != HEALTH_UNKNOWN && !state->pause.cause;
}

const struct topology_source controller_source = {
    .claims = claims,
    .identify = plain_identify,
    .discovered = true,
    .partitions_apart = true,
    .present = plain_present,
    .refresh = plain_refresh,
};

const struct topology_source raid_class_source = {
    .claims = claims_raid_class,
    .identify = plain_identify,
    .discovered = true,
    .partitions_apart = true,
    .present = plain_present,
    .refresh = refresh_raid_class,
    .inspect = inspect,
    .inspect_every_ns = 10 * NS_PER_S,
};

static bool is_reported(const struct roots *roots, const struct topology_array *array)
{
    (void)roots, (void)array;
    return true;
}

const struct topology_source reported_source = {.present = is_reported};
