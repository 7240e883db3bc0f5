/* The dev-* folders of an md array: members, spares, replacements and journals. */
#include "probes/topology/md.h"

#include <limits.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "probes/topology/sysfs.h"
#include "probes/util/text.h"

#define FOLDER_PREFIX "dev-"
#define NO_SLOT UINT_MAX
#define ATTRIBUTE_SIZE (2 * HOST_NAME_SIZE)

struct survey {
    const struct host *host;
    const char *array;
    struct seating *seating;
    struct host_state *state;
    unsigned highest_count; /* one more than the highest slot seen */
    struct names spares;
    struct names failed; /* with no slot any more */
};

static bool has_flag(const char *flags, const char *flag)
{
    size_t length = strlen(flag);
    for (const char *at = flags; (at = strstr(at, flag)); at += length)
        if ((at == flags || at[-1] == ',') && (at[length] == ',' || at[length] == '\0'))
            return true;
    return false;
}

static const char *attribute_of(const char *member, const char *leaf, char text[ATTRIBUTE_SIZE])
{
    snprintf(text, ATTRIBUTE_SIZE, "md/" FOLDER_PREFIX "%s/%s", member, leaf);
    return text;
}

static uint64_t number_of(const struct survey *survey, const char *member, const char *leaf,
                          uint64_t otherwise)
{
    char attribute[ATTRIBUTE_SIZE];
    return sysfs_number(survey->host, survey->array, attribute_of(member, leaf, attribute),
                        otherwise);
}

/* A second source for a working member's slot: the link rdN leads to its folder. */
static unsigned slot_from_links(const struct survey *survey, const char *member)
{
    for (unsigned slot = 0; slot < survey->seating->count; slot++) {
        char attribute[ATTRIBUTE_SIZE];
        char path[HOST_PATH_SIZE];
        char link[ATTRIBUTE_SIZE] = "";
        snprintf(attribute, sizeof(attribute), "md/rd%u", slot);
        if (sysfs_path(survey->host, survey->array, attribute, path) &&
            readlink(path, link, sizeof(link) - 1) > 0 &&
            strcmp(link + strlen(FOLDER_PREFIX), member) == 0)
            return slot;
    }
    return NO_SLOT;
}

static enum seat_state state_of(const struct survey *survey, const char *member, const char *flags)
{
    /* md notices that a disk has been pulled only at the next request for it. */
    if (has_flag(flags, "faulty") || !sysfs_has(survey->host, member, ""))
        return SEAT_FAILED;
    return has_flag(flags, "spare") ? SEAT_REBUILDING : SEAT_IN_SYNC;
}

/* A member and its replacement share a slot. It goes to the one in the better state. */
static void take_seat(struct survey *survey, unsigned slot, const char *member, const char *flags)
{
    struct seat *seat = &survey->seating->seats[slot];
    enum seat_state state = state_of(survey, member, flags);
    if (slot >= survey->highest_count)
        survey->highest_count = slot + 1;
    if (state < seat->state || (state == seat->state && has_flag(flags, "replacement")))
        return;
    *seat = (struct seat){
        .state = state,
        .write_mostly = has_flag(flags, "write_mostly"),
        .data_offset_bytes = number_of(survey, member, "offset", 0) * SYSFS_SECTOR_BYTES,
        .data_bytes = number_of(survey, member, "size", 0) * KIB,
    };
    text_copy(seat->name, sizeof(seat->name), member);
}

static void sort_member(struct survey *survey, const char *member)
{
    char attribute[ATTRIBUTE_SIZE];
    char flags[SYSFS_TEXT_SIZE];
    sysfs_text(survey->host, survey->array, attribute_of(member, "state", attribute), flags);
    if (has_flag(flags, "journal")) {
        if (has_flag(flags, "faulty"))
            seating_remark(survey->state->note,
                           "The journal %s has failed; replace it with mdadm --add-journal.",
                           member);
        return;
    }
    uint64_t slot = number_of(survey, member, "slot", NO_SLOT);
    if (slot >= MAX_SEATS && has_flag(flags, "in_sync"))
        slot = slot_from_links(survey, member);
    if (slot < MAX_SEATS)
        take_seat(survey, (unsigned)slot, member, flags);
    else if (has_flag(flags, "faulty"))
        names_add(&survey->failed, member);
    else if (has_flag(flags, "spare"))
        names_add(&survey->spares, member);
}

static bool was_spare(const struct host_state *state, const char *member)
{
    for (size_t i = 0; i < COUNT_OF(state->memory.spares); i++)
        if (strcmp(state->memory.spares[i], member) == 0)
            return true;
    return false;
}

static bool is_named(const struct seating *seating, const char *member, enum seat_state at_least)
{
    for (unsigned slot = 0; slot < seating->count; slot++)
        if (seating->seats[slot].state >= at_least &&
            strcmp(seating->seats[slot].name, member) == 0)
            return true;
    return false;
}

static unsigned count_nameless(const struct seating *seating, unsigned reach)
{
    unsigned count = 0;
    for (unsigned slot = 0; slot < reach; slot++)
        count += !seating->seats[slot].name[0];
    return count;
}

/* The slots that the members can have held. A mirror may have more, which were never used. */
static unsigned slots_in_reach(const struct survey *survey, unsigned strays)
{
    const struct seating *seating = survey->seating;
    unsigned reach = seating->count;
    while (survey->state->facts.geometry.level == LEVEL_RAID1 && reach > 0 &&
           !seating->seats[reach - 1].name[0] && count_nameless(seating, reach) > strays)
        reach--;
    return reach;
}

/* md forgets a failed member's slot. With one of each there is no doubt. Several are paired only
 * if that puts every member of the array in the order of their names. */
static bool pair_strays(struct seating *seating, unsigned reach, const struct names *strays)
{
    const char *previous = "";
    if (strays->count != count_nameless(seating, reach))
        return false;
    for (unsigned slot = 0, next = 0; slot < reach && strays->count > 1; slot++) {
        const char *name = seating->seats[slot].name;
        name = name[0] ? name : strays->name[next++];
        if (strverscmp(previous, name) > 0)
            return false;
        previous = name;
    }
    for (unsigned slot = 0, next = 0; next < strays->count; slot++)
        if (!seating->seats[slot].name[0])
            text_copy(seating->seats[slot].name, HOST_NAME_SIZE, strays->name[next++]);
    return true;
}

static void place_failed(struct survey *survey)
{
    struct seating *seating = survey->seating;
    CLEANUP(names_free) struct names strays = {0};
    bool vacancies = count_nameless(seating, seating->count) > 0;
    for (unsigned i = 0; i < survey->failed.count; i++) {
        const char *member = survey->failed.name[i];
        if (is_named(seating, member, SEAT_EMPTY))
            continue;
        bool spare = was_spare(survey->state, member);
        if (spare)
            names_add(&survey->spares, member);
        if (spare || !vacancies)
            seating_remark(survey->state->note, "%s has failed but holds no slot; remove it.",
                           member);
        else
            names_add(&strays, member);
    }
    if (strays.count && !pair_strays(seating, slots_in_reach(survey, strays.count), &strays))
        for (unsigned i = 0; i < strays.count; i++)
            seating_remark(seating->strays, "%s has failed.", strays.name[i]);
}

void md_seat_members(const struct host *host, const char *name, struct seating *seating,
                     struct host_state *state)
{
    struct survey survey = {.host = host, .array = name, .seating = seating, .state = state};
    CLEANUP(names_free) struct names entries = sysfs_list(host, name, "md");
    for (unsigned i = 0; i < entries.count; i++)
        if (strncmp(entries.name[i], FOLDER_PREFIX, strlen(FOLDER_PREFIX)) == 0)
            sort_member(&survey, entries.name[i] + strlen(FOLDER_PREFIX));
    if (seating->count < survey.highest_count)
        seating->count = survey.highest_count;

    /* A remembered name may have passed to another disk, or its disk to another slot. */
    for (unsigned slot = 0; slot < seating->count; slot++) {
        struct seat *seat = &seating->seats[slot];
        if (seat->state == SEAT_EMPTY && is_named(seating, seat->name, SEAT_FAILED))
            seat->name[0] = '\0';
    }
    place_failed(&survey);

    memset(state->memory.spares, 0, sizeof(state->memory.spares));
    for (unsigned i = 0; i < survey.spares.count && i < COUNT_OF(state->memory.spares); i++)
        text_copy(state->memory.spares[i], HOST_NAME_SIZE, survey.spares.name[i]);
    names_free(&survey.spares);
    names_free(&survey.failed);
}
