#include "cli/advise/advice.h"

#include "api/json.h"
#include "cli/advise/settings.h"
#include "cli/output.h"
#include "probes/report/misaligned.h"
#include "probes/util/units.h"

static void print_workload(const struct advice *advice)
{
    char concurrency[48] = "";
    if (advice->workload.concurrency > 0)
        snprintf(concurrency, sizeof(concurrency), ", %.1f at a time",
                 advice->workload.concurrency);
    if (advice->workload_source)
        output_field(stdout, "Workload", "%s%s, from the %s", mix_name(advice->workload.mix),
                     concurrency, advice->workload_source);
    else
        output_field(stdout, "Workload", "unknown; see --workload, --concurrency and --observe");
}

static void print_chunk(const struct advice *advice)
{
    const struct mechanics *mechanics = &advice->mechanics;
    char text[2][UNITS_TEXT_SIZE];
    output_field(stdout, "Member", "%.1f ms to position, %.1f MB/s",
                 1000 * mechanics->positioning_seconds, mechanics->transfer_bytes_per_second / 1e6);
    print_workload(advice);
    output_field(stdout, "Best chunk", "%s (%.2f x positioning time x transfer rate gives %s)",
                 size_text(advice->chunk.chunk_bytes, text[0]), advice->chunk.coefficient,
                 size_text((uint64_t)advice->chunk.ideal_bytes, text[1]));
}

/* The options that create an array are of no use for one that exists. */
static void print_settings(const struct estimate *estimate, uint64_t chunk_bytes)
{
    struct settings list[MAX_CANDIDATES];
    char text[GEOMETRY_TEXT_SIZE];
    unsigned count = settings_for(estimate, chunk_bytes, list);
    for (unsigned i = 0; i < count; i++) {
        printf("\n%s %s:\n",
               chunk_bytes ? "For a new array of"
               : count > 1 ? "If it is"
                           : "For this",
               geometry_text(&list[i].geometry, text));
        for (unsigned tool = chunk_bytes ? 0 : TOOL_PVCREATE; tool < TOOL_COUNT; tool++)
            if (list[i].options[tool][0])
                printf("  %s %s\n", tool_command(tool), list[i].options[tool]);
    }
}

void advice_print(const struct advice *advice, const struct subject *subject)
{
    const struct estimate *estimate = &advice->estimate;
    const struct alignment *alignment = &advice->alignment;
    char text[GEOMETRY_TEXT_SIZE];
    output_field(stdout, "Device", "%s", subject->options.path);
    for (unsigned i = 0; i < estimate->count; i++)
        output_field(stdout, i ? "  or" : "Geometry", "%s",
                     geometry_text(&estimate->candidates[i], text));
    if (advice->chunk.chunk_bytes)
        print_chunk(advice);
    if (advice->reason[0])
        output_field(stdout, advice->chunk.chunk_bytes ? "Caution" : "Best chunk", "%s",
                     advice->reason);
    struct finding misaligned;
    char hint[FINDING_TEXT_SIZE];
    if (misaligned_finding(alignment, &misaligned))
        output_field(stdout, "Misaligned", "%s %s", misaligned.summary, misaligned.advice);
    for (unsigned i = 0; i < alignment->hints.count; i++)
        output_field(stdout, "Note", "%s", misaligned_hint_text(alignment, i, hint));
    print_settings(estimate, 0);
    if (advice->chunk.chunk_bytes &&
        advice->chunk.chunk_bytes != estimate->candidates[0].chunk_bytes)
        print_settings(estimate, advice->chunk.chunk_bytes);
}

static json_t *one_settings_json(const struct settings *settings)
{
    const struct geometry *geometry = &settings->geometry;
    json_t *json = json_pack("{ss si si sI}", "level", level_name(geometry->level), "disks",
                             (int)geometry->disks, "data_disks", (int)settings->data_disks,
                             "chunk_bytes", (json_int_t)geometry->chunk_bytes);
    for (unsigned tool = 0; json && tool < TOOL_COUNT; tool++) {
        if (json_object_set_new(json, tool_key(tool), output_text(settings->options[tool])) < 0) {
            json_decref(json);
            json = NULL;
        }
    }
    return json;
}

static json_t *settings_json(const struct estimate *estimate, uint64_t chunk_bytes)
{
    struct settings list[MAX_CANDIDATES];
    json_t *json = json_array();
    unsigned count = settings_for(estimate, chunk_bytes, list);
    for (unsigned i = 0; i < count; i++)
        json = json_append(json, one_settings_json(&list[i]));
    return json;
}

static json_t *notes_json(const struct alignment *alignment)
{
    json_t *json = json_array();
    struct finding misaligned;
    char hint[FINDING_TEXT_SIZE];
    if (misaligned_finding(alignment, &misaligned)) {
        json = json_append(json, json_from_text(misaligned.summary));
        json = json_append(json, json_from_text(misaligned.advice));
    }
    for (unsigned i = 0; i < alignment->hints.count; i++)
        json = json_append(json, json_from_text(misaligned_hint_text(alignment, i, hint)));
    return json;
}

bool advice_print_json(const struct advice *advice, const struct subject *subject)
{
    const struct chunk_advice *chunk = &advice->chunk;
    /* clang-format off */
    return output_json(json_pack("{so so so so so so so so s{ss so so} so so so so s{sI}}",
        "device", json_from_text(subject->options.path),
        "geometry", json_from_estimate(&advice->estimate),
        "recommended_chunk_bytes", output_count(chunk->chunk_bytes),
        "ideal_chunk_bytes", output_count((uint64_t)chunk->ideal_bytes),
        "rule", json_from_text(chunk->rule),
        "coefficient", chunk->rule ? json_from_number(chunk->coefficient) : json_null(),
        "positioning_seconds", output_figure(advice->mechanics.positioning_seconds),
        "transfer_bytes_per_second",
        output_count((uint64_t)advice->mechanics.transfer_bytes_per_second),
        "workload", "mix", mix_name(advice->workload.mix),
                    "concurrency", output_figure(advice->workload.concurrency),
                    "source", json_from_text(advice->workload_source),
        "settings", settings_json(&advice->estimate, 0),
        "recommended_settings",
        chunk->chunk_bytes ? settings_json(&advice->estimate, chunk->chunk_bytes) : json_array(),
        "notes", notes_json(&advice->alignment),
        "reason", output_text(advice->reason),
        "probes", "reads", (json_int_t)subject->prober.reads));
    /* clang-format on */
}
