#include "probes/report/merge.h"

#include <sys/param.h>

#include "probes/util/text.h"

unsigned finding_shared_slots(const struct finding *a, const struct finding *b)
{
    unsigned shared = 0;
    for (unsigned i = 0; i < a->slot_count; i++)
        for (unsigned j = 0; j < b->slot_count; j++)
            shared += a->slots[i] == b->slots[j];
    return shared;
}

bool finding_same_fault(const struct finding *a, const struct finding *b)
{
    return a->kind == b->kind && (!a->slot_count || !b->slot_count || finding_shared_slots(a, b));
}

const struct finding *findings_find(const struct findings *findings, const struct finding *finding)
{
    for (unsigned i = 0; i < findings->count; i++)
        if (finding_same_fault(&findings->items[i], finding))
            return &findings->items[i];
    return NULL;
}

static void join(struct finding *known, const struct finding *other)
{
    text_add_sentence(known->summary, sizeof(known->summary), "%s", other->summary);
    known->evidence |= other->evidence;
    known->severity = MAX(known->severity, other->severity);
}

void findings_merge(struct findings *findings, const struct finding *finding)
{
    bool joined = false;
    for (unsigned i = 0; i < findings->count; i++) {
        if (finding_same_fault(&findings->items[i], finding)) {
            join(&findings->items[i], finding);
            joined = true;
        }
    }
    if (!joined && findings->count < MAX_FINDINGS)
        findings->items[findings->count++] = *finding;
}
