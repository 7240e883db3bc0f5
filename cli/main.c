/* shearctl: picks the command. */
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "cli/commands.h"

static const struct command {
    const char *name;
    int (*run)(int argc, char **argv);
    const char *purpose;
} commands[] = {
    /* Through the daemon. */
    {"status", command_status, "Show what the daemon knows"},
    {"events", command_events, "List the findings that opened and closed"},
    {"history", command_history, "Show each drive's latency over time"},
    {"check", command_check, "A short verdict and a Nagios exit code"},
    {"probe", command_probe, "Ask for a round now"},
    {"accept", command_accept, "Live with a finding, or take the present timing as the baseline"},
    {"mute", command_mute, "Hold alerts back for a time"},
    {"unmute", command_unmute, "End a mute"},
    {"forget", command_forget, "Drop what is known of an array that is gone for good"},
    {"drill", command_drill, "Send a made-up finding to every hook, and show how each ended"},
    {"test-alert", command_test_alert, "Send a test event down the whole alert path"},

    /* On the collector's reports. */
    {"controllers", command_controllers, "Show what controllers' tools and smartctl said"},
    {"bundle", command_bundle, "Save all that support would ask for in a tar file"},

    /* On a device. */
    {"scan", command_scan, "Find the geometry and faults of a device by timing"},
    {"disk", command_disk, "Measure the mechanics of one member"},

    /* On its settings. */
    {"advise", command_advise, "Recommend a chunk size, and mkfs and LVM options"},

    /* On a trace. */
    {"replay", command_replay, "Run a blkparse trace through a simulated array"},

    {0},
};

static void print_help(FILE *out)
{
    fputs("Usage: shearctl COMMAND [OPTION]... [ARGUMENT]\n"
          "Ask sheard about its RAID arrays, or measure one by timing.\n\n",
          out);
    for (const struct command *command = commands; command->name; command++)
        fprintf(out, "  %-13s%s\n", command->name, command->purpose);
    fputs("\n"
          "  --help      Show this help\n"
          "  --version   Show the version\n\n"
          "'shearctl COMMAND --help' lists a command's options. See also shearctl(1).\n",
          out);
}

static int run(int argc, char **argv)
{
    if (argc < 1) {
        print_help(stderr);
        return EXIT_USAGE;
    }
    if (strcmp(argv[0], "--help") == 0 || strcmp(argv[0], "-h") == 0) {
        print_help(stdout);
        return EXIT_SUCCESS;
    }
    if (strcmp(argv[0], "--version") == 0 || strcmp(argv[0], "-V") == 0) {
        puts("shearctl " PACKAGE_VERSION);
        return EXIT_SUCCESS;
    }
    for (const struct command *command = commands; command->name; command++)
        if (strcmp(argv[0], command->name) == 0)
            return command->run(argc, argv);

    if (argv[0][0] == '-')
        fprintf(stderr, "shearctl: the command must come before '%s'.", argv[0]);
    else
        fprintf(stderr, "shearctl: there is no command '%s'.", argv[0]);
    fputs(" 'shearctl --help' lists the commands.\n", stderr);
    return EXIT_USAGE;
}

int main(int argc, char **argv)
{
    int status = run(argc - 1, argv + 1);
    /* A result that was lost on a full disk must not look like success. */
    errno = 0;
    if (fflush(stdout) != 0 || ferror(stdout)) {
        fprintf(stderr, "shearctl: cannot write the output: %s\n", strerror(errno ? errno : EIO));
        return status ? status : EXIT_FAILURE;
    }
    return status;
}
