#include <errno.h>
#include <malloc.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <sysexits.h>

#include "daemon/log.h"
#include "daemon/manager.h"
#include "daemon/secrets.h"
#include "daemon/thread.h"

static void set_process_limits(void)
{
    /* A heap for each thread would hold on to each array's peak for good. */
    mallopt(M_ARENA_MAX, 1);
    /* Every array keeps a few descriptors, and opens its members during a batch. */
    struct rlimit files;
    if (getrlimit(RLIMIT_NOFILE, &files) == 0) {
        files.rlim_cur = files.rlim_max;
        setrlimit(RLIMIT_NOFILE, &files);
    }
}

/* The secrets may be on another machine as yet, or be readable only for the service. */
static int check_config(struct config *config)
{
    CLEANUP(guard_clear) struct guard guard = {0};
    char problem[CONFIG_ERROR_SIZE];
    int error = secrets_load(config, &guard, problem);
    if (error < 0 && error != -EACCES)
        log_line(LOG_WARNING, "warning: sheard would not start here: %s", problem);
    config_print(config, stdout);
    config_clear(config);
    return fflush(stdout) == 0 && !ferror(stdout) ? EXIT_SUCCESS : EXIT_FAILURE;
}

int main(int argc, char **argv)
{
    static struct manager manager;
    struct options options;
    struct config config;
    char problem[CONFIG_ERROR_SIZE];
    int status;
    if (!options_parse(argc, argv, &options, &status))
        return status;
    if (options_load_config(&options, &config, problem) < 0) {
        log_line(LOG_ERR, "%s", problem);
        return EX_CONFIG;
    }
    if (options.check_config)
        return check_config(&config);

    set_process_limits();
    setvbuf(stdout, NULL, _IOLBF, 0);
    int error = manager_start(&manager, &options, &config);
    if (error >= 0 && options.demo)
        demo_introduce(&options.demo_options, manager.listeners.url);
    if (error >= 0)
        error = manager_run(&manager);
    status = error == -ENOKEY ? EX_CONFIG : error < 0 ? EXIT_FAILURE : EXIT_SUCCESS;
    if (!manager_stop(&manager))
        exit_despite_hung_reads(status);
    return status;
}
