/* From paths to arrays and their identities. */
#include <errno.h>
#include <stdlib.h>
#include <unistd.h>

#include "tests/topology/tree.h"

static int resolve(const char *path)
{
    struct topology_array array;
    return topology_resolve(&tree_roots, &(struct topology_query){.path = path}, &array);
}

static void every_path_to_an_array_gives_the_same(void **unused)
{
    (void)unused;
    static const char *const paths[] = {"md0", "md0p1", "md/data", "disk/by-id/md-name-data-part1"};
    tree_md("md0", "raid1", "sda sdb");
    tree_partition("md0", 1, MIB);
    tree_link("../md0", tree_path("dev/md/data"));
    tree_link("../../md0p1", tree_path("dev/disk/by-id/md-name-data-part1"));
    for (size_t i = 0; i < COUNT_OF(paths); i++) {
        struct topology_array array = tree_array(paths[i]);
        assert_int_equal(array.kind, TOPOLOGY_MD);
        assert_string_equal(array.name, "md0");
        assert_string_equal(array.id, "md-uuid-0123abcd:00001111:22220000:00000061");
        assert_string_equal(array.path, tree_path("dev/md0"));
    }
}

static void an_array_keeps_its_identity_as_md127_and_its_old_name_is_not_opened(void **unused)
{
    (void)unused;
    struct topology_state state = {0};
    tree_md("md0", "raid1", "sda sdb");
    struct topology_array before = tree_array("md0");
    tree_set("md0", "md/array_state=clear");
    assert_int_equal(topology_may_open(&tree_roots, &before), -ENODEV);
    assert_int_equal(resolve(before.path), -ENODEV);
    tree_md("md127", "raid1", "sda sdb");
    assert_string_equal(tree_array("md127").id, before.id);
    tree_md("md0", "raid1", "sdc sdd");
    assert_int_equal(topology_may_open(&tree_roots, &before), -ENODEV);
    assert_int_equal(topology_refresh(&tree_roots, &before, &state), -ENODEV);
}

static void the_list_has_arrays_only(void **unused)
{
    (void)unused;
    struct topology_array *arrays;
    tree_md("md10", "raid1", "sda sdb");
    tree_md("md2", "raid0", "sdc sdd");
    tree_set("md2",
             "md/metadata_version=external:/md127/0;md/uuid=00000000-0000-0000-0000-000000000000");
    tree_link("../../md2", tree_path("dev/disk/by-id/md-uuid-1:2:3:4"));
    tree_md("md127", "", "sdc sdd");
    tree_set("md127", "md/metadata_version=external:imsm;md/array_state=inactive");
    tree_md("md3", "", "-");
    tree_set("md3", "md/array_state=clear");
    tree_dm("dm-0", "vg-linear", "LVM-1", "md10");
    assert_int_equal(topology_list(&tree_roots, &arrays), 2);
    assert_string_equal(arrays[0].id, "md-uuid-1:2:3:4");
    assert_string_equal(arrays[1].name, "md10");
    free(arrays);
    assert_int_equal(resolve(tree_path("dev/md127")), -EMEDIUMTYPE);
}

static void plain_devices_take_the_best_identity_there_is(void **unused)
{
    (void)unused;
    tree_disk("sdb");
    tree_partition("sdb", 2, MIB);
    assert_string_equal(tree_array("sdb").id, "name-sdb");
    tree_set("sdb", "device/vpd_pg80=head  Z1\033X ");
    assert_string_equal(tree_array("sdb").id, "serial-Z1?X");
    tree_set("sdb", "device/wwid=naa.600508b1");
    assert_string_equal(tree_array("sdb2").id, "wwid-naa.600508b1-part2");
    assert_string_equal(tree_array("sdb2").name, "sdb2");
    tree_disk("vda");
    tree_link("../../vda", tree_path("dev/disk/by-id/virtio-vol7"));
    assert_string_equal(tree_array("vda").id, "virtio-vol7");
}

static void a_later_disk_of_the_same_name_is_not_opened(void **unused)
{
    (void)unused;
    tree_disk("sdb");
    tree_set("sdb", "diskseq=4");
    struct topology_array array = tree_array("sdb");
    assert_int_equal(topology_may_open(&tree_roots, &array), 0);
    tree_set("sdb", "diskseq=9");
    assert_int_equal(topology_may_open(&tree_roots, &array), -ENODEV);
}

static void a_loop_device_shows_nothing_of_the_array_below(void **unused)
{
    (void)unused;
    struct topology_state state = {0};
    tree_md("md0", "raid5", "sda - sdc");
    tree_disk("loop0");
    tree_set("loop0", "loop/backing_file=%s;loop/offset=0", tree_path("dev/md0"));
    struct topology_array array = tree_array("loop0");
    assert_int_equal(array.kind, TOPOLOGY_PLAIN);
    tree_refresh(&array, &state);
    assert_false(state.facts.geometry_given || state.health_known || tree_said.findings.count);
}

static void files_are_arrays_and_other_things_are_refused(void **unused)
{
    (void)unused;
    tree_write("image", 0, "x", 1);
    assert_int_equal(tree_array("image").kind, TOPOLOGY_FILE);
    assert_int_equal(resolve(tree_path("dev/nothing")), -ENOENT);
    assert_int_equal(resolve(tree_path("dev")), -ENOTBLK);
    assert_int_equal(resolve("/dev/null"), -ENOTBLK);
}

static void only_working_members_that_open_are_attached(void **unused)
{
    (void)unused;
    struct topology_state state = {0};
    tree_md("md0", "raid5", "sda sdb sdc");
    tree_set("md0", "md/dev-sdb/state=faulty;md/degraded=1");
    unlink(tree_path("dev/sdc"));
    struct topology_device *device = tree_open("md0");
    tree_refresh(&device->array, &state);
    topology_device_attach(device, &state.facts);
    for (int slot = 0; slot < 3; slot++) {
        struct device_read read = prober_read_at(device->prober, slot, 0);
        assert_int_equal(state.facts.members[slot].readable, slot == 0);
        assert_int_equal(prober_run(device->prober, &read, 1), slot == 0 ? 0 : -EINVAL);
    }
    tree_set("md0", "md/array_state=clear");
    struct device_read read = prober_read_at(device->prober, TARGET_ARRAY, 0);
    assert_int_equal(prober_run(device->prober, &read, 1), -ENODEV);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        TREE_TEST(every_path_to_an_array_gives_the_same),
        TREE_TEST(an_array_keeps_its_identity_as_md127_and_its_old_name_is_not_opened),
        TREE_TEST(the_list_has_arrays_only),
        TREE_TEST(plain_devices_take_the_best_identity_there_is),
        TREE_TEST(a_later_disk_of_the_same_name_is_not_opened),
        TREE_TEST(a_loop_device_shows_nothing_of_the_array_below),
        TREE_TEST(files_are_arrays_and_other_things_are_refused),
        TREE_TEST(only_working_members_that_open_are_attached),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
