#include "probes/search/collide.h"

#include <math.h>

#define MIN_SAMPLES 5
#define MAX_SAMPLES 20
#define MAX_FINE_SAMPLES 32
/* The gap between the levels is measured to this many standard errors. */
#define GAP_PRECISION 7
#define FINE_GAP_PRECISION 10
/* Two disks against one give 0.8, and four against two 0.5. Much less is a comb over many disks. */
#define MIN_GAP 0.28
#define MAX_DECISION_BATCHES 40

bool collider_init(struct collider *collider, struct lab *lab, const struct arm *pattern, bool fine)
{
    *collider = (struct collider){
        .lab = lab,
        .pattern_bytes = pattern->stride_bytes,
        .hot = *pattern,
        .cold = {.stride_bytes = pattern->stride_bytes, .apart = true},
    };
    struct arm *hot = &collider->hot, *cold = &collider->cold;
    while (lab_live(lab) && cold->count < (fine ? MAX_FINE_SAMPLES : MAX_SAMPLES)) {
        cold->shift_bytes = lab_random_bytes(lab, collider->pattern_bytes);
        arm_sample(lab, cold);
        if (hot->count < cold->count)
            arm_sample(lab, hot);
        collider->hot_heat = arm_heat(hot);
        collider->cold_heat = arm_heat(cold);
        collider->noise = arm_noise(lab, hot, cold);
        double error = collider->noise * sqrt(1.0 / hot->count + 1.0 / cold->count);
        if (cold->count >= MIN_SAMPLES && collider->hot_heat - collider->cold_heat >
                                              (fine ? FINE_GAP_PRECISION : GAP_PRECISION) * error)
            break;
    }
    return lab_live(lab) && collider->hot_heat - collider->cold_heat > MIN_GAP;
}

double collider_measure(struct collider *collider, uint64_t stride_bytes, uint64_t a_bytes,
                        uint64_t b_bytes)
{

    uint64_t stride = stride_bytes ? stride_bytes : collider->pattern_bytes;
    double heat =
        heat_measure(collider->lab, (struct comb){stride, a_bytes}, (struct comb){stride, b_bytes});
    return (heat - collider->cold_heat) / (collider->hot_heat - collider->cold_heat);
}

double collider_likelihood(const struct collider *collider, double measured, double share)
{
    /* Beyond a level, a slow or quick disk says no more than an ordinary one. */
    double distance = (fmin(fmax(measured, -0.15), 1.15) - share) *
                      (collider->hot_heat - collider->cold_heat) / collider->noise;
    double outlier = exp(-MAX_BATCH_EVIDENCE);
    return log((1 - outlier) * exp(-distance * distance / 2) + outlier);
}

bool collider_decide(struct collider *collider, uint64_t a_bytes, uint64_t b_bytes, double share,
                     struct odds odds)
{
    double evidence = 0;
    for (unsigned i = 0; i < MAX_DECISION_BATCHES && lab_live(collider->lab); i++) {
        double measured = collider_measure(collider, 0, a_bytes, b_bytes);
        evidence += collider_likelihood(collider, measured, 1) -
                    collider_likelihood(collider, measured, share);
        if (evidence >= odds.yes || evidence <= -odds.no)
            break;
    }
    return evidence > (odds.yes - odds.no) / 2;
}
