/* The parts of a watch, for its round and its view. */
#pragma once

#include "probes/watch/failures.h"
#include "probes/watch/geometry.h"
#include "probes/watch/learning.h"
#include "probes/watch/pace.h"

/* The look at every pair of columns, and at every mirror's legs. */
struct first_look {
    bool done;
    unsigned turn;
    uint64_t absent_asked; /* slots whose loss timing has been asked to bear out */
};

struct watch {
    struct array_model model;
    struct runner runner;
    struct rivals rivals;
    struct finder finder;
    struct first_look first_look;
    struct learning learning;
    struct failures failures;

    enum watch_state state;
    double progress;    /* of the first look and the learning together */
    struct faults told; /* the model's, but for while a first look may still overturn them */
    bool once;

    struct pace pace;
    struct idleness idleness;
    enum rest rest;
    bool hurried;
};
