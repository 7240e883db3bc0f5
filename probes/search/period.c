#include "probes/search/period.h"

#include "probes/search/shape.h"

/* What a batch loses at least when its two groups come to lie on different disks. */
#define SPLIT_EFFECT 0.55
/* Less is at stake where a stride nearly keeps to one disk, as a stripe of rotated parity does. */
#define GROWTH_EFFECT 0.3
#define FIRST_SAMPLES 4
#define ONE_ACTUATOR_EVIDENCE 4
#define MAX_GROWTHS 4

/* Cuts a stride down to the pattern. All batches keep the long stride, whose angles on the platter
 * then favour none of them; a shorter one is tried by shifting one group of reads by it. */
struct cutter {
    struct lab *lab;
    struct arm *arm;
    uint64_t period_bytes; /* the shortest shift so far that loses no heat */
    uint64_t kept_bytes;   /* a divisor that is not to be cut into */
    double effect;         /* the loss of heat that shows a factor to be needed */
    double caution;
};

static void absorb(struct arm *arm, const struct arm *equal)
{
    for (unsigned i = 0; i < equal->count && i < ARM_SAMPLES; i++)
        arm_add(arm, equal->samples[i]);
    arm->gaps.count += equal->gaps.count;
    arm->gaps.narrow += equal->gaps.narrow;
}

/* Bisects for how often the prime can be divided out without loss of heat. */
static void shed_prime(struct cutter *cutter, uint64_t prime)
{
    unsigned spare = 0;
    for (uint64_t rest = cutter->period_bytes / cutter->kept_bytes; rest % prime == 0;
         rest /= prime)
        spare++;
    struct odds odds = {2.5 * cutter->caution, 3.5 * cutter->caution};
    while (spare > 0 && lab_live(cutter->lab)) {
        unsigned shed = (spare + 1) / 2;
        struct arm shifted = {.stride_bytes = cutter->arm->stride_bytes,
                              .shift_bytes = cutter->period_bytes,
                              .shift_prime = prime};
        for (unsigned i = 0; i < shed; i++)
            shifted.shift_bytes /= prime;
        if (arm_hotter(cutter->lab, cutter->arm, &shifted, cutter->effect, odds)) {
            spare = shed - 1;
        } else {
            absorb(cutter->arm, &shifted);
            cutter->period_bytes = shifted.shift_bytes;
            spare -= shed;
        }
    }
}

/* Leaves the arm at the shorter stride, with its gaps but without samples. */
static void shorten(struct cutter cutter)
{
    cutter.period_bytes = cutter.arm->stride_bytes;
    uint64_t rest = cutter.period_bytes / cutter.kept_bytes;
    for (uint64_t prime = 2; rest > 1; prime++) {
        if (prime * prime > rest)
            prime = rest;
        if (rest % prime)
            continue;
        while (rest % prime == 0)
            rest /= prime;
        shed_prime(&cutter, prime);
    }
    if (cutter.period_bytes < cutter.arm->stride_bytes)
        *cutter.arm = (struct arm){.stride_bytes = cutter.period_bytes, .gaps = cutter.arm->gaps};
}

/* A factor up to the limit that is a multiple of several numbers in the set, which it removes. */
static uint64_t covering_factor(uint64_t *numbers, uint64_t limit)
{
    uint64_t factor = 1;
    FOR_EACH_SLOT (number, *numbers) {
        uint64_t more = number / common_divisor(factor, number);
        if (more <= limit / factor)
            factor *= more;
        else if (number <= limit)
            continue;
        *numbers &= ~SLOT_BIT(number);
    }
    return factor;
}

/* Roomy, unless that rules out a factor that the span has room for. */
static uint64_t growth_limit(const struct lab *lab, uint64_t stride_bytes)
{
    uint64_t roomy = lab_roomy_stride_bytes(lab) / stride_bytes;
    uint64_t most = lab_max_stride_bytes(lab) / stride_bytes;
    if (roomy >= SEARCH_MAX_DISKS)
        return roomy;
    return most < SEARCH_MAX_DISKS ? most : SEARCH_MAX_DISKS;
}

/* A stride that visits a few disks is warm too. Some multiple of it keeps to one. */
static bool lengthen(struct lab *lab, struct arm *arm, double caution)
{
    uint64_t numbers = SLOT_BIT(SEARCH_MAX_DISKS + 1) - SLOT_BIT(2);
    uint64_t limit = growth_limit(lab, arm->stride_bytes);
    /* The first factor holds the small primes, which are the likeliest to be missing. */
    for (double doubt = 3.5; numbers && lab_live(lab); doubt = 1.5) {
        uint64_t factor = covering_factor(&numbers, limit);
        struct arm longer = {.stride_bytes = arm->stride_bytes * factor};
        if (factor > 1 &&
            arm_hotter(lab, &longer, arm, GROWTH_EFFECT / caution, (struct odds){4, doubt})) {
            *arm = longer;
            return true;
        }
    }
    return false;
}

void period_refine(struct lab *lab, struct arm *arm, double caution)
{
    lab->prober->stage = "measuring the pattern";
    struct cutter cutter = {.lab = lab,
                            .arm = arm,
                            .kept_bytes = CHUNK_UNIT_BYTES,
                            .effect = SPLIT_EFFECT / caution,
                            .caution = caution};
    shorten(cutter);
    /* The first samples at the new stride, which later steps need in any case. */
    while (arm->count < FIRST_SAMPLES && lab_live(lab))
        arm_sample(lab, arm);
    for (unsigned i = 0; i < MAX_GROWTHS; i++) {
        bool one_disk = caution <= 1 && gaps_evidence(arm->gaps) < -ONE_ACTUATOR_EVIDENCE;
        cutter.kept_bytes = arm->stride_bytes;
        if (one_disk || !lengthen(lab, arm, caution))
            break;
        cutter.effect = GROWTH_EFFECT;
        shorten(cutter);
    }
}
