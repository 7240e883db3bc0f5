#include "probes/sim/controller/issue.h"

/* An extent on its way. Each stripe is a job of its own, so that none waits for another's reads. */
struct flight {
    struct extent extent;
    unsigned jobs;
    uint64_t end_ns;
};

void issuer_init(struct issuer *issuer)
{
    issuer->flights = (struct pool){.item_bytes = sizeof(struct flight)};
}

void issuer_clear(struct issuer *issuer)
{
    pool_clear(&issuer->flights);
}

/* A command's overhead, and a link of 2 GB/s. */
uint64_t issuer_memory_ns(uint64_t bytes)
{
    return 40 * NS_PER_US + bytes / 2;
}

static void end_part(struct issuer *issuer, struct flight *flight, uint64_t later_ns)
{
    uint64_t end_ns = issuer->router->members->now_ns + later_ns;
    flight->end_ns = end_ns > flight->end_ns ? end_ns : flight->end_ns;
    if (--flight->jobs > 0)
        return;
    issuer->done(issuer->owner, &flight->extent, flight->end_ns);
    pool_give(&issuer->flights, flight);
}

static void job_done(void *owner, const struct sim_job *job)
{
    end_part(owner, job->subject, job->latency_ns);
}

/* Starts a job for the first bytes of the range, and returns how many that is. */
static uint64_t start_job(struct issuer *issuer, struct flight *flight, uint64_t offset_bytes,
                          uint64_t bytes)
{
    struct sim_members *members = issuer->router->members;
    struct sim_job *job = members_open(members, job_done, issuer);
    if (!job)
        return bytes;
    job->subject = flight;
    flight->jobs++;
    if (flight->extent.write && level_parities(issuer->router->geometry.level))
        bytes = stripe_write(&issuer->writer, job, offset_bytes, bytes);
    else
        router_add(issuer->router, job, offset_bytes, bytes, flight->extent.write);
    members_close(members, job);
    return bytes;
}

/* Fetches each run of blocks that the cache lacks. False if there is none. */
static bool read_misses(struct issuer *issuer, struct flight *flight)
{
    uint64_t block_bytes = issuer->writer.block_bytes;
    uint64_t first = flight->extent.offset_bytes / block_bytes;
    uint64_t end = (flight->extent.offset_bytes + flight->extent.bytes - 1) / block_bytes + 1;
    uint64_t missing = 0;
    for (uint64_t block = first; block <= end; block++) {
        if (block < end && !block_cache_has(issuer->writer.cache, block)) {
            missing++;
        } else if (missing) {
            start_job(issuer, flight, (block - missing) * block_bytes, missing * block_bytes);
            missing = 0;
        }
    }
    for (uint64_t block = first; block < end; block++)
        block_cache_touch(issuer->writer.cache, block);
    return flight->jobs > 1;
}

void issuer_remember(struct issuer *issuer, const struct extent *extent)
{
    uint64_t block_bytes = issuer->writer.block_bytes;
    uint64_t end = (extent->offset_bytes + extent->bytes) / block_bytes;
    for (uint64_t block = (extent->offset_bytes + block_bytes - 1) / block_bytes; block < end;
         block++)
        block_cache_touch(issuer->writer.cache, block);
}

void issuer_issue(struct issuer *issuer, const struct extent *extent)
{
    struct flight *flight = pool_take(&issuer->flights);
    if (!flight) {
        issuer->router->members->out_of_memory = true;
        return;
    }
    /* This function counts as a job, so that the flight outlives it. */
    *flight = (struct flight){.extent = *extent, .jobs = 1};
    bool hit = false;
    if (issuer->caches_data && !extent->write) {
        hit = !read_misses(issuer, flight);
    } else {
        for (uint64_t sent = 0; sent < extent->bytes;)
            sent += start_job(issuer, flight, extent->offset_bytes + sent, extent->bytes - sent);
        if (issuer->caches_data)
            issuer_remember(issuer, extent);
    }
    issuer->cache_hits += hit ? extent->waiters : 0;
    end_part(issuer, flight, hit ? issuer_memory_ns(extent->bytes) : 0);
}
