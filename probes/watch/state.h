/* The inside of a watch, shared by the files of this folder. */
#pragma once

#include "probes/infer/diagnosis.h"
#include "probes/watch/collisions.h"
#include "probes/watch/latencies.h"
#include "probes/watch/mirrors.h"
#include "probes/watch/speeds.h"
#include "probes/watch/watch.h"

/* Whether and when the geometry of a hidden array is searched. */
struct inquiry {
    bool wanted;
    bool done;        /* at least once since start */
    uint64_t wait;    /* rounds until the next search may run */
    unsigned repeats; /* searches in a row that changed nothing; each doubles the wait */
    bool doubted;     /* timing no longer fits the geometry, and no search has confirmed it */
    bool changed;     /* the geometry in use is not the saved one */
    bool resized;     /* the device has another size than when the geometry was found */
    bool rechecked;   /* a search has been asked for, before a new shared disk is believed */
    struct estimate challenger;    /* what one search found in place of the working geometry */
    char reason[REPORT_TEXT_SIZE]; /* why the latest search failed */
};

struct learning {
    unsigned surveys; /* passes over all pairs so far */
    bool surveyed;    /* and their suspicions are settled */
    unsigned sweeps;  /* towards the members now without a baseline */
    bool disturbed;   /* any of those */
    uint64_t skipped; /* slots that gave no time to learn from */
    uint64_t retried; /* slots learned anew because the first result did not hold up */
    bool accepting;
    bool unsaved; /* the working baseline has news for the saved one */
    bool done;    /* once; a replaced member does not undo it */
};

struct read_errors {
    uint64_t slots; /* members whose direct reads fail */
    bool array;
    struct device_read latest;
    unsigned clean_rounds;
};

struct watch {
    struct rig rig;
    bool once; /* a single look, with no baseline to keep */
    bool has_facts;
    struct facts facts;
    uint64_t absent; /* slots that the kernel has no working member in */

    struct baseline working;
    struct baseline saved;
    uint64_t serial; /* of the saved baseline; 0 while there is none */

    struct inquiry inquiry;
    struct learning learning;
    struct latencies latencies;
    struct collisions collisions;
    struct mirrors mirrors;
    struct speeds speeds;
    struct read_errors errors;

    /* As of the latest round that left no collision in question. */
    struct diagnosis diagnosis;
    uint64_t lost_legs; /* slots among which a mirror has lost one */
    bool incoherent;    /* reads of one column do not wait for each other */

    struct findings *carried; /* open before the restart, and not yet looked into */
    struct idleness idleness;
    enum rest rest;
    uint64_t requests_after_round;
    bool hurried;
    uint64_t rounds;
    unsigned busy_rounds; /* in a row */
};

/* geometry.c */
void watch_take_facts(struct watch *watch, const struct facts *facts);
void watch_adopt(struct watch *watch, const struct estimate *estimate);
int watch_search(struct watch *watch);
/* The working geometry, narrowed by what is declared. False if the two contradict each other. */
bool watch_geometry(const struct watch *watch, struct estimate *estimate);
/* Declared mirrors whose reads all go to one leg look like this geometry. */
bool watch_mirrors_unbalanced(const struct watch *watch);

/* learning.c */
uint64_t watch_unlearned(const struct watch *watch);
void watch_unlearn(struct watch *watch, uint64_t slots);
int watch_learn(struct watch *watch);
bool watch_learned(const struct watch *watch);
void watch_keep_baseline(struct watch *watch);

/* roles.c: sets of slots, each within the one before */
uint64_t watch_reachable(const struct watch *watch);  /* can be read at all */
uint64_t watch_alive(const struct watch *watch);      /* are not known to be gone */
uint64_t watch_comparable(const struct watch *watch); /* take as long as their own drive does */
/* The columns for the layout probe, and the mirrors for the mirror probe. */
uint64_t watch_colliders(const struct watch *watch);
uint64_t watch_mirrors(const struct watch *watch);

/* round.c */
bool watch_confirming(const struct watch *watch);
/* -EBUSY if other traffic drowns the signal. */
int watch_probe(struct watch *watch, uint64_t interval_ns);

/* conclude.c */
void watch_conclude(struct watch *watch);

/* restore.c */
void watch_resume_findings(struct watch *watch);
