/* Timing's findings on a controller's volume: which bays they name, and which they never do. */
#include <setjmp.h>
#include <stdarg.h>
#include <string.h>

#include "daemon/array/demo_card.h"
#include "daemon/array/reported.h"
#include "daemon/thread.h"
#include "probes/report/compose.h"
#include "probes/report/timing.h"

#include <cmocka.h>

#define NOW 1800000000
#define HOUR_NS (3600 * NS_PER_S)

static struct demo_card card; /* its rows are in bays 64:0, 64:3, 64:6 and 64:1 */
static struct topology_state kernel;
static struct timing timing;
static struct reported reported;
static struct config config;
static struct state state;
static struct ledger ledger = {.state = &state, .config = &config, .now = NOW};
static struct record *record;
static struct snapshot snapshot;
static struct report *const report = &snapshot.report;
static const struct finding *const first = snapshot.report.findings.items;

static void make_volume(enum level level)
{
    struct geometry geometry = {
        .level = level, .layout = layout_default(level), .disks = 4, .chunk_bytes = 64 * KIB};
    demo_card_init(&card, &geometry, "sda");
    card.controller.time = NOW;
    timing = (struct timing){.started = true, .learned = true};
    timing.geometry =
        (struct estimate){.source = SOURCE_CONTROLLER, .count = 1, .candidates = {geometry}};
    for (unsigned slot = 0; slot < geometry.disks; slot++) {
        timing.legs[slot] = level == LEVEL_RAID10 ? UINT64_C(3) << slot / 2 * 2 : SLOT_BIT(slot);
        timing.latency_seconds[slot] = 0.01;
    }
}

static int set_up(void **unused)
{
    (void)unused;
    config_init(&config);
    config.journal = false;
    record = state_record(&state, "id");
    reported = (struct reported){.as = {&card.volume, true}};
    make_volume(LEVEL_RAID5);
    return 0;
}

static int tear_down(void **unused)
{
    (void)unused;
    reported_clear(&reported);
    state_clear(&state);
    return 0;
}

static unsigned compose(void)
{
    static const struct drives drives;
    static const struct alignment alignment;
    struct knowledge knowledge = {.name = "sda",
                                  .device = "/dev/sda",
                                  .kernel = &kernel,
                                  .facts = &kernel.facts,
                                  .timing = &timing,
                                  .drives = &drives,
                                  .alignment = &alignment,
                                  .now = NOW};
    reported_complete_state(&reported, &card.reports, NOW, &kernel);
    reported_complete_knowledge(&reported, &card.reports, &ledger, record, &knowledge);
    for (; knowledge.open_count < record->open_count; knowledge.open_count++)
        knowledge.open[knowledge.open_count] = &record->open[knowledge.open_count].finding;
    compose_report(&knowledge, report);
    reported_note(&reported, record, report);
    ledger_update(&ledger, record, &snapshot);
    return report->findings.count;
}

static void assert_says(const char *text, const char *words)
{
    if (!strstr(text, words))
        fail_msg("'%s' lacks '%s'", text, words);
}

static void a_slow_slot_is_mapped_to_its_bay(void **unused)
{
    (void)unused;
    timing.faults.slow = SLOT_BIT(2);
    assert_int_equal(compose(), 1);
    assert_int_equal(first->evidence, EVIDENCE_TIMING);
    assert_int_equal(first->drive_count, 1);
    assert_string_equal(first->drives[0].bay, "64:6");
    assert_says(first->summary, "as inferred");
    assert_says(first->summary, "The controller calls the volume optimal.");
}

static void the_controller_tells_which_leg_of_a_mirror_it_is(void **unused)
{
    (void)unused;
    make_volume(LEVEL_RAID10);
    timing.faults.lost = SLOT_BIT(2) | SLOT_BIT(3);
    assert_int_equal(compose(), 1);
    assert_says(first->summary, "bays 64:6 or 64:1");
    assert_says(first->summary, "disagree: the controller reports no such fault");
    demo_card_fail(&card, 3);
    assert_int_equal(compose(), 1);
    assert_int_equal(first->evidence, EVIDENCE_CONTROLLER | EVIDENCE_TIMING);
    assert_int_equal(finding_slot_set(first), SLOT_BIT(3));
    assert_int_equal(first->drive_count, 1);
    assert_string_equal(first->drives[0].bay, "64:1");
}

static void no_second_drive_is_named_for_a_degraded_volume(void **unused)
{
    (void)unused;
    demo_card_fail(&card, 1);
    timing.faults.lost = SLOT_BIT(0);
    timing.faults.slow = SLOT_BIT(2);
    assert_int_equal(compose(), 2);
    assert_int_equal(first->drive_count, 1);
    assert_string_equal(first->drives[0].bay, "64:3");
    assert_says(first->summary, "disagree");
    assert_says(first[1].advice, "Do not pull it while the volume is degraded.");
}

static void assert_names_no_bay(void)
{
    timing.faults.slow = SLOT_BIT(2);
    assert_int_equal(compose(), 1);
    assert_int_equal(first->drive_count, 0);
    for (unsigned slot = 0; slot < report->member_count; slot++)
        assert_string_equal(report->members[slot].drive.bay, "");
}

static void rows_in_an_unknown_order_give_all_bays_and_blame_none(void **unused)
{
    (void)unused;
    card.volume.in_strip_order = false;
    assert_names_no_bay();
    assert_says(first->summary, "any of bays 64:0, 64:3, 64:6 or 64:1.");
    assert_int_equal(report->unplaced_count, 4);
}

static void slots_that_timing_numbered_itself_have_no_bay(void **unused)
{
    (void)unused;
    timing.geometry.source = SOURCE_TIMING;
    assert_names_no_bay();
}

static void an_old_report_gives_no_bay(void **unused)
{
    (void)unused;
    card.controller.time = NOW - 3600;
    assert_names_no_bay();
}

static void a_failing_drive_of_no_volume_is_told_by_one_volume(void **unused)
{
    (void)unused;
    card.drives[4].state = DRIVE_IN_SYNC; /* as the flash of a controller's cache is */
    card.drives[4].failing = true;
    assert_int_equal(compose(), 1);
    assert_string_equal(first->drives[0].bay, "64:4");
    reported.as.speaks_for_controller = false;
    assert_int_equal(compose(), 0);
}

static void a_volume_whose_parity_is_not_built_is_a_warning(void **unused)
{
    (void)unused;
    card.volume.unprotected = true;
    assert_int_equal(compose(), 1);
    assert_int_equal(first->kind, FINDING_DEGRADED);
    assert_int_equal(report->status, STATUS_WARNING);
}

static void a_source_that_stops_is_a_finding_until_it_is_given_up(void **unused)
{
    (void)unused;
    card.drives[0].failing = true;
    assert_int_equal(compose(), 1);
    card.controller.time = NOW - 3600;
    assert_int_equal(compose(), 1);
    reported.heard_ns[OBSERVER_CONTROLLER] -= HOUR_NS;
    assert_int_equal(compose(), 2);
    assert_true(record_has_open(record, FINDING_SOURCE_LOST));

    /* After a restart. */
    reported_clear(&reported);
    reported = (struct reported){0};
    assert_int_equal(compose(), 2);
    reported_accept(&reported, &ledger, record);
    assert_int_equal(state.events->event.cause, CAUSE_FORGOTTEN);
    assert_int_equal(compose(), 0);
}

static void a_day_in_which_nobody_could_see_a_loss_is_a_finding(void **unused)
{
    (void)unused;
    reported.as.volume = NULL;
    timing.obstacle = OBSTACLE_CACHED;
    assert_int_equal(compose(), 0);
    assert_int_equal(report->status, STATUS_UNKNOWN);
    reported.covered_ns -= 25 * HOUR_NS;
    assert_int_equal(compose(), 1);
    assert_int_equal(first->kind, FINDING_SOURCE_LOST);
    reported_accept(&reported, &ledger, record);
    assert_int_equal(compose(), 0);
}

#define TEST(name) cmocka_unit_test_setup_teardown(name, set_up, tear_down)

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(a_slow_slot_is_mapped_to_its_bay),
        TEST(the_controller_tells_which_leg_of_a_mirror_it_is),
        TEST(no_second_drive_is_named_for_a_degraded_volume),
        TEST(rows_in_an_unknown_order_give_all_bays_and_blame_none),
        TEST(slots_that_timing_numbered_itself_have_no_bay),
        TEST(an_old_report_gives_no_bay),
        TEST(a_failing_drive_of_no_volume_is_told_by_one_volume),
        TEST(a_volume_whose_parity_is_not_built_is_a_warning),
        TEST(a_source_that_stops_is_a_finding_until_it_is_given_up),
        TEST(a_day_in_which_nobody_could_see_a_loss_is_a_finding),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
