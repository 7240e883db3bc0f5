#include "probes/report/observation.h"

#include "probes/topology/drive.h"

static struct observation *add(struct observations *list, enum finding_kind kind,
                               enum presence presence, uint64_t slots)
{
    struct observation *made = &list->items[list->count];
    list->count += list->count < MAX_OBSERVATIONS;
    *made = (struct observation){
        .kind = kind,
        .presence = presence,
        .claim = {.observer = list->observer,
                  .severity = finding_kind_severity(kind),
                  .evidence = list->evidence,
                  .slots = slots,
                  .observed_at = list->observed_at},
        .valid_for = list->valid_for,
    };
    return made;
}

struct observation *observe_present(struct observations *list, enum finding_kind kind,
                                    uint64_t slots, describe_fn *describe)
{
    struct observation *made = add(list, kind, PRESENCE_PRESENT, slots);
    made->describe = describe;
    return made;
}

void observe_absent(struct observations *list, unsigned kinds)
{
    for (enum finding_kind kind = 0; kind < FINDING_KIND_COUNT; kind++)
        if (kinds & 1u << kind)
            add(list, kind, PRESENCE_ABSENT, 0);
}

void observe_explained(struct observations *list, enum finding_kind kind)
{
    add(list, kind, PRESENCE_EXPLAINED, 0);
}

struct observation *observe_unknown(struct observations *list, enum finding_kind kind,
                                    uint64_t slots)
{
    return add(list, kind, PRESENCE_UNKNOWN, slots);
}

void observation_add_drive(struct observation *observation, const struct drive *drive)
{
    observation->claim.names_drives = true;
    if (observation->drive_count < FINDING_MAX_DRIVES)
        observation->drives[observation->drive_count++] = drive;
}

bool observation_is_valid(const struct observation *observation, int64_t now)
{
    return !observation->valid_for ||
           now - observation->claim.observed_at <= observation->valid_for;
}

bool observations_overlap(const struct observation *a, const struct observation *b)
{
    if (a->claim.slots && b->claim.slots)
        return a->claim.slots & b->claim.slots;
    for (unsigned i = 0; i < a->drive_count; i++)
        for (unsigned j = 0; j < b->drive_count; j++)
            if (drive_is_same(a->drives[i], b->drives[j]))
                return true;
    return !a->drive_count || !b->drive_count;
}

unsigned finding_shared_slots(const struct finding *a, const struct finding *b)
{
    unsigned shared = 0;
    for (unsigned i = 0; i < a->slot_count; i++)
        for (unsigned j = 0; j < b->slot_count; j++)
            shared += a->slots[i] == b->slots[j];
    return shared;
}

static struct observation subject_of(const struct finding *finding)
{
    struct observation subject = {.claim.slots = finding_slot_set(finding)};
    for (unsigned i = 0; i < finding->drive_count; i++)
        observation_add_drive(&subject, &finding->drives[i]);
    return subject;
}

bool finding_same_fault(const struct finding *a, const struct finding *b)
{
    struct observation first = subject_of(a), second = subject_of(b);
    return a->kind == b->kind && observations_overlap(&first, &second);
}

const struct finding *findings_find(const struct findings *findings, const struct finding *finding)
{
    for (unsigned i = 0; i < findings->count; i++)
        if (finding_same_fault(&findings->items[i], finding))
            return &findings->items[i];
    return NULL;
}
