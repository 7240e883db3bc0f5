#include "systemd/collect/run.h"

#include <errno.h>
#include <fcntl.h>
#include <ftw.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

#include "probes/util/text.h"
#include "probes/util/units.h"
#include "systemd/collect/folder.h"

#define MAX_OUTPUT_BYTES (16 * MIB)
#define MAX_ARGUMENTS 16
#define POLL_US 5000
/* Time to clean up after SIGTERM. A tool that is killed outright may leave a lock behind. */
#define GRACE_NS (2 * NS_PER_S)

static uint64_t now_ns(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (uint64_t)now.tv_sec * NS_PER_S + (uint64_t)now.tv_nsec;
}

/* A tool that hangs in the kernel outlives SIGKILL, and this process. Two marks tell the next run:
 * its process group, noted in a file, and a lock on that file, which is its standard input. The
 * first holds if the tool closes its input, and the second for a child that leaves the group. */
static int take_lock(const char *name)
{
    char text[16];
    pid_t group = (pid_t)strtol(folder_read(name, text, sizeof(text)), NULL, 10);
    if (group > 1 && kill(-group, 0) == 0)
        return -EWOULDBLOCK;
    int fd = open(name, O_RDWR | O_CREAT | O_TRUNC | O_NOFOLLOW | O_CLOEXEC, 0600);
    if (fd < 0 || flock(fd, LOCK_EX | LOCK_NB) == 0)
        return fd < 0 ? -errno : fd;
    int error = -errno;
    close(fd);
    return error;
}

static _Noreturn void become(const char *path, const char *arguments, const char *folder,
                             const int streams[3])
{
    char words[MAX_ARGUMENTS][NAME_MAX], *list[MAX_ARGUMENTS + 2] = {(char *)path};
    for (size_t i = 0; i < MAX_ARGUMENTS && next_word(&arguments, words[i]); i++)
        list[i + 1] = words[i];
    /* The last keeps HP's tools from examining every volume of a SAN. */
    char *const environment[] = {"PATH=/usr/sbin:/usr/bin:/sbin:/bin", "LC_ALL=C", "TZ=UTC",
                                 "INFOMGR_BYPASS_NONSA=1", NULL};
    /* Writing the note moves the offset past it, so the tool reads an empty input. */
    dprintf(streams[STDIN_FILENO], "%d\n", (int)setsid());
    setrlimit(RLIMIT_FSIZE, &(struct rlimit){MAX_OUTPUT_BYTES, MAX_OUTPUT_BYTES});
    setrlimit(RLIMIT_CORE, &(struct rlimit){0, 0});
    for (int fd = 0; fd < 3; fd++)
        dup2(streams[fd], fd);
    if (chdir(folder) == 0)
        execve(path, list, environment);
    fprintf(stderr, "cannot be started: %s\n", strerror(errno));
    _exit(127);
}

/* Leaves the process unreaped, so that its number still names its group. */
static bool ends_within(pid_t pid, uint64_t limit_ns, siginfo_t *end)
{
    for (uint64_t start_ns = now_ns();; usleep(POLL_US)) {
        end->si_pid = 0;
        if (waitid(P_PID, (id_t)pid, end, WEXITED | WNOHANG | WNOWAIT) == 0 && end->si_pid)
            return true;
        if (now_ns() - start_ns >= limit_ns)
            return false;
    }
}

static bool ends_in_time(pid_t pid, uint64_t timeout_ns, siginfo_t *end)
{
    if (ends_within(pid, timeout_ns, end))
        return true;
    kill(-pid, SIGTERM);
    ends_within(pid, MIN(GRACE_NS, timeout_ns), end);
    return false;
}

/* False if some process of the group cannot be killed. */
static bool kill_group(pid_t group)
{
    kill(-group, SIGKILL);
    for (uint64_t start_ns = now_ns(); now_ns() - start_ns < GRACE_NS;) {
        pid_t ended = waitpid(-group, NULL, WNOHANG);
        if (ended < 0)
            return true;
        if (ended == 0)
            usleep(POLL_US);
    }
    return false;
}

static void judge(struct result *result, const siginfo_t *end, const int streams[3])
{
    char complaint[CAUSE_SIZE / 2] = "";
    ssize_t size = pread(streams[STDOUT_FILENO], result->output, MAX_OUTPUT_BYTES, 0);
    if (pread(streams[STDERR_FILENO], complaint, sizeof(complaint) - 1, 0) > 0)
        complaint[strcspn(complaint, "\n")] = '\0';

    if (size >= (ssize_t)MAX_OUTPUT_BYTES)
        text_format(result->cause, CAUSE_SIZE, "printed %d MiB or more",
                    (int)(MAX_OUTPUT_BYTES / MIB));
    else if (end->si_code != CLD_EXITED)
        text_format(result->cause, CAUSE_SIZE, "crashed: %s", strsignal(end->si_status));
    else if (size <= 0 && end->si_status)
        text_format(result->cause, CAUSE_SIZE, "failed with status %d%s%s", end->si_status,
                    complaint[0] ? ": " : "", complaint);
    else
        result->size = (size_t)MAX(size, 0);
}

static int remove_entry(const char *path, const struct stat *status, int type, struct FTW *walk)
{
    (void)status, (void)type, (void)walk;
    remove(path);
    return 0;
}

static void run_locked(const struct program *program, const char *arguments, int lock,
                       struct result *result)
{
    char folder[PATH_MAX], limit[UNITS_TEXT_SIZE];
    snprintf(folder, sizeof(folder), "%s/sheard-collect.XXXXXX", getenv("TMPDIR") ?: "/tmp");
    const int streams[] = {lock, memfd_create("output", MFD_CLOEXEC),
                           memfd_create("errors", MFD_CLOEXEC)};
    bool ready = streams[STDOUT_FILENO] >= 0 && streams[STDERR_FILENO] >= 0 && mkdtemp(folder);
    uint64_t start_ns = now_ns();
    /* The tool's orphans then become ours to wait for. */
    prctl(PR_SET_CHILD_SUBREAPER, 1);
    pid_t pid = ready ? fork() : -1;
    if (pid == 0)
        become(program->path, arguments, folder, streams);

    siginfo_t end = {0};
    result->timed_out = pid > 0 && !ends_in_time(pid, program->timeout_ns, &end);
    result->elapsed_ns = now_ns() - start_ns;
    if (pid < 0)
        text_format(result->cause, CAUSE_SIZE, "cannot be started: %s", strerror(errno));
    else if (result->timed_out)
        text_format(result->cause, CAUSE_SIZE, "timed out after %s",
                    duration_text(program->timeout_ns, limit));
    else
        judge(result, &end, streams);
    /* A helper that a sound run leaves behind on purpose must not bar the next command. */
    if (pid > 0 && kill_group(pid) && ftruncate(lock, 0) == 0 && !result->timed_out)
        flock(lock, LOCK_UN);
    if (ready)
        nftw(folder, remove_entry, 16, FTW_DEPTH | FTW_PHYS | FTW_MOUNT);
    close(streams[STDOUT_FILENO]);
    close(streams[STDERR_FILENO]);
}

const struct result *run(const struct program *program, const char *arguments)
{
    static char output[MAX_OUTPUT_BYTES + 1];
    static struct result result;
    result = (struct result){.output = output};
    text_format(result.command, sizeof(result.command), "%s %s", program->path, arguments);
    char lock_name[NAME_MAX];
    text_format(lock_name, sizeof(lock_name), ".running-%s", program->tool);
    int lock = program->refusal[0] ? -EPERM : take_lock(lock_name);
    if (lock >= 0) {
        run_locked(program, arguments, lock, &result);
        close(lock);
    } else if (program->refusal[0]) {
        text_copy(result.cause, CAUSE_SIZE, program->refusal);
    } else if (lock == -EWOULDBLOCK) {
        text_copy(result.cause, CAUSE_SIZE, "not run, since an earlier run of it still hangs");
    } else {
        text_format(result.cause, CAUSE_SIZE, "cannot be started: %s", strerror(-lock));
    }
    output[result.size] = '\0';
    return &result;
}

void result_save(const struct result *result, const char *name)
{
    if (result->cause[0])
        folder_save_failure(name, result->command, result->cause);
    else
        folder_save(name, result->output, result->size);
}
