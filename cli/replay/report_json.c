/* The JSON half of report.h. */
#include "cli/replay/report.h"

#include <errno.h>
#include <inttypes.h>

#include "api/json.h"

static json_t *tally_json(const struct io_tally *tally)
{
    return json_pack("{sI sI sI sI}", "reads", (json_int_t)tally->reads, "read_bytes",
                     (json_int_t)tally->read_bytes, "writes", (json_int_t)tally->writes,
                     "write_bytes", (json_int_t)tally->write_bytes);
}

static json_t *members_json(unsigned disks, const struct controller_results *results)
{
    json_t *members = json_array();
    for (unsigned slot = 0; slot < disks; slot++)
        members = json_append(members, json_pack("{si so sf}", "slot", (int)slot, "commands",
                                                 tally_json(&results->member[slot]), "busy_seconds",
                                                 ns_to_seconds(results->busy_ns[slot])));
    return members;
}

static json_t *parity_json(const struct parity_tally *parity)
{
    return json_pack("{sI sI sI}", "full_stripe_bytes", (json_int_t)parity->full_stripe_bytes,
                     "read_modify_write_bytes", (json_int_t)parity->read_modify_write_bytes,
                     "reconstruct_write_bytes", (json_int_t)parity->reconstruct_write_bytes);
}

static json_t *chunk_json(const struct geometry *geometry)
{
    return geometry->chunk_bytes ? json_integer((json_int_t)geometry->chunk_bytes) : json_null();
}

static json_t *run_json(const struct geometry *geometry, const struct controller_results *results,
                        bool contender)
{
    struct io_tally total = replay_member_total(results);
    /* clang-format off */
    return json_pack("{so sb sf sf sf sI so so so}",
                     "chunk_bytes", chunk_json(geometry),
                     "may_be_fastest", contender,
                     "elapsed_seconds", ns_to_seconds(results->elapsed_ns),
                     "bytes_per_second", controller_bytes_per_second(results),
                     "mean_latency_seconds", results->mean_latency_seconds,
                     "cache_hits", (json_int_t)results->cache_hits,
                     "parity", parity_json(&results->parity),
                     "commands", tally_json(&total),
                     "members", members_json(geometry->disks, results));
    /* clang-format on */
}

int replay_print_json(const struct replay_options *options, const struct replay_outcome *outcome)
{
    const struct ranking *ranking = &outcome->ranking;
    const char *reason = ranking->reason[0] ? ranking->reason : NULL;
    const struct controller_config *fastest = &options->configs[ranking->fastest];
    char layout[LAYOUT_NAME_SIZE];
    json_t *runs = json_array();
    for (unsigned i = 0; i < options->count; i++)
        runs = json_append(runs, run_json(&options->configs[i].geometry, &outcome->results[i],
                                          ranking->contender[i]));
    /* clang-format off */
    json_t *root = json_pack("{ss ss? si ss ss sI si so sI sI so ss? so}",
                             "level", level_name(fastest->geometry.level),
                             "layout", layout_name(&fastest->geometry, layout),
                             "disks", (int)fastest->geometry.disks,
                             "drive", fastest->drive->name,
                             "mode", replay_mode_name(fastest->mode),
                             "cache_bytes", (json_int_t)fastest->cache_bytes,
                             "depth", (int)fastest->depth,
                             "requests", tally_json(&outcome->results[0].host),
                             "ignored_events", (json_int_t)outcome->ignored_events,
                             "skipped_lines", (json_int_t)outcome->skipped_lines,
                             "fastest_chunk_bytes",
                             reason ? json_null() : chunk_json(&fastest->geometry),
                             "reason", reason,
                             "runs", runs);
    /* clang-format on */
    if (!root)
        return -ENOMEM;
    /* main() reports a failed write. */
    json_dumpf(root, stdout, JSON_INDENT(2) | JSON_REAL_PRECISION(9));
    putchar('\n');
    json_decref(root);
    return 0;
}

void replay_print_command_json(void *unused, const struct member_command *command)
{
    (void)unused;
    printf("{\"time_seconds\": %.6f, \"slot\": %u, \"kind\": \"%s\", \"offset_bytes\": %" PRIu64
           ", \"bytes\": %" PRIu64 "}\n",
           ns_to_seconds(command->time_ns), command->slot, command->write ? "write" : "read",
           command->offset_bytes, command->bytes);
}
