/* A RAID controller in the stages of Weng's thesis: cache, queue, issue, drives and results. A host
 * feeds it requests as fast as they end, with a fixed number in flight. */
#pragma once

#include "probes/sim/controller/stripe.h"
#include "probes/sim/sim.h"

#define CONTROLLER_MAX_DEPTH 1024
#define CONTROLLER_MAX_CHUNK_BYTES GIB
#define CONTROLLER_MAX_CACHE_BYTES (16 * GIB)

enum controller_mode {
    MODE_DIRECT,        /* the cache only saves reads for parity, as md's stripe cache does */
    MODE_WRITE_THROUGH, /* it also answers reads */
    MODE_WRITE_BACK,    /* it also acknowledges writes, and sends them on in sorted batches */
};

struct member_command {
    uint64_t time_ns;
    unsigned slot;
    bool write;
    uint64_t offset_bytes;
    uint64_t bytes;
};

struct controller_config {
    struct geometry geometry; /* member_bytes 0 is the size of the drive; offset_bytes must be 0 */
    const struct sim_drive_model *drive;
    bool synchronised; /* the spindles turn together */
    unsigned depth;
    enum controller_mode mode;
    uint64_t cache_bytes;
    uint64_t block_bytes; /* of the cache and of parity updates; it divides the chunk */
    enum parity_method parity_method;
    bool sequential_queue; /* holds back a stream while the drives work, then sorts and joins it */

    /* Unless NULL, told of each member command. */
    void (*observe)(void *observer, const struct member_command *command);
    void *observer;
};

struct io_tally {
    uint64_t reads, read_bytes;
    uint64_t writes, write_bytes;
};

struct controller_results {
    struct io_tally host;
    struct io_tally member[MAX_SLOTS];
    uint64_t busy_ns[MAX_SLOTS];
    struct parity_tally parity;
    uint64_t cache_hits; /* host reads that needed no member */
    uint64_t elapsed_ns; /* until the last member command has ended */
    double mean_latency_seconds;
};

struct controller;

/* -EINVAL or -ENOMEM. */
int controller_new(const struct controller_config *config, struct controller **controller);
void controller_free(struct controller *controller);

static inline void controller_freep(struct controller **controller)
{
    controller_free(*controller);
}

uint64_t controller_size_bytes(const struct controller *controller);

/* Waits until the host may issue another request, and issues it. -ERANGE, with nothing done, for
 * one that is empty or reaches beyond the array; -ENOMEM. */
int controller_submit(struct controller *controller, uint64_t offset_bytes, uint64_t bytes,
                      bool write);

/* Ends every request and writes out the cache. -ENOMEM. */
int controller_finish(struct controller *controller, struct controller_results *results);

static inline double controller_bytes_per_second(const struct controller_results *results)
{
    double bytes = (double)results->host.read_bytes + (double)results->host.write_bytes;
    return results->elapsed_ns ? bytes / ns_to_seconds(results->elapsed_ns) : 0;
}
