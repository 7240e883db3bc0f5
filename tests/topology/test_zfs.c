/* ZFS pools: what zpool prints, and a zpool that is absent, fails or hangs. */
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "probes/topology/zfs/zpool_status.h"
#include "tests/topology/tree.h"

#define KSTAT "../../../proc/spl/kstat/zfs"
#define TREE(state) "config:\n\n\tNAME  STATE READ WRITE CKSUM\n\ttank  " state "  0 0 0\n"
#define MIRROR(second) "\t  mirror-0  ONLINE 0 0 0\n\t    @sda  ONLINE 0 0 0\n\t    " second "\n"
#define RESILVER "  scan: resilver in progress since Thu Dec 24 09:08:24 2026\n"

static struct topology_state state;
static struct topology_array array;
static const struct finding *const first = &tree_said.findings.items[0];

static void make_pool(void)
{
    struct topology_array *arrays;
    for (char name[] = "sda"; name[2] <= 'i'; name[2]++)
        tree_disk(name);
    tree_set(KSTAT, "arcstats=1;$import/state=ONLINE;tank/state=ONLINE");
    assert_int_equal(topology_list(&tree_roots, &arrays), 1);
    array = arrays[0];
    free(arrays);
    memset(&state, 0, sizeof(state));
}

/* With the tree's /dev/ for each @. */
static char *expand(const char *text)
{
    static char whole[8192];
    char *end = whole;
    for (; *text; text++)
        if (*text == '@')
            end = stpcpy(end, tree_path("dev/"));
        else
            *end++ = *text;
    *end = '\0';
    return whole;
}

static void hear(const char *text)
{
    memset(&state.inspection, 0, sizeof(state.inspection));
    assert_int_equal(zpool_status_parse(&tree_roots, expand(text), &state.inspection), 0);
    tree_refresh(&array, &state);
}

static void only_the_disks_of_one_top_level_device_are_peers(void **unused)
{
    (void)unused;
    static const unsigned expected[][3] = {{0, 0, 2}, {0, 0, 2}, {0, 0, 2}, {1, 1, 0}, {1, 2, 0},
                                           {2, 3, 1}, {2, 3, 1}, {3, 4, 1}, {4, 5, 1}};
    make_pool();
    tree_partition("sdh", 1, MIB);
    tree_partition("sdh", 2, 2 * MIB);
    hear("  pool: tank\n state: ONLINE\n"
         "  scan: scrub repaired 0B in 00:00:06 with 3 errors on Thu Dec 24 09:08:22 2026\n"
         "config:\n\n"
         "\tNAME           STATE     READ WRITE CKSUM\n"
         "\ttank           ONLINE       0     0     0\n"
         "\t  raidz2-0     ONLINE       0     0     0\n"
         "\t    @sda  ONLINE       0     0     0\n"
         "\t    @sdb  ONLINE       1    20   300\n"
         "\t    @sdc  ONLINE       0     0     0\n"
         "\t  @sdd    ONLINE       0     0     0\n"
         "\t  /srv/a  file  ONLINE       0     0     0\n"
         "\tspecial\t\n"
         "\t  mirror-3     ONLINE       0     0     0\n"
         "\t    @sdf  ONLINE       0     0     0\n"
         "\t    @sdg  ONLINE       0     0     0\n"
         "\tlogs\t\n\t  @sdh1    ONLINE       0     0     0\n"
         "\tcache\n\t  @sdh2    ONLINE       0     0     0\n"
         "\tspares\n\t  @sdi    AVAIL   \n\nerrors: No known data errors\n");
    assert_int_equal(state.facts.geometry.disks, COUNT_OF(expected));
    for (size_t slot = 0; slot < COUNT_OF(expected); slot++) {
        const struct member_facts *member = &state.facts.members[slot];
        assert_int_equal(member->peer_class, expected[slot][0]);
        assert_int_equal(member->redundancy_set, expected[slot][1]);
        assert_int_equal(member->losses_survived, expected[slot][2]);
        /* A file is not timed, nor is the second member on the drive of the log. */
        assert_int_equal(member->data_bytes > 0, slot != 4 && slot != 8);
    }
    assert_string_equal(state.facts.members[4].name, "a  file");
    assert_int_equal(state.slots.entries[1].errors.errors, 321);
    assert_string_equal(state.slots.slotless[0].name, "sdi");
    assert_int_equal(state.last_scrub.ended, 1798103302);
    assert_int_equal(tree_said.findings.count, 1);
    assert_contains(first->summary, "3 errors that ZFS could not repair");
    assert_true(state.health_known && !state.slots.degraded && !state.slots.shared_count);
}

static void a_scrub_pauses_timing_while_it_runs(void **unused)
{
    (void)unused;
    make_pool();
    hear("  scan: scrub in progress since Thu Dec 24 09:08:16 2026\n"
         "\t1.20T scanned at 900M/s, 512G / 2T issued at 1.50G/s, 2T total\n"
         "\t0B repaired, 25.00% done, 1 days 02:03:04 to go\n" TREE("ONLINE")
             MIRROR("@sdb  ONLINE 0 0 0"));
    assert_contains(tree_said.paused, "a scrub is running");
    assert_float_equal(state.activity.progress, 0.25, 1e-6);
    assert_int_equal(state.activity.bytes_per_second, 3 * GIB / 2);
    assert_int_equal(state.activity.eta_seconds, 93784);
    hear("  scan: scrub paused since Thu Dec 24 09:08:19 2026\n\t0B repaired, 25.00% done\n" TREE(
        "ONLINE") MIRROR("@sdb  ONLINE 0 0 0"));
    assert_true(!state.pause.cause && !tree_said.findings.count);
}

static void a_lost_disk_is_degraded_until_its_resilver_ends(void **unused)
{
    (void)unused;
    make_pool();
    hear(TREE("ONLINE") MIRROR("@sdb  ONLINE 0 0 0"));
    /* Its old path now leads to another disk. */
    hear(TREE("DEGRADED") MIRROR("1234567  UNAVAIL 0 0 0  was @sdc"));
    assert_contains(first->summary, "1 (sdb)");
    assert_contains(first->advice, "zpool replace");
    hear(RESILVER TREE("DEGRADED")
             MIRROR("spare-1  DEGRADED 0 0 0\n"
                    "\t      1234567  UNAVAIL 0 0 0\n"
                    "\t      @sdd  ONLINE 0 0 0") "\tspares\n\t  @sdd  INUSE\n");
    assert_int_equal(state.slots.count, 2);
    assert_contains(first->summary, "1 (sdd) is being rebuilt");
    hear(TREE("DEGRADED") MIRROR("spare-1  DEGRADED 0 0 0\n\t      @sdb  FAULTED 0 0 0\n"
                                 "\t      @sdd  ONLINE 0 0 0"));
    tree_expect_kinds("drive_failed");
    assert_string_equal(first->drives[0].name, "sdb");
    assert_contains(first->summary, "No spare is left");
    hear(RESILVER TREE("DEGRADED")
             MIRROR("replacing-1  DEGRADED 0 0 0\n\t      @sdd  FAULTED 0 0 0\n"
                    "\t      @sde  ONLINE 0 0 0"));
    hear(RESILVER TREE("ONLINE") MIRROR("@sdd  ONLINE 0 0 0  (resilvering)"));
    assert_int_equal(tree_said.findings.count, 1);
    hear(TREE("ONLINE") MIRROR("@sdd  ONLINE 0 0 0"));
    assert_int_equal(tree_said.findings.count, 0);
}

static void attaching_and_replacing_are_no_fault_and_a_lost_cache_is_a_warning(void **unused)
{
    (void)unused;
    make_pool();
    hear(RESILVER TREE("ONLINE") MIRROR("@sdb  ONLINE 0 0 0  (resilvering)"));
    assert_false(state.slots.degraded);
    hear(RESILVER TREE("ONLINE") MIRROR("replacing-1  ONLINE 0 0 0\n\t      @sdb  ONLINE 0 0 0\n"
                                        "\t      @sdc  ONLINE 0 0 0  (resilvering)"));
    assert_true(!state.slots.degraded && state.facts.members[1].in_sync);
    hear(TREE("ONLINE") MIRROR("@sdc  ONLINE 0 0 0") "\tcache\n\t  @sdd  FAULTED 0 9 0\n");
    assert_int_equal(first->severity, STATUS_WARNING);
    assert_contains(first->summary, "cache device sdd");
}

static void a_disk_pulled_from_an_idle_pool_is_missed(void **unused)
{
    (void)unused;
    make_pool();
    hear(TREE("ONLINE") MIRROR("@sdb  ONLINE 0 0 0"));
    tree_remove("sdb", "");
    for (unsigned i = 0; i < 2; i++) {
        hear(TREE("ONLINE") MIRROR("@sdb  ONLINE 0 0 0"));
        assert_int_equal(state.slots.entries[1].state, MEMBER_MISSING);
    }
}

#define DRAID(second)                                                                              \
    "\t  draid1:2d:4c:1s-0  DEGRADED 0 0 0\n\t    @sda  ONLINE 0 0 0  (resilvering)\n\t   "        \
    " " second                                                                                     \
    "\n\t    @sdc  ONLINE 0 0 0  (resilvering)\n\t    @sdd  ONLINE 0 0 0  (resilvering)\n"

static void a_rebuild_onto_a_distributed_spare_is_of_one_slot(void **unused)
{
    (void)unused;
    make_pool();
    hear(TREE("ONLINE") DRAID("@sdb  ONLINE 0 0 0"));
    tree_remove("sdb", "");
    hear("  scan: resilver (draid1:2d:4c:1s-0) in progress since Thu Dec 24 09:08:24 2026\n" TREE(
        "DEGRADED") DRAID("spare-1  DEGRADED 0 0 0\n\t      @sdb  REMOVED 0 0 0\n\t      "
                          "draid1-0-0  ONLINE 0 0 0  (resilvering)"));
    tree_expect_kinds("degraded");
    assert_int_equal(finding_slot_set(first), SLOT_BIT(1));
    assert_contains(first->summary, "sdb has failed");
    assert_contains(first->advice, "Let the rebuild finish");
}

#define SOUND TREE("ONLINE") MIRROR("@sdb  ONLINE 0 0 0")
#define ENDED(errors, minute)                                                                      \
    " in 00:00:06 with " errors " errors on Thu Dec 24 09:" minute ":22 2026\n"

static void every_count_of_errors_is_read(void **unused)
{
    (void)unused;
    static const char *const cases[][3] = {
        {SOUND "\nerrors: 12 data errors, use '-v' for a list\n", "data_errors", "12 data errors"},
        {SOUND "\nerrors: List of errors unavailable: permission denied\n", "data_errors",
         "any disk"},
        {SOUND
         "\nerrors: Permanent errors have been detected in the following files:\n\n\t/a  ONLINE\n",
         "data_errors", "any disk"},
        {"  scan: resilvered 1M" ENDED("4", "10") SOUND, "inconsistent", "resilver found 4"},
        {"  scan: scrub in progress since Thu Dec 24 09:11:00 2026\n  scan: resilvered (mirror-0) "
         "1M" ENDED("5", "10") SOUND,
         "inconsistent", "resilver found 5"},
        {"  scan: scrub repaired 0B" ENDED("0", "12") "  scan: resilvered (mirror-0) 1M" ENDED(
             "5", "10") SOUND "\nerrors: No known data errors\n",
         "", ""},
        {" scrub: scrubbed 3 error blocks" ENDED("2", "13") SOUND, "inconsistent", "scrub found 2"},
    };
    make_pool();
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        hear(cases[i][0]);
        tree_expect_kinds(cases[i][1]);
        assert_contains(first->summary, cases[i][2]);
        assert_int_equal(state.slots.count, 2);
    }
}

static void kernel_says(const char *word, unsigned refreshes)
{
    tree_set(KSTAT, "tank/state=%s", word);
    while (refreshes-- > 0)
        tree_refresh(&array, &state);
}

static void the_states_that_a_pool_passes_through_as_a_scrub_starts_are_no_fault(void **unused)
{
    (void)unused;
    make_pool();
    hear(" state: ONLINE\n" TREE("ONLINE") MIRROR("@sdb  ONLINE 0 0 0"));
    kernel_says("OFFLINE", 60);
    assert_int_equal(state.pause.cause, PAUSE_NONE);
    kernel_says("UNAVAIL", 2);
    assert_int_equal(state.pause.cause, PAUSE_NONE);
    kernel_says("DEGRADED", 2);
    assert_false(state.slots.degraded);
    kernel_says("SUSPENDED", 12);
    assert_int_equal(first->kind, FINDING_FAILED);
    assert_contains(first->advice, "zpool clear");
}

static void text_that_is_cut_or_foreign_does_no_harm(void **unused)
{
    (void)unused;
    static const char text[] =
        RESILVER "\t0B issued at 1G/s, 1% done, 00:00:01 to go\n" TREE("ONLINE")
            MIRROR("spare-1  ONLINE 0 0 0\n\t      @sdb  FAULTED 1 2 3");
    make_pool();
    for (size_t length = 0; length < sizeof(text); length++) {
        char *part = strndup(text, length);
        memset(&state.inspection, 0, sizeof(state.inspection));
        int r = zpool_status_parse(&tree_roots, expand(part), &state.inspection);
        assert_int_equal(r, strstr(part, "@sda  ONLINE") ? 0 : -EBADMSG);
        free(part);
    }
}

static uint64_t now_ns;

static uint64_t read_clock(struct clock *clock)
{
    (void)clock;
    return now_ns;
}

static void install_zpool(const char *script)
{
    tree_set("../../../bin", "zpool=#!/bin/sh\nPATH=/usr/bin:/bin\necho >>'%s'\n%s",
             tree_path("runs"), script);
    assert_int_equal(chmod(tree_path("bin/zpool"), 0700), 0);
}

static off_t runs(void)
{
    struct stat status;
    return stat(tree_path("runs"), &status) == 0 ? status.st_size : 0;
}

/* Looks again after a minute, and goes on until the inspection has this error. */
static void inspect_until(struct topology_device *device, int error)
{
    now_ns += 60 * NS_PER_S;
    while ((state.inspection = *topology_device_inspect(device)).error != error)
        usleep(1000);
    tree_refresh(&array, &state);
}

static void a_zpool_that_fails_or_hangs_leaves_the_word_of_the_kernel(void **unused)
{
    (void)unused;
    struct clock clock = {.now_ns = read_clock};
    make_pool();
    struct topology_device *device = tree_open_array(&array);
    device->device->clock = &clock;
    setenv("PATH", tree_path("bin"), 1);
    tree_refresh(&array, &state);
    assert_true(state.pause.cause == PAUSE_UNLISTED && !state.health_known);
    install_zpool("exit 1");
    inspect_until(device, -EIO);
    assert_contains(tree_said.paused, "/dev/zfs");

    install_zpool(expand("cat <<END\n" TREE("ONLINE") MIRROR("@sdb  ONLINE 0 0 0") "END"));
    inspect_until(device, 0);
    assert_true(state.health_known && state.facts.members[1].in_sync);
    topology_device_inspect(device);
    assert_int_equal(runs(), 2);

    install_zpool("exec sleep 600");
    inspect_until(device, 0);
    while (runs() < 3)
        usleep(1000);
    inspect_until(device, -ETIMEDOUT);
    assert_contains(tree_said.note, "zpool status hangs");
    assert_true(!state.pause.cause && !tree_said.findings.count);
    kernel_says("DEGRADED", 12);
    inspect_until(device, -ETIMEDOUT);
    assert_int_equal(first->kind, FINDING_DEGRADED);
    assert_int_equal(runs(), 3);
}

static void a_warning_of_zpool_does_not_land_in_its_listing(void **unused)
{
    (void)unused;
    make_pool();
    struct topology_device *device = tree_open_array(&array);
    setenv("PATH", tree_path("bin"), 1);
    install_zpool(expand("printf '" TREE("ONLINE") "\t  mirror-0  ONLINE\n\t    @sda  ONL'\n"
                                                   "echo errors: List of errors unavailable >&2\n"
                                                   "echo 'INE\n\t    @sdb  ONLINE'"));
    while (!state.slots.count)
        inspect_until(device, 0);
    assert_int_equal(state.slots.count, 2);
}

static void the_collector_stands_in_for_a_zpool_that_cannot_be_run(void **unused)
{
    (void)unused;
    static const char all[] =
        "  pool: tank2\n" TREE("ONLINE") "\t  @sdc  ONLINE\n\n  pool: tank\n" SOUND
                                         "\nerrors: No known data errors\n\n  pool: vat\n" SOUND
                                         "\nerrors: 1 data errors\n";
    struct clock clock = {.now_ns = read_clock};
    make_pool();
    struct topology_device *device = tree_open_array(&array);
    device->device->clock = &clock;
    setenv("PATH", tree_path("bin"), 1);
    install_zpool("exit 1");
    tree_collected("zpool-status.txt", expand(all), 3600);
    inspect_until(device, -EIO);
    assert_false(state.health_known);
    tree_collected("zpool-status.txt", expand(all), 200);
    inspect_until(device, 0);
    assert_true(state.health_known && state.slots.count == 2);
    tree_expect_kinds("");
    assert_contains(tree_said.note, "collector");
    kernel_says("DEGRADED", 12);
    tree_expect_kinds("degraded");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        TREE_TEST(only_the_disks_of_one_top_level_device_are_peers),
        TREE_TEST(a_scrub_pauses_timing_while_it_runs),
        TREE_TEST(a_lost_disk_is_degraded_until_its_resilver_ends),
        TREE_TEST(attaching_and_replacing_are_no_fault_and_a_lost_cache_is_a_warning),
        TREE_TEST(a_disk_pulled_from_an_idle_pool_is_missed),
        TREE_TEST(the_states_that_a_pool_passes_through_as_a_scrub_starts_are_no_fault),
        TREE_TEST(text_that_is_cut_or_foreign_does_no_harm),
        TREE_TEST(a_zpool_that_fails_or_hangs_leaves_the_word_of_the_kernel),
        TREE_TEST(a_rebuild_onto_a_distributed_spare_is_of_one_slot),
        TREE_TEST(every_count_of_errors_is_read),
        TREE_TEST(a_warning_of_zpool_does_not_land_in_its_listing),
        TREE_TEST(the_collector_stands_in_for_a_zpool_that_cannot_be_run),
    };
    alarm(120);
    return cmocka_run_group_tests(tests, NULL, NULL);
}
