/* What the parts of a watch share: all that it holds of its array, and who takes part in what. */
#pragma once

#include "probes/infer/faults.h"
#include "probes/infer/speed.h"
#include "probes/measure/calibrate.h"
#include "probes/measure/columns.h"
#include "probes/watch/baseline.h"
#include "probes/watch/pace.h"
#include "probes/watch/state.h"

/* For so many rounds the latest word on an array still stands. */
#define ROUNDS_TO_STALE 3

/* A suspicion from a screen, about one or two columns. */
struct question {
    enum {
        QUESTION_NONE,
        QUESTION_GEOMETRY,  /* reads of one column did not meet */
        QUESTION_PAIR,      /* one waited for the other; a is the likelier to be lost */
        QUESTION_LOSS,      /* of a, or of one of its legs */
        QUESTION_ONE_DRIVE, /* under the legs of a */
        QUESTION_REBUILD,   /* of a leg of a */
        QUESTION_RETURN,    /* of what a had lost */
        QUESTION_SEPARATED, /* a from b, or a's legs if b is a, having shared a drive */
    } kind;
    unsigned a, b;
};

enum claim {
    CLAIM_SLOWER,
    CLAIM_FASTER,
    CLAIM_RETRIES,
};

/* Of a claim about a member's speed or, if that is a fault already, of its end. */
struct speed_test {
    enum claim claim;
    bool at_first_look;
    bool shows_in_seeks; /* of a first look: every other look may take those quicker reads */
    struct evidence evidence;
    unsigned looks;
    uint64_t began_ns, due_ns;
    struct retries seen;
    double ratios, weight; /* what it has measured, added up */
};

struct sum {
    double total, count;
};

struct member_track {
    double latency_seconds;
    struct sum learned[SERVICE_BURST + 1]; /* by shape */
    bool stood_out;                        /* without seeks, and no test has cleared it */
    struct evidence speed_screen, retry_screen;
    uint64_t spared_until_round;
    struct speed_test test;

    struct meter meter;
    struct workload workload;
    double requests_per_second;        /* of others, over the latest seconds at least */
    uint64_t counters_differ_since_ns; /* from what is believed of it; 0 if they do not */
};

struct column_track {
    uint64_t own_slots; /* those that no earlier column has; its times are booked to them */
    uint64_t servers;   /* the columns that were seen to wait for it once it was lost */
    float lean[MAX_LEGS];
    unsigned unproven_rounds; /* in which a hidden mirror has not shown all of its legs */
    double looks_since_proof, looks_per_proof; /* of a head for each leg */
    uint64_t spared_until_round;
};

/* NOLINTNEXTLINE(clang-analyzer-optin.performance.Padding): grouped by what uses them */
struct watch {
    struct sampler sampler;
    enum watch_state state;
    bool once;
    uint64_t rounds;
    double slow_ratio;
    uint64_t lasting_ns; /* that a slow member must stay so */

    bool has_facts;
    struct facts facts;
    uint64_t absent; /* slots without a working member, says the kernel */
    struct baseline working, saved;
    uint64_t serial; /* of saved; 0 while there is none */
    struct columns columns;
    struct column_track column_tracks[MAX_SLOTS];
    struct member_track members[MAX_SLOTS];
    struct profile profile;

    /* The search and the calibration. */
    bool search_wanted;
    bool doubted;
    bool unlisted;              /* the next search is to pass over the known layouts */
    bool freshly_found;         /* no routine round has relied on the geometry yet */
    struct geometry challenger; /* found once, in place of the baseline's */
    bool calibrated;
    enum obstacle obstacle; /* of the latest of either */
    unsigned setbacks;      /* in a row */
    uint64_t retry_round;

    /* Collisions. */
    bool checked;
    unsigned blocker_turn; /* counts through the first look, and then on */
    double extra_blockers;
    struct question question;
    uint64_t absent_asked;
    uint64_t geometry_spared_until_round; /* after it has failed its check */
    bool
        incoherent; /* until then: reads of one member do not meet, as if it were itself an array */
    uint64_t unsettled_until_round;
    unsigned drowned_rounds;

    /* Speeds. All are sets of slots. */
    uint64_t tested, unmeasurable, relearned, compared_once;
    unsigned learning_rounds;
    bool learned, unsaved, accepting;

    struct faults faults;
    struct faults told; /* the same, but for while a first look may still overturn them */
    struct read_errors errors;
    unsigned clean_rounds;

    /* Other traffic. */
    struct meter meter;
    uint64_t looked_ns, busy_until_ns; /* quiet holds from one look at the counters to the next */
    bool was_quiet;
    bool streaming; /* others' requests are large */
    unsigned saturated_rounds;
    struct idleness idleness;
    enum rest rest;
    bool hurried;
};

static inline const struct aim *belief_aim(const struct watch *watch, unsigned column)
{
    return &watch->columns.aims[column];
}

static inline bool belief_is_direct(const struct watch *watch, unsigned column)
{
    return belief_aim(watch, column)->target != TARGET_ARRAY;
}

/* Whether members are read themselves, so that only the kernel can know one to be lost. */
bool belief_sees_members(const struct watch *watch);

/* Whether the counters show that others leave the drives alone. */
bool belief_is_quiet(const struct watch *watch);
void belief_note_traffic(struct watch *watch);

/* Whether they stream, going by some of their requests. */
void belief_note_requests(struct watch *watch, uint64_t count, uint64_t bytes);

/* Whether a victim behind blockers can be told from a lone read just now. */
bool belief_can_collide(const struct watch *watch);

/* Sets of columns: those that answer with all of their members; the disjoint ones of them that can
 * be blocked; and those whose speed is their own. */
uint64_t belief_sound(const struct watch *watch);
uint64_t belief_colliders(const struct watch *watch);
uint64_t belief_comparable(const struct watch *watch);

/* The slots that the times of these columns are booked to, and the reverse. */
uint64_t belief_own_slots(const struct watch *watch, uint64_t columns);
unsigned belief_column_of(const struct watch *watch, unsigned slot);

/* Forgets the baselines and the speeds of these slots. */
void belief_unlearn(struct watch *watch, uint64_t slots);

/* Stops relying on a hidden array's geometry until a search or a check has borne it out. */
void belief_doubt(struct watch *watch);

/* Whatever failed is tried again ever more rarely. */
void belief_set_back(struct watch *watch, enum obstacle obstacle);
