#include "probes/report/misaligned.h"

#include <inttypes.h>

#include "probes/util/text.h"
#include "probes/util/units.h"

static const char *cause_text(const struct misalignment *item, char text[FINDING_TEXT_SIZE])
{
    static const char *const contents[CONTENT_COUNT] = {
        [CONTENT_PARTITION] = "Partition",
        [CONTENT_LVM_DATA] = "LVM's data on",
        [CONTENT_EXT4] = "ext4 on",
        [CONTENT_XFS] = "XFS on",
    };
    char found[UNITS_TEXT_SIZE], own[UNITS_TEXT_SIZE];
    const char *what = contents[item->content];
    size_text(item->found_bytes, found);
    size_text(item->array_bytes, own);
    switch (item->cause) {
    case MISALIGNED_START:
        return text_format(text, FINDING_TEXT_SIZE, "%s %s starts %s into a %s chunk.", what,
                           item->device, found, own);
    case MISALIGNED_CHUNK:
    case MISALIGNED_STRIPE:
        return text_format(text, FINDING_TEXT_SIZE, "%s %s is set up for %s %s, but they are %s.",
                           what, item->device, found,
                           item->cause == MISALIGNED_CHUNK ? "chunks" : "stripes",
                           item->array_bytes ? own : "not");
    case MISALIGNED_IN_STRIPE:
        return text_format(text, FINDING_TEXT_SIZE,
                           "%s %s starts on a chunk but inside a stripe. Large writes would cost "
                           "less if it started at a multiple of %s.",
                           what, item->device, own);
    default:
        return text_format(text, FINDING_TEXT_SIZE, "%s %s was never told of the stripes.", what,
                           item->device);
    }
}

enum remedy {
    REMEDY_MOVE_PARTITION,
    REMEDY_RECREATE_VOLUME,
    REMEDY_ASK_ADVISE,
    /* These name their device. */
    REMEDY_MOUNT_XFS,
    REMEDY_TUNE_EXT4,
};

static enum remedy remedy_for(const struct alignment *alignment, const struct misalignment *item)
{
    if (item->content == CONTENT_PARTITION)
        return REMEDY_MOVE_PARTITION;
    if (item->content == CONTENT_LVM_DATA)
        return REMEDY_RECREATE_VOLUME;
    if (!alignment->stripe_bytes)
        return REMEDY_ASK_ADVISE;
    return item->content == CONTENT_XFS ? REMEDY_MOUNT_XFS : REMEDY_TUNE_EXT4;
}

static void add_remedy(const struct alignment *alignment, const struct misalignment *item,
                       char text[FINDING_TEXT_SIZE])
{
    static const char *const general[] = {
        [REMEDY_MOVE_PARTITION] =
            "Move or recreate the partition so that it starts at a multiple of the chunk.",
        [REMEDY_RECREATE_VOLUME] = "Recreate the physical volume with pvcreate --dataalignment.",
        [REMEDY_ASK_ADVISE] = "shearctl advise gives the right settings.",
    };
    enum remedy remedy = remedy_for(alignment, item);
    if (remedy == REMEDY_MOUNT_XFS)
        text_add_sentence(text, FINDING_TEXT_SIZE,
                          "Mount %s with sunit=%" PRIu64 ",swidth=%" PRIu64
                          ", or make it anew as shearctl advise says.",
                          item->device, alignment->chunk_bytes / SYSFS_SECTOR_BYTES,
                          alignment->stripe_bytes / SYSFS_SECTOR_BYTES);
    else if (remedy == REMEDY_TUNE_EXT4)
        text_add_sentence(text, FINDING_TEXT_SIZE,
                          "Run tune2fs -E stride=%" PRIu64 ",stripe_width=%" PRIu64 " on %s.",
                          alignment->chunk_bytes / item->block_bytes,
                          alignment->stripe_bytes / item->block_bytes, item->device);
    else
        text_add_sentence(text, FINDING_TEXT_SIZE, "%s", general[remedy]);
}

static unsigned evidence_of(const struct alignment *alignment)
{
    return alignment->source == SOURCE_TIMING       ? EVIDENCE_TIMING
           : alignment->source == SOURCE_CONTROLLER ? EVIDENCE_CONTROLLER
                                                    : EVIDENCE_KERNEL;
}

bool misaligned_finding(const struct alignment *alignment, struct finding *finding)
{
    unsigned given = 0; /* a set of enum remedy */
    *finding = finding_of(FINDING_MISALIGNED, evidence_of(alignment));
    finding->acceptable = true;
    for (unsigned i = 0; i < alignment->faults.count; i++) {
        const struct misalignment *item = &alignment->faults.items[i];
        enum remedy remedy = remedy_for(alignment, item);
        char cause[FINDING_TEXT_SIZE];
        text_add_sentence(finding->summary, FINDING_TEXT_SIZE, "%s", cause_text(item, cause));
        if (remedy >= REMEDY_MOUNT_XFS || !(given & 1u << remedy))
            add_remedy(alignment, item, finding->advice);
        given |= 1u << remedy;
    }
    return alignment->faults.count > 0;
}

static void describe(const struct knowledge *knowledge, const struct observation *observation,
                     struct finding *finding)
{
    (void)observation;
    misaligned_finding(knowledge->alignment, finding);
}

void misaligned_observe(const struct knowledge *knowledge, struct observations *list)
{
    const struct alignment *alignment = knowledge->alignment;
    list->evidence = evidence_of(alignment);
    if (alignment->checked)
        observe_absent(list, KIND_BIT(MISALIGNED));
    if (alignment->faults.count &&
        !(knowledge->accepted && misalignments_equal(&alignment->faults, knowledge->accepted)))
        observe_present(list, FINDING_MISALIGNED, 0, describe);
}

const char *misaligned_hint_text(const struct alignment *alignment, unsigned index,
                                 char text[FINDING_TEXT_SIZE])
{
    const struct misalignment *item = &alignment->hints.items[index];
    cause_text(item, text);
    if (item->cause == MISALIGNED_UNSET)
        add_remedy(alignment, item, text);
    return text;
}
