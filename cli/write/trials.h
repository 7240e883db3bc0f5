/* The write experiments of the Shear paper (2.4.3, 2.4.4 and 3), as timed trials. */
#pragma once

#include "cli/write/rewriter.h"
#include "cli/write/waits.h"
#include "probes/io/prober.h"
#include "probes/layout/estimate.h"

/* The blocks of a batch, and how long the array took for them. */
struct timed_batch {
    size_t count;
    uint64_t *offsets;
    double seconds;
};

enum trial_kind {
    TRIAL_SPREAD, /* over all chunks of the pattern: for the read/write ratio */
    TRIAL_PAIR,   /* over chunks a and b: for the write layout */
    /* Likewise, but at a period that also fixes the parity, so that the two meet fully or not at
     * all. A trial of a alone comes before each. */
    TRIAL_CONTRAST,
};

/* Reads and writes of one kind, on different blocks. */
struct write_trial {
    enum trial_kind kind;
    uint64_t period; /* in chunks; 0 for the pattern */
    unsigned a, b;   /* chunks, counted from the start of the device, within the period */
    struct timed_batch reads, writes;
};

struct write_trials {
    size_t count;
    struct write_trial *items;
    /* n requests queued on one drive take a time that grows as n to this power. */
    double queue_exponent;
    unsigned layout_chunks; /* the pairs are among so many of the pattern's first chunks */
    uint64_t stripe_bytes;  /* the length that is written without a read; 0 if not seen */
    struct write_waits waits;
    uint64_t writes;     /* issued, for every purpose */
    size_t flood_writes; /* the batch that overran a write-back cache; 0 if there is none */
    bool absorbed;       /* the largest flood did not overrun it, so there are no trials */
};

/* Compares at most max_chunks chunks in pairs. Fails as prober_run() or the rewriter does, or with
 * -ERANGE if the device is too small. The trials need freeing in any case. */
int write_trials_run(struct prober *prober, struct rewriter *rewriter,
                     const struct estimate *estimate, const struct facts *facts,
                     unsigned max_chunks, struct write_trials *trials);
void write_trials_free(struct write_trials *trials);

/* Read bandwidth over write bandwidth; 0 without trials. */
double write_trials_ratio(const struct write_trials *trials);

/* Mean time for each write of a pair of chunks; 0 if it was not measured. */
double write_trials_pair_seconds(const struct write_trials *trials, unsigned a, unsigned b);
