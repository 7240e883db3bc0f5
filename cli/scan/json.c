/* A scan's verdict for programs. */
#include "cli/scan/scan.h"

#include "cli/output.h"
#include "probes/report/misaligned.h"

static json_t *series_json(const double *seconds, size_t count)
{
    json_t *list = json_array();
    for (size_t i = 0; i < count; i++)
        json_array_append_new(list, output_figure(seconds[i]));
    return list;
}

static json_t *shear_json(const struct shear_options *options, const struct shear_result *shear)
{
    static const char *const fits[] = {
        [SHEAR_FIT_NONE] = "none", [SHEAR_FIT_FAULTY] = "with_fault", [SHEAR_FIT_EXACT] = "exact"};
    json_t *layout = json_array(), *suspected = json_array();
    for (size_t a = 0; a < shear->chunks; a++)
        json_array_append_new(layout,
                              series_json(shear->pair_seconds + a * shear->chunks, shear->chunks));
    for (unsigned i = 0; i < shear->suspected.pattern_chunks; i++)
        json_array_append_new(suspected, json_integer(shear->suspected.slot[i]));
    /* clang-format off */
    return json_pack("{so so so so ss so so so so so so}",
                     "block_bytes", output_count(options->block_bytes),
                     "pattern_bytes", output_count(shear->pattern_bytes),
                     "chunk_bytes", output_count(shear->chunk_bytes),
                     "data_disks", output_count(shear->data_disks),
                     "match", fits[shear->fit],
                     "chunk_disks", suspected,
                     "stride_seconds", series_json(shear->stride_seconds, shear->strides),
                     "boundary_seconds", series_json(shear->boundary_seconds, shear->blocks),
                     "layout_seconds", layout,
                     "batch_reads", output_count(options->batch_reads),
                     "repeats", output_count(options->repeats));
    /* clang-format on */
}

static json_t *writes_json(const struct write_probes *probes)
{
    const struct write_trials *trials = &probes->trials;
    json_t *layout = json_array();
    for (unsigned a = 0; a < trials->layout_chunks; a++) {
        double row[MAX_SLOTS];
        for (unsigned b = 0; b < trials->layout_chunks; b++)
            row[b] = write_trials_pair_seconds(trials, a, b);
        json_array_append_new(layout, series_json(row, trials->layout_chunks));
    }
    /* clang-format off */
    return json_pack("{sI so so so so so}",
                     "writes", (json_int_t)trials->writes,
                     "read_write_ratio", output_figure(write_trials_ratio(trials)),
                     "write_back_cache",
                     trials->writes ? json_boolean(trials->flood_writes) : json_null(),
                     "flood_writes", output_count(trials->flood_writes),
                     "layout_seconds", layout,
                     "reason", output_text(probes->reason));
    /* clang-format on */
}

static json_t *waits_json(const struct write_waits *waits)
{
    int members = write_waits_members(waits);
    json_t *chunks = json_array();
    for (const struct chunk_waits *chunk = waits->chunks;
         chunk < waits->chunks + waits->chunk_count; chunk++)
        chunks = json_append(chunks, json_pack("{sI so so}", "offset_bytes",
                                               (json_int_t)chunk->offset_bytes, "slots",
                                               json_from_slots(chunk->waited), "unknown_slots",
                                               json_from_slots(chunk->unknown)));
    return json_pack("{so so so}", "members", members < 0 ? json_null() : json_integer(members),
                     "chunks", chunks, "reason", json_from_text(write_waits_doubt(waits)));
}

static json_t *drives_json(const struct drives *drives)
{
    json_t *list = json_array();
    for (int slot = 0; slot < MAX_SLOTS; slot++) {
        const struct drive *drive = &drives->slot[slot];
        if (drive->name[0])
            json_array_append_new(list, json_pack("{si so so}", "slot", slot, "name",
                                                  output_text(drive->name), "serial",
                                                  output_text(drive->serial)));
    }
    return list;
}

static json_t *notes_json(const struct alignment *alignment)
{
    json_t *list = json_array();
    char hint[FINDING_TEXT_SIZE];
    for (unsigned i = 0; i < alignment->hints.count; i++)
        json_array_append_new(list, json_from_text(misaligned_hint_text(alignment, i, hint)));
    return list;
}

static json_t *recorded_json(const struct scan *scan)
{
    json_t *json = json_copy(json_object_get(scan->answer, "json"));
    json_object_set_new(json, "name", json_from_text(scan->snapshot.name));
    json_object_set_new(json, "device", json_from_text(scan->snapshot.device));
    return json;
}

json_t *scan_json(const struct scan *scan)
{
    if (scan->answer)
        return recorded_json(scan);
    json_t *json = json_from_snapshot(&scan->snapshot);
    int r = json_object_set_new(json, "profile", json_from_profiles(&scan->snapshot));
    r |= json_object_set_new(json, "drives", drives_json(&scan->placement.drives));
    r |= json_object_set_new(json, "notes", notes_json(&scan->placement.alignment));
    r |= json_object_set_new(json, "read_policy", inside_to_json(&scan->inside));
    if (scan->options.exhaustive)
        r |=
            json_object_set_new(json, "exhaustive", shear_json(&scan->options.shear, &scan->shear));
    if (scan->options.write_probes) {
        r |= json_object_set_new(json, "write_probes", writes_json(&scan->writes));
        r |= json_object_set_new(json, "write_waits_for", waits_json(&scan->writes.trials.waits));
    }
    if (r == 0)
        return json;
    json_decref(json);
    return NULL;
}
