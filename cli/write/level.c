#include "cli/write/level.h"

#include <math.h>

#include "cli/write/model.h"
#include "probes/layout/map.h"

/* A candidate is out when its deviance exceeds the best one's by this much. Where a contrast can
 * add to that, the trials go on to a far wider gap. */
#define DECISIVE 5
#define CERTAIN 20
#define MAX_RIVALS 256
#define PAIRS_TRIED 256

struct ranking {
    double deviance[MAX_CANDIDATES]; /* of each candidate's best model */
    unsigned best;
    struct model model; /* the best of all */
    bool plausible;
};

static bool rank(const struct write_trials *trials, const struct estimate *estimate,
                 struct ranking *ranking)
{
    double least = INFINITY;
    if (estimate->count == 0 || estimate->candidates[0].level == LEVEL_UNKNOWN || !trials->count)
        return false;
    *ranking = (struct ranking){0};
    for (unsigned i = 0; i < estimate->count; i++) {
        struct model model;
        ranking->deviance[i] = INFINITY;
        for (unsigned index = 0; model_of(&estimate->candidates[i], index, &model); index++) {
            bool plausible;
            double deviance = model_deviance(&model, trials, &plausible);
            ranking->deviance[i] = fmin(ranking->deviance[i], deviance);
            if (deviance < least) {
                least = deviance;
                ranking->best = i;
                ranking->model = model;
                ranking->plausible = plausible;
            }
        }
    }
    return least < INFINITY;
}

static size_t list_rivals(const struct write_trials *trials, const struct estimate *estimate,
                          const struct ranking *ranking, struct model rivals[MAX_RIVALS])
{
    size_t count = 0;
    bool plausible;
    for (unsigned i = 0; i < estimate->count; i++)
        for (unsigned index = 0; i != ranking->best && count < MAX_RIVALS &&
                                 model_of(&estimate->candidates[i], index, &rivals[count]);
             index++)
            count += model_deviance(&rivals[count], trials, &plausible) <
                     ranking->deviance[ranking->best] + CERTAIN;
    return count;
}

bool level_next_contrast(const struct write_trials *trials, const struct estimate *estimate,
                         uint64_t max_period, struct rng *rng, struct write_trial *contrast)
{
    struct ranking ranking;
    struct model rivals[MAX_RIVALS];
    if (!rank(trials, estimate, &ranking))
        return false;
    size_t count = list_rivals(trials, estimate, &ranking, rivals), most = 0;
    uint64_t period = model_write_period(&ranking.model);
    for (size_t i = 0; i < count; i++) {
        uint64_t other = model_write_period(&rivals[i]);
        period *= other / common_divisor(period, other);
    }

    uint64_t chunk_bytes = ranking.model.geometry.chunk_bytes;
    for (unsigned tried = 0; period <= max_period && tried < PAIRS_TRIED; tried++) {
        unsigned a = (unsigned)rng_below(rng, period), b = (unsigned)rng_below(rng, period);
        bool meet = model_writes_meet(&ranking.model, a * chunk_bytes, b * chunk_bytes);
        size_t disagreeing = 0;
        for (size_t i = 0; i < count; i++)
            disagreeing += model_writes_meet(&rivals[i], a * chunk_bytes, b * chunk_bytes) != meet;
        if (disagreeing > most) {
            most = disagreeing;
            *contrast =
                (struct write_trial){.kind = TRIAL_CONTRAST, .period = period, .a = a, .b = b};
        }
    }
    return most > 0;
}

unsigned level_open_widths(const struct write_trials *trials, const struct estimate *estimate,
                           unsigned widths[MAX_CANDIDATES])
{
    struct ranking ranking;
    if (!rank(trials, estimate, &ranking) || !ranking.plausible)
        return 0;
    double limit = ranking.deviance[ranking.best] + CERTAIN;
    uint64_t seen = 0; /* with 0 for a level that has no parity */
    unsigned count = 0;
    for (unsigned next = ranking.best; ranking.deviance[next] < limit;) {
        const struct geometry *geometry = &estimate->candidates[next];
        unsigned width = level_parities(geometry->level) ? map_row_chunks(geometry) : 0;
        if (width && !(seen & SLOT_BIT(width)))
            widths[count++] = width;
        seen |= SLOT_BIT(width);
        ranking.deviance[next] = INFINITY;
        for (unsigned i = 0; i < estimate->count; i++)
            next = ranking.deviance[i] < ranking.deviance[next] ? i : next;
    }
    return slots_count(seen) > 1 ? count : 0;
}

/* Parity that stays on the first or the last members writes as RAID 4 does. md has such layouts of
 * RAID 5 and 6 only as steps in a change of level, and listing them would leave every RAID 4
 * unnamed. */
static bool renames_raid4(const struct geometry *geometry)
{
    unsigned layout = geometry->layout % LAYOUT_Q_LAST;
    return (geometry->level == LEVEL_RAID5 || geometry->level == LEVEL_RAID6) &&
           (layout == LAYOUT_PARITY_FIRST || layout == LAYOUT_PARITY_LAST);
}

bool level_narrow(const struct write_trials *trials, struct estimate *estimate)
{
    struct ranking ranking;
    if (!rank(trials, estimate, &ranking) || !ranking.plausible)
        return false;
    unsigned kept = 0;
    bool has_raid4 = false;
    for (unsigned i = 0; i < estimate->count; i++)
        has_raid4 |= estimate->candidates[i].level == LEVEL_RAID4 &&
                     ranking.deviance[i] <= ranking.deviance[ranking.best] + DECISIVE;
    for (unsigned i = 0; i < estimate->count; i++) {
        struct geometry candidate = estimate->candidates[i];
        if (ranking.deviance[i] > ranking.deviance[ranking.best] + DECISIVE ||
            (has_raid4 && renames_raid4(&candidate)))
            continue;

        estimate->candidates[kept++] = candidate;
    }
    estimate->count = kept;
    return true;
}
