#include "probes/watch/experiments/runner.h"

/* A test gives up once so many samples in a row have told nothing. */
#define MAX_SILENT_SAMPLES 24
#define YIELD_BATCHES 16

enum verdict runner_test(struct runner *runner, sample_fn *sample, struct change *change,
                         struct evidence *evidence, struct error_rates rates)
{
    for (unsigned silent = 0; !runner->sampler.error && !evidence_verdict(evidence, rates);) {
        double before = evidence->log_odds;
        sample(runner, change, evidence);
        silent = evidence->log_odds == before ? silent + 1 : 0;
        if (silent == MAX_SILENT_SAMPLES)
            return VERDICT_UNDECIDED;
    }
    return runner->sampler.error ? VERDICT_PENDING : evidence_verdict(evidence, rates);
}

enum verdict runner_ask(struct runner *runner, sample_fn *sample, unsigned column, uint64_t others,
                        struct error_rates rates)
{
    return runner_test(runner, sample, &(struct change){.column = column, .others = others},
                       &(struct evidence){0}, rates);
}

void runner_note_yield(struct runner *runner, enum yield yield, bool told)
{
    /* How a path reports is there from the start. The others begin with the benefit of the doubt.
     */
    runner->batches[yield] = yield == YIELD_SINGLE_ENDS
                                 ? MIN(runner->batches[yield] + 1, 4 * YIELD_BATCHES)
                                 : YIELD_BATCHES;
    runner->failures[yield] += (!told - runner->failures[yield]) / runner->batches[yield];
}

uint64_t runner_draw(struct runner *runner, uint64_t set, unsigned count)
{
    while (slots_count(set) > count)
        set &= ~SLOT_BIT(slots_nth(set, sampler_random_below(&runner->sampler, slots_count(set))));
    return set;
}
