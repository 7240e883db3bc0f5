/* Real workers on a simulated array that the test can hang, use or misalign. */
#include <errno.h>
#include <malloc.h>
#include <setjmp.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "daemon/array/roster.h"
#include "daemon/thread.h"
#include "probes/sim/sim.h"
#include "probes/util/text.h"

#include <cmocka.h>

#define GEOMETRY                                                                                   \
    {                                                                                              \
        .level = LEVEL_RAID0, .disks = 3, .chunk_bytes = 64 * KIB, .member_bytes = 8 * GIB         \
    }

/* Refreshes, as the daemon does each second, until the condition holds. */
#define UNTIL(condition)                                                                           \
    for (uint64_t began_ns = monotonic_ns(); refresh(), !(condition);)                             \
    assert_true(monotonic_ns() - began_ns < 60 * NS_PER_S)

static struct sim *sim;
static struct device device;
static atomic_bool hang;
static bool starved;
static enum topology_kind kind; /* ZFS stands for those that take an inspection */
static atomic_bool pool_degraded, refuse_open;
static atomic_uint inspector_opens;
static _Atomic uint64_t misaligned; /* by so many bytes */
static _Atomic uint64_t hanging_since_ns, foreign_requests;

static struct config config;
static struct state state;
static struct roster roster;
static const struct report *report;

static int read_batch(struct device *outer, struct device_read *reads, size_t count)
{
    (void)outer;
    /* Backdated, so that the test need not wait for it. */
    hanging_since_ns = hang ? monotonic_ns() - 21 * NS_PER_S : 0;
    while (hang && hanging_since_ns)
        usleep(1000);
    hanging_since_ns = 0;
    return sim_device(sim)->ops->read_batch(sim_device(sim), reads, count);
}

static int count_traffic(struct device *outer, int target, struct device_traffic *traffic)
{
    (void)outer;
    int error = sim_device(sim)->ops->traffic(sim_device(sim), target, traffic);
    traffic->completed += foreign_requests;
    traffic->bytes += foreign_requests * 4 * KIB;
    return error;
}

static int list(struct backend *backend, struct topology_array **arrays)
{
    (void)backend;
    *arrays = malloc(sizeof(**arrays));
    **arrays = (struct topology_array){.kind = kind, .name = "md0", .label = "md0", .id = "uuid"};
    return starved ? -ENOMEM : 1;
}

static int describe(struct backend *backend, const struct topology_array *array,
                    struct topology_state *kernel)
{
    (void)backend, (void)array;
    kernel->health_known = kernel->facts.geometry_given = kernel->facts.members_shown = true;
    kernel->facts.geometry = (struct geometry)GEOMETRY;
    kernel->kind = kind;
    kernel->slots.degraded = kernel->inspection.health == HEALTH_DEGRADED;
    for (unsigned slot = 0; slot < 3; slot++) {
        struct member_facts *member = &kernel->facts.members[slot];
        text_format(member->name, sizeof(member->name), "sd%c1", 'a' + slot);
        member->in_sync = true;
    }
    return 0;
}

static void name_drives(struct backend *backend, const struct facts *facts, struct drives *drives)
{
    (void)backend, (void)facts;
    drives->slot[1] = (struct drive){.name = "sdb", .serial = "ZA1234"};
}

static uint64_t pending_since_ns(const struct link *link, uint64_t *late_slots)
{
    (void)link;
    *late_slots = SLOT_BIT(1);
    return hanging_since_ns;
}

static int open_link(struct backend *backend, const struct topology_array *array,
                     struct clock *clock, struct prober *prober, enum device_use use,
                     struct link **link)
{
    static struct link only = {&device};
    (void)backend, (void)array, (void)clock, (void)prober;
    inspector_opens += use == USE_INSPECTION;
    if (use == USE_PROBING && refuse_open)
        return -EACCES;
    *link = &only;
    return 0;
}

static void close_link(struct link *link)
{
    (void)link;
}

static const struct inspection *inspect(struct link *link)
{
    static struct inspection found;
    (void)link;
    found.health = pool_degraded ? HEALTH_DEGRADED : HEALTH_SOUND;
    return &found;
}

static void before_round(struct link *link, struct facts *facts)
{
    (void)link, (void)facts;
}

static int check_placement(struct link *link, struct prober *prober, const struct facts *facts,
                           const struct estimate *estimate, struct placement *placement)
{
    (void)link, (void)prober, (void)facts, (void)estimate;
    placement->alignment = (struct alignment){
        .checked = true,
        .source = SOURCE_KERNEL,
        .faults = {misaligned > 0,
                   {{CONTENT_PARTITION, MISALIGNED_START, "md0p1", misaligned, 64 * KIB, 0}}},
    };
    return 0;
}

static void refresh(void)
{
    usleep(2000);
    roster_refresh(&roster, &config);
    report = &array_snapshot(roster.arrays[0])->report;
}

static void refresh_for_a_while(void)
{
    for (int i = 0; i < 100; i++)
        refresh();
}

static int request(enum request what)
{
    const char *why;
    return array_request(roster.arrays[0], what, &why);
}

/* With a sentence, the file is as the first release wrote it after accepting that. */
static void reload_state(const char *accepted)
{
    char *text = state_encode(&state);
    json_auto_t *root = json_loads(text, 0, NULL);
    free(text);
    if (accepted) {
        json_t *record = json_array_get(json_object_get(root, "arrays"), 0);
        assert_int_equal(json_object_del(record, "accepted_misalignments"), 0);
        json_object_set_new(record, "accepted_misalignment", json_string(accepted));
    }
    text = json_dumps(root, 0);
    state_clear(&state);
    assert_int_equal(state_decode(&state, text, strlen(text)), 0);
    free(text);
}

static void restart(const char *accepted)
{
    assert_true(roster_clear(&roster));
    reload_state(accepted);
    UNTIL(report->rounds > 3);
}

static int set_up(void **unused)
{
    static const struct device_ops device_ops = {read_batch, count_traffic};
    static const struct backend_ops ops = {
        .list = list,
        .refresh = describe,
        .name_drives = name_drives,
        .pending_since_ns = pending_since_ns,
        .open = open_link,
        .close = close_link,
        .inspect = inspect,
        .before_round = before_round,
        .check_placement = check_placement,
    };
    static struct backend backend = {.ops = &ops};
    (void)unused;
    assert_int_equal(sim_new(&(struct sim_config){.geometry = GEOMETRY, .seed = 1}, &sim), 0);
    device = *sim_device(sim);
    device.ops = &device_ops;
    misaligned = 0;
    kind = TOPOLOGY_MD;
    pool_degraded = refuse_open = false;
    inspector_opens = 0;
    config_init(&config);
    config.journal = false;
    config.pace.interval_ns = 20 * NS_PER_MS;
    roster = (struct roster){.site = {&backend, {&state, &config, 1800000000}, .wake_fd = -1}};
    UNTIL(report->status == STATUS_OK && state.records->baseline);
    return 0;
}

static int tear_down(void **unused)
{
    (void)unused;
    hang = false;
    roster_clear(&roster);
    workers_reap(&roster.site.dismissed, UINT64_MAX);
    state_clear(&state);
    sim_free(sim);
    return 0;
}

static void a_hang_is_stalled_until_the_drive_returns(void **unused)
{
    (void)unused;
    hang = true;
    UNTIL(report->status == STATUS_CRITICAL);
    const struct finding *finding = &report->findings.items[0];
    assert_int_equal(finding->kind, FINDING_STALLED);
    assert_string_equal(finding->members[0], "sdb1");
    assert_non_null(strstr(finding->advice, "ZA1234"));

    uint64_t reads = report->reads;
    assert_int_equal(request(REQUEST_PROBE), -EBUSY);
    config.pace.max_rate++;
    refresh_for_a_while();
    assert_int_equal(report->reads, reads);
    hang = false;
    UNTIL(report->status == STATUS_OK);
    assert_int_equal(entry_count(state.events), 2);
}

static void a_shutdown_leaves_a_hung_worker_behind_and_the_finding_open(void **unused)
{
    (void)unused;
    hang = true;
    UNTIL(report->status == STATUS_CRITICAL);
    assert_false(roster_clear(&roster));
    hang = false;
    workers_reap(&roster.site.dismissed, UINT64_MAX);
    hang = true;
    refresh_for_a_while();
    assert_int_equal(report->status, STATUS_CRITICAL);
    assert_int_equal(entry_count(state.events), 1);
}

static bool is_open(enum finding_kind what)
{
    return record_has_open(state.records, what);
}

static void an_inspection_waits_for_no_hung_read(void **unused)
{
    (void)unused;
    kind = TOPOLOGY_ZFS;
    UNTIL(inspector_opens);
    hang = true;
    UNTIL(is_open(FINDING_STALLED));
    pool_degraded = true;
    UNTIL(is_open(FINDING_DEGRADED));
}

static void failed_rounds_neither_stop_nor_restart_an_inspection(void **unused)
{
    (void)unused;
    refuse_open = true;
    kind = TOPOLOGY_ZFS;
    UNTIL(is_open(FINDING_IO_ERROR));
    pool_degraded = true;
    UNTIL(is_open(FINDING_DEGRADED));
    assert_int_equal(inspector_opens, 1);
}

static void idle_drives_are_left_to_sleep(void **unused)
{
    (void)unused;
    config.pace.when_idle = WHEN_IDLE_PAUSE;
    UNTIL(report->paused[0]);
    uint64_t reads = report->reads;
    refresh_for_a_while();
    assert_int_equal(report->reads, reads);
    assert_int_equal(report->status, STATUS_OK);

    uint64_t rounds = report->rounds;
    foreign_requests++;
    UNTIL(report->rounds > rounds && report->paused[0]);
    rounds = report->rounds;
    assert_int_equal(request(REQUEST_PROBE), 0);
    UNTIL(report->rounds > rounds);
}

static void a_misalignment_outlasts_a_restart_and_can_be_accepted(void **unused)
{
    (void)unused;
    misaligned = 4 * KIB;
    request(REQUEST_PROBE);
    UNTIL(report->status == STATUS_WARNING);
    assert_int_equal(report->findings.items[0].kind, FINDING_MISALIGNED);
    assert_non_null(strstr(report->findings.items[0].advice, "run: sudo shearctl accept md0"));
    assert_true(roster_clear(&roster));
    UNTIL(report->rounds > 3);
    assert_int_equal(entry_count(state.events), 1);
    request(REQUEST_ACCEPT);
    UNTIL(report->status == STATUS_OK);

    restart(NULL);
    assert_int_equal(state.events->event.cause, CAUSE_ACCEPTED);
    assert_int_equal(entry_count(state.events), 2);
    misaligned = 8 * KIB;
    request(REQUEST_PROBE);
    UNTIL(report->status == STATUS_WARNING);
}

static void a_lack_of_memory_drops_no_array(void **unused)
{
    (void)unused;
    starved = true;
    refresh_for_a_while();
    assert_int_equal(roster.count, 1);
    assert_true(roster.site.starved);
    assert_int_equal(report->status, STATUS_UNKNOWN);
    starved = false;
    UNTIL(report->status == STATUS_OK);
    assert_false(roster.site.starved);
    assert_int_equal(entry_count(state.events), 0);
}

static const char accepted_sentence[] = "Partition md0p1 starts 4 KiB into a 64 KiB chunk.";

static void a_misalignment_that_was_accepted_as_a_sentence_stays_accepted(void **unused)
{
    (void)unused;
    assert_true(roster_clear(&roster));
    misaligned = 4 * KIB;
    reload_state(accepted_sentence);
    reload_state(NULL); /* saved again before any check */
    restart(NULL);
    restart(NULL);
    assert_int_equal(report->status, STATUS_OK);
    assert_int_equal(entry_count(state.events), 0);

    misaligned = 8 * KIB;
    request(REQUEST_PROBE);
    UNTIL(report->status == STATUS_WARNING);
    restart(accepted_sentence);
    assert_int_equal(report->status, STATUS_WARNING);
    assert_int_equal(entry_count(state.events), 1);
}

/* A round for each minute of a month. A finding opens or closes every hour, so the history is full
 * within ten days. */
static void memory_is_flat_over_a_month(void **unused)
{
    size_t heap_bytes[31];
    (void)unused;
    config.pace.interval_ns = 100 * NS_PER_US;
    config.alert_socket[0] = '\0';
    for (unsigned hour = 1; hour <= 30 * 24; hour++) {
        roster.site.ledger.now += 3600;
        misaligned = hour % 2;
        request(REQUEST_PROBE);
        UNTIL(report->rounds >= hour * 60 && report->findings.count == hour % 2);
        heap_bytes[hour / 24] = mallinfo2().uordblks + mallinfo2().hblkhd;
    }
    print_message("Heap in use on days 10, 20 and 30: %zu, %zu and %zu KiB\n",
                  heap_bytes[10] / 1024, heap_bytes[20] / 1024, heap_bytes[30] / 1024);
    /* One outcome may or may not be on its way from the worker. */
    assert_true(heap_bytes[30] <= heap_bytes[10] + 2 * sizeof(struct outcome));
}

#define TEST(name) cmocka_unit_test_setup_teardown(name, set_up, tear_down)

int main(int argc, char **argv)
{
    const struct CMUnitTest month[] = {TEST(memory_is_flat_over_a_month)};
    if (argc > 1 && strcmp(argv[1], "--month") == 0)
        return cmocka_run_group_tests(month, NULL, NULL);
    const struct CMUnitTest tests[] = {
        TEST(a_hang_is_stalled_until_the_drive_returns),
        TEST(a_shutdown_leaves_a_hung_worker_behind_and_the_finding_open),
        TEST(an_inspection_waits_for_no_hung_read),
        TEST(failed_rounds_neither_stop_nor_restart_an_inspection),
        TEST(a_lack_of_memory_drops_no_array),
        TEST(idle_drives_are_left_to_sleep),
        TEST(a_misalignment_outlasts_a_restart_and_can_be_accepted),
        TEST(a_misalignment_that_was_accepted_as_a_sentence_stays_accepted),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
