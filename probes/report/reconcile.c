#include "probes/report/reconcile.h"

#define FOR_EACH_OBSERVATION(each, list)                                                           \
    for (struct observation * (each) = (list)->items; (each) < (list)->items + (list)->count;      \
         (each)++)

/* One observer's claim ends only when that observer repeats it, or has looked and found nothing. */
static bool is_settled(struct observations *list, const struct observation *old, int64_t now)
{
    bool absent = false, unknown = false;
    FOR_EACH_OBSERVATION (each, list) {
        if (each->recalled_from || each->kind != old->kind ||
            each->claim.observer != old->claim.observer || !observation_is_valid(each, now))
            continue;
        if (each->presence == PRESENCE_PRESENT && observations_overlap(each, old))
            return true;
        absent |= each->presence == PRESENCE_ABSENT;
        if (each->presence == PRESENCE_UNKNOWN)
            unknown |= each->drive_count
                           ? observations_overlap(each, old)
                           : old->claim.slots && !(old->claim.slots & ~each->claim.slots);
    }
    return absent && !unknown;
}

static void recall(struct observations *list, const struct finding *open, int64_t now)
{
    for (unsigned i = 0; i < open->claim_count && list->count < MAX_OBSERVATIONS; i++) {
        struct observation old = {.kind = open->kind,
                                  .presence = PRESENCE_PRESENT,
                                  .claim = open->claims[i],
                                  .recalled_from = open};
        for (unsigned j = 0; j < open->drive_count && open->claims[i].names_drives; j++)
            observation_add_drive(&old, &open->drives[j]);
        if (!is_settled(list, &old, now))
            list->items[list->count++] = old;
    }
}

/* An array lacks redundancy only once. If two observers name different members for that, they
 * disagree, and two findings would have the admin pull two drives. */
static unsigned find_fault(struct observations *list, const struct observation *new)
{
    FOR_EACH_OBSERVATION (each, list)
        if (each->fault != NO_FAULT && each->kind == new->kind &&
            (new->kind == FINDING_DEGRADED || observations_overlap(each, new)))
            return each->fault;
    return NO_FAULT;
}

/* Observers come surest first. */
static void support(struct fault *fault, const struct observation *observation)
{
    const struct source_claim *claim = &observation->claim;
    fault->severity = MAX(fault->severity, claim->severity);
    fault->evidence |= claim->evidence;
    if (claim->observer != fault->surest && fault->slots) {
        if (claim->one_of && claim->slots & fault->slots)
            return;
        fault->disputed_slots |= claim->slots & ~fault->slots;
    }
    fault->one_of = fault->slots ? fault->one_of : claim->one_of;
    fault->slots |= claim->slots;
}

static void group(struct observations *list, int64_t now, struct fault_list *faults)
{
    FOR_EACH_OBSERVATION (each, list)
        each->fault = NO_FAULT;
    for (enum observer observer = 0; observer < OBSERVER_COUNT; observer++) {
        FOR_EACH_OBSERVATION (each, list) {
            if (each->claim.observer != observer || each->presence != PRESENCE_PRESENT ||
                !observation_is_valid(each, now))
                continue;
            each->fault = find_fault(list, each);
            if (each->fault == NO_FAULT) {
                each->fault = faults->count++;
                faults->items[each->fault] = (struct fault){.kind = each->kind, .surest = observer};
            }
            support(&faults->items[each->fault], each);
        }
    }
}

/* Moves a fault to another place in the list, and the others up or down. */
static void move(struct observations *list, struct fault_list *faults, unsigned from, unsigned to)
{
    while (from != to) {
        unsigned next = from < to ? from + 1 : from - 1;
        struct fault other = faults->items[next];
        faults->items[next] = faults->items[from];
        faults->items[from] = other;
        FOR_EACH_OBSERVATION (each, list)
            each->fault = each->fault == from ? next : each->fault == next ? from : each->fault;
        from = next;
    }
}

static void sort(struct observations *list, struct fault_list *faults)
{
    unsigned critical = 0;
    for (unsigned i = 0; i < faults->count; i++)
        if (faults->items[i].severity == STATUS_CRITICAL)
            move(list, faults, i, critical++);
}

/* Folds the last two of the commonest kind into one. */
static void fold(struct observations *list, struct fault_list *faults)
{
    unsigned counts[FINDING_KIND_COUNT] = {0}, most = 0, into = 0, from = 0;
    unsigned latest[FINDING_KIND_COUNT] = {0};
    for (unsigned i = 0; i < faults->count; i++) {
        enum finding_kind kind = faults->items[i].kind;
        if (++counts[kind] >= most) {
            most = counts[kind];
            into = latest[kind];
            from = i;
        }
        latest[kind] = i;
    }
    struct fault *kept = &faults->items[into];
    kept->evidence |= faults->items[from].evidence;
    kept->slots |= faults->items[from].slots;
    kept->disputed_slots |= faults->items[from].disputed_slots;
    FOR_EACH_OBSERVATION (each, list)
        each->fault = each->fault == from ? into : each->fault;
    move(list, faults, from, --faults->count);
}

/* A denial counts if it is no older than the fault, and the observer could not have missed it. */
static void note_dissent(struct observations *list, unsigned index, int64_t now,
                         struct fault *fault)
{
    int64_t first_seen = now;
    if (fault->kind != FINDING_DEGRADED && fault->kind != FINDING_WRITE_CACHE_OFF)
        return;
    FOR_EACH_OBSERVATION (each, list)
        if (each->fault == index)
            first_seen = MIN(first_seen, each->claim.observed_at);
    FOR_EACH_OBSERVATION (each, list)
        if (each->presence == PRESENCE_ABSENT && each->kind == fault->kind &&
            each->claim.observer < fault->surest && observation_is_valid(each, now) &&
            each->claim.observed_at >= first_seen)
            fault->dissent |= 1u << each->claim.observer;
}

/* A claim that is repeated keeps the time at which it was first made. */
static void date(struct observations *list, const struct finding *open)
{
    FOR_EACH_OBSERVATION (each, list)
        for (unsigned i = 0; i < open->claim_count; i++)
            if (each->presence == PRESENCE_PRESENT && !each->valid_for &&
                each->kind == open->kind && each->claim.observer == open->claims[i].observer &&
                each->claim.slots == open->claims[i].slots)
                each->claim.observed_at = MIN(each->claim.observed_at, open->claims[i].observed_at);
}

/* What is open already stays so, since an explanation is no recovery. */
static void drop_explained(struct observations *list, unsigned open_kinds, int64_t now)
{
    unsigned kinds = 0;
    FOR_EACH_OBSERVATION (each, list)
        if (each->presence == PRESENCE_EXPLAINED && observation_is_valid(each, now))
            kinds |= 1u << each->kind;
    FOR_EACH_OBSERVATION (each, list)
        if (kinds & ~open_kinds & 1u << each->kind)
            each->presence = PRESENCE_EXPLAINED;
}

void reconcile(struct observations *observations, const struct finding *const *open,
               unsigned open_count, int64_t now, struct fault_list *faults)
{
    unsigned open_kinds = 0;
    for (unsigned i = 0; i < open_count; i++) {
        open_kinds |= 1u << open[i]->kind;
        date(observations, open[i]);
        recall(observations, open[i], now);
    }
    drop_explained(observations, open_kinds, now);
    faults->count = 0;
    group(observations, now, faults);
    sort(observations, faults);
    while (faults->count > MAX_FINDINGS)
        fold(observations, faults);
    for (unsigned i = 0; i < faults->count; i++)
        note_dissent(observations, i, now, &faults->items[i]);
}
