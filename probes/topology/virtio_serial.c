#include "probes/topology/virtio_serial.h"

#include <fcntl.h>
#include <pthread.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#include "probes/util/text.h"

/* A sound disk answers well within this, so that most callers need not come back. */
#define PATIENCE_NS (50 * NS_PER_MS)

struct question {
    struct question *next;
    char path[TOPOLOGY_PATH_SIZE];
    uint64_t generation;
    bool answered;
    char serial[TOPOLOGY_NAME_SIZE];
};

/* These belong to the process, as a thread that hangs outlives whoever started it. */
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t news = PTHREAD_COND_INITIALIZER;
static struct question *questions;

static void *ask(void *context)
{
    struct question *question = context;
    char text[TOPOLOGY_NAME_SIZE];
    int fd = open(question->path, O_RDONLY | O_CLOEXEC);
    ssize_t length = fd < 0 ? 0 : read(fd, text, sizeof(text) - 1);
    if (fd >= 0)
        close(fd);
    text[MAX(length, 0)] = '\0';
    pthread_mutex_lock(&lock);
    text_printable(question->serial, sizeof(question->serial), text_trim(text));
    question->answered = true;
    pthread_cond_broadcast(&news);
    pthread_mutex_unlock(&lock);
    return NULL;
}

static bool start_asking(struct question *question)
{
    pthread_t thread;
    sigset_t all, before;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &before);
    bool started = pthread_create(&thread, NULL, ask, question) == 0;
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    if (started)
        pthread_detach(thread);
    return started;
}

static void await(const struct question *question)
{
    struct timespec due;
    clock_gettime(CLOCK_MONOTONIC, &due);
    uint64_t ns = (uint64_t)due.tv_nsec + PATIENCE_NS;
    due = (struct timespec){due.tv_sec + (time_t)(ns / NS_PER_S), (long)(ns % NS_PER_S)};
    while (!question->answered && pthread_cond_clockwait(&news, &lock, CLOCK_MONOTONIC, &due) == 0)
        continue;
}

/* A new one counts as answered for a generation that no disk has. NULL if memory ran out. */
static struct question *question_about(const char *path)
{
    struct question *question = questions;
    while (question && strcmp(question->path, path) != 0)
        question = question->next;
    if (question || !(question = malloc(sizeof(*question))))
        return question;
    *question = (struct question){.next = questions, .generation = UINT64_MAX, .answered = true};
    text_copy(question->path, sizeof(question->path), path);
    return questions = question;
}

bool virtio_serial(const struct roots *roots, const char *disk, char serial[TOPOLOGY_NAME_SIZE])
{
    char path[TOPOLOGY_PATH_SIZE];
    serial[0] = '\0';
    if (!sysfs_has(roots, disk, "serial") || !sysfs_path(roots, disk, "serial", path))
        return true;
    uint64_t generation = sysfs_number(roots, disk, "diskseq", 0);
    pthread_mutex_lock(&lock);
    struct question *question = question_about(path);
    if (question && question->answered && question->generation != generation &&
        start_asking(question)) {
        question->generation = generation;
        question->answered = false;
        await(question);
    }
    bool known = question && question->answered && question->generation == generation;
    if (known)
        text_copy(serial, TOPOLOGY_NAME_SIZE, question->serial);
    pthread_mutex_unlock(&lock);
    return known;
}
