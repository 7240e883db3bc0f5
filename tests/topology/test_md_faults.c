/* Faults that md does not call a loss: drives that spares have replaced, and lost stripes. */
#include <inttypes.h>
#include <stdio.h>

#include "probes/layout/map.h"
#include "tests/topology/tree.h"

#define DATA_OFFSET_SECTORS 2048

static struct topology_array array;
static struct topology_state state;
static const struct finding *const finding = &tree_said.findings.items[0];

static void refresh(void)
{
    tree_refresh(&array, &state);
}

static void first_sight(void)
{
    array = tree_array("md0");
    memset(&state, 0, sizeof(state));
    refresh();
}

/* The second refresh goes by what the first has remembered. */
static void expect_lasting(const char *kinds)
{
    for (unsigned i = 0; i < 2; i++) {
        refresh();
        tree_expect_kinds(kinds);
    }
}

static void watch_with_spare(const char *level, const char *members)
{
    tree_md("md0", level, members);
    tree_member("md0", "sdx", "spare", "none");
    first_sight();
}

static void start_rebuild(void)
{
    tree_member("md0", "sdx", "spare", "1");
    tree_set("md0", "md/sync_action=recover;md/degraded=1");
}

static void end_rebuild(void)
{
    tree_set("md0", "md/dev-sdx/state=in_sync;md/sync_action=idle;md/degraded=0");
}

static void the_drive_that_a_spare_replaces_is_named_until_it_is_removed(void **unused)
{
    (void)unused;
    watch_with_spare("raid6", "sda sdb sdc sdd");
    tree_member("md0", "sdb", "faulty", "none");
    start_rebuild();
    expect_lasting("degraded");
    assert_string_equal(
        finding->summary,
        "sdb has failed. Slot 1 (sdx) is being rebuilt, says md. No spare is left.");
    assert_string_equal(finding->advice, "Let the rebuild finish. The array can bear 1 more loss.");
    assert_string_equal(finding->drives[0].name, "sdb");
    end_rebuild();
    expect_lasting("drive_failed");
    assert_string_equal(finding->drives[0].name, "sdb");
    assert_contains(finding->advice, "--remove /dev/sdb");

    tree_member("md0", "sdx", "faulty", "none");
    tree_set("md0", "md/degraded=1");
    expect_lasting("degraded drive_failed");
    end_rebuild();
    tree_set("md0", "md/dev-sdx/slot=1");
    tree_remove("md0", "md/dev-sdb");
    expect_lasting("");
    assert_contains(tree_said.note, "used up");
    tree_member("md0", "sdy", "spare", "none");
    expect_lasting("");
    assert_string_equal(tree_said.note, "");
}

static void it_is_no_failed_spare_at_first_sight(void **unused)
{
    (void)unused;
    tree_md("md0", "raid5", "sda - sdc");
    tree_member("md0", "sdb", "faulty", "none");
    start_rebuild();
    first_sight();
    expect_lasting("degraded");
    assert_string_equal(finding->drives[0].name, "sdb");
    end_rebuild();
    first_sight();
    expect_lasting("drive_failed");
}

static void one_that_drops_off_the_bus_is_remembered_until_there_is_a_new_spare(void **unused)
{
    (void)unused;
    watch_with_spare("raid1", "sda sdb");
    tree_remove("md0", "md/dev-sdb");
    tree_remove("sdb", "");
    start_rebuild();
    expect_lasting("degraded");
    assert_contains(finding->summary, "sdb has failed");
    end_rebuild();
    expect_lasting("drive_failed");
    tree_member("md0", "sdy", "spare", "none");
    expect_lasting("");
}

static void one_that_the_admin_swaps_leaves_nothing_behind(void **unused)
{
    (void)unused;
    tree_md("md0", "raid1", "sda sdb");
    first_sight();
    tree_remove("md0", "md/dev-sdb");
    tree_remove("sdb", "");
    tree_member("md0", "sdx", "spare", "none");
    tree_set("md0", "md/degraded=1");
    expect_lasting("degraded");
    start_rebuild();
    expect_lasting("degraded");
    end_rebuild();
    expect_lasting("");
    assert_string_equal(tree_said.note, "");
}

static void start_replacement(void)
{
    tree_md("md0", "raid5", "sda sdb sdc");
    tree_member("md0", "sdx", "spare,replacement", "1");
    tree_set("md0", "md/dev-sdb/state=in_sync,want_replacement;md/sync_action=recover");
    first_sight();
}

static void a_member_that_dies_while_it_is_copied_was_never_a_spare(void **unused)
{
    (void)unused;
    start_replacement();
    tree_set("md0", "md/dev-sdb/state=faulty,want_replacement;md/degraded=1");
    expect_lasting("degraded");
    tree_member("md0", "sdb", "faulty", "none");
    start_rebuild();
    expect_lasting("degraded");
    assert_string_equal(finding->drives[0].name, "sdb");
    end_rebuild();
    expect_lasting("drive_failed");
}

static void a_member_that_was_copied_to_the_end_has_failed_only_if_a_write_did(void **unused)
{
    (void)unused;
    static const char *const cases[][2] = {{"faulty", ""}, {"faulty,write_error", "drive_failed"}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        start_replacement();
        tree_member("md0", "sdb", cases[i][0], "none");
        end_rebuild();
        expect_lasting(cases[i][1]);
    }
}

static void the_disks_of_a_volume_belong_to_its_container(void **unused)
{
    (void)unused;
    tree_md("md0", "raid1", "sda sdb sdc");
    tree_set("md0", "md/metadata_version=external:/md127/0");
    tree_set("md127", "md/dev-sdb/state=spare");
    first_sight();
    tree_remove("md0", "md/dev-sdb");
    tree_set("md0", "md/degraded=1");
    expect_lasting("degraded");
    assert_contains(finding->advice, "(sudo mdadm /dev/md127 --add NEW_DISK)");
    assert_null(strstr(finding->advice, "--grow"));
    start_rebuild();
    end_rebuild();
    expect_lasting("drive_failed");
    assert_contains(finding->advice, "(sudo mdadm /dev/md127 --remove /dev/sdb)");
    tree_remove("md127", "md/dev-sdb");
    expect_lasting("");
}

static void list_bad(unsigned slot, uint64_t sector, unsigned count)
{
    tree_set("md0", "md/dev-sd%c/bad_blocks=%" PRIu64 " %u", 'a' + slot,
             DATA_OFFSET_SECTORS + sector, count);
}

static void a_stripe_is_lost_with_more_bad_blocks_than_parities(void **unused)
{
    (void)unused;
    tree_md("md0", "raid6", "sda sdb sdc sdd sde");
    list_bad(0, 4000, 128);
    list_bad(1, 4064, 128);
    list_bad(3, 4128, 8);
    first_sight();
    tree_expect_kinds("");
    /* Another sector of the same page, on a member whose data starts later. */
    list_bad(0, 4000, 121);
    tree_set("md0", "md/dev-sdd/offset=2049");
    expect_lasting("data_errors");
    assert_int_equal(finding_slot_set(finding), SLOT_BIT(0) | SLOT_BIT(1) | SLOT_BIT(3));
    assert_contains(finding->summary, "4120 sectors");
    list_bad(3, 9000, 8);
    expect_lasting("");
    tree_member("md0", "sde", "faulty", "none");
    tree_set("md0", "md/degraded=1");
    expect_lasting("degraded data_errors");
}

static void a_mirror_loses_data_only_with_every_copy(void **unused)
{
    (void)unused;
    static const unsigned layouts[] = {0, LAYOUT_NEAR(2), LAYOUT_NEAR(3), LAYOUT_FAR(2),
                                       LAYOUT_OFFSET(2)};
    for (size_t i = 0; i < COUNT_OF(layouts); i++) {
        tree_md("md0", layouts[i] ? "raid10" : "raid1", "sda sdb sdc sdd sde");
        tree_set("md0", "md/layout=%u", layouts[i]);
        first_sight();
        for (uint64_t chunk = 30; chunk < 35; chunk++) {
            struct mapping mapping;
            map_locate(&state.facts.geometry, chunk * 64 * KIB + 8 * KIB, &mapping);
            for (unsigned copy = 0; copy < mapping.copies; copy++) {
                list_bad(mapping.copy[copy].slot, mapping.copy[copy].offset_bytes / 512, 8);
                refresh();
                tree_expect_kinds(copy + 1 == mapping.copies ? "data_errors" : "");
            }
            for (unsigned slot = 0; slot < 5; slot++)
                list_bad(slot, 0, 0);
        }
    }
}

static void members_share_a_drive_only_if_each_fails_with_it(void **unused)
{
    (void)unused;
    tree_md("md1", "raid1", "sda sdb");
    tree_dm("dm-0", "joined", "LVM-joined", "sda sdc");
    tree_md("md0", "raid1", "md1 dm-0");
    first_sight();
    tree_expect_kinds("");
    tree_set("md1", "md/level=raid0");
    tree_remove("md1", "md/degraded");
    expect_lasting("shared_disk");
    assert_int_equal(finding->severity, STATUS_CRITICAL);
    assert_string_equal(finding->drives[0].name, "sda");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        TREE_TEST(the_drive_that_a_spare_replaces_is_named_until_it_is_removed),
        TREE_TEST(it_is_no_failed_spare_at_first_sight),
        TREE_TEST(one_that_drops_off_the_bus_is_remembered_until_there_is_a_new_spare),
        TREE_TEST(one_that_the_admin_swaps_leaves_nothing_behind),
        TREE_TEST(a_member_that_dies_while_it_is_copied_was_never_a_spare),
        TREE_TEST(a_member_that_was_copied_to_the_end_has_failed_only_if_a_write_did),
        TREE_TEST(the_disks_of_a_volume_belong_to_its_container),
        TREE_TEST(a_stripe_is_lost_with_more_bad_blocks_than_parities),
        TREE_TEST(a_mirror_loses_data_only_with_every_copy),
        TREE_TEST(members_share_a_drive_only_if_each_fails_with_it),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
