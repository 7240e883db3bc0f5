#include "probes/search/period.h"

#include <math.h>

#include "probes/search/shape.h"

/* What a batch loses when it spreads over twice the disks, even with queue reordering. */
#define HALVING_EFFECT 0.5
/* Less is gained where a stride nearly keeps to one disk, as a stripe of rotated parity does. */
#define GROWTH_EFFECT 0.3
#define MIN_EFFECT 0.18
#define ONE_ACTUATOR_EVIDENCE 4
#define MAX_GROWTHS 4

struct care {
    double random_heat;
    double effect; /* the loss of heat that shows a factor to be needed */
    double caution;
};

static void absorb(struct arm *arm, const struct arm *equal)
{
    for (unsigned i = 0; i < equal->count && i < ARM_SAMPLES; i++)
        arm_add(arm, equal->samples[i]);
    arm->stride_bytes = equal->stride_bytes;
    arm->gaps.count += equal->gaps.count;
    arm->gaps.narrow += equal->gaps.narrow;
}

static uint64_t power(uint64_t base, unsigned exponent)
{
    uint64_t result = 1;
    while (exponent--)
        result *= base;
    return result;
}

/* Bisects for how often the prime can be divided out without loss of heat. */
static void shed_prime(struct lab *lab, struct arm *arm, uint64_t prime, struct care care)
{
    unsigned spare = 0;
    for (uint64_t units = arm->stride_bytes / CHUNK_UNIT_BYTES; units % prime == 0; units /= prime)
        spare++;
    while (spare > 0 && lab_live(lab)) {
        unsigned shed = (spare + 1) / 2;
        struct arm shorter = {.stride_bytes = arm->stride_bytes / power(prime, shed)};
        double effect =
            fmax(fmin(0.8 * (arm_heat(arm) - care.random_heat), care.effect), MIN_EFFECT);
        if (arm_hotter(lab, arm, &shorter, effect,
                       (struct odds){2.5 * care.caution, 3.5 * care.caution})) {
            spare = shed - 1;
        } else {
            absorb(arm, &shorter);
            spare -= shed;
        }
    }
}

static void shorten(struct lab *lab, struct arm *arm, struct care care)
{
    uint64_t rest = arm->stride_bytes / CHUNK_UNIT_BYTES;
    rest >>= __builtin_ctzll(rest);
    for (uint64_t prime = 3; rest > 1; prime += 2) {
        if (prime * prime > rest)
            prime = rest;
        if (rest % prime)
            continue;
        while (rest % prime == 0)
            rest /= prime;
        shed_prime(lab, arm, prime, care);
    }
    /* Last, when the arm's heat is best known: a factor of two changes it least. */
    shed_prime(lab, arm, 2, care);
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

void period_refine(struct lab *lab, struct arm *arm, double random_heat, double caution)
{
    lab->prober->stage = "measuring the pattern";
    shorten(lab, arm, (struct care){random_heat, HALVING_EFFECT / caution, caution});
    for (unsigned i = 0; i < MAX_GROWTHS; i++) {
        double before = arm_heat(arm);
        bool one_disk = caution <= 1 && gaps_evidence(arm->gaps) < -ONE_ACTUATOR_EVIDENCE;
        if (one_disk || !lengthen(lab, arm, caution))
            break;
        /* Or the factor that was just gained would be lost again. */
        double gain = arm_heat(arm) - before;
        shorten(lab, arm, (struct care){random_heat, fmin(0.8 * gain, HALVING_EFFECT), caution});
    }
}
