#include "probes/search/heat.h"

#include <math.h>
#include <string.h>

#include "probes/util/stats.h"
/* Puts groups that collide about 0.8 above groups that do not. */
#define BATCH_SCALE 1.4
/* Brings the time of a race's last read, in lone reads, to the scale of the other heats. */
#define RACE_SCALE 0.5
#define OUTLIER_HEAT 0.4
#define NOISE_PRIOR_SAMPLES 10
#define MAX_TEST_BATCHES 60

static size_t batch_reads(const struct lab *lab)
{
    return lab->style.first_reads + lab->style.second_reads;
}

/* Which group a batch's read is in. */
static size_t side_of(const struct lab *lab, size_t index)
{
    return lab->style.placing == PLACING_MIXED ? index % 2 : index >= lab->style.first_reads;
}

static struct region region_of(const struct lab *lab, size_t index, bool flip)
{
    if (lab->style.placing == PLACING_MIXED)
        return REGION_ALL;
    if (lab->style.placing == PLACING_NEAR) {
        /* The first and the third eighth, counted from either end. */
        unsigned eighth = side_of(lab, index) ? 2 : 0;
        return (struct region){(flip ? 7 - eighth : eighth) * REGION_PARTS / 8, REGION_PARTS / 8};
    }
    bool far =
        lab->style.placing == PLACING_RACE ? index + 1 == batch_reads(lab) : side_of(lab, index);
    return far == flip ? REGION_FIRST_QUARTER : REGION_LAST_QUARTER;
}

static double heat_of(const struct lab *lab, const struct device_read *reads)
{
    size_t count = batch_reads(lab);
    if (lab->style.placing == PLACING_RACE)
        return RACE_SCALE * device_read_seconds(&reads[count - 1]) / lab->read_seconds;
    double ends[2] = {1e-6, 1e-6};
    for (size_t i = 0; i < count; i++)
        ends[side_of(lab, i)] = fmax(ends[side_of(lab, i)], ns_to_seconds(reads[i].end_ns));
    /* Mingled groups on one disk both end late, so the quicker one will do, and a slow disk under
     * the other does not pass for a collision. */
    bool mixed = lab->style.placing == PLACING_MIXED;
    return BATCH_SCALE *
           log((mixed ? fmin(ends[0], ends[1]) : fmax(ends[0], ends[1])) / lab->read_seconds);
}

static void pick_batch(struct lab *lab, struct comb a, struct comb b, struct device_read *reads)
{
    bool flip = rng_below(&lab->prober->rng, 2);
    for (size_t i = 0; i < batch_reads(lab); i++) {
        lab_pick(lab, side_of(lab, i) ? b : a, region_of(lab, i, flip), reads, i);
    }
    if (lab->style.placing == PLACING_RACE)
        reads[batch_reads(lab) - 1].delay_ns = lab_head_start_ns(lab, batch_reads(lab) - 1);
}

double heat_measure(struct lab *lab, struct comb a, struct comb b)
{
    struct device_read reads[LAB_MAX_BATCH] = {0};
    pick_batch(lab, a, b, reads);
    if (!lab_run(lab, reads, batch_reads(lab)))
        return 0;
    return heat_of(lab, reads);
}

static double heat_apart(struct lab *lab, struct comb a, struct comb b)
{
    struct device_read reads[LAB_MAX_BATCH] = {0}, group[LAB_MAX_BATCH];
    pick_batch(lab, a, b, reads);
    for (size_t side = 0; side < 2; side++) {
        size_t count = 0;
        for (size_t i = 0; i < batch_reads(lab); i++) {
            if (side_of(lab, i) == side)
                group[count++] = reads[i];
        }
        if (!lab_run(lab, group, count))
            return 0;
        for (size_t i = batch_reads(lab); i-- > 0;) {
            if (side_of(lab, i) == side)
                reads[i] = group[--count];
        }
    }
    return heat_of(lab, reads);
}

void arm_add(struct arm *arm, double heat)
{
    arm->samples[arm->count++ % ARM_SAMPLES] = heat;
}

void arm_sample(struct lab *lab, struct arm *arm)
{
    struct comb combs[2];
    combs[0] = combs[1] = lab_random_comb(lab, arm->stride_bytes);
    uint64_t times = 1;
    if (arm->shift_prime) {
        do
            times = rng_below(&lab->prober->rng, arm->stride_bytes / arm->shift_bytes);
        while (times % arm->shift_prime == 0);
    }
    combs[1].phase_bytes += times * arm->shift_bytes;
    arm_add(arm, arm->apart ? heat_apart(lab, combs[0], combs[1])
                            : heat_measure(lab, combs[0], combs[1]));
}

static unsigned arm_kept(const struct arm *arm)
{
    return arm->count < ARM_SAMPLES ? arm->count : ARM_SAMPLES;
}

/* The mean and the sum of squared deviations. */
static double arm_moments(const struct arm *arm, double *squares)
{
    double values[ARM_SAMPLES];
    unsigned count = arm_kept(arm);
    memcpy(values, arm->samples, sizeof(values));
    double median = stats_quantile(values, count, 0.5), mean = 0;
    for (unsigned i = 0; i < count; i++) {
        values[i] = fmin(fmax(values[i], median - OUTLIER_HEAT), median + OUTLIER_HEAT);
        mean += values[i] / count;
    }
    for (unsigned i = 0; i < count; i++)
        *squares += (values[i] - mean) * (values[i] - mean);
    return mean;
}

double arm_heat(const struct arm *arm)
{
    double squares = 0;
    return arm_moments(arm, &squares);
}

double arm_noise(const struct lab *lab, const struct arm *a, const struct arm *b)
{
    double squares = NOISE_PRIOR_SAMPLES * lab->noise * lab->noise;
    arm_moments(a, &squares);
    arm_moments(b, &squares);
    return sqrt(squares / (NOISE_PRIOR_SAMPLES + arm_kept(a) + arm_kept(b) - 2));
}

bool arm_hotter(struct lab *lab, struct arm *hot, struct arm *cold, double effect, struct odds odds)
{
    double evidence = 0;
    for (unsigned batch = 0; batch < MAX_TEST_BATCHES && lab_live(lab); batch++) {
        arm_sample(lab, hot->count <= cold->count ? hot : cold);
        if (hot->count == 0 || cold->count == 0)
            continue;
        double noise = arm_noise(lab, hot, cold);
        double variance = noise * noise * (1.0 / arm_kept(hot) + 1.0 / arm_kept(cold));
        double difference = fmin(fmax(arm_heat(hot) - arm_heat(cold), -effect / 2), 1.5 * effect);
        evidence = (difference - effect / 2) * effect / variance;
        if (evidence >= odds.yes || evidence <= -odds.no)
            break;
    }
    return lab_live(lab) && evidence > (odds.yes - odds.no) / 2;
}
