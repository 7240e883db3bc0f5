/* Which members one small write waits for. Each member in turn is held up by reads far from the
 * write, which is then late if it needs that member before it is acknowledged. */
#pragma once

#include "probes/topology/facts.h"

#define MAX_WAIT_CHUNKS 6

/* All zero if nothing was tried. */
struct write_waits {
    unsigned chunk_count;
    struct chunk_waits {
        uint64_t offset_bytes;
        uint64_t waited;
        uint64_t unknown; /* could not be held up, as a hidden parity disk cannot, or left doubt */
    } chunks[MAX_WAIT_CHUNKS];
    /* The slots that were held up by way of the array, and an offset that each serves. */
    uint64_t hidden_slots;
    uint64_t slot_offsets[MAX_SLOTS];
    bool no_hold; /* reads do not queue for a head, so no chunk was tried */
};

struct write_bench;

/* Fails as prober_run() or the rewriter does. */
int write_waits_measure(struct write_bench *bench, const struct estimate *estimate,
                        const struct facts *facts, struct write_waits *waits);

/* Numbers the slots as this estimate does, which is the measured one with fewer candidates. */
void write_waits_renumber(struct write_waits *waits, const struct estimate *estimate);

/* How many members a write waited for in most chunks; -1 if no chunk has an answer for each. */
int write_waits_members(const struct write_waits *waits);

/* Why it is -1, or else NULL. */
const char *write_waits_doubt(const struct write_waits *waits);
