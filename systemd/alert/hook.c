#include "systemd/alert/hook.h"

#include <dirent.h>
#include <errno.h>
#include <limits.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/stat.h>
#include <sysexits.h>
#include <unistd.h>

#include "probes/util/leftover.h"
#include "probes/util/text.h"
#include "systemd/alert/note.h"

#define EXIT_CANNOT_EXECUTE 126

static const struct variable {
    const char *name;
    const char *key;
    enum {
        OF_EVENT,
        OF_FINDING,
        OF_DRIVES
    } place;
    const char *in_test; /* a test event has no finding */
} variables[] = {
    {"SHEARD_EVENT_ID", "id", OF_EVENT, ""},
    {"SHEARD_TIME", "time", OF_EVENT, ""},
    {"SHEARD_STATE", "state", OF_EVENT, ""},
    {"SHEARD_CAUSE", "cause", OF_EVENT, ""},
    {"SHEARD_ARRAY", "array", OF_EVENT, ""},
    {"SHEARD_HOST", "host", OF_EVENT, ""},
    {"SHEARD_THREAD", "thread", OF_EVENT, ""},
    {"SHEARD_REPLACES", "replaces", OF_EVENT, ""},
    {"SHEARD_SUPERSEDED", "superseded", OF_EVENT, ""},
    {"SHEARD_DRILL", "drill", OF_EVENT, ""},
    {"SHEARD_FINDING", "kind", OF_FINDING, "test"},
    {"SHEARD_SEVERITY", "severity", OF_FINDING, ""},
    {"SHEARD_SLOTS", "slots", OF_FINDING, ""},
    {"SHEARD_MEMBERS", "members", OF_FINDING, ""},
    {"SHEARD_EVIDENCE", "evidence", OF_FINDING, ""},
    {"SHEARD_SUMMARY", "summary", OF_FINDING, "This is a test of the alert path."},
    {"SHEARD_ADVICE", "advice", OF_FINDING, "Nothing needs to be done."},
    {"SHEARD_DRIVE", "name", OF_DRIVES, ""},
    {"SHEARD_DRIVE_MODEL", "model", OF_DRIVES, ""},
    {"SHEARD_DRIVE_SERIAL", "serial", OF_DRIVES, ""},
    {"SHEARD_DRIVE_WWN", "wwn", OF_DRIVES, ""},
    {"SHEARD_DRIVE_BAY", "bay", OF_DRIVES, ""},
};

static int is_no_leftover(const struct dirent *entry)
{
    return !is_leftover(entry->d_name);
}

static bool others_may_change(const struct stat *status)
{
    return (status->st_uid != 0 && status->st_uid != geteuid()) || status->st_mode & S_IWOTH ||
           (status->st_mode & S_IWGRP && status->st_gid != 0 && status->st_gid != getegid());
}

/* Why it must not run, or NULL. */
static const char *objection_to(const char *path, const struct stat *folder)
{
    struct stat status;
    if (!text_is_printable(path))
        return "its name is not printable UTF-8";
    if (stat(path, &status) < 0)
        return strerror(errno);
    if (!S_ISREG(status.st_mode) || access(path, X_OK) < 0)
        return "it is not an executable file";
    if (others_may_change(&status) || others_may_change(folder))
        return "someone other than root may change it or its folder";
    return NULL;
}

int hooks_list(const char *directory, json_t *hooks, json_t *skipped)
{
    struct stat folder;
    struct dirent **entries;
    if (stat(directory, &folder) < 0)
        return errno == ENOENT ? 0 : -errno;
    int count = scandir(directory, &entries, is_no_leftover, alphasort), result = 0;
    if (count < 0)
        return -errno;
    for (int i = 0; i < count; i++) {
        char path[PATH_MAX + NAME_MAX + 1];
        snprintf(path, sizeof path, "%s/%s", directory, entries[i]->d_name);
        const char *objection = objection_to(path, &folder);
        if (objection) {
            note(LOG_WARNING, "Not running %s: %s.", path, objection);
            json_object_set_new(skipped, text_printable(path, sizeof path, path),
                                json_sprintf("is not run: %s", objection));
        } else if (json_array_append_new(hooks, json_string(path)) < 0) {
            result = -ENOMEM;
        }
        free(entries[i]);
    }
    free(entries);
    return result;
}

/* The kernel's error for each of these names the hook, and so misleads. */
const char *hook_defect(const char *path, char *text, size_t size)
{
    char line[512] = "";
    FILE *file = fopen(path, "re");
    if (!file)
        return NULL;
    bool has_line = fgets(line, sizeof line, file) && !text_starts(line, "\177ELF");
    fclose(file);
    if (text_starts(line, "\xef\xbb\xbf") || text_starts(line, "\xff\xfe"))
        return "it begins with a byte order mark; save it as UTF-8 without one";
    if (has_line && strchr(line, '\r'))
        return "it has Windows line ends (CRLF); convert it, as with dos2unix";
    if (!text_starts(line, "#!"))
        return NULL;
    char *interpreter = line + 2 + strspn(line + 2, " \t");
    interpreter[strcspn(interpreter, " \t\n")] = '\0';
    if (access(interpreter, F_OK) == 0)
        return NULL;
    return text_format(text, size, "its interpreter %s is not installed", interpreter);
}

bool event_opens_drill(const json_t *event)
{
    return json_is_true(json_object_get(event, "drill")) &&
           strcmp(json_string_value(json_object_get(event, "state")) ?: "", "opened") == 0;
}

/* A string, a number, a flag as 1 or nothing, or a list of such with spaces between. */
static void format_value(const json_t *value, char *text, size_t size)
{
    size_t count = json_is_array(value) ? json_array_size(value) : 1;
    text[0] = '\0';
    for (size_t i = 0; i < count; i++) {
        const json_t *item = json_is_array(value) ? json_array_get(value, i) : value;
        size_t used = strlen(text);
        const char *gap = used ? " " : "";
        if (json_is_string(item))
            text_format(text + used, size - used, "%s%s", gap, json_string_value(item));
        else if (json_is_integer(item))
            text_format(text + used, size - used, "%s%lld", gap, json_integer_value(item));
        else if (json_is_true(item))
            text_format(text + used, size - used, "%s1", gap);
    }
}

/* One field of each drive. Commas part them, since models have spaces, and a dash keeps the place
 * of an unknown one, so that no serial number is taken for another drive's. */
static void format_drives(const json_t *drives, const char *key, char *text, size_t size)
{
    bool any = false;
    text[0] = '\0';
    for (size_t i = 0; i < json_array_size(drives); i++) {
        const char *value = json_string_value(json_object_get(json_array_get(drives, i), key));
        bool known = value && value[0];
        size_t used = strlen(text);
        text_format(text + used, size - used, "%s%s", i ? ", " : "", known ? value : "-");
        any |= known;
    }
    if (!any)
        text[0] = '\0';
}

static int export_event(const json_t *event, unsigned attempt)
{
    char text[4096];
    const json_t *finding = json_object_get(event, "finding");
    for (const struct variable *v = variables; v < variables + COUNT_OF(variables); v++) {
        if (v->place == OF_EVENT)
            format_value(json_object_get(event, v->key), text, sizeof text);
        else if (!json_is_object(finding))
            text_copy(text, sizeof text, v->in_test);
        else if (v->place == OF_FINDING)
            format_value(json_object_get(finding, v->key), text, sizeof text);
        else
            format_drives(json_object_get(finding, "drives"), v->key, text, sizeof text);
        if (setenv(v->name, text, 1) < 0)
            return -1;
    }
    snprintf(text, sizeof text, "%u", attempt);
    return setenv("SHEARD_ATTEMPT", text, 1);
}

/* A file rather than a pipe, so that a hook which ignores its input blocks nobody. */
static int event_to_stdin(const json_t *event)
{
    int fd = memfd_create("event", MFD_CLOEXEC);
    if (fd < 0 || json_dumpfd(event, fd, JSON_COMPACT) < 0 || write(fd, "\n", 1) != 1 ||
        lseek(fd, 0, SEEK_SET) < 0)
        return -1;
    return dup2(fd, STDIN_FILENO);
}

_Noreturn static void become_hook(pid_t runner, const char *path, const json_t *event,
                                  unsigned attempt)
{
    sigset_t none;
    sigemptyset(&none);
    sigprocmask(SIG_SETMASK, &none, NULL);
    signal(SIGPIPE, SIG_DFL);
    setpgid(0, 0);
    /* The next runner starts an unfinished job again, so this one must not carry on unseen. */
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    if (getppid() != runner)
        _exit(EX_TEMPFAIL);
    if (export_event(event, attempt) < 0 || event_to_stdin(event) < 0) {
        note(LOG_ERR, "Cannot hand the event to %s: %s.", path, strerror(errno));
        _exit(EX_TEMPFAIL);
    }
    /* Unlike execl(), this gives a script with no #! line to the shell. */
    execlp(path, path, (char *)NULL);
    int cause = errno;
    char defect[600];
    note(LOG_ERR, "Cannot execute %s: %s.", path,
         hook_defect(path, defect, sizeof defect) ?: strerror(cause));
    _exit(cause == ETXTBSY || cause == ENOMEM || cause == EIO ? EX_TEMPFAIL : EXIT_CANNOT_EXECUTE);
}

pid_t hook_start(const char *path, const json_t *event, unsigned attempt)
{
    pid_t runner = getpid();
    pid_t pid = fork();
    if (pid < 0)
        return -errno;
    if (pid == 0)
        become_hook(runner, path, event, attempt);
    setpgid(pid, pid); /* on both sides, as either may run first */
    return pid;
}
