/* The command line of the commands that talk to the daemon. */
#pragma once

#include "api/query.h"

enum array_argument {
    ARRAY_NONE,
    ARRAY_OPTIONAL,
    ARRAY_REQUIRED,
};

struct client_command {
    const char *purpose; /* for --help */
    enum array_argument array;
    bool changes_state;  /* and so needs the control socket */
    unsigned takes;      /* further options, as a set of TAKES() */
    uint64_t timeout_ns; /* by default; 0 for the usual */
};

#define TAKES(name) (1u << ARGUMENT_##name)
#define TAKES_UNDO (1u << ARGUMENT_COUNT)

struct client_options {
    const char *array;   /* each NULL if not given */
    const char *address; /* ADDR:PORT or a URL */
    const char *socket;
    const char *arguments[ARGUMENT_COUNT]; /* for the query */
    const char *token_file;
    const char *ca_file;
    const char *certificate_file;
    const char *key_file;
    uint64_t timeout_ns;
    bool json;
    bool undo;
};

enum parse_outcome {
    PARSE_RUN,
    PARSE_HELPED,
    PARSE_BAD, /* of which it has told */
};

enum parse_outcome client_options_parse(const struct client_command *command, int argc, char **argv,
                                        struct client_options *options);
