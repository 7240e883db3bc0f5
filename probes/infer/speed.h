/* How fast members are beside each other, by our reads and by their own I/O counters. */
#pragma once

#include "probes/infer/evidence.h"
#include "probes/measure/meter.h"
#include "probes/measure/service.h"

/* One figure for a drive's times, which a retry or a stray request hardly moves. 0 for none. */
double speed_typical(const struct calibration *calibration, enum service_shape shape,
                     const struct service_times *times);

/* The usual scatter of the logarithm of one such time. */
double speed_scatter(const struct calibration *calibration, enum service_shape shape);

/* Sorts the times of a hidden mirror by leg, slowest first. Nothing tells which leg served a place,
 * so each half of the times is sorted by the other half, which leaves like legs alike. lean adds
 * what earlier batches showed of the places, and is renewed. */
void speed_rank_legs(struct service *service, float lean[MAX_LEGS]);

/* The lower median of the values of these slots that are not 0: of two members, the faster. */
double speed_norm(const double *values, uint64_t slots);

struct retries {
    unsigned reads, retried;
};

struct retries speed_retries(const struct calibration *calibration, enum service_shape shape,
                             const struct service *service);

/* Evidence that a drive retries or, turned round, that it does not. A peer's retries count
 * twice against the claim, since then the host or the load is the cause. */
void speed_weigh_retries(struct evidence *evidence, struct retries own, struct retries peer,
                         bool turned_round);

/* A member's busy time for each request over its peer's. 0 unless both did much and like work, of
 * a kind that takes seeks. */
double speed_by_counters(const struct calibration *calibration, const struct workload *own,
                         const struct workload *peer);
