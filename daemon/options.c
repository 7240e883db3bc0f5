#include "daemon/options.h"

#include <errno.h>
#include <getopt.h>
#include <stdlib.h>
#include <string.h>

#include "api/defaults.h"
#include "daemon/log.h"
#include "probes/util/text.h"
#include "probes/util/units.h"

#define EXIT_USAGE 2

static const char help[] =
    "Usage: sheard [OPTION]...\n"
    "Watch RAID arrays by timing a trickle of reads. Runs in the foreground.\n\n"
    "  -c, --config FILE          default: " DEFAULT_CONFIG_PATH "\n"
    "      --listen ADDR:PORT     where to serve HTTP; default: " DEFAULT_LISTEN "\n"
    "      --state-dir DIR        where to keep baselines\n"
    "      --control-socket PATH  where shearctl connects, or none\n"
    "      --check-config         print the effective configuration and exit\n"
    "      --demo                 watch simulated arrays; needs no root and no disk\n"
    "      --demo-arrays N        how many; default: 4\n"
    "      --demo-faults TIME     when two of them fail, or never; default: 5s\n"
    "      --demo-pace PACE       fast, or default for the usual interval and rate\n"
    "  -h, --help                 print this and exit\n"
    "  -V, --version              print the version and exit\n\n"
    "See sheard(8) and sheard.conf(5).\n";

static const struct option flags[] = {
    {"config", required_argument, NULL, 'c'},      {"listen", required_argument, NULL, 'l'},
    {"state-dir", required_argument, NULL, 's'},   {"control-socket", required_argument, NULL, 'u'},
    {"check-config", no_argument, NULL, 'k'},      {"demo", no_argument, NULL, 'd'},
    {"demo-arrays", required_argument, NULL, 'A'}, {"demo-faults", required_argument, NULL, 'F'},
    {"demo-pace", required_argument, NULL, 'P'},   {"help", no_argument, NULL, 'h'},
    {"version", no_argument, NULL, 'V'},           {0},
};

/* NULL, or what is wrong with the value. */
static const char *set_demo_flag(struct demo_options *demo, int flag, const char *value)
{
    double count;
    switch (flag) {
    case 'A':
        if (number_parse(value, &count) < 0 || count < 1 || count > MAX_ARRAYS ||
            count != (unsigned)count)
            return "--demo-arrays must be a whole number from 1 to 1024";
        demo->arrays = (unsigned)count;
        return NULL;
    case 'F':
        demo->faults_after_ns = UINT64_MAX;
        if (strcmp(value, "never") != 0 && duration_parse(value, &demo->faults_after_ns) < 0)
            return "--demo-faults must be a time such as 10s, or never";
        return NULL;
    default:
        demo->default_pace = strcmp(value, "default") == 0;
        if (!demo->default_pace && strcmp(value, "fast") != 0)
            return "--demo-pace must be fast or default";
        return NULL;
    }
}

static bool refuse(const char *cause)
{
    if (cause)
        log_line(LOG_ERR, "sheard: %s", cause);
    log_line(LOG_ERR, "Try 'sheard --help'.");
    return false;
}

bool options_parse(int argc, char **argv, struct options *options, int *status)
{
    *options = (struct options){.demo_options = DEMO_DEFAULTS};
    *status = EXIT_USAGE;
    bool demo_flags = false;
    for (int flag; (flag = getopt_long(argc, argv, "c:hV", flags, NULL)) != -1;) {
        const char *cause;
        switch (flag) {
        case 'c':
            options->config_path = optarg;
            break;
        case 'l':
            options->listen = optarg;
            break;
        case 's':
            options->state_dir = optarg;
            break;
        case 'u':
            options->control_socket = optarg;
            break;
        case 'k':
            options->check_config = true;
            break;
        case 'd':
            options->demo = true;
            break;
        case 'A':
        case 'F':
        case 'P':
            demo_flags = true;
            if ((cause = set_demo_flag(&options->demo_options, flag, optarg)))
                return refuse(cause);
            break;
        case 'h':
        case 'V':
            fputs(flag == 'h' ? help : "sheard " PACKAGE_VERSION "\n", stdout);
            *status = EXIT_SUCCESS;
            return false;
        default:
            return refuse(NULL);
        }
    }
    if (optind < argc)
        return refuse("it takes only options; a device goes in the configuration file");
    return options->demo || !demo_flags || refuse("the --demo-... options need --demo");
}

static int apply_flags(const struct options *options, struct config *config,
                       char error[CONFIG_ERROR_SIZE])
{
    const char *const keys[][2] = {{"listen", options->listen},
                                   {"state_dir", options->state_dir},
                                   {"control_socket", options->control_socket}};
    for (size_t i = 0; i < COUNT_OF(keys); i++) {
        char cause[CONFIG_CAUSE_SIZE];
        if (keys[i][1] && config_set(config, keys[i][0], keys[i][1], cause) < 0) {
            text_format(error, CONFIG_ERROR_SIZE, "sheard: %s", cause);
            return -EINVAL;
        }
    }
    return 0;
}

int options_load_config(const struct options *options, struct config *config,
                        char error[CONFIG_ERROR_SIZE])
{
    int result = 0;
    config_init(config);
    if (options->demo)
        demo_set_defaults(&options->demo_options, config);
    if (!options->demo || options->config_path)
        result = config_load(config, options->config_path, error);
    if (!result)
        result = apply_flags(options, config, error);
    if (result < 0)
        config_clear(config);
    for (size_t i = 0; i < config->warning_count; i++)
        log_line(LOG_WARNING, "%s", config->warnings[i]);
    return result;
}
