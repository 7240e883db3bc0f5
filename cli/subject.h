/* The device that a one-shot command measures: opened read-only under a rate cap, with Ctrl-C
 * handled and a progress line on a terminal. A process has one subject at a time. */
#pragma once

#include <getopt.h>

#include "cli/progress.h"
#include "probes/report/report.h"
#include "probes/topology/attach.h"

/* Reads a second. A scan needs a few thousand reads, and someone is waiting for it. */
#define SUBJECT_DEFAULT_RATE 200

struct subject_options {
    const char *path;
    const char *sysfs_root; /* NULL: /sys */
    struct declared declared;
    uint64_t offset_bytes; /* where in the declared array the device starts */
    double max_rate;       /* 0: SUBJECT_DEFAULT_RATE */
    uint64_t seed;         /* 0: a fresh one */
    bool json;
};

/* A command numbers its own long options from SUBJECT_OPTION_END. */
enum {
    SUBJECT_OPTION_JSON = 256,
    SUBJECT_OPTION_MAX_RATE,
    SUBJECT_OPTION_LEVEL,
    SUBJECT_OPTION_LAYOUT,
    SUBJECT_OPTION_DISKS,
    SUBJECT_OPTION_CHUNK,
    SUBJECT_OPTION_SPANS,
    SUBJECT_OPTION_PARITY_DELAY,
    SUBJECT_OPTION_FIRST_DELAY,
    SUBJECT_OPTION_PARITY_ROTATION,
    SUBJECT_OPTION_OFFSET,
    SUBJECT_OPTION_SEED,
    SUBJECT_OPTION_SYSFS,
    SUBJECT_OPTION_END,
};

/* Rows for a command's getopt_long() table. */
/* clang-format off */
#define SUBJECT_LONG_OPTIONS \
    {"json", no_argument, NULL, SUBJECT_OPTION_JSON}, \
    {"max-rate", required_argument, NULL, SUBJECT_OPTION_MAX_RATE}, \
    {"level", required_argument, NULL, SUBJECT_OPTION_LEVEL}, \
    {"layout", required_argument, NULL, SUBJECT_OPTION_LAYOUT}, \
    {"disks", required_argument, NULL, SUBJECT_OPTION_DISKS}, \
    {"chunk", required_argument, NULL, SUBJECT_OPTION_CHUNK}, \
    {"spans", required_argument, NULL, SUBJECT_OPTION_SPANS}, \
    {"parity-delay", required_argument, NULL, SUBJECT_OPTION_PARITY_DELAY}, \
    {"first-delay", required_argument, NULL, SUBJECT_OPTION_FIRST_DELAY}, \
    {"parity-rotation", required_argument, NULL, SUBJECT_OPTION_PARITY_ROTATION}, \
    {"offset", required_argument, NULL, SUBJECT_OPTION_OFFSET}, \
    {"seed", required_argument, NULL, SUBJECT_OPTION_SEED}, \
    {"sysfs", required_argument, NULL, SUBJECT_OPTION_SYSFS}
/* clang-format on */

/* Their lines for --help, with the text in column 24. */
extern const char subject_options_help[];

/* Takes what getopt_long() returned, if the command does not know it. False for a usage error, of
 * which it or getopt_long() has told. */
bool subject_option(struct subject_options *options, int key, const char *value);

/* For a command's own options: each is false, with a message, if the value is bad. */
bool option_number(const char *name, const char *value, unsigned low, unsigned high,
                   unsigned *number);
bool option_size(const char *name, const char *value, uint64_t *bytes);

/* After the options: takes the one argument left as the path, and checks that the options agree.
 * False, with a message, for a usage error. */
bool subject_options_finish(struct subject_options *options, int argc, char **argv);

/* Checks only that they agree. */
bool subject_options_agree(const struct subject_options *options);

/* Gives the rate and the seed their values, if they are 0. */
void subject_options_settle(struct subject_options *options);

struct subject {
    struct subject_options options;
    struct prober prober;
    struct facts facts;
    struct topology_device *device; /* that the path led to; NULL in a scan of no device */
    struct topology_state state;    /* the kernel's word */
    char paused[REPORT_TEXT_SIZE];  /* state.pause, in words */
    struct clock *clock;
    struct progress *progress;
};

/* NULL, with a message, if the device cannot be read. */
struct subject *subject_open(const struct subject_options *options);

/* Accepts NULL. */
void subject_close(struct subject *subject);

/* Asks the kernel again, for state and facts. -ENODEV if the array has stopped. */
int subject_refresh(struct subject *subject);

/* The geometry from the kernel, else from the options if they state all of it. False if neither. */
bool subject_stated_geometry(const struct subject *subject, struct estimate *estimate);

/* The same, or else from a search. Returns an exit status, and has told of the
 * cause unless that is EXIT_SUCCESS. */
int subject_require_geometry(struct subject *subject, struct estimate *estimate);

/* Wipes the progress line. Call it before printing. */
void subject_clear_progress(struct subject *subject);

/* Prints "shearctl: PATH: " and the message on stderr. */
void subject_complain(struct subject *subject, const char *format, ...) PRINTF_LIKE(2, 3);

/* Tells of an experiment's negative errno, and returns the exit status for it: 128 plus the signal
 * after Ctrl-C or SIGTERM, else EXIT_FAILURE. */
int subject_fail(struct subject *subject, int error);
