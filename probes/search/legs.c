#include "probes/search/legs.h"

#include <math.h>

/* How often the last read ends first although it had to wait: the host may reorder. */
#define STRAY_RATE 0.006
#define SHOWN_EVIDENCE 8
#define REFUTED_EVIDENCE 7
#define MAX_RACES 260

/* The last read waits for one other and is then served, which takes about twice as long. Outside
 * these bounds it is a slow leg or a host that held it up. */
#define MIN_WAIT_RATIO 1.3
#define MAX_WAIT_RATIO 2.45

struct races {
    unsigned count;
    unsigned won; /* by the last read */
    double last_seconds;
    double others_seconds;
};

static void race(struct lab *lab, uint64_t stride_bytes, unsigned others, struct races *races)
{
    struct device_read reads[MAX_LEGS + 1];
    struct comb comb = lab_random_comb(lab, stride_bytes);
    for (unsigned i = 0; i <= others; i++)
        lab_pick(lab, comb, REGION_ALL, reads, i);
    reads[others].delay_ns = lab_head_start_ns(lab);
    if (!lab_run(lab, reads, others + 1))
        return;
    /* Behind the requests of others, a drive serves ours in any order. */
    if (prober_disturbed(lab->prober))
        return;

    bool won = true;
    double others_seconds = 0;
    for (unsigned i = 0; i <= others; i++) {
        if (lab_read_was_cached(&reads[i]))
            return;
        if (i < others) {
            won = won && reads[others].end_ns < reads[i].end_ns;
            others_seconds += device_read_seconds(&reads[i]) / others;
        }
    }
    races->count++;
    races->won += won;
    races->last_seconds += device_read_seconds(&reads[others]);
    races->others_seconds += others_seconds;
}

/* The lowest rate of wins that another explanation gives. At one phase of a pattern that is a
 * mirror in which some sets have lost a leg; over the whole span, a narrow and degraded stripe. */
static double rival_rate(uint64_t stride_bytes, unsigned others)
{
    return (stride_bytes ? 0.3 : 0.16) / (others + 0.5);
}

static bool always_waits(struct lab *lab, uint64_t stride_bytes, unsigned others,
                         struct races *races)
{
    double rate = rival_rate(stride_bytes, others), evidence = 0;
    for (unsigned i = 0; i < MAX_RACES && lab_live(lab); i++) {
        race(lab, stride_bytes, others, races);
        evidence = races->won * log(STRAY_RATE / rate) +
                   (races->count - races->won) * log((1 - STRAY_RATE) / (1 - rate));
        if (evidence >= SHOWN_EVIDENCE || evidence <= -REFUTED_EVIDENCE ||
            i > 8 * races->count + 12)
            break;
    }
    return evidence >= SHOWN_EVIDENCE &&
           races->last_seconds > MIN_WAIT_RATIO * races->others_seconds &&
           races->last_seconds < MAX_WAIT_RATIO * races->others_seconds;
}

/* Unseen traffic also lets a read win now and then, and less often against more reads. A third or
 * fourth leg is believed only if a read that had it to itself won at the full rate. */
static bool wins_freely(struct lab *lab, uint64_t stride_bytes, unsigned others)
{
    struct races races = {0};
    for (unsigned i = 0; i < 100; i++)
        race(lab, stride_bytes, others, &races);
    return races.won > 0.4 * races.count / (others + 1) &&
           races.last_seconds < MIN_WAIT_RATIO * races.others_seconds;
}

unsigned legs_count(struct lab *lab, uint64_t stride_bytes, unsigned max_legs)
{
    lab->prober->stage = "counting mirror legs";
    for (unsigned legs = 1; legs <= max_legs; legs++) {
        struct races races = {0};
        if (always_waits(lab, stride_bytes, legs, &races))
            return legs <= 2 || wins_freely(lab, stride_bytes, legs - 1) ? legs : 0;
        /* With a leg to itself, the last read would not be slow. */
        if (races.count == 0 || (legs > 1 && races.count >= 10 &&
                                 races.last_seconds > MIN_WAIT_RATIO * races.others_seconds))
            break;
    }
    return 0;
}
