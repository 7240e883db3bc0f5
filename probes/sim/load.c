#include "probes/sim/load.h"

#include <math.h>

#define REQUEST_BYTES (4 * KIB)
#define STREAM_REQUEST_BYTES MIB
#define STREAM_FILE_REQUESTS 200
#define CACHED_WRITE_NS (100 * NS_PER_US)
/* Enough for the queues to forget how they stood before a skip. */
#define WARM_UP_REQUESTS 4

static void pause_process(struct sim_traffic *traffic, uint64_t least_ns)
{
    uint64_t wake_ns = traffic->router->members->now_ns + least_ns;
    if (traffic->load.think_ns)
        wake_ns += (uint64_t)(-log(1 - rng_unit(&traffic->rng)) * (double)traffic->load.think_ns);
    unsigned at = traffic->pausing++;
    for (; at > 0 && traffic->wake_ns[at - 1] < wake_ns; at--)
        traffic->wake_ns[at] = traffic->wake_ns[at - 1];
    traffic->wake_ns[at] = wake_ns;
}

static void fill_up(struct sim_traffic *traffic, uint64_t least_ns)
{
    while (traffic->in_flight + traffic->pausing < traffic->load.depth)
        pause_process(traffic, least_ns);
}

static uint64_t request_bytes(const struct sim_traffic *traffic)
{
    return MIN(traffic->load.stream ? STREAM_REQUEST_BYTES : REQUEST_BYTES, traffic->span_bytes);
}

static void count_requests(struct sim_traffic *traffic, uint64_t requests, uint64_t writes,
                           uint64_t write_ns)
{
    if (traffic->load.unseen)
        return;
    traffic->counters.completed += requests;
    traffic->counters.writes += writes;
    traffic->counters.write_ns += write_ns;
    traffic->counters.bytes += requests * request_bytes(traffic);
}

static void acknowledge(struct sim_traffic *traffic, bool write, uint64_t took_ns)
{
    count_requests(traffic, 1, write, write ? took_ns : 0);
    traffic->sample_completed++;
    traffic->sample_writes += write;
    traffic->sample_write_ns += write ? took_ns : 0;
}

/* Its bytes hold the time at which it began, and its subject is set for a write. */
static void request_done(void *owner, const struct sim_job *job)
{
    struct sim_traffic *traffic = owner;
    traffic->in_flight--;
    acknowledge(traffic, job->subject,
                traffic->router->members->now_ns + job->latency_ns - job->bytes);
    /* A request for lost data fails at once, and must not stop the clock. */
    fill_up(traffic, job->error ? NS_PER_MS : job->latency_ns);
}

static void destage_done(void *owner, const struct sim_job *job)
{
    ((struct sim_traffic *)owner)->dirty_bytes -= job->bytes;
}

static void issue(struct sim_traffic *traffic)
{
    struct sim_members *members = traffic->router->members;
    struct sim_job *job = members_open(members, request_done, traffic);
    if (!job)
        return;
    const struct sim_load *load = &traffic->load;
    uint64_t bytes = request_bytes(traffic),
             span_bytes = load->hot_bytes ? load->hot_bytes : traffic->span_bytes;
    uint64_t offset_bytes = rng_below(&traffic->rng, span_bytes / bytes) * bytes;
    if (load->stream && traffic->stream_bytes + bytes <= span_bytes &&
        rng_below(&traffic->rng, STREAM_FILE_REQUESTS))
        offset_bytes = traffic->stream_bytes;
    traffic->stream_bytes = offset_bytes + bytes;
    bool write = rng_unit(&traffic->rng) < load->write_share;
    job->foreign = true;
    /* Once the cache is full, a write waits for the drives. */
    if (write && traffic->dirty_bytes + bytes <= traffic->cache_bytes) {
        job->done = destage_done;
        job->bytes = bytes;
        traffic->dirty_bytes += bytes;
        acknowledge(traffic, true, CACHED_WRITE_NS);
        fill_up(traffic, CACHED_WRITE_NS);
    } else {
        job->subject = write ? traffic : NULL;
        job->bytes = members->now_ns;
        traffic->in_flight++;
    }
    router_add(traffic->router, job, offset_bytes, bytes, write);
    members_close(members, job);
}

void traffic_begin_sample(struct sim_traffic *traffic)
{
    struct sim_members *members = traffic->router->members;
    traffic->sample_start_ns = members->now_ns;
    traffic->sample_completed = traffic->sample_writes = traffic->sample_write_ns = 0;
    for (unsigned slot = 0; slot < members->count; slot++)
        members->member[slot].sample = (struct device_traffic){0};
}

void traffic_set(struct sim_traffic *traffic, const struct sim_load *load)
{
    traffic->load = load ? *load : (struct sim_load){0};
    if (traffic->load.depth > LOAD_MAX_DEPTH)
        traffic->load.depth = LOAD_MAX_DEPTH;
    traffic_begin_sample(traffic);
    traffic->pausing = 0;
    fill_up(traffic, 0);
    traffic_run_until(traffic, traffic->sample_start_ns);
}

bool traffic_step(struct sim_traffic *traffic, uint64_t limit_ns)
{
    struct sim_members *members = traffic->router->members;
    if (!traffic->pausing || traffic->wake_ns[traffic->pausing - 1] > limit_ns)
        return members_step(members, limit_ns);
    uint64_t wake_ns = traffic->wake_ns[traffic->pausing - 1];
    if (!members_step(members, wake_ns)) {
        members->now_ns = wake_ns;
        traffic->pausing--;
        issue(traffic);
    }
    return true;
}

void traffic_run_until(struct sim_traffic *traffic, uint64_t deadline_ns)
{
    struct sim_members *members = traffic->router->members;
    while (traffic_step(traffic, deadline_ns)) {
    }
    if (members->now_ns < deadline_ns)
        members->now_ns = deadline_ns;
}

static uint64_t typical_request_ns(const struct sim_traffic *traffic)
{
    const struct sim_drive_model *model = members_drive(traffic->router->members, 0)->model;
    return model->flash_latency_ns + model->rotation_ns / 2 + model->seek_full_ns / 2;
}

static bool is_held_up(const struct sim_members *members)
{
    FOR_EACH_SLOT (index, members->active) {
        if (!members->spindle[index].serving)
            return true;
    }
    return false;
}

static void count_skipped(struct sim_traffic *traffic, uint64_t skipped_ns)
{
    struct sim_members *members = traffic->router->members;
    /* One imagined request steadies the rate while the sample is small. */
    double imagined_ns =
        (double)(traffic->load.think_ns + typical_request_ns(traffic)) / traffic->load.depth;
    double sample_ns = (double)(members->now_ns - traffic->sample_start_ns) + imagined_ns;
    traffic->owed += (double)skipped_ns * (double)(traffic->sample_completed + 1) / sample_ns;
    uint64_t requests = (uint64_t)traffic->owed;
    traffic->owed -= (double)requests;

    uint64_t writes =
        traffic->sample_writes ? (uint64_t)lround(traffic->load.write_share * (double)requests) : 0;
    count_requests(traffic, requests, writes,
                   writes * (traffic->sample_write_ns / MAX(traffic->sample_writes, 1)));
    double times = (double)requests / (double)MAX(traffic->sample_completed, 1);
    for (struct sim_member *member = members->member; member < members->member + members->count;
         member++) {
        member->counters.completed += (uint64_t)(times * (double)member->sample.completed);
        member->counters.writes += (uint64_t)(times * (double)member->sample.writes);
        member->counters.bytes += (uint64_t)(times * (double)member->sample.bytes);
        member->counters.request_ns += (uint64_t)(times * (double)member->sample.request_ns);
        member->counters.busy_ns += (uint64_t)(times * (double)member->sample.busy_ns);
    }
}

void traffic_skip_until(struct sim_traffic *traffic, uint64_t deadline_ns)
{
    struct sim_members *members = traffic->router->members;
    uint64_t warm_up_ns = WARM_UP_REQUESTS * typical_request_ns(traffic);
    if (traffic->load.depth && deadline_ns > members->now_ns + warm_up_ns) {
        uint64_t skipped_ns = deadline_ns - warm_up_ns - members->now_ns;
        if (!is_held_up(members))
            count_skipped(traffic, skipped_ns);
        traffic->sample_start_ns += skipped_ns;
        members_skip(members, skipped_ns);
        for (unsigned i = 0; i < traffic->pausing; i++)
            traffic->wake_ns[i] += skipped_ns;
    }
    traffic_run_until(traffic, deadline_ns);
}
