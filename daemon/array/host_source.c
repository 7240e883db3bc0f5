#include <errno.h>
#include <stdlib.h>

#include "api/snapshot.h"
#include "daemon/array/source.h"
#include "probes/topology/align.h"
#include "probes/topology/attach.h"
#include "probes/util/text.h"

struct host_source {
    struct source source;
    struct host host;
    char sysfs_root[DEVICE_PATH_SIZE];
    char dev_root[DEVICE_PATH_SIZE];
};

struct host_link {
    struct link link;
    struct host_device *device;
};

static const struct host *host_of(const struct source *source)
{
    return &((const struct host_source *)source)->host;
}

static struct host_device *device_of(const struct link *link)
{
    return ((const struct host_link *)link)->device;
}

static int list(struct source *source, struct host_array **arrays)
{
    return host_list(host_of(source), arrays);
}

static int resolve(struct source *source, const char *path, struct host_array *array)
{
    return host_resolve(host_of(source), path, array);
}

static int refresh(struct source *source, const struct host_array *array, struct host_state *state)
{
    return host_refresh(host_of(source), array, state);
}

static void name_drives(struct source *source, const struct facts *facts, struct drives *drives)
{
    drives_from_sysfs(host_of(source), facts, drives);
}

static uint64_t pending_since_ns(const struct link *link, uint64_t *late_slots)
{
    return aio_device_pending_since_ns(link->device, late_slots);
}

static int open_link(struct source *source, const struct host_array *array, struct clock *clock,
                     struct prober *prober, struct link **link)
{
    struct host_link *made = calloc(1, sizeof(*made));
    int error = made ? host_device_new(host_of(source), array, clock, &made->device) : -ENOMEM;
    if (error < 0) {
        free(made);
        return error;
    }
    made->device->prober = prober;
    made->link.device = made->device->device;
    *link = &made->link;
    return 0;
}

static void close_link(struct link *link)
{
    host_device_free(device_of(link));
    free(link);
}

static const struct volume_record *inspect(struct link *link)
{
    return host_device_inspect(device_of(link));
}

static void before_round(struct link *link, struct facts *facts)
{
    host_device_attach(device_of(link), facts);
}

static int take_survey(struct link *link, struct prober *prober, const struct facts *facts,
                       const struct estimate *estimate, struct survey *survey)
{
    const struct host_device *device = device_of(link);
    struct alignment alignment = {0};
    int error = align_check(&device->host, &device->array, prober, estimate, &alignment);
    if (error < 0)
        return error;
    survey->misaligned =
        alignment.findings.count ? alignment.findings.items[0] : (struct finding){0};
    return drives_correlate(&device->host, &device->array, prober, facts, estimate,
                            &survey->drives);
}

static const struct source_ops host_ops = {
    .list = list,
    .resolve = resolve,
    .refresh = refresh,
    .name_drives = name_drives,
    .pending_since_ns = pending_since_ns,
    .open = open_link,
    .close = close_link,
    .inspect = inspect,
    .before_round = before_round,
    .survey = take_survey,
};

struct source *host_source_new(const char *sysfs_root, const char *dev_root)
{
    struct host_source *made = calloc(1, sizeof(*made));
    if (!made)
        return NULL;
    text_copy(made->sysfs_root, sizeof(made->sysfs_root), sysfs_root);
    text_copy(made->dev_root, sizeof(made->dev_root), dev_root);
    made->host = (struct host){.sysfs_root = made->sysfs_root, .dev_root = made->dev_root};
    made->source.ops = &host_ops;
    return &made->source;
}
