#include "cli/subject.h"

#include <math.h>

#include "cli/output.h"
#include "probes/util/text.h"
#include "probes/util/units.h"

#define SMALLEST_SECTOR_BYTES 512

const char subject_options_help[] =
    "  --json                Print the result as JSON\n"
    "  --max-rate N          At most N reads a second (default 200)\n"
    "  --level LEVEL         What you believe the array to be, in mdadm's words;\n"
    "  --layout LAYOUT       each is optional\n"
    "  --disks N             Every member, parity and mirrors too\n"
    "  --chunk SIZE          KiB unless it has a unit\n"
    "  --spans N             Of a RAID 50 or 60 (default 2)\n"
    "  --parity-delay N      Rows for which parity stays on one disk\n"
    "  --first-delay N       The same for the first run, if that is shorter\n"
    "  --parity-rotation R   per-span (default) or across-spans\n"
    "  --offset SIZE         Where in that array the device starts\n"
    "  --seed N              Repeat the random choices of another run\n"
    "  --sysfs DIR           Where sysfs is mounted (default /sys)\n";

bool option_number(const char *name, const char *value, unsigned low, unsigned high,
                   unsigned *number)
{
    double parsed;
    if (number_parse(value, &parsed) < 0 || parsed < low || parsed > high ||
        parsed != floor(parsed))
        return output_refuse("%s takes a whole number from %u to %u, not '%s'", name, low, high,
                             value);
    *number = (unsigned)parsed;
    return true;
}

static bool option_sectors(const char *name, const char *value, uint64_t *bytes)
{
    if (size_parse(value, bytes) < 0)
        return output_refuse("%s takes a size such as 64K or 1M, not '%s'", name, value);
    if (*bytes % SMALLEST_SECTOR_BYTES)
        return output_refuse("%s %s is no whole number of sectors", name, value);
    return true;
}

bool option_size(const char *name, const char *value, uint64_t *bytes)
{
    return option_sectors(name, value, bytes) &&
           (*bytes > 0 || output_refuse("%s cannot be 0", name));
}

bool subject_option(struct subject_options *options, int key, const char *value)
{
    struct declared *declared = &options->declared;
    unsigned seed = 0;
    switch (key) {
    case SUBJECT_OPTION_JSON:
        options->json = true;
        return true;
    case SUBJECT_OPTION_MAX_RATE:
        return (number_parse(value, &options->max_rate) == 0 && options->max_rate >= 1) ||
               output_refuse("--max-rate takes the reads a second, 1 or more, not '%s'", value);
    case SUBJECT_OPTION_LEVEL:
        return level_parse(value, &declared->level) == 0 ||
               output_refuse("--level takes a RAID level such as raid5, not '%s'", value);
    case SUBJECT_OPTION_LAYOUT:
        return text_copy(declared->layout, sizeof(declared->layout), value) ||
               output_refuse("there is no layout '%s'", value);
    case SUBJECT_OPTION_DISKS:
        return option_number("--disks", value, 1, MAX_SLOTS, &declared->disks);
    case SUBJECT_OPTION_CHUNK:
        return option_size("--chunk", value, &declared->chunk_bytes);
    case SUBJECT_OPTION_SPANS:
        return option_number("--spans", value, 1, MAX_SLOTS, &declared->spans);
    case SUBJECT_OPTION_PARITY_DELAY:
        return option_number("--parity-delay", value, 1, MAX_PARITY_DELAY, &declared->parity_delay);
    case SUBJECT_OPTION_FIRST_DELAY:
        return option_number("--first-delay", value, 1, MAX_PARITY_DELAY, &declared->first_delay);
    case SUBJECT_OPTION_PARITY_ROTATION:
        return parity_rotation_parse(value, &declared->rotation) == 0 ||
               output_refuse("--parity-rotation takes per-span or across-spans, not '%s'", value);
    case SUBJECT_OPTION_OFFSET:
        return option_sectors("--offset", value, &options->offset_bytes);
    case SUBJECT_OPTION_SEED:
        if (!option_number("--seed", value, 1, UINT32_MAX, &seed))
            return false;
        options->seed = seed;
        return true;
    case SUBJECT_OPTION_SYSFS:
        options->sysfs_root = value;
        return true;
    default:
        return output_refuse("--help lists the options");
    }
}

static bool layout_exists(const struct declared *declared)
{
    unsigned layout;
    for (enum level level = LEVEL_SINGLE; level < LEVEL_COUNT; level++)
        if ((declared->level == LEVEL_UNKNOWN || declared->level == level) &&
            layout_parse(level, declared->layout, &layout) == 0)
            return true;
    return false;
}

bool subject_options_finish(struct subject_options *options, int argc, char **argv)
{
    if (optind >= argc)
        return output_refuse("%s needs a device, such as /dev/md0", argv[0]);
    if (optind + 1 < argc)
        return output_refuse("%s takes one device, but '%s' follows it", argv[0], argv[optind + 1]);
    options->path = argv[optind];
    return subject_options_agree(options);
}

void subject_options_settle(struct subject_options *options)
{
    /* A recording keeps the rate in thousandths, and the seed as --seed takes it. */
    options->max_rate = options->max_rate > 0 ? floor(fmin(options->max_rate, 1e9) * 1000) / 1000
                                              : SUBJECT_DEFAULT_RATE;
    options->seed = options->seed ?: 1 + rng_fresh_seed() % UINT32_MAX;
}

bool subject_options_agree(const struct subject_options *options)
{
    const struct declared *declared = &options->declared;
    if (declared->layout[0] && !layout_exists(declared))
        return output_refuse("%s has no layout '%s'",
                             declared->level ? level_name(declared->level) : "RAID",
                             declared->layout);
    struct geometry stated;
    bool complete = declared_geometry(declared, &stated) && !geometry_problem(&stated);
    if (!complete && stated.level && declared->disks && declared->chunk_bytes)
        return output_refuse("no such array can exist: %s", geometry_problem(&stated));
    if (!complete && options->offset_bytes)
        return output_refuse("--offset needs the whole geometry: --level, --disks and --chunk");
    return true;
}
