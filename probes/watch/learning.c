/* Learning the members' baselines, and when the result is fit to keep. */
#include <math.h>

#include "probes/watch/peers.h"
#include "probes/watch/state.h"

#define SWEEPS_PER_ROUND 16

/* A baseline stays for years, so its error must be well below the smallest slowdown to find. A
 * single look only has to pick members for a test. */
static const struct target {
    unsigned sweeps, max_sweeps;
    double error;
} lasting = {64, 512, 0.035}, single = {10, 40, 0.09};

uint64_t watch_unlearned(const struct watch *watch)
{
    uint64_t slots = 0;
    FOR_EACH_SLOT (slot, watch_comparable(watch) & ~watch->learning.skipped)
        if (watch->working.members[slot].seconds <= 0)
            slots |= SLOT_BIT(slot);
    return slots;
}

void watch_unlearn(struct watch *watch, uint64_t slots)
{
    speeds_forget(&watch->speeds, slots);
    watch->learning.skipped &= ~slots;
    watch->learning.sweeps = 0;
    FOR_EACH_SLOT (slot, slots) {
        watch->working.members[slot].seconds = 0;
        watch->latencies.count[slot] = 0;
    }
}

static struct summary learned(const struct watch *watch, unsigned slot)
{
    return latencies_summary(&watch->latencies, slot, watch->learning.sweeps);
}

/* The few reads of a single look tell little of one member's scatter, so there all are pooled. */
static double error_of(const struct watch *watch, unsigned slot)
{
    if (!watch->once)
        return learned(watch, slot).error;
    double errors[MAX_SLOTS];
    size_t count = 0;
    FOR_EACH_SLOT (each, watch_comparable(watch))
        errors[count++] = learned(watch, each).error;
    return stats_median(errors, count);
}

static bool has_enough(const struct watch *watch, unsigned slot, const struct target *target)
{
    uint64_t count = watch->latencies.count[slot];
    return count >= LATENCY_HISTORY ||
           (count >= target->sweeps && error_of(watch, slot) <= target->error);
}

static double unloaded_seconds(const struct watch *watch, unsigned slot)
{
    struct summary summary = learned(watch, slot);
    return watch->learning.disturbed ? summary.low / LOW_SHARE : summary.mean;
}

/* A baseline that chance has put a tenth too high would hide a mild slowdown for good. Larger
 * differences get a test of their own. */
static bool one_stands_out(const struct watch *watch, uint64_t slots)
{
    double means[MAX_SLOTS] = {0}, slowest = 0;
    uint64_t comparable = watch_comparable(watch);
    FOR_EACH_SLOT (slot, comparable)
        means[slot] = learned(watch, slot).mean;
    FOR_EACH_SLOT (slot, slots & comparable)
        slowest = fmax(slowest, means[slot]);
    double norm = peers_norm(means, comparable);
    return slowest > 1.08 * norm && slowest < 1.15 * norm;
}

/* Puts a newcomer's time on the scale of the others' baselines, should the whole array have
 * drifted since those were learned. */
static double scale_to_baselines(const struct watch *watch, uint64_t known)
{
    double ratios[MAX_SLOTS];
    size_t count = 0;
    FOR_EACH_SLOT (slot, known) {
        double then = watch->working.members[slot].seconds, now = unloaded_seconds(watch, slot);
        if (then > 0 && now > 0)
            ratios[count++] = then / now;
    }
    return count ? stats_median(ratios, count) : 1;
}

static void set_baselines(struct watch *watch, uint64_t slots, const struct target *target)
{
    struct baseline *working = &watch->working;
    uint64_t comparable = watch_comparable(watch);
    double scale = scale_to_baselines(watch, comparable & ~slots);
    FOR_EACH_SLOT (slot, slots) {
        if (watch->latencies.count[slot] >= target->sweeps)
            working->members[slot].seconds = scale * unloaded_seconds(watch, slot);
        else
            watch->learning.skipped |= SLOT_BIT(slot);
    }

    /* Write-mostly members are meant to differ. */
    uint64_t alike = 0;
    FOR_EACH_SLOT (slot, comparable)
        if (working->members[slot].seconds > 0 && !watch->facts.members[slot].peer_class)
            alike |= SLOT_BIT(slot);
    if (!watch->learning.accepting)
        FOR_EACH_SLOT (slot, slots & alike)
            speeds_screen_baseline(&watch->speeds, &watch->rig, working, alike, slot,
                                   learned(watch, slot).error);
    watch->learning.sweeps = 0;
    watch->learning.unsaved = true;
}

int watch_learn(struct watch *watch)
{
    const struct target *target = watch->once ? &single : &lasting;
    uint64_t slots = watch_unlearned(watch);
    if (!slots)
        return 0;
    unsigned count = watch->once ? single.sweeps : SWEEPS_PER_ROUND;
    if (watch->once && watch->learning.sweeps < count)
        count -= watch->learning.sweeps;
    struct sweep sweeps[SWEEPS_PER_ROUND];
    watch->rig.prober->stage = "member latency";
    int r =
        latencies_measure(&watch->latencies, &watch->rig, watch_comparable(watch), sweeps, count);
    if (r < 0)
        return r;
    watch->learning.disturbed =
        watch->rig.disturbed || (watch->learning.disturbed && watch->learning.sweeps);
    watch->learning.sweeps += count;

    bool enough = watch->learning.sweeps >= target->sweeps;
    FOR_EACH_SLOT (slot, slots)
        enough = enough && has_enough(watch, slot, target);
    if (!watch->once && !watch->learning.disturbed && watch->learning.sweeps < 2 * target->sweeps)
        enough = enough && !one_stands_out(watch, slots);
    if (enough || watch->learning.sweeps >= target->max_sweeps)
        set_baselines(watch, slots, target);
    return 0;
}

bool watch_learned(const struct watch *watch)
{
    return watch->learning.surveyed && !watch_unlearned(watch) &&
           !speeds_suspected(&watch->speeds, SPEED_UNEVEN);
}

static bool is_healthy(const struct watch *watch)
{
    const struct diagnosis *diagnosis = &watch->diagnosis;
    return !(watch->absent | watch->lost_legs | diagnosis->rebuilt | diagnosis->redirected |
             diagnosis->shared_count | watch->speeds.faulty[SPEED_UNEVEN] | watch->errors.slots) &&
           !watch->inquiry.changed && !watch->inquiry.doubted;
}

void watch_keep_baseline(struct watch *watch)
{
    struct learning *learning = &watch->learning;
    if (!watch_learned(watch) || watch_confirming(watch))
        return;
    learning->done = true;
    if (!learning->unsaved || !(learning->accepting || is_healthy(watch)))
        return;
    if (learning->accepting || !watch->working.profile.columns)
        watch->working.profile = watch->collisions.profile;
    watch->working.accepted |= learning->accepting;
    watch->saved = watch->working;
    watch->serial++;
    learning->unsaved = learning->accepting = false;
    learning->retried = 0;
}
