#include "probes/search/legs.h"

#include <math.h>

/* How often the last read ends first although it had to wait: the host may reorder. */
#define STRAY_RATE 0.008
/* Reads that are reported together may be stamped in any order, this far apart. */
#define TIE_NS (700 * NS_PER_US)
#define REFUTED_EVIDENCE 5.5
/* A count is given up after this many times the races that a clean run of them needs. */
#define PATIENCE 2
#define HANDICAP_RACES_PER_WIN 10
#define WINS_TO_REFUTE 3
#define WINS_TO_PROVE 13
#define READY_PROOF_RACES 30
/* A further leg in a third of the sets wins about 15 of these. */
#define LONG_LOOK_RACES 200
#define LONG_LOOK_STRAYS 4

/* A last read that waits for one other takes about twice as long as a lone read. Below these bounds
 * it had a leg to itself; above them, a slow one. */
#define MIN_WAIT_RATIO 1.35
#define SURE_WAIT_RATIO 1.65
#define USUAL_WAIT_RATIO 2.35
#define MAX_WAIT_RATIO 2.6
#define SLOW_LEG_WAIT_RATIO 3.0

struct races {
    unsigned count;
    unsigned won;        /* by the last read */
    double last_seconds; /* from the start of the race */
    double own_seconds;  /* from its own start */
    double others_seconds;
};

static void run_race(struct lab *lab, struct device_read *reads, unsigned others,
                     struct races *races)
{
    reads[others].delay_ns = lab_head_start_ns(lab, others);
    if (!lab_run(lab, reads, others + 1))
        return;
    /* A drive serves reads in any order if they arrive together, or behind those of others. */
    if (prober_disturbed(lab->prober) ||
        reads[others].start_ns < reads[others - 1].start_ns + lab_head_start_ns(lab, 1) / 2)
        return;

    bool won = true;
    double others_seconds = 0;
    for (unsigned i = 0; i <= others; i++) {
        if (lab_read_was_cached(&reads[i]))
            return;
        if (i < others) {
            won = won && reads[others].end_ns + TIE_NS < reads[i].end_ns;
            others_seconds += device_read_seconds(&reads[i]) / others;
        }
    }
    races->count++;
    races->won += won;
    races->last_seconds += ns_to_seconds(reads[others].end_ns - reads[0].start_ns);
    races->own_seconds += device_read_seconds(&reads[others]);
    races->others_seconds += others_seconds;
}

static void race(struct lab *lab, uint64_t stride_bytes, unsigned others, struct races *races)
{
    struct device_read reads[MAX_LEGS + 1];
    struct comb comb = lab_random_comb(lab, stride_bytes);
    for (unsigned i = 0; i <= others; i++)
        lab_pick(lab, comb, REGION_ALL, reads, i);
    run_race(lab, reads, others, races);
}

/* A slow leg loses every fair race. Here the others cross the platters each time, while a leg that
 * is left for the last read stays where it is. Returns the races that it needs to win so many, or 0
 * if it does not. */
static unsigned races_to_win(struct lab *lab, unsigned others, unsigned wins)
{
    struct races races = {0};
    struct comb comb = lab_random_comb(lab, 0);
    for (unsigned turn = 0; turn < HANDICAP_RACES_PER_WIN * wins && races.won < wins; turn++) {
        struct device_read reads[MAX_LEGS + 1];
        struct region end = {turn % 2 * (REGION_PARTS - 4), 4}, middle = {REGION_PARTS / 2, 1};
        for (unsigned i = 0; i <= others; i++)
            lab_pick(lab, comb, i < others ? end : middle, reads, i);
        run_race(lab, reads, others, &races);
    }
    return races.won == wins ? races.count : 0;
}

/* The lowest rate of wins that another explanation gives. At one phase of a pattern that is a
 * mirror in which some sets have lost a leg; over the whole span, a narrow and degraded stripe. */
static double rival_rate(uint64_t stride_bytes, unsigned others)
{
    if (stride_bytes)
        return 0.26 / (others + 0.5);
    return others == 1 ? 0.07 : 0.16 / (others + 0.5);
}

/* The last read's time in those of a read that does not wait. The others of a race may be reported
 * late, and lone reads may miss a slow leg, so the two give a lower and an upper bound. */
static double wait_ratio(const struct lab *lab, const struct races *races, bool upper)
{
    double lone_seconds = races->count * lab->mean_seconds;
    return races->last_seconds / (upper ? fmin(races->others_seconds, lone_seconds)
                                        : fmax(races->others_seconds, lone_seconds));
}

static bool always_waits(struct lab *lab, uint64_t stride_bytes, unsigned others,
                         struct races *races)
{
    /* Over the whole span nothing else backs the answer up. */
    double needed = stride_bytes ? 6 : 10;
    double rate = rival_rate(stride_bytes, others), evidence = 0;
    for (unsigned i = 0; i < PATIENCE * needed / rate && lab_live(lab); i++) {
        race(lab, stride_bytes, others, races);
        evidence = races->won * log(STRAY_RATE / rate) +
                   (races->count - races->won) * log((1 - STRAY_RATE) / (1 - rate));
        if (evidence >= needed || evidence <= -REFUTED_EVIDENCE || i > 4 * races->count + 6)
            break;
    }
    return evidence >= needed;
}

/* Unseen traffic also lets a read win now and then, and less often against more reads. So a leg is
 * believed only if the read that had it to itself did not wait. fewer are those races so far. */
static bool has_free_leg(struct lab *lab, uint64_t stride_bytes, unsigned legs, struct races *fewer)
{
    for (unsigned i = fewer->count; i < (legs == 2 ? 24 : 60); i++)
        race(lab, stride_bytes, legs - 1, fewer);
    /* In a striped mirror some sets may have lost a leg, so there it may wait at times. */
    return fewer->count > 0 && wait_ratio(lab, fewer, true) < SURE_WAIT_RATIO + 0.1 &&
           fewer->won > 0.6 * fewer->count / (legs * legs);
}

/* A slow leg shows only with the handicap, and a narrow stripe only in many fair races. */
static unsigned count_whole_span(struct lab *lab, unsigned max_legs)
{
    unsigned legs = 1;
    while (races_to_win(lab, legs, WINS_TO_REFUTE))
        if (++legs > max_legs)
            return 0;
    unsigned proof_races = legs > 1 ? races_to_win(lab, legs - 1, WINS_TO_PROVE) : 0;
    bool proven = proof_races > 0;
    struct races races = {0}, fewer = {0};
    if ((legs > 2 && !proven) || !always_waits(lab, 0, legs, &races))
        return 0;
    /* Rare wins come from a very slow leg, or from a narrow and degraded stripe. */
    if (proof_races > READY_PROOF_RACES && wait_ratio(lab, &races, true) < SLOW_LEG_WAIT_RATIO)
        return 0;
    /* Longer than any wait, so the last read had a very slow leg to itself. */
    if (wait_ratio(lab, &races, false) > MAX_WAIT_RATIO)
        return legs < max_legs && always_waits(lab, 0, legs + 1, &fewer) ? legs + 1 : 0;
    if (proven)
        return wait_ratio(lab, &races, false) < USUAL_WAIT_RATIO ? legs : 0;
    if (wait_ratio(lab, &races, true) < MIN_WAIT_RATIO)
        return 0;
    return legs == 1 || has_free_leg(lab, 0, legs, &fewer) ? legs : 0;
}

static unsigned count(struct lab *lab, uint64_t stride_bytes, unsigned max_legs, bool hasty)
{
    lab->prober->stage = "counting mirror legs";
    if (stride_bytes == 0)
        return count_whole_span(lab, max_legs);
    struct races fewer = {0};
    for (unsigned legs = 1; legs <= max_legs; legs++) {
        struct races races = {0};
        if (always_waits(lab, stride_bytes, legs, &races))
            return legs == 1 || has_free_leg(lab, stride_bytes, legs, &fewer) ? legs : 0;
        /* With a leg to itself, the last read would not be slow. */
        if (races.count == 0 ||
            (legs > 1 && races.count >= 10 && wait_ratio(lab, &races, true) > SURE_WAIT_RATIO))
            break;
        if (hasty && wait_ratio(lab, &races, true) > MIN_WAIT_RATIO)
            break;
        fewer = races;
    }
    return 0;
}

unsigned legs_count(struct lab *lab, uint64_t stride_bytes, unsigned max_legs)
{
    return count(lab, stride_bytes, max_legs, false);
}

unsigned legs_count_hastily(struct lab *lab, uint64_t stride_bytes, unsigned max_legs)
{
    return count(lab, stride_bytes, max_legs, true);
}

bool legs_never_exceed(struct lab *lab, uint64_t stride_bytes, unsigned legs)
{
    struct races races = {0};
    for (unsigned i = 0; i < LONG_LOOK_RACES; i++)
        race(lab, stride_bytes, legs, &races);
    return lab_live(lab) && races.won <= LONG_LOOK_STRAYS;
}
