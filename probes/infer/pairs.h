/* Which columns collide: a sequential test for each pair. A column is expected to collide with
 * itself and with no other. */
#pragma once

#include "probes/layout/geometry.h"

struct pairs {
    uint64_t colliding[MAX_SLOTS]; /* the belief; symmetric */
    uint64_t tested[MAX_SLOTS];    /* pairs whose belief is in question; symmetric */
    bool undecided;                /* a test ran out of samples */
    struct {
        float score; /* log odds that the pair collides */
        uint8_t samples;
        bool thorough;
    } test[MAX_SLOTS * (MAX_SLOTS + 1) / 2];
};

void pairs_init(struct pairs *pairs);

/* Sets the belief and ends any test. */
void pairs_set(struct pairs *pairs, unsigned a, unsigned b, bool colliding);

/* Starts a test unless one runs. A thorough one is slower to conclude that nothing has changed. */
void pairs_question(struct pairs *pairs, unsigned a, unsigned b, bool thorough);

/* Adds a sample: the victim's time behind blockers and without, both in units of the time above
 * which it counts as having waited. Returns the score. */
double pairs_weigh(struct pairs *pairs, unsigned a, unsigned b, double blocked, double control);

bool pairs_settled(const struct pairs *pairs);
