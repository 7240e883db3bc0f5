/* shearctl controllers: what the controllers' tools and smartctl said. It needs no daemon. */
#include "cli/commands.h"

#include <errno.h>
#include <getopt.h>
#include <stdlib.h>
#include <sys/stat.h>

#include "cli/controllers/controllers.h"
#include "cli/output.h"
#include "daemon/config/config.h"

/* To Nagios, EXIT_USAGE would mean critical. */
#define NAGIOS_UNKNOWN 3
#define MAX_PATHS 1024
/* The collector rewrites it on every run. */
#define HEARTBEAT_FILE ".enabled"

struct request {
    const char *paths[MAX_PATHS];
    size_t path_count;
    const char *config;
    bool json;
    bool help;
};

static const char help[] =
    "Usage: shearctl controllers [OPTION]...\n"
    "Show what the RAID controllers' tools and smartctl last said. Exit with 0 for ok,\n"
    "1 for warning, 2 for critical, or 3 for unknown.\n\n"
    "  --from PATH...      Read saved output: files, or folders of them\n"
    "  -c, --config FILE   Take reports_dir from here; default: " DEFAULT_CONFIG_PATH "\n"
    "  --json              Print JSON\n"
    "  -h, --help          Show this help\n";

static bool parse(int argc, char **argv, struct request *request)
{
    static const struct option options[] = {
        {"from", required_argument, NULL, 'f'},
        {"config", required_argument, NULL, 'c'},
        {"json", no_argument, NULL, 'j'},
        {"help", no_argument, NULL, 'h'},
        {0},
    };
    /* With "-", a bare word comes as option 1. The shell makes those of "--from *.json". */
    for (int option; (option = getopt_long(argc, argv, "-:c:h", options, NULL)) != -1;) {
        if (option == 1 && !request->path_count)
            return output_refuse("saved output goes after --from, as in '--from %s'", optarg);
        if (request->path_count == MAX_PATHS)
            return output_refuse("too many paths; name their folder");
        if (option == 'f' || option == 1)
            request->paths[request->path_count++] = optarg;
        else if (option == 'c')
            request->config = optarg;
        else if (option == 'j')
            request->json = true;
        else if (option == 'h')
            request->help = true;
        else
            return output_refuse(option == ':' ? "%s needs a value"
                                               : "'shearctl controllers --help' lists no option %s",
                                 argv[optind - 1]);
    }
    return optind == argc || output_refuse("saved output goes after --from");
}

static int show(const struct request *request, size_t path_count, const struct collection *live)
{
    static const int codes[STATUS_COUNT] = {
        [STATUS_WARNING] = 1, [STATUS_CRITICAL] = 2, [STATUS_UNKNOWN] = NAGIOS_UNKNOWN};
    enum status status = STATUS_UNKNOWN;
    struct vendor_report *report = vendor_load(live ? &live->folder : request->paths, path_count);
    json_t *json = report ? controllers_json(report, live, &status) : NULL;
    vendor_report_free(report);
    if (request->json || !json)
        return output_json(json) ? codes[status] : NAGIOS_UNKNOWN;
    controllers_print(json);
    json_decref(json);
    return codes[status];
}

static int show_live(const struct request *request)
{
    CLEANUP(config_clear) struct config config;
    char error[CONFIG_ERROR_SIZE];
    config_init(&config);
    bool configured = config_load(&config, request->config, error) == 0;
    /* The usual folder is worth a look even by a user who may not read the usual file. */
    if (!configured)
        output_refuse("%s", error);
    if (!configured && request->config)
        return NAGIOS_UNKNOWN;

    struct collection live = {.folder = DEFAULT_REPORTS_DIR, .now = time(NULL)};
    if (configured && config.reports_dir[0])
        live.folder = config.reports_dir;
    struct stat status;
    if (stat(field_format("%s/" HEARTBEAT_FILE, live.folder).text, &status) == 0)
        live.last_run = status.st_mtime;
    bool absent = stat(live.folder, &status) < 0 && errno == ENOENT;
    return show(request, absent ? 0 : 1, &live);
}

int command_controllers(int argc, char **argv)
{
    struct request request = {0};
    if (!parse(argc, argv, &request))
        return NAGIOS_UNKNOWN;
    if (request.help) {
        fputs(help, stdout);
        return EXIT_SUCCESS;
    }
    return request.path_count ? show(&request, request.path_count, NULL) : show_live(&request);
}
