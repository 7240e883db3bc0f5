/* The real rewriter on a file. */
#include "tests/paper/rig.h"

#include <errno.h>
#include <fcntl.h>
#include <ftw.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "cli/write/rewriter.h"

#define BLOCK UINT64_C(4096)
#define BLOCKS 600

static char folder[] = "/tmp/sheard-rewriter.XXXXXX";
static uint64_t data[BLOCKS * BLOCK / 8], offsets[BLOCKS], end_ns[BLOCKS];
static int fd, verdict;
static uint64_t reported_bytes;
static struct rewriter *rewriter;

static int check(void *context, uint64_t written_bytes)
{
    (void)context;
    reported_bytes += written_bytes;
    return verdict;
}

static int set_up(void **state)
{
    (void)state;
    struct rng rng = {1};
    unsigned order[BLOCKS];
    if (!mkdtemp(folder) || chdir(folder) < 0)
        return -1;
    for (size_t i = 0; i < COUNT_OF(data); i++)
        data[i] = rng_next(&rng);
    rng_order(&rng, order, BLOCKS);
    for (size_t i = 0; i < BLOCKS; i++)
        offsets[i] = order[i] * BLOCK;
    fd = open("disk", O_RDWR | O_CREAT, 0600);
    return rewriter_new(fd, BLOCK, check, NULL, &rewriter);
}

static int remove_entry(const char *path, const struct stat *status, int type, struct FTW *walk)
{
    (void)status, (void)type, (void)walk;
    return remove(path);
}

static int tear_down(void **state)
{
    (void)state;
    rewriter_free(rewriter);
    close(fd);
    return nftw(folder, remove_entry, 8, FTW_DEPTH | FTW_PHYS);
}

static void fill(void)
{
    assert_int_equal(pwrite(fd, data, sizeof(data), 0), sizeof(data));
}

static void assert_unchanged(void)
{
    static uint64_t now[COUNT_OF(data) + 1];
    assert_int_equal(pread(fd, now, sizeof(now), 0), sizeof(data));
    assert_memory_equal(now, data, sizeof(data));
}

static void it_writes_back_what_it_read_once(void **state)
{
    (void)state;
    fill();
    assert_int_equal(rewriter->store(rewriter, end_ns), -ENODATA);
    assert_int_equal(rewriter->load(rewriter, offsets, BLOCKS, BLOCK), 0);
    /* Only a real write brings the data back. */
    assert_int_equal(ftruncate(fd, 0), 0);
    assert_int_equal(rewriter->store(rewriter, end_ns), 0);
    assert_unchanged();
    assert_true(end_ns[0] > 0 && end_ns[0] <= end_ns[BLOCKS - 1]);
    assert_int_equal(rewriter->store(rewriter, end_ns), -ENODATA);
}

static void a_failed_or_short_read_is_never_written(void **state)
{
    (void)state;
    fill();
    assert_int_equal(rewriter->load(rewriter, offsets, 4, BLOCK), 0);
    assert_int_equal(rewriter->load(rewriter, (uint64_t[]){0, sizeof(data) - 512}, 2, BLOCK),
                     -ENXIO);
    assert_int_equal(rewriter->store(rewriter, end_ns), -ENODATA);
    assert_unchanged();
}

static void another_writer_stops_the_store(void **state)
{
    (void)state;
    fill();
    assert_int_equal(rewriter->load(rewriter, offsets, BLOCKS, BLOCK), 0);
    data[7]++;
    fill();
    verdict = -EBUSY;
    assert_int_equal(rewriter->store(rewriter, end_ns), -EBUSY);
    verdict = 0;
    assert_int_equal(rewriter->store(rewriter, end_ns), -ENODATA);
    assert_unchanged();
    assert_int_equal(reported_bytes, sizeof(data));
}

static int send_nothing(struct device *device, struct device_read *reads, size_t count)
{
    (void)reads;
    (void)count;
    device->errand->run(device->errand);
    return 0;
}

static void a_write_behind_reads_has_the_same_safeguards(void **state)
{
    (void)state;
    struct device device = {.ops = &(struct device_ops){.read_batch = send_nothing}};
    struct device_read read = {0};
    uint8_t back[2 * BLOCK];
    fill();
    for (int allowed = 0; allowed <= 1; allowed++) {
        assert_int_equal(rewriter->load(rewriter, (uint64_t[]){BLOCK, 0}, 2, BLOCK), 0);
        assert_int_equal(ftruncate(fd, 0), 0);
        verdict = allowed ? 0 : -EBUSY;
        assert_int_equal(rewriter->store_behind(rewriter, &device, &read, 1, 0, end_ns), verdict);
        assert_int_equal(pread(fd, back, sizeof(back), 0), allowed ? sizeof(back) : 0);
        assert_int_equal(rewriter->store_behind(rewriter, &device, &read, 1, 0, end_ns), -ENODATA);
        fill();
    }
    assert_memory_equal(back, data, sizeof(back));
    assert_null(device.errand);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(it_writes_back_what_it_read_once),
        cmocka_unit_test(a_failed_or_short_read_is_never_written),
        cmocka_unit_test(another_writer_stops_the_store),
        cmocka_unit_test(a_write_behind_reads_has_the_same_safeguards),
    };
    return cmocka_run_group_tests(tests, set_up, tear_down);
}
