/* shearctl advise: the chunk size for a workload, and the settings that match a geometry. */
#include "cli/commands.h"

#include <errno.h>
#include <stdlib.h>
#include <strings.h>

#include "cli/advise/advice.h"
#include "cli/output.h"
#include "probes/topology/sysfs.h"
#include "probes/util/text.h"
#include "probes/util/units.h"

#define MAX_CONCURRENCY 65536
/* Unasked, the counters since boot are believed only when probes cannot have made them. */
#define TELLING_BYTES (16 * GIB)
/* No drive that has to move a head answers a random read as fast. */
#define SOLID_STATE_SECONDS 0.002
#define QUIET_NS (300 * NS_PER_MS)

enum {
    OPTION_WORKLOAD = SUBJECT_OPTION_END,
    OPTION_CONCURRENCY,
    OPTION_OBSERVE,
    OPTION_POSITIONING,
    OPTION_TRANSFER_RATE,
};

static const struct option long_options[] = {
    SUBJECT_LONG_OPTIONS,
    {"workload", required_argument, NULL, OPTION_WORKLOAD},
    {"concurrency", required_argument, NULL, OPTION_CONCURRENCY},
    {"observe", required_argument, NULL, OPTION_OBSERVE},
    {"positioning", required_argument, NULL, OPTION_POSITIONING},
    {"transfer-rate", required_argument, NULL, OPTION_TRANSFER_RATE},
    {"help", no_argument, NULL, 'h'},
    {0},
};

struct request {
    struct subject_options subject;
    bool mix_stated;
    enum mix mix;
    unsigned concurrency;
    bool from_counters;
    uint64_t observe_ns;
    uint64_t positioning_ns;
    uint64_t transfer_bytes_per_second;
};

static void print_help(void)
{
    printf("Usage: shearctl advise [OPTION]... DEVICE\n"
           "Recommend a chunk size, and the mkfs and LVM options that match the array.\n\n"
           "  --workload KIND       reads, writes, mixed, unknown, or counters: the kernel's\n"
           "                        since boot, the default once they hold 16 GiB\n"
           "  --concurrency N       Requests that are outstanding at a time\n"
           "  --observe DURATION    Take both from the kernel's counters over this long\n"
           "  --positioning TIME    A member's mean seek and rotation time, such as 12ms\n"
           "  --transfer-rate SIZE  What it reads in a second, such as 180M\n"
           "%s\n"
           "Exit status: 0 advice given, 1 none could be, 2 bad usage, 130 after Ctrl-C.\n",
           subject_options_help);
}

static bool option_duration(const char *name, const char *value, uint64_t *ns)
{
    return (duration_parse(value, ns) == 0 && *ns > 0) ||
           output_refuse("%s takes a duration such as 12ms or 30s, not '%s'", name, value);
}

static bool take_option(struct request *request, int key, const char *value)
{
    switch (key) {
    case OPTION_WORKLOAD:
        request->from_counters = strcasecmp(value, "counters") == 0;
        request->mix_stated = mix_parse(value, &request->mix);
        return request->from_counters || request->mix_stated ||
               output_refuse("--workload takes reads, writes, mixed, unknown or counters, not '%s'",
                             value);
    case OPTION_CONCURRENCY:
        return option_number("--concurrency", value, 1, MAX_CONCURRENCY, &request->concurrency);
    case OPTION_OBSERVE:
        return option_duration("--observe", value, &request->observe_ns);
    case OPTION_POSITIONING:
        return option_duration("--positioning", value, &request->positioning_ns) &&
               (request->positioning_ns < NS_PER_S ||
                output_refuse("--positioning is over a second; give its unit, as in 12ms"));
    case OPTION_TRANSFER_RATE:
        return option_size("--transfer-rate", value, &request->transfer_bytes_per_second);
    default:
        return subject_option(&request->subject, key, value);
    }
}

static int read_counters(const struct subject *subject, struct block_counters *counters)
{
    const struct topology_device *device = subject->device;
    if (!topology_block_name(&device->array))
        return -ENODATA;
    return sysfs_counters(&device->roots, device->array.name, counters);
}

/* Before any probe, which would count too. A flag outranks the counters. */
static int learn_workload(struct subject *subject, const struct request *request,
                          struct advice *advice)
{
    struct block_counters before = {0};
    struct block_counters after;
    bool asked = request->from_counters || request->observe_ns;
    bool stated = request->mix_stated || request->concurrency;
    if (request->observe_ns && read_counters(subject, &before) == 0 &&
        clock_sleep(subject->clock, request->observe_ns) < 0)
        return -ECANCELED;
    if ((asked || !stated) && read_counters(subject, &after) == 0 &&
        workload_between(&before, &after, asked ? 0 : TELLING_BYTES, &advice->workload))
        advice->workload_source = "counters";
    else if (asked)
        subject_complain(subject, "the kernel has counted too few requests to tell the workload");
    if (request->mix_stated)
        advice->workload.mix = request->mix;
    if (request->concurrency)
        advice->workload.concurrency = request->concurrency;
    if (stated && !advice->workload_source)
        advice->workload_source = "flags";
    return 0;
}

static bool in_use(struct subject *subject)
{
    struct block_counters before;
    struct block_counters after;
    return read_counters(subject, &before) == 0 && clock_sleep(subject->clock, QUIET_NS) == 0 &&
           read_counters(subject, &after) == 0 &&
           after.reads + after.writes > before.reads + before.writes + 1;
}

/* Any working member will do. -ENXIO if reads reach none. */
static int measure_a_member(struct subject *subject, struct advice *advice)
{
    const struct estimate *estimate = &advice->estimate;
    const struct geometry *geometry = &estimate->candidates[0];
    uint64_t span_bytes =
        estimate->span_bytes ? estimate->span_start_bytes + estimate->span_bytes : 0;
    for (unsigned slot = 0; slot < geometry->disks && !geometry_problem(geometry); slot++) {
        bool working = !subject->facts.members_shown || subject->facts.members[slot].in_sync;
        if (working && mechanics_reachable(geometry, slot))
            return mechanics_measure(&subject->prober, geometry, span_bytes, slot,
                                     &advice->mechanics);
    }
    return -ENXIO;
}

static int learn_mechanics(struct subject *subject, const struct request *request,
                           struct advice *advice)
{
    struct mechanics *mechanics = &advice->mechanics;
    const char *obstacle = NULL;
    int r = 0;
    if (request->positioning_ns && request->transfer_bytes_per_second) {
        /* Nothing is left to measure. */
    } else if (subject->state.pause.cause) {
        obstacle = subject->paused;
    } else if (subject->facts.flash) {
        obstacle = "they are flash, for which the rules do not hold";
    } else {
        if (in_use(subject))
            text_format(advice->reason, sizeof(advice->reason),
                        "The array was in use, so its members may seem slower than they are.");
        r = measure_a_member(subject, advice);
        if (r == -ENXIO || r == -ERANGE)
            obstacle = r == -ENXIO ? "reads reach none of them" : "the device is too small";
        else if (r < 0)
            return r;
        else if (mechanics->positioning_seconds < SOLID_STATE_SECONDS)
            obstacle = "flash or a cache answers for them";
        else if (mechanics->transfer_bytes_per_second <= 0 && !request->transfer_bytes_per_second)
            obstacle = "their transfer rate did not show";
    }
    if (obstacle) {
        *mechanics = (struct mechanics){0};
        text_format(advice->reason, sizeof(advice->reason),
                    "None, as the members cannot be measured: %s.", obstacle);
        return 0;
    }
    if (request->positioning_ns)
        mechanics->positioning_seconds = ns_to_seconds(request->positioning_ns);
    if (request->transfer_bytes_per_second)
        mechanics->transfer_bytes_per_second = (double)request->transfer_bytes_per_second;
    advice->chunk =
        rules_chunk(mechanics->positioning_seconds * mechanics->transfer_bytes_per_second,
                    &advice->estimate.candidates[0], &advice->workload);
    return 0;
}

static int run(struct subject *subject, const struct request *request, struct advice *advice)
{
    const struct topology_device *device = subject->device;
    int r = learn_workload(subject, request, advice);
    if (r < 0)
        return subject_fail(subject, r);
    int status = subject_require_geometry(subject, &advice->estimate);
    if (status != EXIT_SUCCESS)
        return status;
    r = learn_mechanics(subject, request, advice);
    if (r == 0)
        r = align_check(&device->roots, &device->array, &subject->prober, &advice->estimate,
                        &advice->alignment);
    if (r < 0)
        return subject_fail(subject, r);

    subject_clear_progress(subject);
    if (request->subject.json)
        return advice_print_json(advice, subject) ? EXIT_SUCCESS : EXIT_FAILURE;
    advice_print(advice, subject);
    return EXIT_SUCCESS;
}

int command_advise(int argc, char **argv)
{
    struct request request = {0};
    struct advice advice = {0};
    for (int key; (key = getopt_long(argc, argv, "h", long_options, NULL)) != -1;) {
        if (key == 'h') {
            print_help();
            return EXIT_SUCCESS;
        }
        if (!take_option(&request, key, optarg))
            return EXIT_USAGE;
    }
    if (!subject_options_finish(&request.subject, argc, argv))
        return EXIT_USAGE;
    struct subject *subject = subject_open(&request.subject);
    int status = subject ? run(subject, &request, &advice) : EXIT_FAILURE;
    subject_close(subject);
    return status;
}
