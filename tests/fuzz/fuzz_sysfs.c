/* Whatever sysfs holds, the findings and names that come of it are whole and printable. The input
 * is the text of each attribute below in turn, a line each, and then again for a second look. */
#include <fcntl.h>
#include <ftw.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "probes/report/compose.h"
#include "probes/topology/topology.h"
#include "probes/util/text.h"

#define MEMBER(name)                                                                               \
    "md0/md/dev-" name "/state", "md0/md/dev-" name "/slot", "md0/md/dev-" name "/offset",         \
        "md0/md/dev-" name "/size", name "/size"

/* clang-format off */
static const char *const attributes[] = {
    "md0/md/array_state", "md0/md/level", "md0/md/layout", "md0/md/chunk_size",
    "md0/md/raid_disks", "md0/md/degraded", "md0/md/component_size", "md0/md/sync_action",
    "md0/md/sync_completed", "md0/md/reshape_position", "md0/md/metadata_version", "md0/md/uuid",
    MEMBER("sda"), MEMBER("sdb"), MEMBER("dm-1"),
    "sda/device/wwid", "sdb/device/vpd_pg80", "sda/queue/rotational",
    "dm-0/dm/name", "dm-0/dm/uuid", "dm-0/stat", "dm-0/queue/minimum_io_size",
    "dm-0/queue/optimal_io_size", "dm-1/dm/name", "dm-1/dm/uuid", "dm-1/stat",
    "dm-0/slaves/dm-1", "dm-0/slaves/sdb", "dm-1/slaves/sda",
};
/* clang-format on */

static char root[TOPOLOGY_PATH_SIZE / 2];
static int files[COUNT_OF(attributes)];

static void require(bool holds)
{
    if (!holds)
        abort();
}

static int remove_one(const char *path, const struct stat *status, int type, struct FTW *walk)
{
    (void)status, (void)type, (void)walk;
    return remove(path);
}

static void remove_tree(void)
{
    nftw(root, remove_one, 16, FTW_DEPTH | FTW_PHYS);
}

static void make_tree(void)
{
    const char *folder = getenv("TMPDIR");
    snprintf(root, sizeof(root), "%s/fuzz-sysfs.XXXXXX", folder ? folder : "/tmp");
    require(mkdtemp(root) && atexit(remove_tree) == 0);
    for (size_t i = 0; i < COUNT_OF(attributes); i++) {
        char path[TOPOLOGY_PATH_SIZE];
        snprintf(path, sizeof(path), "%s/class/block/%s", root, attributes[i]);
        for (char *slash = path + strlen(root); (slash = strchr(slash + 1, '/'));) {
            *slash = '\0';
            mkdir(path, 0700);
            *slash = '/';
        }
        files[i] = open(path, O_WRONLY | O_CREAT | O_CLOEXEC, 0600);
        require(files[i] >= 0);
    }
}

static void fill_tree(const uint8_t **at, const uint8_t *end)
{
    for (size_t i = 0; i < COUNT_OF(attributes); i++) {
        const uint8_t *newline = memchr(*at, '\n', (size_t)(end - *at));
        ssize_t length = (newline ? newline + 1 : end) - *at;
        require(pwrite(files[i], *at, (size_t)length, 0) == length &&
                ftruncate(files[i], length) == 0);
        *at += length;
    }
}

static void look(const struct roots *roots, const struct topology_array *array,
                 struct topology_state *state)
{
    static struct report report;
    struct drives drives = {0};
    require(text_is_printable(array->id) && text_is_printable(array->label));
    if (topology_refresh(roots, array, state) < 0)
        return;
    drives_from_sysfs(roots, &state->facts, &drives);
    compose_report(&(struct knowledge){.kernel = state,
                                       .facts = &state->facts,
                                       .drives = &drives,
                                       .alignment = &(struct alignment){0}},
                   &report);
    require(text_is_printable(report.paused) && text_is_printable(report.reason));
    for (unsigned i = 0; i < report.findings.count; i++) {
        const struct finding *finding = &report.findings.items[i];
        require(finding->summary[0] && text_is_printable(finding->summary) &&
                text_is_printable(finding->advice));
        for (unsigned j = 1; j < finding->slot_count; j++)
            require(finding->slots[j - 1] < finding->slots[j]);
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static struct topology_state states[TOPOLOGY_KIND_COUNT];
    const struct roots roots = {.sysfs_root = root, .dev_root = root};
    const uint8_t *end = data + size;
    if (!root[0])
        make_tree();
    memset(states, 0, sizeof(states));
    for (unsigned pass = 0; pass < 2 && data < end; pass++) {
        struct topology_array *arrays;
        fill_tree(&data, end);
        int count = topology_list(&roots, &arrays);
        for (int i = 0; i < count; i++)
            look(&roots, &arrays[i], &states[arrays[i].kind]);
        free(arrays);
    }
    return 0;
}
