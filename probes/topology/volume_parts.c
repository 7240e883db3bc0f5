#include "probes/topology/volume_parts.h"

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

bool volume_is_pvmove(const struct roots *roots, const char *name)
{
    char label[SYSFS_TEXT_SIZE];
    /* LVM doubles a dash within a name, and lets no other volume's start with pvmove. */
    const char *at = strstr(sysfs_text(roots, name, "dm/name", label), "-pvmove");
    return at && at > label && at[-1] != '-' && number_after(at, "-pvmove") < MAX_SLOTS;
}

/* While an old mirror gains a leg, the legs that it had lie under one of these. */
static bool is_interim_mirror(const char *label)
{
    return number_after(label, "_mimagetmp_") < MAX_SLOTS;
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

bool volume_is_layer(const struct roots *roots, const char *name)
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
        if (strcmp(sysfs_text(roots, devices.name[i], "dm/name", label), wanted) == 0) {
            CLEANUP(names_free) struct names drives = sysfs_drives(roots, devices.name[i]);
            return drives.count > 0;
        }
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
    sysfs_text(roots, device, "dm/name", label);
    sysfs_text(roots, device, "dm/uuid", uuid);
    parts->stack = digest(digest(digest(parts->stack, device), label), uuid);
    bool leg = (slot = number_after(label, "_mimage_")) < MAX_SLOTS;
    if (leg || (slot = number_after(label, "_rimage_")) < MAX_SLOTS) {
        text_copy(parts->image[slot], TOPOLOGY_NAME_SIZE, device);
        parts->count = MAX(parts->count, slot + 1);
        parts->old_mirror = leg;
    } else if ((slot = number_after(label, "_rmeta_")) < MAX_SLOTS) {
        text_copy(parts->metadata[slot], TOPOLOGY_NAME_SIZE, device);
    } else if (is_interim_mirror(label) && depth < SYSFS_MAX_DEPTH) {
        CLEANUP(names_free) struct names lower = sysfs_list(roots, device, "slaves");
        for (unsigned i = 0; i < lower.count; i++)
            take_part(roots, lower.name[i], depth + 1, parts);
    } else if (label[0]) {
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
        if (owner_uuid(roots, lower.name[i], text) && has_uuid(roots, name, text))
            text_copy(parts->layer, sizeof(parts->layer), lower.name[i]);
    if (strcmp(parts->layer, name) != 0) {
        names_free(&lower);
        lower = sysfs_list(roots, parts->layer, "slaves");
    }
    parts->stack = digest(1, sysfs_text(roots, parts->layer, "size", text));
    for (unsigned i = 0; i < lower.count; i++)
        take_part(roots, lower.name[i], 0, parts);
    if (parts->old_mirror)
        close_gaps(parts);
}
