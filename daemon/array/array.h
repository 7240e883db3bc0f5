/* One watched array on the main thread: its worker, what the kernel says, and its snapshot. */
#pragma once

#include "daemon/alert/ledger.h"
#include "daemon/array/reported.h"
#include "daemon/array/worker.h"

/* What all arrays share. */
struct site {
    struct backend *backend;
    struct ledger ledger;
    int wake_fd;
    struct worker *dismissed;
    bool reads_left_behind;        /* by a worker that was dismissed while they hung */
    bool starved;                  /* the latest refresh was short of memory */
    const struct reports *reports; /* as of the latest refresh; NULL if the backend has none */
    int64_t booted;                /* Unix time */
};

/* An array as the configuration or discovery has it just now. */
struct sighting {
    struct array_config config;
    bool discovered;
    int absence;  /* why its device is not there, or 0 */
    bool overdue; /* as in struct knowledge */
    struct topology_array found;
    struct reported_as reported_as;
    const char *twin; /* the name of an earlier section that leads to the same array, or NULL */
};

struct array;

/* It has no snapshot before its first refresh. NULL if memory ran out. */
struct array *array_new(struct site *site, struct record *record);
void array_free(struct array *array);

/* Call it once a second: asks the kernel, instructs the worker and makes a new snapshot. */
void array_refresh(struct array *array, const struct sighting *sighting);

/* In place of a refresh for which memory is too short. */
void array_skip_refresh(struct array *array);

/* Makes a new snapshot if the worker has news. */
void array_collect(struct array *array);

struct record *array_record(const struct array *array);
const struct snapshot *array_snapshot(const struct array *array);

bool array_is_unassembled(const struct array *array);

/* Why what is known of it must be kept, as a sentence for the admin; NULL if it may be dropped. */
const char *array_why_kept(const struct array *array);

/* -EBUSY, with a sentence for the admin, while no round can run. */
int array_request(struct array *array, enum request request, const char **why);

/* Each leaves a sentence for the admin in the receipt. array_show_decisions() must follow. */
int array_accept(struct array *array, const struct order *order, struct receipt *receipt);
int array_unaccept(struct array *array, const struct order *order, struct receipt *receipt);

/* Brings the snapshot's mutes and accepted findings up to date, without a new look. */
void array_show_decisions(struct array *array);
