/* sheard-collect: the only part of sheard that asks hardware with root's rights. It runs fixed
 * commands and saves what they print, for the daemon to read without those rights. */
#include <err.h>
#include <getopt.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sysexits.h>
#include <unistd.h>

#include "daemon/config/config.h"
#include "probes/util/units.h"
#include "systemd/collect/folder.h"
#include "systemd/collect/smart.h"
#include "systemd/collect/tools.h"

#define EXIT_USAGE 2
/* It exists while the last configuration that could be read said collect = yes. */
#define ENABLED_FILE ".enabled"

static const char help[] =
    "Usage: sheard-collect [OPTION]...\n"
    "Save what the tools of RAID controllers, smartctl, zpool and dmsetup report.\n\n"
    "  -c, --config FILE   default: " DEFAULT_CONFIG_PATH "\n"
    "      --output DIR    default: " DEFAULT_REPORTS_DIR "\n"
    "      --timeout TIME  for each command; default: 15s to 60s, by the tool\n"
    "      --root DIR      look for the tools below this folder\n"
    "  -h, --help          print this and exit\n"
    "  -V, --version       print the version and exit\n\n"
    "See sheard-collect(8).\n";

static const struct option flags[] = {
    {"config", required_argument, NULL, 'c'},
    {"output", required_argument, NULL, 'o'},
    {"timeout", required_argument, NULL, 't'},
    {"root", required_argument, NULL, 'r'},
    {"help", no_argument, NULL, 'h'},
    {"version", no_argument, NULL, 'V'},
    {0},
};

static struct collector collector = {.root = ""};
static const char *config_path, *output = DEFAULT_REPORTS_DIR;

static void parse_flags(int argc, char **argv)
{
    for (int flag; (flag = getopt_long(argc, argv, "c:hV", flags, NULL)) != -1;) {
        switch (flag) {
        case 'c':
            config_path = optarg;
            break;
        case 'o':
            output = optarg;
            break;
        case 't':
            if (duration_parse(optarg, &collector.timeout_ns) < 0 || !collector.timeout_ns)
                errx(EXIT_USAGE, "--timeout must be a time such as 90s");
            break;
        case 'r':
            if (!(collector.root = realpath(optarg, NULL)))
                err(EXIT_USAGE, "--root %s", optarg);
            break;
        case 'h':
        case 'V':
            fputs(flag == 'h' ? help : "sheard-collect " PACKAGE_VERSION "\n", stdout);
            exit(EXIT_SUCCESS);
        default:
            errx(EXIT_USAGE, "try 'sheard-collect --help'");
        }
    }
    if (optind < argc)
        errx(EXIT_USAGE, "it takes only options; try 'sheard-collect --help'");
}

int main(int argc, char **argv)
{
    struct config config;
    char error[CONFIG_ERROR_SIZE];
    parse_flags(argc, argv);
    signal(SIGCHLD, SIG_DFL);
    config_init(&config);
    bool configured = config_load(&config, config_path, error) == 0;
    config_clear(&config);
    int entered = folder_enter(output);
    if (entered < 0)
        errx(EXIT_FAILURE, "cannot use %s: %s", output, strerror(-entered));

    /* A running daemon keeps its old settings when the file is bad, and so does this. */
    if (!configured)
        warnx("%s", error);
    if (configured ? config.collect : access(ENABLED_FILE, F_OK) == 0) {
        collector.roots = configured ? (struct roots){.sysfs_root = config.sysfs_root,
                                                      .dev_root = config.dev_root}
                                     : SYSTEM_ROOTS;
        folder_save(ENABLED_FILE, "", 0);
        tools_collect(&collector);
        smart_collect(&collector);
    } else {
        unlink(ENABLED_FILE);
        tools_remove_files();
        smart_remove_files();
    }
    return !configured ? EX_CONFIG : folder_is_sound() ? EXIT_SUCCESS : EXIT_FAILURE;
}
