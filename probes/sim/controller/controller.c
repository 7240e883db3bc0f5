#include "probes/sim/controller/controller.h"

#include <errno.h>
#include <stdlib.h>

#include "probes/sim/controller/issue.h"

/* The most requests of a stream that are held back. */
#define STREAM_QUEUE_LENGTH 32

struct controller {
    struct controller_config config;
    struct controller_results results;
    struct sim_members members;
    struct sim_router router;
    struct block_cache cache;
    struct issuer issuer;

    struct stream_detector detector;
    struct extent_queue stream;
    struct extent_queue dirty;
    uint64_t destaging; /* extents from the cache that the members have yet to take */

    /* When each host process without a request in flight may issue its next; latest first. */
    uint64_t ready_ns[CONTROLLER_MAX_DEPTH];
    unsigned ready;
};

static void count_io(struct io_tally *tally, bool write, uint64_t bytes)
{
    *(write ? &tally->writes : &tally->reads) += 1;
    *(write ? &tally->write_bytes : &tally->read_bytes) += bytes;
}

static void note_command(void *observer, unsigned slot, const struct sim_access *access)
{
    struct controller *controller = observer;
    struct member_command command = {controller->members.now_ns, slot, access->write,
                                     access->offset_bytes, access->bytes};
    count_io(&controller->results.member[slot], command.write, command.bytes);
    if (controller->config.observe)
        controller->config.observe(controller->config.observer, &command);
}

static void make_ready(struct controller *controller, uint64_t ready_ns)
{
    unsigned at = controller->ready++;
    for (; at > 0 && controller->ready_ns[at - 1] < ready_ns; at--)
        controller->ready_ns[at] = controller->ready_ns[at - 1];
    controller->ready_ns[at] = ready_ns;
}

static void extent_done(void *owner, const struct extent *extent, uint64_t end_ns)
{
    struct controller *controller = owner;
    controller->destaging -= extent->waiters == 0;
    for (unsigned i = 0; i < extent->waiters; i++)
        make_ready(controller, end_ns);
    if (end_ns > controller->results.elapsed_ns)
        controller->results.elapsed_ns = end_ns;
}

static void issue(void *context, const struct extent *extent)
{
    struct controller *controller = context;
    controller->destaging += extent->waiters == 0;
    issuer_issue(&controller->issuer, extent);
}

/* Lets time pass until a host process is free, and takes it. */
static void wait_for_host(struct controller *controller)
{
    struct sim_members *members = &controller->members;
    for (;;) {
        unsigned ready = controller->ready;
        if (members_step(members, ready ? controller->ready_ns[ready - 1] : SIM_NEVER))
            continue;
        if (ready || controller->stream.count == 0)
            break;
        extent_queue_flush(&controller->stream, issue, controller);
    }
    if (controller->ready && controller->ready_ns[--controller->ready] > members->now_ns)
        members->now_ns = controller->ready_ns[controller->ready];
}

/* One half of the cache fills while the other is written out. */
static int write_back(struct controller *controller, const struct extent *write)
{
    struct extent dirty = {write->offset_bytes, write->bytes, .write = true};
    int r = extent_queue_add(&controller->dirty, &dirty);
    if (r < 0)
        return r;
    issuer_remember(&controller->issuer, write);
    if (controller->dirty.bytes >= controller->config.cache_bytes / 2) {
        while (controller->destaging && members_step(&controller->members, SIM_NEVER)) {
        }
        extent_queue_flush(&controller->dirty, issue, controller);
    }
    extent_done(controller, write, controller->members.now_ns + issuer_memory_ns(write->bytes));
    return 0;
}

static int queue_request(struct controller *controller, const struct extent *request)
{
    bool hold =
        controller->config.sequential_queue && stream_detector_feed(&controller->detector, request);
    if (!hold || controller->stream.count == STREAM_QUEUE_LENGTH)
        extent_queue_flush(&controller->stream, issue, controller);
    if (hold)
        return extent_queue_add(&controller->stream, request);
    issue(controller, request);
    return 0;
}

int controller_submit(struct controller *controller, uint64_t offset_bytes, uint64_t bytes,
                      bool write)
{
    uint64_t size_bytes = controller_size_bytes(controller);
    if (bytes == 0 || bytes > size_bytes || offset_bytes > size_bytes - bytes)
        return -ERANGE;
    wait_for_host(controller);
    count_io(&controller->results.host, write, bytes);
    struct extent request = {offset_bytes, bytes, write, .waiters = 1};
    int r = write && controller->config.mode == MODE_WRITE_BACK
                ? write_back(controller, &request)
                : queue_request(controller, &request);
    return controller->members.out_of_memory ? -ENOMEM : r;
}

int controller_finish(struct controller *controller, struct controller_results *results)
{
    extent_queue_flush(&controller->stream, issue, controller);
    extent_queue_flush(&controller->dirty, issue, controller);
    while (members_step(&controller->members, SIM_NEVER)) {
    }
    *results = controller->results;
    results->parity = controller->issuer.writer.tally;
    results->cache_hits = controller->issuer.cache_hits;
    for (unsigned slot = 0; slot < controller->members.count; slot++)
        results->busy_ns[slot] = controller->members.spindle[slot].busy_ns;

    /* Each process has had a request in flight from the start until it was last ready. */
    uint64_t requests = results->host.reads + results->host.writes;
    for (unsigned i = 0; i < controller->ready && requests; i++)
        results->mean_latency_seconds += ns_to_seconds(controller->ready_ns[i]) / (double)requests;
    return controller->members.out_of_memory ? -ENOMEM : 0;
}

uint64_t controller_size_bytes(const struct controller *controller)
{
    uint64_t bytes = router_array_bytes(&controller->router);
    return bytes - bytes % controller->config.block_bytes;
}

static bool is_valid(const struct controller_config *config)
{
    const struct geometry *geometry = &config->geometry;
    return config->depth >= 1 && config->depth <= CONTROLLER_MAX_DEPTH &&
           config->block_bytes >= SIM_SECTOR_BYTES &&
           geometry->chunk_bytes % config->block_bytes == 0 &&
           geometry->chunk_bytes <= CONTROLLER_MAX_CHUNK_BYTES && geometry->offset_bytes == 0 &&
           config->cache_bytes <= CONTROLLER_MAX_CACHE_BYTES;
}

static int build(struct controller *controller, const struct controller_config *config)
{
    struct sim_members *members = &controller->members;
    controller->config = *config;
    controller->ready = config->depth;
    controller->issuer = (struct issuer){
        .router = &controller->router,
        .writer = {members, &controller->router.geometry, &controller->cache, config->block_bytes,
                   config->parity_method, .cache_is_ahead = config->mode == MODE_WRITE_BACK},
        .caches_data = config->mode != MODE_DIRECT,
        .done = extent_done,
        .owner = controller,
    };
    issuer_init(&controller->issuer);
    members_init(members);
    members->observe = note_command;
    members->observer = controller;

    struct sim_config array = {.geometry = config->geometry, .drive = config->drive};
    int r = router_init(&controller->router, members, &array);
    if (r < 0)
        return r;
    for (unsigned slot = 0; config->synchronised && slot < members->count; slot++)
        members_drive(members, slot)->phase_ns = 0;
    return block_cache_init(&controller->cache,
                            (uint32_t)(config->cache_bytes / config->block_bytes));
}

int controller_new(const struct controller_config *config, struct controller **controller)
{
    if (!is_valid(config))
        return -EINVAL;
    struct controller *new = calloc(1, sizeof(*new));
    int r = new ? build(new, config) : -ENOMEM;
    if (r < 0)
        controller_free(new);
    else
        *controller = new;
    return r;
}

void controller_free(struct controller *controller)
{
    if (!controller)
        return;
    extent_queue_clear(&controller->stream);
    extent_queue_clear(&controller->dirty);
    issuer_clear(&controller->issuer);
    block_cache_clear(&controller->cache);
    members_clear(&controller->members);
    free(controller);
}
