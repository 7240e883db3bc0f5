#include "daemon/thread.h"

#include <errno.h>
#include <malloc.h>
#include <sched.h>
#include <signal.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <time.h>
#include <unistd.h>

#define STACK_BYTES (768 * KIB)

uint64_t monotonic_ns(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (uint64_t)now.tv_sec * NS_PER_S + (uint64_t)now.tv_nsec;
}

/* Under a limit on the address space, threads leave a part of it for the arrays that have yet to be
 * listed, and for the replies that tell of them. */
static bool leaves_room(void)
{
    struct rlimit limit;
    if (getrlimit(RLIMIT_AS, &limit) < 0 || limit.rlim_cur == RLIM_INFINITY)
        return true;
    size_t bytes = (size_t)MIN(limit.rlim_cur / 3, GIB);
    void *room = mmap(NULL, bytes, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    return room != MAP_FAILED && munmap(room, bytes) == 0;
}

int thread_start(pthread_t *thread, void *(*run)(void *context), void *context)
{
    pthread_attr_t attributes;
    if (!leaves_room())
        return -ENOMEM;
    /* Each further arena would reserve 64 MiB, and the threads allocate little. */
    mallopt(M_ARENA_MAX, 1);
    pthread_attr_init(&attributes);
    pthread_attr_setstacksize(&attributes, STACK_BYTES);
    int error = pthread_create(thread, &attributes, run, context);
    pthread_attr_destroy(&attributes);
    return -error;
}

/* It polls, as pthread_timedjoin_np() goes by the wall clock. */
bool thread_join_by(pthread_t thread, uint64_t deadline_ns)
{
    while (pthread_tryjoin_np(thread, NULL) != 0) {
        if (monotonic_ns() >= deadline_ns)
            return false;
        nanosleep(&(struct timespec){.tv_nsec = NS_PER_MS}, NULL);
    }
    return true;
}

static int outlive_parent(void *pipe_ends)
{
    char byte;
    dup2(((int *)pipe_ends)[0], STDIN_FILENO);
    closefrom(STDIN_FILENO + 1);
    _exit(read(STDIN_FILENO, &byte, 1) < 0);
}

/* A read cannot be cancelled, and the last process to leave the memory that it reads into has to
 * wait for it, beyond the reach of SIGKILL. So that is left to a child that holds nothing else. */
void exit_despite_hung_reads(int status)
{
    static _Alignas(16) char stack[64 * KIB];
    static int pipe_ends[2];
    if (pipe(pipe_ends) == 0)
        clone(outlive_parent, stack + sizeof(stack), CLONE_VM | SIGCHLD, pipe_ends);
    _exit(status);
}
