#include "probes/topology/align.h"

#include <errno.h>
#include <inttypes.h>
#include <string.h>

#include "probes/layout/map.h"
#include "probes/topology/peek.h"
#include "probes/topology/superblock.h"
#include "probes/topology/sysfs.h"
#include "probes/util/text.h"
#include "probes/util/units.h"

/* A smaller partition holds a boot loader or more partitions, and its speed is of no account. */
#define SMALLEST_PARTITION_BYTES (8 * MIB)
#define MAX_DEVICES 64

static const char partition_advice[] =
    "Move or recreate the partition so that it starts at a multiple of the chunk.";
static const char volume_advice[] = "Recreate the physical volume with pvcreate --dataalignment.";

struct check {
    const struct host *host;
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
    char label[HOST_NAME_SIZE];
    bool placed; /* start_bytes is known */
    uint64_t start_bytes;
    unsigned depth;
};

/* Whole sentences only, and each once. */
static void add_sentence(char text[FINDING_TEXT_SIZE], const char *sentence)
{
    size_t used = strlen(text);
    if (!strstr(text, sentence) && used + 1 + strlen(sentence) < FINDING_TEXT_SIZE)
        text_format(text + used, FINDING_TEXT_SIZE - used, "%s%s", used ? " " : "", sentence);
}

static PRINTF_LIKE(3, 4) void report(struct check *check, const char *advice, const char *format,
                                     ...)
{
    struct findings *findings = &check->alignment->findings;
    char cause[FINDING_TEXT_SIZE];
    va_list arguments;
    va_start(arguments, format);
    text_vformat(cause, sizeof(cause), format, arguments);
    va_end(arguments);
    if (findings->count == 0)
        findings_add(findings, FINDING_MISALIGNED,
                     check->estimate->source == SOURCE_TIMING ? EVIDENCE_TIMING : EVIDENCE_KERNEL);
    add_sentence(findings->items[0].summary, cause);
    add_sentence(findings->items[0].advice, advice);
}

static PRINTF_LIKE(2, 3) void note(struct check *check, const char *format, ...)
{
    struct alignment *alignment = check->alignment;
    if (alignment->note_count == MAX_ALIGN_NOTES)
        return;
    va_list arguments;
    va_start(arguments, format);
    text_vformat(alignment->notes[alignment->note_count++], FINDING_TEXT_SIZE, format, arguments);
    va_end(arguments);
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
static void check_start(struct check *check, const char *what, uint64_t outer_bytes,
                        uint64_t own_bytes, const char *advice)
{
    char text[2][UNITS_TEXT_SIZE];
    uint64_t into = into_chunk(check, outer_bytes + own_bytes);
    if (into && !into_chunk(check, outer_bytes))
        report(check, advice, "%s starts %s into a %s chunk.", what, size_text(into, text[0]),
               size_text(check->chunk_bytes, text[1]));
    else if (!into && inside_stripe(check, outer_bytes + own_bytes) &&
             !inside_stripe(check, outer_bytes))
        note(check,
             "%s starts on a chunk but inside a stripe. Large writes would cost less if it started "
             "at a multiple of %s.",
             what, size_text(check->stripe_bytes, text[0]));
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

static void word_remedy(const struct check *check, const struct layer *layer,
                        const struct filesystem *filesystem, char remedy[FINDING_TEXT_SIZE])
{
    bool xfs = strcmp(filesystem->type, "XFS") == 0;
    uint64_t unit = xfs ? SYSFS_SECTOR_BYTES : filesystem->block_bytes;
    if (!check->stripe_bytes)
        text_format(remedy, FINDING_TEXT_SIZE, "shearctl advise gives the right settings.");
    else if (xfs)
        text_format(remedy, FINDING_TEXT_SIZE,
                    "Mount %s with sunit=%" PRIu64 ",swidth=%" PRIu64
                    ", or make it anew as shearctl advise says.",
                    layer->label, check->chunk_bytes / unit, check->stripe_bytes / unit);
    else
        text_format(remedy, FINDING_TEXT_SIZE,
                    "Run tune2fs -E stride=%" PRIu64 ",stripe_width=%" PRIu64 " on %s.",
                    check->chunk_bytes / unit, check->stripe_bytes / unit, layer->label);
}

static void check_filesystem(struct check *check, const struct layer *layer,
                             const struct filesystem *filesystem)
{
    char text[2][UNITS_TEXT_SIZE];
    char remedy[FINDING_TEXT_SIZE];
    /* A setting of one block says nothing. It comes from a drive's physical sector size. */
    bool has_unit = filesystem->unit_bytes > filesystem->block_bytes;
    bool has_width = filesystem->width_bytes > filesystem->block_bytes;
    if (check->chunk_bytes % filesystem->block_bytes)
        return;
    word_remedy(check, layer, filesystem, remedy);
    if (has_unit && filesystem->unit_bytes != check->chunk_bytes)
        report(check, remedy, "%s on %s is set up for %s chunks, but they are %s.",
               filesystem->type, layer->label, size_text(filesystem->unit_bytes, text[0]),
               size_text(check->chunk_bytes, text[1]));
    else if (has_width && !width_fits(check, filesystem->width_bytes))
        report(check, remedy, "%s on %s is set up for %s stripes, but they are %s.",
               filesystem->type, layer->label, size_text(filesystem->width_bytes, text[0]),
               check->stripe_bytes ? size_text(check->stripe_bytes, text[1]) : "not");
    else if (!has_unit && !has_width)
        note(check, "%s on %s was never told of the stripes. %s", filesystem->type, layer->label,
             remedy);
}

static int check_contents(struct check *check, const struct layer *layer)
{
    uint8_t bytes[SUPERBLOCK_BYTES];
    char what[FINDING_TEXT_SIZE];
    struct filesystem filesystem;
    struct physical_volume volume;
    int r = peek(check->host, check->prober, layer->name, 0, bytes, sizeof(bytes));
    if (r < 0)
        return r == -ECANCELED ? r : 0;
    if (superblock_physical_volume(bytes, &volume)) {
        text_format(what, sizeof(what), "LVM's data on %s", layer->label);
        if (layer->placed)
            check_start(check, what, layer->start_bytes, volume.data_offset_bytes, volume_advice);
    } else if (superblock_filesystem(bytes, &filesystem)) {
        check_filesystem(check, layer, &filesystem);
    }
    return 0;
}

static bool place_partition(struct check *check, const struct layer *outer, struct layer *layer)
{
    const struct host *host = check->host;
    char what[FINDING_TEXT_SIZE];
    if (!sysfs_has(host, layer->name, "partition") ||
        sysfs_number(host, layer->name, "size", 0) < SMALLEST_PARTITION_BYTES / SYSFS_SECTOR_BYTES)
        return false;
    layer->start_bytes = sysfs_number(host, layer->name, "start", 0) * SYSFS_SECTOR_BYTES;
    layer->placed = outer->placed;
    text_format(what, sizeof(what), "Partition %s", layer->label);
    if (layer->placed)
        check_start(check, what, 0, layer->start_bytes, partition_advice);
    return true;
}

/* A device over several has a geometry of its own, or lies partly elsewhere. */
static bool rests_on_one(const struct host *host, const char *name)
{
    CLEANUP(names_free) struct names lower = sysfs_list(host, name, "slaves");
    return lower.count == 1 && sysfs_has(host, name, "dm");
}

static int check_layer(struct check *check, const char *name, const struct layer *layer)
{
    int r = check->devices++ < MAX_DEVICES ? check_contents(check, layer) : 0;
    if (!name || layer->depth == SYSFS_MAX_DEPTH || check->devices >= MAX_DEVICES)
        return r;
    CLEANUP(names_free) struct names entries = sysfs_list(check->host, name, "");
    CLEANUP(names_free) struct names holders = sysfs_list(check->host, name, "holders");
    for (unsigned i = 0; i < entries.count + holders.count && r == 0; i++) {
        bool holder = i >= entries.count;
        struct layer upper = {.name = holder ? holders.name[i - entries.count] : entries.name[i],
                              .depth = layer->depth + 1};
        if (!holder && strncmp(upper.name, name, strlen(name)) != 0)
            continue;
        sysfs_label(check->host, upper.name, upper.label);
        if (holder ? rests_on_one(check->host, upper.name) : place_partition(check, layer, &upper))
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

int align_check(const struct host *host, const struct host_array *array, struct prober *prober,
                const struct estimate *estimate, struct alignment *alignment)
{
    struct check check = {
        .host = host, .prober = prober, .estimate = estimate, .alignment = alignment};
    struct layer whole = {.placed = true};
    *alignment = (struct alignment){0};
    text_copy(whole.label, sizeof(whole.label), array->label);
    if (!find_sizes(&check))
        return 0;
    prober->stage = "alignment";
    return check_layer(&check, array->kind == HOST_FILE ? NULL : array->name, &whole);
}
