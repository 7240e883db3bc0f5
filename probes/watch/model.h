/* What a watch believes of its array: the geometry, the baseline and one set of faults. */
#pragma once

#include "probes/infer/evidence.h"
#include "probes/infer/faults.h"
#include "probes/measure/columns.h"
#include "probes/watch/baseline.h"
#include "probes/watch/state.h"

/* In the order in which suspicions are tested. */
enum fault_type {
    FAULT_LOST,         /* a member whose reads others serve */
    FAULT_LOST_OFF_MAP, /* the same, where the map does not say which */
    FAULT_LOST_LEG,
    FAULT_REBUILDING_LEG,
    FAULT_SHARED_LEGS,
    FAULT_WRONG_GEOMETRY,
    FAULT_SHARED,
    FAULT_RETRYING,
    FAULT_SLOW_LEG,
    FAULT_SLOW,
    FAULT_FAST,
    FAULT_OVERWORKED, /* slow, going by its I/O counters alone */
    FAULT_WRITE_THROUGH,
    FAULT_TYPE_COUNT,
};

/* A change to the set of faults: one fault added, or one removed. */
struct change {
    enum fault_type type;
    bool ends;
    bool at_first_look; /* a member that differs was never like its peers */
    unsigned column;
    uint64_t others;   /* the columns that take part: witnesses, sharers or peers */
    uint64_t slots;    /* at fault; 0 for all of the column's */
    struct sum figure; /* what the test measures: the logarithm of a ratio, or a share */
    struct sum losses; /* the squares of the samples that went against it, for its stake */
};

struct array_model {
    struct facts facts;
    uint64_t absent; /* slots without a working member, says the kernel */
    struct columns columns;
    uint64_t own_slots[MAX_SLOTS]; /* of each column, those that no earlier one has */
    uint64_t unmeasurable;         /* columns */
    struct faults faults;
    struct read_errors errors;

    struct baseline working, saved;
    uint64_t serial; /* of saved; 0 while there is none */
    bool unsaved, accepting;

    /* What has been outdated since the watch last caught up with the model. */
    uint64_t unlearned_columns;
    bool wants_first_look;
};

static inline const struct aim *model_aim(const struct array_model *model, unsigned column)
{
    return &model->columns.aims[column];
}

static inline bool model_is_direct(const struct array_model *model, unsigned column)
{
    return model_aim(model, column)->target != TARGET_ARRAY;
}

/* Whether members are read themselves, so that only the kernel can know one to be lost. */
bool model_sees_members(const struct array_model *model);

/* Sets of columns: those that answer with all of their members; the disjoint ones of them that can
 * be blocked; those whose speed is their own; and those that are believed to share a drive. */
uint64_t model_sound(const struct array_model *model);
uint64_t model_blockable(const struct array_model *model);
uint64_t model_comparable(const struct array_model *model);
uint64_t model_sharing(const struct array_model *model);

/* The baseline of a column's typical read; 0 if it has none. */
double model_baseline_seconds(const struct array_model *model, unsigned column);

/* The columns that this one's speed is compared with. */
uint64_t model_peers(const struct array_model *model, unsigned column);

/* Lays out the columns for the working geometry. False if they are not those that they were. */
bool model_lay_out(struct array_model *model);

/* Forgets the baselines of these slots, and so the faults of their speed. */
void model_unlearn(struct array_model *model, uint64_t slots);

/* The one writer of what timing has found. */
void model_apply(struct array_model *model, const struct change *change);
