/* Events, reminders and the damping of alerts, on a clock that the test sets. */
#include <setjmp.h>
#include <stdlib.h>
#include <string.h>

#include "daemon/alert/ledger.h"
#include "daemon/alert/outbox.h"
#include "probes/report/observation.h"
#include "probes/util/text.h"

#include <cmocka.h>

#define DAY 86400

static struct config config;
static struct state state;
static struct ledger ledger;
static struct record *record;
static struct findings findings;

static int set_up(void **unused)
{
    (void)unused;
    config_init(&config);
    config.journal = false;
    state_clear(&state);
    ledger = (struct ledger){&state, &config, .now = 1800000000};
    record = state_record(&state, "id");
    record->watched = true;
    return 0;
}

/* After some seconds, one finding on these slots is open, or with no slots none is. */
static void see(int64_t seconds, enum finding_kind kind, unsigned evidence, uint64_t slots)
{
    ledger.now += seconds;
    findings.count = 0;
    struct finding *finding = slots ? findings_add(&findings, kind, evidence) : NULL;
    FOR_EACH_SLOT (slot, slots)
        finding_add_slot(finding, slot, NULL);
    ledger_update(&ledger, record, &findings);
}

static void degraded(int64_t seconds, uint64_t slots)
{
    see(seconds, FINDING_DEGRADED, EVIDENCE_KERNEL, slots);
}

/* Delivers what is due: a letter each for opened, closed, reminder and test. */
static const char *deliver(void)
{
    static char letters[64];
    size_t count = 0;
    for (const struct event *event; (event = outbox_next(&state, ledger.now));) {
        letters[count++] = "ocrt"[event->state];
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
    assert_int_equal(findings.items[0].since, since);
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
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
