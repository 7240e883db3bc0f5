#include "probes/infer/speed.h"

#include <math.h>

/* A retry costs two turns or more, which is longer than a random read. On a sliver of the platters,
 * so is the wait for one turn. */
#define RETRY_READS 1.15
#define RETRY_SHARE_FAULTY 0.06
#define RETRY_SHARE_HEALTHY 0.015
/* A longer gap in a burst may hold another's request, with a seek there and one back. */
#define DETOUR_READS 1.4
/* A controller that takes the legs in turn may swap them at any time. */
#define MOST_LEAN 0.2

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

static double log_mean(const struct service_times *times, size_t first, size_t step)
{
    double sum = 0, count = 0;
    for (size_t i = first; i < times->count; i += step, count++)
        sum += times->seconds[i];
    return count > 0 ? log(sum / count) : 0;
}

void speed_rank_legs(struct service *service, float lean[MAX_LEGS])
{
    struct service given = *service;
    bool complete = true;
    for (unsigned place = 0; place < given.legs; place++) {
        complete &= given.leg[place].count > 1;
        service->leg[place].count = 0;
    }
    for (size_t half = 0; half < 2 && complete; half++) {
        double scores[MAX_LEGS];
        for (unsigned place = 0; place < given.legs; place++)
            scores[place] = lean[place] + log_mean(&given.leg[place], !half, 2);
        for (unsigned place = 0; place < given.legs; place++) {
            unsigned rank = 0;
            for (unsigned other = 0; other < given.legs; other++)
                rank += scores[other] > scores[place] ||
                        (scores[other] == scores[place] && other < place);
            struct service_times *ranked = &service->leg[rank];
            for (size_t i = half; i < given.leg[place].count && ranked->count < MAX_SERVICE_READS;
                 i += 2)
                ranked->seconds[ranked->count++] = given.leg[place].seconds[i];
        }
    }
    for (unsigned place = 0; place < given.legs && complete; place++) {
        double lead = log_mean(&given.leg[place], 0, 1) -
                      log_mean(&given.leg[(place + 1) % given.legs], 0, 1);
        lean[place] = (float)fmax(-MOST_LEAN, fmin(lean[place] + MOST_LEAN * lead, MOST_LEAN));
    }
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
    double beyond = RETRY_READS * calibration_seekless_limit(calibration);
    for (const struct service_times *times = service->leg; times < service->leg + service->legs;
         times++) {
        struct service_times copy = *times;
        double usual = stats_quantile(copy.seconds, copy.count, 0.25);
        /* With one read of a burst left, the drive may well turn to another's first. */
        for (size_t i = 0; i + (shape == SERVICE_BURST) < times->count; i++) {
            retries.reads++;
            retries.retried += times->seconds[i] > usual + beyond;
        }
    }
    return retries;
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
