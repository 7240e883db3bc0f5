/* A made-up /sys and /dev in a temporary folder. Files stand in for the nodes. */
#pragma once

#include <setjmp.h>
#include <stdarg.h>
#include <stdint.h>
#include <string.h>

#include <cmocka.h>

#include "probes/report/kernel.h"
#include "probes/report/sources.h"
#include "probes/topology/attach.h"

#define TREE_TEST(test) cmocka_unit_test_setup_teardown(test, tree_setup, tree_teardown)
#define TREE_DISK_BYTES (64 * MIB)
#define assert_contains(text, part)                                                                \
    do {                                                                                           \
        if (!strstr(text, part))                                                                   \
            fail_msg("'%s' is not in '%s'", part, text);                                           \
    } while (0)

extern struct roots tree_roots;

int tree_setup(void **state);
int tree_teardown(void **state);

/* A path under the tree's root. It lasts for the next few calls. */
const char *tree_path(const char *format, ...) PRINTF_LIKE(1, 2);

/* Sets attributes of a device from "name=value;name=value". */
void tree_set(const char *device, const char *format, ...) PRINTF_LIKE(2, 3);

/* Removes a file or folder of a device, or with "" the device. */
void tree_remove(const char *device, const char *attribute);

void tree_link(const char *target, const char *path);
void tree_disk(const char *name);
void tree_partition(const char *disk, unsigned number, uint64_t start_bytes);
void tree_stack(const char *upper, const char *lower);

/* A device-mapper device over the devices in a list with spaces between. */
void tree_dm(const char *name, const char *label, const char *uuid, const char *lower);

/* A clean array with 64 KiB chunks, of the members in a list. "-" leaves a slot empty. */
void tree_md(const char *name, const char *level, const char *members);
void tree_member(const char *array, const char *member, const char *state, const char *slot);

void tree_counters(const char *device, uint64_t reads, uint64_t writes, uint64_t sectors);

/* Puts bytes, or a little-endian number, on a device. */
void tree_write(const char *device, uint64_t offset, const void *bytes, size_t count);
void tree_write_number(const char *device, uint64_t offset, uint64_t number, size_t width);

/* An LVM label whose UUID is one letter 32 times, and a metadata area at 4 KiB. */
void tree_physical_volume(const char *device, char letter, uint64_t data_offset_bytes);

/* What the latest tree_refresh() found, in words. */
extern struct tree_words {
    struct findings findings;
    char paused[REPORT_TEXT_SIZE];
    char note[REPORT_TEXT_SIZE];
} tree_said;

void tree_refresh(const struct topology_array *array, struct topology_state *state);

/* The kinds of those findings, with spaces between. */
void tree_expect_kinds(const char *kinds);

/* A file of the collector's, saved so many seconds ago. */
void tree_collected(const char *file, const char *text, int seconds_ago);

struct topology_array tree_array(const char *name);

/* The array, opened until the teardown, with a prober. Skips the test without direct I/O. */
struct topology_device *tree_open(const char *name);
struct topology_device *tree_open_array(const struct topology_array *array);
