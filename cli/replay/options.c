#include "cli/replay/options.h"

#include <limits.h>
#include <string.h>
#include <strings.h>

#include "cli/subject.h"
#include "probes/util/text.h"
#include "probes/util/units.h"

/* md's: mdadm's chunk, a page, and the 256 pages a member of its stripe cache. */
#define DEFAULT_CHUNK_BYTES (512 * KIB)
#define BLOCK_BYTES (4 * KIB)
#define DEFAULT_CACHE_BYTES_PER_DISK MIB
#define MAX_MEMBER_BYTES (1024 * GIB * 1024)

const char replay_help[] =
    "Usage: shearctl replay --level LEVEL --disks N [OPTION]... TRACE\n"
    "Run a trace from blkparse through a simulated array. TRACE - is standard input.\n\n"
    "The array:\n"
    "  --level LEVEL         In mdadm's words\n"
    "  --layout LAYOUT       Likewise (default: mdadm's)\n"
    "  --disks N             Every member, parity and mirrors too\n"
    "  --chunk SIZE[,SIZE]   KiB unless it has a unit (default 512K); several are compared\n"
    "  --drive MODEL         5400, 7200 (default), 7200-fifo, 10k, 15k, flash, 9lzx, lightning\n"
    "  --member-size SIZE    Default: the model's, which is 1T for all but the last two\n"
    "  --offset SIZE         Where in the array the traced device starts\n\n"
    "The controller, by default like Linux md:\n"
    "  --mode MODE           direct (default), write-through or write-back\n"
    "  --cache SIZE          Default: 1M for each disk; 0 for none\n"
    "  --parity METHOD       fewest-reads (default), read-modify-write or reconstruct-write\n"
    "  --sequential-queue    Hold back a sequential stream, then sort and join its requests\n\n"
    "The trace:\n"
    "  --depth N             Requests in flight (default 1); the trace's times are not used\n"
    "  --action Q|D|C        The events that count as requests (default Q)\n"
    "  --device MAJOR,MINOR  The device to take from a trace of several\n"
    "  --skip-bad-lines      Report a line that cannot be read, and go on\n\n"
    "The output:\n"
    "  --commands            List every member command instead of the totals\n"
    "  --json                Print JSON; with --commands, one object a line\n";

static const char *const modes[] = {"direct", "write-through", "write-back", NULL};
static const char *const methods[] = {"fewest-reads", "read-modify-write", "reconstruct-write",
                                      NULL};
static const char *const actions[] = {"Q", "D", "C", NULL};

enum {
    DRIVE = SUBJECT_OPTION_END,
    MEMBER_SIZE,
    MODE,
    CACHE,
    PARITY,
    SEQUENTIAL_QUEUE,
    DEPTH,
    ACTION,
    DEVICE,
    SKIP_BAD_LINES,
    COMMANDS,
};

static const struct option long_options[] = {
    {"level", required_argument, NULL, SUBJECT_OPTION_LEVEL},
    {"layout", required_argument, NULL, SUBJECT_OPTION_LAYOUT},
    {"disks", required_argument, NULL, SUBJECT_OPTION_DISKS},
    {"chunk", required_argument, NULL, SUBJECT_OPTION_CHUNK},
    {"offset", required_argument, NULL, SUBJECT_OPTION_OFFSET},
    {"json", no_argument, NULL, SUBJECT_OPTION_JSON},
    {"drive", required_argument, NULL, DRIVE},
    {"member-size", required_argument, NULL, MEMBER_SIZE},
    {"mode", required_argument, NULL, MODE},
    {"cache", required_argument, NULL, CACHE},
    {"parity", required_argument, NULL, PARITY},
    {"sequential-queue", no_argument, NULL, SEQUENTIAL_QUEUE},
    {"depth", required_argument, NULL, DEPTH},
    {"action", required_argument, NULL, ACTION},
    {"device", required_argument, NULL, DEVICE},
    {"skip-bad-lines", no_argument, NULL, SKIP_BAD_LINES},
    {"commands", no_argument, NULL, COMMANDS},
    {"help", no_argument, NULL, 'h'},
    {0},
};

/* What has been given so far, of that which only makes sense together. */
struct given {
    struct subject_options subject;
    struct controller_config config;
    uint64_t chunk_bytes[REPLAY_MAX_CHUNKS];
    unsigned chunks;
    bool cache;
};

bool replay_complain(const char *format, ...)
{
    char text[PATH_MAX + 512];
    va_list arguments;
    va_start(arguments, format);
    fprintf(stderr, "shearctl: %s\n", text_vformat(text, sizeof(text), format, arguments));
    va_end(arguments);
    return false;
}

const char *replay_mode_name(enum controller_mode mode)
{
    return modes[mode];
}

static bool take_word(const char *name, const char *value, const char *const *words,
                      unsigned *index)
{
    for (unsigned i = 0; words[i]; i++) {
        if (strcasecmp(value, words[i]) == 0) {
            *index = i;
            return true;
        }
    }
    return replay_complain("%s takes %s, %s or %s, not '%s'", name, words[0], words[1], words[2],
                           value);
}

static bool take_chunks(struct given *given, char *list)
{
    for (char *item; (item = strsep(&list, ","));) {
        if (given->chunks == REPLAY_MAX_CHUNKS)
            return replay_complain("--chunk takes at most %d sizes", REPLAY_MAX_CHUNKS);
        uint64_t *bytes = &given->chunk_bytes[given->chunks++];
        if (!option_size("--chunk", text_trim(item), bytes))
            return false;
        if (*bytes % BLOCK_BYTES || *bytes > CONTROLLER_MAX_CHUNK_BYTES)
            return replay_complain("--chunk takes multiples of 4K up to 1G, not '%s'", item);
    }
    return true;
}

static bool take_controller_option(struct given *given, int key, char *value)
{
    struct controller_config *config = &given->config;
    switch (key) {
    case SUBJECT_OPTION_CHUNK:
        return take_chunks(given, value);
    case DRIVE:
        config->drive = sim_drive_model_find(value);
        return config->drive || replay_complain("there is no drive '%s'; --help lists them", value);
    case MEMBER_SIZE:
        return option_size("--member-size", value, &config->geometry.member_bytes) &&
               (config->geometry.member_bytes <= MAX_MEMBER_BYTES ||
                replay_complain("--member-size takes at most 1024T, not '%s'", value));
    case MODE:
        return take_word("--mode", value, modes, &config->mode);
    case PARITY:
        return take_word("--parity", value, methods, &config->parity_method);
    case CACHE:
        given->cache = true;
        return (size_parse(value, &config->cache_bytes) == 0 &&
                config->cache_bytes <= CONTROLLER_MAX_CACHE_BYTES) ||
               replay_complain("--cache takes a size up to 16G, not '%s'", value);
    case SEQUENTIAL_QUEUE:
        config->sequential_queue = true;
        return true;
    case DEPTH:
        return option_number("--depth", value, 1, CONTROLLER_MAX_DEPTH, &config->depth);
    default:
        return subject_option(&given->subject, key, value);
    }
}

static bool take_option(struct replay_options *options, struct given *given, int key, char *value)
{
    unsigned action = 0;
    switch (key) {
    case ACTION:
        if (!take_word("--action", value, actions, &action))
            return false;
        options->action = *actions[action];
        return true;
    case DEVICE:
        return trace_device_parse(value, &options->device) ||
               replay_complain("--device takes numbers such as 9,0, not '%s'", value);
    case SKIP_BAD_LINES:
        options->skip_bad_lines = true;
        return true;
    case COMMANDS:
        options->commands = true;
        return true;
    case 'h':
        options->help = true;
        return true;
    default:
        return take_controller_option(given, key, value);
    }
}

static bool settle_geometry(const struct declared *declared, struct geometry *geometry)
{
    geometry->level = declared->level;
    geometry->layout = layout_default(declared->level);
    geometry->spans = level_of_span(declared->level) != declared->level ? 2 : 0;
    geometry->disks = declared->level == LEVEL_SINGLE && !declared->disks ? 1 : declared->disks;
    geometry->chunk_bytes = level_has_chunks(declared->level) ? DEFAULT_CHUNK_BYTES : 0;
    if (geometry->level == LEVEL_UNKNOWN || !geometry->disks)
        return replay_complain("replay needs an array, such as --level raid5 --disks 4");
    if (declared->layout[0] && layout_parse(declared->level, declared->layout, &geometry->layout))
        return replay_complain("%s has no layout '%s'", level_name(declared->level),
                               declared->layout);
    const char *problem = geometry_problem(geometry);
    return !problem || replay_complain("no such array can exist: %s", problem);
}

static bool settle(struct replay_options *options, struct given *given)
{
    struct controller_config *config = &given->config;
    if (!settle_geometry(&given->subject.declared, &config->geometry))
        return false;
    if (given->chunks && !config->geometry.chunk_bytes)
        return replay_complain("%s has no chunks", level_name(config->geometry.level));
    if (given->chunks > 1 && options->commands)
        return replay_complain("--commands takes one chunk size");
    if (!given->cache)
        config->cache_bytes = config->geometry.disks * DEFAULT_CACHE_BYTES_PER_DISK;
    if (config->mode != MODE_DIRECT && config->cache_bytes < BLOCK_BYTES)
        return replay_complain("--mode %s needs a --cache of 4K or more", modes[config->mode]);

    options->json = given->subject.json;
    options->offset_bytes = given->subject.offset_bytes;
    options->configs[0] = *config;
    options->count = given->chunks ? given->chunks : 1;
    for (unsigned i = 0; i < given->chunks; i++) {
        options->configs[i] = *config;
        options->configs[i].geometry.chunk_bytes = given->chunk_bytes[i];
    }
    return true;
}

bool replay_options_parse(struct replay_options *options, int argc, char **argv)
{
    struct given given = {
        .config = {.drive = sim_drive_model_find("7200"), .depth = 1, .block_bytes = BLOCK_BYTES}};
    *options = (struct replay_options){.action = 'Q'};
    for (int key; (key = getopt_long(argc, argv, "h", long_options, NULL)) != -1;) {
        if (!take_option(options, &given, key, optarg))
            return false;
    }
    if (options->help)
        return true;
    if (optind >= argc)
        return replay_complain("replay needs a trace: a file of blkparse's output, or -");
    if (optind + 1 < argc)
        return replay_complain("replay takes one trace, but '%s' follows it", argv[optind + 1]);
    options->path = argv[optind];
    return settle(options, &given);
}
