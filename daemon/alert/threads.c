#include "daemon/alert/threads.h"

#include "probes/topology/drive.h"

/* From the first signs of a drive's trouble to its loss. 0 for a kind that is not about one drive.
 * A read that hangs stops the whole array, so no other finding speaks for it. */
static const unsigned gravity[FINDING_KIND_COUNT] = {
    [FINDING_HETEROGENEOUS] = 1, [FINDING_SLOW_DISK] = 2, [FINDING_MEMBER_ERRORS] = 3,
    [FINDING_DRIVE_FAILING] = 4, [FINDING_IO_ERROR] = 5,  [FINDING_SPARE_FAILED] = 6,
    [FINDING_DRIVE_FAILED] = 6,  [FINDING_DEGRADED] = 7,  [FINDING_STALLED] = 7,
};

static bool names_drive(const struct finding *finding, const struct drive *drive)
{
    for (unsigned i = 0; i < finding->drive_count; i++)
        if (drive_is_same(&finding->drives[i], drive))
            return true;
    return false;
}

/* By their drives where both name some, since a slot passes to another drive in a rebuild. */
static bool lies_within(const struct finding *part, const struct finding *whole)
{
    uint64_t slots = finding_slot_set(part), others = finding_slot_set(whole);
    if (!gravity[part->kind] || !gravity[whole->kind] || (others && slots & ~others))
        return false;
    if (!part->drive_count || !whole->drive_count)
        return slots && others;
    for (unsigned i = 0; i < part->drive_count; i++)
        if (!names_drive(whole, &part->drives[i]))
            return false;
    return true;
}

bool thread_outranks(const struct open_finding *graver, const struct finding *milder,
                     uint64_t thread)
{
    const struct finding *finding = &graver->finding;
    return gravity[finding->kind] > gravity[milder->kind] &&
           finding->severity >= milder->severity &&
           ((thread && thread == graver->thread) || lies_within(milder, finding));
}

const struct open_finding *thread_leader(const struct record *record, const struct finding *finding,
                                         uint64_t thread)
{
    const struct open_finding *leader = NULL;
    for (unsigned i = 0; i < record->open_count; i++) {
        const struct open_finding *other = &record->open[i];
        if (!other->consent.time && thread_outranks(other, finding, thread) &&
            (!leader || other->alerted))
            leader = other;
    }
    return leader;
}

/* FNV-1a. The key goes into mail headers, so it must be short and plain. */
static uint64_t hash(const char *text)
{
    uint64_t sum = UINT64_C(14695981039346656037);
    for (; *text; text++)
        sum = (sum ^ (unsigned char)*text) * UINT64_C(1099511628211);
    return sum | 1;
}

static uint64_t inherited(const struct record *record, const struct finding *finding)
{
    for (unsigned i = 0; i < record->open_count; i++) {
        const struct open_finding *other = &record->open[i];
        if (other->thread &&
            (lies_within(finding, &other->finding) || lies_within(&other->finding, finding)))
            return other->thread;
    }
    return 0;
}

uint64_t thread_of(const struct record *record, const struct record *former,
                   const struct finding *finding)
{
    char key[TOPOLOGY_ID_SIZE + 64];
    const struct drive *drive = finding->drives;
    uint64_t thread = inherited(former, finding) ?: inherited(record, finding);
    if (thread)
        return thread;
    if (gravity[finding->kind] && finding->drive_count && (drive->serial[0] || drive->wwn[0]))
        return hash(drive->serial[0] ? drive->serial : drive->wwn);
    if (gravity[finding->kind] && finding->slot_count)
        return hash(text_format(key, sizeof(key), "%s slot %u", record->id, finding->slots[0]));
    return hash(text_format(key, sizeof(key), "%s %s %s", record->id,
                            finding_kind_name(finding->kind),
                            gravity[finding->kind] && finding->drive_count ? drive->name : ""));
}
