/* The command line of the commands that talk to the daemon. */
#pragma once

#include "probes/util/basics.h"

enum array_argument {
    ARRAY_NONE,
    ARRAY_OPTIONAL,
    ARRAY_FILTER, /* optional; it shortens a list, and so does --limit */
    ARRAY_REQUIRED,
};

struct client_command {
    const char *purpose; /* for --help */
    enum array_argument array;
    bool changes_state; /* and so needs the control socket */
};

struct client_options {
    const char *array;   /* each NULL if not given */
    const char *address; /* ADDR:PORT or a URL */
    const char *socket;
    const char *limit; /* digits */
    const char *token_file;
    const char *ca_file;
    const char *certificate_file;
    const char *key_file;
    uint64_t timeout_ns;
    bool json;
};

enum parse_outcome {
    PARSE_RUN,
    PARSE_HELPED,
    PARSE_BAD, /* of which it has told */
};

enum parse_outcome client_options_parse(const struct client_command *command, int argc, char **argv,
                                        struct client_options *options);
