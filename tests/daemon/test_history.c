/* The latency history: what it keeps, whose it is, and its file. */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "daemon/state/disk_use.h"
#include "daemon/state/history_file.h"
#include "daemon/thread.h"
#include "probes/util/text.h"

#define DAY INT64_C(86400)
#define START (20000 * DAY)

static struct snapshot snapshot;
static struct member_report *const members = snapshot.report.members;
static struct history history;
static struct state state;
static char folder[32], path[64], aside[64];

static void put_drive(unsigned slot, const char *name, const char *serial)
{
    members[slot] = (struct member_report){.state = MEMBER_IN_SYNC, .latency_seconds = 0.01};
    text_copy(members[slot].name, MEMBER_NAME_SIZE, name);
    text_copy(members[slot].drive.serial, sizeof(members[slot].drive.serial), serial);
}

static int set_up(void **unused)
{
    (void)unused;
    snapshot = (struct snapshot){.id = "md-1", .report.member_count = 3};
    put_drive(0, "sda", "A");
    put_drive(1, "sdb", "B");
    put_drive(2, "sdc", "");
    text_copy(folder, sizeof(folder), "/tmp/sheard-history-XXXXXX");
    if (!mkdtemp(folder))
        return -1;
    text_format(path, sizeof(path), "%s/" HISTORY_FILE, folder);
    text_format(aside, sizeof(aside), "%s.damaged-1", path);
    return state_record(&state, snapshot.id) ? 0 : -1;
}

static int tear_down(void **unused)
{
    (void)unused;
    history_clear(&history);
    state_clear(&state);
    unlink(path);
    unlink(aside);
    return rmdir(folder);
}

static void tick(void)
{
    history_note(&history, &snapshot);
    history_sweep(&history, &state);
}

static void round_at(int64_t time)
{
    snapshot.report.rounds++;
    snapshot.last_round = time;
    tick();
}

/* In microseconds; 0 if there is none. */
static long on_day(unsigned slot, int64_t day)
{
    const struct latency_history *latency = &history_find(&history, "md-1")->members[slot].latency;
    return (long)(1e6 * latency_history_at(latency, SCALE_DAYS, START / DAY + day) + 0.5);
}

static off_t file_bytes(void)
{
    struct stat status;
    return stat(path, &status) == 0 ? status.st_size : 0;
}

static void restart(void)
{
    struct history before = {0};
    struct history_file *file = history_file_open(folder, &before);
    history_clear(&before);
    before = history;
    assert_true(history_file_close(file, true));
    history_clear(&history);
    snapshot.report.rounds = 0;
    assert_true(history_file_close(history_file_open(folder, &history), true));
}

static void a_point_is_the_mean_of_its_rounds(void **unused)
{
    (void)unused;
    round_at(START);
    tick();
    members[0].latency_seconds = 0.04;
    round_at(START + 60);
    restart();
    round_at(START + 7200);
    assert_int_equal(on_day(0, 0), 30000);
}

static void a_year_is_kept_in_a_file_that_does_not_grow(void **unused)
{
    (void)unused;
    round_at(START);
    restart();
    off_t first_bytes = file_bytes();
    for (int64_t day = 1; day < 800; day++) {
        members[1].latency_seconds = 1e-5 * (double)day;
        round_at(START + day * DAY);
    }
    restart();
    assert_int_equal(file_bytes(), first_bytes);
    for (int64_t day = 0; day < 800; day++)
        assert_int_equal(on_day(1, day), day >= 799 - 366 ? 10 * day : 0);
}

static void a_wrong_clock_spoils_no_more_than_a_point(void **unused)
{
    (void)unused;
    for (int64_t day = 0; day < 10; day++)
        round_at(START + day * DAY);
    round_at(START + 5000 * DAY);
    round_at(60);
    round_at(START + 10 * DAY);
    for (int64_t day = 0; day <= 10; day++)
        assert_int_equal(on_day(0, day), 10000);
}

static void a_new_serial_number_starts_a_new_row_also_across_a_restart(void **unused)
{
    (void)unused;
    round_at(START);
    restart();
    put_drive(0, "sdx", "A");
    put_drive(1, "sdb", "NEW");
    put_drive(2, "sdy", "");
    tick();
    assert_int_equal(on_day(0, 0), 10000);
    assert_int_equal(on_day(1, 0), 0);
    assert_int_equal(on_day(2, 0), 10000);
}

static void only_a_known_drive_keeps_its_row_through_a_rebuild(void **unused)
{
    (void)unused;
    round_at(START);
    members[0].state = members[2].state = MEMBER_FAILED;
    round_at(START + DAY);
    assert_int_equal(on_day(0, 1), 0);
    assert_int_equal(on_day(2, 0), 10000);
    restart();
    members[0].state = members[2].state = MEMBER_IN_SYNC;
    tick();
    assert_int_equal(on_day(0, 0), 10000);
    assert_int_equal(on_day(2, 0), 0);
}

static void a_hidden_member_that_was_dead_starts_a_new_row(void **unused)
{
    (void)unused;
    members[2] = (struct member_report){.latency_seconds = 0.01};
    round_at(START);
    finding_add_slot(findings_add(&snapshot.report.findings, FINDING_DEGRADED, EVIDENCE_TIMING), 2,
                     NULL);
    tick();
    snapshot.report.findings.count = 0;
    tick();
    assert_int_equal(on_day(2, 0), 0);
}

static void a_member_swapped_while_watched_starts_a_new_row(void **unused)
{
    (void)unused;
    round_at(START);
    put_drive(2, "sdd", "");
    tick();
    assert_int_equal(on_day(2, 0), 0);
}

static void a_row_follows_its_drive_to_another_slot(void **unused)
{
    (void)unused;
    members[1].latency_seconds = 0.02;
    round_at(START);
    put_drive(0, "sdb", "B");
    snapshot.report.member_count = 1;
    tick();
    assert_int_equal(on_day(0, 0), 20000);
}

static void it_goes_with_the_arrays_record(void **unused)
{
    (void)unused;
    round_at(START);
    history_sweep(&history, &state);
    restart();
    assert_int_equal(on_day(0, 0), 10000);
    state_clear(&state);
    history_sweep(&history, &state);
    restart();
    assert_null(history_find(&history, "md-1"));
}

static void the_last_drives_to_leave_are_kept_and_may_return(void **unused)
{
    const char *const serials[] = {"C", "D", "E", "F", "G"};
    (void)unused;
    for (int64_t day = 0; day < 5; day++) {
        members[1].latency_seconds = 0.01 * (double)(day + 1);
        round_at(START + day * DAY);
        put_drive(1, "sdx", serials[day]);
        tick();
    }
    restart();
    const struct array_history *array = history_find(&history, "md-1");
    assert_int_equal(array->removed_count, MAX_REMOVED);
    assert_string_equal(array->removed[0].drive.serial, "F");
    assert_string_equal(array->removed[0].drive.name, "sdx");
    assert_int_equal(array->removed[0].removed, START + 4 * DAY);
    assert_string_equal(array->removed[3].drive.serial, "C");
    put_drive(0, "sda", "D");
    tick();
    assert_int_equal(on_day(0, 2), 30000);
    assert_string_equal(array->removed[0].drive.serial, "A");
}

static void saves_follow_rounds_and_let_an_idle_disk_rest(void **unused)
{
    (void)unused;
    struct history_file *file = history_file_open(folder, &history);
    uint64_t now_ns = 0;
    for (int save = 0; save < 20; save++) {
        now_ns += NS_PER_S * 6 * 3600;
        do
            round_at(START);
        while (!history_file_run(file, now_ns, false));
    }
    assert_false(history_file_run(file, now_ns + 86400 * NS_PER_S, true));
    round_at(START);
    assert_false(history_file_run(file, now_ns + NS_PER_S * 5 * 3600, false));
    uint64_t deadline_ns = monotonic_ns() + 60 * NS_PER_S;
    do {
        assert_true(monotonic_ns() < deadline_ns);
        round_at(START);
    } while (!history_file_run(file, now_ns + 300 * NS_PER_S, true));
    assert_true(history_file_close(file, false));
    assert_true(file_bytes() > 0);
}

static void only_the_writes_of_others_show_a_disk_awake(void **unused)
{
    struct disk_use use = {0};
    (void)unused;
    text_copy(use.counters, sizeof(use.counters), aside);
    disk_use_note_write(&use, 0);
    const struct {
        uint64_t second;
        unsigned sectors;
        bool awake;
    } looks[] = {
        {60, 8, false}, {120, 16, false}, {180, 24, false}, {240, 24, false}, {300, 32, true}};
    for (size_t i = 0; i < COUNT_OF(looks); i++) {
        FILE *file = fopen(aside, "w");
        fprintf(file, "  %zu 0 %zu 9 4 0 %u 7\n", i, 8 * i, looks[i].sectors);
        fclose(file);
        assert_int_equal(disk_use_is_awake(&use, looks[i].second * NS_PER_S), looks[i].awake);
    }
}

static void a_file_that_was_cut_short_keeps_its_whole_rows(void **unused)
{
    (void)unused;
    for (off_t bytes = 0; bytes < 14000; bytes = 3 * bytes + 7) {
        round_at(START);
        restart();
        history_clear(&history);
        assert_int_equal(truncate(path, bytes), 0);
        assert_true(history_file_close(history_file_open(folder, &history), true));
        if (bytes > 6000)
            assert_int_equal(on_day(0, 0), 10000);
        assert_int_equal(unlink(aside), 0);
    }
}

static void write_file(uint64_t magic)
{
    FILE *file = fopen(path, "w");
    fwrite(&magic, sizeof(magic), 1, file);
    fclose(file);
}

static void a_newer_file_stays_and_no_damaged_copy_is_overwritten(void **unused)
{
    char second[sizeof(aside)];
    (void)unused;
    for (int damage = 0; damage < 2; damage++) {
        write_file(7);
        assert_true(history_file_close(history_file_open(folder, &history), true));
    }
    assert_int_equal(unlink(aside), 0);
    assert_int_equal(unlink(text_format(second, sizeof(second), "%s.damaged-2", path)), 0);
    write_file(UINT64_C(0x3248647261656873)); /* "sheardH2" */
    assert_null(history_file_open(folder, &history));
    assert_int_equal(file_bytes(), 8);
    assert_int_equal(access(aside, F_OK), -1);
}

#define TEST(name) cmocka_unit_test_setup_teardown(name, set_up, tear_down)

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(a_point_is_the_mean_of_its_rounds),
        TEST(a_year_is_kept_in_a_file_that_does_not_grow),
        TEST(a_wrong_clock_spoils_no_more_than_a_point),
        TEST(a_new_serial_number_starts_a_new_row_also_across_a_restart),
        TEST(only_a_known_drive_keeps_its_row_through_a_rebuild),
        TEST(a_hidden_member_that_was_dead_starts_a_new_row),
        TEST(a_member_swapped_while_watched_starts_a_new_row),
        TEST(a_row_follows_its_drive_to_another_slot),
        TEST(it_goes_with_the_arrays_record),
        TEST(the_last_drives_to_leave_are_kept_and_may_return),
        TEST(saves_follow_rounds_and_let_an_idle_disk_rest),
        TEST(only_the_writes_of_others_show_a_disk_awake),
        TEST(a_file_that_was_cut_short_keeps_its_whole_rows),
        TEST(a_newer_file_stays_and_no_damaged_copy_is_overwritten),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
