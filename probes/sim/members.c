#include "probes/sim/members.h"

#include <errno.h>

#define MAX_WINDOW 64
/* Firmware passes over its oldest request only so often. */
#define MAX_PASSES 48
/* A drive waits so long for more work before it goes back to scanning itself. */
#define SCAN_AFTER_NS (50 * NS_PER_MS)
#define EMPTY_EXTENT_BYTES GIB
#define EMPTY_ANSWER_NS (60 * NS_PER_US)

struct sim_command {
    struct sim_access access;
    struct sim_command *next;
    struct sim_job *job;
    unsigned slot;
    uint64_t arrived_ns, service_ns;
};

void members_init(struct sim_members *members)
{
    *members = (struct sim_members){
        .jobs = {.item_bytes = sizeof(struct sim_job)},
        .commands = {.item_bytes = sizeof(struct sim_command)},
    };
}

void members_add(struct sim_members *members, const struct sim_drive_model *model,
                 uint64_t size_bytes, uint64_t phase)
{
    unsigned slot = members->count++;
    struct sim_spindle *spindle = &members->spindle[slot];
    sim_drive_init(&spindle->drive, model, size_bytes, phase);
    spindle->queue_end = &spindle->queue;
    spindle->idle_since_ns = members->now_ns;
    members->member[slot] = (struct sim_member){
        .spindle = slot, .size_bytes = spindle->drive.capacity_bytes, .next_bytes = UINT64_MAX};
}

void members_clear(struct sim_members *members)
{
    pool_clear(&members->jobs);
    pool_clear(&members->commands);
}

static struct sim_command *take_nearest(struct sim_spindle *spindle, uint64_t now_ns)
{
    struct sim_command **link = &spindle->queue;
    unsigned window = spindle->drive.model->queue_window;
    if ((*link)->next && window > 1 && spindle->passes < MAX_PASSES) {
        const struct sim_access *waiting[MAX_WINDOW];
        struct sim_command **links[MAX_WINDOW];
        size_t count = 0;
        for (; *link && count < window && count < MAX_WINDOW; link = &(*link)->next) {
            links[count] = link;
            waiting[count++] = &(*link)->access;
        }
        link = links[sim_drive_nearest(&spindle->drive, waiting, count, now_ns)];
    }
    spindle->passes = link == &spindle->queue ? 0 : spindle->passes + 1;
    struct sim_command *command = *link;
    *link = command->next;
    if (!command->next)
        spindle->queue_end = link;
    return command;
}

static bool is_empty(const struct sim_members *members, const struct sim_access *access)
{
    struct rng extent = {access->offset_bytes / EMPTY_EXTENT_BYTES};
    return members->empty_share > 0 && !access->write && rng_unit(&extent) < members->empty_share;
}

static uint64_t serve(struct sim_members *members, struct sim_spindle *spindle)
{
    const struct sim_access *access = &spindle->serving->access;
    if (is_empty(members, access)) {
        spindle->serving->job->blank = true;
        return EMPTY_ANSWER_NS;
    }
    uint64_t ns = sim_drive_serve(&spindle->drive, access, members->now_ns);
    if (spindle->retry_share > 0 && rng_unit(&members->rng) < spindle->retry_share)
        ns += (2 + rng_below(&members->rng, 6)) *
              MAX(spindle->drive.model->rotation_ns, NS_PER_MS / 2);
    return ns;
}

/* What an idle drive was at, and how long it takes to leave off. */
static uint64_t wake(struct sim_members *members, struct sim_spindle *spindle)
{
    uint64_t idle_ns = members->now_ns - spindle->idle_since_ns;
    if (spindle->scan_step_ns && idle_ns >= SCAN_AFTER_NS) {
        struct sim_drive *drive = &spindle->drive;
        drive->cylinder =
            sim_drive_access(drive, rng_below(&members->rng, drive->capacity_bytes), 0, false)
                .cylinder;
        return rng_below(&members->rng, spindle->scan_step_ns);
    }
    if (!members->spin_down_ns || idle_ns < members->spin_down_ns)
        return 0;
    spindle->wake_ups++;
    return members->spin_up_ns;
}

/* Gives a spindle that serves nothing its next command, or the time at which it can take one. */
static void start_next(struct sim_members *members, unsigned index)
{
    struct sim_spindle *spindle = &members->spindle[index];
    uint64_t now_ns = members->now_ns;
    if (!spindle->queue) {
        members->active &= ~SLOT_BIT(index);
        spindle->idle_since_ns = now_ns;
        return;
    }
    members->active |= SLOT_BIT(index);
    if (spindle->hung_until_ns > now_ns) {
        members->due_ns[index] = spindle->hung_until_ns;
        return;
    }
    spindle->serving = take_nearest(spindle, now_ns);
    uint64_t ns = spindle->serving->service_ns = serve(members, spindle);
    spindle->busy_ns += ns;
    members->due_ns[index] = now_ns + ns;
}

static void enqueue(struct sim_members *members, struct sim_command *command)
{
    struct sim_member *member = &members->member[command->slot];
    struct sim_spindle *spindle = &members->spindle[member->spindle];
    if (members->observe)
        members->observe(members->observer, command->slot, &command->access);
    member->pending++;
    command->job->pending++;
    command->next = NULL;
    command->arrived_ns = members->now_ns;
    *spindle->queue_end = command;
    spindle->queue_end = &command->next;
    if (members->active & SLOT_BIT(member->spindle))
        return;
    if (spindle->drive.model->rotation_ns && spindle->hung_until_ns <= members->now_ns)
        spindle->hung_until_ns = members->now_ns + wake(members, spindle);
    start_next(members, member->spindle);
}

struct sim_job *members_open(struct sim_members *members,
                             void (*done)(void *owner, const struct sim_job *job), void *owner)
{
    struct sim_job *job = pool_take(&members->jobs);
    if (job)
        *job = (struct sim_job){.done = done, .owner = owner, .writes_end = &job->writes};
    else
        members->out_of_memory = true;
    return job;
}

static struct sim_command *new_command(struct sim_members *members, struct sim_job *job,
                                       struct place place, uint32_t bytes, bool write)
{
    struct sim_command *command = pool_take(&members->commands);
    if (!command) {
        members->out_of_memory = true;
        return NULL;
    }
    uint64_t offset_bytes = members->member[place.slot].start_bytes + place.offset_bytes;
    command->access =
        sim_drive_access(members_drive(members, place.slot), offset_bytes, bytes, write);
    command->next = NULL;
    command->job = job;
    command->slot = place.slot;
    return command;
}

void members_read(struct sim_members *members, struct sim_job *job, struct place place,
                  uint32_t bytes)
{
    struct sim_command *command = new_command(members, job, place, bytes, false);
    members->member[place.slot].next_bytes = place.offset_bytes + bytes;
    if (command)
        enqueue(members, command);
}

void members_write(struct sim_members *members, struct sim_job *job, struct place place,
                   uint32_t bytes)
{
    struct sim_command *command = new_command(members, job, place, bytes, true);
    if (command) {
        *job->writes_end = command;
        job->writes_end = &command->next;
    }
}

void members_close(struct sim_members *members, struct sim_job *job)
{
    if (job->pending)
        return;
    while (job->writes) {
        struct sim_command *command = job->writes;
        job->writes = command->next;
        enqueue(members, command);
    }
    if (job->pending)
        return;
    if (job->done)
        job->done(job->owner, job);
    pool_give(&members->jobs, job);
}

static void count(struct device_traffic *counters, const struct sim_command *command,
                  uint64_t now_ns)
{
    counters->completed++;
    counters->writes += command->access.write;
    counters->bytes += command->access.bytes;
    counters->request_ns += now_ns - command->arrived_ns;
    counters->busy_ns += command->service_ns;
    counters->probe_reads += !command->job->foreign;
    counters->probe_bytes += command->job->foreign ? 0 : command->access.bytes;
}

static void finish(struct sim_members *members, const struct sim_drive *drive,
                   struct sim_command *command)
{
    struct sim_member *member = &members->member[command->slot];
    struct sim_job *job = command->job;
    member->pending--;
    count(&member->counters, command, members->now_ns);
    if (job->foreign)
        count(&member->sample, command, members->now_ns);
    member->head_bytes = command->access.offset_bytes + command->access.bytes - member->start_bytes;
    if (members->failing & SLOT_BIT(command->slot))
        job->error = -EIO;
    if (drive->model->flash_latency_ns) {
        uint64_t latency_ns = (uint64_t)(drive->model->flash_latency_ns * drive->slowdown);
        job->latency_ns = latency_ns > job->latency_ns ? latency_ns : job->latency_ns;
    }
    pool_give(&members->commands, command);
    job->pending--;
    members_close(members, job);
}

/* A drive that holds completions back keeps the newest, and as often as not the earlier ones too.
 */
static void report(struct sim_members *members, struct sim_spindle *spindle,
                   struct sim_command *command)
{
    bool hold = members->hold_completions && spindle->serving;
    struct sim_command *due = spindle->held, **end = &due;
    while (*end)
        end = &(*end)->next;
    command->next = spindle->held = NULL;
    if (hold && (!due || rng_below(&members->rng, 2))) {
        *end = command;
        spindle->held = due;
        return;
    }
    *(hold ? &spindle->held : end) = command;
    while (due) {
        command = due;
        due = due->next;
        finish(members, &spindle->drive, command);
    }
}

bool members_step(struct sim_members *members, uint64_t limit_ns)
{
    unsigned first = 0;
    uint64_t first_ns = SIM_NEVER;
    for (uint64_t rest = members->active; rest; rest &= rest - 1) {
        unsigned index = (unsigned)__builtin_ctzll(rest);
        first = members->due_ns[index] < first_ns ? index : first;
        first_ns = members->due_ns[index] < first_ns ? members->due_ns[index] : first_ns;
    }
    if (!members->active || first_ns > limit_ns)
        return false;

    struct sim_spindle *spindle = &members->spindle[first];
    struct sim_command *command = spindle->serving;
    members->now_ns = first_ns;
    spindle->serving = NULL;
    start_next(members, first);
    if (command)
        report(members, spindle, command);
    return true;
}

void members_skip(struct sim_members *members, uint64_t duration_ns)
{
    members->now_ns += duration_ns;
    for (unsigned index = 0; index < members->count; index++) {
        struct sim_spindle *spindle = &members->spindle[index];
        spindle->idle_since_ns += duration_ns;
        if (spindle->serving)
            members->due_ns[index] += duration_ns;
        else if (spindle->queue)
            start_next(members, index); /* a hang ends at its own time */
    }
}

void members_hang(struct sim_members *members, unsigned slot, uint64_t duration_ns)
{
    unsigned index = members->member[slot].spindle;
    struct sim_spindle *spindle = &members->spindle[index];
    uint64_t longest_ns = SIM_NEVER / 4; /* leaves the clock room to go on afterwards */
    spindle->hung_until_ns =
        members->now_ns + (duration_ns < longest_ns ? duration_ns : longest_ns);
    if (spindle->queue && !spindle->serving)
        start_next(members, index);
}
