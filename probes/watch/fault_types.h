/* The table of fault types: where each can be, and which experiments open and close it. */
#pragma once

#include "probes/watch/experiments.h"

#define MAX_STEPS 4

struct step {
    enum experiment experiment;
    enum {
        MUST_HOLD, /* its claim or, to close a fault, the opposite */
        MUST_FAIL,
        MUST_NOT_HOLD, /* a short test may also leave it open */
    } outcome;
};

struct fault_row {
    /* The columns on which it could open, and those on which it is held and could close. */
    uint64_t (*possible)(const struct array_model *model);
    uint64_t (*held)(const struct array_model *model);

    /* The first usable step is the proof, at the error rate of a finding or a recovery. The later
     * ones are its controls, and are left out where they are not usable. */
    struct step opens[MAX_STEPS], closes[MAX_STEPS];
    /* Before the proof, finds the columns that take part. False if there is no such case. */
    bool (*prepare)(struct runner *runner, struct change *change);
    /* After it, settles which slots are at fault. */
    void (*settle)(struct runner *runner, struct change *change);
    /* A set of the types that would pass the proof too. Each must be dismissed first. */
    unsigned alternatives;
    /* It must last for so many times as long as healthy drives slow down; 0 for not at all. */
    unsigned lasting;
};

extern const struct fault_row fault_types[FAULT_TYPE_COUNT];
