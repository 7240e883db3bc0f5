/* The look for other users of a device's blocks, in a made-up /sys and /proc. */
#include "tests/topology/tree.h"

#include <stdio.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#include "cli/write/claim.h"
#include "cli/write/users.h"
#include "probes/topology/sysfs.h"

/* Linux keeps it for local use, and the nodes are never opened. */
#define MAJOR 240

#define PROC "../../../proc/4194999"
#define CONFIGFS "../../kernel/config"

static void make_node(const char *name, mode_t type, unsigned minor_number)
{
    unlink(tree_path("dev/%s", name));
    if (mknod(tree_path("dev/%s", name), type, makedev(MAJOR, minor_number)) < 0)
        skip();
}

/* Gives each device of the tree a number and a node. */
static void number_devices(void)
{
    static struct names all; /* skip() does not return */
    names_free(&all);
    all = sysfs_list(&tree_roots, "", "");
    for (unsigned i = 0; i < all.count; i++) {
        tree_set(all.name[i], "dev=%d:%u", MAJOR, i);
        tree_link(tree_path("sys/class/block/%s", all.name[i]),
                  tree_path("sys/dev/block/%d:%u", MAJOR, i));
        make_node(all.name[i], S_IFBLK, i);
    }
    tree_set(PROC, "comm=qemu\033[2J;fd/0=another file");
}

/* A made-up link has every permission, so this stands for writing. */
static void open_in_process(const char *name)
{
    unlink(tree_path("proc/4194999/fd/3"));
    tree_link(tree_path("dev/%s", name), tree_path("proc/4194999/fd/3"));
}

/* "" if it has none. */
static const char *user_of(const char *name)
{
    static char text[STACK_TEXT_SIZE];
    char proc[TOPOLOGY_PATH_SIZE];
    struct stat top;
    struct stack stack;
    snprintf(proc, sizeof(proc), "%s", tree_path("proc"));
    assert_int_equal(stat(tree_path("dev/%s", name), &top), 0);
    bool used = !stack_build(&stack, &tree_roots, &top, text) ||
                users_find(&(struct users_query){.stack = &stack, .proc_root = proc}, text);
    stack_free(&stack);
    return used ? text : "";
}

static void make_loop(const char *name, const char *backing)
{
    tree_disk(name);
    tree_set(name, "loop/backing_file=%s", tree_path("dev/%s", backing));
}

/* dm-0 on md0 on sda1 and loop0, which lies on a file. sdb is another path to sda. */
static void make_stack(void)
{
    const char *const paths[] = {"sda", "sdb"};
    for (size_t i = 0; i < COUNT_OF(paths); i++) {
        tree_disk(paths[i]);
        tree_set(paths[i], "device/wwid=naa.5000c500a1b2c3d4;device/generic/dev=%d:%zu", MAJOR, i);
        tree_partition(paths[i], 1, MIB);
        tree_partition(paths[i], 2, 32 * MIB);
    }
    tree_disk("sdc");
    tree_set("sdc", "device/wwid=naa.5000c500ffffffff");
    tree_write_number("image", 0, 0, 1);
    make_loop("loop0", "image");
    tree_md("md0", "raid1", "sda1 loop0");
    tree_partition("md0", 1, MIB);
    tree_dm("dm-0", "vg-a", "LVM-a", "md0");
    number_devices();
    make_node("sg1", S_IFCHR, 1);
    assert_string_equal(user_of("dm-0"), "");
}

static const struct {
    const char *name;
    const char *role; /* NULL if it shares no blocks with dm-0 */
} ways[] = {
    {"dm-0", "it "},
    {"md0", "md0, which lies under it,"},
    {"md0p1", "md0, which lies under it,"},
    {"sda1", "sda1, which lies under it,"},
    {"sda", "sda1, which lies under it,"},
    {"image", "the backing of loop0"},
    {"sdb1", "sdb1, another path to sda1,"},
    {"sdb", "sdb1, another path to sda1,"},
    {"sg1", "a passthrough device of sdb"},
    {"sda2", NULL},
    {"sdb2", NULL},
    {"sdc", NULL},
};

static void assert_found(size_t way, const char *user)
{
    const char *text = user_of("dm-0");
    if (!ways[way].role) {
        assert_string_equal(text, "");
        return;
    }
    assert_contains(text, ways[way].role);
    assert_contains(text, user);
}

static void a_process_is_found_on_every_way(void **state)
{
    (void)state;
    make_stack();
    for (size_t i = 0; i < COUNT_OF(ways); i++) {
        open_in_process(ways[i].name);
        assert_found(i, "process 4194999 (qemu?[2J) has");
    }
    tree_set(PROC, "comm=mdmon");
    open_in_process("sda1");
    assert_string_equal(user_of("dm-0"), "");
}

static void a_loop_device_is_found_on_every_way(void **state)
{
    (void)state;
    make_stack();
    for (size_t i = 0; i < COUNT_OF(ways); i++) {
        if (strcmp(ways[i].name, "sg1") == 0)
            continue;
        make_loop("loop1", ways[i].name);
        assert_found(i, "backs the loop device loop1");
    }
}

static void an_export_is_found_on_every_way(void **state)
{
    (void)state;
    const char *nvmet = CONFIGFS "/nvmet/subsystems/nqn.test/namespaces/1";
    const char *lio = CONFIGFS "/target/core/fileio_0/disk";
    make_stack();
    for (size_t i = 0; i < COUNT_OF(ways); i++) {
        tree_set(nvmet, "enable=1;device_path=%s", tree_path("dev/%s", ways[i].name));
        assert_found(i, "is exported by nvmet");
        tree_set(nvmet, "enable=0");
        tree_set(lio, "enable=1;info=Status: ACTIVATED\n  TCM FILEIO ID: 0   File: %s  Size: 0",
                 tree_path("dev/%s", ways[i].name));
        assert_found(i, "is exported by LIO");
        tree_set(lio, "enable=0");
    }
    tree_set(nvmet, "enable=1;device_path=%s", tree_path("dev/renamed"));
    assert_contains(user_of("dm-0"), "a name that is gone");
}

static void what_cannot_be_seen_is_refused(void **state)
{
    (void)state;
    make_stack();
    tree_set("../../module/nvmet", "refcnt=1");
    assert_contains(user_of("dm-0"), "mount configfs");
    tree_set(CONFIGFS "/nvmet", "subsystems/none=");
    assert_string_equal(user_of("dm-0"), "");
    tree_remove("../../../proc", "");
    assert_contains(user_of("dm-0"), "cannot be read");
    make_node("stranger", S_IFBLK, 200);
    assert_contains(user_of("stranger"), "sysfs does not show");
}

static void only_lvm_volumes_may_share_a_device(void **state)
{
    (void)state;
    make_stack();
    tree_dm("dm-1", "vg-b", "LVM-b", "md0");
    assert_string_equal(user_of("dm-0"), "");
    tree_dm("dm-2", "by-hand", "", "md0");
    assert_contains(user_of("dm-0"), "may map the same blocks");
}

static void a_file_cannot_be_claimed(void **state)
{
    (void)state;
    struct claim claim;
    tree_write_number("image", 0, 0, 1);
    assert_false(claim_take(&claim, tree_path("dev/image"), &tree_roots));
    assert_contains(claim.refusal, "only a block device");
    claim_release(&claim);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        TREE_TEST(a_process_is_found_on_every_way),
        TREE_TEST(a_loop_device_is_found_on_every_way),
        TREE_TEST(an_export_is_found_on_every_way),
        TREE_TEST(what_cannot_be_seen_is_refused),
        TREE_TEST(only_lvm_volumes_may_share_a_device),
        TREE_TEST(a_file_cannot_be_claimed),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
