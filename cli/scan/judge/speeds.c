/* Members that are unlike their peers, by the recorded batches that timed them. */
#include "cli/scan/judge/judge.h"

#include <math.h>

/* Drives of one model differ by less. Others' requests can favour one leg of a mirror by more. */
#define MARGIN 1.14
#define MARGIN_OF_BUSY_LEGS 1.3
/* In standard errors: from the margin for a finding, and from the peers for a suspicion. */
#define SURE 3
#define SUSPECT 5
#define SHAPES (FORM_COUNT - FORM_SEEKS)

/* Of the logarithm of a batch's typical time. */
struct sums {
    double count, total, squares;
};

static void add_sums(struct sums *sums, struct sums more)
{
    sums->count += more.count;
    sums->total += more.total;
    sums->squares += more.squares;
}

static double deviations(struct sums sums)
{
    return sums.squares - sums.total * sums.total / sums.count;
}

static bool is_burst(const struct recorded_trial *trial)
{
    return trial->form == FORM_BURST || trial->form == FORM_LEG_BURST;
}

/* A leg's reads without the first, which brings the head. In a burst, the gaps between their ends.
 */
static size_t times_of(const struct recorded_trial *trial, unsigned leg, unsigned legs,
                       double *seconds)
{
    size_t count = 0;
    for (unsigned i = leg; i < trial->count; i += legs) {
        if (trial->seconds[i] == 0)
            return 0;
        seconds[count++] = trial->seconds[i];
    }
    if (is_burst(trial))
        stats_sort(seconds, count);
    for (size_t i = 1; i < count; i++)
        seconds[i - 1] = seconds[i] - (is_burst(trial) ? seconds[i - 1] : 0);
    return count ? count - 1 : 0;
}

/* Ends that were reported together leave no gap, so gaps are simply averaged. */
static double log_typical(const struct recorded_trial *trial, const double *seconds, size_t count,
                          size_t first, size_t step)
{
    double some[MAX_BATCH_READS], sum = 0;
    size_t taken = 0;
    for (size_t i = first; i < count; i += step)
        sum += some[taken++] = seconds[i];
    return log(fmax(is_burst(trial) ? sum / (double)taken : stats_capped_mean(some, taken), 1e-6));
}

/* Nothing tells which leg of a hidden mirror served a place, so each half of the times is ranked by
 * the other half, which leaves like legs alike. The slowest counts as the first slot. */
static void add_trial(const struct recorded_trial *trial, const struct aim *aim,
                      struct sums sums[MAX_SLOTS])
{
    double seconds[MAX_LEGS][MAX_BATCH_READS], halves[2][MAX_LEGS], ranked[MAX_LEGS] = {0};
    for (unsigned leg = 0; leg < aim->legs; leg++) {
        size_t count = times_of(trial, leg, aim->legs, seconds[leg]);
        if (count < 2)
            return;
        for (unsigned half = 0; half < 2; half++)
            halves[half][leg] = aim->legs > 1 ? log_typical(trial, seconds[leg], count, half, 2)
                                              : log_typical(trial, seconds[leg], count, 0, 1);
    }
    for (unsigned half = 0; half < 2; half++) {
        for (unsigned leg = 0; leg < aim->legs; leg++) {
            unsigned rank = 0;
            for (unsigned other = 0; other < aim->legs; other++)
                rank += halves[!half][other] > halves[!half][leg] ||
                        (other < leg && halves[!half][other] == halves[!half][leg]);
            ranked[rank] += halves[half][leg] / 2;
        }
    }
    for (unsigned rank = 0; rank < aim->legs; rank++)
        add_sums(&sums[slots_nth(aim->slots, rank)],
                 (struct sums){1, ranked[rank], ranked[rank] * ranked[rank]});
}

struct difference {
    double log_ratio, error;
};

static struct difference compare(const struct sums sums[MAX_SLOTS], unsigned slot, uint64_t peers)
{
    struct sums own = sums[slot], others = {0};
    FOR_EACH_SLOT (peer, peers)
        add_sums(&others, sums[peer]);
    if (own.count < SUSPECT || others.count < SUSPECT)
        return (struct difference){0, INFINITY};
    double variance = (deviations(own) + deviations(others)) / (own.count + others.count - 2);
    return (struct difference){own.total / own.count - others.total / others.count,
                               sqrt(fmax(variance, 1e-6) * (1 / own.count + 1 / others.count))};
}

struct standing {
    unsigned slot;
    double ratio;
    double from_peers, from_margin; /* in standard errors */
};

/* A larger drive seeks less far for the same data, so reads without seeks must agree. */
static struct standing standing_of(struct sums sums[SHAPES][MAX_SLOTS], unsigned slot,
                                   uint64_t peers, double margin)
{
    struct standing best = {.slot = slot, .ratio = 1};
    double seekless = 0;
    for (unsigned shape = 0; shape < SHAPES; shape++) {
        struct difference own = compare(sums[shape], slot, peers);
        double from_margin = (fabs(own.log_ratio) - log(margin)) / own.error;
        seekless += shape > 0 ? own.log_ratio / own.error : 0;
        if (from_margin > best.from_margin)
            best = (struct standing){slot, exp(own.log_ratio), fabs(own.log_ratio) / own.error,
                                     from_margin};
    }
    if ((best.ratio > 1 ? seekless : -seekless) < SURE)
        best.from_margin = 0;
    return best;
}

bool judge_speeds(const struct recorded_trials *trials, const struct facts *facts,
                  const struct columns *columns, struct timing *timing)
{
    struct sums sums[SHAPES][MAX_SLOTS] = {0};
    uint64_t faulty = timing->faults.lost | faults_shared_slots(&timing->faults), slots = 0;
    double margin = MARGIN;
    FOR_EACH_TRIAL(trial, trials)
    {
        unsigned column = columns_serving(columns, trial->reads);
        if (!trial->aimed || trial->form < FORM_LEG_BURST || column == columns->count ||
            columns->aims[column].slots & faulty)
            continue;
        const struct aim *aim = &columns->aims[column];
        add_trial(trial, aim, sums[(is_burst(trial) ? FORM_BURST : trial->form) - FORM_SEEKS]);
        slots |= aim->slots;
        margin = aim->legs > 1 && is_burst(trial) ? MARGIN_OF_BUSY_LEGS : margin;
        FOR_EACH_SLOT (slot, aim->slots)
            timing->legs[slot] = timing->legs[slot] ?: aim->slots;
    }
    FOR_EACH_SLOT (slot, slots) {
        const struct sums *lone = &sums[trials->flash][slot];
        timing->latency_seconds[slot] = lone->count > 0 ? exp(lone->total / lone->count) : 0;
    }

    for (;;) {
        struct standing worst = {0};
        FOR_EACH_SLOT (slot, slots) {
            uint64_t peers = 0;
            FOR_EACH_SLOT (peer, slots & ~SLOT_BIT(slot))
                if (facts->members[peer].peer_class == facts->members[slot].peer_class)
                    peers |= SLOT_BIT(peer);
            struct standing own = standing_of(sums, slot, peers, margin);
            /* Of two, the slower is named. */
            if (own.from_peers > worst.from_peers && (own.ratio > 1 || slots_count(peers) > 1))
                worst = own;
        }
        if (worst.from_margin < SURE || worst.from_peers < SUSPECT)
            return worst.from_peers < SUSPECT || timing->faults.unlike;
        timing->faults.unlike |= SLOT_BIT(worst.slot);
        timing->faults.ratio[worst.slot] = (float)worst.ratio;
        slots &= ~columns_slots(columns, columns_with(columns, timing->legs[worst.slot]));
    }
}
