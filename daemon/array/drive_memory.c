#include "daemon/array/drive_memory.h"

#include <string.h>

#include "daemon/state/membership_json.h"
#include "probes/report/drive_words.h"

/* Takes the reference. True if the memory had something else. */
static bool remember(json_t *memory, const char *key, json_t *value)
{
    json_t *old = json_object_get(memory, key);
    if (!json_array_size(value) && !json_object_size(value)) {
        json_decref(value);
        return json_object_del(memory, key) == 0;
    }
    bool changed = !json_equal(old, value);
    json_object_set_new(memory, key, value);
    return changed;
}

static bool is_bay_serving(const struct inventory *inventory, const struct drive *drive)
{
    for (unsigned i = 0; i < inventory->member_count; i++)
        if (inventory->drives[i].state >= MEMBER_REBUILDING &&
            strcmp(inventory->drives[i].drive.bay, drive->bay) == 0)
            return true;
    return false;
}

/* A row keeps its last sound drive for as long as it has none. That drive may still be attached. */
static bool follow_rows(json_t *memory, struct inventory *inventory)
{
    json_t *old = json_object_get(memory, "rows"), *rows = json_array();
    bool comparable = json_array_size(old) == inventory->member_count;
    for (unsigned row = 0; row < inventory->member_count; row++) {
        struct listed_drive *member = &inventory->drives[row];
        struct drive former = {0};
        if (member->state == MEMBER_IN_SYNC || !comparable ||
            !drive_from_json(json_array_get(old, row), &former)) {
            json_array_append_new(rows, drive_to_json(&member->drive));
            continue;
        }
        json_array_append_new(rows, drive_to_json(&former));
        struct listed_drive *attached = inventory_find(inventory, &former);
        if (attached && attached->role == AS_BYSTANDER && attached->state == MEMBER_FAILED)
            attached->role = AS_FORMER;
        else if (!attached && !drive_has_marks(&member->drive) &&
                 !is_bay_serving(inventory, &former))
            member->drive = former;
    }
    return remember(memory, "rows", rows);
}

static bool is_known_to(const struct vendor_report *report, const struct drive *drive)
{
    for (size_t i = 0; i < report->drive_count; i++)
        if (strcmp(report->drives[i]->drive.bay, drive->bay) == 0)
            return true;
    return false;
}

/* A report does not say that a failed drive was a spare, and nothing of one that is gone. */
static bool follow_spares(json_t *memory, struct inventory *inventory)
{
    json_t *old = json_object_get(memory, "spares"), *spares = json_array();
    for (size_t i = 0; i < json_array_size(old); i++) {
        struct drive spare;
        if (!drive_from_json(json_array_get(old, i), &spare))
            continue;
        struct listed_drive *listed = inventory_find(inventory, &spare);
        if (listed && listed->role != AS_MEMBER && listed->state == MEMBER_FAILED)
            listed->role = AS_SPARE;
        else if (!listed && !is_known_to(inventory->report, &spare))
            inventory_add(inventory, &spare, AS_SPARE, MEMBER_FAILED);
    }
    for (unsigned i = inventory->member_count; i < inventory->count; i++)
        if (inventory->drives[i].role == AS_SPARE)
            json_array_append_new(spares, drive_to_json(&inventory->drives[i].drive));
    return remember(memory, "spares", spares);
}

/* Growth is summed step by step, since a controller starts its counts again at each boot. Each
 * count is kept as [latest, growth]. */
static uint32_t follow_count(json_t *old, json_t *new, const char *name, struct vendor_count count)
{
    json_t *pair = json_object_get(old, name);
    json_int_t latest = json_integer_value(json_array_get(pair, 0));
    json_int_t growth = json_integer_value(json_array_get(pair, 1));
    json_int_t now = count.known ? (json_int_t)MIN(count.value, UINT32_MAX) : latest;
    if (!pair && !count.known)
        return 0;
    growth = MIN(MAX(growth, 0), UINT32_MAX);
    growth = MIN(growth + (pair && latest >= 0 ? MAX(now - MIN(latest, now), 0) : 0), UINT32_MAX);
    json_object_set_new(new, name, json_pack("[II]", now, growth));
    return (uint32_t)growth;
}

static bool follow_counts(json_t *memory, struct inventory *inventory)
{
    static const struct vendor_smart no_smart;
    json_t *old = json_object_get(memory, "counts");
    json_t *counts = inventory->complete ? json_object() : json_copy(old) ?: json_object();
    for (struct listed_drive *each = inventory->drives; each < inventory->drives + inventory->count;
         each++) {
        const struct vendor_smart *smart = each->smart ?: &no_smart;
        const char *key = each->drive.serial[0] ? each->drive.serial : each->drive.wwn;
        if (!key[0])
            continue;
        json_t *before = json_object_get(old, key), *now = json_object();
        each->new_media_errors =
            follow_count(before, now, "media_errors",
                         each->reported ? each->reported->media_errors : (struct vendor_count){0});
        /* One sector passes through all three counts. */
        uint32_t reallocated = follow_count(before, now, "reallocated", smart->reallocated);
        uint32_t pending = follow_count(before, now, "pending", smart->pending);
        uint32_t lost = follow_count(before, now, "uncorrectable", smart->uncorrectable);
        each->new_bad_sectors = MAX(reallocated, MAX(pending, lost));
        remember(counts, key, now);
    }
    return remember(memory, "counts", counts);
}

bool drive_memory_apply(json_t *memory, struct inventory *inventory)
{
    bool changed = false;
    if (inventory->current && inventory->complete && inventory->volume->in_strip_order)
        changed |= follow_rows(memory, inventory);
    if (inventory->current && !inventory_trouble(inventory))
        changed |= follow_spares(memory, inventory);
    return follow_counts(memory, inventory) || changed;
}

void drive_memory_accept(json_t *memory)
{
    json_object_del(memory, "counts");
    json_object_del(memory, "spares");
}
