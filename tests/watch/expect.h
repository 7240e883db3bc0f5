/* Assertions on a scenario. A failure names the array and the seed. */
#pragma once

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "tests/watch/scenario.h"

#define RAID(level_, layout_, disks_, chunk_kib)                                                   \
    {                                                                                              \
        .level = LEVEL_##level_, .layout = (layout_), .disks = (disks_),                           \
        .chunk_bytes = (chunk_kib)*KIB                                                             \
    }
#define RAID5_OF(disks) RAID(RAID5, LAYOUT_LEFT_SYMMETRIC, disks, 64)

#define SCENARIO CLEANUP(scenario_freep) struct scenario

static inline void expect(const struct scenario *scenario, bool holds, const char *what)
{
    char text[GEOMETRY_TEXT_SIZE];
    if (!holds)
        fail_msg("%s, %s, seed %u: expected %s; the status is %s. %s %s",
                 geometry_text(sim_geometry(scenario->sim), text),
                 scenario->facts.geometry_given ? "md" : "hidden", (unsigned)scenario->seed, what,
                 status_name(scenario_report(scenario)->status), scenario_report(scenario)->reason,
                 scenario->findings.count ? scenario->findings.items[0].summary : "");
}

static inline void expect_healthy(struct scenario *scenario)
{
    expect(scenario, scenario_learn(scenario) == STATUS_OK, "a healthy array");
}

/* The number of findings stays as it is for this many rounds. Returns in how many of them the watch
 * could not tell. */
static inline unsigned expect_no_change(struct scenario *scenario, unsigned rounds)
{
    unsigned count = scenario->findings.count, blind = 0;
    for (unsigned round = 0; round < rounds; round++) {
        scenario_round(scenario);
        expect(scenario, scenario->findings.count == count, "no change");
        blind += scenario->status == STATUS_UNKNOWN;
    }
    return blind;
}

/* The same, and not because it has gone blind. */
static inline void expect_steady(struct scenario *scenario, unsigned rounds)
{
    expect(scenario, 10 * expect_no_change(scenario, rounds) <= rounds, "a watch that can tell");
}

/* One finding opens, on these slots and at most so many more, and stays. Returns the reads taken.
 */
static inline uint64_t expect_finding(struct scenario *scenario, enum finding_kind kind,
                                      uint64_t slots, unsigned extra_slots)
{
    uint64_t before = scenario->prober.reads;
    const struct finding *finding = &scenario->findings.items[0];
    expect(scenario, scenario_until(scenario, 1, 80) && finding->kind == kind,
           finding_kind_name(kind));
    uint64_t named = finding_slot_set(finding), reads = scenario->prober.reads - before;
    expect(scenario, (named & slots) == slots && slots_count(named & ~slots) <= extra_slots,
           "the right slots");
    expect_steady(scenario, 6);
    return reads;
}

static inline void expect_recovery(struct scenario *scenario)
{
    expect(scenario, scenario_until(scenario, 0, 40), "the finding to close");
    expect_healthy(scenario);
}
