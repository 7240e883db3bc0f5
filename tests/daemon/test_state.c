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

static void every_truncation_is_damage(void **unused)
{
    (void)unused;
    for (size_t size = 0; size < strlen(fixture); size += 7) {
        assert_int_equal(state_decode(&state, fixture, size), -EBADMSG);
        assert_null(state.records);
    }
}

static void damaged_files_are_set_aside(void **unused)
{
    char text[TEXT_SIZE];
    (void)unused;
    strstr(fixture, "\"disks\":3")[8] = '0';
    assert_int_equal(store_write(&store, fixture), 0);
    reopen();
    assert_null(state.records);
    assert_int_equal(store_write(&store, "garbage"), 0);
    reopen();
    assert_string_equal(slurp(folder, STATE_FILE ".damaged-1", text), fixture);
    assert_string_equal(slurp(folder, STATE_FILE ".damaged-2", text), "garbage");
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
        TEST(every_truncation_is_damage),
        TEST(damaged_files_are_set_aside),
        TEST(a_newer_format_is_left_untouched),
        TEST(a_failed_write_keeps_the_old_file),
        TEST(a_removed_folder_is_made_again),
        TEST(kills_leave_the_state_whole),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
