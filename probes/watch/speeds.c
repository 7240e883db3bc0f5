#include "probes/watch/speeds.h"

#include <math.h>

#include "probes/watch/confirm.h"
#include "probes/watch/peers.h"
#include "probes/watch/sweep.h"

/* A queue of others' requests gets between the reads of a burst. */
#define CROWDED_MARGIN 1.45
/* The slowdown that the screen is quickest to notice. */
#define SCREENED_RATIO 1.35
#define SCREEN_LOG_ODDS 4
#define SCREEN_READS 4
#define TEST_READS 7
/* A test takes its evidence in so many equal parts, spread over the time that a fault must last. */
#define LOOKS 6
#define SAMPLES_PER_LOOK 40
/* If fewer reads stand out, others' requests cannot be what makes a member slow. */
#define DELAYED_ONE_IN 25
#define SPARED_ROUNDS 120
#define OVERWORKED_RATIO 2
#define OVERWORKED_BUSY_SHARE 0.8

static bool is_faulty(const struct watch *watch, unsigned slot)
{
    return faults_speed_slots(&watch->faults) & SLOT_BIT(slot);
}

static enum claim standing_claim(const struct watch *watch, unsigned slot)
{
    if (watch->faults.retrying & SLOT_BIT(slot))
        return CLAIM_RETRIES;
    float ratio = watch->faults.ratio[slot];
    return watch->faults.unlike & SLOT_BIT(slot) && ratio > 0 && ratio < 1 ? CLAIM_FASTER
                                                                           : CLAIM_SLOWER;
}

/* A fault of a hidden mirror is that of its slowest leg, or else of its fastest. */
static bool bears_claim(const struct watch *watch, unsigned slot, enum claim claim)
{
    uint64_t legs = watch->column_tracks[belief_column_of(watch, slot)].own_slots;
    return slot == slots_nth(legs, claim == CLAIM_FASTER ? slots_count(legs) - 1 : 0);
}

void speeds_start_test(struct watch *watch, unsigned slot, enum claim claim, bool at_first_look)
{
    struct member_track *track = &watch->members[slot];
    if (watch->tested & SLOT_BIT(slot))
        return;
    watch->tested |= SLOT_BIT(slot);
    *(claim == CLAIM_RETRIES ? &track->retry_screen : &track->speed_screen) = (struct evidence){0};
    track->test = (struct speed_test){.claim = claim,
                                      .at_first_look = at_first_look,
                                      .began_ns = sampler_now_ns(&watch->sampler)};
}

/* Where mirrors overlap, one slow member shows in two columns. */
static bool is_explained(const struct watch *watch, unsigned slot)
{
    uint64_t faulty = 0;
    FOR_EACH_SLOT (other, faults_speed_slots(&watch->faults))
        faulty |= belief_aim(watch, belief_column_of(watch, other))->slots;
    return !is_faulty(watch, slot) &&
           faulty & belief_aim(watch, belief_column_of(watch, slot))->slots;
}

/* A screen forgets what speaks against its claim, so that it notices a change soon. */
static void heed(struct watch *watch, unsigned slot, struct evidence *screen, enum claim claim)
{
    screen->log_odds = fmax(screen->log_odds, 0);
    /* A member that a test has left on the margin must show more for a while. */
    bool spared = watch->rounds < watch->members[slot].spared_until_round;
    if (screen->log_odds >= SCREEN_LOG_ODDS * (spared ? LOOKS : 1) && !is_explained(watch, slot))
        speeds_start_test(watch, slot, claim, false);
}

static void screen_ratio(struct watch *watch, unsigned slot, double ratio, double scatter)
{
    struct evidence *screen = &watch->members[slot].speed_screen;
    enum claim claim = standing_claim(watch, slot);
    double shift = log(SCREENED_RATIO), value = claim == CLAIM_FASTER ? -log(ratio) : log(ratio);
    if (claim == CLAIM_RETRIES || (is_faulty(watch, slot) && !bears_claim(watch, slot, claim)))
        return;
    evidence_shift(screen, is_faulty(watch, slot) ? log(MARGIN) + shift / 2 - value : value, shift,
                   scatter);
    heed(watch, slot, screen, claim);
}

static void screen_retries(struct watch *watch, unsigned slot, struct retries retries)
{
    struct evidence *screen = &watch->members[slot].retry_screen;
    if (is_faulty(watch, slot) && standing_claim(watch, slot) != CLAIM_RETRIES)
        return;
    speed_weigh_retries(screen, retries, (struct retries){0}, is_faulty(watch, slot));
    heed(watch, slot, screen, CLAIM_RETRIES);
}

static enum service_shape shape_for(const struct watch *watch, bool seekless)
{
    return sweep_shape(watch, !seekless && !watch->working.seekless);
}

void speeds_screen(struct watch *watch)
{
    struct sweep sweep;
    uint64_t columns = belief_comparable(watch);
    watch->sampler.prober->stage = "timing members";
    /* Sorting the legs of a hidden mirror takes more reads at a time, so they are timed less often.
     */
    bool legs = columns && belief_aim(watch, slots_first(columns))->legs > 1;
    if (legs && watch->rounds % 2 && !watch->rest)
        return;
    sweep_run(watch, columns, shape_for(watch, false), legs ? 2 * SCREEN_READS : SCREEN_READS,
              &sweep);
    sweep_note_latencies(watch, &sweep);
    FOR_EACH_SLOT (slot, belief_own_slots(watch, columns) & ~watch->tested) {
        uint64_t peers = peers_of(watch, slot);
        double times[MAX_SLOTS];
        size_t count = 0;
        FOR_EACH_SLOT (peer, peers)
            if (sweep.seconds[peer] > 0)
                times[count++] = sweep.seconds[peer];
        double scatter = speed_scatter(&watch->sampler.calibration, sweep.shape);
        if (count && sweep.seconds[slot] > 0 &&
            !(watch->faults.unlike & SLOT_BIT(slot) && sweep.shape == SERVICE_SEEKS &&
              watch->rounds % LOOKS))
            screen_ratio(watch, slot,
                         sweep.seconds[slot] / stats_median(times, count) /
                             peers_expected_ratio(watch, slot, peers, sweep.shape),
                         scatter * sqrt((1 + 1.0 / (double)count) / sweep.reads[slot]));
        screen_retries(watch, slot, sweep.retries[slot]);
    }
}

bool speeds_saw_retries(const struct watch *watch)
{
    FOR_EACH_SLOT (slot, belief_own_slots(watch, belief_comparable(watch)) & ~watch->tested)
        if (!is_faulty(watch, slot) && watch->members[slot].retry_screen.log_odds > 0)
            return true;
    return false;
}

static void decide_by_counters(struct watch *watch, unsigned slot, double ratio)
{
    struct member_track *track = &watch->members[slot];
    const struct workload *own = &track->workload;
    uint64_t now_ns = sampler_now_ns(&watch->sampler), bit = SLOT_BIT(slot);
    bool differs =
        watch->faults.overworked & bit
            ? ratio > 0 && ratio < MARGIN
            : !is_faulty(watch, slot) && ratio >= OVERWORKED_RATIO &&
                  ns_to_seconds(own->others.busy_ns) >= OVERWORKED_BUSY_SHARE * own->seconds;
    track->counters_differ_since_ns = differs ? track->counters_differ_since_ns ?: now_ns : 0;
    if (differs && now_ns - track->counters_differ_since_ns > watch->lasting_ns) {
        watch->faults.overworked ^= bit;
        watch->faults.ratio[slot] = (float)ratio;
        track->counters_differ_since_ns = 0;
    }
}

void speeds_hear_counters(struct watch *watch, bool alone)
{
    const struct calibration *calibration = &watch->sampler.calibration;
    FOR_EACH_SLOT (slot, belief_own_slots(watch, belief_comparable(watch))) {
        double ratios[MAX_SLOTS];
        uint64_t peers = peers_of(watch, slot);
        FOR_EACH_SLOT (peer, peers)
            ratios[peer] = speed_by_counters(calibration, &watch->members[slot].workload,
                                             &watch->members[peer].workload);
        double ratio = speed_norm(ratios, peers);
        ratio /= ratio > 0 ? peers_expected_ratio(watch, slot, peers, SERVICE_BURST) : 1;
        decide_by_counters(watch, slot, alone ? ratio : 0);
        if (!alone && ratio > SCREENED_RATIO && !is_faulty(watch, slot))
            screen_ratio(watch, slot, ratio, log(SCREENED_RATIO));
    }
}

static double margin_for(const struct watch *watch, unsigned slot, unsigned peer)
{
    const struct workload *own = &watch->members[slot].workload,
                          *other = &watch->members[peer].workload;
    const struct aim *aim = belief_aim(watch, belief_column_of(watch, slot));
    /* Behind a controller, nothing shows which leg others keep busy. */
    if (aim->legs > 1 && !belief_is_quiet(watch)) {
        if (!watch->meter.moves || watch->streaming)
            return CROWDED_MARGIN;
        /* The legs of one mirror get the same writes, and their ranks are guessed anew in each
         * batch, which hides most of a difference as small as the baselines may excuse. */
        if (aim->slots & SLOT_BIT(peer) && !watch->working.accepted)
            return MARGIN * BASELINE_ERROR /
                   peers_expected_ratio(watch, slot, SLOT_BIT(peer), SERVICE_BURST);
        return MARGIN * BASELINE_ERROR * BASELINE_ERROR;
    }
    bool queued = ns_to_seconds(own->others.request_ns) > own->seconds;
    return queued && own->others.bytes / 2 > other->others.bytes ? CROWDED_MARGIN : MARGIN;
}

static void sample(struct watch *watch, unsigned slot, uint64_t peers)
{
    struct member_track *track = &watch->members[slot];
    struct speed_test *test = &track->test;
    unsigned column = belief_column_of(watch, slot),
             peer = slots_nth(peers, test->evidence.samples);
    bool recovery = is_faulty(watch, slot);
    /* Behind a controller, another host's traffic may be in the times of all but a burst. */
    bool seekless = test->at_first_look ? !test->shows_in_seeks || test->looks % 2 == 0
                                        : watch->faults.unlike & SLOT_BIT(slot);
    /* A baseline below its peers' may be of a larger drive, or of traffic that nothing showed. */
    seekless |= test->looks == LOOKS / 2 && test->claim == CLAIM_SLOWER && !recovery &&
                peers_expected_ratio(watch, slot, peers, SERVICE_SEEKS) < 1;
    enum service_shape shape = shape_for(watch, seekless);
    if (!belief_is_direct(watch, column) && belief_aim(watch, column)->legs == 1 &&
        test->looks == 1 && test->seen.retried * DELAYED_ONE_IN > test->seen.reads &&
        watch->sampler.calibration.medium == MEDIUM_DISK)
        shape = SERVICE_BURST;
    struct sweep sweep;
    sweep_run(watch, SLOT_BIT(column) | SLOT_BIT(belief_column_of(watch, peer)), shape,
              shape == SERVICE_SEEKS && test->claim != CLAIM_RETRIES ? SCREEN_READS : TEST_READS,
              &sweep);
    if (test->claim == CLAIM_RETRIES || !test->looks) {
        test->seen.reads += sweep.retries[slot].reads;
        test->seen.retried += sweep.retries[slot].retried;
    }
    if (test->claim == CLAIM_RETRIES) {
        speed_weigh_retries(&test->evidence, sweep.retries[slot], sweep.retries[peer], recovery);
        return;
    }
    screen_retries(watch, slot, sweep.retries[slot]);
    double lead = 0;
    if (sweep.seconds[slot] > 0 && sweep.seconds[peer] > 0) {
        double ratio = sweep.seconds[slot] / sweep.seconds[peer] /
                       peers_expected_ratio(watch, slot, SLOT_BIT(peer), sweep.shape);
        double scatter = speed_scatter(&watch->sampler.calibration, sweep.shape);
        lead = (test->claim == CLAIM_FASTER ? -log(ratio) : log(ratio)) -
               log(fmax(margin_for(watch, slot, peer), watch->slow_ratio));
        /* A fault ends half of the way back to the margin, if it was not far beyond. */
        double was =
            watch->faults.ratio[slot] > 0 ? fabs(log((double)watch->faults.ratio[slot])) : 0;
        lead = recovery ? fmax(0, fmin((was - log(MARGIN)) / 2, log(MARGIN))) - lead : lead;
        /* The stake that suits a fault as far beyond the margin as that is from nothing. */
        lead *= log(MARGIN) * sweep.reads[slot] / (2 * scatter * scatter);
        test->ratios += log(ratio);
        test->weight++;
    }
    evidence_compare(&test->evidence, lead);
}

static void convict(struct watch *watch, unsigned slot)
{
    const struct speed_test *test = &watch->members[slot].test;
    struct faults *faults = &watch->faults;
    unsigned column = belief_column_of(watch, slot);
    uint64_t slots = watch->column_tracks[column].own_slots;
    double figure = test->claim == CLAIM_RETRIES ? (double)test->seen.retried / test->seen.reads
                                                 : exp(test->ratios / test->weight);
    if (is_explained(watch, slot) || confirm_is_lost(watch, column) || watch->sampler.error)
        return;
    bool stood_out = !watch->working.accepted && watch->members[slot].stood_out;
    *(test->claim == CLAIM_RETRIES       ? &faults->retrying
      : test->at_first_look || stood_out ? &faults->unlike
                                         : &faults->slow) |= slots;
    watch->tested &= ~slots;
    FOR_EACH_SLOT (leg, slots)
        faults->ratio[leg] = (float)figure;
}

/* A baseline that stood out may have caught a slowdown that has since passed. */
static void learn_again(struct watch *watch, unsigned slot)
{
    uint64_t slots = watch->column_tracks[belief_column_of(watch, slot)].own_slots;
    if (!watch->once && !(watch->relearned & slots) && watch->members[slot].stood_out) {
        watch->relearned |= slots;
        belief_unlearn(watch, slots);
    }
    watch->members[slot].stood_out = false;
}

static void conclude(struct watch *watch, unsigned slot, enum verdict verdict)
{
    struct member_track *track = &watch->members[slot];
    uint64_t slots = watch->column_tracks[belief_column_of(watch, slot)].own_slots;
    bool recovery = is_faulty(watch, slot), unlike = watch->faults.unlike & slots;
    watch->tested &= ~SLOT_BIT(slot);
    if (verdict == VERDICT_UNDECIDED)
        track->spared_until_round = watch->rounds + SPARED_ROUNDS;
    else if (verdict == VERDICT_NO && track->test.at_first_look)
        learn_again(watch, slot);
    else if (verdict == VERDICT_YES && !recovery)
        convict(watch, slot);
    else if (verdict == VERDICT_YES && track->test.claim == CLAIM_RETRIES)
        watch->faults.retrying &= ~slots;
    else if (verdict == VERDICT_YES && unlike)
        belief_unlearn(watch, slots);
    else if (verdict == VERDICT_YES)
        faults_drop_speed(&watch->faults, slots);
    /* What the screens had gathered spoke of the state that has just ended. */
    if (verdict == VERDICT_YES)
        track->speed_screen = track->retry_screen = (struct evidence){0};
    /* Retries raise a member's mean too, and would start this test again before their own. */
    else if (!track->test.at_first_look || !watch->once)
        screen_retries(watch, slot, (struct retries){0});
}

static void look(struct watch *watch, unsigned slot, uint64_t peers)
{
    struct speed_test *test = &watch->members[slot].test;
    struct error_rates rates = is_faulty(watch, slot)                ? RATES_RECOVERY
                               : test->at_first_look && !watch->once ? RATES_FIRST_LOOK
                                                                     : RATES_FINDING;
    unsigned last_sample = test->evidence.samples + SAMPLES_PER_LOOK;
    double step = -log(rates.false_yes) / LOOKS;
    /* No look lives on the surplus of the one before. */
    double start = test->evidence.log_odds = fmin(test->evidence.log_odds, test->looks * step);
    double goal = (test->looks + 1) * step, floor = fmax(start, 0) + log(rates.false_no);
    while (!watch->sampler.error && test->evidence.samples < last_sample &&
           test->evidence.log_odds < goal && test->evidence.log_odds > floor)
        sample(watch, slot, peers);
    if (watch->sampler.error)
        return;
    test->looks += test->evidence.log_odds >= goal;
    test->due_ns = test->began_ns + watch->lasting_ns / (LOOKS - 1) * test->looks;
    if (test->looks == LOOKS)
        conclude(watch, slot, VERDICT_YES);
    else if (test->evidence.log_odds <= floor)
        conclude(watch, slot, VERDICT_NO);
    else if (test->evidence.samples >= (test->looks + 2) * 2 * SAMPLES_PER_LOOK)
        conclude(watch, slot, VERDICT_UNDECIDED);
}

void speeds_follow_up(struct watch *watch)
{
    watch->sampler.prober->stage = "comparing members";
    FOR_EACH_SLOT (slot, watch->tested) {
        uint64_t peers = peers_class(watch, slot) & SLOT_BIT(slot) ? peers_of(watch, slot) : 0;
        if (!peers)
            watch->tested &= ~SLOT_BIT(slot);
        else if (sampler_now_ns(&watch->sampler) >= watch->members[slot].test.due_ns)
            look(watch, slot, peers);
    }
}
