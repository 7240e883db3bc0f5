#include "probes/infer/speed.h"

#include <math.h>

/* A retry costs two turns or more, which is longer than a random read. On a sliver of the platters,
 * so is the wait for one turn. */
#define RETRY_READS 1.15
#define RETRY_SHARE_FAULTY 0.06
#define RETRY_SHARE_HEALTHY 0.015
/* A longer gap in a burst may hold another's request, with a seek there and one back. */
#define DETOUR_READS 1.4
/* In a burst, a turn of the platter holds about a third as many gaps. */
#define RETRY_GAPS 6
/* In medians. */
#define OUTLYING 2.5

#define MIN_REQUESTS 100
#define LIKE_WORK 1.5

double speed_typical(const struct calibration *calibration, enum service_shape shape,
                     const struct service_times *times)
{
    struct service_times copy = *times;
    if (calibration->medium == MEDIUM_FLASH)
        return stats_median(copy.seconds, copy.count);
    if (shape != SERVICE_BURST)
        return stats_capped_mean(copy.seconds, copy.count);
    double mean = 0;
    stats_sort(copy.seconds, copy.count);
    while (3 * copy.count > 2 * times->count &&
           copy.seconds[copy.count - 1] > DETOUR_READS * calibration->unqueued_seconds)
        copy.count--;
    for (size_t i = 0; i < copy.count; i++)
        mean += copy.seconds[i] / (double)copy.count;
    return mean;
}

double speed_scatter(const struct calibration *calibration, enum service_shape shape)
{
    /* The wait for the platter is most of a read without a seek. */
    return calibration->medium == MEDIUM_FLASH || shape == SERVICE_SEEKS ? 0.22
           : shape == SERVICE_TURNS                                      ? 0.5
                                                                         : 0.65;
}

/* The logarithm of the mean time, and the variance of that. A retry or a detour is cut short. */
static bool log_mean(const struct service_times *times, double *mean, double *variance)
{
    struct service_times copy = *times;
    double count = (double)copy.count, sum = 0, squares = 0;
    double most = OUTLYING * stats_median(copy.seconds, copy.count);
    if (copy.count < 2)
        return false;
    for (size_t i = 0; i < copy.count; i++) {
        sum += fmin(copy.seconds[i], most);
        squares += pow(fmin(copy.seconds[i], most), 2);
    }
    *mean = log(sum / count);
    *variance = (count * squares / (sum * sum) - 1) / (count - 1);
    return true;
}

static double log_shortest(const struct service_times *times)
{
    struct service_times copy = *times;
    stats_sort(copy.seconds, copy.count);
    return log(copy.seconds[0] + copy.seconds[1]);
}

double speed_unevenness(enum service_shape shape, const struct service *service)
{
    double means[MAX_LEGS], variances[MAX_LEGS], sum = 0;
    const struct service_times *legs = service->leg;
    for (unsigned leg = 0; leg < service->legs; leg++) {
        if (!log_mean(&legs[leg], &means[leg], &variances[leg]))
            return 0;
        for (unsigned other = 0; other < leg; other++) {
            double square = pow(means[leg] - means[other], 2) - variances[leg] - variances[other];
            /* Others' requests lengthen some gaps of a burst. A slow drive has no short ones. */
            double most = pow(log_shortest(&legs[leg]) - log_shortest(&legs[other]), 2);
            sum += shape == SERVICE_BURST ? fmin(square, most) : square;
        }
    }
    return service->legs > 1 ? sum / (service->legs - 1) : 0;
}

double speed_norm(const double *values, uint64_t slots)
{
    double sorted[MAX_SLOTS];
    size_t count = 0;
    FOR_EACH_SLOT (slot, slots)
        if (values[slot] > 0)
            sorted[count++] = values[slot];
    stats_sort(sorted, count);
    return count ? sorted[(count - 1) / 2] : 0;
}

struct retries speed_retries(const struct calibration *calibration, enum service_shape shape,
                             const struct service *service)
{
    struct retries retries = {0};
    bool burst = shape == SERVICE_BURST;
    for (const struct service_times *times = service->leg; times < service->leg + service->legs;
         times++) {
        struct service_times copy = *times;
        double usual = stats_quantile(copy.seconds, copy.count, burst ? 0.5 : 0.25);
        /* On a drive that is slow throughout, a turn takes longer too. */
        double limit = fmax(usual + RETRY_READS * calibration_seekless_limit(calibration),
                            (burst ? RETRY_GAPS : 1 + RETRY_READS) * usual);
        /* With one read of a burst left, the drive may well turn to another's first. */
        for (size_t i = 0; i + burst < times->count; i++) {
            retries.reads++;
            retries.retried += times->seconds[i] > limit;
        }
    }
    return retries;
}

bool speed_chain_is_disturbed(const struct calibration *calibration, const struct service *service)
{
    const struct service_times *first = &service->leg[0], *second = &service->leg[1];
    size_t count = MIN(first->count, second->count), in_series = 0;
    for (size_t i = 0; i < count; i++)
        in_series += second->seconds[i] - first->seconds[i] > calibration->queued_seconds / 2;
    return in_series == count || speed_retries(calibration, SERVICE_TURNS, service).retried;
}

void speed_discount_one_link(const struct calibration *calibration, struct service *service)
{
    for (unsigned leg = 1; leg < service->legs; leg++) {
        struct service_times *times = &service->leg[leg];
        for (size_t i = 0; i < MIN(times->count, service->leg[leg - 1].count); i++) {
            double lag = times->seconds[i] - service->leg[leg - 1].seconds[i];
            times->seconds[i] -= fmax(0, fmin(lag, calibration->transfer_seconds));
        }
    }
}

void speed_weigh_retries(struct evidence *evidence, struct retries own, struct retries peer,
                         bool turned_round)
{
    double if_true = turned_round ? RETRY_SHARE_HEALTHY : RETRY_SHARE_FAULTY;
    double if_false = turned_round ? RETRY_SHARE_FAULTY : RETRY_SHARE_HEALTHY;
    unsigned samples = evidence->samples;
    for (unsigned i = 0; i < own.reads; i++)
        evidence_observe(evidence, i < own.retried, if_true, if_false);
    for (unsigned i = 0; i < 2 * peer.retried; i++)
        evidence_observe(evidence, true, if_false, if_true);
    evidence->samples = samples + 1;
}

static double each(uint64_t total, const struct workload *workload)
{
    return (double)total / (double)workload->others.completed;
}

static bool did_much(const struct workload *workload)
{
    return workload->known &&
           workload->others.completed >= MAX(MIN_REQUESTS, 10 * workload->probes);
}

double speed_by_counters(const struct calibration *calibration, const struct workload *own,
                         const struct workload *peer)
{
    /* Flash serves many requests at once, so its busy time says little of each. */
    if (calibration->medium != MEDIUM_DISK || !did_much(own) || !did_much(peer))
        return 0;
    double sizes = each(own->others.bytes, own) / each(peer->others.bytes, peer);
    double reads = (2 - each(own->others.writes, own)) / (2 - each(peer->others.writes, peer));
    double peer_seconds = each(peer->others.busy_ns, peer) / (double)NS_PER_S;
    if (!(fabs(log(sizes)) < log(LIKE_WORK)) || fabs(log(reads)) > log(LIKE_WORK) / 3 ||
        peer_seconds < calibration->queued_seconds)
        return 0;
    return each(own->others.busy_ns, own) / each(peer->others.busy_ns, peer);
}
