/* Decides which mirror probes to run: a cheap screen of each set, and a test of one at a time.
 * Sets of mirrors go by their index in struct columns. */
#pragma once

#include "probes/infer/mirror.h"
#include "probes/watch/rig.h"

struct mirrors {
    uint64_t faulty[MIRROR_WHOLE]; /* the mirrors in each bad state */
    uint64_t tested;               /* mirrors in question */
    unsigned current;              /* the one that the samples belong to */
    unsigned looks;
    unsigned met_traffic; /* batches of the current look */
    bool ends_held;
    uint8_t resting[MAX_SLOTS];
    uint8_t passed[MAX_SLOTS];     /* a bit for each of the latest screens */
    uint64_t retest_ns[MAX_SLOTS]; /* when a leg that seemed lost is to be tested again, or 0 */
    struct mirror_samples samples;
};

static inline uint64_t mirrors_faulty(const struct mirrors *mirrors)
{
    return mirrors->faulty[MIRROR_LOST_LEG] | mirrors->faulty[MIRROR_SHARED];
}

/* Returns these mirrors to the belief that they are whole. */
void mirrors_forget(struct mirrors *mirrors, uint64_t set);

int mirrors_screen(struct mirrors *mirrors, struct rig *rig, uint64_t among);

/* Beside other traffic a very slow leg can pass for a lost one. There the loss counts once a second
 * test, lasting_ns later, has found it too. With 0 the first test counts. */
int mirrors_follow_up(struct mirrors *mirrors, struct rig *rig, uint64_t lasting_ns);

/* Whether the other sets behave as mirrors. If not, the array may be a plain stripe. */
bool mirrors_believable(const struct mirrors *mirrors, const struct columns *columns);

/* The slots among which the lost legs are. Sets that overlap narrow them down. */
uint64_t mirrors_suspects(const struct mirrors *mirrors, const struct columns *columns);
