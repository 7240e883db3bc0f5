#include "cli/replay/ranking.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

#include "probes/util/text.h"

/* With fewer, the parts are too short to vary as the workload does, or the time goes into filling
 * and draining the queue. */
#define MIN_REQUESTS 100
#define MIN_REQUESTS_PER_DEPTH 10
/* With 16 parts or more, luck gives such a lead in one comparison of 200. */
#define LEAD_ERRORS 3
/* The drives are a model, so a smaller lead says nothing of real ones, however steady it is. */
#define MIN_LEAD 0.03

void laps_observe(void *now_ns, const struct member_command *command)
{
    *(uint64_t *)now_ns = command->time_ns;
}

void laps_count_request(struct laps *laps)
{
    if (++laps->requests % (UINT64_C(1) << laps->doublings))
        return;
    memcpy(laps->end_ns[laps->parts++], laps->now_ns, sizeof(laps->now_ns));
    if (laps->parts < RANKING_MAX_PARTS)
        return;
    laps->parts /= 2;
    laps->doublings++;
    for (size_t part = 0; part < laps->parts; part++)
        memcpy(laps->end_ns[part], laps->end_ns[2 * part + 1], sizeof(laps->now_ns));
}

/* The last part runs on to the end, and so takes in the writing out of the cache. */
static bool is_clearly_slower(const struct laps *laps, const struct controller_results *results,
                              unsigned config, unsigned fastest)
{
    double lead = (double)(results[config].elapsed_ns - results[fastest].elapsed_ns);
    double parts = laps->parts, before = 0, squares = 0;
    for (unsigned part = 0; part < laps->parts; part++) {
        const uint64_t *end_ns = laps->end_ns[part];
        double so_far =
            part + 1 == laps->parts ? lead : (double)end_ns[config] - (double)end_ns[fastest];
        squares += pow(so_far - before - lead / parts, 2);
        before = so_far;
    }
    return lead > LEAD_ERRORS * sqrt(squares * parts / (parts - 1)) &&
           lead > MIN_LEAD * (double)results[config].elapsed_ns;
}

struct ranking ranking_of(const struct replay_options *options, const struct laps *laps,
                          const struct controller_results *results)
{
    const struct controller_config *configs = options->configs;
    struct ranking ranking = {0};
    for (unsigned i = 1; i < options->count; i++)
        if (results[i].elapsed_ns < results[ranking.fastest].elapsed_ns)
            ranking.fastest = i;

    unsigned needed = MIN_REQUESTS_PER_DEPTH * configs[0].depth;
    needed = needed > MIN_REQUESTS ? needed : MIN_REQUESTS;
    bool enough = laps->requests >= needed, rivals = false;
    for (unsigned i = 0; i < options->count; i++) {
        ranking.contender[i] = !enough || !is_clearly_slower(laps, results, i, ranking.fastest);
        rivals |= ranking.contender[i] &&
                  configs[i].geometry.chunk_bytes != configs[ranking.fastest].geometry.chunk_bytes;
    }
    if (rivals && enough)
        text_copy(ranking.reason, sizeof(ranking.reason),
                  "The quickest chunk sizes are too close to tell apart.");
    else if (rivals)
        text_format(ranking.reason, sizeof(ranking.reason),
                    "Comparing chunk sizes takes %u requests at this depth; the trace has %" PRIu64
                    ".",
                    needed, laps->requests);
    return ranking;
}
