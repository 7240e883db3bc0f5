/* The real device, on files. */
#include <dirent.h>
#include <errno.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#include "probes/io/aio_counters.h"
#include "tests/topology/tree.h"

#define BLOCK 4096

static struct device *open_image(void)
{
    tree_write("image", 0, "first", 5);
    tree_write("image", MIB + 100, "end", 3);
    return tree_open("image")->device;
}

static int read_one(struct device *device, int target, uint64_t offset_bytes, uint32_t bytes)
{
    struct device_read read = {.target = target, .offset_bytes = offset_bytes, .bytes = bytes};
    int r = device->ops->read_batch(device, &read, 1);
    return r < 0 ? r : read.error;
}

static unsigned count_descriptors(void)
{
    unsigned count = 0;
    DIR *dir = opendir("/proc/self/fd");
    while (dir && readdir(dir))
        count++;
    if (dir)
        closedir(dir);
    return count;
}

static void a_batch_reads_and_leaves_nothing_open(void **unused)
{
    (void)unused;
    unsigned before = count_descriptors();
    struct device *device = open_image();
    assert_int_equal(device->size_bytes, MIB);
    assert_int_equal(read_one(device, TARGET_ARRAY, 0, BLOCK), 0);
    assert_memory_equal(aio_device_data(device), "first", 5);
    assert_int_equal(count_descriptors(), before);
    assert_int_equal(aio_device_pending_since_ns(device, NULL), 0);
}

static void a_batch_deeper_than_the_queue_runs_in_order(void **unused)
{
    (void)unused;
    static struct device_read reads[5000];
    struct device *device = open_image();
    for (size_t i = 0; i < COUNT_OF(reads); i++)
        reads[i] = (struct device_read){
            .target = TARGET_ARRAY, .bytes = BLOCK, .offset_bytes = i % 256 * BLOCK, .error = 1};
    assert_int_equal(device->ops->read_batch(device, reads, COUNT_OF(reads)), 0);
    for (size_t i = 1; i < COUNT_OF(reads); i++) {
        assert_int_equal(reads[i].error, 0);
        assert_in_range(reads[i].start_ns, reads[i - 1].start_ns, reads[i].end_ns);
    }
}

static void a_read_is_stamped_while_a_later_one_waits(void **unused)
{
    (void)unused;
    struct device *device = open_image();
    struct device_read reads[] = {
        {.target = TARGET_ARRAY, .bytes = BLOCK, .offset_bytes = 16 * BLOCK},
        {.target = TARGET_ARRAY, .bytes = BLOCK, .delay_ns = 700 * NS_PER_MS},
    };
    assert_int_equal(device->ops->read_batch(device, reads, 2), 0);
    assert_true(reads[1].start_ns >= reads[1].delay_ns);
    assert_true(reads[0].end_ns < reads[1].start_ns);
}

static void reads_that_cannot_be_are_refused(void **unused)
{
    (void)unused;
    struct device *device = open_image();
    assert_int_equal(read_one(device, TARGET_ARRAY, 1, BLOCK), -EINVAL);
    assert_int_equal(read_one(device, TARGET_ARRAY, 0, 0), -EINVAL);
    assert_int_equal(read_one(device, TARGET_ARRAY, MIB, BLOCK), -EINVAL);
    assert_int_equal(read_one(device, 3, 0, BLOCK), -EINVAL);
    assert_int_equal(read_one(device, -7, 0, BLOCK), -EINVAL);
}

static void a_change_under_us_is_no_failed_read(void **unused)
{
    (void)unused;
    struct device *device = open_image();
    tree_disk("member");
    assert_int_equal(aio_device_set_member(device, 3, tree_path("dev/member")), 0);
    assert_int_equal(read_one(device, 3, 0, BLOCK), 0);
    unlink(tree_path("dev/member"));
    assert_int_equal(read_one(device, 3, 0, BLOCK), -ESTALE);
    assert_int_equal(truncate(tree_path("dev/image"), BLOCK), 0);
    assert_int_equal(read_one(device, TARGET_ARRAY, BLOCK, BLOCK), -ESTALE);
    assert_int_equal(device->size_bytes, BLOCK);
}

static void only_disks_and_files_with_something_in_them_open(void **unused)
{
    (void)unused;
    struct device *device = open_image();
    assert_int_equal(mkfifo(tree_path("dev/fifo"), 0600), 0);
    assert_int_equal(aio_device_set_member(device, 0, tree_path("dev/fifo")), -ENOTBLK);
    tree_write("tiny", 0, "x", 1);
    assert_int_equal(aio_device_set_member(device, 0, tree_path("dev/tiny")), -ENOMEDIUM);
}

static uint64_t fake_ns;
static unsigned gaps;

static uint64_t fake_now_ns(struct clock *clock)
{
    (void)clock;
    return fake_ns;
}

static int fake_sleep_until(struct clock *clock, uint64_t deadline_ns)
{
    (void)clock;
    gaps += deadline_ns >= fake_ns + 200 * NS_PER_MS;
    fake_ns = deadline_ns > fake_ns ? deadline_ns : fake_ns;
    return 0;
}

/* Runs 40 batches, each this long after the last. */
static unsigned count_gaps(struct device *device, uint64_t pause_ns)
{
    gaps = 0;
    for (unsigned i = 0; i < 40; i++) {
        fake_ns += pause_ns;
        assert_int_equal(read_one(device, TARGET_ARRAY, 0, BLOCK), 0);
    }
    return gaps;
}

static void continuous_work_leaves_gaps_in_which_an_array_can_stop(void **unused)
{
    (void)unused;
    struct clock clock = {.now_ns = fake_now_ns, .sleep_until = fake_sleep_until};
    struct device *device;
    open_image();
    fake_ns = NS_PER_S;
    assert_int_equal(
        aio_device_new(&(struct aio_options){.path = tree_path("dev/image"), .clock = &clock},
                       &device),
        0);
    unsigned busy = 0;
    for (unsigned i = 0; i < 3; i++)
        busy += count_gaps(device, 45 * NS_PER_MS);
    assert_int_equal(busy, 2);
    assert_int_equal(count_gaps(device, 300 * NS_PER_MS), 0);
    aio_device_free(device);
}

static void a_partition_has_the_counters_of_its_disk(void **unused)
{
    (void)unused;
    struct block_counters counters;
    tree_disk("sda");
    tree_partition("sda", 1, MIB);
    tree_counters("sda", 70, 30, 8);
    tree_counters("sda1", 7, 3, 8);
    tree_link("../../devices/sda/sda1", tree_path("sys/dev/block/8:1"));
    int fd = block_counters_open(tree_roots.sysfs_root, makedev(8, 1));
    assert_int_equal(block_counters_read(fd, &counters), 0);
    assert_int_equal(counters.reads + counters.writes, 100);
    assert_int_equal(counters.read_bytes, 4096);
    close(fd);
    assert_int_equal(block_counters_open(tree_roots.sysfs_root, makedev(8, 2)), -ENODATA);
    assert_int_equal(block_counters_parse("1 2 3", &counters), -ENODATA);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        TREE_TEST(a_batch_reads_and_leaves_nothing_open),
        TREE_TEST(a_batch_deeper_than_the_queue_runs_in_order),
        TREE_TEST(a_read_is_stamped_while_a_later_one_waits),
        TREE_TEST(reads_that_cannot_be_are_refused),
        TREE_TEST(a_change_under_us_is_no_failed_read),
        TREE_TEST(only_disks_and_files_with_something_in_them_open),
        TREE_TEST(continuous_work_leaves_gaps_in_which_an_array_can_stop),
        TREE_TEST(a_partition_has_the_counters_of_its_disk),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
