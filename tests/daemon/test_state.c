/* The state file: its format, and what kills and a bad disk do to it. */
#include <errno.h>
#include <fcntl.h>
#include <setjmp.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include "daemon/state/baseline_json.h"
#include "daemon/state/observation_json.h"
#include "daemon/state/store.h"
#include "daemon/thread.h"
#include "probes/util/rng.h"
#include "probes/util/text.h"

#include <cmocka.h>

/* It has no threads, and under ThreadSanitizer each fork is ten times as slow. */
#ifdef __SANITIZE_THREAD__
#define KILLS 50
#else
#define KILLS 1000
#endif
#define TEXT_SIZE 8192

static char folder[DEVICE_PATH_SIZE];
static char fixture[TEXT_SIZE];
static struct state state;
static struct store store;

static const char *slurp(const char *in, const char *name, char text[TEXT_SIZE])
{
    FILE *file = fopen(text_format(text, TEXT_SIZE, "%s/%s", in, name), "r");
    assert_non_null(file);
    text[fread(text, 1, TEXT_SIZE - 1, file)] = '\0';
    fclose(file);
    return text_trim(text);
}

static void reopen(void)
{
    store_close(&store);
    state_clear(&state);
    assert_int_equal(store_open(&store, folder, &state), 0);
}

static int set_up(void **unused)
{
    const char *source = getenv("top_srcdir");
    (void)unused;
    slurp(source ? source : ".", "tests/daemon/data/state-v1.json", fixture);
    text_copy(folder, sizeof(folder), "/tmp/sheard-state-XXXXXX");
    return mkdtemp(folder) ? store_open(&store, folder, &state) : -1;
}

static int tear_down(void **unused)
{
    static const char *const names[] = {STATE_FILE, STATE_FILE ".new", STATE_FILE ".damaged-1",
                                        STATE_FILE ".damaged-2"};
    (void)unused;
    for (size_t i = 0; i < COUNT_OF(names); i++)
        unlinkat(store.folder, names[i], 0);
    store_close(&store);
    state_clear(&state);
    return rmdir(folder);
}

static void version_1_is_read(void **unused)
{
    static struct baseline baseline, again;
    (void)unused;
    assert_int_equal(store_write(&store, fixture), 0);
    reopen();
    const struct record *db = state_record_of_device(&state, "/dev/md/db");
    assert_int_equal(db->open[0].finding.kind, FINDING_DEGRADED);
    assert_int_equal(db->open[0].finding.since, 1797847599);
    assert_string_equal(db->open[0].finding.members[0], "sdc");
    assert_int_equal(state.alerts->event.id, 1797847599000);
    assert_true(baseline_from_json(db->baseline, &baseline));
    assert_int_equal(baseline.geometry.candidates[0].level, LEVEL_RAID5);
    assert_int_equal(baseline.geometry.candidates[0].chunk_bytes, 64 * KIB);
    assert_true(baseline.accepted && baseline.members[2].seconds == 0.0145);
    assert_true(baseline.profile.seconds[1][1] == 0.0625f && baseline.profile.slots[2] == 4);

    for (const struct record *record = state.records; record; record = record->next) {
        assert_true(baseline_from_json(record->baseline, &baseline));
        json_auto_t *json = baseline_to_json(&baseline);
        assert_true(baseline_from_json(json, &again));
        assert_memory_equal(&baseline, &again, sizeof(again));
    }
    assert_int_equal(baseline.geometry.suspected.slot[1], 2);
}

static void a_journal_that_version_1_stored_is_read(void **unused)
{
    const char *source = getenv("top_srcdir");
    (void)unused;
    slurp(source ? source : ".", "tests/daemon/data/state-v1-journal.json", fixture);
    assert_int_equal(state_decode(&state, fixture, strlen(fixture)), 0);
    assert_int_equal(state.records->membership.count, 4);
    assert_int_equal(state.records->membership.slotless[0].role, ROLE_JOURNAL);
}

static void save(void)
{
    state.last_event_id++;
    char *text = state_encode(&state);
    if (!text || store_write(&store, text) < 0)
        abort();
    free(text);
}

static void every_value_of_every_kind_is_read_back(void **unused)
{
    const unsigned kinds = FINDING_KIND_COUNT;
    struct record *record = state_record(&state, "id");
    (void)unused;
    assert_true(membership_resize(&record->membership, 1, ROLE_COUNT));
    for (unsigned role = 0; role < ROLE_COUNT; role++)
        record->membership.slotless[role].role = role;
    struct misalignments *accepted = &record->accepted.misalignments;
    for (; accepted->count < MAX(CONTENT_COUNT + 0, MISALIGNED_COUNT + 0); accepted->count++)
        accepted->items[accepted->count] =
            (struct misalignment){.content = accepted->count % CONTENT_COUNT,
                                  .cause = accepted->count % MISALIGNED_COUNT};
    for (unsigned kind = 0; kind < kinds; kind++)
        entry_insert(&state.events, &(struct event){.state = kind % (EVENT_TEST + 1),
                                                    .cause = kind % (CAUSE_FORGOTTEN + 1),
                                                    .finding.kind = kind});
    save();
    char *before = state_encode(&state);
    reopen();
    char *after = state_encode(&state);
    assert_string_equal(after, before);
    assert_int_equal(entry_count(state.events), kinds);
    for (unsigned role = 0; role < ROLE_COUNT; role++)
        assert_int_equal(state.records->membership.slotless[role].role, role);
    free(before);
    free(after);
}

static void a_slow_disk_keeps_its_symptom(void **unused)
{
    struct record *record = state_record(&state, "id");
    (void)unused;
    record->open = calloc(record->open_count = 1, sizeof(*record->open));
    struct finding *slow = &record->open->finding;
    *slow = finding_of(FINDING_SLOW_DISK, EVIDENCE_TIMING | EVIDENCE_SMART);
    slow->claims[slow->claim_count++] = (struct source_claim){
        .observer = OBSERVER_TIMING, .symptom = SYMPTOM_COUNTERS, .slots = SLOT_BIT(63)};
    save();
    reopen();
    slow = &state.records->open->finding;
    assert_int_equal(slow->evidence, EVIDENCE_TIMING | EVIDENCE_SMART);
    assert_int_equal(slow->claim_count, 1);
    assert_int_equal(slow->claims->symptom, SYMPTOM_COUNTERS);
    assert_int_equal(slow->claims->slots, SLOT_BIT(63));

    /* As version 0.1 saved it. */
    text_copy(slow->summary, FINDING_TEXT_SIZE, "Slot 2 retries: most of its reads are as quick");
    assert_true(claims_from_json(NULL, slow));
    assert_int_equal(slow->claims->observer, OBSERVER_TIMING);
    assert_int_equal(slow->claims->symptom, SYMPTOM_RETRIES);
}

static void a_cut_file_keeps_all_that_lies_before_the_cut(void **unused)
{
    size_t events_at = (size_t)(strstr(fixture, "\"events\":") - fixture), most = 0;
    (void)unused;
    for (size_t size = 0; size < strlen(fixture); size += 7) {
        assert_int_equal(state_decode(&state, fixture, size), -EBADMSG);
        if (size >= events_at)
            assert_int_equal(state_record_of_device(&state, "/dev/md/db")->open_count, 1);
        assert_true(entry_count(state.events) >= most);
        most = entry_count(state.events);
        state_clear(&state);
    }
    assert_int_equal(most, 1);
}

static unsigned count_parts(void)
{
    size_t count = entry_count(state.events) + entry_count(state.alerts);
    for (const struct record *record = state.records; record; record = record->next)
        count += record->open_count + (record->baseline != NULL);
    return (unsigned)count;
}

/* Puts a value of the wrong type in the place of each one under json, in turn. */
// NOLINTNEXTLINE(misc-no-recursion): as deep as the fixture
static void spoil_each_value(json_t *root, json_t *json, unsigned whole)
{
    const char *key;
    json_t *value;
    for (size_t i = 0; i < json_array_size(json); i++)
        spoil_each_value(root, json_array_get(json, i), whole);
    json_object_foreach (json, key, value) {
        spoil_each_value(root, value, whole);
        if (json == root && json_is_array(value))
            continue;
        json_incref(value);
        json_object_set_new(json, key, json_pack("[[]]"));
        char *text = json_dumps(root, JSON_COMPACT);
        int error = state_decode(&state, text, strlen(text));
        unsigned lost = whole - count_parts();
        assert_true(lost <= (strcmp(key, "id") == 0 ? 2u : 1u));
        assert_true(error == -EBADMSG || (error == 0 && lost == 0));
        state_clear(&state);
        free(text);
        json_object_set_new(json, key, value);
    }
}

static void one_bad_field_costs_only_its_own_part(void **unused)
{
    json_auto_t *root = json_loads(fixture, 0, NULL);
    (void)unused;
    assert_int_equal(state_decode(&state, fixture, strlen(fixture)), 0);
    unsigned whole = count_parts();
    state_clear(&state);
    spoil_each_value(root, root, whole);
}

static void damaged_files_are_set_aside(void **unused)
{
    char text[TEXT_SIZE];
    (void)unused;
    strstr(fixture, "\"disks\":3")[8] = '0';
    assert_int_equal(store_write(&store, fixture), 0);
    reopen();
    assert_int_equal(state_record_of_device(&state, "/dev/md/db")->open_count, 1);
    assert_non_null(strstr(store.damage, "damaged-1. Lost: 1 baseline. Kept: 2 of its arrays"));
    assert_int_equal(store_write(&store, "garbage"), 0);
    reopen();
    assert_string_equal(slurp(folder, STATE_FILE ".damaged-1", text), fixture);
    assert_string_equal(slurp(folder, STATE_FILE ".damaged-2", text), "garbage");

    save();
    reopen();
    unlinkat(store.folder, STATE_FILE ".damaged-1", 0);
    store_check_damage(&store);
    assert_non_null(strstr(store.damage, "damaged-2"));
    unlinkat(store.folder, STATE_FILE ".damaged-2", 0);
    store_check_damage(&store);
    assert_string_equal(store.damage, "");
}

static void a_newer_format_is_left_untouched(void **unused)
{
    char text[TEXT_SIZE];
    (void)unused;
    assert_int_equal(store_write(&store, "{\"version\":2}"), 0);
    reopen();
    assert_true(store_write(&store, fixture) < 0);
    assert_non_null(strstr(store.problem, "newer version"));
    assert_string_equal(slurp(folder, STATE_FILE, text), "{\"version\":2}");
}

static void a_failed_write_keeps_the_old_file(void **unused)
{
    char text[TEXT_SIZE];
    struct rlimit usual;
    (void)unused;
    assert_int_equal(store_write(&store, "old"), 0);
    signal(SIGXFSZ, SIG_IGN);
    getrlimit(RLIMIT_FSIZE, &usual);
    setrlimit(RLIMIT_FSIZE, &(struct rlimit){100, usual.rlim_max});
    int error = store_write(&store, fixture);
    setrlimit(RLIMIT_FSIZE, &usual);
    assert_int_equal(error, -EFBIG);
    assert_non_null(strstr(store.problem, strerror(EFBIG)));
    assert_string_equal(slurp(folder, STATE_FILE, text), "old");
    assert_int_equal(store_write(&store, fixture), 0);
    assert_string_equal(store.problem, "");
}

static void a_removed_folder_is_made_again(void **unused)
{
    char text[TEXT_SIZE];
    (void)unused;
    assert_int_equal(rmdir(folder), 0);
    assert_int_equal(store_write(&store, "new"), 0);
    assert_string_equal(slurp(folder, STATE_FILE, text), "new");
}

/* The child does nothing but save, and dies at a random moment within about two saves. */
static void kills_leave_the_state_whole(void **unused)
{
    struct rng rng = {1};
    unsigned mid_write = 0;
    (void)unused;
    assert_int_equal(state_decode(&state, fixture, strlen(fixture)), 0);
    uint64_t started_ns = monotonic_ns();
    for (int i = 0; i < 10; i++)
        save();
    uint64_t span_ns = (monotonic_ns() - started_ns) / 5;
    span_ns = span_ns < 4 * NS_PER_MS ? span_ns : 4 * NS_PER_MS;

    for (int kills = 0; kills < KILLS; kills++) {
        uint64_t last_id = state.last_event_id;
        int status, started[2];
        assert_int_equal(pipe(started), 0);
        pid_t child = fork();
        assert_true(child >= 0);
        close(started[1]);
        if (child == 0)
            for (;;)
                save();
        assert_int_equal(read(started[0], &status, 1), 0);
        close(started[0]);
        nanosleep(&(struct timespec){.tv_nsec = (long)rng_below(&rng, span_ns)}, NULL);
        kill(child, SIGKILL);
        waitpid(child, &status, 0);
        assert_int_equal(WTERMSIG(status), SIGKILL);
        mid_write += unlinkat(store.folder, STATE_FILE ".new", 0) == 0;
        reopen();
        assert_true(state.last_event_id >= last_id);
        assert_true(state.records && state.records->baseline && state.alerts);
    }
    print_message("%u of %d kills struck in the middle of a write\n", mid_write, KILLS);
    assert_true(mid_write > 0);
}

#define TEST(name) cmocka_unit_test_setup_teardown(name, set_up, tear_down)

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(version_1_is_read),
        TEST(a_journal_that_version_1_stored_is_read),
        TEST(every_value_of_every_kind_is_read_back),
        TEST(a_slow_disk_keeps_its_symptom),
        TEST(a_cut_file_keeps_all_that_lies_before_the_cut),
        TEST(one_bad_field_costs_only_its_own_part),
        TEST(damaged_files_are_set_aside),
        TEST(a_newer_format_is_left_untouched),
        TEST(a_failed_write_keeps_the_old_file),
        TEST(a_removed_folder_is_made_again),
        TEST(kills_leave_the_state_whole),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
