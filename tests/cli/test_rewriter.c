/* The real rewriter on a file, and the look for other users in a made-up /proc and /sys. */
#include "tests/paper/rig.h"

#include <errno.h>
#include <fcntl.h>
#include <ftw.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#include "cli/write/claim.h"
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

static void put(const char *path, const char *text)
{
    char parent[128];
    for (const char *slash = path; (slash = strchr(slash + 1, '/'));) {
        snprintf(parent, sizeof(parent), "%.*s", (int)(slash - path), path);
        mkdir(parent, 0700);
    }
    FILE *file = fopen(path, "w");
    assert_non_null(file);
    fprintf(file, "%s\n", text);
    fclose(file);
}

static void users_without_a_claim_are_found(void **state)
{
    (void)state;
    char text[USERS_TEXT_SIZE];
    struct users_query query = {
        .sysfs_root = "sys", .proc_root = "proc", .own_loop = makedev(7, 0)};
    assert_int_equal(fstat(fd, &query.target), 0);
    assert_true(users_find(&query, text));
    assert_string_equal(text, "sys/block cannot be read to see who uses it");

    put("sys/block/loop0/dev", "7:0");
    put("sys/block/loop0/loop/backing_file", "disk");
    put("proc/4194999/comm", "qemu\033[2J");
    put("proc/4194999/fd/0", "another file");
    assert_false(users_find(&query, text));

    assert_int_equal(symlink("../../../disk", "proc/4194999/fd/3"), 0);
    assert_true(users_find(&query, text));
    assert_string_equal(text, "process 4194999 (qemu?[2J) has it open");

    put("sys/block/loop1/dev", "7:1");
    put("sys/block/loop1/loop/backing_file", "disk");
    assert_true(users_find(&query, text));
    assert_string_equal(text, "the loop device loop1 lies on it");
}

static void a_file_cannot_be_claimed(void **state)
{
    (void)state;
    struct claim claim;
    assert_false(claim_take(&claim, "disk", "sys"));
    assert_non_null(strstr(claim.refusal, "only a block device"));
    claim_release(&claim);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(it_writes_back_what_it_read_once),
        cmocka_unit_test(a_failed_or_short_read_is_never_written),
        cmocka_unit_test(another_writer_stops_the_store),
        cmocka_unit_test(users_without_a_claim_are_found),
        cmocka_unit_test(a_file_cannot_be_claimed),
    };
    return cmocka_run_group_tests(tests, set_up, tear_down);
}
