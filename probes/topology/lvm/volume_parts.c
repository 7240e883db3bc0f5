#include "probes/topology/lvm/volume_parts.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#include "probes/util/text.h"

#define REAL_SUFFIX "-real"

/* The number in a name that ends like "_rimage_2", or MAX_SLOTS. */
static unsigned number_after(const char *label, const char *infix)
{
    const char *digits = label + strlen(label);
    size_t length = strlen(infix);
    while (digits > label && isdigit((unsigned char)digits[-1]))
        digits--;
    if (!*digits || (size_t)(digits - label) < length ||
        memcmp(digits - length, infix, length) != 0)
        return MAX_SLOTS;
    unsigned long number = strtoul(digits, NULL, 10);
    return (unsigned)MIN(number, MAX_SLOTS);
}

static bool is_mapped(const char *device)
{
    return text_starts(device, "dm-");
}

bool volume_is_pvmove(const struct roots *roots, const char *name)
{
    char label[SYSFS_TEXT_SIZE];
    /* LVM doubles a dash within a name, and lets no other volume's start with pvmove. */
    const char *at = strstr(sysfs_text(roots, name, "dm/name", label), "-pvmove");
    return at && at > label && at[-1] != '-' && number_after(at, "-pvmove") < MAX_SLOTS;
}

bool volume_is_of_lvm(const struct roots *roots, const char *name)
{
    char uuid[SYSFS_TEXT_SIZE];
    return is_mapped(name) &&
           text_starts(sysfs_text(roots, name, "dm/uuid", uuid), LVM_UUID_PREFIX);
}

bool volume_has_drives(const struct roots *roots, const char *name)
{
    CLEANUP(names_free) struct names drives = sysfs_drives(roots, name);
    return drives.count > 0;
}

/* As a thin or cached one does. Such a volume has no members of its own. */
static bool lies_on_volumes(const struct roots *roots, const struct names *lower)
{
    for (unsigned i = 0; i < lower->count; i++) {
        if (!volume_is_of_lvm(roots, lower->name[i]) || volume_is_pvmove(roots, lower->name[i]))
            continue;
        /* What stands in for a missing disk lies on nothing. */
        CLEANUP(names_free) struct names below = sysfs_list(roots, lower->name[i], "slaves");
        if (below.count)
            return true;
    }
    return false;
}

/* A striped volume sets I/O hints of its own. A linear one inherits them: the largest of the least
 * sizes below it, and the least common multiple of the best ones. */
static bool is_striped(const struct roots *roots, const char *name, const struct names *lower)
{
    uint64_t chunk = sysfs_number(roots, name, "queue/minimum_io_size", 0);
    uint64_t stripe = sysfs_number(roots, name, "queue/optimal_io_size", 0);
    uint64_t inherited_chunk = 0, inherited_stripe = 1;
    if (chunk == 0 || stripe < 2 * chunk || stripe % chunk != 0)
        return false;
    for (unsigned i = 0; i < lower->count; i++) {
        char disk[TOPOLOGY_NAME_SIZE];
        sysfs_whole_disk(roots, lower->name[i], disk);
        uint64_t least = sysfs_number(roots, disk, "queue/minimum_io_size", 0);
        uint64_t best = sysfs_number(roots, disk, "queue/optimal_io_size", 0);
        inherited_chunk = MAX(inherited_chunk, least);
        if (best && inherited_stripe <= stripe)
            inherited_stripe *= best / common_divisor(best, inherited_stripe);
    }
    return chunk != inherited_chunk || stripe != inherited_stripe;
}

/* While an old mirror gains a leg, the legs that it had lie under one of these. */
static bool is_interim_mirror(const char *label)
{
    return number_after(label, "_mimagetmp_") < MAX_SLOTS;
}

static bool is_log(const char *label)
{
    const char *last = strrchr(label, '_');
    return last && strcmp(last, "_mlog") == 0;
}

static bool cut_real_suffix(char *text)
{
    size_t length = strlen(text);
    char *suffix = text + length - MIN(length, strlen(REAL_SUFFIX));
    if (strcmp(suffix, REAL_SUFFIX) != 0)
        return false;
    *suffix = '\0';
    return true;
}

/* The UUID of the volume whose -real this is. A cached volume's origin has the suffix in its UUID
 * alone, and a volume called "real" in its name alone. */
static bool owner_uuid(const struct roots *roots, const char *name, char uuid[SYSFS_TEXT_SIZE])
{
    char label[SYSFS_TEXT_SIZE];
    sysfs_text(roots, name, "dm/uuid", uuid);
    if (!cut_real_suffix(uuid))
        return false;
    sysfs_text(roots, name, "dm/name", label);
    return cut_real_suffix(label);
}

static bool has_uuid(const struct roots *roots, const char *name, const char *uuid)
{
    char text[SYSFS_TEXT_SIZE];
    return strcmp(sysfs_text(roots, name, "dm/uuid", text), uuid) == 0;
}

static bool any_has_uuid(const struct roots *roots, const char *device, const char *folder,
                         const char *uuid)
{
    CLEANUP(names_free) struct names names = sysfs_list(roots, device, folder);
    for (unsigned i = 0; i < names.count; i++)
        if (has_uuid(roots, names.name[i], uuid))
            return true;
    return false;
}

/* Whether it only carries the table of another volume for a while, and that one is active. */
static bool is_layer(const struct roots *roots, const char *name)
{
    char text[SYSFS_TEXT_SIZE];
    /* A -real is made a moment before its owner holds it. */
    if (owner_uuid(roots, name, text))
        return any_has_uuid(roots, name, "holders", text) || any_has_uuid(roots, "", "", text);
    return is_interim_mirror(sysfs_text(roots, name, "dm/name", text));
}

bool volume_has_split_image(const struct roots *roots, const char *name, unsigned slot)
{
    char label[SYSFS_TEXT_SIZE], wanted[SYSFS_TEXT_SIZE];
    CLEANUP(names_free) struct names devices = sysfs_list(roots, "", "");
    text_format(wanted, sizeof(wanted), "%s_rimage_%u", sysfs_text(roots, name, "dm/name", label),
                slot);
    for (unsigned i = 0; i < devices.count; i++) {
        if (strcmp(sysfs_text(roots, devices.name[i], "dm/name", label), wanted) == 0)
            return volume_has_drives(roots, devices.name[i]);
    }
    return false;
}

static uint64_t digest(uint64_t sum, const char *text)
{
    for (; *text; text++)
        sum = (sum ^ (uint8_t)*text) * UINT64_C(0x100000001b3);
    return sum;
}

static void take_part(const struct roots *roots, const char *device, unsigned depth,
                      struct volume_parts *parts)
{
    char label[SYSFS_TEXT_SIZE], uuid[SYSFS_TEXT_SIZE];
    unsigned slot;
    parts->stack = digest(parts->stack, device);
    if (!is_mapped(device))
        return;
    sysfs_text(roots, device, "dm/name", label);
    parts->stack = digest(digest(parts->stack, label), sysfs_text(roots, device, "dm/uuid", uuid));
    bool leg = (slot = number_after(label, "_mimage_")) < MAX_SLOTS;
    if (leg || (slot = number_after(label, "_rimage_")) < MAX_SLOTS) {
        /* LVM empties a leg before it takes it out. */
        CLEANUP(names_free) struct names lower = sysfs_list(roots, device, "slaves");
        parts->stack = digest(parts->stack, lower.count ? "" : "empty");
        text_copy(parts->image[slot], TOPOLOGY_NAME_SIZE, device);
        parts->count = MAX(parts->count, slot + 1);
        parts->type = leg ? VOLUME_OLD_MIRROR : VOLUME_RAID;
    } else if ((slot = number_after(label, "_rmeta_")) < MAX_SLOTS) {
        text_copy(parts->metadata[slot], TOPOLOGY_NAME_SIZE, device);
    } else if (is_log(label)) {
        text_copy(parts->log, sizeof(parts->log), device);
    } else if (is_interim_mirror(label) && depth < SYSFS_MAX_DEPTH) {
        CLEANUP(names_free) struct names lower = sysfs_list(roots, device, "slaves");
        for (unsigned i = 0; i < lower.count; i++)
            take_part(roots, lower.name[i], depth + 1, parts);
    } else {
        parts->moving |= volume_is_pvmove(roots, device);
    }
}

/* An old mirror's legs keep their numbers when one is taken out. */
static void close_gaps(struct volume_parts *parts)
{
    unsigned kept = 0;
    for (unsigned slot = 0; slot < parts->count; slot++)
        if (parts->image[slot][0])
            memmove(parts->image[kept++], parts->image[slot], TOPOLOGY_NAME_SIZE);
    parts->count = kept;
}

void volume_find_parts(const struct roots *roots, const char *name, struct volume_parts *parts)
{
    char text[SYSFS_TEXT_SIZE];
    CLEANUP(names_free) struct names lower = sysfs_list(roots, name, "slaves");
    *parts = (struct volume_parts){0};
    text_copy(parts->layer, sizeof(parts->layer), name);
    for (unsigned i = 0; i < lower.count; i++)
        if (is_mapped(lower.name[i]) && owner_uuid(roots, lower.name[i], text) &&
            has_uuid(roots, name, text))
            text_copy(parts->layer, sizeof(parts->layer), lower.name[i]);
    if (strcmp(parts->layer, name) != 0) {
        names_free(&lower);
        lower = sysfs_list(roots, parts->layer, "slaves");
    }
    parts->stack = digest(1, sysfs_text(roots, parts->layer, "size", text));
    for (unsigned i = 0; i < lower.count; i++)
        take_part(roots, lower.name[i], 0, parts);
    if (parts->type == VOLUME_OLD_MIRROR)
        close_gaps(parts);
    if (!parts->type && lower.count && !lies_on_volumes(roots, &lower))
        parts->type = lower.count >= 2 && is_striped(roots, parts->layer, &lower) ? VOLUME_STRIPED
                                                                                  : VOLUME_LINEAR;
    if (parts->type == VOLUME_LINEAR)
        text_copy(parts->image[parts->count++], TOPOLOGY_NAME_SIZE, parts->layer);
    for (unsigned slot = 0; slot < parts->count; slot++)
        parts->present_slots |= parts->image[slot][0] ? SLOT_BIT(slot) : 0;
}

bool volume_is_array(const struct roots *roots, const char *name)
{
    struct volume_parts parts;
    if (!is_mapped(name))
        return false;
    CLEANUP(names_free) struct names lower = sysfs_list(roots, name, "slaves");
    if (!lower.count || (lower.count == 1 && !is_mapped(lower.name[0])) ||
        !volume_is_of_lvm(roots, name))
        return false;
    volume_find_parts(roots, name, &parts);
    return parts.type && parts.type != VOLUME_LINEAR && !is_layer(roots, name) &&
           !volume_is_pvmove(roots, name);
}
