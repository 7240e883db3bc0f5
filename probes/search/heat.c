#include "probes/search/heat.h"

#include <math.h>
#include <string.h>

/* A gap is narrow below this share of the batch's median gap. The rates allow for a host that
 * sometimes collects two reads together. */
#define NARROW_SHARE 0.25
#define NARROW_RATE_ONE 0.015
#define NARROW_RATE_SEVERAL 0.085

/* Added to every gap, as a share of the mean gap, so that one tie does not decide a batch. */
#define GAP_CUSHION 0.15
/* Brings the time of a race's last read, in lone reads, to the scale of the other heats. */
#define RACE_SCALE 0.5
#define OUTLIER_HEAT 0.4
#define NOISE_PRIOR_SAMPLES 10
#define MAX_TEST_BATCHES 60

static double end_seconds(const struct device_read *read)
{
    return ns_to_seconds(read->end_ns);
}

static size_t batch_reads(const struct lab *lab)
{
    return lab->style.first_reads + lab->style.second_reads;
}

/* Which group a batch's read is in. */
static size_t side_of(const struct lab *lab, size_t index)
{
    return lab->style.placing == PLACING_MIXED ? index % 2 : index >= lab->style.first_reads;
}

static enum region region_of(const struct lab *lab, size_t index, bool flip)
{
    if (lab->style.placing == PLACING_MIXED)
        return REGION_ALL;
    bool far =
        lab->style.placing == PLACING_RACE ? index + 1 == batch_reads(lab) : side_of(lab, index);
    return far == flip ? REGION_FIRST_QUARTER : REGION_LAST_QUARTER;
}

/* The mean logarithm of the gaps between ends. Where the groups mingle, only the time until the
 * quicker group is done counts, so that a slow disk under the other does not pass for a collision.
 */
static double heat_of(const struct lab *lab, const struct device_read *reads)
{
    size_t count = batch_reads(lab);
    if (lab->style.placing == PLACING_RACE)
        return RACE_SCALE * device_read_seconds(&reads[count - 1]) / lab->read_seconds;
    double ends[LAB_MAX_BATCH], group_end[2] = {0, 0};
    for (size_t i = 0; i < count; i++) {
        ends[i] = end_seconds(&reads[i]);
        group_end[side_of(lab, i)] = fmax(group_end[side_of(lab, i)], ends[i]);
    }
    lab_quantile(ends, count, 0);
    while (lab->style.placing == PLACING_MIXED &&
           ends[count - 1] > fmin(group_end[0], group_end[1]))
        count--;
    double cushion = GAP_CUSHION * ends[count - 1] / (double)count + 1e-9, sum = 0;
    for (size_t i = 1; i < count; i++)
        sum += log(ends[i] - ends[i - 1] + cushion);
    return sum / (double)(count - 1);
}

static void count_gaps(const struct device_read *reads, size_t count, struct gaps *gaps)
{
    double ends[LAB_MAX_BATCH], widths[LAB_MAX_BATCH];
    size_t kept = 0;
    for (size_t i = 0; i < count; i++) {
        if (!lab_read_was_cached(&reads[i]))
            ends[kept++] = end_seconds(&reads[i]);
    }
    if (kept < 4)
        return;
    lab_quantile(ends, kept, 0);
    for (size_t i = 1; i < kept; i++)
        widths[i - 1] = ends[i] - ends[i - 1];
    double limit = NARROW_SHARE * lab_quantile(widths, kept - 1, 0.5);
    for (size_t i = 0; i < kept - 1; i++) {
        gaps->count++;
        gaps->narrow += widths[i] <= limit;
    }
}

double gaps_evidence(struct gaps gaps)
{
    return gaps.narrow * log(NARROW_RATE_SEVERAL / NARROW_RATE_ONE) +
           (gaps.count - gaps.narrow) * log((1 - NARROW_RATE_SEVERAL) / (1 - NARROW_RATE_ONE));
}

static void pick_batch(struct lab *lab, struct comb a, struct comb b, struct device_read *reads)
{
    bool flip = rng_below(&lab->prober->rng, 2);
    for (size_t i = 0; i < batch_reads(lab); i++) {
        lab_pick(lab, side_of(lab, i) ? b : a, region_of(lab, i, flip), reads, i);
    }
    if (lab->style.placing == PLACING_RACE)
        reads[batch_reads(lab) - 1].delay_ns = lab_head_start_ns(lab);
}

double heat_measure(struct lab *lab, struct comb a, struct comb b, struct gaps *gaps)
{
    struct device_read reads[LAB_MAX_BATCH] = {0};
    pick_batch(lab, a, b, reads);
    if (!lab_run(lab, reads, batch_reads(lab)))
        return 0;
    if (lab->style.placing != PLACING_RACE)
        count_gaps(reads, batch_reads(lab), gaps);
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
                            : heat_measure(lab, combs[0], combs[1], &arm->gaps));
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
    double median = lab_quantile(values, count, 0.5), mean = 0;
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
