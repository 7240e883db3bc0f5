/* LVM RAID and striped volumes, from sysfs and from their disks. */
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>

#include "tests/topology/tree.h"

#define VOLUME_UUID "LVM-ggggggggggggggggggggggggggggggggvvvvvvvvvvvvvvvvvvvvvvvvvvvvvvvv"

static const char group_text[] =
    "vg {\nid = \"g\"\nextent_size = 8192 # 4 Megabytes }\n"
    "physical_volumes {\n"
    "pv0 {\nid = \"aaaaaa-aaaa-aaaa-aaaa-aaaa-aaaa-aaaaaa\"\ntags = [\"}\"]\npe_start = 2048\n}\n"
    "pv1 {\nid = \"bbbbbb-bbbb-bbbb-bbbb-bbbb-bbbb-bbbbbb\"\npe_start = 4096\n}\n}\n"
    "logical_volumes {\n"
    "other {\nid = \"o\"\nsegment1 {\nstripe_count = 1\nstripes = [\"pv0\", 0]\n}\n}\n"
    "data {\nid = \"vvvvvv-vvvv-vvvv-vvvv-vvvv-vvvv-vvvvvv\"\nsegment_count = 2\n"
    "segment1 {\nextent_count = 8\ntype = \"striped\"\nstripe_count = 2\nstripe_size = 256\n"
    "stripes = [\n\"pv1\", 0,\n\"pv0\", 3\n]\n}\n}\n}\n}\n";

static const char *const metadata[] = {"dm-10", "dm-11", "dm-12"};
static struct topology_device *device;
static struct topology_state state;

static void refresh(void)
{
    state.inspection = *topology_device_inspect(device);
    tree_refresh(&device->array, &state);
}

static void first_sight(void)
{
    device = tree_open("dm-0");
    memset(&state, 0, sizeof(state));
    refresh();
}

static void write_superblock(unsigned slot, uint64_t events, uint64_t failed, uint64_t rebuilt_to)
{
    const uint64_t fields[][3] = {
        {4, 1, 4},       {8, 3, 4},           {12, slot, 4},       {16, events, 8},
        {24, failed, 8}, {32, rebuilt_to, 8}, {40, UINT64_MAX, 8}, {48, 5, 4},
        {52, 2, 4},      {56, 256, 4},        {112, 65536, 8},
    };
    tree_write(metadata[slot], 0, "DmRd", 4);
    for (size_t i = 0; i < COUNT_OF(fields); i++)
        tree_write_number(metadata[slot], fields[i][0], fields[i][1], fields[i][2]);
    tree_counters(metadata[slot], 0, events, 0);
}

static void make_raid5(void)
{
    for (unsigned slot = 0; slot < 3; slot++) {
        char name[16], label[32], disk[16];
        sprintf(disk, "sd%c", 'a' + slot);
        sprintf(label, "vg-data_rmeta_%u", slot);
        tree_dm(metadata[slot], label, "LVM-meta", disk);
        sprintf(name, "dm-%u", 3 - slot);
        sprintf(label, "vg-data_rimage_%u", slot);
        tree_dm(name, label, "LVM-image", disk);
        write_superblock(slot, 1, 0, UINT64_MAX);
    }
    tree_dm("dm-0", "vg-data", VOLUME_UUID, "dm-1 dm-2 dm-3 dm-10 dm-11 dm-12");
}

static void a_raid_volume_is_read_once_and_then_left_alone(void **unused)
{
    (void)unused;
    char text[GEOMETRY_TEXT_SIZE];
    struct topology_array *arrays;
    make_raid5();
    assert_int_equal(topology_list(&tree_roots, &arrays), 1);
    assert_string_equal(arrays[0].label, "vg-data");
    free(arrays);
    first_sight();
    assert_true(state.health_known && state.facts.geometry_given);
    assert_int_equal(tree_said.findings.count, 0);
    assert_string_equal(geometry_text(&state.facts.geometry, text),
                        "raid5 left-symmetric, 3 disks, 128 KiB chunks");
    assert_string_equal(state.facts.members[0].name, "dm-3");
    refresh();
    assert_int_equal(device->prober->reads, 3);
}

static void a_failure_and_its_rebuild_show_in_the_superblocks(void **unused)
{
    (void)unused;
    const struct finding *finding = &tree_said.findings.items[0];
    make_raid5();
    first_sight();
    write_superblock(0, 2, SLOT_BIT(1), UINT64_MAX);
    write_superblock(2, 2, SLOT_BIT(1), UINT64_MAX);
    refresh();
    assert_int_equal(tree_said.findings.count, 1);
    assert_int_equal(finding_slot_set(finding), SLOT_BIT(1));
    assert_contains(finding->advice, "lvconvert --repair");
    assert_contains(finding->advice, "lvchange --refresh /dev/mapper/vg-data");
    write_superblock(1, 3, 0, 4096);
    refresh();
    assert_contains(finding->summary, "being rebuilt");
    assert_string_equal(tree_said.paused, "a rebuild is running");
    write_superblock(1, 4, 0, UINT64_MAX);
    refresh();
    refresh();
    assert_int_equal(tree_said.findings.count, 0);
}

static void a_stale_superblock_does_not_hide_the_failure(void **unused)
{
    (void)unused;
    make_raid5();
    write_superblock(1, 2, SLOT_BIT(0), UINT64_MAX);
    write_superblock(2, 2, SLOT_BIT(0), UINT64_MAX);
    first_sight();
    assert_int_equal(finding_slot_set(&tree_said.findings.items[0]), SLOT_BIT(0));
}

static void a_disk_that_is_gone_shows_in_sysfs(void **unused)
{
    (void)unused;
    make_raid5();
    first_sight();
    tree_remove("sdc", "");
    refresh();
    assert_int_equal(finding_slot_set(&tree_said.findings.items[0]), SLOT_BIT(2));
}

static void a_scrub_shows_as_traffic_that_nobody_asked_for(void **unused)
{
    (void)unused;
    make_raid5();
    tree_counters("dm-0", 0, 0, 0);
    tree_counters("dm-1", 1, 0, 8);
    first_sight();
    tree_counters("dm-0", 100, 0, 20000);
    tree_counters("dm-1", 100, 0, 20000);
    refresh();
    assert_string_equal(tree_said.paused, "");
    tree_counters("dm-1", 200, 0, 4000000);
    refresh();
    assert_string_equal(tree_said.paused, "a scrub or resync is running");
    assert_int_equal(tree_said.findings.count, 0);
    for (unsigned i = 0; i < 5; i++)
        refresh();
    assert_string_equal(tree_said.paused, "");
}

static void unreadable_superblocks_vouch_for_nothing(void **unused)
{
    (void)unused;
    make_raid5();
    for (unsigned slot = 0; slot < 3; slot++)
        tree_write(metadata[slot], 0, "????", 4);
    first_sight();
    assert_false(state.health_known || state.facts.geometry_given || tree_said.findings.count);
}

/* Puts it on sdb, where it wraps around the end of its area. */
static void write_group_text(const char *text)
{
    const size_t first = 100, bytes = strlen(text) + 1;
    tree_physical_volume("sdb", 'b', 2 * MIB);
    tree_write("sdb", 4096 + 4, " LVM2 x[5A%r0N*>", 16);
    tree_write_number("sdb", 4096 + 24, 4096, 8);
    tree_write_number("sdb", 4096 + 32, 65536, 8);
    tree_write_number("sdb", 4096 + 40, 65536 - first, 8);
    tree_write_number("sdb", 4096 + 48, bytes, 8);
    tree_write("sdb", 4096 + 65536 - first, text, first);
    tree_write("sdb", 4096 + 512, text + first, bytes - first);
}

static void make_stripes(const char *lower)
{
    tree_dm("dm-0", "vg-data", VOLUME_UUID, lower);
    tree_set("dm-0", "queue/minimum_io_size=131072;queue/optimal_io_size=262144");
    write_group_text(group_text);
}

static void stripes_with_a_hole_have_failed(void **unused)
{
    (void)unused;
    tree_dm("dm-1", "vg-data-missing_1_0", VOLUME_UUID "-missing_1_0", "");
    make_stripes("dm-1 sdb");
    first_sight();
    assert_int_equal(finding_slot_set(&tree_said.findings.items[0]), SLOT_BIT(1));
    assert_int_equal(tree_said.findings.items[1].kind, FINDING_FAILED);
}

static void so_have_stripes_whose_disk_was_pulled_before_the_first_look(void **unused)
{
    (void)unused;
    make_stripes("sda sdb");
    tree_remove("sda", "");
    first_sight();
    assert_int_equal(tree_said.findings.items[1].kind, FINDING_FAILED);
}

static void no_read_is_aimed_beyond_a_member(void **unused)
{
    (void)unused;
    make_raid5();
    tree_write_number(metadata[0], 96, 8192, 8);
    tree_set("dm-3", "size=40960");
    first_sight();
    struct facts facts = state.facts;
    topology_device_attach(device, &facts);
    assert_int_equal(facts.members[0].data_bytes, 16 * MIB);
    assert_int_equal(facts.members[1].data_bytes, 32 * MIB);
}

static void a_striped_volume_is_read_from_text_that_wraps(void **unused)
{
    (void)unused;
    make_stripes("sda sdb");
    tree_physical_volume("sda", 'a', MIB);
    first_sight();
    struct facts facts = state.facts;
    topology_device_attach(device, &facts);
    assert_int_equal(facts.geometry.level, LEVEL_RAID0);
    assert_int_equal(facts.geometry.chunk_bytes, 128 * KIB);
    assert_int_equal(facts.span_bytes, 32 * MIB);
    assert_string_equal(facts.members[0].name, "sdb");
    assert_int_equal(facts.members[0].data_offset_bytes, 2 * MIB);
    assert_int_equal(facts.members[1].data_offset_bytes, 13 * MIB);
    assert_true(facts.members[1].readable);
}

static void a_linear_volume_that_inherits_hints_is_plain(void **unused)
{
    (void)unused;
    tree_dm("dm-0", "vg-data", VOLUME_UUID, "sda sdb");
    tree_set("dm-0", "queue/minimum_io_size=65536;queue/optimal_io_size=262144");
    tree_set("sdb", "queue/minimum_io_size=65536;queue/optimal_io_size=262144");
    assert_int_equal(tree_array("dm-0").kind, TOPOLOGY_PLAIN);
}

static void a_linear_volume_over_unlike_arrays_is_plain(void **unused)
{
    (void)unused;
    tree_dm("dm-0", "vg-data", VOLUME_UUID, "md2 md3");
    tree_set("dm-0", "queue/minimum_io_size=65536;queue/optimal_io_size=393216");
    tree_set("md2", "queue/minimum_io_size=65536;queue/optimal_io_size=196608");
    tree_set("md3", "queue/minimum_io_size=65536;queue/optimal_io_size=131072");
    assert_int_equal(tree_array("dm-0").kind, TOPOLOGY_PLAIN);
    tree_set("dm-0", "queue/minimum_io_size=196608");
    assert_int_equal(tree_array("dm-0").kind, TOPOLOGY_LVM);
}

static void replace_image_1(void)
{
    tree_remove("dm-0", "slaves/dm-2");
    tree_dm("dm-5", "vg-data_rimage_1", "LVM-new", "sdd");
    tree_stack("dm-0", "dm-5");
    write_superblock(0, 5, 0, UINT64_MAX);
    write_superblock(1, 5, 0, 16384);
}

static void settle(void)
{
    for (unsigned i = 0; i < 5; i++) {
        refresh();
        assert_true(state.health_known);
    }
}

static void a_rebuild_that_the_admin_asked_for_is_no_loss(void **unused)
{
    (void)unused;
    make_raid5();
    first_sight();
    replace_image_1();
    tree_refresh(&device->array, &state);
    assert_string_equal(tree_said.paused, "its members are being changed");
    tree_set("dm-5", "dm/name=vg-data_rimage_3");
    settle();
    assert_int_equal(tree_said.findings.count, 0);
    tree_set("dm-5", "dm/name=vg-data_rimage_1");
    settle();
    assert_int_equal(tree_said.findings.count, 0);
    assert_int_equal(state.activity.action, ACTION_REBUILD);
    assert_true(state.activity.progress == 0.25);
    memset(&state, 0, sizeof(state));
    refresh();
    assert_int_equal(tree_said.findings.count, 0);
}

static void a_repair_between_two_refreshes_is_a_loss(void **unused)
{
    (void)unused;
    make_raid5();
    first_sight();
    write_superblock(0, 2, SLOT_BIT(1), UINT64_MAX);
    topology_device_inspect(device);
    replace_image_1();
    settle();
    assert_int_equal(tree_said.findings.count, 1);
    assert_contains(tree_said.findings.items[0].summary, "being rebuilt");
    assert_string_equal(tree_said.findings.items[0].drives[0].name, "sdb");
    write_superblock(1, 6, 0, UINT64_MAX);
    settle();
    tree_expect_kinds("drive_failed");
    tree_remove("sdb", "");
    refresh();
    tree_expect_kinds("");
}

static void so_is_one_whose_old_disk_has_gone(void **unused)
{
    (void)unused;
    make_raid5();
    first_sight();
    tree_dm("dm-11", "vg-data_rmeta_1", "LVM-new", "sdd");
    tree_remove("sdb", "");
    replace_image_1();
    settle();
    assert_int_equal(tree_said.findings.count, 1);
}

static void a_snapshot_changes_nothing(void **unused)
{
    (void)unused;
    struct topology_array *arrays;
    make_raid5();
    first_sight();
    tree_dm("dm-20", "vg-data-real", VOLUME_UUID "-real", "dm-1 dm-2 dm-3 dm-10 dm-11 dm-12");
    tree_remove("dm-0", "slaves");
    tree_stack("dm-0", "dm-20");
    tree_dm("dm-21", "vg-snap-cow", "LVM-snap-cow", "sda");
    tree_dm("dm-22", "vg-snap", "LVM-snap", "dm-20 dm-21");
    assert_int_equal(topology_list(&tree_roots, &arrays), 1);
    assert_string_equal(arrays[0].label, "vg-data");
    free(arrays);
    refresh();
    assert_true(state.health_known);
    assert_string_equal(tree_said.paused, "");
    assert_int_equal(device->prober->reads, 3);
}

static void make_raid1(uint64_t failed)
{
    make_raid5();
    for (unsigned slot = 0; slot < 3; slot++) {
        write_superblock(slot, 2, failed, UINT64_MAX);
        tree_write_number(metadata[slot], 48, 1, 4);
    }
}

static void a_leg_that_is_split_off_is_no_loss(void **unused)
{
    (void)unused;
    make_raid1(0);
    first_sight();
    tree_remove("dm-0", "slaves");
    tree_set("dm-1", "dm/name=vg-data_rimage_1");
    tree_set("dm-12", "dm/name=vg-data_rmeta_1");
    tree_dm("dm-0", "vg-data", VOLUME_UUID, "dm-1 dm-3 dm-10 dm-12");
    settle();
    assert_int_equal(tree_said.findings.count, 0);
    assert_int_equal(state.facts.geometry.disks, 2);
    assert_string_equal(tree_said.paused, "");
}

static void nor_is_one_whose_changes_are_tracked_until_it_goes(void **unused)
{
    (void)unused;
    make_raid1(SLOT_BIT(1));
    tree_remove("dm-0", "slaves/dm-2");
    tree_remove("dm-0", "slaves/dm-11");
    first_sight();
    assert_int_equal(tree_said.findings.count, 0);
    assert_int_equal(state.facts.geometry.disks, 2);
    assert_string_equal(state.facts.members[1].name, "dm-1");
    tree_remove("dm-2", "");
    memset(&state, 0, sizeof(state));
    refresh();
    assert_int_equal(tree_said.findings.count, 1);
    assert_int_equal(finding_slot_set(&tree_said.findings.items[0]), SLOT_BIT(1));
}

static void the_disk_of_a_leg_that_is_split_off_has_not_failed(void **unused)
{
    (void)unused;
    make_raid1(0);
    first_sight();
    tree_remove("dm-0", "slaves/dm-2");
    tree_remove("dm-0", "slaves/dm-11");
    write_superblock(0, 3, SLOT_BIT(1), UINT64_MAX);
    tree_write_number(metadata[0], 48, 1, 4);
    settle();
    assert_int_equal(state.facts.geometry.disks, 2);
    tree_expect_kinds("");
}

static void mark_slot_1(uint64_t events)
{
    tree_write_number(metadata[0], 16, events, 8);
    tree_write_number(metadata[0], 24, SLOT_BIT(1), 8);
    tree_counters(metadata[0], 0, events, 0);
}

static void a_mark_that_outlasts_the_merge_is_no_failure(void **unused)
{
    (void)unused;
    make_raid1(0);
    tree_remove("dm-0", "slaves/dm-2");
    tree_remove("dm-0", "slaves/dm-11");
    first_sight();
    tree_stack("dm-0", "dm-2");
    tree_stack("dm-0", "dm-11");
    mark_slot_1(3);
    settle();
    assert_int_equal(state.facts.geometry.disks, 3);
    assert_int_equal(tree_said.findings.count, 0);
    mark_slot_1(4);
    settle();
    assert_int_equal(finding_slot_set(&tree_said.findings.items[0]), SLOT_BIT(1));
}

static void pvmove_pauses_timing(void **unused)
{
    (void)unused;
    make_raid5();
    first_sight();
    tree_dm("dm-20", "vg-pvmove0", "LVM-move", "sda sdd");
    tree_remove("dm-3", "slaves");
    tree_stack("dm-3", "dm-20");
    refresh();
    assert_int_equal(tree_said.findings.count, 0);
    assert_contains(tree_said.paused, "pvmove");
}

static void make_old_mirror(void)
{
    tree_dm("dm-1", "vg-data_mimage_0", "LVM-0", "sda");
    tree_dm("dm-2", "vg-data_mimage_2", "LVM-2", "sdb");
    tree_dm("dm-0", "vg-data", VOLUME_UUID, "dm-1 dm-2");
}

/* The flags are those of the disk that it leaves. */
static void make_linear(const char *flags)
{
    char text[256];
    sprintf(text, "vg {\nid = \"%080d\"\nphysical_volumes {\npv0 {\nflags = [%s]\n}\n}\n}\n", 0,
            flags);
    write_group_text(text);
    tree_remove("dm-0", "slaves");
    tree_stack("dm-0", "sdb");
}

static void a_leg_that_dmeventd_drops_unseen_is_a_loss_until_accepted(void **unused)
{
    (void)unused;
    const struct finding *finding = &tree_said.findings.items[0];
    struct topology_array remnant;
    make_old_mirror();
    first_sight();
    struct topology_query query = {.former_id = device->array.id};
    assert_int_equal(topology_resolve(&tree_roots, &query, &remnant), -ENODEV);
    make_linear("\"OTHER\", \"MISSING\"");
    assert_int_equal(topology_resolve(&tree_roots, &query, &remnant), 0);
    assert_int_equal(remnant.kind, TOPOLOGY_LVM);
    settle();
    assert_int_equal(tree_said.findings.count, 1);
    assert_contains(finding->summary, "1 of its 2 legs");
    assert_true(finding->acceptable);
    assert_string_equal(finding->drives[0].name, "sda");
    losses_accept(&state.losses, &state.slots);
    tree_remove("sda", "");
    refresh();
    assert_int_equal(tree_said.findings.count, 0);
    assert_int_equal(state.losses.whole_count, 1);
}

static void one_that_the_admin_drops_is_none(void **unused)
{
    (void)unused;
    make_old_mirror();
    first_sight();
    make_linear("");
    settle();
    assert_int_equal(tree_said.findings.count, 0);
    assert_int_equal(state.losses.whole_count, 1);
}

static void an_old_mirror_can_lose_its_log(void **unused)
{
    (void)unused;
    make_old_mirror();
    tree_dm("dm-3", "vg-data_mlog", "LVM-log", "sdc");
    tree_stack("dm-0", "dm-3");
    first_sight();
    assert_int_equal(tree_said.findings.count, 0);
    tree_remove("sdc", "");
    refresh();
    assert_contains(tree_said.findings.items[0].summary, "log dm-3");
}

static void a_change_of_legs_shows_before_the_next_inspection(void **unused)
{
    (void)unused;
    make_old_mirror();
    first_sight();
    const struct topology_source *source = topology_source_of(&device->array);
    assert_false(source->has_changed(&tree_roots, &device->array, device->inspection->stack));
    tree_remove("dm-1", "slaves");
    assert_true(source->has_changed(&tree_roots, &device->array, device->inspection->stack));
}

static void an_old_mirror_is_read_only_while_it_is_in_use(void **unused)
{
    (void)unused;
    make_old_mirror();
    first_sight();
    assert_int_equal(state.facts.geometry.level, LEVEL_RAID1);
    assert_int_equal(state.facts.geometry.disks, 2);
    uint64_t reads = device->prober->reads;
    for (unsigned i = 0; i < 20; i++)
        refresh();
    assert_int_equal(device->prober->reads, reads);
    tree_counters("dm-0", 1, 0, 8);
    refresh();
    assert_int_equal(device->prober->reads, reads + 2);
    assert_int_equal(tree_said.findings.count, 0);
    tree_remove("sdb", "");
    refresh();
    assert_int_equal(finding_slot_set(&tree_said.findings.items[0]), SLOT_BIT(1));
}

static void legs_that_are_extended_onto_one_disk_share_it(void **unused)
{
    (void)unused;
    make_raid5();
    tree_stack("dm-1", "sdd");
    first_sight();
    tree_expect_kinds("");
    tree_stack("dm-3", "sdd");
    refresh();
    tree_expect_kinds("shared_disk");
    assert_string_equal(tree_said.findings.items[0].summary,
                        "Slots 0 (dm-3) and 2 (dm-1) have parts on one drive, sdd.");
}

/* As many refreshes as it takes until the status has been read again. */
static void collector_says(const char *text)
{
    static int seconds_ago = 800;
    tree_collected("dmsetup-status.txt", text, seconds_ago -= 30);
    settle();
    settle();
}

#define RAID_STATUS(name, rest) name ": 0 131072 raid raid5_ls 3 AAA 65536/65536 " rest " 0 -\n"

static void mismatches_stay_until_the_volume_has_been_scrubbed_again(void **unused)
{
    (void)unused;
    make_raid5();
    first_sight();
    collector_says(RAID_STATUS("vg-data", "idle 0") RAID_STATUS("vg-data2", "idle 8"));
    tree_expect_kinds("");
    collector_says(RAID_STATUS("vg-data", "idle 128"));
    tree_expect_kinds("inconsistent");
    assert_contains(tree_said.findings.items[0].advice, "lvchange --syncaction repair");
    collector_says("sheard-collect: dmsetup status: timed out\n");
    collector_says(RAID_STATUS("vg-data", "idle 0"));
    collector_says(RAID_STATUS("vg-data", "repair 0"));
    tree_expect_kinds("inconsistent");
    collector_says(RAID_STATUS("vg-data", "idle 0"));
    tree_expect_kinds("");
}

static void a_volume_fails_with_its_cache(void **unused)
{
    (void)unused;
    static const char *const cases[][3] = {
        {"vg-data_wcorig", "vg-data: 0 8 writecache 0 100 100 0\n",
         "vg-data: 0 8 writecache -5 100 90 0\n"},
        {"vg-data_corig", "vg-data: 0 8 cache 8 27/2048 128 0/512 rw -\n",
         "vg-data: 0 8 cache Fail\n"},
    };
    make_raid5();
    tree_dm("dm-21", "vg-fast_cvol", "LVM-fast", "sdd");
    tree_dm("dm-20", "vg-data", "LVM-cached", "dm-0 dm-21");
    first_sight();
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        tree_set("dm-0", "dm/name=%s", cases[i][0]);
        collector_says(cases[i][2]);
        tree_expect_kinds("failed");
        assert_contains(tree_said.findings.items[0].advice,
                        "--uncache --force /dev/mapper/vg-data)");
        collector_says(cases[i][1]);
        tree_expect_kinds("");
    }
    uint64_t reads = device->prober->reads;
    tree_counters("dm-20", 0, 1, 8);
    collector_says("");
    collector_says("");
    assert_int_equal(device->prober->reads, reads + 1);
    tree_remove("sdd", "");
    refresh();
    tree_expect_kinds("failed");
    assert_string_equal(tree_said.findings.items[0].drives[0].name, "sdd");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        TREE_TEST(a_raid_volume_is_read_once_and_then_left_alone),
        TREE_TEST(a_failure_and_its_rebuild_show_in_the_superblocks),
        TREE_TEST(a_stale_superblock_does_not_hide_the_failure),
        TREE_TEST(a_disk_that_is_gone_shows_in_sysfs),
        TREE_TEST(a_scrub_shows_as_traffic_that_nobody_asked_for),
        TREE_TEST(unreadable_superblocks_vouch_for_nothing),
        TREE_TEST(a_striped_volume_is_read_from_text_that_wraps),
        TREE_TEST(a_linear_volume_that_inherits_hints_is_plain),
        TREE_TEST(a_linear_volume_over_unlike_arrays_is_plain),
        TREE_TEST(a_rebuild_that_the_admin_asked_for_is_no_loss),
        TREE_TEST(a_repair_between_two_refreshes_is_a_loss),
        TREE_TEST(so_is_one_whose_old_disk_has_gone),
        TREE_TEST(a_snapshot_changes_nothing),
        TREE_TEST(a_leg_that_is_split_off_is_no_loss),
        TREE_TEST(nor_is_one_whose_changes_are_tracked_until_it_goes),
        TREE_TEST(the_disk_of_a_leg_that_is_split_off_has_not_failed),
        TREE_TEST(a_mark_that_outlasts_the_merge_is_no_failure),
        TREE_TEST(pvmove_pauses_timing),
        TREE_TEST(stripes_with_a_hole_have_failed),
        TREE_TEST(so_have_stripes_whose_disk_was_pulled_before_the_first_look),
        TREE_TEST(no_read_is_aimed_beyond_a_member),
        TREE_TEST(a_leg_that_dmeventd_drops_unseen_is_a_loss_until_accepted),
        TREE_TEST(one_that_the_admin_drops_is_none),
        TREE_TEST(an_old_mirror_can_lose_its_log),
        TREE_TEST(a_change_of_legs_shows_before_the_next_inspection),
        TREE_TEST(an_old_mirror_is_read_only_while_it_is_in_use),
        TREE_TEST(legs_that_are_extended_onto_one_disk_share_it),
        TREE_TEST(mismatches_stay_until_the_volume_has_been_scrubbed_again),
        TREE_TEST(a_volume_fails_with_its_cache),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
