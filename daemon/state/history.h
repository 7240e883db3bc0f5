/* The latency history of every known array: which drive each row belongs to, and when it goes. */
#pragma once

#include "api/history.h"
#include "daemon/state/state.h"

struct history_entry {
    char id[ARRAY_ID_SIZE];
    struct array_history array;

    /* Not saved. */
    bool noted; /* since the last sweep */
    uint64_t rounds;
    char (*names)[MEMBER_NAME_SIZE]; /* by slot; "" unless it has been watched without a break */
};

/* Zero it once. */
struct history {
    size_t count;
    struct history_entry *entries; /* sorted by id */
    bool dirty;                    /* changed since it was last handed over for saving */
    bool fresh;                    /* a round ended just now; whoever saves it clears this */
    bool dropped;                  /* likewise, an array was dropped */
};

void history_clear(struct history *history);

/* Call it every second for each array. It adds the latencies once for each new round. */
void history_note(struct history *history, const struct snapshot *snapshot);

/* Call it after all the arrays. It drops those that have no record any more. */
void history_sweep(struct history *history, const struct state *state);

/* NULL if there is none. */
const struct array_history *history_find(const struct history *history, const char *id);

/* Finds or makes it, with at least this many members. NULL if memory ran out. */
struct history_entry *history_entry(struct history *history, const char *id, unsigned members);
