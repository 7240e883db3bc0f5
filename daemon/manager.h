/* The daemon's main thread: its loop, its signals and its dealings with systemd. It never touches
 * a block device. */
#pragma once

#include "daemon/alert/courier.h"
#include "daemon/alert/hook_results.h"
#include "daemon/array/headline.h"
#include "daemon/listeners.h"
#include "daemon/options.h"
#include "daemon/state/disk_use.h"
#include "daemon/state/history_file.h"
#include "daemon/state/saver.h"

struct manager {
    const struct options *options;
    struct config config;
    char config_problem[CONFIG_ERROR_SIZE]; /* why the latest reload was refused; else "" */
    sd_event *loop;
    struct server *server;
    struct listeners listeners;
    struct state state;
    struct saver *saver;
    struct history history;
    struct history_file *history_file;
    struct disk_use disk_use;
    struct courier courier;
    struct hook_results hooks;
    struct roster roster;
    bool starved; /* as last logged */
    char headline[HEADLINE_SIZE];
};

/* Takes over the config. Logs what fails. manager_stop() must follow either way. */
int manager_start(struct manager *manager, const struct options *options, struct config *config);

/* Until SIGTERM or SIGINT. */
int manager_run(struct manager *manager);

/* False if a thread or a read hangs; the process must then end without any clean-up. */
bool manager_stop(struct manager *manager);

/* Passes on whatever has changed: to the disk, to the alert socket and to systemd. */
void manager_flush(struct manager *manager);

/* A sentence for the admin while memory is short; else NULL. */
const char *manager_memory_problem(const struct manager *manager);

/* The server's view of a manager. */
extern const struct server_ops manager_server_ops;
