#include "daemon/array/roster.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "daemon/log.h"
#include "daemon/thread.h"
#include "probes/util/text.h"

#define SHUTDOWN_PATIENCE_NS (3 * NS_PER_S)

/* One refresh. It moves each array that is still there from the old list to the new. */
struct pass {
    struct roster *roster;
    size_t old_count;
    struct array **old;
    size_t found_count;
    struct topology_array
        *found; /* NULL unless discovery is on, or a section's device is missing */
};

static void list_arrays(struct pass *pass)
{
    struct backend *backend = pass->roster->site.backend;
    if (pass->found)
        return;
    int count = backend->ops->list(backend, &pass->found);
    pass->found_count = count > 0 ? (size_t)count : 0;
}

static const struct array *find_by_record(const struct roster *roster, const struct record *record)
{
    for (size_t i = 0; i < roster->count; i++)
        if (array_record(roster->arrays[i]) == record)
            return roster->arrays[i];
    return NULL;
}

struct array *roster_find(const struct roster *roster, const char *name)
{
    for (size_t i = 0; i < roster->count; i++)
        if (strcmp(array_snapshot(roster->arrays[i])->name, name) == 0)
            return roster->arrays[i];
    return NULL;
}

static void keep(struct pass *pass, struct record *record, const struct sighting *sighting)
{
    struct array *array = NULL;
    for (size_t i = 0; i < pass->old_count && !array; i++) {
        if (pass->old[i] && array_record(pass->old[i]) == record) {
            array = pass->old[i];
            pass->old[i] = NULL;
        }
    }
    if (!array && record && (array = array_new(&pass->roster->site, record)))
        log_line(LOG_INFO, "%s: watching %s.", sighting->config.name,
                 sighting->config.device[0] ? sighting->config.device : "its members");
    if (!array)
        return;
    pass->roster->arrays[pass->roster->count++] = array;
    array_refresh(array, sighting);
}

/* For a section that has no array of its own. */
static struct record *section_record(struct state *state, const struct array_config *config)
{
    char id[TOPOLOGY_ID_SIZE];
    return state_record(state, text_format(id, sizeof(id), "section:%s", config->name));
}

/* The section leads to another array than before, so what was missing no longer is. */
static void close_missing(struct ledger *ledger, struct record *record)
{
    struct findings *rest = calloc(1, sizeof(*rest));
    if (!rest)
        return;
    for (unsigned i = 0; i < record->open_count; i++)
        if (record->open[i].finding.kind != FINDING_MISSING &&
            record->open[i].finding.kind != FINDING_IO_ERROR)
            rest->items[rest->count++] = record->open[i].finding;
    ledger_update(ledger, record, rest);
    free(rest);
}

/* A section that says /dev/md0 still means the same array when it comes back as md127. */
static void follow_identity(struct pass *pass, const struct record *last, struct sighting *sighting)
{
    list_arrays(pass);
    for (size_t i = 0; i < pass->found_count; i++) {
        if (strcmp(pass->found[i].id, last->id) == 0) {
            sighting->found = pass->found[i];
            sighting->absence = 0;
        }
    }
}

static int resolve(struct backend *backend, const struct array_config *config,
                   struct topology_array *array)
{
    struct topology_query query = {.path = config->device};
    if (config->members.count)
        query = (struct topology_query){.name = config->name, .members = &config->members};
    return backend->ops->resolve(backend, &query, array);
}

/* A section that names a partition of a controller's volume speaks for that volume. */
static void leave_out_disk(struct pass *pass, const struct topology_array *named)
{
    size_t kept = 0;
    for (size_t i = 0; i < pass->found_count; i++)
        if (pass->found[i].kind != named->kind || strcmp(pass->found[i].name, named->disk) != 0)
            pass->found[kept++] = pass->found[i];
    pass->found_count = kept;
}

static void keep_configured(struct pass *pass, const struct array_config *config)
{
    struct site *site = &pass->roster->site;
    struct state *state = site->ledger.state;
    struct sighting sighting = {.config = *config};
    sighting.absence = resolve(site->backend, config, &sighting.found);
    if (!sighting.absence)
        leave_out_disk(pass, &sighting.found);

    struct record *last = state_record_of_device(state, config->device);
    if (last && (sighting.absence == -ENOENT || sighting.absence == -ENODEV))
        follow_identity(pass, last, &sighting);
    struct record *record = sighting.absence ? last : state_record(state, sighting.found.id);
    const struct array *twin = find_by_record(pass->roster, record);
    if (twin && !sighting.absence)
        sighting.twin = array_snapshot(twin)->name;
    if (twin || !record)
        record = section_record(state, config);
    last = state_record_of_device(state, config->device);
    if (last && last != record && !find_by_record(pass->roster, last))
        close_missing(&site->ledger, last);
    keep(pass, record, &sighting);
}

/* Takes what the section leads to out of the arrays found. With no device, it goes by its name. */
static void leave_out(struct pass *pass, const struct array_config *config)
{
    struct topology_array ignored;
    bool by_name = !config->device[0] && !config->members.count;
    if (!by_name && resolve(pass->roster->site.backend, config, &ignored) < 0)
        return;
    if (!by_name)
        leave_out_disk(pass, &ignored);
    size_t kept = 0;
    for (size_t i = 0; i < pass->found_count; i++) {
        const struct topology_array *found = &pass->found[i];
        if (by_name ? strcmp(found->label, config->name) != 0 : strcmp(found->id, ignored.id) != 0)
            pass->found[kept++] = *found;
    }
    pass->found_count = kept;
}

static void keep_discovered(struct pass *pass, const struct config *config,
                            const struct topology_array *found)
{
    struct roster *roster = pass->roster;
    struct record *record = state_record(roster->site.ledger.state, found->id);
    if (find_by_record(roster, record))
        return;
    struct sighting sighting = {.config.pace = config->pace, .discovered = true, .found = *found};
    char *name = sighting.config.name;
    text_printable(name, ARRAY_NAME_SIZE, found->label);
    for (unsigned number = 2; roster_find(roster, name); number++)
        text_format(name, ARRAY_NAME_SIZE, "%s-%u", found->label, number);
    text_printable(sighting.config.device, sizeof(sighting.config.device), found->path);
    keep(pass, record, &sighting);
}

static void drop_rest(struct pass *pass)
{
    for (size_t i = 0; i < pass->old_count; i++) {
        if (!pass->old[i])
            continue;
        const char *name = array_snapshot(pass->old[i])->name;
        if (!roster_find(pass->roster, name))
            log_line(LOG_NOTICE, "%s: no longer watched; its baseline is kept.", name);
        array_free(pass->old[i]);
    }
    free(pass->old);
}

void roster_refresh(struct roster *roster, const struct config *config)
{
    struct pass pass = {.roster = roster, .old_count = roster->count, .old = roster->arrays};
    if (config->discover)
        list_arrays(&pass);
    // NOLINTNEXTLINE(bugprone-sizeof-expression): a list of pointers
    struct array **arrays = calloc(config->array_count + pass.found_count + 1, sizeof(*arrays));
    if (arrays) {
        roster->arrays = arrays;
        roster->count = 0;
        for (size_t i = 0; i < config->array_count; i++)
            if (!config->arrays[i].ignore)
                keep_configured(&pass, &config->arrays[i]);
        for (size_t i = 0; i < config->array_count; i++)
            if (config->arrays[i].ignore)
                leave_out(&pass, &config->arrays[i]);
        size_t found_count = config->discover ? pass.found_count : 0, next = 0;
        while (next < found_count && roster->count < MAX_ARRAYS)
            keep_discovered(&pass, config, &pass.found[next++]);
        if (next < found_count && !roster->over_limit)
            log_line(LOG_WARNING, "Only the first %d arrays are watched.", MAX_ARRAYS);
        roster->over_limit = next < found_count;
        drop_rest(&pass);
    }
    free(pass.found);
    workers_reap(&roster->site.dismissed, 0);
}

void roster_collect(struct roster *roster)
{
    for (size_t i = 0; i < roster->count; i++)
        array_collect(roster->arrays[i]);
}

bool roster_clear(struct roster *roster)
{
    while (roster->count)
        array_free(roster->arrays[--roster->count]);
    free(roster->arrays);
    roster->arrays = NULL;
    workers_reap(&roster->site.dismissed, monotonic_ns() + SHUTDOWN_PATIENCE_NS);
    return !roster->site.dismissed && !roster->site.reads_left_behind;
}
