#include "daemon/state/state.h"

#include <stdlib.h>
#include <string.h>

#include "probes/util/text.h"

void record_drop_change(struct record *record)
{
    if (record->change)
        json_decref(record->change->former_baseline);
    free(record->change);
    record->change = NULL;
}

static void record_remove(struct record **at)
{
    struct record *record = *at;
    *at = record->next;
    json_decref(record->baseline);
    json_decref(record->sources);
    membership_clear(&record->membership);
    record_drop_change(record);
    free(record->open);
    free(record);
}

void state_clear(struct state *state)
{
    while (state->records)
        record_remove(&state->records);
    while (state->events)
        entry_remove(&state->events);
    while (state->alerts)
        entry_remove(&state->alerts);
    for (struct mute_entry *next; state->mutes; state->mutes = next) {
        next = state->mutes->next;
        free(state->mutes);
    }
    *state = (struct state){0};
}

struct record *state_record(struct state *state, const char *id)
{
    char key[TOPOLOGY_ID_SIZE];
    struct record **oldest = NULL;
    size_t count = 0;
    text_printable(key, sizeof(key), id);
    for (struct record **at = &state->records; *at; at = &(*at)->next, count++) {
        if (strcmp((*at)->id, key) == 0)
            return *at;
        if (!(*at)->watched)
            oldest = at;
    }
    if (count >= MAX_RECORDS && oldest)
        record_remove(oldest);

    struct record *record = calloc(1, sizeof(*record));
    if (!record)
        return NULL;
    text_copy(record->id, sizeof(record->id), key);
    record->next = state->records;
    state->records = record;
    return record;
}

struct record *state_find(const struct state *state, const char *id)
{
    char key[TOPOLOGY_ID_SIZE];
    struct record *record = state->records;
    text_printable(key, sizeof(key), id);
    while (record && strcmp(record->id, key) != 0)
        record = record->next;
    return record;
}

void state_remove(struct state *state, struct record *record)
{
    struct record **at = &state->records;
    while (*at != record)
        at = &(*at)->next;
    record_remove(at);
    state->dirty = true;
}

bool record_has_open(const struct record *record, enum finding_kind kind)
{
    for (unsigned i = 0; i < record->open_count; i++)
        if (record->open[i].finding.kind == kind)
            return true;
    return false;
}

bool record_is_critical(const struct record *record)
{
    for (unsigned i = 0; i < record->open_count; i++)
        if (record->open[i].finding.severity == STATUS_CRITICAL && !record->open[i].consent.time)
            return true;
    return false;
}

struct record *state_record_of_device(const struct state *state, const char *device)
{
    struct record *record = device[0] ? state->records : NULL;
    while (record && strcmp(record->device, device) != 0)
        record = record->next;
    return record;
}

struct entry *entry_insert(struct entry **at, const struct event *event)
{
    struct entry *entry = malloc(sizeof(*entry));
    if (!entry)
        return NULL;
    *entry = (struct entry){.next = *at, .event = *event};
    *at = entry;
    return entry;
}

void entry_remove(struct entry **at)
{
    struct entry *entry = *at;
    *at = entry->next;
    free(entry);
}

size_t entry_count(const struct entry *entry)
{
    size_t count = 0;
    for (; entry; entry = entry->next)
        count++;
    return count;
}
