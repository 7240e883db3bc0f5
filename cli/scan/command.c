/* shearctl scan: options and exit status. */
#include "cli/commands.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "cli/output.h"
#include "cli/scan/offline.h"
#include "cli/scan/recording.h"

/* As for `shearctl check`. Whatever keeps a scan from its verdict is "unknown". */
enum {
    SCAN_OK,
    SCAN_WARNING,
    SCAN_CRITICAL,
    SCAN_UNKNOWN,
};

#define MAX_REPEATS 1000

enum {
    OPTION_EXHAUSTIVE = SUBJECT_OPTION_END,
    OPTION_BLOCK,
    OPTION_MAX_PATTERN,
    OPTION_BATCH,
    OPTION_REPEATS,
    OPTION_WRITE_PROBES,
    OPTION_YES,
    OPTION_RECORD,
    OPTION_FROM,
    OPTION_REJUDGE,
    OPTION_SIMULATE,
};

/* Where the timings come from and go. */
struct course {
    const char *record, *from;
    bool simulate, rejudge;
    enum simulated_fault fault;
    bool tuned;     /* an option of --exhaustive was given */
    bool described; /* any was, but for --json, --from and --rejudge */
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
    {"record", required_argument, NULL, OPTION_RECORD},
    {"from", required_argument, NULL, OPTION_FROM},
    {"rejudge", no_argument, NULL, OPTION_REJUDGE},
    {"simulate", optional_argument, NULL, OPTION_SIMULATE},
    {"help", no_argument, NULL, 'h'},
    {0},
};

static void print_help(void)
{
    printf("Usage: shearctl scan [OPTION]... DEVICE\n"
           "   or: shearctl scan [--json] [--rejudge] --from FILE\n"
           "   or: shearctl scan [OPTION]... --simulate[=FAULT]\n"
           "Find a device's RAID geometry and its faults by timing reads. Needs no daemon.\n\n"
           "%s\n"
           "  --record FILE         Also save the timings, with no data or serial numbers\n"
           "  --from FILE           Give the answer from such a file, with no device\n"
           "  --rejudge             Judge its timings anew, whatever answer it holds\n"
           "  --simulate[=FAULT]    Scan a simulated array, built as the options above say:\n"
           "                        healthy, or with a dead, slow or shared disk\n\n"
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

static bool take_option(struct scan_options *options, struct course *course, int key,
                        const char *value)
{
    struct shear_options *shear = &options->shear;
    course->tuned |= key >= OPTION_BLOCK && key <= OPTION_REPEATS;
    course->described |= key != SUBJECT_OPTION_JSON && key != OPTION_FROM && key != OPTION_REJUDGE;
    switch (key) {
    case OPTION_RECORD:
        course->record = value;
        return true;
    case OPTION_FROM:
        course->from = value;
        return true;
    case OPTION_REJUDGE:
        return course->rejudge = true;
    case OPTION_SIMULATE:
        course->simulate = true;
        return offline_parse_fault(value, &course->fault);
    case OPTION_EXHAUSTIVE:
        return options->exhaustive = true;
    case OPTION_BLOCK:
        return option_size("--block", value, &shear->block_bytes);
    case OPTION_MAX_PATTERN:
        return option_size("--max-pattern", value, &shear->max_pattern_bytes);
    case OPTION_BATCH:
        return option_number("--batch", value, SHEAR_MIN_BATCH_READS, SHEAR_MAX_BATCH_READS,
                             &shear->batch_reads);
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

static bool options_agree(struct scan_options *options, const struct course *course, int argc,
                          char **argv)
{
    if (course->from && (course->described || optind < argc))
        return output_refuse("--from takes no device and no option but --json and --rejudge: the "
                             "recording has them");
    if (course->rejudge && !course->from)
        return output_refuse("--rejudge needs --from");
    if (course->simulate && (options->write_probes || optind < argc))
        return output_refuse(
            "--simulate takes no device and no --write-probes; name a fault as in --simulate=dead");
    if (course->record && options->write_probes)
        return output_refuse("--record saves no writes, so it does not go with --write-probes");
    if (!course->from && !course->simulate &&
        !subject_options_finish(&options->subject, argc, argv))
        return false;
    if (course->tuned && !options->exhaustive)
        return output_refuse("--block, --max-pattern, --batch and --repeats need --exhaustive");
    return shear_options_are_valid(&options->shear) ||
           output_refuse("--max-pattern must be 2 to %d times --block", SHEAR_MAX_STRIDES);
}

/* It never takes the place of anything, least of all of a device named by mistake. */
static bool start_recording(struct scan *scan, const char *path)
{
    scan->recording = fopen(path, "wxe");
    return scan->recording ||
           output_refuse("cannot create the recording %s: %s", path, strerror(errno));
}

static bool end_recording(struct scan *scan, const char *path)
{
    bool empty = ftell(scan->recording) == 0, failed = ferror(scan->recording);
    failed |= fclose(scan->recording) != 0;
    if (empty)
        unlink(path);
    return !failed || output_refuse("the recording %s is incomplete: %s", path, strerror(errno));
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

static int print_verdict(const struct scan *scan)
{
    if (!scan->options.subject.json)
        scan_print(scan, stdout);
    else if (!output_json(scan_json(scan)))
        return SCAN_UNKNOWN;
    return verdict_status(scan->snapshot.report.status);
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
    if (scan->recording && ftell(scan->recording) == 0)
        subject_complain(subject, "there is nothing to record, since %s", subject->paused);
    return print_verdict(scan);
}

static int follow(struct scan *scan, const struct course *course)
{
    if (course->from)
        return recording_read(course->from, course->rejudge, scan) ? print_verdict(scan)
                                                                   : SCAN_UNKNOWN;
    if (course->simulate)
        return offline_simulate(scan, course->fault) ? print_verdict(scan) : SCAN_UNKNOWN;
    struct subject *subject = subject_open(&scan->options.subject);
    int status = subject ? scan_subject(scan, subject) : SCAN_UNKNOWN;
    subject_close(subject);
    return status;
}

int command_scan(int argc, char **argv)
{
    struct scan_options options = {.shear = SHEAR_DEFAULTS};
    struct course course = {0};
    for (int key; (key = getopt_long(argc, argv, "h", long_options, NULL)) != -1;) {
        if (key == 'h') {
            print_help();
            return EXIT_SUCCESS;
        }
        if (!take_option(&options, &course, key, optarg))
            return SCAN_UNKNOWN;
    }
    if (!options_agree(&options, &course, argc, argv))
        return SCAN_UNKNOWN;

    int status = SCAN_UNKNOWN;
    struct scan *scan = calloc(1, sizeof(*scan));
    if (!scan) {
        output_refuse("out of memory");
        return status;
    }
    scan->options = options;
    if (!course.record || start_recording(scan, course.record))
        status = follow(scan, &course);
    if (course.record && scan->recording && !end_recording(scan, course.record))
        status = SCAN_UNKNOWN;
    scan_free(scan);
    return status;
}
