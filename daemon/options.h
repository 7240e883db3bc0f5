/* The command line, and the configuration that follows from it. */
#pragma once

#include "daemon/array/demo.h"
#include "daemon/config/config.h"

struct options {
    /* NULL where no flag was given. */
    const char *config_path;
    const char *listen;
    const char *state_dir;
    const char *control_socket;
    bool check_config;
    bool demo;
    struct demo_options demo_options;
};

/* True to go on. Else it has printed help, the version or an error, and set the exit status. */
bool options_parse(int argc, char **argv, struct options *options, int *status);

/* The defaults, then the file, then the flags. Logs likely slips. On failure there is nothing to
 * clear. */
int options_load_config(const struct options *options, struct config *config,
                        char error[CONFIG_ERROR_SIZE]);
