#include "systemd/collect/tools.h"

#include <glob.h>
#include <regex.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "probes/util/text.h"
#include "systemd/collect/folder.h"
#include "systemd/collect/run.h"

/* A controller with some hundred drives takes tens of seconds to list them. */
#define CONTROLLER_SECONDS 60
#define KERNEL_SECONDS 15
#define MAX_CONTROLLERS 16

struct command {
    const char *file;      /* completes "TOOL-" */
    const char *arguments; /* a # stands for the controller's number */
    bool only_in_rebuild;
};

struct tool {
    const char *name;
    const char *programs; /* the newest first */
    const char *folders;
    const struct command *commands;
    enum {
        FAMILY_KERNEL,
        FAMILY_STORCLI,
        FAMILY_MEGACLI,
        FAMILY_OTHER
    } family;
    const char *no_log;        /* a last argument that some versions refuse, by printing: */
    const char *refused;       /* (these three are found in any letter case) */
    const char *no_controller; /* what the first command prints if there is none */
    const char *count;         /* what stands before the number of controllers */
};

static const struct command storcli[] = {
    {"controllers.json", "/call show all J", false},
    {"volumes.json", "/call/vall show all J", false},
    {"drives.json", "/call/eall/sall show all J", false},
    {"direct-drives.json", "/call/sall show all J", false},
    {"rebuild.json", "/call/eall/sall show rebuild J", true},
    {"direct-rebuild.json", "/call/sall show rebuild J", true},
    {0},
};

static const struct command storcli2[] = {
    {"controllers.json", "/call show all J", false},
    {"volumes.json", "/call/vall show all J", false},
    {"drives.json", "/call/eall/sall show all J", false},
    {"rebuild.json", "/call/eall/sall show rebuild J", true},
    {0},
};

static const struct command megacli[] = {
    {"volumes.txt", "-LDPDInfo -aALL -NoLog", false},
    {"drives.txt", "-PDList -aALL -NoLog", false},
    {"battery.txt", "-AdpBbuCmd -GetBbuStatus -aALL -NoLog", false},
    {"pci.txt", "-AdpGetPciInfo -aALL -NoLog", false},
    {0},
};

static const struct command
    ssacli[] = {{"config.txt", "ctrl all show config detail", false}, {0}},
    arcconf[] = {{"#-config.txt", "GETCONFIG # AL", false},
                 {"#-status.txt", "GETSTATUS #", false},
                 {0}},
    mvcli[] = {{"volumes.txt", "info -o vd", false}, {"drives.txt", "info -o pd", false}, {0}},
    zpool[] = {{"status.txt", "status -P -p", false}, {0}},
    /* Without --noflush, a thin pool or a cache commits its metadata before it answers. */
    dmsetup[] = {{"status.txt", "status --noflush", false}, {0}};

#define STORCLI(tool, list, other_folders)                                                         \
    {                                                                                              \
        tool, tool "64 " tool, "/opt/MegaRAID/" tool " " other_folders, list, FAMILY_STORCLI,      \
            .no_log = "nolog", .refused = "syntax error", .no_controller = "No Controller found"   \
    }

/* The kernel's come first, so that no controller delays them. MegaCli follows its successors. */
static const struct tool tools[] = {
    {"dmsetup", "dmsetup", "", dmsetup, .family = FAMILY_KERNEL},
    {"zpool", "zpool", "", zpool, .family = FAMILY_KERNEL},
    STORCLI("storcli2", storcli2, "/opt/hpe/storcli2"),
    STORCLI("perccli2", storcli2, ""),
    STORCLI("storcli", storcli, "/opt/hpe/storcli /opt/lsi/storcli"),
    STORCLI("perccli", storcli, ""),
    {"megacli", "MegaCli64 MegaCli megacli", "/opt/MegaRAID/MegaCli", megacli,
     .family = FAMILY_MEGACLI},
    {"ssacli", "ssacli hpssacli hpacucli",
     "/opt/smartstorageadmin/ssacli/bin /opt/hp/ssacli/bld /opt/hp/hpssacli/bld", ssacli,
     FAMILY_OTHER, .no_controller = "No controllers detected"},
    {"arcconf", "arcconf arcconf64", "/usr/Arcconf /usr/StorMan", arcconf, FAMILY_OTHER,
     .no_log = "nologs", .refused = "Invalid arguments", .no_controller = "Controllers found: 0",
     .count = "Controllers found:"},
    {"mvcli", "mvcli", "/opt/dell/boss", mvcli, FAMILY_OTHER,
     .no_controller = "No adapter is found"},
};

static bool says(const struct result *result, const char *words)
{
    return words && strcasestr(result->output, words);
}

/* MegaCli has crashed the firmware of cards that are newer than it. These are the PCI devices that
 * it was written for, up to the SAS3108. */
static bool has_card_too_new_for_megacli(const struct collector *collector)
{
    static const char known[] = "0x0411 0x0413 0x0060 0x007c 0x0078 0x0079 0x0071 0x0073 0x005b "
                                "0x002f 0x005d 0x005f";
    char pattern[PATH_MAX], id[sizeof("0x0000")];
    glob_t cards = {0};
    bool found = false;
    snprintf(pattern, sizeof(pattern), "%s/bus/pci/drivers/megaraid_sas/*/device",
             collector->roots.sysfs_root);
    glob(pattern, 0, NULL, &cards);
    for (size_t i = 0; i < cards.gl_pathc; i++)
        found |= !strstr(known, folder_read(cards.gl_pathv[i], id, sizeof(id)));
    globfree(&cards);
    return found;
}

/* A MegaRAID spins down spares and unused drives by itself, and does not pass on smartctl's
 * question whether a drive rests. Its tools print a drive's number before that state. */
static void note_spun_down(struct collector *collector, const char *text)
{
    regex_t pattern;
    regmatch_t match[3];
    if (regcomp(&pattern, "(\"DID\" *:|Device Id:) *([0-9]+)|\"Sp\" *: *\"D\"|Spun down",
                REG_EXTENDED) != 0)
        return;
    for (unsigned long id = MAX_DRIVE_IDS; regexec(&pattern, text, COUNT_OF(match), match, 0) == 0;
         text += match[0].rm_eo) {
        if (match[2].rm_so >= 0)
            id = strtoul(text + match[2].rm_so, NULL, 10);
        else if (id < MAX_DRIVE_IDS)
            collector->spun_down[id] = true;
    }
    regfree(&pattern);
}

static char *with_number(char text[NAME_MAX], const char *pattern, unsigned number)
{
    const char *mark = strchr(pattern, '#');
    return mark ? text_format(text, NAME_MAX, "%.*s%u%s", (int)(mark - pattern), pattern, number,
                              mark + 1)
                : text_format(text, NAME_MAX, "%s", pattern);
}

static const struct result *ask(const struct tool *tool, struct program *program,
                                const char *arguments)
{
    char quiet[NAME_MAX];
    const struct result *result = NULL;
    if (tool->no_log)
        result = run(program, text_format(quiet, sizeof(quiet), "%s %s", arguments, tool->no_log));
    if (!result || says(result, tool->refused))
        result = run(program, arguments);
    if (result->timed_out)
        text_format(program->refusal, CAUSE_SIZE, "not run, since \"%s\" %s", arguments,
                    result->cause);
    return result;
}

static void save(struct collector *collector, const struct tool *tool, const struct result *result,
                 const char *file)
{
    char name[NAME_MAX];
    text_format(name, sizeof(name), "%s-%s", tool->name, file);
    /* Only the kernel's tools may have nothing to say. */
    if (!result->size && !result->cause[0] && tool->family != FAMILY_KERNEL)
        folder_save_failure(name, result->command, "printed nothing");
    else
        result_save(result, name);
    if (tool->family == FAMILY_STORCLI || tool->family == FAMILY_MEGACLI) {
        collector->controller_failed |= result->cause[0] != '\0';
        note_spun_down(collector, result->output);
    }
}

/* False if the tool says that it has no controller. */
static bool collect(struct collector *collector, const struct tool *tool, struct program *program)
{
    bool rebuilding = false;
    for (unsigned number = 1, count = 1; number <= MIN(count, MAX_CONTROLLERS); number++) {
        for (const struct command *command = tool->commands; command->file; command++) {
            char text[NAME_MAX];
            if (command->only_in_rebuild && !rebuilding)
                continue;
            const struct result *result =
                ask(tool, program, with_number(text, command->arguments, number));
            if (number == 1 && command == tool->commands && says(result, tool->no_controller))
                return false;
            if (says(result, tool->count))
                count = (unsigned)strtoul(
                    strcasestr(result->output, tool->count) + strlen(tool->count), NULL, 10);
            rebuilding |= says(result, "\"Rbld\"");
            save(collector, tool, result, with_number(text, command->file, number));
        }
    }
    return true;
}

void tools_collect(struct collector *collector)
{
    bool has_storcli = false;
    for (const struct tool *tool = tools; tool < tools + COUNT_OF(tools); tool++) {
        struct program program;
        bool is_megacli = tool->family == FAMILY_MEGACLI;
        if (!(is_megacli && has_storcli) &&
            program_find(&program, collector, tool->name, tool->programs, tool->folders,
                         tool->family == FAMILY_KERNEL ? KERNEL_SECONDS : CONTROLLER_SECONDS)) {
            if (is_megacli && has_card_too_new_for_megacli(collector))
                text_copy(
                    program.refusal, CAUSE_SIZE,
                    "not run, since it can crash a card this new; install storcli or perccli");
            has_storcli |= collect(collector, tool, &program) && tool->family == FAMILY_STORCLI;
        }
        folder_sweep(tool->name);
    }
}

void tools_remove_files(void)
{
    for (size_t i = 0; i < COUNT_OF(tools); i++)
        folder_sweep(tools[i].name);
}
