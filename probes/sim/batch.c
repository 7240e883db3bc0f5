#include "probes/sim/batch.h"

#include <errno.h>

/* What the controller takes to answer from memory. */
#define CACHE_NS (40 * NS_PER_US)
#define STALL_NS (3 * NS_PER_MS)

static void end_request(struct sim *sim, struct device_read *request, int error, uint64_t extra_ns)
{
    /* Up to half the mean either way. Flash and memory vary too, if less. */
    if (extra_ns || sim->config.overhead_ns) {
        double jitter = rng_unit(&sim->rng) - 0.5;
        extra_ns = (uint64_t)((double)extra_ns * (1 + jitter / 4) +
                              (double)sim->config.overhead_ns * (1 + jitter));
    }
    uint64_t end_ns = MAX(sim->members.now_ns + extra_ns, sim->host_back_ns);
    request->error = error;
    request->end_ns = end_ns - sim->begin_ns;
    sim->end_ns = end_ns > sim->end_ns ? end_ns : sim->end_ns;
    sim->completed += request->target == TARGET_ARRAY;
    sim->completed_bytes += request->target == TARGET_ARRAY ? request->bytes : 0;
    sim->outstanding--;
}

static void request_done(void *owner, const struct sim_job *job)
{
    ((struct device_read *)job->subject)->blank = job->blank;
    end_request(owner, job->subject, job->error, job->latency_ns);
}

static void destage_done(void *owner, const struct sim_job *job)
{
    struct sim *sim = owner;
    sim->dirty_bytes -= job->bytes;
}

static bool is_valid(const struct sim *sim, const struct device_read *request)
{
    uint64_t size_bytes = request->target == TARGET_ARRAY
                              ? sim->device.size_bytes
                              : sim->members.member[request->target].size_bytes;
    return request->bytes > 0 && request->offset_bytes < size_bytes &&
           request->bytes <= size_bytes - request->offset_bytes &&
           !((request->offset_bytes | request->bytes) & (sim->device.sector_bytes - 1));
}

static bool needs_no_drive(struct sim *sim, const struct device_read *read)
{
    if (read->offset_bytes >= sim->written_bytes)
        return true;
    if (sim->config.cache_hit_share > 0 && rng_unit(&sim->rng) < sim->config.cache_hit_share)
        return true;
    if (!sim->config.caches_reads && !sim->config.prefetch_bytes)
        return false;
    for (size_t i = 0; i < CACHED_READS; i++) {
        if (read->offset_bytes >= sim->cached[i].start_bytes &&
            read->offset_bytes + read->bytes <= sim->cached[i].end_bytes)
            return true;
    }
    return false;
}

static void cache_and_prefetch(struct sim *sim, const struct device_read *read)
{
    uint64_t end_bytes = read->offset_bytes + read->bytes;
    uint64_t left_bytes = sim->device.size_bytes - end_bytes;
    uint64_t ahead_bytes =
        sim->config.prefetch_bytes < left_bytes ? sim->config.prefetch_bytes : left_bytes;
    sim->cached[sim->next_cached++ % CACHED_READS] = (struct sim_segment){
        sim->config.caches_reads ? read->offset_bytes : end_bytes, end_bytes + ahead_bytes};
    struct sim_job *job = ahead_bytes ? members_open(&sim->members, NULL, NULL) : NULL;
    if (job) {
        router_add(&sim->router, job, end_bytes, ahead_bytes, false);
        members_close(&sim->members, job);
    }
}

static void send_to_drives(struct sim *sim, struct device_read *request, bool write)
{
    struct sim_job *job = members_open(&sim->members, request_done, sim);
    if (!job) {
        end_request(sim, request, -ENOMEM, 0);
        return;
    }
    job->subject = request;
    struct place place = {(unsigned)request->target, request->offset_bytes};
    if (request->target == TARGET_ARRAY)
        router_add(&sim->router, job, request->offset_bytes, request->bytes, write);
    else if (sim->router.dead & SLOT_BIT(place.slot))
        job->error = -EIO;
    else if (write)
        members_write(&sim->members, job, place, request->bytes);
    else
        members_read(&sim->members, job, place, request->bytes);
    members_close(&sim->members, job);
}

/* Waits for room in the cache, acknowledges the write, and lets the drives catch up. */
static void write_back(struct sim *sim, struct device_read *write)
{
    while (sim->dirty_bytes + write->bytes > sim->config.write_cache_bytes &&
           traffic_step(&sim->traffic, SIM_NEVER)) {
    }
    struct sim_job *job = members_open(&sim->members, destage_done, sim);
    int error = -ENOMEM;
    if (job) {
        job->bytes = write->bytes;
        sim->dirty_bytes += write->bytes;
        router_add(&sim->router, job, write->offset_bytes, write->bytes, true);
        error = job->error;
        members_close(&sim->members, job);
    }
    end_request(sim, write, error, CACHE_NS);
}

static void submit(struct sim *sim, struct device_read *request, bool write)
{
    bool to_array = request->target == TARGET_ARRAY;
    sim->outstanding++;
    request->blank = to_array && request->offset_bytes >= sim->written_bytes;
    if (!is_valid(sim, request)) {
        end_request(sim, request, -EINVAL, 0);
    } else if (to_array && write && request->bytes <= sim->config.write_cache_bytes) {
        write_back(sim, request);
    } else if (!to_array || write) {
        send_to_drives(sim, request, write);
    } else if (needs_no_drive(sim, request)) {
        end_request(sim, request, 0, CACHE_NS);
    } else {
        send_to_drives(sim, request, false);
        if (sim->config.caches_reads || sim->config.prefetch_bytes)
            cache_and_prefetch(sim, request);
    }
}

static void wait_for_all(struct sim *sim)
{
    while (sim->outstanding && traffic_step(&sim->traffic, SIM_NEVER)) {
    }
    traffic_run_until(&sim->traffic, sim->end_ns);
}

/* The time that the host loses, and that the controller spends, before a request reaches a drive.
 * Ends meanwhile are seen only once the host is back. Returns the first. */
static uint64_t pass_host(struct sim *sim)
{
    uint64_t stall_ns = 0;
    if (sim->config.stall_share > 0 && rng_unit(&sim->rng) < sim->config.stall_share)
        stall_ns = rng_below(&sim->rng, 2 * STALL_NS);
    sim->host_back_ns = sim->members.now_ns + stall_ns;
    if (stall_ns || sim->config.command_ns)
        traffic_run_until(&sim->traffic, sim->host_back_ns + sim->config.command_ns);
    return stall_ns;
}

int batch_run(struct sim *sim, struct device_read *requests, size_t count, size_t first_write)
{
    unsigned visible = sim->config.members_visible ? sim->members.count : 0;
    for (size_t i = 0; i < count; i++) {
        if (requests[i].target != TARGET_ARRAY && (unsigned)requests[i].target >= visible)
            return -EINVAL;
    }

    uint64_t start_ns = 0, turn_ns = 0;
    sim->begin_ns = sim->end_ns = sim->members.now_ns;
    for (size_t i = 0; i < count; i++) {
        if (requests[i].follows) {
            wait_for_all(sim);
            turn_ns = start_ns = sim->members.now_ns - sim->begin_ns;
        }
        if (turn_ns + requests[i].delay_ns > start_ns) {
            start_ns = turn_ns + requests[i].delay_ns;
            traffic_run_until(&sim->traffic, sim->begin_ns + start_ns);
        }
        requests[i].start_ns = start_ns;
        start_ns += pass_host(sim);
        submit(sim, &requests[i], i >= first_write);
    }
    wait_for_all(sim);
    return sim->members.out_of_memory ? -ENOMEM : 0;
}
