/* Decides which layout probes to run. Single batches screen for surprises, and a pair of columns
 * that surprised is then tested on fresh reads, against a control. */
#pragma once

#include "probes/infer/pairs.h"
#include "probes/watch/profile.h"
#include "probes/watch/rig.h"

struct collisions {
    struct pairs pairs;
    struct profile profile;
    unsigned turn;    /* moves the routine screen through all pairs */
    uint64_t widened; /* columns whose every pair has been questioned in this episode */
    double latest_surprise;
    double surprise; /* running share of surprises in undisturbed screens */
};

void collisions_init(struct collisions *collisions, const struct columns *columns);

/* Screens every pair of the given columns once. Even and odd passes swap blocker and victim. */
int collisions_survey(struct collisions *collisions, struct rig *rig, uint64_t among,
                      unsigned pass);

/* Screens each column against itself, its neighbour and one more, which changes with each call. */
int collisions_screen(struct collisions *collisions, struct rig *rig, uint64_t among);

/* Takes a few samples of every pair in question. */
int collisions_follow_up(struct collisions *collisions, struct rig *rig, uint64_t among);

/* Has every pair of these columns tested that is not believed to collide. */
void collisions_question(struct collisions *collisions, uint64_t column_set, uint64_t among);

/* Returns these columns to the belief that they are healthy. */
void collisions_forget(struct collisions *collisions, uint64_t column_set);
