#include "probes/topology/tool.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <poll.h>
#include <pthread.h>
#include <signal.h>
#include <spawn.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <unistd.h>

#define READ_BYTES (64 * KIB)
#define MAX_OUTPUT_BYTES MIB
/* A process that hangs in the kernel outlives SIGKILL, so more of them would only pile up. */
#define MAX_ABANDONED 8

static pthread_mutex_t abandoned_lock = PTHREAD_MUTEX_INITIALIZER;
static pid_t abandoned[4 * MAX_ABANDONED];
static unsigned abandoned_count;

/* Adds the process unless it is 0, and returns how many have yet to end. */
static unsigned reap_abandoned(pid_t pid)
{
    unsigned left = 0;
    pthread_mutex_lock(&abandoned_lock);
    for (unsigned i = 0; i < abandoned_count; i++)
        if (waitpid(abandoned[i], NULL, WNOHANG) == 0)
            abandoned[left++] = abandoned[i];
    if (pid && left < COUNT_OF(abandoned))
        abandoned[left++] = pid;
    abandoned_count = left;
    pthread_mutex_unlock(&abandoned_lock);
    return left;
}

/* The daemon blocks some signals and ignores SIGPIPE, which the program must not inherit. */
static int spawn(const char *program, const char *const arguments[], int fd, pid_t *pid)
{
    static char locale[] = "LC_ALL=C", zone[] = "TZ=UTC";
    char *const environment[] = {locale, zone, NULL};
    union {
        const char *const *given;
        char *const *wanted;
    } list = {arguments};
    posix_spawn_file_actions_t actions;
    posix_spawnattr_t attributes;
    sigset_t signals;
    posix_spawn_file_actions_init(&actions);
    posix_spawn_file_actions_adddup2(&actions, fd, STDOUT_FILENO);
    /* A warning is not buffered as the output is, and would land in the middle of a line. */
    posix_spawn_file_actions_addopen(&actions, STDERR_FILENO, "/dev/null", O_WRONLY, 0);
    posix_spawnattr_init(&attributes);
    sigemptyset(&signals);
    posix_spawnattr_setsigmask(&attributes, &signals);
    sigaddset(&signals, SIGPIPE);
    posix_spawnattr_setsigdefault(&attributes, &signals);
    posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETSIGMASK | POSIX_SPAWN_SETSIGDEF);
    int error = posix_spawnp(pid, program, &actions, &attributes, list.wanted, environment);
    posix_spawnattr_destroy(&attributes);
    posix_spawn_file_actions_destroy(&actions);
    return -error;
}

int tool_start(struct tool *tool, const char *const arguments[])
{
    static const char *const folders[] = {"", "/usr/local/sbin/", "/usr/sbin/", "/sbin/"};
    int ends[2], r = -ENOENT;
    pid_t pid = 0;
    tool_abandon(tool);
    if (reap_abandoned(0) >= MAX_ABANDONED)
        return -ETIMEDOUT;
    if (pipe2(ends, O_CLOEXEC) < 0)
        return -errno;
    for (size_t i = 0; i < COUNT_OF(folders) && r == -ENOENT; i++) {
        char program[PATH_MAX];
        snprintf(program, sizeof(program), "%s%s", folders[i], arguments[0]);
        r = spawn(program, arguments, ends[1], &pid);
    }
    close(ends[1]);
    if (r < 0)
        close(ends[0]);
    else
        *tool = (struct tool){.pid = pid, .fd = ends[0]};
    return r;
}

static int read_more(struct tool *tool)
{
    if (tool->length > MAX_OUTPUT_BYTES)
        return -EMSGSIZE;
    char *grown = realloc(tool->output, tool->length + READ_BYTES + 1);
    if (!grown)
        return -ENOMEM;
    tool->output = grown;
    ssize_t count = read(tool->fd, grown + tool->length, READ_BYTES);
    if (count > 0) {
        tool->length += (size_t)count;
    } else if (count == 0 || errno != EINTR) {
        close(tool->fd);
        tool->fd = -1;
    }
    grown[tool->length] = '\0';
    return 0;
}

int tool_collect(struct tool *tool, int wait_ms)
{
    int status;
    while (tool->fd >= 0) {
        if (poll(&(struct pollfd){.fd = tool->fd, .events = POLLIN}, 1, wait_ms) <= 0)
            return -EAGAIN;
        int r = read_more(tool);
        if (r < 0) {
            tool_abandon(tool);
            return r;
        }
    }
    /* Its output ends a moment before it does. */
    pid_t ended;
    while ((ended = waitpid(tool->pid, &status, WNOHANG)) == 0 && wait_ms-- > 0)
        poll(NULL, 0, 1);
    if (ended == 0)
        return -EAGAIN;
    tool->pid = 0;
    /* Where SIGCHLD is ignored, the kernel keeps no status. */
    return ended < 0 || (WIFEXITED(status) && WEXITSTATUS(status) == 0) ? 0 : -EIO;
}

void tool_abandon(struct tool *tool)
{
    if (tool->pid) {
        kill(tool->pid, SIGKILL);
        reap_abandoned(tool->pid);
        if (tool->fd >= 0)
            close(tool->fd);
    }
    free(tool->output);
    *tool = (struct tool){0};
}
