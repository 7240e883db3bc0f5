/* The mutes: for how long the hooks hear nothing of an array, or of one kind of finding. */
#pragma once

#include "daemon/state/state.h"

/* array_id is "" for every array, and kind may be ANY_KIND. It takes the place of an earlier mute
 * of just these. NULL if there is no room. */
const struct mute *mutes_add(struct state *state, const char *array_id, enum finding_kind kind,
                             int64_t now, int64_t seconds, const char *note);

/* Ends those that lie within this array and kind, and returns how many. */
unsigned mutes_remove(struct state *state, const char *array_id, enum finding_kind kind);

/* Drops those whose time is over. */
void mutes_expire(struct state *state, int64_t now);

bool mutes_hold(const struct state *state, const char *array_id, enum finding_kind kind);

/* For each kind, and for ANY_KIND, the mute of this array that ends last. */
void mutes_describe(const struct state *state, const char *array_id, struct decisions *decisions);
