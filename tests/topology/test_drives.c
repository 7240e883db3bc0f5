/* The drive behind each slot, by sysfs and by the counters. */
#include <sys/stat.h>
#include <unistd.h>

#include "probes/layout/map.h"
#include "probes/report/command.h"
#include "probes/report/compose.h"
#include "probes/report/timing.h"
#include "probes/topology/drive.h"
#include "tests/topology/tree.h"

#define DISKS 4

static const char *const behind[DISKS] = {"sdc", "sda", "sdd", "sdb"};

/* A hidden array whose reads move the counters of the drives in the tree. */
static struct {
    struct clock clock;
    struct device device;
    struct estimate estimate;
    uint64_t now_ns;
    uint64_t reads[DISKS];
    uint64_t dead, busy;
    bool cached;
} box;

static void count(uint64_t slots, uint64_t reads)
{
    FOR_EACH_SLOT (slot, slots)
        tree_counters(behind[slot], box.reads[slot] += reads, 0, 0);
}

static uint64_t box_now_ns(struct clock *clock)
{
    (void)clock;
    return box.now_ns;
}

static int box_sleep_until(struct clock *clock, uint64_t deadline_ns)
{
    (void)clock;
    box.now_ns = deadline_ns > box.now_ns ? deadline_ns : box.now_ns;
    count(box.busy, 10);
    return 0;
}

static int box_read(struct device *device, struct device_read *reads, size_t number)
{
    (void)device;
    struct mapping mapping;
    map_locate(&box.estimate.candidates[0], reads[0].offset_bytes, &mapping);
    uint64_t slots = SLOT_BIT(mapping.copy[0].slot);
    if (slots & box.dead)
        slots =
            mapping.copies > 1 ? SLOT_BIT(mapping.copy[1].slot) : (SLOT_BIT(DISKS) - 1) & ~slots;
    count(box.cached ? 0 : slots, number);
    return 0;
}

static int box_traffic(struct device *device, int target, struct device_traffic *traffic)
{
    (void)device, (void)target;
    *traffic = (struct device_traffic){0};
    return 0;
}

static void build(enum level level, unsigned layout)
{
    static const struct device_ops ops = {.read_batch = box_read, .traffic = box_traffic};
    memset(&box, 0, sizeof(box));
    box.clock = (struct clock){.now_ns = box_now_ns, .sleep_until = box_sleep_until};
    box.device =
        (struct device){.ops = &ops, .clock = &box.clock, .size_bytes = GIB, .sector_bytes = 512};
    box.estimate.count = 1;
    box.estimate.candidates[0] = (struct geometry){.level = level,
                                                   .layout = layout,
                                                   .disks = DISKS,
                                                   .chunk_bytes = 64 * KIB,
                                                   .member_bytes = GIB};
    tree_md("md0", "raid5", "sda sdb sdc sdd");
    tree_dm("dm-0", "secret", "CRYPT-LUKS2-1", "md0");
    count(SLOT_BIT(DISKS) - 1, 0);
}

static void expect_named(uint64_t slots)
{
    struct topology_array array = tree_array("dm-0");
    struct facts facts = {0};
    struct drives drives = {0};
    struct prober prober;
    prober_init(&prober, &box.device, 0, 1);
    assert_int_equal(drives_correlate(&tree_roots, &array, &prober, &facts, &box.estimate, &drives),
                     0);
    for (unsigned slot = 0; slot < DISKS; slot++)
        assert_string_equal(drives.slot[slot].name, slots & SLOT_BIT(slot) ? behind[slot] : "");
}

static void the_counters_name_each_slot(void **unused)
{
    (void)unused;
    build(LEVEL_RAID5, LAYOUT_LEFT_SYMMETRIC);
    expect_named(0xf);
}

static void a_dead_slot_gets_the_drive_that_is_left_over(void **unused)
{
    (void)unused;
    build(LEVEL_RAID5, LAYOUT_LEFT_SYMMETRIC);
    box.dead = SLOT_BIT(2);
    expect_named(0xf);
}

static void a_dead_slot_never_gets_the_drive_of_its_copy(void **unused)
{
    (void)unused;
    build(LEVEL_RAID10, LAYOUT_FAR(2));
    box.dead = SLOT_BIT(1);
    expect_named(SLOT_BIT(0) | SLOT_BIT(3));
}

static void a_busy_drive_is_not_mistaken_for_one_behind_a_cache(void **unused)
{
    (void)unused;
    build(LEVEL_RAID5, LAYOUT_LEFT_SYMMETRIC);
    box.busy = SLOT_BIT(1);
    box.cached = true;
    expect_named(0);
}

static void a_finding_tells_which_drive_to_pull_after_it_has_gone(void **unused)
{
    (void)unused;
    struct topology_state state = {0};
    struct drives drives = {0};
    tree_disk("sdb");
    tree_set("sdb", "device/vpd_pg80=head   WD-1234");
    tree_partition("sdb", 1, MIB);
    tree_dm("dm-0", "vg-data", "LVM-1", "sdb1");
    tree_dm("dm-1", "secret", "CRYPT-LUKS2-1", "dm-0");
    tree_md("md0", "raid1", "sda dm-1");
    tree_member("md0", "sdc", "spare", "none");
    struct topology_array array = tree_array("md0");
    topology_refresh(&tree_roots, &array, &state);
    drives_from_sysfs(&tree_roots, &state.facts, &drives);

    tree_remove("md0", "md/dev-dm-1");
    tree_set("md0", "md/degraded=1");
    tree_set("sdb", "device/vpd_pg80=head   ANOTHER;diskseq=9");
    topology_refresh(&tree_roots, &array, &state);
    drives_from_sysfs(&tree_roots, &state.facts, &drives);
    static struct report report;
    compose_report(&(struct knowledge){.kernel = &state,
                                       .facts = &state.facts,
                                       .drives = &drives,
                                       .alignment = &(struct alignment){0}},
                   &report);
    const struct finding *finding = &report.findings.items[0];
    assert_contains(finding->advice, "Slot 1 was on drive sdb, serial number WD-1234.");
    assert_contains(finding->summary, "dm-1 was on drive sdb.");
    assert_int_equal(finding->drive_count, 1);
    assert_string_equal(finding->drives[0].serial, "WD-1234");
    assert_int_equal(report.members[0].state, MEMBER_IN_SYNC);
    assert_int_equal(report.members[1].state, MEMBER_MISSING);
    assert_string_equal(report.members[1].drive.name, "sdb");
    assert_int_equal(report.spare_count, 1);
    assert_string_equal(report.spares[0].name, "sdc");
    assert_string_equal(report.spares[0].drive.name, "sdc");
}

static void a_slow_member_does_not_recover_by_dying(void **unused)
{
    (void)unused;
    static struct topology_state state;
    static struct report report;
    static struct timing timing = {.started = true};
    struct finding slow = finding_of(FINDING_SLOW_DISK, EVIDENCE_TIMING);
    finding_add_slot(&slow, 1, "sdb");
    slow.claims[slow.claim_count++] =
        (struct source_claim){.observer = OBSERVER_TIMING, .slots = SLOT_BIT(1)};
    tree_md("md0", "raid1", "sda sdb");
    struct topology_array array = tree_array("md0");
    for (unsigned dead = 0; dead <= 1; dead++) {
        tree_set("md0", "md/dev-sdb/state=%s;md/degraded=%u", dead ? "faulty" : "in_sync", dead);
        topology_refresh(&tree_roots, &array, &state);
        compose_report(&(struct knowledge){.kernel = &state,
                                           .facts = &state.facts,
                                           .timing = &timing,
                                           .drives = &(struct drives){0},
                                           .alignment = &(struct alignment){0},
                                           .open_count = 1,
                                           .open = {&slow}},
                       &report);
        assert_int_equal(report.findings.count, dead ? 2 : 0);
    }
}

static void a_drive_is_described_through_every_layer(void **unused)
{
    (void)unused;
    struct drive drive;
    tree_dm("dm-0", "mpatha", "mpath-35000c500", "sdc sdk");
    tree_dm("dm-1", "mpatha1", "part1-mpath-35000c500", "dm-0");
    tree_dm("dm-2", "secret", "CRYPT-LUKS2-1", "dm-1");
    tree_set("sdc", "device/vendor=SEAGATE ;device/model=ST4000NM0023;device/vpd_pg80=head Z1Z2;"
                    "device/wwid=naa.5000c500");
    tree_set("sdk", "device/enclosure_device:Slot 07/slot=7");
    assert_true(drive_under(&tree_roots, "dm-2", &drive));
    assert_string_equal(drive.name, "sdc");
    assert_string_equal(drive.model, "SEAGATE ST4000NM0023");
    assert_string_equal(drive.serial, "Z1Z2");
    assert_string_equal(drive.wwn, "naa.5000c500");
    assert_string_equal(drive.bay, "Slot 07");

    tree_set("sdc", "device/vendor=ATA;device/wwid=t10.ATA x;device/vpd_pg89=%114s%-40s", "",
             "DW CDW04FEXR6-N823 0");
    drive_under(&tree_roots, "sdc", &drive);
    assert_string_equal(drive.model, "WDC WD40EFRX-68N320");
    assert_string_equal(drive.wwn, "");
    tree_md("md0", "raid1", "sda sdb");
    drive_under(&tree_roots, "md0", &drive);
    assert_string_equal(drive.name, "");
}

static void a_virtio_disk_that_hangs_holds_nobody_up(void **unused)
{
    (void)unused;
    struct drive drive;
    tree_disk("vda");
    assert_int_equal(mkfifo(tree_path("sys/class/block/vda/serial"), 0600), 0);
    assert_false(drive_under(&tree_roots, "vda", &drive));
    assert_string_equal(drive.name, "vda");
    tree_set("vda", "serial=late");
    while (!drive_under(&tree_roots, "vda", &drive))
        usleep(1000);
    assert_string_equal(drive.serial, "late");
}

static void a_command_in_advice_works_as_typed(void **unused)
{
    (void)unused;
    static const char *const cases[][2] = {
        {"vg-data", "Or, run: sudo shearctl accept vg-data"},
        {"Bob's $db", "Or, run: sudo shearctl accept 'Bob'\\''s $db'"},
        {"-x", "Or, run: sudo shearctl accept -- -x"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct finding finding = {0};
        advise_command(&finding, "Or", "accept", cases[i][0]);
        assert_string_equal(finding.advice, cases[i][1]);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        TREE_TEST(the_counters_name_each_slot),
        TREE_TEST(a_dead_slot_gets_the_drive_that_is_left_over),
        TREE_TEST(a_dead_slot_never_gets_the_drive_of_its_copy),
        TREE_TEST(a_busy_drive_is_not_mistaken_for_one_behind_a_cache),
        TREE_TEST(a_finding_tells_which_drive_to_pull_after_it_has_gone),
        TREE_TEST(a_slow_member_does_not_recover_by_dying),
        TREE_TEST(a_drive_is_described_through_every_layer),
        TREE_TEST(a_virtio_disk_that_hangs_holds_nobody_up),
        cmocka_unit_test(a_command_in_advice_works_as_typed),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
