/* What several sources say of one array, and the findings that come of it. */
#include <setjmp.h>
#include <stdarg.h>
#include <string.h>

#include "probes/report/compose.h"
#include "probes/report/faults.h"

#include <cmocka.h>

static struct topology_state kernel;
static struct timing timing;
static struct knowledge knowledge;
static struct report report;
static const struct finding *const first = report.findings.items;

static void make_array(unsigned disks)
{
    struct geometry geometry = {.level = LEVEL_RAID6,
                                .layout = LAYOUT_LEFT_SYMMETRIC,
                                .disks = disks,
                                .chunk_bytes = 64 * KIB};
    kernel = (struct topology_state){.kind = TOPOLOGY_MD, .health_known = true};
    kernel.facts = (struct facts){.geometry_given = true, .members_shown = true};
    kernel.facts.geometry = geometry;
    kernel.slots.count = disks;
    timing = (struct timing){.started = true, .learned = true};
    timing.geometry = (struct estimate){.count = 1, .candidates = {geometry}};
    for (unsigned slot = 0; slot < disks; slot++) {
        kernel.slots.entries[slot].state = MEMBER_IN_SYNC;
        timing.legs[slot] = SLOT_BIT(slot);
    }
}

static int set_up(void **unused)
{
    static struct drives drives;
    static const struct alignment alignment;
    (void)unused;
    make_array(6);
    for (unsigned slot = 0; slot < 6; slot++)
        text_format(drives.slot[slot].serial, sizeof(drives.slot[slot].serial), "S%u", slot);
    knowledge = (struct knowledge){.name = "it",
                                   .device = "/dev/it",
                                   .kernel = &kernel,
                                   .facts = &kernel.facts,
                                   .timing = &timing,
                                   .drives = &drives,
                                   .alignment = &alignment,
                                   .now = 1800000000};
    report.findings.count = 0;
    return 0;
}

/* What was found the last time is open. */
static unsigned compose(void)
{
    static struct findings open;
    open = report.findings;
    for (knowledge.open_count = 0; knowledge.open_count < open.count; knowledge.open_count++)
        knowledge.open[knowledge.open_count] = &open.items[knowledge.open_count];
    knowledge.now++;
    compose_report(&knowledge, &report);
    return report.findings.count;
}

static void kernel_loses(unsigned slot)
{
    kernel.slots.degraded = true;
    kernel.slots.entries[slot].state = MEMBER_FAILED;
}

static void two_sources_of_one_fault_make_one_finding(void **unused)
{
    (void)unused;
    kernel_loses(3);
    timing.faults.lost = SLOT_BIT(3);
    assert_int_equal(compose(), 1);
    assert_int_equal(first->evidence, EVIDENCE_KERNEL | EVIDENCE_TIMING);
    assert_int_equal(finding_slot_set(first), SLOT_BIT(3));
    assert_non_null(strstr(first->summary, "says md. Slot 3 is gone: reads there wait"));
    assert_null(strstr(first->summary, "disagree"));
}

static void only_the_surer_source_names_the_drive_to_pull(void **unused)
{
    (void)unused;
    kernel_loses(3);
    timing.faults.lost = SLOT_BIT(1);
    assert_int_equal(compose(), 1);
    assert_int_equal(finding_slot_set(first), SLOT_BIT(1) | SLOT_BIT(3));
    assert_int_equal(first->drive_count, 1);
    assert_string_equal(first->drives[0].serial, "S3");
    assert_non_null(strstr(first->summary, "disagree: the kernel does not name slot 1."));
}

static void a_denial_is_told_and_closes_nothing_of_anothers(void **unused)
{
    (void)unused;
    timing.faults.lost = SLOT_BIT(1);
    assert_int_equal(compose(), 1);
    assert_int_equal(compose(), 1);
    assert_int_equal(first->evidence, EVIDENCE_TIMING);
    assert_non_null(strstr(first->summary, "disagree: the kernel reports no such fault."));
}

static void a_finding_with_no_slots_keeps_timings(void **unused)
{
    (void)unused;
    kernel = (struct topology_state){
        .kind = TOPOLOGY_RAID_CLASS, .health_known = true, .slots.degraded = true};
    timing.faults.lost = SLOT_BIT(4);
    assert_int_equal(compose(), 1);
    assert_int_equal(first->evidence, EVIDENCE_KERNEL | EVIDENCE_TIMING);
    assert_int_equal(finding_slot_set(first), SLOT_BIT(4));
}

static void silence_is_never_health(void **unused)
{
    (void)unused;
    kernel_loses(3);
    assert_int_equal(compose(), 1);
    make_array(6);
    kernel.health_known = false;
    assert_int_equal(compose(), 1);
    kernel.health_known = true;
    knowledge.inspected_ago = 3600;
    assert_int_equal(compose(), 1);
    assert_int_equal(finding_slot_set(first), SLOT_BIT(3));
    knowledge.inspected_ago = 0;
    assert_int_equal(compose(), 0);
    assert_int_equal(report.status, STATUS_OK);
}

static void no_array_is_ok_while_nobody_would_see_a_loss(void **unused)
{
    (void)unused;
    timing.obstacle = OBSTACLE_CACHED;
    compose();
    assert_int_equal(report.status, STATUS_OK);
    assert_int_equal(report.coverage[COVER_DEGRADED].by, EVIDENCE_KERNEL);
    assert_non_null(strstr(report.coverage[COVER_DRIVE_FAILING].reason, "install smartmontools"));
    knowledge.inspected_ago = 3600;
    compose();
    assert_int_equal(report.status, STATUS_UNKNOWN);
    assert_int_equal(report.coverage[COVER_DEGRADED].by, 0);
    assert_non_null(report.coverage[COVER_DEGRADED].reason);
}

static void a_read_error_does_not_close_because_its_leg_was_dropped(void **unused)
{
    (void)unused;
    timing.errors.slots = SLOT_BIT(0);
    assert_int_equal(compose(), 1);
    timing.errors.slots = 0;
    kernel.slots.dropped = 1;
    assert_int_equal(compose(), 1);
    assert_int_equal(first->kind, FINDING_IO_ERROR);
    kernel.slots.dropped = 0;
    assert_int_equal(compose(), 0);
}

static void no_fault_is_lost_among_many(void **unused)
{
    uint64_t slow = 0;
    (void)unused;
    make_array(32);
    timing.faults.slow = slots_below(30);
    knowledge.stalled = true;
    assert_int_equal(compose(), MAX_FINDINGS);
    assert_int_equal(first->kind, FINDING_STALLED);
    assert_int_equal(report.status, STATUS_CRITICAL);
    for (unsigned i = 1; i < report.findings.count; i++)
        slow |= finding_slot_set(&first[i]);
    assert_int_equal(slow, slots_below(30));
}

static void a_watch_resumes_each_slow_member_by_its_own_symptom(void **unused)
{
    struct faults faults = {0};
    struct read_errors errors = {0};
    (void)unused;
    timing.faults = (struct faults){.slow = 1, .retrying = 2, .overworked = 4, .ratio = {2, 0.25f}};
    assert_int_equal(compose(), 3);
    for (unsigned i = 0; i < 3; i++)
        faults_resume(first[i].kind, first[i].claims, &faults, &errors);
    assert_int_equal(faults.slow, 1);
    assert_int_equal(faults.retrying, 2);
    assert_int_equal(faults.overworked, 4);
    assert_true(faults.ratio[1] == 0.25f);
}

#define TEST(name) cmocka_unit_test_setup(name, set_up)

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(two_sources_of_one_fault_make_one_finding),
        TEST(only_the_surer_source_names_the_drive_to_pull),
        TEST(a_denial_is_told_and_closes_nothing_of_anothers),
        TEST(a_finding_with_no_slots_keeps_timings),
        TEST(silence_is_never_health),
        TEST(no_array_is_ok_while_nobody_would_see_a_loss),
        TEST(a_read_error_does_not_close_because_its_leg_was_dropped),
        TEST(no_fault_is_lost_among_many),
        TEST(a_watch_resumes_each_slow_member_by_its_own_symptom),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
