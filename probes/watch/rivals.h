/* The rivals of what the watch believes: its set of faults with one added, or with one removed. A
 * clue only starts the test of a rival. Fresh samples then decide it. */
#pragma once

#include "probes/watch/fault_types.h"

/* A fault that must last gets its evidence in so many equal looks, spread over that time. */
#define LASTING_LOOKS 6

struct rival {
    struct change change;
    double clue; /* log odds, which forget what speaks against it, so that a change shows soon */
    bool suspected;
    uint64_t suppressed_until_round;

    struct evidence evidence; /* of the present look */
    unsigned looks;
    uint64_t began_ns;
};

/* All zero at first. */
struct rivals {
    struct rival each[FAULT_TYPE_COUNT][MAX_SLOTS]; /* by column */
    uint64_t lasting_ns;                            /* for which healthy drives may slow down */
    uint64_t unsettled_until_round; /* a loss could be neither confirmed nor dismissed */
    unsigned left_open;             /* further tests since then */
};

static inline bool rivals_are_unsettled(const struct rivals *rivals, const struct runner *runner)
{
    return runner->round < rivals->unsettled_until_round;
}

void rivals_take_clues(struct rivals *rivals, const struct runner *runner,
                       const struct clues *clues);

/* Takes a few samples of each fault that is held, for a clue that it has ended. */
void rivals_screen_recoveries(struct rivals *rivals, struct runner *runner);

void rivals_suspect(struct rivals *rivals, const struct runner *runner,
                    const struct change *change);

/* Drops the clues and tests of these columns. */
void rivals_forget(struct rivals *rivals, uint64_t columns);

enum suspicions {
    SUSPICIONS_ANY,
    SUSPICIONS_URGENT, /* of faults that need not last */
    SUSPICIONS_NEW_FAULT,
    SUSPICIONS_AT_FIRST_LOOK,
};

bool rivals_has(const struct rivals *rivals, enum suspicions which);

/* Goes on with the tests that are due. True, with the change, as soon as one has decided for its
 * rival. */
bool rivals_decide(struct rivals *rivals, struct runner *runner, struct change *change);
