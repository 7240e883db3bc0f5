#include "cli/replay/report.h"

#include <inttypes.h>

#include "probes/util/units.h"

#define SIZE(bytes) size_text(bytes, (char[UNITS_TEXT_SIZE]){0})

struct io_tally replay_member_total(const struct controller_results *results)
{
    struct io_tally total = {0};
    for (size_t slot = 0; slot < MAX_SLOTS; slot++) {
        total.reads += results->member[slot].reads;
        total.read_bytes += results->member[slot].read_bytes;
        total.writes += results->member[slot].writes;
        total.write_bytes += results->member[slot].write_bytes;
    }
    return total;
}

static double percent(uint64_t part, uint64_t whole)
{
    return whole ? 100 * (double)part / (double)whole : 0;
}

static double mib_per_second(const struct controller_results *results)
{
    return controller_bytes_per_second(results) / MIB;
}

static void print_heading(const struct replay_options *options,
                          const struct replay_outcome *outcome)
{
    const struct controller_config *config = &options->configs[0];
    const struct io_tally *host = &outcome->results[0].host;
    struct geometry geometry = config->geometry;
    char text[GEOMETRY_TEXT_SIZE];
    if (options->count > 1)
        geometry.chunk_bytes = 0;
    printf("Simulated:  %s; %s drives\n", geometry_text(&geometry, text), config->drive->name);
    printf("Controller: %s, %s of cache, queue depth %u\n", replay_mode_name(config->mode),
           SIZE(config->cache_bytes), config->depth);
    printf("Trace:      %" PRIu64 " read%s (%s), %" PRIu64 " write%s (%s)\n", host->reads,
           host->reads == 1 ? "" : "s", SIZE(host->read_bytes), host->writes,
           host->writes == 1 ? "" : "s", SIZE(host->write_bytes));
    if (outcome->ignored_events)
        printf("Left out:   %" PRIu64 " without data, such as flushes and discards\n",
               outcome->ignored_events);
    if (outcome->skipped_lines)
        printf("Bad lines:  %" PRIu64 " skipped\n", outcome->skipped_lines);
}

static void print_tally(const struct io_tally *tally)
{
    printf(" %10" PRIu64 " %10s %10" PRIu64 " %10s", tally->reads, SIZE(tally->read_bytes),
           tally->writes, SIZE(tally->write_bytes));
}

static void print_parity(const struct parity_tally *parity)
{
    uint64_t bytes = parity->full_stripe_bytes + parity->read_modify_write_bytes +
                     parity->reconstruct_write_bytes;
    if (bytes)
        printf("Parity:     %.0f%% full-stripe, %.0f%% read-modify-write, %.0f%% "
               "reconstruct-write\n",
               percent(parity->full_stripe_bytes, bytes),
               percent(parity->read_modify_write_bytes, bytes),
               percent(parity->reconstruct_write_bytes, bytes));
}

static void print_run(const struct controller_config *config,
                      const struct controller_results *results)
{
    printf("\nSlot %10s %10s %10s %10s %5s\n", "Reads", "Read", "Writes", "Written", "Busy");
    for (unsigned slot = 0; slot < config->geometry.disks; slot++) {
        printf("%4u", slot);
        print_tally(&results->member[slot]);
        printf(" %4.0f%%\n", percent(results->busy_ns[slot], results->elapsed_ns));
    }
    struct io_tally total = replay_member_total(results);
    printf(" all");
    print_tally(&total);
    printf("\n\n");
    print_parity(&results->parity);
    if (config->mode != MODE_DIRECT)
        printf("Cache:      answered %.0f%% of the reads\n",
               percent(results->cache_hits, results->host.reads));
    printf("Throughput: %.2f MiB/s over %.3f s; a request takes %.2f ms on average\n",
           mib_per_second(results), ns_to_seconds(results->elapsed_ns),
           1000 * results->mean_latency_seconds);
}

static void print_comparison(const struct replay_options *options,
                             const struct replay_outcome *outcome)
{
    const struct ranking *ranking = &outcome->ranking;
    unsigned fastest = ranking->fastest;
    printf("\n%8s %10s %10s %10s %10s %9s %7s\n", "Chunk", "Reads", "Read", "Writes", "Written",
           "MiB/s", "Of best");
    for (unsigned i = 0; i < options->count; i++) {
        const struct controller_results *results = &outcome->results[i];
        struct io_tally total = replay_member_total(results);
        printf("%8s", SIZE(options->configs[i].geometry.chunk_bytes));
        print_tally(&total);
        printf(" %9.2f %6.0f%%%s\n", mib_per_second(results),
               percent(outcome->results[fastest].elapsed_ns, results->elapsed_ns),
               ranking->reason[0] && ranking->contender[i] ? " *" : "");
    }
    if (ranking->reason[0])
        printf("\n%s Any marked * may be the best.\n", ranking->reason);
    else
        printf("\nChunks of %s are fastest for this trace at this depth.\n",
               SIZE(options->configs[fastest].geometry.chunk_bytes));
}

void replay_print_text(const struct replay_options *options, const struct replay_outcome *outcome)
{
    print_heading(options, outcome);
    if (options->count > 1)
        print_comparison(options, outcome);
    else
        print_run(&options->configs[0], &outcome->results[0]);
}

void replay_print_command_text(void *unused, const struct member_command *command)
{
    (void)unused;
    printf("%.6f %u %c %" PRIu64 " + %" PRIu64 "\n", ns_to_seconds(command->time_ns), command->slot,
           command->write ? 'W' : 'R', command->offset_bytes / SIM_SECTOR_BYTES,
           command->bytes / SIM_SECTOR_BYTES);
}
