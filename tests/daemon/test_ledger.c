/* Events, reminders and the damping of alerts, on a clock that the test sets. */
#include <errno.h>
#include <setjmp.h>
#include <stdlib.h>
#include <string.h>

#include "daemon/alert/ledger.h"
#include "daemon/alert/mutes.h"
#include "daemon/alert/outbox.h"
#include "probes/report/observation.h"
#include "probes/util/text.h"

#include <cmocka.h>

#define DAY 86400

static struct config config;
static struct state state;
static struct ledger ledger;
static struct record *record;
static struct snapshot snapshot;
static struct findings *const findings = &snapshot.report.findings;

static int set_up(void **unused)
{
    (void)unused;
    config_init(&config);
    config.journal = false;
    state_clear(&state);
    memset(&snapshot, 0, sizeof(snapshot));
    ledger = (struct ledger){&state, &config, .now = 1800000000};
    record = state_record(&state, "id");
    record->watched = true;
    return 0;
}

/* After some seconds, one finding on these slots is open, or with no slots none is. */
static void see(int64_t seconds, enum finding_kind kind, unsigned evidence, uint64_t slots)
{
    ledger.now += seconds;
    findings->count = 0;
    struct finding *finding = slots ? findings_add(findings, kind, evidence) : NULL;
    FOR_EACH_SLOT (slot, slots)
        finding_add_slot(finding, slot, NULL);
    ledger_update(&ledger, record, &snapshot);
}

static void degraded(int64_t seconds, uint64_t slots)
{
    see(seconds, FINDING_DEGRADED, EVIDENCE_KERNEL, slots);
}

static struct event sent[64];

/* Delivers what is due into sent: a letter each for opened, closed, reminder and test, and s for a
 * close that is superseded. */
static const char *deliver(void)
{
    static char letters[64];
    size_t count = 0;
    for (const struct event *event; (event = outbox_next(&state, ledger.now));) {
        sent[count] = *event;
        letters[count++] = "ocrts"[event->superseded ? 4 : event->state];
        outbox_remove(&state, event->id);
    }
    letters[count] = '\0';
    return letters;
}

static void restart(void)
{
    char *text = state_encode(&state);
    state_clear(&state);
    assert_int_equal(state_decode(&state, text, strlen(text)), 0);
    free(text);
    record = state_record(&state, "id");
}

static void one_alert_for_each_change(void **unused)
{
    (void)unused;
    degraded(0, SLOT_BIT(3));
    int64_t since = ledger.now;
    restart();
    see(5, FINDING_DEGRADED, EVIDENCE_KERNEL | EVIDENCE_TIMING, SLOT_BIT(3));
    /* The kernel has its disk back, and timing still suspects one of two mirrors. */
    see(5, FINDING_DEGRADED, EVIDENCE_TIMING, SLOT_BIT(2) | SLOT_BIT(3));
    assert_int_equal(findings->items[0].since, since);
    assert_string_equal(deliver(), "o");
    degraded(5, 0);
    restart();
    assert_string_equal(deliver(), "c");
}

static void a_second_dead_disk_is_news(void **unused)
{
    (void)unused;
    degraded(0, SLOT_BIT(3));
    degraded(5, SLOT_BIT(1) | SLOT_BIT(3));
    degraded(5, SLOT_BIT(1));
    assert_string_equal(deliver(), "oo");
}

static void flapping_is_damped_and_ends_on_the_truth(void **unused)
{
    (void)unused;
    for (int flap = 0; flap < 20; flap++) {
        degraded(10, SLOT_BIT(3));
        degraded(10, 0);
        restart();
    }
    assert_string_equal(deliver(), "ococo");
    assert_int_equal(entry_count(state.events), 40);
    ledger.now += FLAP_HOLD_SECONDS;
    assert_string_equal(deliver(), "c");
    degraded(1, SLOT_BIT(3));
    assert_string_equal(deliver(), "o");
}

static void only_critical_findings_are_recalled_daily(void **unused)
{
    (void)unused;
    degraded(0, SLOT_BIT(3));
    degraded(DAY - 1, SLOT_BIT(3));
    assert_string_equal(deliver(), "o");
    restart();
    degraded(1, SLOT_BIT(3));
    degraded(1, SLOT_BIT(3));
    assert_string_equal(deliver(), "r");
    see(1, FINDING_SLOW_DISK, EVIDENCE_TIMING, SLOT_BIT(1));
    see(2 * DAY, FINDING_SLOW_DISK, EVIDENCE_TIMING, SLOT_BIT(1));
    assert_string_equal(deliver(), "oc");
}

static void a_stepped_clock_neither_floods_nor_silences(void **unused)
{
    (void)unused;
    degraded(0, SLOT_BIT(3));
    degraded(400 * DAY, SLOT_BIT(3));
    degraded(1, SLOT_BIT(3));
    assert_string_equal(deliver(), "or");
    uint64_t last_id = state.last_event_id;
    degraded(-800 * DAY, SLOT_BIT(3));
    degraded(DAY, SLOT_BIT(3));
    assert_string_equal(deliver(), "r");
    assert_true(state.last_event_id > last_id);
}

static void findings_outlast_a_short_absence(void **unused)
{
    (void)unused;
    degraded(0, SLOT_BIT(3));
    record->watched = false;
    for (int second = 0; second < 500; second++)
        ledger_sweep(&ledger);
    assert_string_equal(deliver(), "o");
    for (int second = 0; second < 500; second++)
        ledger_sweep(&ledger);
    assert_string_equal(deliver(), "c");
    assert_non_null(strstr(state.events->event.finding.summary, "no longer watched"));
}

static void history_and_outbox_are_bounded(void **unused)
{
    (void)unused;
    for (int i = 0; i < MAX_ALERTS + 10; i++)
        degraded(DAY, i % 2 ? 0 : SLOT_BIT(3));
    restart();
    assert_int_equal(entry_count(state.events), MAX_EVENTS);
    assert_int_equal(entry_count(state.alerts), MAX_ALERTS);
}

/* These kinds are open for the drive in slot 2, and nothing else is. */
static void trouble(unsigned kinds, const char *serial, float ratio)
{
    struct drive drive = {0};
    text_copy(drive.serial, sizeof(drive.serial), serial);
    ledger.now++;
    findings->count = 0;
    for (enum finding_kind kind = 0; kind < FINDING_KIND_COUNT; kind++) {
        struct finding *finding =
            kinds & 1u << kind ? findings_add(findings, kind, EVIDENCE_KERNEL) : NULL;
        if (finding && kind != FINDING_DRIVE_FAILED)
            finding_add_slot(finding, 2, NULL);
        if (finding && serial[0])
            finding_add_drive(finding, &drive);
        if (finding)
            finding->claims[finding->claim_count++].ratio = ratio;
    }
    mutes_expire(&state, ledger.now);
    ledger_update(&ledger, record, &snapshot);
    restart();
}

static void a_graver_finding_speaks_for_its_drive(void **unused)
{
    (void)unused;
    snapshot.report.coverage[COVER_DEGRADED].by = EVIDENCE_KERNEL;
    snapshot.report.members[2] = (struct member_report){.state = MEMBER_IN_SYNC, .drive = {"sdf"}};
    trouble(KIND_BIT(SLOW_DISK), "A", 0);
    assert_string_equal(deliver(), "o");
    uint64_t thread = sent[0].thread;
    trouble(KIND_BIT(DEGRADED) | KIND_BIT(IO_ERROR), "A", 0);
    assert_string_equal(deliver(), "o");
    assert_int_equal(sent[0].finding.kind, FINDING_DEGRADED);
    assert_int_equal(sent[0].replaces, KIND_BIT(SLOW_DISK));
    assert_int_equal(sent[0].thread, thread);
    assert_int_equal(outbox_pending(&state), 0);
    trouble(KIND_BIT(DEGRADED), "A", 0);
    assert_string_equal(deliver(), "");
    trouble(KIND_BIT(DRIVE_FAILED), "A", 0);
    assert_string_equal(deliver(), "oc");
    assert_true(sent[0].thread == thread && sent[1].thread == thread);
    assert_true(text_starts(sent[1].finding.summary,
                            "Redundancy is back. Slot 2 is in sync on drive sdf."));
    assert_non_null(strstr(sent[1].finding.advice, "Still open on this array: drive_failed."));
    trouble(0, "A", 0);
    assert_string_equal(deliver(), "sc");
    assert_int_equal(sent[0].finding.kind, FINDING_SLOW_DISK);
    assert_int_equal(entry_count(state.events), 8);
}

static void another_drive_in_the_slot_has_its_own_thread(void **unused)
{
    (void)unused;
    trouble(KIND_BIT(DEGRADED), "A", 0);
    struct finding *slow = findings_add(findings, FINDING_SLOW_DISK, EVIDENCE_TIMING);
    finding_add_slot(slow, 2, NULL);
    finding_add_drive(slow, &(struct drive){.serial = "B"});
    ledger_update(&ledger, record, &snapshot);
    assert_string_equal(deliver(), "oo");
    assert_int_not_equal(sent[0].thread, sent[1].thread);
}

static void a_rebuild_onto_a_new_drive_still_speaks_for_the_old_one(void **unused)
{
    (void)unused;
    trouble(KIND_BIT(IO_ERROR), "A", 0);
    trouble(KIND_BIT(DEGRADED) | KIND_BIT(SLOW_DISK) | KIND_BIT(IO_ERROR), "A", 0);
    assert_string_equal(deliver(), "oo");
    findings->items[0].drives[0] = (struct drive){.serial = "B"};
    ledger_update(&ledger, record, &snapshot);
    trouble(0, "", 0);
    assert_string_equal(deliver(), "cs");
}

static void the_all_clear_names_a_member_that_the_report_lacks(void **unused)
{
    (void)unused;
    snapshot.report.coverage[COVER_DEGRADED].by = EVIDENCE_KERNEL;
    trouble(KIND_BIT(DEGRADED), "A", 0);
    assert_true(membership_resize(&record->membership, 3, 0));
    record->membership.members[2] = (struct known_member){.in_sync = true, .drive = {"sdf"}};
    trouble(0, "", 0);
    assert_string_equal(deliver(), "oc");
    assert_non_null(strstr(sent[1].finding.summary, "Slot 2 is in sync on drive sdf."));
}

static void timing_alone_leaves_a_drive_to_look_for(void **unused)
{
    (void)unused;
    see(0, FINDING_DEGRADED, EVIDENCE_TIMING, SLOT_BIT(2));
    degraded(1, 0);
    assert_string_equal(deliver(), "oc");
    assert_non_null(strstr(sent[1].finding.advice, "may still need pulling"));
}

static void a_drive_that_is_named_at_last_is_news(void **unused)
{
    (void)unused;
    see(0, FINDING_DEGRADED, EVIDENCE_TIMING, SLOT_BIT(2) | SLOT_BIT(3));
    trouble(KIND_BIT(DEGRADED), "A", 0);
    assert_string_equal(deliver(), "oo");
    assert_int_equal(sent[0].thread, sent[1].thread);
}

static void a_mute_sends_at_its_end_what_is_true_then(void **unused)
{
    (void)unused;
    trouble(KIND_BIT(MISALIGNED), "", 0);
    assert_string_equal(deliver(), "o");
    mutes_add(&state, "", ANY_KIND, ledger.now, 2 * (int64_t)DAY, "");
    trouble(KIND_BIT(SHARED_DISK), "", 0);
    trouble(KIND_BIT(DEGRADED), "A", 0);
    ledger.now += DAY;
    trouble(KIND_BIT(DEGRADED), "A", 0);
    assert_string_equal(deliver(), "");
    assert_int_equal(outbox_pending(&state), 0);
    ledger.now += DAY;
    trouble(KIND_BIT(DEGRADED), "A", 0);
    assert_string_equal(deliver(), "co");
    assert_int_equal(sent[0].finding.kind, FINDING_MISALIGNED);
    assert_int_equal(sent[1].finding.kind, FINDING_DEGRADED);
}

static void a_mute_holds_only_its_own_and_outlasts_no_clock(void **unused)
{
    (void)unused;
    mutes_add(&state, "other", ANY_KIND, ledger.now, 100, "");
    mutes_add(&state, "id", FINDING_MISALIGNED, ledger.now, 100, "");
    trouble(KIND_BIT(MISALIGNED) | KIND_BIT(SHARED_DISK), "", 0);
    assert_string_equal(deliver(), "o");
    mutes_expire(&state, ledger.now - DAY);
    mutes_expire(&state, ledger.now - DAY + 100);
    assert_null(state.mutes);
}

static void an_accepted_finding_returns_when_worse_or_undone(void **unused)
{
    struct order order = {.kind = ANY_KIND, .slot = ANY_SLOT, .drive = "B", .note = "old model"};
    (void)unused;
    trouble(KIND_BIT(SLOW_DISK), "A", 2);
    assert_int_equal(ledger_accept(&ledger, record, &snapshot.report, &order), -ENOENT);
    order.drive[0] = 'A';
    assert_int_equal(ledger_accept(&ledger, record, &snapshot.report, &order), 1);
    trouble(KIND_BIT(SLOW_DISK), "A", 2);
    trouble(KIND_BIT(SLOW_DISK), "A", 2.5f);
    assert_string_equal(deliver(), "oc");
    assert_int_equal(sent[1].cause, CAUSE_ACCEPTED);
    assert_int_equal(snapshot.report.status, STATUS_OK);
    assert_string_equal(snapshot.decisions.accepted[0].note, "old model");

    snapshot.report.member_count = 3;
    snapshot.report.members[0].latency_seconds = 0.010;
    snapshot.report.members[2].latency_seconds = 0.035;
    trouble(KIND_BIT(SLOW_DISK), "A", 2);
    assert_int_equal(snapshot.report.status, STATUS_WARNING);
    ledger_accept(&ledger, record, &snapshot.report, &order);
    assert_int_equal(ledger_unaccept(&ledger, record, &order), 1);
    assert_string_equal(deliver(), "oco");
    trouble(KIND_BIT(DEGRADED), "A", 0);
    assert_int_equal(ledger_accept(&ledger, record, &snapshot.report, &order), -EPERM);
}

static void a_drill_passes_a_mute_and_closes_by_itself(void **unused)
{
    (void)unused;
    mutes_add(&state, "", ANY_KIND, ledger.now, DAY, "");
    ledger_drill(&ledger, "md0", STATUS_WARNING, true);
    ledger_drill(&ledger, "md0", STATUS_WARNING, true);
    restart();
    assert_string_equal(deliver(), "oo");
    assert_true(sent[0].drill && ledger_running_drill(&ledger));
    assert_int_equal(sent[0].finding.severity, STATUS_WARNING);
    ledger.now += DRILL_SECONDS;
    assert_string_equal(deliver(), "cc");
    assert_null(ledger_running_drill(&ledger));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_setup(one_alert_for_each_change, set_up),
        cmocka_unit_test_setup(a_second_dead_disk_is_news, set_up),
        cmocka_unit_test_setup(flapping_is_damped_and_ends_on_the_truth, set_up),
        cmocka_unit_test_setup(only_critical_findings_are_recalled_daily, set_up),
        cmocka_unit_test_setup(a_stepped_clock_neither_floods_nor_silences, set_up),
        cmocka_unit_test_setup(findings_outlast_a_short_absence, set_up),
        cmocka_unit_test_setup(history_and_outbox_are_bounded, set_up),
        cmocka_unit_test_setup(a_graver_finding_speaks_for_its_drive, set_up),
        cmocka_unit_test_setup(another_drive_in_the_slot_has_its_own_thread, set_up),
        cmocka_unit_test_setup(a_rebuild_onto_a_new_drive_still_speaks_for_the_old_one, set_up),
        cmocka_unit_test_setup(the_all_clear_names_a_member_that_the_report_lacks, set_up),
        cmocka_unit_test_setup(timing_alone_leaves_a_drive_to_look_for, set_up),
        cmocka_unit_test_setup(a_drive_that_is_named_at_last_is_news, set_up),
        cmocka_unit_test_setup(a_mute_sends_at_its_end_what_is_true_then, set_up),
        cmocka_unit_test_setup(a_mute_holds_only_its_own_and_outlasts_no_clock, set_up),
        cmocka_unit_test_setup(an_accepted_finding_returns_when_worse_or_undone, set_up),
        cmocka_unit_test_setup(a_drill_passes_a_mute_and_closes_by_itself, set_up),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
