/* Submits reads through libaio and stamps each as it ends. It owns their buffers, which a read
 * that hangs keeps for as long as it takes. */
#pragma once

#include "probes/io/device.h"

struct aio_queue;

int aio_queue_new(struct clock *clock, struct aio_queue **queue);

/* Accepts NULL. Late reads are waited for by a thread of their own. */
void aio_queue_free(struct aio_queue *queue);

/* Waits for the reads that a cancelled batch left behind, so that none pile up. */
int aio_queue_drain(struct aio_queue *queue);

/* Runs a batch on a drained queue; fds[target] is each target's descriptor. If the clock says to
 * stop while reads hang, it gives up on them with -ECANCELED. */
int aio_queue_run(struct aio_queue *queue, const int *fds, struct device_read *reads, size_t count,
                  struct device_errand *errand);

/* What the first read of the latest batch brought. */
const void *aio_queue_data(const struct aio_queue *queue);

/* For any thread: the members with reads outstanding. */
uint64_t aio_queue_busy_slots(const struct aio_queue *queue);

/* For any thread: when a batch last had all its reads back, and went on with one that follows. */
uint64_t aio_queue_drained_ns(const struct aio_queue *queue);
