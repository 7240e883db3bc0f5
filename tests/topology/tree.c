#include "tests/topology/tree.h"

#include <errno.h>
#include <fcntl.h>
#include <ftw.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>
#include <utime.h>

#include "probes/io/real_clock.h"

struct roots tree_roots;

static char *root;
static char sysfs_root[TOPOLOGY_PATH_SIZE];
static char dev_root[TOPOLOGY_PATH_SIZE];
static struct clock *clock_in_use;
static struct topology_device *opened;
static struct prober prober;

const char *tree_path(const char *format, ...)
{
    static char paths[8][TOPOLOGY_PATH_SIZE];
    static unsigned next;
    char *path = paths[next++ % COUNT_OF(paths)];
    size_t used = (size_t)snprintf(path, TOPOLOGY_PATH_SIZE, "%s/", root);
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(path + used, TOPOLOGY_PATH_SIZE - used, format, arguments);
    va_end(arguments);
    return path;
}

static void make_parents(const char *path)
{
    char copy[TOPOLOGY_PATH_SIZE];
    snprintf(copy, sizeof(copy), "%s", path);
    for (char *slash = copy + strlen(root); (slash = strchr(slash + 1, '/'));) {
        *slash = '\0';
        mkdir(copy, 0700);
        *slash = '/';
    }
}

static int remove_one(const char *path, const struct stat *status, int type, struct FTW *walk)
{
    (void)status, (void)type, (void)walk;
    return remove(path);
}

int tree_setup(void **state)
{
    (void)state;
    /* In the build folder, since /tmp may be a file system without direct I/O. */
    char name[] = "tree.XXXXXX";
    if (!mkdtemp(name) || !(root = realpath(name, NULL)))
        return -1;
    snprintf(sysfs_root, sizeof(sysfs_root), "%s/sys", root);
    snprintf(dev_root, sizeof(dev_root), "%s/dev", root);
    tree_roots =
        (struct roots){.sysfs_root = sysfs_root, .dev_root = dev_root, .reports_dir = root};
    make_parents(tree_path("sys/class/block/"));
    return real_clock_new(&clock_in_use);
}

int tree_teardown(void **state)
{
    (void)state;
    topology_device_free(opened);
    opened = NULL;
    real_clock_free(clock_in_use);
    int r = nftw(root, remove_one, 16, FTW_DEPTH | FTW_PHYS);
    free(root);
    return r;
}

void tree_set(const char *device, const char *format, ...)
{
    char list[2048];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(list, sizeof(list), format, arguments);
    va_end(arguments);
    for (char *rest = list, *value; (value = strsep(&rest, ";"));) {
        const char *path = tree_path("sys/class/block/%s/%s", device, strsep(&value, "="));
        make_parents(path);
        FILE *file = fopen(path, "w");
        assert_non_null(file);
        fprintf(file, "%s\n", value);
        fclose(file);
    }
}

void tree_remove(const char *device, const char *attribute)
{
    const char *path =
        tree_path("sys/class/block/%s%s%s", device, *attribute ? "/" : "", attribute);
    assert_int_equal(nftw(path, remove_one, 16, FTW_DEPTH | FTW_PHYS), 0);
}

void tree_link(const char *target, const char *path)
{
    make_parents(path);
    assert_true(symlink(target, path) == 0 || errno == EEXIST);
}

static void make_device(const char *name, const char *folder)
{
    make_parents(tree_path("sys/class/block/../../devices/%s/", folder));
    char target[TOPOLOGY_PATH_SIZE];
    snprintf(target, sizeof(target), "../../devices/%s", folder);
    tree_link(target, tree_path("sys/class/block/%s", name));
    tree_set(name, "size=%" PRIu64, TREE_DISK_BYTES / 512);
    tree_write_number(name, TREE_DISK_BYTES - 1, 0, 1);
}

void tree_disk(const char *name)
{
    make_device(name, name);
    tree_set(name, "queue/rotational=1");
}

void tree_partition(const char *disk, unsigned number, uint64_t start_bytes)
{
    char name[TOPOLOGY_NAME_SIZE], folder[2 * TOPOLOGY_NAME_SIZE];
    snprintf(name, sizeof(name), "%s%s%u", disk, disk[strlen(disk) - 1] <= '9' ? "p" : "", number);
    snprintf(folder, sizeof(folder), "%s/%s", disk, name);
    make_device(name, folder);
    tree_set(name, "partition=%u;start=%" PRIu64, number, start_bytes / 512);
}

void tree_stack(const char *upper, const char *lower)
{
    if (access(tree_path("sys/class/block/%s", lower), F_OK) < 0)
        tree_disk(lower);
    tree_link(lower, tree_path("sys/class/block/%s/slaves/%s", upper, lower));
    tree_link(upper, tree_path("sys/class/block/%s/holders/%s", lower, upper));
}

void tree_dm(const char *name, const char *label, const char *uuid, const char *lower)
{
    char list[256];
    tree_disk(name);
    tree_set(name, "dm/name=%s;dm/uuid=%s;dm/suspended=0", label, uuid);
    snprintf(list, sizeof(list), "%s", lower);
    for (char *rest = list, *each; *list && (each = strsep(&rest, " "));)
        tree_stack(name, each);
}

void tree_member(const char *array, const char *member, const char *state, const char *slot)
{
    tree_stack(array, member);
    tree_set(array,
             "md/dev-%s/state=%s;md/dev-%s/slot=%s;md/dev-%s/offset=2048;md/dev-%s/size=16384",
             member, state, member, slot, member, member);
}

void tree_md(const char *name, const char *level, const char *members)
{
    char list[1024], slot[16];
    unsigned count = 0, missing = 0;
    tree_disk(name);
    snprintf(list, sizeof(list), "%s", members);
    for (char *rest = list, *each; (each = strsep(&rest, " ")); count++) {
        snprintf(slot, sizeof(slot), "%u", count);
        if (strcmp(each, "-") == 0)
            missing++;
        else
            tree_member(name, each, "in_sync", slot);
    }
    tree_set(name,
             "md/array_state=clean;md/level=%s;md/layout=%u;md/chunk_size=65536;md/raid_disks=%u;"
             "md/component_size=16384;md/metadata_version=1.2;md/reshape_position=none;"
             "md/uuid=0123abcd-0000-1111-2222-%012x",
             level, strcmp(level, "raid10") == 0 ? LAYOUT_NEAR(2) : 2, count,
             (unsigned)members[strnlen(members, 2)]);
    if (strcmp(level, "raid0") != 0 && strcmp(level, "linear") != 0)
        tree_set(name, "md/degraded=%u;md/sync_action=idle;md/sync_completed=none", missing);
}

void tree_counters(const char *device, uint64_t reads, uint64_t writes, uint64_t sectors)
{
    tree_set(device, "stat=  %" PRIu64 " 0 %" PRIu64 " 0 %" PRIu64 " 0 0 0 0 0 0", reads, sectors,
             writes);
}

void tree_write(const char *device, uint64_t offset, const void *bytes, size_t count)
{
    const char *path = tree_path("dev/%s", device);
    make_parents(path);
    int fd = open(path, O_WRONLY | O_CREAT, 0600);
    assert_int_equal(pwrite(fd, bytes, count, (off_t)offset), count);
    close(fd);
}

void tree_write_number(const char *device, uint64_t offset, uint64_t number, size_t width)
{
    uint64_t little = htole64(number);
    tree_write(device, offset, &little, width);
}

void tree_physical_volume(const char *device, char letter, uint64_t data_offset_bytes)
{
    char uuid[32];
    memset(uuid, letter, sizeof(uuid));
    tree_write(device, 512, "LABELONE\1\0\0\0\0\0\0\0crc \x20\0\0\0LVM2 001", 32);
    tree_write(device, 544, uuid, sizeof(uuid));
    tree_write_number(device, 584, data_offset_bytes, 8);
    tree_write_number(device, 616, 4096, 8);
}

struct tree_words tree_said;

void tree_refresh(const struct topology_array *array, struct topology_state *state)
{
    assert_int_equal(topology_refresh(&tree_roots, array, state), 0);
    sources_find_in_kernel(state, &tree_said.findings);
    kernel_pause_text(state, tree_said.paused);
    kernel_note_text(state, tree_said.note);
}

void tree_expect_kinds(const char *kinds)
{
    char text[FINDING_TEXT_SIZE] = "";
    for (unsigned i = 0; i < tree_said.findings.count; i++)
        text_add_sentence(text, sizeof(text), "%s",
                          finding_kind_name(tree_said.findings.items[i].kind));
    assert_string_equal(text, kinds);
}

void tree_collected(const char *file, const char *text, int seconds_ago)
{
    time_t saved = time(NULL) - seconds_ago;
    FILE *stream = fopen(tree_path("%s", file), "w");
    assert_non_null(stream);
    fputs(text, stream);
    fclose(stream);
    assert_int_equal(utime(tree_path("%s", file), &(struct utimbuf){saved, saved}), 0);
}

struct topology_array tree_array(const char *name)
{
    struct topology_array array;
    struct topology_query query = {.path = tree_path("dev/%s", name)};
    assert_int_equal(topology_resolve(&tree_roots, &query, &array), 0);
    return array;
}

struct topology_device *tree_open(const char *name)
{
    struct topology_array array = tree_array(name);
    return tree_open_array(&array);
}

struct topology_device *tree_open_array(const struct topology_array *array)
{
    int r = topology_device_new(&tree_roots, array, clock_in_use, USE_PROBING | USE_INSPECTION,
                                &opened);
    if (r == -EOPNOTSUPP)
        skip();
    assert_int_equal(r, 0);
    prober_init(&prober, opened->device, 0, 1);
    opened->prober = &prober;
    return opened;
}
