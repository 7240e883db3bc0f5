/* The course of a round: whether to probe at all, what to do about errors, and when to return. */
#include <errno.h>
#include <stdlib.h>

#include "probes/watch/state.h"

/* Requests in flight per member. At 1 the signal is fair, and at 4 it is gone. */
#define SATURATED_DEPTH 2.5
#define TRAFFIC_LOOKS 3
#define MAX_BACKOFF 4

#define HURRY_NS (100 * NS_PER_MS)
#define CLEAN_ROUNDS_TO_CLOSE 5

/* watch_once() gives up after this many saturated rounds in a row, a second apart. */
#define ONCE_BUSY_ROUNDS 5

int watch_new(struct prober *prober, struct watch **watch)
{
    *watch = calloc(1, sizeof(**watch));
    if (!*watch)
        return -ENOMEM;
    (*watch)->rig.prober = prober;
    (*watch)->rig.position = 0.5;
    pairs_init(&(*watch)->collisions.pairs);
    return 0;
}

void watch_free(struct watch *watch)
{
    if (watch)
        free(watch->carried);
    free(watch);
}

/* Asks the counters only, so a saturated array gets no read at all. */
static int check_saturation(const struct watch *watch)
{
    struct device *device = watch->rig.prober->device;
    const struct estimate *estimate = &watch->working.geometry;
    if (!estimate->count)
        return 0;
    for (unsigned i = 0; i < TRAFFIC_LOOKS; i++) {
        struct device_traffic traffic;
        if (device->ops->traffic(device, TARGET_ARRAY, &traffic) < 0 ||
            traffic.in_flight <= SATURATED_DEPTH * estimate->candidates[0].disks)
            return 0;
        int r = clock_sleep(device->clock, HURRY_NS);
        if (r < 0)
            return r;
    }
    return -EBUSY;
}

/* Even where timing tells nothing, a read shows that the device still answers. */
static int touch(struct watch *watch)
{
    struct prober *prober = watch->rig.prober;
    if (watch->facts.group) {
        struct device_read reads[MAX_SLOTS];
        size_t count = 0;
        for (int slot = 0; slot < MAX_SLOTS; slot++)
            if (watch->facts.members[slot].readable)
                reads[count++] = prober_read_at(
                    prober, slot, rng_below(&prober->rng, watch->facts.members[slot].data_bytes));
        return prober_run(prober, reads, count);
    }
    struct device_read read =
        prober_read_at(prober, TARGET_ARRAY, rng_below(&prober->rng, prober->device->size_bytes));
    return prober_run(prober, &read, 1);
}

static int retry_failed_members(struct watch *watch)
{
    struct rig *rig = &watch->rig;
    int result = 0;
    if (watch->facts.group)
        return 0;
    watch->errors.slots &= rig->columns.readable;
    FOR_EACH_SLOT (slot, watch->errors.slots) {
        struct device_read read =
            columns_member_read(&rig->columns, rig->prober, slot, rng_unit(&rig->prober->rng));
        int r = prober_run(rig->prober, &read, 1);
        if (r < 0 && r != -EIO)
            return r;
        result = r < 0 ? r : result;
    }
    return result;
}

static void note_errors(struct watch *watch, bool failed)
{
    struct read_errors *errors = &watch->errors;
    if (!failed) {
        if (++errors->clean_rounds >= CLEAN_ROUNDS_TO_CLOSE)
            *errors = (struct read_errors){0};
        return;
    }
    errors->latest = watch->rig.prober->failed;
    errors->clean_rounds = 0;
    if (errors->latest.target == TARGET_ARRAY)
        errors->array = true;
    else
        errors->slots |= SLOT_BIT(errors->latest.target);
}

static bool search_due(const struct watch *watch)
{
    return watch->inquiry.wanted && watch->inquiry.wait == 0;
}

static int run(struct watch *watch, uint64_t interval_ns)
{
    int r = check_saturation(watch);
    if (r < 0)
        return r;
    if (search_due(watch))
        return watch_search(watch);
    if (watch->inquiry.wait && !watch_confirming(watch))
        watch->inquiry.wait--;
    if (!watch_reachable(watch) || watch->inquiry.resized)
        return touch(watch);

    watch_resume_findings(watch);
    r = watch_probe(watch, interval_ns);
    if (r == 0) {
        watch_keep_baseline(watch);
        watch_resume_findings(watch);
    }
    return r;
}

static bool in_a_hurry(const struct watch *watch)
{
    if (watch->errors.array && watch->errors.clean_rounds == 0)
        return false;
    return search_due(watch) ||
           (watch_reachable(watch) && !watch->inquiry.resized &&
            (watch_confirming(watch) || !watch->learning.surveyed || watch_unlearned(watch)));
}

static uint64_t next_wait_ns(struct watch *watch, uint64_t interval_ns)
{
    if (!watch->busy_rounds && in_a_hurry(watch))
        return interval_ns < HURRY_NS ? interval_ns : HURRY_NS;
    double intervals = watch->busy_rounds < MAX_BACKOFF ? watch->busy_rounds : MAX_BACKOFF;
    double jitter = 0.9 + 0.2 * rng_unit(&watch->rig.prober->rng);
    return (uint64_t)((double)interval_ns * jitter * (intervals > 0 ? intervals : 1));
}

enum watch_state watch_state(const struct watch *watch)
{
    if (search_due(watch))
        return watch->inquiry.doubted ? WATCH_DOUBTING : WATCH_SEARCHING;
    if (watch->has_facts && !watch_reachable(watch) && !watch->facts.from_kernel)
        return WATCH_BLIND;
    if (watch_reachable(watch) && !watch_learned(watch))
        return watch->learning.surveyed ? WATCH_LEARNING : WATCH_CHECKING;
    return watch_confirming(watch) || watch->speeds.tested ? WATCH_CONFIRMING : WATCH_WATCHING;
}

void watch_hurry(struct watch *watch)
{
    watch->hurried = true;
}

/* Without counters nobody can tell whether the array is idle. */
static bool count_requests(struct watch *watch)
{
    struct device *device = watch->rig.prober->device;
    struct device_traffic traffic;
    uint64_t before = watch->requests_after_round;
    if (device->ops->traffic(device, TARGET_ARRAY, &traffic) < 0)
        return true;
    watch->requests_after_round = traffic.completed + traffic.in_flight;
    return watch->requests_after_round != before;
}

static bool may_rest(struct watch *watch, const struct pace *pace)
{
    uint64_t now_ns = clock_now_ns(watch->rig.prober->device->clock);
    if (count_requests(watch) || !watch->rounds)
        idleness_note_use(&watch->idleness, now_ns);
    bool routine = !watch->hurried && !in_a_hurry(watch) && !watch->speeds.tested;
    watch->hurried = false;
    watch->rest = routine ? idleness_rest(&watch->idleness, pace->when_idle, now_ns) : REST_NONE;
    return !idleness_round_due(&watch->idleness, watch->rest, now_ns);
}

int watch_round(struct watch *watch, const struct facts *facts, const struct pace *pace,
                uint64_t *wait_ns)
{
    uint64_t interval_ns = *wait_ns = pace->interval_ns;
    watch_take_facts(watch, facts);
    if (may_rest(watch, pace))
        return 0;
    int retried = retry_failed_members(watch);
    if (retried == -EIO)
        note_errors(watch, true);
    int r = retried < 0 && retried != -EIO ? retried : run(watch, interval_ns);

    if (r == -EIO || (r == 0 && retried == 0))
        note_errors(watch, r == -EIO);
    if (r == 0 || r == -EIO) {
        watch->rounds++;
        watch->busy_rounds = 0;
    }
    count_requests(watch);
    idleness_note_round(&watch->idleness, clock_now_ns(watch->rig.prober->device->clock), false);
    watch->busy_rounds += r == -EBUSY;
    *wait_ns = next_wait_ns(watch, interval_ns);
    return r == -EIO || r == -EBUSY ? 0 : r;
}

int watch_once(struct watch *watch, const struct facts *facts, const struct estimate *known)
{
    watch->once = true;
    watch_take_facts(watch, facts);
    if (known && !facts->from_kernel) {
        watch->inquiry = (struct inquiry){.done = true};
        watch_adopt(watch, known);
    }
    do {
        uint64_t wait_ns;
        int r = watch_round(watch, facts, &(struct pace){.when_idle = WHEN_IDLE_PROBE}, &wait_ns);
        if (r == 0 && watch->busy_rounds)
            r = clock_sleep(watch->rig.prober->device->clock, NS_PER_S);
        if (r < 0)
            return r;
    } while (watch->busy_rounds < ONCE_BUSY_ROUNDS &&
             (in_a_hurry(watch) || (watch->speeds.tested && !watch->errors.array)));
    return 0;
}

const struct baseline *watch_baseline(const struct watch *watch, uint64_t *serial)
{
    *serial = watch->serial;
    return watch->serial ? &watch->saved : NULL;
}

void watch_accept(struct watch *watch)
{
    watch_unlearn(watch, UINT64_MAX);
    watch->learning.accepting = watch->learning.unsaved = true;
    watch->learning.done = false;
    watch->inquiry.changed = false;
    watch->inquiry.wait = 0;
    watch->inquiry.repeats = 0;
}
