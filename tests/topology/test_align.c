/* Partitions, LVM and file systems against a RAID 5 with 256 KiB stripes of 64 KiB chunks. */
#include "probes/report/misaligned.h"
#include "probes/topology/align.h"
#include "tests/topology/tree.h"

static struct topology_device *device;
static struct estimate estimate;
static struct alignment alignment;
static struct finding finding;

static void begin(enum geometry_source source)
{
    tree_disk("sdb");
    device = tree_open("sdb");
    estimate = (struct estimate){.source = source, .count = 1};
    estimate.candidates[0] = (struct geometry){
        .level = LEVEL_RAID5, .layout = LAYOUT_LEFT_SYMMETRIC, .disks = 5, .chunk_bytes = 64 * KIB};
}

static void expect(unsigned findings, unsigned notes)
{
    assert_int_equal(
        align_check(&tree_roots, &device->array, device->prober, &estimate, &alignment), 0);
    assert_int_equal(misaligned_finding(&alignment, &finding), findings);
    assert_int_equal(alignment.hints.count, notes);
}

static void make_ext4(const char *name, unsigned stride, unsigned width)
{
    tree_write_number(name, 1024 + 0x18, 2, 4);
    tree_write_number(name, 1024 + 0x38, 0xef53, 2);
    tree_write_number(name, 1024 + 0x164, stride, 2);
    tree_write_number(name, 1024 + 0x170, width, 4);
}

static void make_xfs(const char *name, uint8_t unit, uint8_t width)
{
    tree_write(name, 0, "XFSB\0\0\x10\0", 8);
    tree_write_number(name, 120, 12, 1);
    tree_write(name, 184, (uint8_t[]){0, 0, 0, unit, 0, 0, 0, width}, 8);
}

static void partitions_start_on_chunks(void **unused)
{
    (void)unused;
    begin(SOURCE_KERNEL);
    tree_partition("sdb", 1, MIB);
    expect(0, 0);
    tree_partition("sdb", 2, MIB + 64 * KIB);
    expect(0, 1);
    tree_partition("sdb", 3, 63 * 512);
    expect(1, 1);
    assert_int_equal(finding.kind, FINDING_MISALIGNED);
    assert_int_equal(finding.evidence, EVIDENCE_KERNEL);
    assert_string_equal(finding.summary, "Partition sdb3 starts 31.5 KiB into a 64 KiB chunk.");
    tree_set("sdb3", "size=2014");
    expect(0, 1);
}

static void each_cause_is_told_and_each_remedy_once(void **unused)
{
    (void)unused;
    char hint[FINDING_TEXT_SIZE];
    begin(SOURCE_KERNEL);
    make_ext4("sdb", 0, 0);
    tree_partition("sdb", 1, 4 * KIB);
    tree_partition("sdb", 2, 8 * KIB);
    expect(1, 1);
    assert_string_equal(finding.summary, "Partition sdb1 starts 4 KiB into a 64 KiB chunk. "
                                         "Partition sdb2 starts 8 KiB into a 64 KiB chunk.");
    assert_string_equal(
        finding.advice,
        "Move or recreate the partition so that it starts at a multiple of the chunk.");
    assert_string_equal(misaligned_hint_text(&alignment, 0, hint),
                        "ext4 on sdb was never told of the stripes. "
                        "Run tune2fs -E stride=16,stripe_width=64 on sdb.");
}

static void a_device_that_starts_inside_a_chunk_is_left_to_the_watcher(void **unused)
{
    (void)unused;
    begin(SOURCE_TIMING);
    estimate.candidates[0].offset_bytes = 36 * KIB;
    tree_partition("sdb", 1, MIB);
    tree_partition("sdb", 2, 28 * KIB);
    expect(0, 0);
}

static void lvm_data_starts_on_a_chunk(void **unused)
{
    (void)unused;
    begin(SOURCE_TIMING);
    tree_partition("sdb", 1, MIB);
    tree_physical_volume("sdb1", 'a', 192 * KIB);
    expect(0, 0);
    tree_physical_volume("sdb1", 'a', 200 * KIB);
    expect(1, 0);
    assert_int_equal(finding.evidence, EVIDENCE_TIMING);
    assert_string_equal(finding.summary, "LVM's data on sdb1 starts 8 KiB into a 64 KiB chunk.");
}

static void ext4_settings_are_right_wrong_or_never_made(void **unused)
{
    (void)unused;
    begin(SOURCE_KERNEL);
    make_ext4("sdb", 16, 64);
    expect(0, 0);
    make_ext4("sdb", 0, 0);
    expect(0, 1);
    make_ext4("sdb", 32, 64);
    expect(1, 0);
    make_ext4("sdb", 16, 48);
    expect(1, 0);
    assert_contains(finding.summary, "192 KiB stripes, but they are 256 KiB");
    assert_contains(finding.advice, "tune2fs -E stride=16,stripe_width=64");
}

static void xfs_is_found_through_lvm_and_dm_crypt(void **unused)
{
    (void)unused;
    begin(SOURCE_KERNEL);
    tree_dm("dm-0", "vg-data", "LVM-1", "sdb");
    tree_dm("dm-1", "secret", "CRYPT-LUKS2-1", "dm-0");
    make_xfs("dm-1", 16, 64);
    expect(0, 0);
    make_xfs("dm-1", 1, 1);
    expect(0, 1);
    make_xfs("dm-1", 64, 128);
    expect(1, 0);
    assert_contains(finding.summary, "XFS on secret is set up for 256 KiB chunks");
    assert_contains(finding.advice, "sunit=128,swidth=512");

    tree_set("dm-1", "dm/suspended=1");
    expect(0, 0);
    tree_set("dm-1", "dm/suspended=0");
    tree_stack("dm-0", "sdc");
    expect(0, 0);
}

static void a_setting_that_suits_one_candidate_is_no_finding(void **unused)
{
    (void)unused;
    begin(SOURCE_TIMING);
    estimate.candidates[estimate.count++] =
        (struct geometry){.level = LEVEL_RAID0, .disks = 5, .chunk_bytes = 64 * KIB};
    make_ext4("sdb", 16, 80);
    expect(0, 0);
    make_ext4("sdb", 16, 96);
    expect(1, 0);
}

static void a_mirror_has_nothing_to_line_up_with(void **unused)
{
    (void)unused;
    begin(SOURCE_KERNEL);
    estimate.candidates[0] = (struct geometry){.level = LEVEL_RAID1, .disks = 2};
    tree_partition("sdb", 1, 63 * 512);
    expect(0, 0);
    assert_int_equal(device->prober->reads, 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        TREE_TEST(partitions_start_on_chunks),
        TREE_TEST(each_cause_is_told_and_each_remedy_once),
        TREE_TEST(a_device_that_starts_inside_a_chunk_is_left_to_the_watcher),
        TREE_TEST(lvm_data_starts_on_a_chunk),
        TREE_TEST(ext4_settings_are_right_wrong_or_never_made),
        TREE_TEST(xfs_is_found_through_lvm_and_dm_crypt),
        TREE_TEST(a_setting_that_suits_one_candidate_is_no_finding),
        TREE_TEST(a_mirror_has_nothing_to_line_up_with),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
