/* The member commands of a write to one stripe of a parity level. */
#pragma once

#include "probes/sim/controller/cache.h"
#include "probes/sim/members.h"

enum parity_method {
    PARITY_FEWEST_READS, /* md's rule: a tie goes to reconstruct-write */
    PARITY_READ_MODIFY_WRITE,
    PARITY_RECONSTRUCT_WRITE,
};

/* How the written stripes got their parity, in bytes of P. */
struct parity_tally {
    uint64_t full_stripe_bytes;
    uint64_t read_modify_write_bytes;
    uint64_t reconstruct_write_bytes;
};

struct stripe_writer {
    struct sim_members *members;
    const struct geometry *geometry;
    /* Saves reads. The key of a data block is its number in the array. */
    struct block_cache *cache;
    uint64_t block_bytes; /* parity is worked out in whole blocks; it divides the chunk */
    enum parity_method method;
    bool cache_is_ahead; /* write-back: it holds the new data, so the old must be read */
    struct parity_tally tally;
};

/* Adds to the job the part of the write that lies in its first stripe, and returns its size. */
uint64_t stripe_write(struct stripe_writer *writer, struct sim_job *job, uint64_t offset_bytes,
                      uint64_t bytes);
