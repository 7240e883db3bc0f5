/* The issue stage: turns requests into jobs for the members, less what the cache holds. */
#pragma once

#include "probes/sim/controller/queue.h"
#include "probes/sim/controller/stripe.h"
#include "probes/sim/route.h"

struct issuer {
    struct sim_router *router;
    struct stripe_writer writer;
    bool caches_data;
    uint64_t cache_hits;
    struct pool flights;

    /* Called when an extent has ended, with the time at which its host sees that. */
    void (*done)(void *owner, const struct extent *extent, uint64_t end_ns);
    void *owner;
};

/* Sets the members' out_of_memory if it fails. */
void issuer_issue(struct issuer *issuer, const struct extent *extent);

/* Notes that the cache holds the blocks that lie wholly within the extent. */
void issuer_remember(struct issuer *issuer, const struct extent *extent);

/* What the controller takes to answer from memory. */
uint64_t issuer_memory_ns(uint64_t bytes);

void issuer_init(struct issuer *issuer);
void issuer_clear(struct issuer *issuer);
