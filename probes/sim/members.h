/* The members of a simulated array: their queues and drives, and the clock that they advance. */
#pragma once

#include "probes/io/device.h"
#include "probes/layout/map.h"
#include "probes/sim/drive.h"
#include "probes/sim/pool.h"
#include "probes/util/rng.h"

#define SIM_NEVER UINT64_MAX

struct sim_command;

/* Member commands that end together. Its writes wait for its reads. */
struct sim_job {
    void (*done)(void *owner, const struct sim_job *job); /* may start jobs */
    void *owner;
    void *subject;  /* the owner's to use */
    uint64_t bytes; /* likewise */

    bool foreign; /* of the other traffic, and no probe */
    bool blank;   /* a drive knew a part of it to be empty */
    int error;
    uint64_t latency_ns; /* of flash; the job really ends this long after done() is called */

    unsigned pending;
    struct sim_command *writes, **writes_end;
};

struct sim_spindle {
    struct sim_drive drive;
    struct sim_command *serving;
    struct sim_command *held; /* served, but not yet reported */
    struct sim_command *queue, **queue_end;
    unsigned passes; /* over the head of the queue */
    uint64_t hung_until_ns;
    uint64_t idle_since_ns;
    uint64_t busy_ns;
    double retry_share;
    uint64_t scan_step_ns;
    unsigned wake_ups;
};

struct sim_member {
    unsigned spindle;
    uint64_t start_bytes; /* on the spindle */
    uint64_t size_bytes;
    uint64_t head_bytes; /* where its last command ended */
    uint64_t next_bytes; /* where the read that it was last given ends */
    unsigned pending;
    struct device_traffic counters; /* but for in_flight */
    struct device_traffic sample;   /* the other traffic's part of them, since its sample began */
};

struct sim_members {
    uint64_t now_ns;
    unsigned count;
    uint64_t failing;
    uint64_t spin_down_ns, spin_up_ns;
    double empty_share;
    struct rng rng;
    bool hold_completions;
    bool out_of_memory; /* some command or job was dropped */

    /* Unless NULL, told of each command as it joins its queue. */
    void (*observe)(void *observer, unsigned slot, const struct sim_access *access);
    void *observer;

    uint64_t active;            /* spindles with an event ahead */
    uint64_t due_ns[MAX_SLOTS]; /* and its time */
    struct sim_member member[MAX_SLOTS];
    struct sim_spindle spindle[MAX_SLOTS];
    struct pool jobs, commands;
};

/* The structure must not move afterwards. */
void members_init(struct sim_members *members);
void members_add(struct sim_members *members, const struct sim_drive_model *model,
                 uint64_t size_bytes, uint64_t phase);
void members_clear(struct sim_members *members);

/* Open a job, add its commands, then close it, which ends it if it has none. NULL without memory.
 */
struct sim_job *members_open(struct sim_members *members,
                             void (*done)(void *owner, const struct sim_job *job), void *owner);
void members_read(struct sim_members *members, struct sim_job *job, struct place place,
                  uint32_t bytes);
void members_write(struct sim_members *members, struct sim_job *job, struct place place,
                   uint32_t bytes);
void members_close(struct sim_members *members, struct sim_job *job);

/* Advances to the next event and handles it; false, with the clock unchanged, if there is none
 * up to limit_ns. */
bool members_step(struct sim_members *members, uint64_t limit_ns);

/* Moves the clock on while everything in flight stands still. */
void members_skip(struct sim_members *members, uint64_t duration_ns);

void members_hang(struct sim_members *members, unsigned slot, uint64_t duration_ns);

static inline struct sim_drive *members_drive(struct sim_members *members, unsigned slot)
{
    return &members->spindle[members->member[slot].spindle].drive;
}
