/* What real md arrays do, as sysfs shows it. */
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/resource.h>

#include "probes/report/compose.h"
#include "probes/report/timing.h"
#include "probes/util/text.h"
#include "tests/topology/tree.h"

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

static void watch(const char *level, const char *members)
{
    tree_md("md0", level, members);
    first_sight();
}

static void expect_sound(void)
{
    assert_int_equal(tree_said.findings.count, 0);
    assert_true(state.health_known);
}

static void expect_degraded(const char *slots)
{
    char text[FINDING_TEXT_SIZE];
    tree_expect_kinds("degraded");
    assert_int_equal(finding->evidence, EVIDENCE_KERNEL);
    assert_string_equal(finding_slots_text(finding, "and", text, sizeof(text)), slots);
}

static void fail_member(const char *member, unsigned degraded)
{
    tree_member("md0", member, "faulty", "none");
    tree_set("md0", "md/degraded=%u", degraded);
}

static void a_healthy_array_states_its_geometry_and_members(void **unused)
{
    (void)unused;
    char text[GEOMETRY_TEXT_SIZE];
    tree_disk("sdb");
    tree_set("sdb", "device/wwid=naa.5000c500");
    watch("raid5", "sdc sdb sda");
    expect_sound();
    assert_string_equal(geometry_text(&state.facts.geometry, text),
                        "raid5 left-symmetric, 3 disks, 64 KiB chunks");
    assert_int_equal(state.facts.geometry.member_bytes, 16 * MIB);
    assert_string_equal(state.facts.members[0].name, "sdc");
    assert_string_equal(state.facts.members[1].id, "wwid-naa.5000c500");
    assert_int_equal(state.facts.members[2].data_offset_bytes, MIB);
    assert_string_equal(tree_said.paused, "");
    assert_false(state.facts.flash);
}

static void only_an_array_without_any_platter_is_flash(void **unused)
{
    (void)unused;
    watch("raid1", "sda sdb");
    tree_set("sda", "queue/rotational=0");
    refresh();
    assert_false(state.facts.flash);
    tree_set("sdb", "queue/rotational=0");
    refresh();
    assert_true(state.facts.flash);
}

static void sync_work_pauses_and_is_no_finding(void **unused)
{
    (void)unused;
    static const char *const cases[][2] = {
        {"md/sync_action=check;md/sync_completed=8 / 32768", "a scrub is running"},
        {"md/sync_action=check;md/sync_completed=delayed", "a scrub is queued"},
        {"md/sync_action=repair;md/sync_completed=none", "a repairing scrub is running"},
        {"md/sync_action=resync", "a resync is running"},
        {"md/sync_action=frozen", ""},
        {"md/sync_action=frozen;md/reshape_position=2048", "a reshape is unfinished"},
        {"md/array_state=read-auto;md/sync_action=idle;md/reshape_position=none", ""},
    };
    watch("raid5", "sda sdb sdc");
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        tree_set("md0", "%s", cases[i][0]);
        refresh();
        expect_sound();
        assert_string_equal(tree_said.paused, cases[i][1]);
        assert_int_equal(topology_may_open(&tree_roots, &array), 0);
    }
}

static void a_scrub_further_down_pauses_too(void **unused)
{
    (void)unused;
    tree_md("md1", "raid1", "sda sdb");
    tree_set("md1", "md/sync_action=check");
    tree_dm("dm-0", "secret", "CRYPT-LUKS2-1", "md1");
    watch("raid0", "dm-0 sdc");
    assert_string_equal(tree_said.paused, "a scrub is running on md1");
    assert_int_equal(state.activity.action, ACTION_NONE);
    tree_set("dm-0", "dm/suspended=1");
    refresh();
    assert_string_equal(tree_said.paused, "secret is suspended");
}

static void a_failed_member_is_named_until_its_slot_is_rebuilt(void **unused)
{
    (void)unused;
    watch("raid5", "sda sdb sdc");
    tree_set("md0", "md/dev-sdb/state=faulty,write_error;md/degraded=1");
    refresh();
    expect_degraded("1 (sdb)");
    assert_false(state.facts.members[1].in_sync);
    fail_member("sdb", 1);
    refresh();
    expect_degraded("1 (sdb)");
    assert_int_equal(state.slots.entries[1].state, MEMBER_FAILED);
    tree_remove("md0", "md/dev-sdb");
    refresh();
    assert_int_equal(state.slots.entries[1].state, MEMBER_MISSING);
    expect_degraded("1 (sdb)");

    tree_member("md0", "sdd", "spare", "1");
    tree_set("md0", "md/sync_action=recover");
    refresh();
    expect_degraded("1 (sdd)");
    assert_contains(finding->summary, "being rebuilt");
    assert_string_equal(tree_said.paused, "a rebuild is running");
    tree_set("md0", "md/sync_action=idle;md/dev-sdd/state=in_sync;md/degraded=0");
    refresh();
    expect_sound();
    assert_string_equal(state.facts.members[1].id, "name-sdd");
}

static void failures_before_first_sight_are_paired_only_without_doubt(void **unused)
{
    (void)unused;
    tree_md("md0", "raid6", "sda - sdc - sde");
    fail_member("sdb", 2);
    first_sight();
    expect_degraded("1 and 3");
    assert_contains(finding->summary, "sdb has failed");
    fail_member("sdd", 2);
    first_sight();
    expect_degraded("1 (sdb) and 3 (sdd)");
    tree_set("md0", "md/dev-sda/slot=4;md/dev-sde/slot=0");
    first_sight();
    expect_degraded("1 and 3");
}

static void a_reshape_with_a_member_missing_is_degraded(void **unused)
{
    (void)unused;
    watch("raid6", "sda sdb sdc sdd sde");
    tree_set("md0", "md/raid_disks=4 (5);md/chunk_size=131072 (65536);md/sync_action=reshape");
    refresh();
    expect_sound();
    assert_int_equal(state.facts.geometry.chunk_bytes, 128 * KIB);
    fail_member("sde", 1);
    refresh();
    expect_degraded("4 (sde)");
    assert_string_equal(tree_said.paused, "a reshape is running");
}

static void spares_and_journals_are_no_members(void **unused)
{
    (void)unused;
    tree_md("md0", "raid5", "sda sdb sdc");
    tree_member("md0", "sdd", "spare", "none");
    tree_member("md0", "sde", "journal", "journal");
    first_sight();
    expect_sound();
    assert_int_equal(state.facts.geometry.disks, 3);
    assert_string_equal(tree_said.note, "");
    fail_member("sdd", 0);
    tree_set("md0", "md/dev-sde/state=faulty,journal");
    refresh();
    tree_expect_kinds("failed spare_failed");
    assert_contains(finding[0].summary, "journal sde has failed");
    assert_string_equal(finding[1].drives[0].name, "sdd");
    tree_remove("md0", "md/dev-sde");
    tree_set("md0", "md/consistency_policy=journal");
    refresh();
    assert_string_equal(finding[0].drives[0].name, "sde");
}

static void a_failed_spare_is_not_taken_for_a_missing_member(void **unused)
{
    (void)unused;
    tree_md("md0", "raid5", "sda - sdc");
    tree_member("md0", "sdd", "spare", "none");
    first_sight();
    fail_member("sdd", 1);
    refresh();
    refresh();
    tree_expect_kinds("degraded spare_failed");
    assert_string_equal(finding->members[0], "");
}

static void a_replacement_takes_the_slot_only_when_it_must(void **unused)
{
    (void)unused;
    tree_md("md0", "raid5", "sdb sdc sdd");
    tree_member("md0", "sda", "spare,replacement", "1");
    tree_set("md0", "md/dev-sdc/state=in_sync,want_replacement;md/sync_action=recover");
    first_sight();
    expect_sound();
    assert_string_equal(state.facts.members[1].name, "sdc");
    tree_set("md0", "md/dev-sda/state=faulty,replacement");
    refresh();
    expect_sound();
    tree_set("md0",
             "md/dev-sda/state=in_sync,replacement;md/dev-sdc/state=faulty,want_replacement");
    refresh();
    expect_sound();
    assert_string_equal(state.facts.members[1].name, "sda");
}

static void write_mostly_members_are_marked(void **unused)
{
    (void)unused;
    watch("raid1", "sda sdb");
    tree_set("md0", "md/dev-sdb/state=in_sync,write_mostly");
    refresh();
    expect_sound();
    assert_false(state.facts.members[0].peer_class);
    assert_true(state.facts.members[1].peer_class);
    assert_int_equal(state.facts.geometry.chunk_bytes, 0);
}

static void slots_that_a_mirror_never_used_are_no_loss(void **unused)
{
    (void)unused;
    watch("raid1", "sda sdb sdc - - -");
    expect_sound();
    assert_int_equal(state.facts.geometry.disks, 3);
    assert_contains(tree_said.note, "6 slots");
    tree_remove("md0", "md/dev-sdc");
    tree_set("md0", "md/degraded=4");
    refresh();
    expect_degraded("2 (sdc)");

    first_sight();
    expect_sound();
    state.facts.declared.disks = 3;
    refresh();
    expect_degraded("2");
}

static void a_mirror_with_a_failed_or_lone_member_is_degraded_at_first_sight(void **unused)
{
    (void)unused;
    tree_md("md0", "raid1", "sda sdb -");
    fail_member("sdc", 1);
    first_sight();
    expect_degraded("2 (sdc)");
    tree_remove("md0", "md/dev-sdc");
    tree_remove("md0", "md/dev-sdb");
    tree_set("md0", "md/degraded=2");
    first_sight();
    expect_degraded("1 and 2");
}

static void a_failed_member_of_a_mirror_with_unused_slots_is_the_only_loss(void **unused)
{
    (void)unused;
    tree_md("md0", "raid1", "sda - sdc - - -");
    fail_member("sdb", 4);
    first_sight();
    expect_degraded("1 (sdb)");
}

static void an_inactive_array_is_neither_sound_nor_opened(void **unused)
{
    (void)unused;
    tree_md("md0", "", "sda");
    tree_set("md0", "md/array_state=inactive;md/dev-sda/state=spare;md/dev-sda/slot=none");
    first_sight();
    assert_int_equal(tree_said.findings.count, 0);
    assert_false(state.health_known);
    assert_string_equal(tree_said.paused, "the array is inactive");
    assert_int_equal(topology_may_open(&tree_roots, &array), -ENODEV);
    assert_false(array.anonymous);

    /* Whichever array its members suggested, it may have been started as another. */
    tree_set("md0", "md/uuid=00000000-0000-0000-0000-000000000000");
    first_sight();
    assert_true(array.anonymous);
    tree_md("md0", "raid1", "sda sdb");
    refresh();
    assert_false(state.health_known);
}

static void raid0_holds_through_its_first_zone(void **unused)
{
    (void)unused;
    watch("raid0", "sda sdb sdc");
    expect_sound();
    assert_int_equal(state.facts.span_bytes, 0);
    tree_set("md0", "md/dev-sdb/size=8200;md/component_size=0;md/layout=-1");
    refresh();
    assert_int_equal(state.facts.span_bytes, 3 * 8 * MIB);
    assert_null(geometry_problem(&state.facts.geometry));
}

static void raid0_without_a_disk_has_lost_data(void **unused)
{
    (void)unused;
    watch("raid0", "sda sdb");
    tree_remove("sdb", "");
    refresh();
    tree_expect_kinds("degraded failed");
    assert_string_equal(finding->members[0], "sdb");
    assert_contains(finding->advice, "backup");
}

static void members_on_one_drive_are_reported(void **unused)
{
    (void)unused;
    tree_disk("sda");
    tree_partition("sda", 1, MIB);
    tree_partition("sda", 2, 32 * MIB);
    tree_dm("dm-0", "secret", "CRYPT-LUKS2-1", "sda2");
    watch("raid10", "sda1 sdb dm-0 sdc");
    assert_int_equal(tree_said.findings.count, 1);
    assert_int_equal(finding->kind, FINDING_SHARED_DISK);
    assert_int_equal(finding_slot_set(finding), SLOT_BIT(0) | SLOT_BIT(2));
    assert_int_equal(finding->severity, STATUS_WARNING);
    tree_set("md0", "md/level=raid5;md/layout=2");
    refresh();
    assert_int_equal(finding->severity, STATUS_CRITICAL);
}

static void one_odd_value_spoils_one_field(void **unused)
{
    (void)unused;
    static const char *const attributes[] = {
        "level",          "layout",       "chunk_size",     "raid_disks",       "degraded",
        "component_size", "sync_action",  "array_state",    "reshape_position", "uuid",
        "dev-sdb/state",  "dev-sdb/slot", "dev-sdb/offset", "dev-sdb/size",
    };
    static const char *const values[] = {"", "-1", "\xff\x01?", "99999999999999999999999", "7x"};
    for (size_t i = 0; i < COUNT_OF(attributes); i++) {
        watch("raid5", "sda sdb sdc");
        tree_link("dev-sdb", tree_path("sys/class/block/md0/md/rd1"));
        for (size_t j = 0; j < COUNT_OF(values); j++) {
            const struct geometry *geometry = &state.facts.geometry;
            tree_set("md0", "md/%s=%s", attributes[i], values[j]);
            first_sight();
            expect_sound();
            assert_int_equal(geometry->disks, 3);
            assert_string_equal(state.facts.members[1].name, "sdb");
            assert_string_equal(tree_said.paused, "");
            assert_int_equal(geometry->level, i == 0 ? LEVEL_UNKNOWN : LEVEL_RAID5);
            assert_int_equal(geometry->chunk_bytes, i == 2 ? 0 : 64 * KIB);
            assert_int_equal(geometry_problem(geometry) != NULL, i <= 2);
        }
    }
}

static void an_odd_count_does_not_hide_a_loss(void **unused)
{
    (void)unused;
    watch("raid5", "sda - sdc");
    tree_set("md0", "md/degraded=?");
    refresh();
    expect_degraded("1");
}

static void a_loss_is_seen_beyond_the_slots_that_timing_covers(void **unused)
{
    (void)unused;
    char members[1024] = "";
    for (unsigned i = 0; i < MAX_SLOTS + 2; i++)
        sprintf(members + strlen(members), "d%u ", i);
    sprintf(members + strlen(members), "-");
    watch("raid6", members);
    expect_degraded("66");
}

static void a_journal_is_missed_until_the_policy_changes(void **unused)
{
    (void)unused;
    watch("raid5", "sda sdb sdc");
    tree_set("md0", "md/consistency_policy=journal;md/array_state=readonly");
    refresh();
    tree_expect_kinds("failed");
    assert_int_equal(state.read_only, READ_ONLY_YES);
    tree_set("md0", "md/consistency_policy=resync;md/array_state=read-auto");
    refresh();
    expect_sound();
    assert_int_equal(state.read_only, READ_ONLY_UNTIL_WRITE);
}

static void the_first_build_is_no_loss_until_a_member_fails(void **unused)
{
    (void)unused;
    tree_md("md0", "raid5", "sda sdb -");
    tree_member("md0", "sdc", "spare", "none");
    first_sight();
    expect_sound();
    tree_set("md0", "md/sync_action=recover;md/dev-sdc/slot=2");
    refresh();
    expect_sound();
    first_sight();
    expect_sound();
    assert_contains(tree_said.note, "being built");
    fail_member("sdc", 1);
    refresh();
    expect_degraded("2 (sdc)");
    tree_remove("md0", "md/dev-sdc");
    tree_member("md0", "sdd", "spare", "2");
    refresh();
    expect_degraded("2 (sdd)");
}

static void a_rebuild_is_a_loss_even_if_the_failure_was_not_seen(void **unused)
{
    (void)unused;
    watch("raid5", "sda sdb sdc");
    tree_remove("md0", "md/dev-sdc");
    tree_member("md0", "sdd", "spare", "2");
    tree_set("md0", "md/sync_action=recover;md/degraded=1");
    refresh();
    expect_degraded("2 (sdd)");
    tree_set("md0", "md/dev-sdd/slot=0;md/dev-sda/slot=2");
    first_sight();
    expect_degraded("0 (sdd)");
}

static void growing_and_converting_lose_nothing(void **unused)
{
    (void)unused;
    static const struct {
        const char *level, *members, *change, *new_slot, *work;
    } cases[] = {
        {"raid0", "sda sdb", "md/level=raid4;md/raid_disks=4 (3);md/degraded=1", "2", "reshape"},
        {"raid1", "sda sdb", "md/raid_disks=3;md/degraded=1", "2", "recover"},
        {"raid1", "sda", "md/raid_disks=2;md/degraded=1", "1", "recover"},
        {"raid5", "sda sdb sdc", "md/level=raid6;md/raid_disks=4;md/degraded=1", "3", "reshape"},
        {"raid0", "sda sdb",
         "md/level=raid10;md/layout=258;md/raid_disks=4;md/degraded=2;md/dev-sdb/slot=2", "1",
         "recover"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        watch(cases[i].level, cases[i].members);
        tree_set("md0", "%s", cases[i].change);
        refresh();
        expect_sound();
        tree_member("md0", "sdx", "spare", cases[i].new_slot);
        tree_set("md0", "md/sync_action=%s", cases[i].work);
        refresh();
        expect_sound();
        if (strcmp(cases[i].work, "reshape") == 0) {
            first_sight();
            expect_sound();
        }
        fail_member("sda", 3);
        refresh();
        assert_int_equal(finding->kind, FINDING_DEGRADED);
        assert_int_equal(finding->severity, STATUS_CRITICAL);
        assert_true(tree_said.findings.count > 0);
        tree_remove("md0", "md");
    }
}

static void a_new_slot_that_stays_empty_is_a_warning(void **unused)
{
    (void)unused;
    watch("raid0", "sda sdb");
    tree_set("md0", "md/level=raid4;md/raid_disks=3;md/degraded=1");
    for (unsigned i = 0; i < 40; i++)
        refresh();
    expect_degraded("2");
    assert_int_equal(finding->severity, STATUS_WARNING);
}

static void a_spare_is_lost_if_it_fails_or_leaves_the_machine(void **unused)
{
    (void)unused;
    watch("raid1", "sda sdb");
    fail_member("sdc", 0);
    refresh();
    tree_expect_kinds("spare_failed");
    tree_remove("md0", "md/dev-sdc");
    tree_member("md0", "sdd", "spare", "none");
    tree_member("md0", "sde", "spare", "none");
    refresh();
    tree_remove("md0", "md/dev-sdd");
    refresh();
    expect_sound();
    tree_remove("md0", "md/dev-sde");
    tree_remove("sde", "");
    refresh();
    refresh();
    tree_expect_kinds("spare_failed");
    assert_string_equal(finding->drives[0].name, "sde");
    tree_member("md0", "sdd", "spare", "none");
    refresh();
    expect_sound();

    /* udev fails one that was pulled, and then removes it. */
    fail_member("sdd", 0);
    tree_remove("sdd", "");
    refresh();
    tree_remove("md0", "md/dev-sdd");
    refresh();
    tree_expect_kinds("spare_failed");
    tree_member("md0", "sdf", "spare", "none");
    refresh();
    expect_sound();

    /* The spare takes over, and the member that it stands in for is no spare. */
    fail_member("sdb", 0);
    tree_member("md0", "sdf", "in_sync", "1");
    refresh();
    refresh();
    tree_expect_kinds("drive_failed");
    assert_contains(finding->summary, "sdb has failed");
}

static void errors_and_bad_blocks_are_counted(void **unused)
{
    (void)unused;
    watch("raid1", "sda sdb");
    tree_set("md0", "md/dev-sdb/errors=7;md/dev-sdb/bad_blocks=2048 8\n90000 16");
    refresh();
    assert_false(state.slots.entries[0].errors.errors_known);
    assert_int_equal(state.slots.entries[1].errors.errors, 7);
    assert_int_equal(state.slots.entries[1].errors.bad_blocks, 24);
}

static void progress_goes_on_between_checkpoints(void **unused)
{
    (void)unused;
    tree_md("md0", "raid1", "sda sdb");
    tree_set("md0", "md/sync_action=resync;md/sync_completed=8192 / 32768;md/sync_speed=1000");
    first_sight();
    assert_true(state.activity.progress == 0.25);
    assert_int_equal(state.activity.bytes_per_second, 1000 * KIB);
    assert_int_equal(state.activity.eta_seconds, 13);
    state.now_ns -= 60 * NS_PER_S;
    refresh();
    assert_true(state.activity.progress == 0.25 + 1.0 / 16);
}

static void scrub(const char *action, unsigned from, unsigned stopped_at, unsigned mismatches)
{
    tree_set("md0", "md/sync_action=%s;md/last_sync_action=%s;md/sync_min=%u;md/mismatch_cnt=0",
             action, action, from);
    tree_set("md0", "md/sync_completed=%u / 32768", stopped_at ? stopped_at : 30000);
    refresh();
    tree_set("md0", "md/sync_action=idle;md/sync_min=%u;md/mismatch_cnt=%u", stopped_at,
             mismatches);
    refresh();
    refresh();
}

static void mismatches_of_parity_are_a_finding_until_they_are_repaired(void **unused)
{
    (void)unused;
    watch("raid5", "sda sdb sdc");
    scrub("check", 0, 8192, 8);
    tree_expect_kinds("inconsistent");
    assert_int_equal(state.last_scrub.ended, 0);
    scrub("check", 8192, 0, 16);
    assert_int_equal(state.last_scrub.mismatches, 24);
    assert_true(state.last_scrub.ended > 0);
    scrub("check", 0, 4096, 0);
    scrub("resync", 0, 0, 0);
    tree_expect_kinds("inconsistent");
    scrub("repair", 0, 0, 24);
    expect_sound();
    tree_set("md0", "md/level=raid1");
    scrub("check", 0, 0, 128);
    expect_sound();
    assert_int_equal(state.last_scrub.mismatches, 128);
}

static void a_scrub_that_is_stopped_at_once_is_none(void **unused)
{
    (void)unused;
    watch("raid5", "sda sdb sdc");
    for (unsigned whole = 0; whole <= 1; whole++) {
        tree_counters("sda", 0, 0, 0);
        tree_set("md0", "md/sync_action=check;md/last_sync_action=check;md/mismatch_cnt=0;"
                        "md/sync_completed=0 / 32768");
        refresh();
        tree_counters("sda", 1, 0, whole ? 32768 : 1024);
        tree_set("md0", "md/sync_action=idle");
        refresh();
        assert_int_equal(state.last_scrub.ended > 0, whole);
    }
}

static void a_lack_of_descriptors_loses_no_member(void **unused)
{
    (void)unused;
    struct rlimit limit;
    struct topology_array *arrays;
    watch("raid0", "sda sdb");
    getrlimit(RLIMIT_NOFILE, &limit);
    setrlimit(RLIMIT_NOFILE, &(struct rlimit){0, limit.rlim_max});
    int refreshed = topology_refresh(&tree_roots, &array, &state);
    int listed = topology_list(&tree_roots, &arrays);
    setrlimit(RLIMIT_NOFILE, &limit);
    free(arrays);
    assert_int_equal(refreshed, -ENOMEM);
    assert_int_equal(listed, -ENOMEM);
    assert_false(state.slots.degraded);
}

static void members_that_mdadm_sheds_for_a_raid0_are_no_loss(void **unused)
{
    (void)unused;
    watch("raid1", "sda sdb");
    tree_set("md0", "md/sync_action=frozen");
    fail_member("sdb", 1);
    refresh();
    expect_sound();
    tree_remove("md0", "md");
    tree_md("md0", "raid0", "sda");
    refresh();
    expect_sound();
}

static void but_they_are_if_the_level_stays(void **unused)
{
    (void)unused;
    watch("raid4", "sda sdb sdc");
    fail_member("sdc", 1);
    refresh();
    expect_sound();
    for (unsigned i = 0; i < 5; i++)
        refresh();
    expect_degraded("2 (sdc)");
    tree_remove("md0", "");
    watch("raid4", "sda sdb sdc");
    fail_member("sdb", 1);
    refresh();
    expect_degraded("1 (sdb)");
}

static const struct report *compose(struct knowledge knowledge)
{
    static struct report report;
    static const struct drives drives;
    knowledge.device = "/dev/md0";
    knowledge.kernel = &state;
    knowledge.facts = &state.facts;
    knowledge.drives = &drives;
    knowledge.alignment = &(struct alignment){0};
    compose_report(&knowledge, &report);
    return &report;
}

static void a_new_geometry_does_not_wait_for_a_round(void **unused)
{
    (void)unused;
    static struct timing timing = {
        .geometry = {.source = SOURCE_KERNEL,
                     .count = 1,
                     .candidates = {{.level = LEVEL_RAID1, .disks = 2}}}};
    watch("raid5", "sda sdb sdc");
    const struct report *report = compose((struct knowledge){.timing = &timing});
    assert_int_equal(report->geometry.candidates[0].level, LEVEL_RAID5);
    assert_int_equal(report->member_count, 3);
}

static void a_failing_member_does_not_recover_by_the_arrays_absence(void **unused)
{
    (void)unused;
    struct finding open = finding_of(FINDING_IO_ERROR, EVIDENCE_TIMING);
    finding_add_slot(&open, 1, "sdb");
    open.claims[open.claim_count++] =
        (struct source_claim){.observer = OBSERVER_TIMING, .slots = SLOT_BIT(1)};
    const struct report *report = compose((struct knowledge){
        .absence = -ENODEV, .discovered = true, .open_count = 1, .open = {&open}});
    assert_int_equal(report->findings.count, 1);
    assert_int_equal(report->findings.items[0].kind, FINDING_IO_ERROR);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        TREE_TEST(a_healthy_array_states_its_geometry_and_members),
        TREE_TEST(only_an_array_without_any_platter_is_flash),
        TREE_TEST(sync_work_pauses_and_is_no_finding),
        TREE_TEST(a_scrub_further_down_pauses_too),
        TREE_TEST(a_failed_member_is_named_until_its_slot_is_rebuilt),
        TREE_TEST(failures_before_first_sight_are_paired_only_without_doubt),
        TREE_TEST(a_reshape_with_a_member_missing_is_degraded),
        TREE_TEST(spares_and_journals_are_no_members),
        TREE_TEST(a_failed_spare_is_not_taken_for_a_missing_member),
        TREE_TEST(a_replacement_takes_the_slot_only_when_it_must),
        TREE_TEST(write_mostly_members_are_marked),
        TREE_TEST(slots_that_a_mirror_never_used_are_no_loss),
        TREE_TEST(a_mirror_with_a_failed_or_lone_member_is_degraded_at_first_sight),
        TREE_TEST(a_failed_member_of_a_mirror_with_unused_slots_is_the_only_loss),
        TREE_TEST(an_inactive_array_is_neither_sound_nor_opened),
        TREE_TEST(raid0_holds_through_its_first_zone),
        TREE_TEST(raid0_without_a_disk_has_lost_data),
        TREE_TEST(members_on_one_drive_are_reported),
        TREE_TEST(one_odd_value_spoils_one_field),
        TREE_TEST(an_odd_count_does_not_hide_a_loss),
        TREE_TEST(a_loss_is_seen_beyond_the_slots_that_timing_covers),
        TREE_TEST(a_journal_is_missed_until_the_policy_changes),
        TREE_TEST(the_first_build_is_no_loss_until_a_member_fails),
        TREE_TEST(a_rebuild_is_a_loss_even_if_the_failure_was_not_seen),
        TREE_TEST(growing_and_converting_lose_nothing),
        TREE_TEST(a_new_slot_that_stays_empty_is_a_warning),
        TREE_TEST(a_spare_is_lost_if_it_fails_or_leaves_the_machine),
        TREE_TEST(errors_and_bad_blocks_are_counted),
        TREE_TEST(progress_goes_on_between_checkpoints),
        TREE_TEST(mismatches_of_parity_are_a_finding_until_they_are_repaired),
        TREE_TEST(a_scrub_that_is_stopped_at_once_is_none),
        TREE_TEST(a_lack_of_descriptors_loses_no_member),
        TREE_TEST(members_that_mdadm_sheds_for_a_raid0_are_no_loss),
        TREE_TEST(but_they_are_if_the_level_stays),
        TREE_TEST(a_new_geometry_does_not_wait_for_a_round),
        TREE_TEST(a_failing_member_does_not_recover_by_the_arrays_absence),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
