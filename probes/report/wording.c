#include "probes/report/wording.h"

#include <string.h>

#include "probes/report/bays.h"
#include "probes/report/command.h"
#include "probes/report/drive_words.h"
#include "probes/report/redundancy.h"

struct writer {
    const struct knowledge *knowledge;
    const char *const *names;
    const struct fault *fault;
    /* The fault's own observations, surest first. */
    unsigned count;
    const struct observation *items[MAX_OBSERVATIONS];
};

static void add_slots(const struct facts *facts, uint64_t slots, struct finding *finding)
{
    FOR_EACH_SLOT (slot, slots)
        finding_add_slot(finding, slot, facts->members[slot].name);
}

/* Those of one observer and symptom become one, so that they fit. */
static void add_claim(struct finding *finding, const struct source_claim *claim)
{
    for (unsigned i = 0; i < finding->claim_count; i++) {
        struct source_claim *known = &finding->claims[i];
        if (known->observer == claim->observer && known->symptom == claim->symptom) {
            known->slots |= claim->slots;
            known->severity = MAX(known->severity, claim->severity);
            known->names_drives |= claim->names_drives;
            return;
        }
    }
    if (finding->claim_count < FINDING_MAX_CLAIMS)
        finding->claims[finding->claim_count++] = *claim;
}

/* Each observer says how it knows, and the first that speaks says what to do. */
static void add_words(const struct writer *w, const struct observation *observation,
                      enum observer adviser, struct finding *finding)
{
    struct finding own = finding_of(observation->kind, observation->claim.evidence);
    add_slots(w->knowledge->facts, observation->claim.slots, &own);
    observation->describe(w->knowledge, observation, &own);
    SUMMARY(finding, "%s", own.summary);
    /* A set of slots has no room for these. */
    for (unsigned i = 0; i < own.slot_count; i++)
        if (own.slots[i] >= MAX_SLOTS)
            finding_add_slot(finding, own.slots[i], own.members[i]);
    if (observation->claim.observer != adviser)
        return;
    finding->acceptable = own.acceptable && (finding->acceptable || !finding->advice[0]);
    if (!strstr(finding->advice, own.advice))
        ADVICE(finding, "%s", own.advice);
    for (unsigned i = 0; i < own.drive_count; i++)
        finding_add_drive(finding, &own.drives[i]);
}

static void add_doubts(const struct writer *w, struct finding *finding)
{
    const struct fault *fault = w->fault;
    for (enum observer observer = 0; observer < OBSERVER_COUNT; observer++)
        if (fault->dissent & 1u << observer)
            SUMMARY(finding, "The sources disagree: %s reports no such fault.", w->names[observer]);
    if (!fault->disputed_slots)
        return;
    struct finding disputed = {0};
    char text[FINDING_TEXT_SIZE];
    add_slots(w->knowledge->facts, fault->disputed_slots, &disputed);
    SUMMARY(finding, "The sources disagree: %s does not name slot %s.", w->names[fault->surest],
            finding_slots_text(&disputed, "or", text, sizeof(text)));
    ADVICE(finding, "Pull only what %s names.", w->names[fault->surest]);
}

static void write_anew(const struct writer *w, enum observer adviser, struct finding *finding)
{
    const struct fault *fault = w->fault;
    *finding = (struct finding){.kind = fault->kind};
    add_slots(w->knowledge->facts, fault->slots, finding);
    for (unsigned i = 0; i < w->count; i++) {
        const struct observation *each = w->items[i];
        for (unsigned j = 0; j < each->drive_count && each->claim.observer == fault->surest; j++)
            finding_add_drive(finding, each->drives[j]);
        if (each->describe)
            add_words(w, each, adviser, finding);
    }
    for (unsigned i = 0; i < w->count; i++)
        if (w->items[i]->recalled_from && w->items[i]->claim.observer < adviser)
            SUMMARY(finding, "So said %s when it last spoke.",
                    w->names[w->items[i]->claim.observer]);
    add_doubts(w, finding);
    if (w->knowledge->inventory && w->knowledge->inventory->current)
        bays_name(w->knowledge->inventory, fault, finding);
    else if (w->knowledge->drives && fault->surest != OBSERVER_CONTROLLER &&
             fault->surest != OBSERVER_SMART)
        finding_name_drives(w->knowledge, fault, finding);
    if (finding->acceptable && w->knowledge->name)
        advise_acceptance(finding, w->knowledge->name);
}

static bool is_of_a_lost_member(const struct knowledge *knowledge, const struct fault *fault)
{
    unsigned ailments = KIND_BIT(SLOW_DISK) | KIND_BIT(HETEROGENEOUS) | KIND_BIT(MEMBER_ERRORS) |
                        KIND_BIT(IO_ERROR) | KIND_BIT(DRIVE_FAILING);
    uint64_t lost = slots_not_in_sync(&knowledge->kernel->slots) |
                    inventory_unsound_slots(knowledge->inventory);
    return ailments & 1u << fault->kind && fault->slots && !(fault->slots & ~lost);
}

/* The slot may have a new drive by now, so the finding keeps the names that it had. */
static void write_overtaken(const struct knowledge *knowledge, struct finding *finding)
{
    for (unsigned i = 0; i < knowledge->open_count; i++)
        if (finding_same_fault(knowledge->open[i], finding))
            *finding = *knowledge->open[i];
    finding->acceptable = false;
    text_copy(finding->advice, sizeof(finding->advice),
              "That drive is out of service now; follow the advice for the lost member.");
}

static void write_finding(const struct writer *w, struct finding *finding)
{
    unsigned first_new = 0;
    while (first_new < w->count && !w->items[first_new]->describe)
        first_new++;
    /* With no observer to ask, the words of the last time stand. */
    if (first_new == w->count)
        *finding = *w->items[0]->recalled_from;
    else
        write_anew(w, w->items[first_new]->claim.observer, finding);
    if (is_of_a_lost_member(w->knowledge, w->fault))
        write_overtaken(w->knowledge, finding);
    finding->severity = w->fault->severity;
    finding->evidence = w->fault->evidence;
    finding->claim_count = 0;
    for (unsigned i = 0; i < w->count; i++)
        add_claim(finding, &w->items[i]->claim);
}

void wording_write(const struct knowledge *knowledge, const char *const *names,
                   const struct observations *list, const struct fault_list *faults,
                   struct findings *findings)
{
    findings->count = 0;
    for (unsigned index = 0; index < faults->count; index++) {
        struct writer w = {.knowledge = knowledge, .names = names, .fault = &faults->items[index]};
        for (enum observer observer = 0; observer < OBSERVER_COUNT; observer++)
            for (unsigned i = 0; i < list->count; i++)
                if (list->items[i].fault == index && list->items[i].claim.observer == observer)
                    w.items[w.count++] = &list->items[i];
        if (w.count)
            write_finding(&w, &findings->items[findings->count++]);
    }
}
