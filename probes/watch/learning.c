#include "probes/watch/learning.h"

#include <math.h>

#include "probes/watch/peers.h"
#include "probes/watch/speeds.h"
#include "probes/watch/sweep.h"

/* A baseline stays for years. A single look only has to pick members for a test. */
#define ROUNDS 6
#define READS 8
/* A member is tested if it is this far from the norm, and so many standard errors that one of all
 * its like peers gets there no more often than this. */
#define STANDS_OUT 1.08
#define TESTED_BY_CHANCE 0.1

/* What each round of a pass reads. The sums of the shapes before the first are kept. */
struct pass {
    enum service_shape first_shape;
    unsigned seekless_sweeps;
    unsigned reads;
};
static const struct pass first_pass = {SERVICE_SEEKS, 1, READS},
                         second_pass = {SERVICE_TURNS, 2, MAX_SERVICE_READS};

static bool has_other_size(const struct watch *watch)
{
    return watch->working.read_bytes != watch->sampler.calibration.read_bytes;
}

static uint64_t unlearned(const struct watch *watch)
{
    uint64_t slots = 0;
    FOR_EACH_SLOT (slot, belief_own_slots(watch, belief_comparable(watch)))
        slots |= watch->working.members[slot].seconds > 0 ? 0 : SLOT_BIT(slot);
    return slots;
}

static bool wants_baselines(const struct watch *watch)
{
    return has_other_size(watch) ? belief_comparable(watch) : unlearned(watch);
}

static bool tests_a_newcomer(const struct watch *watch)
{
    FOR_EACH_SLOT (slot, watch->tested)
        if (watch->members[slot].test.at_first_look)
            return true;
    return false;
}

/* Routine rounds go by the baselines, so what passes here is never found. Unless the first pass has
 * found an unlike member, a second compares them anew without seeks, and makes the baselines finer.
 */
static bool wants_second_pass(const struct watch *watch)
{
    return watch->compared_once && !watch->faults.unlike && !tests_a_newcomer(watch);
}

bool learning_wanted(const struct watch *watch)
{
    return wants_baselines(watch) || wants_second_pass(watch);
}

static void get_means(const struct watch *watch, enum service_shape shape, double means[MAX_SLOTS])
{
    for (unsigned slot = 0; slot < MAX_SLOTS; slot++) {
        const struct sum *sum = &watch->members[slot].learned[shape];
        means[slot] = sum->count > 0 ? sum->total / sum->count : 0;
    }
}

/* The first shape that has timed most members at least half as often as any other has. */
static enum service_shape best_shape(const struct watch *watch, uint64_t slots)
{
    double counts[SERVICE_BURST + 1] = {0};
    for (unsigned shape = 0; shape < COUNT_OF(counts); shape++)
        FOR_EACH_SLOT (slot, slots)
            counts[shape] += watch->members[slot].learned[shape].count;
    return 2 * counts[SERVICE_SEEKS] > counts[SERVICE_BURST]   ? SERVICE_SEEKS
           : 2 * counts[SERVICE_TURNS] > counts[SERVICE_BURST] ? SERVICE_TURNS
                                                               : SERVICE_BURST;
}

/* Newcomers go on the scale of the baselines that there are, should the whole array have drifted.
 * With reads of another size, those keep their ratios and take the new scale. */
static void set_baselines(struct watch *watch, uint64_t slots, uint64_t newcomers)
{
    struct baseline *working = &watch->working;
    enum service_shape shape = best_shape(watch, slots);
    double means[MAX_SLOTS], drifts[MAX_SLOTS];
    uint64_t platters = belief_own_slots(watch, belief_colliders(watch)) & slots;
    get_means(watch, shape, means);
    FOR_EACH_SLOT (slot, slots)
        drifts[slot] = means[slot] > 0 ? working->members[slot].seconds / means[slot] : 0;
    double drift = speed_norm(drifts, platters), norm = speed_norm(means, platters);
    double scale = drift > 0 && !has_other_size(watch) ? drift
                   : norm > 0                          ? sweep_scale(watch, shape, norm)
                                                       : 1;
    for (unsigned slot = 0; slot < MAX_SLOTS && drift > 0; slot++)
        working->members[slot].seconds *= scale / drift;
    FOR_EACH_SLOT (slot, newcomers) {
        working->members[slot].seconds = scale * means[slot];
        watch->members[slot].latency_seconds = working->members[slot].seconds;
        watch->unmeasurable |= means[slot] > 0 ? 0 : SLOT_BIT(slot);
    }
    working->seekless = shape != SERVICE_SEEKS || (working->seekless && drift > 0);
    working->read_bytes = watch->sampler.calibration.read_bytes;
    watch->unsaved = true;
}

/* Reads with seeks show a difference soonest, but a larger drive seeks less far for the same data,
 * which can feign or hide one. So either kind starts a test, which reads without must bear out. */
static void compare_newcomer(struct watch *watch, unsigned slot)
{
    struct member_track *track = &watch->members[slot];
    uint64_t slots = peers_class(watch, slot);
    struct sum pooled[2] = {0}; /* with seeks and without */
    double most = 0, ratio = 1;
    for (enum service_shape shape = 0; shape <= SERVICE_BURST && slots_count(slots) > 1; shape++) {
        double means[MAX_SLOTS], scatter = speed_scatter(&watch->sampler.calibration, shape);
        double weight =
            track->learned[shape].count / (scatter * scatter) / (1 + 1.5 / slots_count(slots));
        get_means(watch, shape, means);
        pooled[shape != SERVICE_SEEKS].total +=
            weight > 0 ? weight * log(means[slot] / speed_norm(means, slots)) : 0;
        pooled[shape != SERVICE_SEEKS].count += weight;
    }
    for (const struct sum *sum = pooled; sum < pooled + COUNT_OF(pooled); sum++) {
        double own = sum->count > 0 ? sum->total / sum->count : 0;
        double beyond = (fabs(own) - log(STANDS_OUT)) * sqrt(sum->count);
        double chance = slots_count(slots) * erfc(fabs(own) * sqrt(sum->count / 2));
        if (beyond > most && chance < TESTED_BY_CHANCE) {
            most = beyond;
            ratio = exp(own);
        }
        track->stood_out = most > 0 && sum > pooled && fabs(own) > log(MARGIN * BASELINE_ERROR);
    }
    uint64_t known =
        watch->faults.unlike & watch->column_tracks[belief_column_of(watch, slot)].own_slots;
    FOR_EACH_SLOT (leg, most > 0 ? known : 0)
        watch->faults.ratio[leg] = (float)ratio;
    if (most > 0 && !known) {
        speeds_start_test(watch, slot, ratio > 1 ? CLAIM_SLOWER : CLAIM_FASTER, true);
        track->test.shows_in_seeks = (ratio > 1 ? pooled->total : -pooled->total) >
                                     pooled->count * log(MARGIN * BASELINE_ERROR);
    }
}

static void add_sweep(struct watch *watch, bool seeks, unsigned reads)
{
    struct sweep sweep;
    uint64_t columns = belief_comparable(watch);
    sweep_run(watch, columns, sweep_shape(watch, seeks), reads, &sweep);
    FOR_EACH_SLOT (slot, belief_own_slots(watch, columns)) {
        struct sum *sum = &watch->members[slot].learned[sweep.shape];
        sum->total += sweep.seconds[slot] * sweep.reads[slot];
        sum->count += sweep.seconds[slot] > 0 ? sweep.reads[slot] : 0;
    }
}

static void add_round(struct watch *watch, const struct pass *pass)
{
    for (unsigned slot = 0; slot < MAX_SLOTS && !watch->learning_rounds; slot++)
        for (unsigned shape = pass->first_shape; shape <= SERVICE_BURST; shape++)
            watch->members[slot].learned[shape] = (struct sum){0};
    for (unsigned i = 0; i < pass->seekless_sweeps; i++)
        add_sweep(watch, false, pass->reads);
    add_sweep(watch, true, watch->once ? MAX_SERVICE_READS : pass->reads);
}

void learning_round(struct watch *watch)
{
    uint64_t columns = belief_comparable(watch), slots = belief_own_slots(watch, columns);
    bool first = wants_baselines(watch);
    watch->sampler.prober->stage = "timing members";
    add_round(watch, first ? &first_pass : &second_pass);
    /* Reads without a seek scatter more, and which leg served a read must be guessed. */
    bool blurred = slots_count(slots) > slots_count(columns) ||
                   (watch->sampler.calibration.medium == MEDIUM_DISK && !belief_is_quiet(watch));
    unsigned rounds = watch->once ? ROUNDS / MAX(slots_count(slots), 2) : ROUNDS * (1u + blurred);
    if (watch->sampler.error || ++watch->learning_rounds < rounds)
        return;

    uint64_t newcomers = first ? unlearned(watch) : watch->compared_once & slots;
    watch->learning_rounds = 0;
    FOR_EACH_SLOT (slot, newcomers)
        watch->working.members[slot].seconds = 0;
    set_baselines(watch, slots, newcomers);
    FOR_EACH_SLOT (slot, watch->accepting ? 0 : newcomers)
        compare_newcomer(watch, slot);
    bool again = first && !watch->once && !watch->accepting && slots_count(slots) > 1 &&
                 best_shape(watch, slots) == SERVICE_SEEKS;
    watch->compared_once = again ? watch->compared_once | newcomers : 0;
}

void learning_keep(struct watch *watch)
{
    const struct faults *faults = &watch->faults;
    bool broken = watch->absent || faults->lost || faults->shared_count;
    if (tests_a_newcomer(watch))
        return;
    watch->learned = true;
    watch->compared_once = 0;
    if (!watch->unsaved ||
        (!watch->accepting && (broken || faults->unlike || faults->changed || watch->errors.slots)))
        return;
    if (!broken && (watch->accepting || !watch->working.profile.columns))
        watch->working.profile = watch->profile;
    watch->working.accepted |= watch->accepting;
    watch->saved = watch->working;
    watch->serial++;
    watch->unsaved = watch->accepting = false;
}
