/* What every experiment of one search shares: the part of the device in use, the budget of reads,
 * and the offsets that are no longer fresh. */
#pragma once

#include "probes/io/prober.h"

#define LAB_MAX_BATCH 16 /* fits under the default rate cap */
#define LAB_USED_WORDS 2048

/* How a batch's two groups of reads are placed. */
enum placing {
    /* At opposite ends of the span, where a drive gains nothing from reordering them. */
    PLACING_ENDS,
    /* Mingled. It tells less for each read, but copes with a very slow member. */
    PLACING_MIXED,
    /* A short way apart. A busy mirror sends each read to the nearer head, so opposite ends would
     * get a leg each. */
    PLACING_NEAR,
    /* The first group takes the legs of a mirror, and only the last read is timed. */
    PLACING_RACE,
};

struct style {
    enum placing placing;
    unsigned first_reads, second_reads;
};

#define STYLE_SMALL                                                                                \
    {                                                                                              \
        PLACING_ENDS, 4, 4                                                                         \
    }
#define STYLE_LARGE                                                                                \
    {                                                                                              \
        PLACING_ENDS, 8, 8                                                                         \
    }
#define STYLE_MIXED                                                                                \
    {                                                                                              \
        PLACING_MIXED, 8, 8                                                                        \
    }
#define STYLE_NEAR                                                                                 \
    {                                                                                              \
        PLACING_NEAR, 8, 8                                                                         \
    }
#define STYLE_RACE(legs)                                                                           \
    {                                                                                              \
        PLACING_RACE, (legs), 1                                                                    \
    }

/* For a place that is on one quiet disk. */
#define STYLE_DUEL STYLE_RACE(2)

struct lab {
    struct prober *prober;
    uint64_t start_bytes;
    uint64_t span_bytes;

    struct style style;
    double noise;         /* expected deviation of the logarithm of a batch's time */
    double read_seconds;  /* median time of a lone read */
    double mean_seconds;  /* and their mean */
    double quick_seconds; /* and their first decile */
    bool loaded;          /* the counters show other traffic */
    bool uneven; /* that, or some lone reads are slow, as with unseen traffic or a slow member */

    uint64_t reads;
    uint64_t budget;
    int error; /* the first; no batch runs after it */
    uint64_t used[LAB_USED_WORDS];
};

/* The offsets that leave the remainder phase_bytes when divided by stride_bytes. */
struct comb {
    uint64_t stride_bytes;
    uint64_t phase_bytes;
};

/* A stretch of the span, which has so many parts. */
#define REGION_PARTS 64
struct region {
    unsigned first, count;
};

#define REGION_ALL ((struct region){0, REGION_PARTS})
#define REGION_FIRST_QUARTER ((struct region){0, REGION_PARTS / 4})
#define REGION_LAST_QUARTER ((struct region){REGION_PARTS * 3 / 4, REGION_PARTS / 4})

/* False after an error and once the budget is spent. Every loop over experiments tests it. */
bool lab_live(const struct lab *lab);

/* Runs a batch. False, with meaningless times, if the lab is not live. */
bool lab_run(struct lab *lab, struct device_read *reads, size_t count);

/* Uniform below the bound, in whole sectors. */
uint64_t lab_random_bytes(struct lab *lab, uint64_t bound_bytes);

/* A comb of this stride with a random phase. A stride of 0 gives the comb of all sectors. */
struct comb lab_random_comb(struct lab *lab, uint64_t stride_bytes);

/* The longest stride that a batch fits in the span, and the longest that leaves a wide choice of
 * offsets. With few, their fixed angles on the platter make a stride quick or slow by chance. */
uint64_t lab_max_stride_bytes(const struct lab *lab);
uint64_t lab_roomy_stride_bytes(const struct lab *lab);

/* Sets reads[index] to a random offset of the comb, apart from those of the reads before it and,
 * while the span has room, from all earlier ones. */
void lab_pick(struct lab *lab, struct comb comb, struct region region, struct device_read *reads,
              size_t index);

/* A delay after which so many reads have reached their drives, and hardly any has ended. */
uint64_t lab_head_start_ns(const struct lab *lab, size_t reads);

/* Whether a read was too quick to have moved a head. */
bool lab_read_was_cached(const struct device_read *read);

bool lab_style_is_small(const struct lab *lab);
