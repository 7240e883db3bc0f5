#include "probes/topology/zfs/zfs.h"

#include <ctype.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "probes/topology/group.h"
#include "probes/topology/saved_output.h"
#include "probes/topology/tool.h"
#include "probes/topology/zfs/zpool_status.h"
#include "probes/util/text.h"

/* A folder for each pool. Its state is there to be read without the locks that zpool waits for. */
#define POOLS SYSFS_TO_PROC "/spl/kstat/zfs"

#define ASK_EVERY_NS (10 * NS_PER_S)
#define ANSWER_WAIT_MS 500
#define PATIENCE_NS (20 * NS_PER_S)
/* A pool reopens its devices to start a scrub, and passes through every bad state meanwhile. So
 * the kernel's word alone must last this long, which also gives zpool time to name the slot. */
#define LASTING_REFRESHES 10

struct questioner {
    struct tool tool;
    uint64_t asked_ns;  /* 0 before the first time */
    enum health health; /* the kernel's at that time */
};

static const char *state_of(const char *pool, char attribute[SYSFS_TEXT_SIZE])
{
    return text_format(attribute, SYSFS_TEXT_SIZE, "%s/state", pool);
}

static enum health kernel_health(const struct roots *roots, const char *pool)
{
    char attribute[SYSFS_TEXT_SIZE], word[SYSFS_TEXT_SIZE];
    sysfs_text(roots, POOLS, state_of(pool, attribute), word);
    /* Of a whole pool this means closed, which lasts as long as its slowest disk takes to open. */
    return strcmp(word, "OFFLINE") == 0 ? HEALTH_UNKNOWN : zpool_health(word);
}

static bool is_imported(const struct roots *roots, const char *pool)
{
    char attribute[SYSFS_TEXT_SIZE];
    /* A look at what could be imported passes through as "$import". */
    return isalpha((unsigned char)pool[0]) && sysfs_has(roots, POOLS, state_of(pool, attribute));
}

static void list(const struct roots *roots, struct topology_list *arrays,
                 struct topology_array *(*add)(struct topology_list *list))
{
    CLEANUP(names_free) struct names pools = sysfs_list(roots, POOLS, "");
    for (unsigned i = 0; i < pools.count; i++) {
        struct topology_array *array = is_imported(roots, pools.name[i]) ? add(arrays) : NULL;
        if (array)
            group_describe(TOPOLOGY_ZFS, pools.name[i], "zfs-", pools.name[i], array);
    }
}

static bool present(const struct roots *roots, const struct topology_array *array)
{
    return is_imported(roots, array->name);
}

static int take_answer(const struct roots *roots, char *text, int64_t listed,
                       struct inspection *found)
{
    struct inspection *fresh = calloc(1, sizeof(*fresh));
    int r = fresh ? zpool_status_parse(roots, text, fresh) : -ENOMEM;
    if (r == 0) {
        /* A scrub takes the resilver's line, and has disproved its count only when it ends. */
        if (fresh->activity.action == ACTION_SCRUB)
            fresh->resilver_errors = MAX(fresh->resilver_errors, found->resilver_errors);
        fresh->listed = listed;
        *found = *fresh;
    }
    free(fresh);
    return r;
}

/* For a daemon that cannot run zpool, as when ZFS was installed after its sandbox was made. */
static bool ask_collector(const struct roots *roots, const char *pool, struct inspection *found)
{
    int64_t saved = 0;
    char *all = saved_output_read(roots, "zpool-status.txt", &saved);
    bool is_latest = found->secondhand || saved > found->listed;
    char *own = all && is_latest ? zpool_status_of(all, pool) : NULL;
    bool answered = own && take_answer(roots, own, saved, found) == 0;
    found->secondhand |= answered;
    free(all);
    return answered;
}

/* A zpool that hangs is left to hang, with no second one beside it, and timing goes on. */
static void inspect(const struct roots *roots, const struct topology_array *array,
                    struct prober *prober, struct inspection *found, void *memory)
{
    struct questioner *questioner = memory;
    struct tool *tool = &questioner->tool;
    uint64_t now_ns = clock_now_ns(prober->device->clock);
    int r = 0, wait_ms = 0;
    if (!tool->pid) {
        enum health health = kernel_health(roots, array->name);
        if (questioner->asked_ns && now_ns - questioner->asked_ns < ASK_EVERY_NS &&
            health == questioner->health)
            return;
        questioner->asked_ns = now_ns;
        questioner->health = health;
        r = tool_start(tool, (const char *[]){"zpool", "status", "-P", "-p", array->name, NULL});
        wait_ms = ANSWER_WAIT_MS;
    }
    if (r == 0)
        r = tool_collect(tool, wait_ms);
    if (r == 0)
        r = take_answer(roots, tool->output, time(NULL), found);
    if (r != -EAGAIN || !tool->pid) {
        found->error = r < 0 && !ask_collector(roots, array->name, found) ? r : 0;
        tool_abandon(tool);
    } else if (now_ns - questioner->asked_ns >= PATIENCE_NS) {
        found->error = -ETIMEDOUT;
    }
}

static void end_inspection(void *memory)
{
    tool_abandon(&((struct questioner *)memory)->tool);
}

static void refresh(const struct roots *roots, const struct topology_array *array,
                    struct topology_state *state)
{
    const struct inspection *pool = &state->inspection;
    struct slot_table *table = &state->slots;
    enum health health = kernel_health(roots, array->name);
    unsigned *unsound = &state->memory.zfs_unsound_refreshes;
    *table = pool->slots;
    state->facts.group = true;
    if (table->count)
        group_finish(roots, state);

    *unsound = health >= HEALTH_DEGRADED ? *unsound + 1 : 0;
    bool believed = *unsound > LASTING_REFRESHES || health == pool->health;
    /* ZFS calls a pool degraded for as long as a spare stands in, though nothing is missing. */
    bool explained = slot_table_has(table, ROLE_LEFTOVER);
    table->degraded |=
        !explained && (pool->health == HEALTH_DEGRADED || (believed && health == HEALTH_DEGRADED));
    /* A disk that has come back is online while it catches up. So is a leg just attached, whose
     * mirror has lost nothing. */
    bool catching_up =
        pool->activity.action == ACTION_REBUILD || slot_table_count(table, MEMBER_REBUILDING);
    table->degraded |= (state->losses.open && catching_up) ||
                       (explained && slot_table_count(table, MEMBER_REBUILDING));
    if (table->count) {
        state->losses.open = table->degraded;
        state->losses.spares = pool->spare_in_use ? SPARES_READY : state->losses.spares;
        losses_follow_spares(&state->losses, table);
    }

    if (!pool->error)
        state->activity = pool->activity;
    if (pool->last_scrub.ended)
        state->last_scrub = pool->last_scrub;
    if (believed && health == HEALTH_FAILED)
        state->pause.cause = PAUSE_INACTIVE;
    else if (!table->count)
        state->pause.cause = PAUSE_UNLISTED;
    state->health_known = !state->pause.cause && (health == HEALTH_SOUND || table->degraded ||
                                                  (explained && !pool->error));
}

const struct topology_source zfs_source = {
    .list = list,
    .present = present,
    .refresh = refresh,
    .inspect = inspect,
    .end_inspection = end_inspection,
    .inspect_every_ns = NS_PER_S,
    .inspect_memory_bytes = sizeof(struct questioner),
};
