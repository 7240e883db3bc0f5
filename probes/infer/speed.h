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

/* The square of the logarithm of the ratio of a hidden mirror's slowest leg to the others. Nothing
 * tells which leg served a place, but the square is the same either way. What chance adds to it is
 * taken off, so for like legs it averages 0. Exactly 0 for too few times. */
double speed_unevenness(enum service_shape shape, const struct service *service);

/* The lower median of the values of these slots that are not 0: of two members, the faster. */
double speed_norm(const double *values, uint64_t slots);

struct retries {
    unsigned reads, retried;
};

struct retries speed_retries(const struct calibration *calibration, enum service_shape shape,
                             const struct service *service);

/* A controller that takes the nearer leg sends both reads of a pair to one leg while another
 * volume's traffic keeps the other far away. The second read then waits for the first, which is no
 * slow leg. On disks that shows in every pair, or in a read that took as long as a seek. On flash
 * it costs one transfer at most, which is taken off. */
bool speed_chain_is_disturbed(const struct calibration *calibration, const struct service *service);
void speed_discount_one_link(const struct calibration *calibration, struct service *service);

/* Evidence that a drive retries or, turned round, that it does not. A peer's retries count
 * twice against the claim, since then the host or the load is the cause. */
void speed_weigh_retries(struct evidence *evidence, struct retries own, struct retries peer,
                         bool turned_round);

/* A member's busy time for each request over its peer's. 0 unless both did much and like work, of
 * a kind that takes seeks. */
double speed_by_counters(const struct calibration *calibration, const struct workload *own,
                         const struct workload *peer);
