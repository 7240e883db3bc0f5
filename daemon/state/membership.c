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

/* A member is stale if it has been away and has come back. It is the same disk if it has the same
 * id, or a count of missed writes, which btrfs keeps with the disk and does not keep for one that
 * was absent at the mount. Writes that fail on a disk that stays are only errors. */
static bool follow_staleness(struct known_member *known, const struct slot_entry *entry, bool same,
                             bool scrubbed)
{
    bool away = known->away, stale = known->stale;
    uint32_t missed = known->missed_writes;
    bool compared = entry->missed_known && known->missed_known;
    bool changed = entry->missed_known && !known->missed_known;
    if (scrubbed)
        known->stale = false;
    if (compared && entry->missed_writes > missed)
        known->stale |= away || entry->state != MEMBER_IN_SYNC || !same;
    else if (entry->state == MEMBER_REBUILDING || (compared && entry->missed_writes < missed))
        known->stale = false;
    else if (entry->state == MEMBER_IN_SYNC && away)
        known->stale = same || (stale && missed);
    known->away = entry->state < MEMBER_REBUILDING;
    known->missed_known |= entry->missed_known;
    known->missed_writes = entry->missed_known ? entry->missed_writes : missed;
    return changed || away != known->away || stale != known->stale ||
           missed != known->missed_writes;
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
    /* One that lacks writes is the old disk, under whatever name it has come back. */
    if ((other_id || drive_differs(&known->drive, drive)) && !known->stale) {
        known->moves = other_id ? 0 : known->moves + 1;
        known->replaced = now;
        known->errors = known->accepted = (struct member_errors){0};
        changed = true;
    }
    changed |= other_id;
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
                   known->gone != device->gone || known->slots != device->slots ||
                   known->accepted != device->accepted || strcmp(known->name, device->name) != 0 ||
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

/* A drive that has died may no longer answer for itself, and ZFS calls it by a number. */
static void recognise_leftover(const struct membership *membership, const struct drives *drives,
                               struct slotless *device)
{
    for (unsigned i = 0; i < membership->slotless_count; i++) {
        const struct slotless *known = &membership->slotless[i];
        if (known->role == ROLE_LEFTOVER && strcmp(known->name, device->name) == 0) {
            device->accepted = known->accepted;
            return;
        }
    }
    for (unsigned slot = 0; slot < membership->count; slot++) {
        const struct known_member *known = &membership->members[slot];
        bool was_here = strcmp(known->name, device->name) == 0 ||
                        strcmp(known->drive.name, device->name) == 0 ||
                        (device->slots == SLOT_BIT(slot) && !device->drive.name[0] &&
                         drive_differs(&known->drive, &drives->slot[slot]));
        if (was_here && known->drive.name[0])
            device->drive = known->drive;
    }
}

/* When a leg is taken out of a mirror the others move up, and none of them is new. */
static void close_ranks(struct membership *membership, const struct facts *facts,
                        const struct drives *drives, unsigned count)
{
    for (unsigned slot = 0, from = 0; slot < count; slot++, from++) {
        while (from < membership->count &&
               !drive_is_same(&membership->members[from].drive, &drives->slot[slot]))
            from++;
        if (from >= membership->count)
            return;
        membership->members[slot] = membership->members[from];
        text_copy(membership->members[slot].id, MEMBER_ID_SIZE, facts->members[slot].id);
    }
}

bool membership_update(struct membership *membership, struct topology_state *state,
                       const struct drives *drives, int64_t now)
{
    struct slot_table *table = &state->slots;
    unsigned count = MIN(table->count, MAX_SLOTS);
    bool first = !membership->count;
    bool changed = count != membership->count ||
                   table->slotless_count != membership->slotless_count ||
                   state->losses.whole_count != membership->losses.whole_count ||
                   state->losses.open != membership->losses.open ||
                   state->losses.spares != membership->losses.spares ||
                   !same_scrub(&state->last_scrub, &membership->last_scrub);
    for (unsigned i = 0; i < table->slotless_count; i++)
        if (table->slotless[i].role == ROLE_LEFTOVER)
            recognise_leftover(membership, drives, &table->slotless[i]);
    if (state->health_known && count < membership->count)
        close_ranks(membership, &state->facts, drives, count);
    if (!state->health_known || !membership_resize(membership, count, table->slotless_count))
        return false;
    membership->losses = state->losses;
    membership->last_scrub = state->last_scrub;
    for (unsigned slot = 0; slot < count; slot++) {
        struct known_member *known = &membership->members[slot];
        const struct drive *drive = &drives->slot[slot];
        bool outstanding = drives->incomplete && !drive->serial[0] && known->drive.serial[0];
        if (state->kind == TOPOLOGY_BTRFS)
            changed |= follow_staleness(known, &table->entries[slot],
                                        strcmp(known->id, state->facts.members[slot].id) == 0,
                                        state->btrfs.scrubbed && !table->degraded);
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
        growth->stale_slots |= membership->members[slot].stale ? SLOT_BIT(slot) : 0;
        growth->slot[slot].errors = now->errors - MIN(then->errors, now->errors);
        growth->slot[slot].bad_blocks = now->bad_blocks - MIN(then->bad_blocks, now->bad_blocks);
    }
}

void membership_accept(struct membership *membership, struct slot_table *table)
{
    unsigned kept = 0;
    membership->unpaired_accepted = membership->unpaired_errors;
    for (unsigned slot = 0; slot < membership->count; slot++) {
        struct known_member *known = &membership->members[slot];
        known->accepted = known->errors;
        known->stale &= !known->in_sync;
    }
    /* A drive whose slot is still being rebuilt has yet to be a finding of its own. */
    for (unsigned i = 0; i < membership->slotless_count; i++)
        membership->slotless[i].accepted =
            membership->slotless[i].role == ROLE_LEFTOVER && !membership->slotless[i].slots;
    for (unsigned i = 0; i < table->slotless_count; i++)
        if (!table->slotless[i].gone || table->slotless[i].slots)
            table->slotless[kept++] = table->slotless[i];
    table->slotless_count = kept;
}

/* For a finding about a spare, a journal or a cache. One that is taken out for good is accepted. */
static enum event_cause slotless_cause(const struct membership *membership,
                                       const struct finding *finding, unsigned roles)
{
    enum event_cause cause = CAUSE_ACCEPTED;
    for (unsigned i = 0; i < membership->slotless_count; i++) {
        const struct slotless *device = &membership->slotless[i];
        if (!(roles & 1u << device->role) || device->state == MEMBER_FAILED)
            continue;
        if (finding->drive_count && !drive_differs(&finding->drives[0], &device->drive))
            return CAUSE_RECOVERED;
        cause = CAUSE_REPLACED;
    }
    return cause;
}

static bool has_left(const struct membership *membership, const struct drive *drive)
{
    for (unsigned slot = 0; slot < membership->count; slot++)
        if (!drive_differs(&membership->members[slot].drive, drive))
            return false;
    return membership->count > 0;
}

static bool has_new_member(const struct membership *membership, int64_t since)
{
    for (unsigned slot = 0; slot < membership->count; slot++)
        if (membership->members[slot].replaced >= since)
            return true;
    return false;
}

enum event_cause membership_cause(const struct membership *membership,
                                  const struct finding *finding)
{
    enum event_cause cause = CAUSE_RECOVERED;
    bool left = finding->drive_count && has_left(membership, &finding->drives[0]);
    if (finding->kind == FINDING_SPARE_FAILED)
        return slotless_cause(membership, finding, 1u << ROLE_SPARE);
    if (finding->kind == FINDING_FAILED && finding->drive_count)
        return slotless_cause(membership, finding, 1u << ROLE_JOURNAL | 1u << ROLE_VOLUME_CACHE);
    if (finding->kind == FINDING_DRIVE_FAILED)
        return finding->drive_count && !left ? CAUSE_RECOVERED : CAUSE_REPLACED;
    /* The slots of a mirror that has shrunk say nothing of who held them. */
    if (left && (finding->kind == FINDING_DEGRADED || finding->kind == FINDING_IO_ERROR)) {
        bool stood_in = finding->slot_count && finding->slots[0] < membership->count &&
                        finding->kind == FINDING_DEGRADED;
        return stood_in || has_new_member(membership, finding->since) ? CAUSE_REPLACED
                                                                      : CAUSE_ACCEPTED;
    }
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
