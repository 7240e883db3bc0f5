#include "daemon/array/demo.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#include "api/defaults.h"
#include "daemon/array/demo_card.h"
#include "daemon/array/paced_sim.h"
#include "daemon/thread.h"
#include "probes/util/text.h"

#define DEAD_SLOT 4
#define SLOW_SLOT 2
#define SLOWDOWN 3.0
/* The array that is a controller's volume, of which the kernel knows nothing. */
#define VOLUME 3
#define VOLUME_NAME "sda"

/* md0, md1, md2, and then round again: first as the volume, and after it without faults. */
static const struct geometry geometries[] = {
    {.level = LEVEL_RAID5, .layout = LAYOUT_LEFT_SYMMETRIC, .disks = 6, .chunk_bytes = 64 * KIB},
    {.level = LEVEL_RAID6, .layout = LAYOUT_LEFT_SYMMETRIC, .disks = 5, .chunk_bytes = 256 * KIB},
    {.level = LEVEL_RAID10, .layout = LAYOUT_NEAR(2), .disks = 4, .chunk_bytes = 512 * KIB},
};

struct demo {
    struct backend backend;
    struct demo_options options;
    uint64_t started_ns;
    struct demo_card card;
    atomic_bool volume_struck;
};

struct demo_link {
    struct link link;
    struct demo *demo;
    unsigned index;
    struct paced_sim paced;
    bool learned;
    bool struck;
};

static unsigned index_of(const struct topology_array *array)
{
    return array->kind == TOPOLOGY_CONTROLLER
               ? VOLUME
               : (unsigned)strtoul(array->name + strlen("md"), NULL, 10);
}

static void describe(unsigned index, struct topology_array *array)
{
    memset(array, 0, sizeof(*array));
    array->kind = index == VOLUME ? TOPOLOGY_CONTROLLER : TOPOLOGY_MD;
    text_format(array->name, sizeof(array->name), index == VOLUME ? VOLUME_NAME : "md%u", index);
    text_copy(array->label, sizeof(array->label), array->name);
    text_format(array->id, sizeof(array->id), "simulated:%u", index);
    text_format(array->path, sizeof(array->path), "simulated/%s", array->name);
}

static const struct reports *catch_up(struct backend *backend, const char *folder)
{
    struct demo *demo = (struct demo *)backend;
    (void)folder;
    demo->card.controller.time = time(NULL);
    if (demo->volume_struck)
        demo_card_fail(&demo->card, DEAD_SLOT);
    return demo->options.arrays > VOLUME ? &demo->card.reports : NULL;
}

static int list(struct backend *backend, struct topology_array **arrays)
{
    unsigned count = ((struct demo *)backend)->options.arrays;
    *arrays = calloc(count, sizeof(**arrays));
    if (!*arrays)
        return -ENOMEM;
    for (unsigned i = 0; i < count; i++)
        describe(i, &(*arrays)[i]);
    return (int)count;
}

static int resolve(struct backend *backend, const struct topology_query *query,
                   struct topology_array *array)
{
    if (!query->path)
        return -ENOSYS;
    for (unsigned i = 0; i < ((struct demo *)backend)->options.arrays; i++) {
        describe(i, array);
        if (strcmp(query->path, array->path) == 0)
            return 0;
    }
    return -ENOENT;
}

/* This kernel states the geometry and never notices a fault. */
static int refresh(struct backend *backend, const struct topology_array *array,
                   struct topology_state *state)
{
    unsigned index = index_of(array);
    struct facts *facts = &state->facts;
    (void)backend;
    state->kind = array->kind;
    facts->hints.controller = index == VOLUME ? CONTROLLER_PERC : CONTROLLER_NONE;
    if (facts->geometry_given || index == VOLUME)
        return 0;
    state->health_known = true;
    facts->geometry_given = facts->members_shown = true;
    facts->geometry = geometries[index % COUNT_OF(geometries)];
    facts->geometry.member_bytes = 500 * GIB;
    state->slots.count = facts->geometry.disks;
    for (unsigned slot = 0; slot < facts->geometry.disks; slot++) {
        struct member_facts *member = &facts->members[slot];
        text_format(member->name, sizeof(member->name), "sim%u%c", index, 'a' + slot);
        text_copy(member->id, sizeof(member->id), member->name);
        member->in_sync = true;
        state->slots.entries[slot].state = MEMBER_IN_SYNC;
        member->data_bytes = facts->geometry.member_bytes;
    }
    return 0;
}

static void name_drives(struct backend *backend, const struct facts *facts, struct drives *drives)
{
    (void)backend;
    for (unsigned slot = 0; slot < facts->geometry.disks; slot++)
        text_copy(drives->slot[slot].name, sizeof(drives->slot[slot].name),
                  facts->members[slot].name);
}

static uint64_t pending_since_ns(const struct link *link, uint64_t *late_slots)
{
    (void)link;
    *late_slots = 0;
    return 0;
}

static int open_link(struct backend *backend, const struct topology_array *array,
                     struct clock *clock, struct prober *prober, enum device_use use,
                     struct link **link)
{
    struct demo_link *made = calloc(1, sizeof(*made));
    (void)prober, (void)use;
    if (!made)
        return -ENOMEM;
    made->demo = (struct demo *)backend;
    made->index = index_of(array);
    struct sim_config config = {
        .geometry = geometries[made->index % COUNT_OF(geometries)],
        .seed = rng_fresh_seed(),
        .drive = sim_drive_model_find("15k"),
        .members_visible = made->index != VOLUME,
    };
    config.geometry.member_bytes = 500 * GIB;
    int error = paced_sim_init(&made->paced, &config, clock);
    if (error < 0) {
        free(made);
        return error;
    }
    made->link.device = &made->paced.device;
    *link = &made->link;
    return 0;
}

static void close_link(struct link *link)
{
    sim_free(((struct demo_link *)link)->paced.sim);
    free(link);
}

static void before_round(struct link *link, struct facts *facts)
{
    struct demo_link *ours = (struct demo_link *)link;
    struct demo *demo = ours->demo;
    /* md0 is read only as a whole, as behind a controller: a dead member would answer a direct
     * read with an error, and leave timing nothing to find. */
    for (unsigned slot = 0; slot < facts->geometry.disks; slot++)
        facts->members[slot].readable = ours->index != 0;
    if (!ours->learned || ours->struck ||
        monotonic_ns() - demo->started_ns < demo->options.faults_after_ns)
        return;
    ours->struck = true;
    if (ours->index == 0 || ours->index == VOLUME) {
        sim_set_dead(ours->paced.sim, DEAD_SLOT, true);
        demo->volume_struck |= ours->index == VOLUME;
        printf("Simulated: %s has just lost slot %d.\n", ours->index ? VOLUME_NAME : "md0",
               DEAD_SLOT);
    } else if (ours->index == 1) {
        sim_set_slowdown(ours->paced.sim, SLOW_SLOT, SLOWDOWN);
        printf("Simulated: slot %d of md1 has just become %g times slower.\n", SLOW_SLOT, SLOWDOWN);
    }
}

/* Simulated arrays hold no file systems, but the first check shows that learning is over. */
static int check_placement(struct link *link, struct prober *prober, const struct facts *facts,
                           const struct estimate *estimate, struct placement *placement)
{
    (void)prober, (void)facts, (void)estimate;
    placement->alignment.checked = true;
    ((struct demo_link *)link)->learned = true;
    return 0;
}

static const struct backend_ops demo_ops = {
    .catch_up = catch_up,
    .list = list,
    .resolve = resolve,
    .refresh = refresh,
    .name_drives = name_drives,
    .pending_since_ns = pending_since_ns,
    .open = open_link,
    .close = close_link,
    .before_round = before_round,
    .check_placement = check_placement,
};

struct backend *demo_backend_new(const struct demo_options *options)
{
    struct demo *demo = malloc(sizeof(*demo));
    if (!demo)
        return NULL;
    *demo = (struct demo){.backend = {&demo_ops, .simulated = true},
                          .options = *options,
                          .started_ns = monotonic_ns()};
    demo_card_init(&demo->card, &geometries[VOLUME % COUNT_OF(geometries)], VOLUME_NAME);
    return &demo->backend;
}

void demo_set_defaults(const struct demo_options *options, struct config *config)
{
    config->state_dir[0] = '\0';
    config->alert_socket[0] = '\0';
    config->journal = false;
    if (geteuid() != 0 && strcmp(config->control_socket, DEFAULT_CONTROL_SOCKET) == 0)
        config->control_socket[0] = '\0';
    if (!options->default_pace)
        config->pace = (struct pace){.interval_ns = NS_PER_S, .max_rate = 400};
}

void demo_introduce(const struct demo_options *options, const char *url)
{
    printf("This is a demo: the arrays are simulated, and no real device is touched.\n");
    if (options->faults_after_ns != UINT64_MAX)
        printf("Once they are learned, md0 loses a disk%s. Only timing can tell.\n",
               options->arrays > 1 ? " and md1 gets a slow one" : "");
    if (options->faults_after_ns != UINT64_MAX && options->arrays > VOLUME)
        printf(VOLUME_NAME
               ", a RAID controller's volume, loses one too, and its report names the bay.\n");
    printf("\n  curl %s/arrays/md0\n  curl %s/health\n  curl %s/events\n  curl %s/metrics\n\n"
           "The status page is at %s/ and Ctrl-C stops the demo.\n\n",
           url, url, url, url, url);
}
