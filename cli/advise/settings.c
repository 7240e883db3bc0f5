#include "cli/advise/settings.h"

#include <inttypes.h>
#include <stdio.h>

#include "probes/layout/map.h"

#define BLOCK_KIB 4

static const struct {
    const char *command, *key;
} tools[TOOL_COUNT] = {
    [TOOL_MDADM] = {"mdadm --create", "mdadm"}, [TOOL_LVCREATE] = {"lvcreate", "lvcreate"},
    [TOOL_PVCREATE] = {"pvcreate", "pvcreate"}, [TOOL_MKFS_EXT4] = {"mkfs.ext4", "mkfs_ext4"},
    [TOOL_MKFS_XFS] = {"mkfs.xfs", "mkfs_xfs"},
};

const char *tool_command(enum tool tool)
{
    return tools[tool].command;
}

const char *tool_key(enum tool tool)
{
    return tools[tool].key;
}

static bool is_md_level(enum level level)
{
    return level == LEVEL_RAID0 || level == LEVEL_RAID4 || level == LEVEL_RAID5 ||
           level == LEVEL_RAID6 || level == LEVEL_RAID10;
}

/* LVM wants two stripes, or three for RAID 6, where md takes fewer. Its RAID 10 is two near copies,
 * and its stripe size is a power of two. */
static bool lvm_can_build(const struct geometry *geometry, unsigned stripes)
{
    bool pairs = geometry->layout == LAYOUT_NEAR(2) && geometry->disks % 2 == 0;
    return is_md_level(geometry->level) && (geometry->level != LEVEL_RAID10 || pairs) &&
           stripes >= (geometry->level == LEVEL_RAID6 ? 3 : 2) &&
           (geometry->chunk_bytes & (geometry->chunk_bytes - 1)) == 0;
}

static void word_options(struct settings *settings)
{
    const struct geometry *geometry = &settings->geometry;
    uint64_t kib = geometry->chunk_bytes / KIB;
    unsigned data = settings->data_disks;
    if (is_md_level(geometry->level))
        snprintf(settings->options[TOOL_MDADM], SETTING_SIZE, "--chunk=%" PRIu64, kib);
    if (lvm_can_build(geometry, data))
        snprintf(settings->options[TOOL_LVCREATE], SETTING_SIZE,
                 "--type %s --stripes %u --stripesize %" PRIu64 "k", level_name(geometry->level),
                 data, kib);
    snprintf(settings->options[TOOL_PVCREATE], SETTING_SIZE, "--dataalignment %" PRIu64 "k",
             kib * data);
    snprintf(settings->options[TOOL_MKFS_EXT4], SETTING_SIZE,
             "-b 4096 -E stride=%" PRIu64 ",stripe_width=%" PRIu64, kib / BLOCK_KIB,
             kib / BLOCK_KIB * data);
    snprintf(settings->options[TOOL_MKFS_XFS], SETTING_SIZE, "-d su=%" PRIu64 "k,sw=%u", kib, data);
}

static bool is_listed(const struct settings *list, unsigned count, const struct settings *settings)
{
    for (unsigned i = 0; i < count; i++)
        if (list[i].data_disks == settings->data_disks &&
            list[i].geometry.chunk_bytes == settings->geometry.chunk_bytes)
            return true;
    return false;
}

unsigned settings_for(const struct estimate *estimate, uint64_t chunk_bytes,
                      struct settings list[MAX_CANDIDATES])
{
    unsigned count = 0;
    for (unsigned i = 0; i < estimate->count; i++) {
        struct settings settings = {.geometry = estimate->candidates[i]};
        struct geometry *geometry = &settings.geometry;
        if (geometry_problem(geometry) || !level_has_chunks(geometry->level))
            continue;
        settings.data_disks = map_data_disks(geometry);
        geometry->chunk_bytes = chunk_bytes ? chunk_bytes : geometry->chunk_bytes;
        if (geometry->chunk_bytes % (BLOCK_KIB * KIB) || is_listed(list, count, &settings))
            continue;
        word_options(&settings);
        list[count++] = settings;
    }
    return count;
}
