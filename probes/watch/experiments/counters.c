#include "probes/watch/experiments/counters.h"

#include <math.h>

#include "probes/watch/experiments/service.h"

#define OVERWORKED_RATIO 2
#define OVERWORKED_BUSY_SHARE 0.8
/* In random reads. No platter takes a write so soon, and none that waits for one takes less. */
#define CACHED_WRITE 0.1
#define UNCACHED_WRITE 0.3

/* The counters of a whole round leave little to chance. What guards against a passing state is that
 * a fault must last. */
static void weigh(struct evidence *evidence, bool seen)
{
    evidence_observe(evidence, seen, 0.95, 0.05);
}

static const struct workload *work_of(const struct runner *runner, unsigned column)
{
    return &runner->conditions.members[model_aim(runner->model, column)->target];
}

/* A member's busy time for each request, over what its peers' allow; 0 if that is not known. */
static double busy_ratio(const struct runner *runner, unsigned column)
{
    const struct array_model *model = runner->model;
    uint64_t peers = model_is_direct(model, column) ? model_peers(model, column) : 0;
    double ratios[MAX_SLOTS] = {0};
    FOR_EACH_SLOT (peer, peers)
        if (model_is_direct(model, peer))
            ratios[peer] = speed_by_counters(&runner->sampler.calibration, work_of(runner, column),
                                             work_of(runner, peer));
    double ratio = speed_norm(ratios, peers);
    return ratio > 0 ? ratio / service_expected_ratio(model, column, peers, SERVICE_BURST) : 0;
}

bool counters_decide_alone(const struct runner *runner, const struct change *change)
{
    return runner->conditions.saturated_rounds && busy_ratio(runner, change->column) > 0;
}

void counters_prove_overworked(struct runner *runner, struct change *change,
                               struct evidence *evidence)
{
    const struct workload *work = work_of(runner, change->column);
    double ratio = busy_ratio(runner, change->column);
    sum_add(&change->figure, log(ratio), 1);
    weigh(evidence,
          ratio >= fmax(OVERWORKED_RATIO, runner->slow_ratio) &&
              ns_to_seconds(work->others.busy_ns) >= OVERWORKED_BUSY_SHARE * work->seconds);
}

void counters_refute_overworked(struct runner *runner, struct change *change,
                                struct evidence *evidence)
{
    weigh(evidence, busy_ratio(runner, change->column) < SLOW_MARGIN);
}

void counters_screen_members(struct runner *runner, struct clues *clues)
{
    uint64_t columns = model_comparable(runner->model);
    FOR_EACH_SLOT (column, columns) {
        double ratio = busy_ratio(runner, column);
        if (runner->conditions.saturated_rounds && ratio >= OVERWORKED_RATIO)
            clues->log_odds[FAULT_OVERWORKED][column] = SUSPICION_LOG_ODDS;
        else if (ratio > SLOW_MARGIN * SLOW_MARGIN)
            clues->log_odds[FAULT_SLOW][column] += log(ratio) / log(OVERWORKED_RATIO);
    }
}

/* What a random read of an idle drive takes. A load inflates the calibration, and not a baseline.
 */
static double read_seconds(const struct runner *runner)
{
    return fmin(runner->sampler.calibration.unqueued_seconds,
                model_baseline_seconds(runner->model, 0) ?: INFINITY);
}

static double write_seconds(const struct runner *runner)
{
    const struct device_traffic *others = &runner->conditions.writing.others;
    return ns_to_seconds(MAX(others->write_ns, NS_PER_MS)) / (double)others->writes;
}

static bool counts_writes(const struct runner *runner)
{
    return runner->conditions.writing.known && runner_is_on_disks(runner) &&
           !runner->model->facts.members_shown;
}

double counters_cached_write_seconds(const struct runner *runner)
{
    return counts_writes(runner) && write_seconds(runner) < CACHED_WRITE * read_seconds(runner)
               ? write_seconds(runner)
               : 0;
}

/* A cache that is full holds writes up too. It fills only while they come faster than the drives
 * can take them: each is a write to both legs, or a read and a write of the data and of each
 * parity. */
bool counters_may_fill_cache(const struct runner *runner)
{
    const struct workload *writing = &runner->conditions.writing;
    const struct geometry *geometry = &runner->model->working.geometry.candidates[0];
    double commands = 2.0 * (1 + level_parities(geometry->level)) * (double)writing->others.writes;
    return runner->conditions.streaming || runner->conditions.saturated_rounds ||
           commands * read_seconds(runner) > MAX(geometry->disks, 2) * writing->seconds;
}

bool counters_show_writes(const struct runner *runner, const struct change *change)
{
    (void)change;
    return counts_writes(runner) && runner->model->working.write_seconds > 0 &&
           (counters_cached_write_seconds(runner) > 0 || !counters_may_fill_cache(runner));
}

void counters_prove_write_through(struct runner *runner, struct change *change,
                                  struct evidence *evidence)
{
    sum_add(&change->figure, log(write_seconds(runner) / runner->model->working.write_seconds), 1);
    weigh(evidence, write_seconds(runner) > UNCACHED_WRITE * read_seconds(runner));
}

void counters_refute_write_through(struct runner *runner, struct change *change,
                                   struct evidence *evidence)
{
    (void)change;
    weigh(evidence, counters_cached_write_seconds(runner) > 0);
}

void counters_screen_writes(struct runner *runner, struct clues *clues)
{
    struct evidence clue = {0};
    if (counters_show_writes(runner, NULL))
        counters_prove_write_through(runner, &(struct change){0}, &clue);
    clues->log_odds[FAULT_WRITE_THROUGH][0] = clue.log_odds;
}
