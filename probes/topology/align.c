#include "probes/topology/align.h"

#include <errno.h>
#include <string.h>

#include "probes/layout/map.h"
#include "probes/topology/peek.h"
#include "probes/topology/superblock.h"
#include "probes/topology/topology.h"
#include "probes/util/text.h"

/* A smaller partition holds a boot loader or more partitions, and its speed is of no account. */
#define SMALLEST_PARTITION_BYTES (8 * MIB)
#define MAX_DEVICES 64

struct check {
    const struct roots *roots;
    struct prober *prober;
    const struct estimate *estimate;
    uint64_t chunk_bytes;
    uint64_t stripe_bytes; /* 0 unless the candidates agree on it */
    unsigned devices;
    struct alignment *alignment;
};

/* A device on the array. */
struct layer {
    const char *name; /* the kernel's; NULL for the array itself */
    char label[TOPOLOGY_NAME_SIZE];
    bool placed; /* start_bytes is known */
    uint64_t start_bytes;
    unsigned depth;
};

static void add(struct misalignments *list, struct misalignment found,
                enum misalignment_cause cause, uint64_t found_bytes, uint64_t array_bytes)
{
    found.cause = cause;
    found.found_bytes = found_bytes;
    found.array_bytes = array_bytes;
    if (list->count < MAX_MISALIGNMENTS)
        list->items[list->count++] = found;
}

static struct misalignment about(const struct layer *layer, enum content content)
{
    struct misalignment found = {.content = content};
    text_copy(found.device, sizeof(found.device), layer->label);
    return found;
}

/* How far into a chunk an offset on the device lies; 0 if any candidate has it on a boundary. */
static uint64_t into_chunk(const struct check *check, uint64_t offset_bytes)
{
    uint64_t into = 0;
    for (unsigned i = check->estimate->count; i-- > 0;) {
        into = (check->estimate->candidates[i].offset_bytes + offset_bytes) % check->chunk_bytes;
        if (into == 0)
            break;
    }
    return into;
}

/* Only the kernel knows which chunk is the first of a stripe, and it matters only with parity. */
static bool inside_stripe(const struct check *check, uint64_t offset_bytes)
{
    return check->estimate->source == SOURCE_KERNEL && check->stripe_bytes &&
           level_parities(check->estimate->candidates[0].level) &&
           offset_bytes % check->stripe_bytes;
}

/* What lies on something misaligned is not blamed as well. */
static void check_start(struct check *check, struct misalignment what, uint64_t outer_bytes,
                        uint64_t own_bytes)
{
    struct alignment *alignment = check->alignment;
    uint64_t into = into_chunk(check, outer_bytes + own_bytes);
    if (into && !into_chunk(check, outer_bytes))
        add(&alignment->faults, what, MISALIGNED_START, into, check->chunk_bytes);
    else if (!into && inside_stripe(check, outer_bytes + own_bytes) &&
             !inside_stripe(check, outer_bytes))
        add(&alignment->hints, what, MISALIGNED_IN_STRIPE, 0, check->stripe_bytes);
}

/* For striped mirrors, tools differ on whether a stripe counts every member or every set. */
static bool width_fits(const struct check *check, uint64_t width_bytes)
{
    for (unsigned i = 0; i < check->estimate->count; i++) {
        const struct geometry *geometry = &check->estimate->candidates[i];
        if (geometry_problem(geometry))
            return width_bytes % check->chunk_bytes == 0;
        uint64_t row_bytes = geometry->disks * check->chunk_bytes;
        unsigned copies = map_copies(geometry);
        if (width_bytes == map_data_disks(geometry) * check->chunk_bytes ||
            (copies > 1 && (width_bytes == row_bytes || width_bytes == row_bytes / copies)))
            return true;
    }
    return false;
}

static void check_filesystem(struct check *check, const struct layer *layer,
                             const struct filesystem *filesystem)
{
    struct alignment *alignment = check->alignment;
    struct misalignment what = about(layer, filesystem->type);
    what.block_bytes = filesystem->block_bytes;
    /* A setting of one block says nothing. It comes from a drive's physical sector size. */
    bool has_unit = filesystem->unit_bytes > filesystem->block_bytes;
    bool has_width = filesystem->width_bytes > filesystem->block_bytes;
    if (check->chunk_bytes % filesystem->block_bytes)
        return;
    if (has_unit && filesystem->unit_bytes != check->chunk_bytes)
        add(&alignment->faults, what, MISALIGNED_CHUNK, filesystem->unit_bytes, check->chunk_bytes);
    else if (has_width && !width_fits(check, filesystem->width_bytes))
        add(&alignment->faults, what, MISALIGNED_STRIPE, filesystem->width_bytes,
            check->stripe_bytes);
    else if (!has_unit && !has_width)
        add(&alignment->hints, what, MISALIGNED_UNSET, 0, check->stripe_bytes);
}

static int check_contents(struct check *check, const struct layer *layer)
{
    uint8_t bytes[SUPERBLOCK_BYTES];
    struct filesystem filesystem;
    struct physical_volume volume;
    int r = peek(check->roots, check->prober, layer->name, 0, bytes, sizeof(bytes));
    if (r < 0)
        return r == -ECANCELED ? r : 0;
    if (superblock_physical_volume(bytes, &volume)) {
        if (layer->placed)
            check_start(check, about(layer, CONTENT_LVM_DATA), layer->start_bytes,
                        volume.data_offset_bytes);
    } else if (superblock_filesystem(bytes, &filesystem)) {
        check_filesystem(check, layer, &filesystem);
    }
    return 0;
}

static bool place_partition(struct check *check, const struct layer *outer, struct layer *layer)
{
    const struct roots *roots = check->roots;
    if (!sysfs_has(roots, layer->name, "partition") ||
        sysfs_number(roots, layer->name, "size", 0) < SMALLEST_PARTITION_BYTES / SYSFS_SECTOR_BYTES)
        return false;
    layer->start_bytes = sysfs_number(roots, layer->name, "start", 0) * SYSFS_SECTOR_BYTES;
    layer->placed = outer->placed;
    if (layer->placed)
        check_start(check, about(layer, CONTENT_PARTITION), 0, layer->start_bytes);
    return true;
}

/* A device over several has a geometry of its own, or lies partly elsewhere. */
static bool rests_on_one(const struct roots *roots, const char *name)
{
    CLEANUP(names_free) struct names lower = sysfs_list(roots, name, "slaves");
    return lower.count == 1 && sysfs_has(roots, name, "dm");
}

static int check_layer(struct check *check, const char *name, const struct layer *layer)
{
    int r = check->devices++ < MAX_DEVICES ? check_contents(check, layer) : 0;
    if (!name || layer->depth == SYSFS_MAX_DEPTH || check->devices >= MAX_DEVICES)
        return r;
    CLEANUP(names_free) struct names entries = sysfs_list(check->roots, name, "");
    CLEANUP(names_free) struct names holders = sysfs_list(check->roots, name, "holders");
    for (unsigned i = 0; i < entries.count + holders.count && r == 0; i++) {
        bool holder = i >= entries.count;
        struct layer upper = {.name = holder ? holders.name[i - entries.count] : entries.name[i],
                              .depth = layer->depth + 1};
        if (!holder && strncmp(upper.name, name, strlen(name)) != 0)
            continue;
        sysfs_label(check->roots, upper.name, upper.label);
        if (holder ? rests_on_one(check->roots, upper.name) : place_partition(check, layer, &upper))
            r = check_layer(check, upper.name, &upper);
    }
    return r;
}

/* False unless every candidate has the same chunk. */
static bool find_sizes(struct check *check)
{
    const struct estimate *estimate = check->estimate;
    for (unsigned i = 0; i < estimate->count; i++) {
        const struct geometry *geometry = &estimate->candidates[i];
        uint64_t stripe_bytes =
            geometry_problem(geometry) ? 0 : map_data_disks(geometry) * geometry->chunk_bytes;
        if (geometry->level == LEVEL_LINEAR || (i && geometry->chunk_bytes != check->chunk_bytes))
            return false;
        check->chunk_bytes = geometry->chunk_bytes;
        check->stripe_bytes = i == 0 || stripe_bytes == check->stripe_bytes ? stripe_bytes : 0;
    }
    return check->chunk_bytes > 0;
}

int align_check(const struct roots *roots, const struct topology_array *array,
                struct prober *prober, const struct estimate *estimate, struct alignment *alignment)
{
    struct check check = {
        .roots = roots, .prober = prober, .estimate = estimate, .alignment = alignment};
    struct layer whole = {.placed = true};
    *alignment = (struct alignment){.checked = true, .source = estimate->source};
    text_copy(whole.label, sizeof(whole.label), array->label);
    if (!array->path[0] || !find_sizes(&check))
        return 0;
    alignment->chunk_bytes = check.chunk_bytes;
    alignment->stripe_bytes = check.stripe_bytes;
    prober->stage = "alignment";
    return check_layer(&check, topology_block_name(array), &whole);
}
