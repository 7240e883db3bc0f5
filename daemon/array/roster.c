#include "daemon/array/roster.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "daemon/array/attendance.h"
#include "daemon/array/volumes.h"
#include "daemon/log.h"
#include "daemon/thread.h"
#include "probes/util/text.h"

#define MAX_CARDS 64
#define SHUTDOWN_PATIENCE_NS (3 * NS_PER_S)

/* One refresh. It moves each array that is still there from the old list to the new. */
struct pass {
    struct roster *roster;
    const struct config *config;
    size_t old_count;
    struct array **old;
    size_t room; /* in the new list, for arrays that are absent */
    size_t found_count;
    struct topology_array
        *found; /* NULL unless discovery is on, or a section's device is missing */
    unsigned card_count;
    const struct vendor_controller *cards[MAX_CARDS]; /* those that an array speaks for */
};

/* False if memory ran out. */
static bool list_arrays(struct pass *pass)
{
    struct site *site = &pass->roster->site;
    if (pass->found)
        return true;
    int count = site->backend->ops->list(site->backend, &pass->found);
    pass->found_count = count > 0 ? (size_t)count : 0;
    if (count >= 0 && !volumes_discover(site, &pass->found, &pass->found_count))
        count = -ENOMEM;
    for (size_t i = 0; i < pass->found_count; i++) {
        struct record *record = state_find(site->ledger.state, pass->found[i].id);
        if (record && !pass->found[i].anonymous)
            record->attendance.listed = true;
    }
    return count >= 0;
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

static struct reported_as find_in_reports(struct pass *pass, const struct record *record,
                                          const struct sighting *sighting)
{
    struct reported_as as = {.volume = volumes_find(&pass->roster->site, record, sighting)};
    if (!as.volume)
        return as;
    for (unsigned i = 0; i < pass->card_count; i++)
        if (pass->cards[i] == as.volume->controller)
            return as;
    if (pass->card_count < MAX_CARDS)
        pass->cards[pass->card_count++] = as.volume->controller;
    as.speaks_for_controller = true;
    return as;
}

static void keep(struct pass *pass, struct record *record, struct sighting *sighting)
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
    pass->roster->site.starved |= !array;
    if (!array)
        return;
    attendance_note(&pass->roster->site, record, sighting);
    sighting->reported_as = find_in_reports(pass, record, sighting);
    pass->roster->arrays[pass->roster->count++] = array;
    array_refresh(array, sighting);
}

/* The halves of a split mirror run as two arrays with one UUID. The first keeps the record. */
static bool is_second_half(struct pass *pass, const struct topology_array *found)
{
    const struct record *record = state_find(pass->roster->site.ledger.state, found->id);
    if (found->kind != TOPOLOGY_MD || found->unassembled || !record || !record->watched)
        return false;
    const struct array *first = find_by_record(pass->roster, record);
    for (size_t i = 0; i < pass->old_count && !first; i++)
        if (pass->old[i] && array_record(pass->old[i]) == record)
            first = pass->old[i];
    const char *name = first ? array_snapshot(first)->kernel_name : found->name;
    if (strcmp(name, found->name) == 0)
        return false;
    list_arrays(pass);
    for (size_t i = 0; i < pass->found_count; i++)
        if (!pass->found[i].unassembled && strcmp(pass->found[i].name, name) == 0 &&
            strcmp(pass->found[i].id, found->id) == 0)
            return true;
    return false;
}

static struct record *record_of(struct pass *pass, const struct topology_array *found)
{
    struct site *site = &pass->roster->site;
    char id[TOPOLOGY_ID_SIZE];
    if (is_second_half(pass, found))
        return state_record(site->ledger.state,
                            text_format(id, sizeof(id), "%s@%s", found->id, found->name));
    struct record *known = found->anonymous ? attendance_recognise(site, found) : NULL;
    return known && !find_by_record(pass->roster, known)
               ? known
               : state_record(site->ledger.state, found->id);
}

/* For a section that has no array of its own. */
static struct record *section_record(struct state *state, const struct array_config *config)
{
    char id[TOPOLOGY_ID_SIZE];
    return state_record(state, text_format(id, sizeof(id), "section:%s", config->name));
}

/* A section that says /dev/md0 still means the same array when it comes back as md127. */
static void follow_identity(struct pass *pass, const struct record *last, struct sighting *sighting)
{
    list_arrays(pass);
    for (size_t i = 0; i < pass->found_count; i++) {
        if (pass->found[i].kind != TOPOLOGY_REPORTED && strcmp(pass->found[i].id, last->id) == 0) {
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

/* An array with one member left is not listed, yet has neither stopped nor gone. It is watched
 * until it is seen to have lost nothing. */
static bool find_remnant(struct backend *backend, const struct record *record,
                         struct topology_array *found)
{
    return record && MAX(record->membership.count, record->membership.losses.whole_count) > 1 &&
           backend->ops->resolve(backend, &(struct topology_query){.former_id = record->id},
                                 found) == 0;
}

/* A section that names a partition of a controller's volume speaks for that volume. */
static void leave_out_disk(struct pass *pass, const struct topology_array *named)
{
    size_t kept = 0;
    for (size_t i = 0; i < pass->found_count; i++)
        if (!topology_block_name(&pass->found[i]) || strcmp(pass->found[i].name, named->disk) != 0)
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
    if (!sighting.absence && sighting.found.kind == TOPOLOGY_PLAIN)
        find_remnant(site->backend, state_find(state, sighting.found.id), &sighting.found);

    struct record *last = state_record_of_device(state, config->device);
    if (last && (sighting.absence == -ENOENT || sighting.absence == -ENODEV))
        follow_identity(pass, last, &sighting);
    struct record *record = sighting.absence ? last : record_of(pass, &sighting.found);
    const struct array *twin = find_by_record(pass->roster, record);
    if (twin && !sighting.absence)
        sighting.twin = array_snapshot(twin)->name;
    if (twin || !record)
        record = section_record(state, config);
    last = state_record_of_device(state, config->device);
    /* The section leads to another array than before, so what was missing no longer is. */
    if (last && last != record && !find_by_record(pass->roster, last))
        ledger_close(&site->ledger, last, 1u << FINDING_MISSING | 1u << FINDING_IO_ERROR,
                     last->attendance.seen ? CAUSE_REPLACED : CAUSE_RECOVERED);
    keep(pass, record, &sighting);
}

/* Takes what the section leads to out of the arrays found. With no device, it goes by its name. */
static void leave_out(struct pass *pass, const struct array_config *config)
{
    struct topology_array ignored;
    bool by_name = array_config_goes_by_name(config);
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

static void keep_unnamed(struct pass *pass, struct record *record, const char *label,
                         const char *path, struct sighting *sighting)
{
    char name[ARRAY_NAME_SIZE];
    text_printable(name, sizeof(name), label);
    for (unsigned number = 2; roster_find(pass->roster, name); number++)
        text_format(name, sizeof(name), "%s-%u", label, number);
    text_copy(sighting->config.name, sizeof(sighting->config.name), name);
    text_printable(sighting->config.device, sizeof(sighting->config.device), path);
    config_apply_to_discovered(pass->config, &sighting->config);
    sighting->discovered = true;
    keep(pass, record, sighting);
}

/* For an unassembled array: whether a section has led to it, which its identity may not tell, or
 * it holds only the cast-offs of one that runs. */
static bool is_kept(const struct pass *pass, const struct topology_array *found)
{
    for (size_t i = 0; i < pass->found_count && found->unassembled; i++)
        if (!pass->found[i].unassembled && strcmp(pass->found[i].id, found->id) == 0)
            return true;
    for (size_t i = 0; i < pass->roster->count && found->unassembled; i++) {
        const struct array *array = pass->roster->arrays[i];
        if (array_is_unassembled(array) &&
            strcmp(array_snapshot(array)->kernel_name, found->name) == 0)
            return true;
    }
    return false;
}

static void keep_discovered(struct pass *pass, const struct config *config)
{
    struct roster *roster = pass->roster;
    size_t found_count = config->discover ? pass->found_count : 0, next = 0;
    for (; next < found_count && roster->count < MAX_ARRAYS; next++) {
        struct sighting sighting = {.found = pass->found[next]};
        struct record *record = record_of(pass, &sighting.found);
        if (!find_by_record(roster, record) && !is_kept(pass, &sighting.found))
            keep_unnamed(pass, record, sighting.found.label, sighting.found.path, &sighting);
    }
    if (next < found_count && !roster->over_limit)
        log_line(LOG_WARNING, "Only the first %d arrays are watched.", MAX_ARRAYS);
    roster->over_limit = next < found_count;
}

static bool is_ignored(const struct config *config, const struct record *record)
{
    for (size_t i = 0; i < config->array_count; i++) {
        const struct array_config *section = &config->arrays[i];
        if (section->ignore &&
            (section->device[0] ? strcmp(section->device, record->attendance.path)
                                : strcmp(section->name, record->name)) == 0)
            return true;
    }
    return false;
}

/* The arrays that discovery has found before, and now does not. */
static void keep_absent(struct pass *pass, const struct config *config)
{
    struct roster *roster = pass->roster;
    for (struct record *record = roster->site.ledger.state->records; record;
         record = record->next) {
        const struct attendance *attendance = &record->attendance;
        if ((!attendance->expected && !attendance->followed) || find_by_record(roster, record))
            continue;
        struct sighting sighting = {.absence = -ENODEV};
        if (!config->discover || attendance->listed || record->device[0] ||
            is_ignored(config, record) || volumes_supersede(&roster->site, record)) {
            attendance_excuse(&roster->site, record);
        } else if (attendance->expected && roster->count < pass->room &&
                   (volumes_recall(&roster->site, record, &sighting.found) ||
                    find_remnant(roster->site.backend, record, &sighting.found))) {
            sighting.absence = 0;
            keep_unnamed(pass, record, sighting.found.label, sighting.found.path, &sighting);
        } else if (attendance_misses(&roster->site, record) && roster->count < pass->room) {
            keep_unnamed(pass, record, record->name, attendance->path, &sighting);
        }
    }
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

/* So that a misspelt name is not passed over in silence. */
static void warn_of_unmatched(struct roster *roster, const struct config *config)
{
    size_t unmatched = 0;
    const char *name = NULL;
    for (size_t i = 0; i < config->array_count; i++) {
        const struct array_config *section = &config->arrays[i];
        if (array_config_goes_by_name(section) && !section->ignore &&
            !roster_find(roster, section->name)) {
            unmatched++;
            name = section->name;
        }
    }
    if (unmatched > roster->unmatched)
        log_line(LOG_WARNING, "[array %s] has no device, and no discovered array has that name.",
                 name);
    roster->unmatched = unmatched;
}

/* False, with nothing changed, if memory ran out. */
static bool begin_pass(struct pass *pass, const struct config *config)
{
    struct roster *roster = pass->roster;
    size_t known = 0;
    for (struct record *record = roster->site.ledger.state->records; record;
         record = record->next) {
        record->attendance.listed = false;
        known += record->attendance.expected;
    }
    if (config->discover && !list_arrays(pass))
        return false;
    size_t room = config->array_count + pass->found_count + known + 1;
    // NOLINTNEXTLINE(bugprone-sizeof-expression): a list of pointers
    struct array **arrays = calloc(room, sizeof(*arrays));
    if (!arrays)
        return false;
    pass->room = MIN(room, MAX_ARRAYS);
    roster->arrays = arrays;
    roster->count = 0;
    return true;
}

void roster_refresh(struct roster *roster, const struct config *config)
{
    struct pass pass = {
        .roster = roster, .config = config, .old_count = roster->count, .old = roster->arrays};
    struct backend *backend = roster->site.backend;
    roster->site.starved = false;
    if (backend->ops->catch_up)
        roster->site.reports = backend->ops->catch_up(backend, config->reports_dir);
    if (begin_pass(&pass, config)) {
        for (size_t i = 0; i < config->array_count; i++)
            if (!config->arrays[i].ignore && !array_config_goes_by_name(&config->arrays[i]))
                keep_configured(&pass, &config->arrays[i]);
        for (size_t i = 0; i < config->array_count; i++)
            if (config->arrays[i].ignore)
                leave_out(&pass, &config->arrays[i]);
        keep_discovered(&pass, config);
        keep_absent(&pass, config);
        drop_rest(&pass);
        warn_of_unmatched(roster, config);
    } else {
        roster->site.starved = true;
        for (size_t i = 0; i < roster->count; i++)
            array_skip_refresh(roster->arrays[i]);
    }
    free(pass.found);
    workers_reap(&roster->site.dismissed, 0);
}

static struct record *find_unwatched(const struct state *state, const char *name)
{
    struct record *record = state->records;
    while (record && (record->watched || (strcmp(record->name, name) != 0 &&
                                          strcmp(record->attendance.path, name) != 0)))
        record = record->next;
    return record;
}

static void drop(struct roster *roster, struct array *array)
{
    size_t kept = 0;
    for (size_t i = 0; i < roster->count; i++)
        if (roster->arrays[i] != array)
            roster->arrays[kept++] = roster->arrays[i];
    roster->count = kept;
    array_free(array);
}

int roster_forget(struct roster *roster, const char *name, const char **why)
{
    struct ledger *ledger = &roster->site.ledger;
    struct array *array = roster_find(roster, name);
    struct record *record = array ? array_record(array) : find_unwatched(ledger->state, name);
    if (!record)
        return -ENOENT;
    if (array && (*why = array_why_kept(array)))
        return -EBUSY;
    log_line(LOG_NOTICE, "%s: forgotten, with its baseline.", record->name);
    ledger_close(ledger, record, ALL_KINDS, CAUSE_FORGOTTEN);
    if (array)
        drop(roster, array);
    state_remove(ledger->state, record);
    return 0;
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
    if (roster->site.backend && roster->site.backend->ops->clear)
        roster->site.backend->ops->clear(roster->site.backend);
    workers_reap(&roster->site.dismissed, monotonic_ns() + SHUTDOWN_PATIENCE_NS);
    return !roster->site.dismissed && !roster->site.reads_left_behind;
}
