/* Lost members and shared drives, by the recorded victims and counts of legs. */
#include "cli/scan/judge/judge.h"

#include <limits.h>
#include <math.h>

#include "probes/layout/map.h"

/* A fault is looked for only in the columns that the scan itself had set aside. */
#define RATES_SECOND_WITNESS ((struct error_rates){1e-5, 0, UINT_MAX})
#define WAITS_IF_TOGETHER 0.85
/* Of the batches that count a mirror's legs and tell anything, the share that shows fewer. */
#define FEWER_IF_LOST 0.9
#define FEWER_IF_WHOLE 0.45
/* Of a random read: more than any wait for the platter, and less than half a stroke with one. */
#define SEEK_READS 0.7

struct inquiry {
    const struct recorded_trials *trials;
    const struct columns *columns;
    struct timing *timing;
    double late_alone[MAX_SLOTS]; /* the share of each column's controls that were; 0 without any */
    uint64_t explained[MAX_SLOTS]; /* the columns that a fault found makes wait for each */
    /* The columns that the scan timed beside their peers after it last counted their legs or
     * blocked them against a control. It would not have, had it found them lost or shared. */
    uint64_t kept;
};

/* A fault, as the pairs of columns that it makes wait: one column, and those that it meets. */
struct suspicion {
    unsigned column;
    uint64_t others;
    bool lost;
    double log_odds;
};

/* Of a column's victims in controls, or behind blockers on another, sound column. 0 without any. */
static double late_share(const struct inquiry *inquiry, unsigned column, enum batch_form form)
{
    double late = 0, all = 0;
    FOR_EACH_TRIAL(trial, inquiry->trials)
    {
        if (!trial->aimed || trial->form != form)
            continue;
        unsigned blocked = columns_serving(inquiry->columns, trial->reads);
        if (form == FORM_CONTENTION && (blocked == column || blocked == inquiry->columns->count ||
                                        !(inquiry->kept & SLOT_BIT(blocked))))
            continue;
        for (unsigned i = trial_blockers(trial); i < trial->count; i++) {
            if (trial->seconds[i] > 0 &&
                columns_serving(inquiry->columns, &trial->reads[i]) == column) {
                all++;
                late += trial->late >> i & 1;
            }
        }
    }
    return all > 0 ? (late + 1) / (all + 2) : 0;
}

static void look_over(struct inquiry *inquiry)
{
    struct profile *profile = &inquiry->timing->latest;
    unsigned count = profile->columns = inquiry->columns->count;
    FOR_EACH_TRIAL(trial, inquiry->trials)
    {
        unsigned first = trial->aimed ? columns_serving(inquiry->columns, trial->reads) : count;
        if (first == count)
            continue;
        if (trial->form >= FORM_SEEKS || (trial->form == FORM_LEG_BURST && trial->seen >= LEGS_ALL))
            inquiry->kept |= SLOT_BIT(first);
        else if (trial->form != FORM_CONTROL && trial->form != FORM_LEG_BURST)
            inquiry->kept &= ~SLOT_BIT(first);
        for (unsigned i = trial_blockers(trial); i < trial->count; i++) {
            unsigned column = columns_serving(inquiry->columns, &trial->reads[i]);
            if (trial->seconds[i] == 0 || column == count)
                continue;
            float *shown = &profile->seconds[first][column];
            if (trial->form == FORM_CONTENTION)
                *shown = *shown > 0 ? (*shown + trial->seconds[i]) / 2 : trial->seconds[i];
        }
    }
    for (unsigned column = 0; column < count; column++) {
        profile->slots[column] = inquiry->columns->aims[column].slots;
        inquiry->late_alone[column] = late_share(inquiry, column, FORM_CONTROL)
                                          ?: late_share(inquiry, column, FORM_CONTENTION);
    }
}

/* A slow or busy drive is late without blockers too, so a victim that waits counts only against
 * controls of its own column. A member that is being rebuilt is lost at the inner end alone. */
static double weigh(const struct inquiry *inquiry, const struct suspicion *suspicion)
{
    double log_odds[2] = {0}; /* elsewhere, and at the inner end */
    FOR_EACH_TRIAL(trial, inquiry->trials)
    {
        if (!trial->aimed || trial->form != FORM_CONTENTION)
            continue;
        unsigned blocked = columns_serving(inquiry->columns, trial->reads);
        if (blocked == inquiry->columns->count)
            continue;
        uint64_t waiting = blocked == suspicion->column            ? suspicion->others
                           : suspicion->others & SLOT_BIT(blocked) ? SLOT_BIT(suspicion->column)
                                                                   : 0;
        waiting &= ~inquiry->explained[blocked];
        for (unsigned i = trial_blockers(trial); waiting && i < trial->count; i++) {
            unsigned victim = columns_serving(inquiry->columns, &trial->reads[i]);
            if (victim == inquiry->columns->count || !(waiting & SLOT_BIT(victim)) ||
                trial->seconds[i] == 0)
                continue;
            double alone = fmin(inquiry->late_alone[victim], WAITS_IF_TOGETHER);
            log_odds[trial->inner == (blocked == suspicion->column)] +=
                !(trial->late >> i & 1) ? log((1 - WAITS_IF_TOGETHER) / (1 - alone))
                : alone > 0             ? log(WAITS_IF_TOGETHER / alone)
                                        : 0;
        }
    }
    return log_odds[true] + (suspicion->lost ? fmax(log_odds[false], 0) : log_odds[false]);
}

/* The columns that would serve a lost column's reads, by one candidate. Each candidate numbers the
 * slots in its own way, so they meet only at offsets. */
static uint64_t servers_of(const struct inquiry *inquiry, const struct geometry *candidate,
                           unsigned column)
{
    const struct estimate *estimate = &inquiry->timing->geometry;
    uint64_t pattern_bytes = estimate_pattern_bytes(estimate), slots = 0, set = 0;
    for (uint64_t at = 0; at < pattern_bytes; at += estimate->candidates->chunk_bytes)
        if (estimate_readers(estimate, at) == inquiry->columns->aims[column].slots)
            slots |= map_span_slots(candidate, slots_first(map_readers(candidate, at)));
    for (uint64_t at = 0; at < pattern_bytes; at += estimate->candidates->chunk_bytes)
        if (map_readers(candidate, at) & slots)
            set |= columns_with(inquiry->columns, estimate_readers(estimate, at));
    return set & ~SLOT_BIT(column);
}

static void consider(const struct inquiry *inquiry, struct suspicion suspicion,
                     struct suspicion *best)
{
    suspicion.log_odds = weigh(inquiry, &suspicion);
    if (suspicion.log_odds > best->log_odds)
        *best = suspicion;
}

static struct suspicion likeliest_meeting(const struct inquiry *inquiry, bool may_be_lost)
{
    const struct estimate *estimate = &inquiry->timing->geometry;
    uint64_t suspects = slots_below(inquiry->columns->count) & ~inquiry->kept;
    struct suspicion best = {0};
    FOR_EACH_SLOT (column, suspects) {
        const struct aim *aim = &inquiry->columns->aims[column];
        for (unsigned i = 0; i < estimate->count && may_be_lost && aim->legs == 1; i++)
            if (level_parities(estimate->candidates[i].level))
                consider(inquiry,
                         (struct suspicion){column,
                                            servers_of(inquiry, &estimate->candidates[i], column),
                                            true, 0},
                         &best);
        FOR_EACH_SLOT (other, suspects & slots_below(column))
            if (!(aim->slots & inquiry->columns->aims[other].slots))
                consider(inquiry, (struct suspicion){column, SLOT_BIT(other), false, 0}, &best);
    }
    return best;
}

static void find_meetings(struct inquiry *inquiry, bool may_be_lost)
{
    struct faults *faults = &inquiry->timing->faults;
    for (;;) {
        struct suspicion found = likeliest_meeting(inquiry, may_be_lost);
        if (found.log_odds < -log(RATES_SECOND_WITNESS.false_yes)) {
            if (found.log_odds > -log(RATES_SECOND_WITNESS.false_yes) / 2)
                inquiry->timing->obstacle = OBSTACLE_UNSETTLED;
            return;
        }
        inquiry->explained[found.column] |= found.others;
        FOR_EACH_SLOT (other, found.others)
            inquiry->explained[other] |= SLOT_BIT(found.column);
        if (found.lost)
            faults->lost |= inquiry->columns->aims[found.column].slots;
        else
            faults_add_shared(
                faults, columns_slots(inquiry->columns, found.others | SLOT_BIT(found.column)));
    }
}

/* Two reads of one place need no seek on two legs or on one, and half a stroke on two parts of a
 * drive. */
static bool seeks_between_legs(const struct recorded_trial *trial)
{
    for (unsigned i = trial->legs; i + 1 < trial->count; i += trial->legs)
        if (fabsf(trial->seconds[i] - trial->seconds[i + 1]) <
            SEEK_READS * trial->random_read_seconds)
            return false;
    return true;
}

/* False if the mirror has shown neither all its legs nor a fault. */
static bool count_legs(struct inquiry *inquiry, unsigned column, uint64_t *whole)
{
    const struct aim *aim = &inquiry->columns->aims[column];
    struct evidence lost[2] = {0}, shared = {0}; /* over the whole stroke, and at the inner end */
    bool shown = false, proven = false, timed = false;
    FOR_EACH_TRIAL(trial, inquiry->trials)
    {
        if (!trial->aimed || trial->legs != aim->legs ||
            columns_serving(inquiry->columns, trial->reads) != column)
            continue;
        if (trial->form == FORM_PAIRED)
            evidence_compare(&shared, seeks_between_legs(trial) ? 1 : -1);
        timed |= trial->form >= FORM_SEEKS;
        if ((trial->form != FORM_LEGS && trial->form != FORM_RETURN &&
             trial->form != FORM_LEG_BURST) ||
            (trial->one_end && !trial->inner))
            continue;
        shown |= trial->seen >= LEGS_ALL;
        proven |= trial->seen == LEGS_PROVEN;
        if (trial->seen != LEGS_UNCLEAR)
            evidence_observe(&lost[trial->one_end], trial->seen == LEGS_FEWER, FEWER_IF_LOST,
                             FEWER_IF_WHOLE);
    }
    bool gone = evidence_verdict(&lost[false], RATES_SECOND_WITNESS) == VERDICT_YES && !proven;
    bool rebuilding = evidence_verdict(&lost[true], RATES_SECOND_WITNESS) == VERDICT_YES && shown;
    if (inquiry->kept & SLOT_BIT(column))
        *whole |= shown ? aim->slots : 0;
    else if (evidence_verdict(&shared, RATES_SECOND_WITNESS) == VERDICT_YES)
        faults_add_shared(&inquiry->timing->faults, aim->slots);
    else if ((gone || rebuilding) && timed) /* a very slow leg ends as late as one head would */
        inquiry->timing->obstacle = OBSTACLE_UNSETTLED;
    else if (gone || rebuilding)
        inquiry->timing->faults.lost |= aim->slots;
    else
        *whole |= proven ? aim->slots : 0;
    return shown;
}

uint64_t judge_drives(const struct recorded_trials *trials, const struct facts *facts,
                      const struct columns *columns, struct timing *timing)
{
    struct inquiry inquiry = {.trials = trials, .columns = columns, .timing = timing};
    uint64_t whole = 0, cleared = 0, all = 0;
    look_over(&inquiry);
    find_meetings(&inquiry, !facts->members_shown);
    for (unsigned column = 0; column < columns->count; column++) {
        const struct aim *aim = &columns->aims[column];
        bool shown = aim->legs == 1 || facts->members_shown || count_legs(&inquiry, column, &whole);
        all |= aim->target == TARGET_ARRAY && facts->members_shown ? 0 : aim->slots;
        cleared |= shown && inquiry.kept & SLOT_BIT(column) ? aim->slots : 0;
    }
    /* Where mirrors overlap, a whole one clears the slot that it has in common with another. */
    timing->faults.lost = timing->faults.lost & ~whole ?: timing->faults.lost;
    uint64_t faulty = timing->faults.lost | faults_shared_slots(&timing->faults);
    return all & ~cleared & ~columns_slots(columns, columns_with(columns, faulty));
}
