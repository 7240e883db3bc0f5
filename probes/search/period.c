#include "probes/search/period.h"

#include "probes/search/shape.h"

/* What a batch loses at least when its two groups come to lie on different disks. */
#define SPLIT_EFFECT 0.55
/* Less is at stake where a stride nearly keeps to one disk, as a stripe of rotated parity does. */
#define GROWTH_EFFECT 0.3
#define GROWTH_FACTORS (SLOT_BIT(SEARCH_MAX_DISKS + 1) - SLOT_BIT(2))
#define FIRST_SAMPLES 4
#define PURE_SAMPLES 4

/* Cuts a stride down to the pattern. All batches keep the long stride, whose angles on the platter
 * then favour none of them; a shorter one is tried by shifting one group of reads by it. */
struct cutter {
    struct lab *lab;
    struct arm *arm;
    double caution;
    /* The stride keeps to one disk, or nearly, so even a split in a few batches is real. That is
     * all that the factor for rotated parity gives. */
    bool pure;
};

static void absorb(struct arm *arm, const struct arm *equal)
{
    for (unsigned i = 0; i < equal->count && i < ARM_SAMPLES; i++)
        arm_add(arm, equal->samples[i]);
}

static bool splits_at_times(struct cutter *cutter, struct arm *shifted)
{
    bool race = cutter->lab->style.placing == PLACING_RACE;
    double limit = arm_heat(cutter->arm) - (race ? 1.1 : 0.8) * SPLIT_EFFECT;
    unsigned splits = 0;
    while (splits < 2 && shifted->count < PURE_SAMPLES + 3 * splits) {
        arm_sample(cutter->lab, shifted);
        splits += shifted->samples[shifted->count - 1] < limit;
    }
    return splits == 2;
}

static bool splits(struct cutter *cutter, struct arm *shifted)
{
    if (cutter->pure)
        return splits_at_times(cutter, shifted);
    double caution = cutter->caution;
    /* A factor kept in error does little harm, and one cut in error much. */
    bool noisy = cutter->lab->uneven;
    return arm_hotter(cutter->lab, cutter->arm, shifted,
                      (noisy ? 0.85 : 1) * SPLIT_EFFECT / caution,
                      (struct odds){2.5 * caution, (noisy ? 4.5 : 3.5) * caution});
}

/* Bisects for the highest power of the prime, up to the exponent, that the stride can spare. Other
 * primes stay whole meanwhile, so that a mistake with one does not spread. */
static uint64_t spare_power(struct cutter *cutter, uint64_t prime, unsigned exponent)
{
    uint64_t stride_bytes = cutter->arm->stride_bytes, spare = 1;
    while (exponent > 0 && lab_live(cutter->lab)) {
        unsigned shed = (exponent + 1) / 2;
        uint64_t power = spare;
        for (unsigned i = 0; i < shed; i++)
            power *= prime;
        struct arm shifted = {.stride_bytes = stride_bytes,
                              .shift_bytes = stride_bytes / power,
                              .shift_prime = prime};
        if (splits(cutter, &shifted)) {
            exponent = shed - 1;
        } else {
            absorb(cutter->arm, &shifted);
            spare = power;
            exponent -= shed;
        }
    }
    return spare;
}

/* Divides out of the stride what it can spare of the factor. */
static void cut(struct cutter cutter, uint64_t factor)
{
    struct arm *arm = cutter.arm;
    uint64_t spare = 1;
    while (cutter.pure && arm->count < FIRST_SAMPLES)
        arm_sample(cutter.lab, arm);
    for (uint64_t prime = 2; factor > 1; prime++) {
        if (prime * prime > factor)
            prime = factor;
        unsigned exponent = 0;
        for (; factor % prime == 0; factor /= prime)
            exponent++;
        spare *= spare_power(&cutter, prime, exponent);
    }
    if (spare > 1)
        *arm = (struct arm){.stride_bytes = arm->stride_bytes / spare};
    while (arm->count < FIRST_SAMPLES)
        arm_sample(cutter.lab, arm);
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

/* A long stride is a little warmer by its regular spacing alone, so one that looks hotter than a
 * shorter one must also be hotter than itself when shifted by that. Only some batches may split. */
static bool splits_within(struct lab *lab, struct arm *longer, uint64_t shorter_bytes)
{
    struct arm shifted = {.stride_bytes = longer->stride_bytes,
                          .shift_bytes = shorter_bytes,
                          .shift_prime = longer->stride_bytes / shorter_bytes};
    while (shifted.count < PURE_SAMPLES)
        arm_sample(lab, &shifted);
    return arm_hotter(lab, longer, &shifted, GROWTH_EFFECT, (struct odds){4.5, 3.5});
}

/* A stride that visits a few disks is warm too. Some multiple of it keeps to one. */
static bool lengthen(struct lab *lab, struct arm *arm, double caution)
{
    uint64_t numbers = GROWTH_FACTORS;
    uint64_t limit = growth_limit(lab, arm->stride_bytes);
    /* The first factor holds the small primes, which are the likeliest to be missing. */
    for (double doubt = 3.5; numbers && lab_live(lab); doubt = 1.5) {
        uint64_t factor = covering_factor(&numbers, limit);
        struct arm longer = {.stride_bytes = arm->stride_bytes * factor};
        if (factor > 1 &&
            arm_hotter(lab, &longer, arm, GROWTH_EFFECT / caution, (struct odds){1, doubt}) &&
            splits_within(lab, &longer, arm->stride_bytes)) {
            *arm = longer;
            return true;
        }
    }
    return false;
}

void period_shorten(struct lab *lab, struct arm *arm, double caution, bool pure)
{
    lab->prober->stage = "measuring the pattern";
    cut((struct cutter){lab, arm, caution, pure}, arm->stride_bytes / CHUNK_UNIT_BYTES);
}

bool period_lengthen(struct lab *lab, struct arm *arm, double caution)
{
    lab->prober->stage = "measuring the pattern";
    uint64_t before_bytes = arm->stride_bytes;
    if (lengthen(lab, arm, caution))
        cut((struct cutter){lab, arm, caution, true}, arm->stride_bytes / before_bytes);
    return arm->stride_bytes > before_bytes;
}

uint64_t period_find_multiple(struct lab *lab, uint64_t stride_bytes, stride_test *passes)
{
    uint64_t numbers = GROWTH_FACTORS, limit = growth_limit(lab, stride_bytes);
    while (numbers && lab_live(lab)) {
        uint64_t factor = covering_factor(&numbers, limit);
        if (factor > 1 && passes(lab, stride_bytes * factor))
            return stride_bytes * factor;
    }
    return 0;
}
