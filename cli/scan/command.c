/* shearctl scan: options and exit status. */
#include "cli/commands.h"

#include <errno.h>
#include <stdlib.h>

#include "cli/output.h"
#include "cli/scan/scan.h"

/* As for `shearctl check`. Whatever keeps a scan from its verdict is "unknown". */
enum {
    SCAN_OK,
    SCAN_WARNING,
    SCAN_CRITICAL,
    SCAN_UNKNOWN,
};

/* At the default block size, a sweep of this length already takes weeks. */
#define MAX_STRIDES (1024 * 1024)
#define MAX_REPEATS 1000

enum {
    OPTION_EXHAUSTIVE = SUBJECT_OPTION_END,
    OPTION_BLOCK,
    OPTION_MAX_PATTERN,
    OPTION_BATCH,
    OPTION_REPEATS,
    OPTION_WRITE_PROBES,
    OPTION_YES,
};

static const struct option long_options[] = {
    SUBJECT_LONG_OPTIONS,
    {"exhaustive", no_argument, NULL, OPTION_EXHAUSTIVE},
    {"block", required_argument, NULL, OPTION_BLOCK},
    {"max-pattern", required_argument, NULL, OPTION_MAX_PATTERN},
    {"batch", required_argument, NULL, OPTION_BATCH},
    {"repeats", required_argument, NULL, OPTION_REPEATS},
    {"write-probes", no_argument, NULL, OPTION_WRITE_PROBES},
    {"yes", no_argument, NULL, OPTION_YES},
    {"help", no_argument, NULL, 'h'},
    {0},
};

static void print_help(void)
{
    printf("Usage: shearctl scan [OPTION]... DEVICE\n"
           "Find a device's RAID geometry and its faults by timing reads. Needs no daemon.\n\n"
           "%s\n"
           "  --exhaustive          Use the Shear paper's procedure, which takes hours\n"
           "  --block SIZE          The step of its sweeps (default 4K)\n"
           "  --max-pattern SIZE    The longest pattern it looks for (default 8M)\n"
           "  --batch N             Its reads in a batch (default 500)\n"
           "  --repeats N           Its batches for each point (default 2)\n\n"
           "  --write-probes        Also time writes, which settles the level. Only on an\n"
           "                        unused device; it writes back what it has just read\n"
           "  --yes                 Do not ask before writing\n\n"
           "Exit status: 0 ok, 1 warning, 2 critical, 3 unknown or error, 130 after Ctrl-C.\n",
           subject_options_help);
}

static bool take_option(struct scan_options *options, int key, const char *value)
{
    struct shear_options *shear = &options->shear;
    switch (key) {
    case OPTION_EXHAUSTIVE:
        return options->exhaustive = true;
    case OPTION_BLOCK:
        return option_size("--block", value, &shear->block_bytes);
    case OPTION_MAX_PATTERN:
        return option_size("--max-pattern", value, &shear->max_pattern_bytes);
    case OPTION_BATCH:
        return option_number("--batch", value, 16, SHEAR_MAX_BATCH_READS, &shear->batch_reads);
    case OPTION_REPEATS:
        return option_number("--repeats", value, 1, MAX_REPEATS, &shear->repeats);
    case OPTION_WRITE_PROBES:
        return options->write_probes = true;
    case OPTION_YES:
        return options->assume_yes = true;
    default:
        return subject_option(&options->subject, key, value);
    }
}

static bool options_agree(const struct scan_options *options, bool tuned)
{
    uint64_t strides = options->shear.max_pattern_bytes / options->shear.block_bytes;
    if (tuned && !options->exhaustive)
        return output_refuse("--block, --max-pattern, --batch and --repeats need --exhaustive");
    if (strides < 2 || strides > MAX_STRIDES)
        return output_refuse("--max-pattern must be 2 to %d times --block", MAX_STRIDES);
    return true;
}

static int verdict_status(enum status status)
{
    switch (status) {
    case STATUS_OK:
        return SCAN_OK;
    case STATUS_WARNING:
        return SCAN_WARNING;
    case STATUS_CRITICAL:
        return SCAN_CRITICAL;
    default:
        return SCAN_UNKNOWN;
    }
}

static int scan_subject(struct scan *scan, struct subject *subject)
{
    const struct scan_options *options = &scan->options;
    uint32_t sector_bytes = subject->prober.device->sector_bytes;
    if (options->exhaustive && options->shear.block_bytes % sector_bytes) {
        subject_complain(subject, "--block must be a multiple of its %u-byte sectors",
                         sector_bytes);
        return SCAN_UNKNOWN;
    }
    if (options->write_probes && !write_probes_prepare(&scan->writes, subject, options->assume_yes))
        return SCAN_UNKNOWN;

    int r = scan_run(scan, subject);
    if (r < 0 && scan->writes.claim.refusal[0]) {
        subject_complain(subject, "stopped writing: %s", scan->writes.claim.refusal);
        return SCAN_UNKNOWN;
    }
    if (r < 0) {
        int status = subject_fail(subject, r);
        return r == -ECANCELED ? status : SCAN_UNKNOWN;
    }
    subject_clear_progress(subject);
    if (!options->subject.json)
        scan_print(scan, stdout);
    else if (!output_json(scan_json(scan)))
        return SCAN_UNKNOWN;
    return verdict_status(scan->snapshot.report.status);
}

int command_scan(int argc, char **argv)
{
    struct scan_options options = {.shear = SHEAR_DEFAULTS};
    bool tuned = false;
    for (int key; (key = getopt_long(argc, argv, "h", long_options, NULL)) != -1;) {
        if (key == 'h') {
            print_help();
            return EXIT_SUCCESS;
        }
        if (!take_option(&options, key, optarg))
            return SCAN_UNKNOWN;
        tuned |= key >= OPTION_BLOCK && key <= OPTION_REPEATS;
    }
    if (!subject_options_finish(&options.subject, argc, argv) || !options_agree(&options, tuned))
        return SCAN_UNKNOWN;

    int status = SCAN_UNKNOWN;
    struct subject *subject = subject_open(&options.subject);
    struct scan *scan = calloc(1, sizeof(*scan));
    if (subject && scan) {
        scan->options = options;
        status = scan_subject(scan, subject);
    } else if (subject) {
        subject_fail(subject, -ENOMEM);
    }
    scan_free(scan);
    subject_close(subject);
    return status;
}
