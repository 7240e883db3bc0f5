/* The states of a watch, and the failed reads that it has met. */
#pragma once

#include "probes/io/device.h"
#include "probes/layout/slots.h"

enum watch_state {
    WATCH_SEARCHING,  /* for the geometry of a hidden array */
    WATCH_BLIND,      /* timing tells nothing; it tries again now and then */
    WATCH_CHECKING,   /* the first look for dead and shared members */
    WATCH_LEARNING,   /* the members' baselines */
    WATCH_WATCHING,   /* routine rounds */
    WATCH_CONFIRMING, /* a suspicion, or a recovery */
    WATCH_DOUBTING,   /* reads no longer fit the geometry, so it is searched again */
    WATCH_STATE_COUNT,
};

struct read_errors {
    bool array;
    uint64_t slots;
    uint32_t failed_reads[MAX_SLOTS]; /* in this run, of the drive that is now in each slot */
    struct device_read latest;        /* its error is 0 for those from before a restart */
};
