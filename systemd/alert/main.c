/* sheard-alert: takes events from the sandboxed daemon, and runs the admin's hooks as root. */
#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sysexits.h>
#include <systemd/sd-daemon.h>

#include "probes/util/units.h"
#include "systemd/alert/delivery.h"
#include "systemd/alert/intake.h"
#include "systemd/alert/note.h"

#define MAX_DURATION_NS (86400 * NS_PER_S)

struct runner {
    struct spool spool;
    struct delivery delivery;
    const char *const *hook_directories;
    uint64_t idle_ns;
    sd_event_source *listener;
    bool stopping;
};

static const char usage[] =
    "Usage: sheard-alert SPOOL_DIR HOOK_DIR...\n"
    "Runs the executables in each HOOK_DIR for the events that come in on the socket which\n"
    "systemd passes. sheard-alert.service starts it; see sheard-alert(8).\n";

/* A slip in the settings must not silence the alerts, so the default stands in. */
static uint64_t duration_setting(const char *name, uint64_t default_ns)
{
    const char *text = getenv(name);
    char default_text[UNITS_TEXT_SIZE];
    uint64_t ns;
    if (!text || !*text)
        return default_ns;
    if (duration_parse(text, &ns) == 0 && ns >= NS_PER_MS && ns <= MAX_DURATION_NS)
        return ns;
    note(LOG_ERR, "%s=%s is not a duration from 1ms to 1d; using %s.", name, text,
         duration_text(default_ns, default_text));
    return default_ns;
}

static int on_connection(sd_event_source *source, int fd, uint32_t events, void *data)
{
    (void)source, (void)events;
    struct runner *runner = data;
    intake_serve(fd, &runner->delivery, runner->hook_directories);
    return 0;
}

static int on_stop(sd_event_source *source, const struct signalfd_siginfo *signal, void *data)
{
    (void)source, (void)signal;
    struct runner *runner = data;
    runner->stopping = true;
    return sd_event_source_set_enabled(runner->listener, SD_EVENT_OFF);
}

/* Before the spool is opened, so that a stop during the start is as clean as any other. */
static void block_signals(void)
{
    sigset_t signals;
    sigemptyset(&signals);
    sigaddset(&signals, SIGTERM);
    sigaddset(&signals, SIGINT);
    sigaddset(&signals, SIGCHLD);
    sigprocmask(SIG_BLOCK, &signals, NULL);
}

static int set_up_loop(struct runner *runner)
{
    fcntl(SD_LISTEN_FDS_START, F_SETFL, O_NONBLOCK);

    int result = sd_event_new(&runner->delivery.loop);
    sd_event *loop = runner->delivery.loop;
    if (result >= 0)
        result = sd_event_add_signal(loop, NULL, SIGTERM, on_stop, runner);
    if (result >= 0)
        result = sd_event_add_signal(loop, NULL, SIGINT, on_stop, runner);
    if (result >= 0)
        result = sd_event_add_io(loop, &runner->listener, SD_LISTEN_FDS_START, EPOLLIN,
                                 on_connection, runner);
    return result;
}

/* Ends when idle, or on SIGTERM once the running hooks have ended: cut short, they would repeat. */
static int serve(struct runner *runner)
{
    struct spool *spool = &runner->spool;
    results_open(&runner->delivery.results, spool->directory, SD_LISTEN_FDS_START);
    int result = set_up_loop(runner);
    while (result >= 0 && (!runner->stopping || delivery_is_running(&runner->delivery))) {
        if (!runner->stopping)
            delivery_advance(&runner->delivery);
        result = sd_event_run(runner->delivery.loop, runner->idle_ns / NS_PER_US);
        if (result == 0 && spool->unsaved)
            spool_save(spool);
        else if (result == 0 && json_object_size(spool->queues) == 0)
            break;
    }
    if (spool->unsaved || spool->logged_bytes)
        spool_save(spool);
    return result;
}

int main(int argc, char **argv)
{
    if (argc < 3 || argv[1][0] == '-') {
        bool asked = argc == 2 && strcmp(argv[1], "--help") == 0;
        fputs(usage, asked ? stdout : stderr);
        return asked ? EXIT_SUCCESS : EX_USAGE;
    }
    if (sd_listen_fds(true) != 1) {
        note(LOG_ERR, "No socket was passed. Start sheard-alert.service instead.");
        return EX_USAGE;
    }
    struct runner runner = {
        .delivery = {.spool = &runner.spool,
                     .refusals = json_object(),
                     .timeout_ns = duration_setting("SHEARD_ALERT_TIMEOUT", 60 * NS_PER_S),
                     .retry_ns = duration_setting("SHEARD_ALERT_RETRY", DEFAULT_RETRY_NS)},
        .hook_directories = (const char *const *)argv + 2,
        .idle_ns = duration_setting("SHEARD_ALERT_IDLE", 300 * NS_PER_S),
    };
    block_signals();
    int result = spool_open(&runner.spool, argv[1]);
    if (result >= 0)
        result = serve(&runner);
    if (result == -EBUSY)
        note(LOG_ERR, "Another sheard-alert is using %s.", argv[1]);
    else if (result < 0)
        note(LOG_ERR, "Cannot go on: %s.", strerror(-result));

    delivery_close(&runner.delivery);
    sd_event_source_unref(runner.listener);
    sd_event_unref(runner.delivery.loop);
    spool_close(&runner.spool);
    return result < 0 ? EXIT_FAILURE : EXIT_SUCCESS;
}
