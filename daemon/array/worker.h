/* The threads of one array, as the main thread sees them. No call here waits for a disk. */
#pragma once

#include "daemon/array/rounds.h"

struct worker;

/* It does nothing until it has orders. wake_fd is an eventfd, signalled with each outcome. */
int worker_start(struct backend *backend, const struct baseline *baseline,
                 const struct findings *open, int wake_fd, struct worker **worker);

/* Call it once a second. Orders that differ from the last cut a running round short. */
void worker_order(struct worker *worker, const struct orders *orders);

/* The next step comes at once, under the same rate cap. */
void worker_request(struct worker *worker, enum request request);

/* The latest outcome if it has not been taken yet, else NULL. The caller frees it. */
struct outcome *worker_take(struct worker *worker);

/* Call it once a second, with a zeroed array while that is absent. 1 with the latest inspection and
 * its time, as inspector_take() gives them; 0 if there is none; or why none can be made. */
int worker_inspect(struct worker *worker, const struct topology_array *array,
                   struct inspection *inspection, uint64_t *at_ns);

/* As rounds_prober(). */
struct prober *worker_prober(const struct worker *worker);

/* As rounds_waiting_since_ns(), for the inspection too. */
uint64_t worker_waiting_since_ns(struct worker *worker, uint64_t *late_slots);

/* Whether its device has been keeping it waiting for over a second. */
bool worker_is_held_up(struct worker *worker);

/* Tells it to end, and hands it over to a list of such workers. */
void worker_dismiss(struct worker *worker, struct worker **dismissed);

/* Frees those that end by the deadline. One that hangs with its disk stays in the list. */
void workers_reap(struct worker **dismissed, uint64_t deadline_ns);
