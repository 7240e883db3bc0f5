#include "daemon/alert/mutes.h"

#include <stdlib.h>
#include <string.h>

#include "daemon/log.h"

static void drop(struct state *state, struct mute_entry **at)
{
    struct mute_entry *entry = *at;
    *at = entry->next;
    free(entry);
    state->dirty = true;
}

const struct mute *mutes_add(struct state *state, const char *array_id, enum finding_kind kind,
                             int64_t now, int64_t seconds, const char *note)
{
    struct mute_entry **at = &state->mutes;
    unsigned count = 0;
    for (; *at && ((*at)->kind != kind || strcmp((*at)->array_id, array_id) != 0); count++)
        at = &(*at)->next;
    if (!*at && (count >= MAX_MUTES || !(*at = calloc(1, sizeof(**at)))))
        return NULL;
    struct mute_entry *entry = *at;
    text_copy(entry->array_id, sizeof(entry->array_id), array_id);
    text_printable(entry->mute.note, sizeof(entry->mute.note), note);
    entry->kind = kind;
    entry->seconds = seconds;
    entry->mute.until = now + seconds;
    state->dirty = true;
    return &entry->mute;
}

/* Whether all that the second array and kind stand for is among what the first stand for. */
static bool includes(const char *array_id, enum finding_kind kind, const char *other_id,
                     enum finding_kind other_kind)
{
    return (!array_id[0] || strcmp(array_id, other_id) == 0) &&
           (kind == ANY_KIND || kind == other_kind);
}

unsigned mutes_remove(struct state *state, const char *array_id, enum finding_kind kind)
{
    unsigned count = 0;
    for (struct mute_entry **at = &state->mutes; *at;) {
        if (includes(array_id, kind, (*at)->array_id, (*at)->kind)) {
            drop(state, at);
            count++;
        } else {
            at = &(*at)->next;
        }
    }
    return count;
}

void mutes_expire(struct state *state, int64_t now)
{
    for (struct mute_entry **at = &state->mutes; *at;) {
        struct mute *mute = &(*at)->mute;
        if (mute->until > now + (*at)->seconds) { /* the clock was set back */
            mute->until = now + (*at)->seconds;
            state->dirty = true;
        }
        if (mute->until > now) {
            at = &(*at)->next;
        } else {
            log_line(LOG_NOTICE, "A mute has ended%s%s.", mute->note[0] ? ": " : "", mute->note);
            drop(state, at);
        }
    }
}

bool mutes_hold(const struct state *state, const char *array_id, enum finding_kind kind)
{
    const struct mute_entry *entry = state->mutes;
    while (entry && !includes(entry->array_id, entry->kind, array_id, kind))
        entry = entry->next;
    return entry != NULL;
}

void mutes_describe(const struct state *state, const char *array_id, struct decisions *decisions)
{
    for (enum finding_kind kind = 0; kind <= ANY_KIND; kind++)
        decisions->mutes[kind].until = 0;
    for (const struct mute_entry *entry = state->mutes; entry; entry = entry->next)
        if (includes(entry->array_id, entry->kind, array_id, entry->kind) &&
            entry->mute.until > decisions->mutes[entry->kind].until)
            decisions->mutes[entry->kind] = entry->mute;
}
