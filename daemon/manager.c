#include "daemon/manager.h"

#include <errno.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/eventfd.h>
#include <systemd/sd-daemon.h>
#include <time.h>
#include <unistd.h>

#include "daemon/alert/mutes.h"
#include "daemon/array/machine.h"
#include "daemon/log.h"
#include "daemon/thread.h"
#include "probes/util/text.h"

/* sysfs is read once a second, which has the kernel's word out within two. Waiting for its signals
 * would save no reads: LVM and failed spares give none. */
#define TICK_US UINT64_C(1000000)
#define TICK_ACCURACY_US 10000

const char *manager_memory_problem(const struct manager *manager)
{
    if (!manager->roster.site.starved)
        return NULL;
    return "Short of memory, threads or file descriptors, so not every array is fully watched. "
           "Check MemoryMax, TasksMax and the limits of sheard.service.";
}

void manager_flush(struct manager *manager)
{
    saver_run(manager->saver);
    courier_run(&manager->courier, saver_safe_event_id(manager->saver), time(NULL));

    char line[HEADLINE_SIZE];
    const char *problem = saver_problem(manager->saver);
    if (!problem)
        problem = manager_memory_problem(manager);
    if (!problem && manager->config_problem[0])
        problem = manager->config_problem;
    if (!problem && manager->hooks.problem[0])
        problem = manager->hooks.problem;
    headline_write(&manager->roster, problem, line);
    if (strcmp(line, manager->headline) != 0)
        sd_notifyf(false, "STATUS=%s", line);
    text_copy(manager->headline, sizeof(manager->headline), line);
}

static void refresh(struct manager *manager)
{
    manager->roster.site.ledger.now = time(NULL);
    mutes_expire(&manager->state, manager->roster.site.ledger.now);
    hook_results_refresh(&manager->hooks, manager->config.alert_socket);
    roster_refresh(&manager->roster, &manager->config);
    if (manager->roster.site.starved && !manager->starved)
        log_line(LOG_ERR, "%s", manager_memory_problem(manager));
    manager->starved = manager->roster.site.starved;
    manager_flush(manager);
}

/* While the state cannot be saved, the folder may be another daemon's or a newer version's. */
static void keep_history(struct manager *manager)
{
    for (size_t i = 0; i < manager->roster.count; i++)
        history_note(&manager->history, array_snapshot(manager->roster.arrays[i]));
    history_sweep(&manager->history, &manager->state);
    uint64_t now_ns = monotonic_ns();
    if (manager->history_file && !saver_problem(manager->saver) &&
        history_file_run(manager->history_file, now_ns,
                         manager->history.fresh && disk_use_is_awake(&manager->disk_use, now_ns)))
        disk_use_note_write(&manager->disk_use, now_ns);
}

/* Only a finished refresh feeds the watchdog. sd-event would feed it on any turn of the loop, also
 * of a loop so busy with something else that no array is looked at. */
static void feed_watchdog(void)
{
    if (sd_watchdog_enabled(false, NULL) > 0)
        sd_notify(false, "WATCHDOG=1");
}

static int on_tick(sd_event_source *source, uint64_t due_us, void *context)
{
    struct manager *manager = context;
    (void)due_us;
    refresh(manager);
    ledger_sweep(&manager->roster.site.ledger);
    keep_history(manager);
    feed_watchdog();
    sd_event_source_set_time_relative(source, TICK_US);
    return sd_event_source_set_enabled(source, SD_EVENT_ONESHOT);
}

static int on_wake(sd_event_source *source, int fd, uint32_t events, void *context)
{
    struct manager *manager = context;
    eventfd_t count;
    (void)source, (void)events;
    eventfd_read(fd, &count);
    manager->roster.site.ledger.now = time(NULL);
    roster_collect(&manager->roster);
    manager_flush(manager);
    return 0;
}

static void keep_until_restart(const char *key, char *new, const char *old, size_t size)
{
    if (strcmp(new, old) != 0)
        log_line(LOG_WARNING, "The new %s takes effect at the next restart.", key);
    text_copy(new, size, old);
}

static int reload(struct manager *manager, char error[CONFIG_ERROR_SIZE])
{
    struct config new, *old = &manager->config;
    int result = options_load_config(manager->options, &new, error);
    if (result < 0)
        return result;
    result = listeners_reload(&manager->listeners, old, &new, error);
    if (result < 0) {
        config_clear(&new);
        return result;
    }
    keep_until_restart("state_dir", new.state_dir, old->state_dir, DEVICE_PATH_SIZE);
    keep_until_restart("control_socket", new.control_socket, old->control_socket, SOCKET_PATH_SIZE);
    keep_until_restart("sysfs_root", new.sysfs_root, old->sysfs_root, DEVICE_PATH_SIZE);
    keep_until_restart("dev_root", new.dev_root, old->dev_root, DEVICE_PATH_SIZE);
    config_clear(old);
    *old = new;
    return 0;
}

static int on_hangup(sd_event_source *source, const struct signalfd_siginfo *info, void *context)
{
    struct manager *manager = context;
    char error[CONFIG_ERROR_SIZE];
    (void)source, (void)info;
    sd_notifyf(false, "RELOADING=1\nMONOTONIC_USEC=%ju", (uintmax_t)(monotonic_ns() / NS_PER_US));
    manager->config_problem[0] = '\0';
    if (reload(manager, error) < 0)
        log_line(LOG_ERR, "%s",
                 text_format(manager->config_problem, sizeof(manager->config_problem),
                             "Reload refused; the old configuration stays. %s", error));
    else
        log_line(LOG_INFO, "Reloaded the configuration.");
    courier_hurry(&manager->courier);
    refresh(manager);
    sd_notify(false, "READY=1");
    return 0;
}

/* Before any thread starts, so that all inherit the blocked signals. */
static int make_loop(struct manager *manager)
{
    sigset_t signals;
    sigemptyset(&signals);
    sigaddset(&signals, SIGTERM);
    sigaddset(&signals, SIGINT);
    sigaddset(&signals, SIGHUP);
    sigprocmask(SIG_BLOCK, &signals, NULL);
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN);

    int wake_fd = manager->roster.site.wake_fd = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);
    int error = wake_fd < 0 ? -errno : sd_event_new(&manager->loop);
    sd_event *loop = manager->loop;
    if (error >= 0)
        error = sd_event_add_signal(loop, NULL, SIGTERM, NULL, NULL);
    if (error >= 0)
        error = sd_event_add_signal(loop, NULL, SIGINT, NULL, NULL);
    if (error >= 0)
        error = sd_event_add_signal(loop, NULL, SIGHUP, on_hangup, manager);
    if (error >= 0)
        error = sd_event_add_io(loop, NULL, wake_fd, EPOLLIN, on_wake, manager);
    if (error >= 0)
        error = sd_event_add_time_relative(loop, NULL, CLOCK_MONOTONIC, TICK_US, TICK_ACCURACY_US,
                                           on_tick, manager);
    return error;
}

static int load_state(struct manager *manager)
{
    const char *path = manager->config.state_dir;
    if (!path[0])
        return 0;
    int error = saver_new(path, &manager->state, manager->roster.site.wake_fd, &manager->saver);
    if (error < 0)
        log_line(LOG_ERR, "Cannot use the state folder %s: %s.", path,
                 error == -EBUSY ? "another sheard is already running on it" : strerror(-error));
    else
        manager->history_file = history_file_open(path, &manager->history);
    disk_use_init(&manager->disk_use, path);
    return error;
}

static int64_t boot_time(void)
{
    struct timespec up;
    clock_gettime(CLOCK_BOOTTIME, &up);
    return time(NULL) - up.tv_sec;
}

int manager_start(struct manager *manager, const struct options *options, struct config *config)
{
    *manager = (struct manager){.options = options, .config = *config};
    struct site *site = &manager->roster.site;
    site->ledger = (struct ledger){.state = &manager->state, .config = &manager->config};
    site->booted = boot_time();
    site->backend = options->demo ? demo_backend_new(&options->demo_options)
                                  : machine_backend_new(config->sysfs_root, config->dev_root);
    int error = make_loop(manager);
    if (error >= 0 && !site->backend)
        error = -ENOMEM;
    if (error >= 0)
        error = server_new(manager->loop, &manager_server_ops, manager, &manager->server);
    if (error < 0) {
        log_line(LOG_ERR, "Cannot start: %s", strerror(-error));
        return error;
    }
    manager->courier = (struct courier){.loop = manager->loop,
                                        .state = &manager->state,
                                        .path = manager->config.alert_socket,
                                        .wake_fd = site->wake_fd};
    error = load_state(manager);
    return error < 0 ? error : listeners_open(&manager->listeners, manager->server, config);
}

int manager_run(struct manager *manager)
{
    refresh(manager);
    if (manager->roster.count == 0)
        log_line(LOG_NOTICE, "No array to watch yet. %s; see sheard.conf(5).",
                 manager->config.discover
                     ? "Arrays, pools and RAID controllers' volumes are picked up as they appear. "
                       "Any other device needs an [array] section"
                     : "With discover = no, each needs an [array] section");
    sd_notify(false, "READY=1");
    int error = sd_event_loop(manager->loop);
    if (error < 0)
        log_line(LOG_ERR, "The event loop failed: %s", strerror(-error));
    manager->roster.site.ledger.now = time(NULL);
    roster_collect(&manager->roster);
    return error;
}

bool manager_stop(struct manager *manager)
{
    sd_notify(false, "STOPPING=1");
    courier_stop(&manager->courier);
    listeners_close(&manager->listeners);
    server_free(manager->server);
    /* The state first: nothing after it is sure to end. */
    bool writable = !saver_problem(manager->saver);
    bool saved = saver_free(manager->saver) && history_file_close(manager->history_file, writable);
    if (!roster_clear(&manager->roster) || !saved)
        return false;
    free(manager->roster.site.backend);
    sd_event_unref(manager->loop);
    close(manager->roster.site.wake_fd);
    hook_results_clear(&manager->hooks);
    history_clear(&manager->history);
    state_clear(&manager->state);
    config_clear(&manager->config);
    return true;
}
