/* Groups of disks: those that a section lists, and btrfs file systems. */
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "probes/report/compose.h"
#include "probes/report/timing.h"
#include "probes/topology/btrfs/mounts.h"
#include "tests/topology/tree.h"

#define UUID "5e34b10c-367f-432f-8a61-0de1fc4ceca6"
#define BTRFS "../../fs/btrfs/" UUID

static struct topology_state state;
static struct topology_array array;
static const struct finding *const first = &tree_said.findings.items[0];

static void refresh(void)
{
    tree_refresh(&array, &state);
}

/* Of three nodes under dev. */
static void make_group(const char *a, const char *b, const char *c)
{
    static char texts[3][TOPOLOGY_PATH_SIZE];
    static char *list[] = {texts[0], texts[1], texts[2]};
    static const struct paths paths = {3, list};
    const char *names[] = {a, b, c};
    for (size_t i = 0; i < COUNT_OF(names); i++)
        snprintf(texts[i], sizeof(texts[i]), "%s", tree_path("dev/%s", names[i]));
    struct topology_query query = {.name = "shelf", .members = &paths};
    assert_int_equal(topology_resolve(&tree_roots, &query, &array), 0);
    memset(&state, 0, sizeof(state));
    state.member_paths = &paths;
    refresh();
}

static void three_disks(void)
{
    tree_disk("sda");
    tree_disk("sdb");
    tree_disk("sdc");
}

static void a_listed_member_that_goes_keeps_its_slot_and_name(void **unused)
{
    (void)unused;
    three_disks();
    tree_link("sdb", tree_path("dev/ata-B"));
    make_group("sda", "ata-B", "sdc");
    assert_true(state.facts.group && state.facts.geometry_given && state.health_known);
    assert_int_equal(state.facts.geometry.disks, 3);
    assert_int_equal(state.facts.members[1].data_bytes, TREE_DISK_BYTES);
    assert_int_equal(tree_said.findings.count, 0);

    assert_int_equal(unlink(tree_path("dev/ata-B")), 0);
    tree_set("sdc", "device/state=offline");
    refresh();
    refresh();
    assert_int_equal(first->kind, FINDING_DEGRADED);
    assert_contains(first->summary, "1 (sdb) and 2 (sdc)");
    assert_null(strstr(first->advice, "backup"));
    assert_int_equal(state.slots.entries[1].state, MEMBER_MISSING);
    assert_int_equal(state.slots.entries[2].state, MEMBER_FAILED);
}

static void a_member_never_seen_goes_by_its_path(void **unused)
{
    (void)unused;
    three_disks();
    make_group("sda", "sdb", "ata-typo");
    assert_contains(first->summary, "2 (ata-typo)");
    assert_contains(first->advice, "members");
}

static void two_listed_members_on_one_drive_are_a_warning(void **unused)
{
    (void)unused;
    three_disks();
    tree_partition("sda", 1, MIB);
    tree_partition("sda", 2, 2 * MIB);
    make_group("sda1", "sdb", "sda2");
    assert_int_equal(first->kind, FINDING_SHARED_DISK);
    assert_int_equal(first->severity, STATUS_WARNING);
    assert_int_equal(finding_slot_set(first), 5);
}

static void a_restart_does_not_make_a_warning_critical(void **unused)
{
    (void)unused;
    static struct report report;
    static struct timing timing = {.faults = {.shared_count = 1, .shared = {3}}};
    static struct drives drives;
    struct facts unknown = {0};
    three_disks();
    make_group("sda", "sdb", "sdc");
    struct finding open = finding_of(FINDING_SHARED_DISK, EVIDENCE_TIMING);
    open.claims[open.claim_count++] =
        (struct source_claim){.observer = OBSERVER_TIMING, .severity = STATUS_WARNING, .slots = 3};
    struct knowledge knowledge = {.kernel = &state,
                                  .facts = &unknown,
                                  .timing = &timing,
                                  .drives = &drives,
                                  .alignment = &(struct alignment){0},
                                  .open_count = 1,
                                  .open = {&open}};
    compose_report(&knowledge, &report);
    assert_int_equal(report.status, STATUS_WARNING);
    timing.started = true;
    compose_report(&knowledge, &report);
    assert_int_equal(report.status, STATUS_CRITICAL);
}

static void only_the_members_of_a_group_can_be_read(void **unused)
{
    (void)unused;
    three_disks();
    int fd = open(tree_path("dev/sda"), O_RDONLY | O_DIRECT | O_CLOEXEC);
    if (fd < 0 && errno == EINVAL)
        skip();
    assert_int_equal(close(fd), 0);
    make_group("sda", "nothing", "sdc");
    struct topology_device *device = tree_open_array(&array);
    struct facts facts = state.facts;
    topology_device_attach(device, &facts);
    assert_true(facts.members[0].readable);
    assert_false(facts.members[1].readable);
    struct device_read read = prober_read_at(device->prober, 2, TREE_DISK_BYTES - 1);
    assert_int_equal(prober_run(device->prober, &read, 1), 0);
    read.target = TARGET_ARRAY;
    assert_int_equal(prober_run(device->prober, &read, 1), -EINVAL);
}

static void add_devid(unsigned devid, const char *name)
{
    char target[64];
    tree_set(BTRFS, "devinfo/%u/missing=%d;devinfo/%u/error_stats=write_errs 0", devid, !name,
             devid);
    snprintf(target, sizeof(target), "../../../../devices/%s", name ? name : "");
    if (name)
        tree_link(target, tree_path("sys/fs/btrfs/" UUID "/devices/%s", name));
}

static int find_btrfs(void)
{
    struct topology_array *arrays;
    int count = topology_list(&tree_roots, &arrays);
    if (count > 0)
        array = arrays[0];
    free(arrays);
    return count;
}

/* Device ID 1 is sdb and 2 is sda, so that the order of the names is wrong. */
static void make_btrfs(const char *profile, bool paired)
{
    three_disks();
    tree_set(BTRFS, "label=my data;exclusive_operation=none;allocation/data/%s/used_bytes=0",
             profile);
    tree_set(BTRFS, "allocation/metadata/raid1/used_bytes=0");
    add_devid(1, "sdb");
    assert_int_equal(find_btrfs(), 0);
    add_devid(2, "sda");
    assert_int_equal(find_btrfs(), 1);
    memset(&state, 0, sizeof(state));
    state.inspection = *topology_device_inspect(tree_open_array(&array));
    for (unsigned i = 0; paired && i < 2; i++) {
        state.inspection.members[i].devid = i + 1;
        snprintf(state.inspection.members[i].name, TOPOLOGY_NAME_SIZE, "sd%c", 'b' - i);
    }
    refresh();
}

static void btrfs_goes_by_its_label_and_counts_errors_by_slot(void **unused)
{
    (void)unused;
    make_btrfs("raid1", true);
    assert_string_equal(array.label, "my data");
    assert_string_equal(state.facts.members[0].name, "sdb");
    assert_int_equal(state.facts.members[0].losses_survived, 1);
    assert_true(state.health_known && !tree_said.findings.count && !tree_said.note[0]);
    tree_set("sda", "queue/rotational=0");
    tree_set(BTRFS, "label=;devinfo/2/error_stats=write_errs 2\nread_errs 30\ncorruption_errs 400");
    refresh();
    assert_int_equal(state.slots.entries[1].errors.errors, 432);
    assert_int_not_equal(state.facts.members[0].peer_class, state.facts.members[1].peer_class);
    find_btrfs();
    assert_string_equal(array.label, "btrfs-5e34b10c");
}

static void without_a_mount_errors_are_never_laid_on_the_wrong_disk(void **unused)
{
    (void)unused;
    make_btrfs("raid1", false);
    tree_set(BTRFS, "devinfo/2/error_stats=read_errs 7");
    refresh();
    assert_true(state.facts.members[0].in_sync && state.facts.members[1].in_sync);
    assert_false(state.slots.entries[1].errors.errors_known);
    assert_string_equal(state.slots.slotless[1].name, "devid 2");
    assert_int_equal(state.slots.slotless[1].errors.errors, 7);
    assert_contains(tree_said.note, "device IDs");
}

static void btrfs_shrunk_to_one_device_is_still_found_by_its_id(void **unused)
{
    (void)unused;
    struct topology_array remnant;
    make_btrfs("single", true);
    struct topology_query query = {.former_id = "btrfs-uuid-" UUID};
    tree_remove(BTRFS, "devinfo/2");
    assert_int_equal(find_btrfs(), 0);
    assert_int_equal(topology_resolve(&tree_roots, &query, &remnant), 0);
    assert_string_equal(remnant.label, "my data");
    tree_remove(BTRFS, "");
    assert_int_equal(topology_resolve(&tree_roots, &query, &remnant), -ENODEV);
}

static void a_pulled_disk_is_missed_before_btrfs_knows(void **unused)
{
    (void)unused;
    make_btrfs("single", true);
    tree_remove("../../devices", "sda");
    refresh();
    assert_contains(first->summary, "1 (sda)");
    assert_contains(first->advice, "backup");
}

static void a_replace_is_degraded_only_if_a_device_is_missing(void **unused)
{
    (void)unused;
    make_btrfs("raid1", true);
    add_devid(0, "sdc");
    refresh();
    assert_int_equal(state.activity.action, ACTION_REBUILD);
    assert_int_equal(tree_said.findings.count, 0);
    tree_remove(BTRFS, "devices/sda");
    add_devid(2, NULL);
    refresh();
    assert_contains(first->summary, "being rebuilt");
    /* It ends before the next inspection. */
    tree_remove(BTRFS, "devinfo/0");
    add_devid(2, "sdc");
    refresh();
    assert_string_equal(state.facts.members[1].name, "sdc");
    assert_true(!tree_said.findings.count && !state.pause.cause);
}

static enum action after_reading(uint64_t bytes, unsigned refreshes)
{
    static uint64_t sectors;
    while (refreshes-- > 0) {
        sectors += bytes / 512;
        tree_counters("sda", sectors / 256, 0, sectors);
        refresh();
    }
    return state.activity.action;
}

static void a_scrub_is_told_from_a_reader_by_its_read_only_block_group(void **unused)
{
    (void)unused;
    make_btrfs("raid1", true);
    assert_int_equal(after_reading(100 * MIB, 3), ACTION_NONE);
    tree_set(BTRFS, "allocation/data/bytes_readonly=116719616");
    assert_int_equal(after_reading(100 * MIB, 1), ACTION_SCRUB);
    tree_set(BTRFS, "allocation/data/bytes_readonly=0");
    assert_int_equal(after_reading(100 * MIB, 20), ACTION_SCRUB);
    assert_int_equal(after_reading(0, 6), ACTION_NONE);
    /* As on a seed device, which is read-only for good. */
    tree_set(BTRFS, "allocation/data/bytes_readonly=116719616");
    after_reading(0, 2);
    assert_int_equal(after_reading(100 * MIB, 3), ACTION_NONE);
    tree_set(BTRFS, "exclusive_operation=balance");
    assert_int_equal(after_reading(0, 1), ACTION_RESHAPE);
}

static void chunks_that_are_kept_less_safely_than_the_rest_are_a_loss(void **unused)
{
    (void)unused;
    make_btrfs("raid1", true);
    tree_set(BTRFS, "allocation/data/single/used_bytes=0;allocation/system/dup/used_bytes=0");
    refresh();
    tree_expect_kinds("");
    tree_set(BTRFS, "allocation/data/single/used_bytes=4096;exclusive_operation=balance");
    refresh();
    tree_expect_kinds("");
    tree_set(BTRFS, "exclusive_operation=none");
    refresh();
    tree_expect_kinds("degraded");
    assert_contains(first->advice, "start -dconvert=raid1,soft MOUNT_POINT");
    tree_set(BTRFS, "allocation/data/single/used_bytes=0;allocation/system/dup/used_bytes=4096");
    refresh();
    assert_contains(first->advice, "start -mconvert=raid1,soft ");
    assert_int_equal(first->severity, STATUS_CRITICAL);
    tree_set(BTRFS, "allocation/system/dup/used_bytes=0;allocation/metadata/raid1/used_bytes=1;"
                    "allocation/metadata/raid1c3/used_bytes=1");
    refresh();
    assert_int_equal(first->severity, STATUS_WARNING);

    tree_set(BTRFS, "allocation/data/single/used_bytes=4096");
    tree_remove(BTRFS, "devices/sda");
    add_devid(2, NULL);
    refresh();
    assert_contains(first->advice, "btrfs replace");
}

static void data_without_redundancy_is_a_choice_and_such_metadata_is_none(void **unused)
{
    (void)unused;
    make_btrfs("single", true);
    tree_set(BTRFS, "allocation/data/single/used_bytes=1;allocation/metadata/raid1/used_bytes=1");
    refresh();
    tree_expect_kinds("");
    tree_remove(BTRFS, "allocation");
    tree_set(BTRFS, "allocation/data/raid1/used_bytes=1;allocation/metadata/dup/used_bytes=1");
    refresh();
    assert_contains(first->summary, "metadata is kept as dup and not as raid1");
}

static void btrfs_that_turns_read_only_by_itself_has_failed(void **unused)
{
    (void)unused;
    /* The flags of the mount and of the file system, before and after. */
    static const struct {
        const char *flags[2][2];
        enum status status;
    } cases[] = {
        {{{"rw", "rw"}, {"rw", "ro"}}, STATUS_CRITICAL},
        {{{"rw", "ro"}, {"rw", "ro"}}, STATUS_CRITICAL},
        {{{"rw", "rw"}, {"ro", "ro"}}, STATUS_OK},
        {{{"ro", "ro"}, {"ro", "ro"}}, STATUS_OK},
        {{{"ro", "rw"}, {"ro", "ro"}}, STATUS_WARNING},
        {{{"rw master:1", "rw"}, {"rw master:1", "ro"}}, STATUS_WARNING},
    };
    make_btrfs("raid1", true);
    struct names devices = sysfs_list(&tree_roots, BTRFS, "devices");
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        memset(&state.memory, 0, sizeof(state.memory));
        for (unsigned step = 0; step < 2; step++) {
            tree_set("../../../proc/self",
                     "mountinfo=1 0 0:9 / /other rw - btrfs %s ro\n"
                     "2 1 0:8 / /my\\040data %s shared:1 - btrfs %s %s,subvol=/",
                     tree_path("dev/sdc"), cases[i].flags[step][0], tree_path("dev/sda"),
                     cases[i].flags[step][1]);
            state.inspection.mounts = btrfs_read_mounts(&tree_roots, &devices);
            refresh();
        }
        assert_int_equal(findings_status(&tree_said.findings, STATUS_OK), cases[i].status);
        assert_true(state.read_only && !state.inspection.mounts.point[0]);
    }
    names_free(&devices);
}

static bool ends_in_a_whole_scrub(uint64_t bytes, unsigned bad_copies)
{
    bool scrubbed = false;
    tree_set(BTRFS, "devinfo/2/error_stats=corruption_errs %u", bad_copies);
    after_reading(bytes, 1);
    for (unsigned i = 0; i < 10; i++) {
        after_reading(0, 1);
        scrubbed |= state.btrfs.scrubbed;
    }
    return scrubbed;
}

static void a_scrub_is_whole_only_if_it_has_read_every_copy(void **unused)
{
    (void)unused;
    make_btrfs("raid1", true);
    tree_set(BTRFS, "allocation/data/disk_used=%u", 64 << 20);
    after_reading(0, 1);
    assert_false(ends_in_a_whole_scrub(64 * MIB, 0));
    assert_false(ends_in_a_whole_scrub(32 * MIB, 10));
    assert_false(ends_in_a_whole_scrub(32 * MIB, 20));
    assert_true(ends_in_a_whole_scrub(64 * MIB, 30));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        TREE_TEST(a_listed_member_that_goes_keeps_its_slot_and_name),
        TREE_TEST(a_member_never_seen_goes_by_its_path),
        TREE_TEST(two_listed_members_on_one_drive_are_a_warning),
        TREE_TEST(a_restart_does_not_make_a_warning_critical),
        TREE_TEST(only_the_members_of_a_group_can_be_read),
        TREE_TEST(btrfs_goes_by_its_label_and_counts_errors_by_slot),
        TREE_TEST(without_a_mount_errors_are_never_laid_on_the_wrong_disk),
        TREE_TEST(btrfs_shrunk_to_one_device_is_still_found_by_its_id),
        TREE_TEST(a_pulled_disk_is_missed_before_btrfs_knows),
        TREE_TEST(a_replace_is_degraded_only_if_a_device_is_missing),
        TREE_TEST(a_scrub_is_told_from_a_reader_by_its_read_only_block_group),
        TREE_TEST(chunks_that_are_kept_less_safely_than_the_rest_are_a_loss),
        TREE_TEST(data_without_redundancy_is_a_choice_and_such_metadata_is_none),
        TREE_TEST(btrfs_that_turns_read_only_by_itself_has_failed),
        TREE_TEST(a_scrub_is_whole_only_if_it_has_read_every_copy),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
