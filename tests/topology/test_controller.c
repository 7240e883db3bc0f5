/* Volumes of hardware controllers: which disks are ones, their hints, and their driver's word. */
#include <stdio.h>
#include <stdlib.h>

#include "probes/topology/controller/match.h"
#include "tests/topology/tree.h"

/* A SCSI disk on a host adapter of its own. With no driver, sysfs shows no adapter. */
static void scsi_disk(const char *name, const char *driver, unsigned channel, const char *vendor,
                      const char *model)
{
    static unsigned host;
    char target[64];
    tree_disk(name);
    if (driver) {
        bool nameless = strstr("arcmsr 3w-sas uas", driver);
        tree_set("", "../scsi_host/host%u/proc_name=%s", ++host, nameless ? "(null)" : driver);
        tree_set("", "../scsi_host/host%u/device/uevent=", host);
        tree_link(driver, tree_path("sys/class/scsi_host/host%u/driver", host));
        tree_set("", "../../devices/%u:%u:0:0/state=running", host, channel);
        snprintf(target, sizeof(target), "../%u:%u:0:0", host, channel);
        tree_link(target, tree_path("sys/devices/%s/device", name));
    }
    tree_set(name, "device/vendor=%-8s;device/model=%-16s", vendor, model);
}

static bool is_listed(const char *name)
{
    struct topology_array *arrays;
    bool listed = false;
    for (int i = topology_list(&tree_roots, &arrays); i-- > 0;)
        listed |= strcmp(arrays[i].name, name) == 0;
    free(arrays);
    return listed;
}

static struct topology_state state;

static struct hints refresh(const char *name)
{
    struct topology_array array = tree_array(name);
    tree_refresh(&array, &state);
    return state.facts.hints;
}

static void only_volumes_of_local_controllers_are_discovered(void **unused)
{
    (void)unused;
    static const struct {
        const char *driver;
        unsigned channel;
        const char *vendor, *model;
        bool discovered;
        enum controller_family family;
    } disks[] = {
        {"megaraid_sas", 2, "DELL", "PERC H730P Adp", true, CONTROLLER_PERC},
        {"megaraid_sas", 2, "AVAGO", "MR9361-8i", true, CONTROLLER_MEGARAID},
        {"megaraid_sas", 3, "Lenovo", "RAID 930-8i-2GB", true, CONTROLLER_MEGARAID},
        {"mpi3mr", 1, "BROADCOM", "MR9660-16i", true, CONTROLLER_MEGARAID},
        {"hpsa", 1, "HP", "LOGICAL VOLUME", true, CONTROLLER_SMART_ARRAY},
        {"smartpqi", 1, "HPE", "LOGICAL VOLUME", true, CONTROLLER_SMART_ARRAY},
        {"smartpqi", 1, "Adaptec", "LOGICAL VOLUME", true, CONTROLLER_ADAPTEC},
        {"aacraid", 0, "Sun", "my data", true, CONTROLLER_ADAPTEC},
        {"arcmsr", 0, "Areca", "backups", true, CONTROLLER_ARECA},
        {"3w-sas", 0, "LSI", "9750-8i    DISK", true, CONTROLLER_3WARE},
        {"mptsas", 1, "Dell", "VIRTUAL DISK", true, CONTROLLER_FUSION_MPT},
        {NULL, 0, "LSI", "MR9260-8i", true, CONTROLLER_MEGARAID},
        {"megaraid_sas", 2, "Intel", "RS3DC080", true, CONTROLLER_MEGARAID},
        {"megaraid_sas", 3, "DELL", "PERC H755 Front", true, CONTROLLER_PERC},
        {"mpi3mr", 1, "DELL", "RAID", true, CONTROLLER_PERC},
        {"ahci", 0, "ATA", "DELLBOSS VD", true, CONTROLLER_MARVELL},
        {"ahci", 0, "ATA", "MARVELL Raid VD", true, CONTROLLER_MARVELL},
        {NULL, 0, "", "Dell BOSS-N1", true, CONTROLLER_MARVELL},
        {"megaraid_sas", 2, "NVMe", "Dell Ent NVMe v2", false, CONTROLLER_NONE},
        {"megaraid_sas", 2, "ATA", "MZ7LH480HBHQ0D3", false, CONTROLLER_NONE},
        {"megaraid_sas", 2, "KIOXIA", "KPM6XRUG960G", false, CONTROLLER_NONE},
        {"mpi3mr", 0, "SEAGATE", "ST4000NM0023", false, CONTROLLER_NONE},
        {"megaraid_sas", 0, "SEAGATE", "ST4000NM0023", false, CONTROLLER_NONE},
        {"hpsa", 0, "HP", "EG0600FBVFP", false, CONTROLLER_NONE},
        {"aacraid", 1, "ATA", "WDC WD40EFRX", false, CONTROLLER_NONE},
        {"mpt3sas", 0, "ATA", "ST8000VN004", false, CONTROLLER_NONE},
        {"ahci", 0, "ATA", "ST8000VN004", false, CONTROLLER_NONE},
        {"mptspi", 0, "VMware", "Virtual disk", false, CONTROLLER_NONE},
        {"storvsc_host", 0, "Msft", "Virtual Disk", false, CONTROLLER_NONE},
        {NULL, 0, "QEMU", "QEMU HARDDISK", false, CONTROLLER_NONE},
        {"uas", 0, "Areca", "ARC-5028", false, CONTROLLER_ARECA},
        {"virtio_scsi", 0, "DELL", "PERC H710", false, CONTROLLER_PERC},
    };
    for (size_t i = 0; i < COUNT_OF(disks); i++) {
        char name[] = {'s', 'd', (char)('a' + i / 26), (char)('a' + i % 26), '\0'};
        scsi_disk(name, disks[i].driver, disks[i].channel, disks[i].vendor, disks[i].model);
        if (is_listed(name) != disks[i].discovered || refresh(name).controller != disks[i].family)
            fail_msg("%s %s", disks[i].vendor, disks[i].model);
        assert_false(state.facts.geometry_given || state.health_known);
    }
}

static void levels_are_read_as_each_driver_spells_them(void **unused)
{
    (void)unused;
    static const struct {
        const char *word;
        enum level level;
    } words[] = {
        {"RAID 0", LEVEL_RAID0},         {"RAID 1(+0)", LEVEL_RAID1}, {"RAID-1(1+0)", LEVEL_RAID1},
        {"RAID-5", LEVEL_RAID5},         {"RAID ADG", LEVEL_RAID6},   {"RAID60", LEVEL_RAID6},
        {"Mirror", LEVEL_RAID1},         {"RAID 5+1", LEVEL_UNKNOWN}, {"N/A", LEVEL_UNKNOWN},
        {"RAID UNKNOWN", LEVEL_UNKNOWN},
    };
    scsi_disk("sda", "hpsa", 1, "HP", "LOGICAL VOLUME");
    for (size_t i = 0; i < COUNT_OF(words); i++) {
        tree_set("sda", "device/raid_level=%s", words[i].word);
        assert_int_equal(refresh("sda").level, words[i].level);
    }
}

static void io_sizes_are_hints_only_where_they_look_like_a_strip(void **unused)
{
    (void)unused;
    static const unsigned sizes[][4] = {
        {262144, 786432, 262144, 786432},
        {65536, 65536, 65536, 0},
        {4096, 1048576, 0, 0},
        {65536, 33553920, 65536, 0},
        {0, 0, 0, 0},
        {12288, 24576, 0, 0},
    };
    tree_disk("sda");
    for (size_t i = 0; i < COUNT_OF(sizes); i++) {
        tree_set("sda", "queue/minimum_io_size=%u;queue/optimal_io_size=%u", sizes[i][0],
                 sizes[i][1]);
        assert_int_equal(refresh("sda").chunk_bytes, sizes[i][2]);
        assert_int_equal(refresh("sda").stripe_bytes, sizes[i][3]);
    }
}

static void what_lies_on_a_volume_stays_itself_and_has_its_hints(void **unused)
{
    (void)unused;
    scsi_disk("sda", "hpsa", 1, "HP", "LOGICAL VOLUME");
    tree_set("sda", "device/raid_level=RAID 5;queue/minimum_io_size=262144");
    tree_partition("sda", 1, MIB);
    tree_dm("dm-0", "secret", "CRYPT-LUKS2-1", "sda1");
    assert_false(is_listed("sda1") || is_listed("dm-0"));
    assert_string_equal(tree_array("sda1").path, tree_path("dev/sda1"));
    assert_string_equal(tree_array("sda1").disk, "sda");
    assert_int_equal(refresh("sda1").chunk_bytes, 262144);
    assert_int_equal(refresh("dm-0").controller, CONTROLLER_SMART_ARRAY);
    assert_int_equal(refresh("dm-0").level, LEVEL_RAID5);
}

static void an_offline_volume_is_not_timed(void **unused)
{
    (void)unused;
    scsi_disk("sda", "megaraid_sas", 2, "DELL", "PERC H730P Adp");
    tree_set("sda", "device/state=offline");
    refresh("sda");
    assert_true(state.pause.cause && findings_status(&tree_said.findings, STATUS_OK));
    assert_int_equal(tree_said.findings.items[0].kind, FINDING_FAILED);
    tree_set("sda", "device/state=running");
    refresh("sda");
    assert_int_equal(state.pause.cause, PAUSE_NONE);
}

static void set_raid_state(struct topology_device *device, const char *word)
{
    tree_set("sda", "device/raid_devices/7:1:0:0/state=%s", word);
    state.inspection = *topology_device_inspect(device);
    refresh("sda");
}

static void a_fusion_volume_is_degraded_until_its_rebuild_ends(void **unused)
{
    (void)unused;
    memset(&state, 0, sizeof(state));
    tree_disk("sda");
    tree_set("", "../../devices/7:1:0:0/state=running");
    tree_link("../7:1:0:0", tree_path("sys/devices/sda/device"));
    tree_set("sda/device/raid_devices/7:1:0:0", "level=raid10;state=degraded;resync=40");
    assert_true(is_listed("sda"));
    /* The main thread must not ask the firmware. */
    assert_int_equal(refresh("sda").level, LEVEL_RAID1);
    assert_false(state.health_known || tree_said.findings.count);

    struct topology_device *device = tree_open("sda");
    set_raid_state(device, "degraded");
    assert_int_equal(tree_said.findings.count, 1);
    assert_int_equal(tree_said.findings.items[0].kind, FINDING_DEGRADED);
    set_raid_state(device, "resyncing");
    assert_int_equal(tree_said.findings.count, 1);
    assert_contains(tree_said.paused, "a rebuild is running");
    assert_float_equal(state.activity.progress, 0.4, 1e-6);
    set_raid_state(device, "active");
    assert_true(state.health_known && !state.pause.cause && !tree_said.findings.count);
    set_raid_state(device, "offline");
    assert_true(state.pause.cause && findings_status(&tree_said.findings, STATUS_OK));
    assert_int_equal(tree_said.findings.items[0].kind, FINDING_FAILED);
    set_raid_state(device, "unknown");
    assert_false(state.health_known);
}

static struct vendor_controller card;
static struct vendor_volume volumes[2];

/* A volume of a MegaRAID at this PCI bus, with this target. */
static void megaraid_disk(const char *name, unsigned bus, unsigned target)
{
    char folder[128];
    tree_disk(name);
    tree_set("", "../scsi_host/host%u/proc_name=megaraid_sas", bus);
    snprintf(folder, sizeof(folder), "../0000:00:01.0/0000:%02x:00.0/%u:%u:%u:0", bus, bus,
             2 + target / 128, target % 128);
    tree_set(name, "%s/vendor=DELL;%s/model=PERC H710", folder, folder);
    tree_link(folder, tree_path("sys/devices/%s/device", name));
}

static void expect_disks(const char *first, const char *second)
{
    struct vendor_controller *cards[] = {&card};
    struct vendor_volume *list[] = {&volumes[0], &volumes[1]};
    struct volume_match matches[2];
    volumes[0].controller = volumes[1].controller = &card;
    volumes_match(
        &tree_roots,
        &(struct vendor_report){
            .controllers = cards, .controller_count = 1, .volumes = list, .volume_count = 2},
        matches);
    assert_string_equal(matches[0].disk, first);
    assert_string_equal(matches[1].disk, second);
}

static void a_volume_is_matched_by_its_identifiers_and_never_by_a_guess(void **unused)
{
    (void)unused;
    card = (struct vendor_controller){.tool = TOOL_MEGACLI};
    megaraid_disk("sda", 3, 0);
    megaraid_disk("sdb", 3, 239);
    volumes[0] = (struct vendor_volume){.size_bytes = TREE_DISK_BYTES, .target = {true, 239}};
    volumes[1] = (struct vendor_volume){.size_bytes = TREE_DISK_BYTES};
    expect_disks("sdb", "");
    /* A second card, of which the tool says nothing. */
    megaraid_disk("sdc", 4, 239);
    expect_disks("", "");
    strcpy(card.pci_address, "0000:04:00.0");
    expect_disks("sdc", "");
    volumes[0].size_bytes *= 2;
    expect_disks("", "");

    card.pci_address[0] = '\0';
    strcpy(volumes[1].os_device, "sda");
    expect_disks("", "sda");
    /* The name has passed to another volume since. */
    strcpy(volumes[1].wwn, "6000000000000001");
    tree_set("sda", "device/wwid=naa.6000000000000002");
    expect_disks("", "");
    tree_set("sdb", "device/wwid=naa.6000000000000001");
    expect_disks("", "sdb");
}

static void only_arrays_are_looked_at_between_two_rescans(void **unused)
{
    (void)unused;
    CLEANUP(names_free) struct names devices = {0};
    struct topology_array *arrays;
    scsi_disk("sda", "hpsa", 1, "HP", "LOGICAL VOLUME");
    tree_dm("dm-0", "vg-plain", "LVM-1", "sda");
    for (int pass = 0; pass < 3; pass++) {
        assert_int_equal(topology_list_again(&tree_roots, &devices, pass != 1, &arrays),
                         1 + pass / 2);
        assert_int_equal(devices.count, 1 + pass / 2);
        free(arrays);
        if (pass == 0)
            scsi_disk("sdb", "hpsa", 1, "HP", "LOGICAL VOLUME");
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        TREE_TEST(only_volumes_of_local_controllers_are_discovered),
        TREE_TEST(levels_are_read_as_each_driver_spells_them),
        TREE_TEST(io_sizes_are_hints_only_where_they_look_like_a_strip),
        TREE_TEST(what_lies_on_a_volume_stays_itself_and_has_its_hints),
        TREE_TEST(an_offline_volume_is_not_timed),
        TREE_TEST(a_volume_is_matched_by_its_identifiers_and_never_by_a_guess),
        TREE_TEST(only_arrays_are_looked_at_between_two_rescans),
        TREE_TEST(a_fusion_volume_is_degraded_until_its_rebuild_ends),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
