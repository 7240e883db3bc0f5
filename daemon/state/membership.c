#include "daemon/state/membership.h"

#include <stdlib.h>
#include <string.h>

#include "probes/topology/drive.h"
#include "probes/util/text.h"

void membership_clear(struct membership *membership)
{
    free(membership->members);
    free(membership->slotless);
    *membership = (struct membership){0};
}

bool membership_resize(struct membership *membership, unsigned count, unsigned slotless_count)
{
    if (count == membership->count && slotless_count == membership->slotless_count)
        return true;
    struct known_member *members = calloc(count + 1, sizeof(*members));
    struct slotless *slotless = calloc(slotless_count + 1, sizeof(*slotless));
    if (!members || !slotless) {
        free(members);
        free(slotless);
        return false;
    }
    for (unsigned slot = 0; slot < MIN(count, membership->count); slot++)
        members[slot] = membership->members[slot];
    free(membership->members);
    free(membership->slotless);
    membership->count = count;
    membership->members = members;
    membership->slotless_count = slotless_count;
    membership->slotless = slotless;
    return true;
}

void membership_recall(const struct membership *membership, struct topology_state *state,
                       struct drives *drives)
{
    for (unsigned slot = 0; slot < membership->count; slot++) {
        const struct known_member *known = &membership->members[slot];
        text_copy(state->facts.members[slot].name, MEMBER_NAME_SIZE, known->name);
        text_copy(state->facts.members[slot].id, MEMBER_ID_SIZE, known->id);
        text_copy(drives->member[slot], TOPOLOGY_NAME_SIZE, known->name);
        drives->slot[slot] = known->drive;
    }
    for (unsigned i = 0; i < membership->slotless_count; i++) {
        state->slots.slotless[i] = membership->slotless[i];
        state->slots.slotless[i].drive_settled = false;
    }
    state->slots.slotless_count = membership->slotless_count;
    state->losses = membership->losses;
    state->last_scrub = membership->last_scrub;
}

static bool same_drive_text(const struct drive *a, const struct drive *b)
{
    return strcmp(a->name, b->name) == 0 && strcmp(a->model, b->model) == 0 &&
           strcmp(a->serial, b->serial) == 0 && strcmp(a->wwn, b->wwn) == 0 &&
           strcmp(a->bay, b->bay) == 0;
}

/* What a member has when it is first counted is taken as given. */
static bool follow_count(bool now_known, uint32_t now, bool *known, uint32_t *latest,
                         uint32_t *accepted)
{
    if (!now_known || (*known && *latest == now))
        return false;
    *accepted = *known ? MIN(*accepted, now) : now;
    *latest = now;
    *known = true;
    return true;
}

static bool follow_errors(struct known_member *known, const struct member_errors *now)
{
    struct member_errors *latest = &known->errors;
    bool errors = follow_count(now->errors_known, now->errors, &latest->errors_known,
                               &latest->errors, &known->accepted.errors);
    bool bad_blocks =
        follow_count(now->bad_blocks_known, now->bad_blocks, &latest->bad_blocks_known,
                     &latest->bad_blocks, &known->accepted.bad_blocks);
    return errors || bad_blocks;
}

/* A member has its id only once it is in sync. Until then its drive tells whether it is new. */
static bool follow_member(struct known_member *known, const struct member_facts *member,
                          const struct slot_entry *entry, const struct drive *drive, int64_t now)
{
    bool changed = known->in_sync != member->in_sync || strcmp(known->name, member->name) != 0;
    known->in_sync = member->in_sync;
    text_copy(known->name, sizeof(known->name), member->name);
    if (entry->state < MEMBER_REBUILDING) {
        bool first = !known->drive.name[0] && drive->name[0];
        if (first)
            known->drive = *drive;
        return changed || first;
    }
    bool other_id = member->in_sync && strcmp(known->id, member->id) != 0;
    if (other_id || drive_differs(&known->drive, drive)) {
        known->moves = other_id ? 0 : known->moves + 1;
        known->replaced = now;
        known->errors = known->accepted = (struct member_errors){0};
        changed = true;
    }
    if (other_id)
        text_copy(known->id, sizeof(known->id), member->id);
    if (changed || drive->name[0]) {
        changed |= !same_drive_text(&known->drive, drive);
        known->drive = *drive;
    }
    return follow_errors(known, &entry->errors) || changed;
}

static bool follow_slotless(struct slotless *known, const struct slotless *device)
{
    bool changed = known->role != device->role || known->state != device->state ||
                   known->gone != device->gone || strcmp(known->name, device->name) != 0 ||
                   !same_drive_text(&known->drive, &device->drive);
    *known = *device;
    return changed;
}

static bool follow_unpaired(struct membership *membership, const struct slot_table *table)
{
    struct member_errors *latest = &membership->unpaired_errors;
    uint64_t sum = 0;
    bool known = false, paired = true;
    for (unsigned i = 0; i < table->slotless_count; i++) {
        if (table->slotless[i].role == ROLE_UNPAIRED) {
            sum += table->slotless[i].errors.errors;
            known |= table->slotless[i].errors.errors_known;
        }
    }
    for (unsigned slot = 0; slot < table->count; slot++)
        paired &= table->entries[slot].errors.errors_known;
    return follow_count(known || (paired && latest->errors_known), (uint32_t)MIN(sum, UINT32_MAX),
                        &latest->errors_known, &latest->errors,
                        &membership->unpaired_accepted.errors);
}

static bool same_scrub(const struct scrub *a, const struct scrub *b)
{
    return a->ended == b->ended && a->mismatches_known == b->mismatches_known &&
           a->mismatches == b->mismatches && a->repaired == b->repaired;
}

bool membership_update(struct membership *membership, const struct topology_state *state,
                       const struct drives *drives, int64_t now)
{
    const struct slot_table *table = &state->slots;
    unsigned count = MIN(table->count, MAX_SLOTS);
    bool first = !membership->count;
    bool changed = count != membership->count ||
                   table->slotless_count != membership->slotless_count ||
                   state->losses.whole_count != membership->losses.whole_count ||
                   state->losses.open != membership->losses.open ||
                   !same_scrub(&state->last_scrub, &membership->last_scrub);
    if (!state->health_known || !membership_resize(membership, count, table->slotless_count))
        return false;
    membership->losses = state->losses;
    membership->last_scrub = state->last_scrub;
    for (unsigned slot = 0; slot < count; slot++) {
        struct known_member *known = &membership->members[slot];
        const struct drive *drive = &drives->slot[slot];
        bool outstanding = drives->incomplete && !drive->serial[0] && known->drive.serial[0];
        changed |= follow_member(known, &state->facts.members[slot], &table->entries[slot],
                                 outstanding ? &known->drive : drive, first ? 0 : now);
    }
    for (unsigned i = 0; i < table->slotless_count; i++)
        changed |= follow_slotless(&membership->slotless[i], &table->slotless[i]);
    return follow_unpaired(membership, table) || changed;
}

void membership_mark_moves(const struct membership *membership, struct facts *facts)
{
    for (unsigned slot = 0; slot < membership->count; slot++) {
        const struct known_member *known = &membership->members[slot];
        if (known->moves && strcmp(known->id, facts->members[slot].id) == 0)
            text_format(facts->members[slot].id, MEMBER_ID_SIZE, "%.110s-moved-%u", known->id,
                        known->moves);
    }
}

void membership_error_growth(const struct membership *membership, struct error_growth *growth)
{
    uint32_t unpaired = membership->unpaired_errors.errors;
    growth->unpaired = unpaired - MIN(membership->unpaired_accepted.errors, unpaired);
    for (unsigned slot = 0; slot < membership->count; slot++) {
        const struct member_errors *now = &membership->members[slot].errors;
        const struct member_errors *then = &membership->members[slot].accepted;
        growth->slot[slot].errors = now->errors - MIN(then->errors, now->errors);
        growth->slot[slot].bad_blocks = now->bad_blocks - MIN(then->bad_blocks, now->bad_blocks);
    }
}

void membership_accept(struct membership *membership, struct slot_table *table)
{
    unsigned kept = 0;
    membership->unpaired_accepted = membership->unpaired_errors;
    for (unsigned slot = 0; slot < membership->count; slot++)
        membership->members[slot].accepted = membership->members[slot].errors;
    for (unsigned i = 0; i < table->slotless_count; i++)
        if (!table->slotless[i].gone)
            table->slotless[kept++] = table->slotless[i];
    table->slotless_count = kept;
}

/* For a finding about a spare or a journal. One that is taken out for good is accepted. */
static enum event_cause slotless_cause(const struct membership *membership,
                                       const struct finding *finding, enum slotless_role role)
{
    enum event_cause cause = CAUSE_ACCEPTED;
    for (unsigned i = 0; i < membership->slotless_count; i++) {
        const struct slotless *device = &membership->slotless[i];
        if (device->role != role || device->state == MEMBER_FAILED)
            continue;
        if (finding->drive_count && !drive_differs(&finding->drives[0], &device->drive))
            return CAUSE_RECOVERED;
        cause = CAUSE_REPLACED;
    }
    return cause;
}

enum event_cause membership_cause(const struct membership *membership,
                                  const struct finding *finding)
{
    enum event_cause cause = CAUSE_RECOVERED;
    if (finding->kind == FINDING_SPARE_FAILED)
        return slotless_cause(membership, finding, ROLE_SPARE);
    if (finding->kind == FINDING_FAILED && finding->drive_count)
        return slotless_cause(membership, finding, ROLE_JOURNAL);
    for (unsigned i = 0; i < finding->slot_count && membership->count; i++) {
        unsigned slot = finding->slots[i];
        /* The admin has shrunk the array to the members that it has left. */
        if (slot >= membership->count)
            cause = slot < MAX_SLOTS ? CAUSE_ACCEPTED : cause;
        else if (membership->members[slot].replaced >= finding->since)
            return CAUSE_REPLACED;
    }
    return cause;
}
