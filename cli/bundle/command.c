/* shearctl bundle: its command line, and the file that it may replace. */
#include "cli/commands.h"

#include <errno.h>
#include <fcntl.h>
#include <getopt.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "api/json.h"
#include "cli/bundle/bundle.h"
#include "cli/output.h"
#include "daemon/config/config.h"

#define TIMEOUT_NS (10 * NS_PER_S)

struct request {
    const char *path;
    struct bundle_sources from;
    bool mask;
    bool help;
};

static const char help[] =
    "Usage: shearctl bundle [OPTION]... FILE\n"
    "Save what support or a drive's maker would ask for, as a tar file with no secret in it:\n"
    "version, configuration, state, events, history and the collected reports.\n"
    "With '-' for FILE it goes to standard output. Run it as root; the daemon may be down.\n\n"
    "  --mask-serials       Replace serial numbers and WWNs, the same way everywhere\n"
    "  -c, --config FILE    Default: " DEFAULT_CONFIG_PATH "\n"
    "  --state-dir DIR      The daemon's state, if it is not where that file says\n"
    "  --reports-dir DIR    Likewise the collector's reports\n"
    "  --socket PATH        Likewise the daemon's control socket\n"
    "  --address ADDR:PORT  Ask the daemon over TCP instead\n"
    "  --token-file FILE    With --address: holds the daemon's bearer token\n"
    "  --json               Print what was saved as JSON\n"
    "  -h, --help           Show this help\n";

static bool check(const struct request *request)
{
    const struct client_options *daemon = &request->from.daemon;
    if (!request->path[0])
        return output_refuse("the file's name is empty");
    if (daemon->socket && daemon->address)
        return output_refuse("give --address or --socket, not both");
    if (daemon->token_file && !daemon->address)
        return output_refuse("--token-file needs --address");
    if (strcmp(request->path, "-") == 0 && (daemon->json || isatty(STDOUT_FILENO)))
        return output_refuse("'-' needs standard output for itself, and not on a terminal");
    return true;
}

static bool parse(int argc, char **argv, struct request *request)
{
    static const struct option options[] = {
        {"mask-serials", no_argument, NULL, 'm'},
        {"config", required_argument, NULL, 'c'},
        {"socket", required_argument, NULL, 's'},
        {"address", required_argument, NULL, 'a'},
        {"token-file", required_argument, NULL, 'T'},
        {"state-dir", required_argument, NULL, 'S'},
        {"reports-dir", required_argument, NULL, 'R'},
        {"json", no_argument, NULL, 'j'},
        {"help", no_argument, NULL, 'h'},
        {0},
    };
    for (int option; (option = getopt_long(argc, argv, ":c:h", options, NULL)) != -1;) {
        if (option == 'm')
            request->mask = true;
        else if (option == 'c')
            request->from.config = optarg;
        else if (option == 'S')
            request->from.state_dir = optarg;
        else if (option == 'R')
            request->from.reports_dir = optarg;
        else if (option == 's')
            request->from.daemon.socket = optarg;
        else if (option == 'a')
            request->from.daemon.address = optarg;
        else if (option == 'T')
            request->from.daemon.token_file = optarg;
        else if (option == 'j')
            request->from.daemon.json = true;
        else if (option == 'h')
            return request->help = true;
        else
            return output_refuse(option == ':' ? "%s needs a value"
                                               : "'shearctl bundle --help' lists no option %s",
                                 argv[optind - 1]);
    }
    if (optind + 1 != argc)
        return output_refuse("name one file to write, as in 'shearctl bundle sheard.tar'");
    request->path = argv[optind];
    return check(request);
}

/* A slip such as naming an array's device, or another file, must cost nothing. */
static bool may_replace(const char *path)
{
    struct stat status;
    if (lstat(path, &status) < 0)
        return true;
    if (!S_ISREG(status.st_mode))
        return output_refuse("%s is not a regular file; name a new one", path);
    char start[32] = "";
    FILE *file = fopen(path, "re");
    bool ours = file && (!fgets(start, sizeof(start), file) || bundle_is_start(start));
    if (file)
        fclose(file);
    return ours || output_refuse("%s exists and is no earlier bundle; name a new file", path);
}

/* Through a temporary file, which only its owner can read. */
static bool save(const struct bundle *bundle, const char *path)
{
    char *draft;
    if (asprintf(&draft, "%s.XXXXXX", path) < 0)
        return output_refuse("out of memory");
    int fd = mkostemp(draft, O_CLOEXEC);
    FILE *file = fd < 0 ? NULL : fdopen(fd, "w");
    bool saved = file;
    if (file) {
        bundle_write(bundle, file);
        saved = !ferror(file);
        saved = fclose(file) == 0 && saved && rename(draft, path) == 0;
    }
    if (!saved)
        output_refuse("cannot write %s: %s", path, strerror(errno));
    if (!saved && fd >= 0)
        unlink(draft);
    free(draft);
    return saved;
}

static bool tell(const struct bundle *bundle, const struct request *request, FILE *out)
{
    if (request->from.daemon.json) {
        json_t *names = json_array();
        for (size_t i = 0; i < bundle->count; i++)
            names = json_append(names, json_string(bundle->files[i].name));
        return output_json(json_pack("{so sb so sO}", "file", json_from_text(request->path),
                                     "masked", bundle->masked, "files", names, "missing",
                                     bundle->gaps));
    }
    output_field(out, "Saved", "%zu files in %s, as uncompressed tar", bundle->count,
                 request->path);
    output_field(out, "Serial numbers", "%s",
                 bundle->masked ? "masked" : "as they are; --mask-serials hides them");
    for (size_t i = 0; i < json_array_size(bundle->gaps); i++)
        output_field(out, "Missing", "%s", json_string_value(json_array_get(bundle->gaps, i)));
    return true;
}

static bool run(const struct request *request)
{
    bool piped = strcmp(request->path, "-") == 0;
    if (!piped && !may_replace(request->path))
        return false;
    CLEANUP(bundle_clear) struct bundle bundle = {.masked = request->mask};
    bundle_gather(&bundle, &request->from);
    if (request->mask)
        bundle_mask(&bundle);
    if (bundle.no_memory)
        return output_refuse("out of memory");
    if (piped)
        bundle_write(&bundle, stdout);
    return (piped || save(&bundle, request->path)) &&
           tell(&bundle, request, piped ? stderr : stdout);
}

int command_bundle(int argc, char **argv)
{
    struct request request = {.path = "", .from.daemon.timeout_ns = TIMEOUT_NS};
    if (!parse(argc, argv, &request))
        return EXIT_USAGE;
    if (request.help)
        fputs(help, stdout);
    return request.help || run(&request) ? EXIT_SUCCESS : EXIT_FAILURE;
}
