#include "daemon/state/history.h"

#include <stdlib.h>
#include <string.h>

#include "probes/util/text.h"

static void drop(struct history *history, size_t index)
{
    struct history_entry *entry = &history->entries[index];
    free(entry->array.members);
    free(entry->array.removed);
    free(entry->occupants);
    memmove(entry, entry + 1, (--history->count - index) * sizeof(*entry));
}

void history_clear(struct history *history)
{
    while (history->count > 0)
        drop(history, history->count - 1);
    free(history->entries);
    *history = (struct history){0};
}

/* Whether it is there. *index is its place either way. */
static bool locate(const struct history *history, const char *id, size_t *index)
{
    size_t low = 0, high = history->count;
    while (low < high) {
        size_t middle = (low + high) / 2;
        if (strcmp(history->entries[middle].id, id) < 0)
            low = middle + 1;
        else
            high = middle;
    }
    *index = low;
    return low < history->count && strcmp(history->entries[low].id, id) == 0;
}

const struct array_history *history_find(const struct history *history, const char *id)
{
    size_t index;
    return locate(history, id, &index) ? &history->entries[index].array : NULL;
}

static bool widen(struct history_entry *entry, unsigned count)
{
    unsigned had = entry->array.member_count;
    if (count <= had)
        return true;
    struct member_history *members = reallocarray(entry->array.members, count, sizeof(*members));
    if (!members)
        return false;
    entry->array.members = members;
    struct occupant *occupants = reallocarray(entry->occupants, count, sizeof(*occupants));
    if (!occupants)
        return false;
    entry->occupants = occupants;
    memset(members + had, 0, (count - had) * sizeof(*members));
    memset(occupants + had, 0, (count - had) * sizeof(*occupants));
    entry->array.member_count = count;
    return true;
}

struct history_entry *history_entry(struct history *history, const char *id, unsigned members)
{
    size_t index;
    if (!locate(history, id, &index)) {
        struct history_entry *entries =
            reallocarray(history->entries, history->count + 1, sizeof(*entries));
        if (!entries)
            return NULL;
        history->entries = entries;
        memmove(entries + index + 1, entries + index,
                (history->count++ - index) * sizeof(*entries));
        entries[index] = (struct history_entry){0};
        text_copy(entries[index].id, sizeof(entries[index].id), id);
    }
    return widen(&history->entries[index], members) ? &history->entries[index] : NULL;
}

struct removed_history *history_add_removed(struct array_history *array)
{
    unsigned count = MIN(array->removed_count + 1, MAX_REMOVED);
    struct removed_history *removed = reallocarray(array->removed, count, sizeof(*removed));
    if (!removed)
        return NULL;
    memmove(removed + 1, removed, (count - 1) * sizeof(*removed));
    array->removed = removed;
    array->removed_count = count;
    return memset(removed, 0, sizeof(*removed));
}

enum likeness {
    OTHER_DRIVE,
    CANNOT_TELL,
    SAME_DRIVE,
};

static enum likeness compare_texts(const char *a, const char *b)
{
    return !a[0] || !b[0] ? CANNOT_TELL : strcmp(a, b) == 0 ? SAME_DRIVE : OTHER_DRIVE;
}

static enum likeness compare(const struct member_history *row, const struct drive *drive)
{
    enum likeness serial = compare_texts(row->serial, drive->serial);
    enum likeness wwn = compare_texts(row->wwn, drive->wwn);
    return serial == OTHER_DRIVE || wwn == OTHER_DRIVE ? OTHER_DRIVE : MAX(serial, wwn);
}

/* A drive that changes its slot, as when a pool loses another, takes its row along. */
static void follow_moves(struct array_history *array, const struct report *report)
{
    struct member_history *rows = array->members;
    for (unsigned slot = 0; slot < report->member_count; slot++) {
        const struct drive *drive = &report->members[slot].drive;
        if (compare(&rows[slot], drive) == SAME_DRIVE)
            continue;
        for (unsigned from = 0; from < array->member_count; from++) {
            bool stays = from < report->member_count &&
                         compare(&rows[from], &report->members[from].drive) == SAME_DRIVE;
            if (!stays && compare(&rows[from], drive) == SAME_DRIVE) {
                struct member_history displaced = rows[slot];
                rows[slot] = rows[from];
                rows[from] = displaced;
                break;
            }
        }
    }
}

static uint64_t lost_slots(const struct report *report)
{
    uint64_t slots = 0;
    for (unsigned slot = 0; slot < report->member_count; slot++)
        if (report->members[slot].state != MEMBER_UNKNOWN &&
            report->members[slot].state != MEMBER_IN_SYNC)
            slots |= SLOT_BIT(slot);
    for (unsigned i = 0; i < report->findings.count; i++)
        if (report->findings.items[i].kind == FINDING_DEGRADED)
            slots |= finding_slot_set(&report->findings.items[i]);
    return slots;
}

/* With no serial number or WWN to go by, whatever fills a lost slot counts as a new drive. So does
 * a new name, though not after a break, as drives are named anew at each boot. */
static bool is_replaced(const struct member_history *row, const char *known_name,
                        const struct member_report *member, bool lost)
{
    enum likeness likeness = compare(row, &member->drive);
    if (likeness != CANNOT_TELL)
        return likeness == OTHER_DRIVE;
    return compare_texts(known_name, member->name) == OTHER_DRIVE ||
           (row->lost && (!lost || member->state == MEMBER_REBUILDING));
}

static void learn_text(char *known, size_t size, const char *text)
{
    if (text[0])
        text_copy(known, size, text);
}

/* A drive's maker asks for its history just after it has been replaced. */
static void retire(struct history_entry *entry, unsigned slot)
{
    struct member_history *row = &entry->array.members[slot];
    const struct occupant *occupant = &entry->occupants[slot];
    struct removed_history *removed =
        row->latency.samples[SCALE_DAYS] ? history_add_removed(&entry->array) : NULL;
    if (removed) {
        if (compare(row, &occupant->drive) != OTHER_DRIVE)
            removed->drive = occupant->drive;
        text_copy(removed->drive.serial, sizeof(removed->drive.serial), row->serial);
        text_copy(removed->drive.wwn, sizeof(removed->drive.wwn), row->wwn);
        removed->removed = entry->array.updated;
        removed->slot = slot;
        removed->latency = row->latency;
    }
    memset(row, 0, sizeof(*row));
    entry->occupants[slot] = (struct occupant){0};
}

/* For a row with no round yet: its drive may have been in the array before. */
static void take_back(struct array_history *array, struct member_history *row)
{
    for (unsigned i = 0; i < array->removed_count && !row->latency.samples[SCALE_DAYS]; i++) {
        struct removed_history *removed = &array->removed[i];
        if (compare(row, &removed->drive) == SAME_DRIVE) {
            row->latency = removed->latency;
            memmove(removed, removed + 1, (--array->removed_count - i) * sizeof(*removed));
            return;
        }
    }
}

/* True if the row has changed in a way that must be saved. */
static bool follow_drive(struct history_entry *entry, unsigned slot,
                         const struct member_report *member, bool lost)
{
    struct member_history *row = &entry->array.members[slot];
    struct occupant *occupant = &entry->occupants[slot];
    bool changed = row->lost != lost;
    if (is_replaced(row, occupant->name, member, lost)) {
        retire(entry, slot);
        changed = true;
    }
    row->lost = lost;
    learn_text(row->serial, sizeof(row->serial), member->drive.serial);
    learn_text(row->wwn, sizeof(row->wwn), member->drive.wwn);
    learn_text(occupant->name, sizeof(occupant->name), member->name);
    if (member->drive.name[0] || member->drive.serial[0])
        occupant->drive = member->drive;
    if (!occupant->drive.name[0])
        text_copy(occupant->drive.name, sizeof(occupant->drive.name), member->name);
    take_back(&entry->array, row);
    return changed;
}

void history_note(struct history *history, const struct snapshot *snapshot)
{
    const struct report *report = &snapshot->report;
    struct history_entry *entry =
        report->member_count ? history_entry(history, snapshot->id, report->member_count) : NULL;
    if (!entry)
        return;
    entry->noted = true;
    follow_moves(&entry->array, report);
    for (; entry->array.member_count > report->member_count; history->dirty = true)
        retire(entry, --entry->array.member_count);

    bool new_round = report->rounds != entry->rounds && snapshot->last_round > 0;
    uint64_t lost = lost_slots(report);
    entry->rounds = report->rounds;
    for (unsigned slot = 0; slot < report->member_count; slot++) {
        const struct member_report *member = &report->members[slot];
        history->dirty |= follow_drive(entry, slot, member, lost & SLOT_BIT(slot));
        if (new_round && member->latency_seconds > 0 && !(lost & SLOT_BIT(slot))) {
            latency_history_add(&entry->array.members[slot].latency, snapshot->last_round,
                                member->latency_seconds);
            entry->array.updated = snapshot->last_round;
            history->dirty = history->fresh = true;
        }
    }
}

static bool has_record(const struct state *state, const char *id)
{
    const struct record *record = state->records;
    while (record && strcmp(record->id, id) != 0)
        record = record->next;
    return record != NULL;
}

void history_sweep(struct history *history, const struct state *state)
{
    for (size_t index = history->count; index-- > 0;) {
        struct history_entry *entry = &history->entries[index];
        if (entry->noted) {
            entry->noted = false;
        } else if (has_record(state, entry->id)) {
            for (unsigned slot = 0; slot < entry->array.member_count; slot++)
                entry->occupants[slot].name[0] = '\0';
        } else {
            drop(history, index);
            history->dirty = history->urgent = true;
        }
    }
}
