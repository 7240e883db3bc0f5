#include "cli/write/stack.h"

#include <fcntl.h>
#include <glob.h>
#include <limits.h>
#include <linux/loop.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#include "probes/topology/sysfs.h"
#include "probes/util/text.h"

/* Under a disk in sysfs: SCSI's sg, and NVMe's controller and generic devices, without and with
 * native multipath. */
static const char *const passthrough_patterns[] = {"device/generic/dev", "device/dev",
                                                   "device/ng*/dev", "device/nvme*/dev"};

/* How the UUIDs start of device-mapper devices that share a lower one and never overlap on it. */
static const char *const allocators[] = {"LVM-", "part"};

bool node_stat(int folder, const char *path, struct stat *node)
{
    struct statx found;
    if (statx(folder, path, AT_STATX_DONT_SYNC, STATX_TYPE | STATX_INO, &found) < 0)
        return false;
    *node = (struct stat){.st_mode = found.stx_mode,
                          .st_ino = found.stx_ino,
                          .st_dev = makedev(found.stx_dev_major, found.stx_dev_minor),
                          .st_rdev = makedev(found.stx_rdev_major, found.stx_rdev_minor)};
    return true;
}

bool node_under_loop(const struct roots *roots, const char *loop, struct stat *node)
{
    char path[PATH_MAX];
    int length = sysfs_bytes(roots, loop, "loop/backing_file", path, sizeof(path));
    if (length <= 0)
        return false;
    path[length - 1] = '\0';
    if (node_stat(AT_FDCWD, path, node) && !S_ISCHR(node->st_mode))
        return true;

    struct loop_info64 info;
    int fd = open(sysfs_node(roots, loop, path), O_RDONLY | O_CLOEXEC);
    if (fd < 0)
        return false;
    bool told = ioctl(fd, LOOP_GET_STATUS64, &info) == 0;
    close(fd);
    if (told)
        *node = (struct stat){.st_mode = info.lo_rdevice ? S_IFBLK : S_IFREG,
                              .st_ino = info.lo_inode,
                              .st_dev = info.lo_device,
                              .st_rdev = info.lo_rdevice};
    return told;
}

static struct stat numbered_node(const struct roots *roots, const char *device,
                                 const char *attribute, mode_t type)
{
    char text[SYSFS_TEXT_SIZE];
    char *end;
    unsigned high = (unsigned)strtoul(sysfs_text(roots, device, attribute, text), &end, 10);
    unsigned low = *end == ':' ? (unsigned)strtoul(end + 1, NULL, 10) : 0;
    return (struct stat){.st_mode = type, .st_rdev = makedev(high, low)};
}

static bool same_node(const struct stat *a, const struct stat *b)
{
    if ((a->st_mode & S_IFMT) != (b->st_mode & S_IFMT))
        return false;
    if (S_ISBLK(a->st_mode) || S_ISCHR(a->st_mode))
        return a->st_rdev == b->st_rdev;
    return a->st_dev == b->st_dev && a->st_ino == b->st_ino;
}

static struct layer layer_of(const struct roots *roots, const struct stat *node)
{
    struct layer layer = {.node = *node};
    char path[PATH_MAX], link[PATH_MAX] = "";
    if (!S_ISBLK(node->st_mode))
        return layer;
    snprintf(path, sizeof(path), "%s/dev/block/%u:%u", roots->sysfs_root, major(node->st_rdev),
             minor(node->st_rdev));
    if (readlink(path, link, sizeof(link) - 1) > 0 && sysfs_has(roots, basename(link), "dev")) {
        text_copy(layer.name, sizeof(layer.name), basename(link));
        sysfs_whole_disk(roots, layer.name, layer.disk);
    }
    return layer;
}

const struct layer *stack_overlap(const struct stack *stack, const struct stat *node)
{
    struct layer other = layer_of(&stack->roots, node);
    for (unsigned i = 0; i < stack->count; i++) {
        const struct layer *layer = &stack->layers[i];
        if (same_node(&layer->node, node) ||
            (other.name[0] &&
             (strcmp(other.disk, layer->name) == 0 || strcmp(other.name, layer->disk) == 0)))
            return layer;
    }
    return NULL;
}

bool stack_has_disk(const struct stack *stack, const char *disk)
{
    for (unsigned i = 0; i < stack->count; i++)
        if (strcmp(stack->layers[i].disk, disk) == 0)
            return true;
    return false;
}

/* Unless it is there already. beside is the disk that a path or passthrough device leads to. False
 * if memory ran out. */
static bool add(struct stack *stack, enum layer_kind kind, struct stat node, const char *beside)
{
    for (unsigned i = 0; i < stack->count; i++)
        if (same_node(&stack->layers[i].node, &node))
            return true;
    struct layer layer = layer_of(&stack->roots, &node);
    char label[TOPOLOGY_NAME_SIZE];
    layer.kind = kind;
    if (kind == LAYER_TOP)
        text_copy(layer.role, sizeof(layer.role), "it");
    else if (kind == LAYER_OTHER_PATH)
        text_format(layer.role, sizeof(layer.role), "%s, another path to %s,", layer.name, beside);
    else if (kind == LAYER_PASSTHROUGH)
        text_format(layer.role, sizeof(layer.role), "a passthrough device of %s", beside);
    else if (layer.name[0])
        text_format(layer.role, sizeof(layer.role), "%s, which lies under it,",
                    sysfs_label(&stack->roots, layer.name, label));
    else
        text_format(layer.role, sizeof(layer.role), "the backing of %s", beside);

    struct layer *grown = reallocarray(stack->layers, stack->count + 1, sizeof(layer));
    if (!grown)
        return false;
    stack->layers = grown;
    stack->layers[stack->count++] = layer;
    return true;
}

static bool add_named(struct stack *stack, enum layer_kind kind, const char *name,
                      const char *beside)
{
    /* NVMe's hidden paths have no number, so nothing can open them. */
    struct stat node = numbered_node(&stack->roots, name, "dev", S_IFBLK);
    return node.st_rdev == 0 || add(stack, kind, node, beside);
}

static bool add_lower(struct stack *stack, const struct layer *layer)
{
    struct stat backing;
    if (node_under_loop(&stack->roots, layer->disk, &backing))
        return add(stack, LAYER_BACKING, backing, layer->disk);
    CLEANUP(names_free) struct names lower = sysfs_list(&stack->roots, layer->disk, "slaves");
    for (unsigned i = 0; i < lower.count; i++)
        if (!add_named(stack, LAYER_MEMBER, lower.name[i], layer->disk))
            return false;
    return true;
}

static const char *wwid_of(const struct roots *roots, const char *disk, char text[SYSFS_TEXT_SIZE])
{
    return sysfs_text(roots, disk, "wwid", text)[0] ? text
                                                    : sysfs_text(roots, disk, "device/wwid", text);
}

/* The partition of another path that starts where the layer does; failing that, the whole path. */
static const char *counterpart(const struct roots *roots, const struct layer *layer,
                               const struct names *all, const char *path)
{
    char disk[TOPOLOGY_NAME_SIZE];
    uint64_t start = sysfs_number(roots, layer->name, "start", 0);
    uint64_t size = sysfs_number(roots, layer->name, "size", 0);
    for (unsigned i = 0; i < all->count; i++)
        if (strcmp(sysfs_whole_disk(roots, all->name[i], disk), path) == 0 &&
            sysfs_number(roots, all->name[i], "start", 0) == start &&
            sysfs_number(roots, all->name[i], "size", 0) == size)
            return all->name[i];
    return path;
}

static bool add_other_paths(struct stack *stack, const struct layer *layer)
{
    const struct roots *roots = &stack->roots;
    char wwid[SYSFS_TEXT_SIZE], other[SYSFS_TEXT_SIZE];
    if (layer->kind == LAYER_OTHER_PATH || !wwid_of(roots, layer->disk, wwid)[0])
        return true;
    CLEANUP(names_free) struct names all = sysfs_list(roots, "", "");
    for (unsigned i = 0; i < all.count; i++)
        if (strcmp(wwid_of(roots, all.name[i], other), wwid) == 0 &&
            !add_named(stack, LAYER_OTHER_PATH, counterpart(roots, layer, &all, all.name[i]),
                       layer->name))
            return false;
    return true;
}

static bool add_passthroughs(struct stack *stack, const struct layer *layer)
{
    char pattern[TOPOLOGY_PATH_SIZE], folder[TOPOLOGY_PATH_SIZE];
    bool added = sysfs_path(&stack->roots, layer->disk, "", folder);
    for (size_t i = 0; added && i < COUNT_OF(passthrough_patterns); i++) {
        glob_t found;
        if (!sysfs_path(&stack->roots, layer->disk, passthrough_patterns[i], pattern) ||
            glob(pattern, 0, NULL, &found) != 0)
            continue;
        for (size_t j = 0; added && j < found.gl_pathc; j++) {
            const char *attribute = found.gl_pathv[j] + strlen(folder) + 1;
            added = add(stack, LAYER_PASSTHROUGH,
                        numbered_node(&stack->roots, layer->disk, attribute, S_IFCHR), layer->disk);
        }
        globfree(&found);
    }
    return added;
}

/* Also for the layers that it adds. */
static bool for_each_disk(struct stack *stack, bool (*step)(struct stack *, const struct layer *))
{
    for (unsigned i = 0; i < stack->count; i++) {
        struct layer layer = stack->layers[i];
        if (layer.disk[0] && !step(stack, &layer))
            return false;
    }
    return true;
}

static bool one_allocator(const struct roots *roots, const struct names *devices)
{
    char uuid[SYSFS_TEXT_SIZE];
    for (size_t kind = 0; kind < COUNT_OF(allocators); kind++) {
        unsigned same = 0;
        while (same < devices->count &&
               strncmp(sysfs_text(roots, devices->name[same], "dm/uuid", uuid), allocators[kind],
                       strlen(allocators[kind])) == 0)
            same++;
        if (same == devices->count)
            return true;
    }
    return false;
}

/* Device-mapper holds a device once for all of its tables, so it does not keep two of them from
 * mapping the same blocks. */
static bool mapped_twice(const struct stack *stack, const struct layer *layer, char *reason)
{
    const struct roots *roots = &stack->roots;
    char label[TOPOLOGY_NAME_SIZE];
    if (layer->kind != LAYER_MEMBER || !layer->name[0])
        return false;
    CLEANUP(names_free) struct names holders = sysfs_list(roots, layer->name, "holders");
    for (unsigned i = 0; i < holders.count; i++) {
        const char *holder = holders.name[i];
        if (stack_has_disk(stack, holder) || !sysfs_has(roots, holder, "dm") ||
            one_allocator(roots, &holders))
            continue;
        text_format(reason, STACK_TEXT_SIZE, "%s also carries %s, which may map the same blocks",
                    layer->role, sysfs_label(roots, holder, label));
        return true;
    }
    return false;
}

bool stack_build(struct stack *stack, const struct roots *roots, const struct stat *top,
                 char reason[STACK_TEXT_SIZE])
{
    *stack = (struct stack){.roots = *roots};
    if (!add(stack, LAYER_TOP, *top, "") || !for_each_disk(stack, add_lower) ||
        !for_each_disk(stack, add_other_paths) || !for_each_disk(stack, add_passthroughs)) {
        text_copy(reason, STACK_TEXT_SIZE, "memory ran out");
        return false;
    }
    if (S_ISBLK(top->st_mode) && !stack->layers[0].name[0]) {
        text_copy(reason, STACK_TEXT_SIZE, "sysfs does not show what lies under it");
        return false;
    }
    for (unsigned i = 0; i < stack->count; i++)
        if (mapped_twice(stack, &stack->layers[i], reason))
            return false;
    return true;
}

void stack_free(struct stack *stack)
{
    free(stack->layers);
    *stack = (struct stack){0};
}
