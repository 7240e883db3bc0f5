#include "cli/client/options.h"

#include <getopt.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "api/defaults.h"
#include "probes/util/text.h"
#include "probes/util/units.h"

/* The daemon answers from memory, and Nagios commonly gives a plugin 10 s in all. */
#define DEFAULT_TIMEOUT_NS (5 * NS_PER_S)

/* getopt_long() gives this plus an enum argument, or plus ARGUMENT_COUNT for --undo. */
#define FURTHER 256

static const struct option long_options[] = {
    {"address", required_argument, NULL, 'a'},
    {"socket", required_argument, NULL, 's'},
    {"timeout", required_argument, NULL, 't'},
    {"json", no_argument, NULL, 'j'},
    {"token-file", required_argument, NULL, 'T'},
    {"cacert", required_argument, NULL, 'A'},
    {"cert", required_argument, NULL, 'C'},
    {"key", required_argument, NULL, 'K'},
    {"limit", required_argument, NULL, FURTHER + ARGUMENT_LIMIT},
    {"kind", required_argument, NULL, FURTHER + ARGUMENT_KIND},
    {"slot", required_argument, NULL, FURTHER + ARGUMENT_SLOT},
    {"drive", required_argument, NULL, FURTHER + ARGUMENT_DRIVE},
    {"note", required_argument, NULL, FURTHER + ARGUMENT_NOTE},
    {"for", required_argument, NULL, FURTHER + ARGUMENT_FOR},
    {"severity", required_argument, NULL, FURTHER + ARGUMENT_SEVERITY},
    {"undo", no_argument, NULL, FURTHER + ARGUMENT_COUNT},
    {"help", no_argument, NULL, 'h'},
    {0},
};

static const char *const further_help[ARGUMENT_COUNT + 1] = {
    [ARGUMENT_LIMIT] = "--limit N            Only the newest N",
    [ARGUMENT_KIND] = "--kind KIND          Only findings of this kind, such as slow_disk",
    [ARGUMENT_SLOT] = "--slot N             Only findings about this slot",
    [ARGUMENT_DRIVE] = "--drive DRIVE        Only about this drive: its name, serial, WWN or bay",
    [ARGUMENT_NOTE] = "--note TEXT          Why, for whoever looks next",
    [ARGUMENT_FOR] = "--for TIME           How long, such as 2h; 30 days at most",
    [ARGUMENT_SEVERITY] = "--severity SEVERITY  critical (the default) or warning",
    [ARGUMENT_COUNT] = "--undo               Take it back",
};

static uint64_t default_timeout_ns(const struct client_command *command)
{
    return command->timeout_ns ? command->timeout_ns : DEFAULT_TIMEOUT_NS;
}

static void print_help(const struct client_command *command, const char *name)
{
    static const char *const arguments[] = {
        [ARRAY_NONE] = "", [ARRAY_OPTIONAL] = " [ARRAY]", [ARRAY_REQUIRED] = " ARRAY"};
    printf("Usage: shearctl %s [OPTION]...%s\n%s\n\n", name, arguments[command->array],
           command->purpose);
    for (size_t i = 0; i < COUNT_OF(further_help); i++)
        if (command->takes & 1u << i)
            printf("  %s\n", further_help[i]);
    puts("  --socket PATH        The daemon's control socket (" DEFAULT_CONTROL_SOCKET ")");
    if (!command->changes_state)
        puts("  --address ADDR:PORT  Ask over TCP instead; also takes an http or https URL.\n"
             "                       With neither option, " DEFAULT_LISTEN
             " is tried after the socket\n"
             "  --token-file FILE    With --address: holds the daemon's bearer token\n"
             "  --cacert FILE        With --address: who signed the daemon's certificate\n"
             "  --cert FILE          With --address: a client certificate\n"
             "  --key FILE           Its private key");
    printf("  --timeout TIME       How long to wait for the answer (%s)\n"
           "  --json               Print JSON\n"
           "  --help               Show this help\n",
           duration_text(default_timeout_ns(command), (char[UNITS_TEXT_SIZE]){""}));
}

PRINTF_LIKE(2, 3) static enum parse_outcome refuse(const char *name, const char *format, ...)
{
    char text[512];
    va_list arguments;
    va_start(arguments, format);
    text_vformat(text, sizeof(text), format, arguments);
    va_end(arguments);
    fprintf(stderr, "shearctl %s: %s. See 'shearctl %s --help'.\n", name, text, name);
    return PARSE_BAD;
}

static enum parse_outcome take_further(const struct client_command *command, const char *name,
                                       enum argument argument, struct client_options *options)
{
    bool undo = argument == ARGUMENT_COUNT;
    if (!(command->takes & 1u << argument))
        return refuse(name, "there is no option '--%s'", undo ? "undo" : argument_name(argument));
    options->undo |= undo;
    if (undo)
        return PARSE_RUN;
    const char *fault = argument_fault(argument, optarg);
    if (fault)
        return refuse(name, "--%s takes %s, not '%.40s'", argument_name(argument), fault, optarg);
    options->arguments[argument] = optarg;
    return PARSE_RUN;
}

static enum parse_outcome finish(const struct client_command *command, int argc, char **argv,
                                 struct client_options *options)
{
    if (optind < argc && command->array != ARRAY_NONE)
        options->array = argv[optind++];
    if (optind < argc)
        return refuse(argv[0], "'%s' is one argument too many", argv[optind]);
    if (options->array ? !options->array[0] : command->array == ARRAY_REQUIRED)
        return refuse(argv[0], "the array's name is missing");
    if (command->takes & TAKES(FOR) && !options->arguments[ARGUMENT_FOR])
        return refuse(argv[0], "a mute must end, so give --for a time such as 2h");
    if (options->undo && options->arguments[ARGUMENT_NOTE])
        return refuse(argv[0], "--undo takes no --note");
    if (options->address && command->changes_state)
        return refuse(argv[0], "this works only on the control socket, so --address cannot apply");
    if (options->address && options->socket)
        return refuse(argv[0], "give --address or --socket, not both");
    if (!options->address && (options->token_file || options->ca_file || options->certificate_file))
        return refuse(argv[0],
                      "a token or a certificate needs --address; the socket takes neither");
    if (options->key_file && !options->certificate_file)
        return refuse(argv[0], "--key needs --cert");
    return PARSE_RUN;
}

enum parse_outcome client_options_parse(const struct client_command *command, int argc, char **argv,
                                        struct client_options *options)
{
    *options = (struct client_options){.timeout_ns = default_timeout_ns(command)};
    int key;
    while ((key = getopt_long(argc, argv, ":h", long_options, NULL)) != -1) {
        switch (key) {
        case 'a':
        case 's':
            if (!optarg[0])
                return refuse(argv[0], "--%s is empty", key == 'a' ? "address" : "socket");
            *(key == 'a' ? &options->address : &options->socket) = optarg;
            break;
        case 'T':
            options->token_file = optarg;
            break;
        case 'A':
            options->ca_file = optarg;
            break;
        case 'C':
            options->certificate_file = optarg;
            break;
        case 'K':
            options->key_file = optarg;
            break;
        case 't':
            if (duration_parse(optarg, &options->timeout_ns) < 0 || options->timeout_ns < NS_PER_MS)
                return refuse(argv[0], "--timeout takes a time such as 5s, not '%s'", optarg);
            break;
        case FURTHER ... FURTHER + ARGUMENT_COUNT:
            if (take_further(command, argv[0], (enum argument)(key - FURTHER), options) !=
                PARSE_RUN)
                return PARSE_BAD;
            break;
        case 'j':
            options->json = true;
            break;
        case 'h':
            print_help(command, argv[0]);
            return PARSE_HELPED;
        case ':':
            return refuse(argv[0], "%s needs a value", argv[optind - 1]);
        default:
            if (optopt && argv[optind - 1][1] != '-')
                return refuse(argv[0], "there is no option '-%c'", optopt);
            return refuse(argv[0], "there is no option '%s'", argv[optind - 1]);
        }
    }
    return finish(command, argc, argv, options);
}
