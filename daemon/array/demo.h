/* Simulated arrays that run in real time, for the demo. Three of them fail. Timing tells the
 * daemon, and for one a controller does too. */
#pragma once

#include "daemon/array/backend.h"
#include "daemon/config/config.h"

struct demo_options {
    unsigned arrays;
    uint64_t faults_after_ns; /* but never before the array is learned; UINT64_MAX: never */
    bool default_pace;
};

#define DEMO_DEFAULTS ((struct demo_options){.arrays = 4, .faults_after_ns = 5 * NS_PER_S})

/* A demo saves nothing, alerts nobody and stays out of the journal, unless it is told to. */
void demo_set_defaults(const struct demo_options *options, struct config *config);

/* free() it. NULL if memory ran out. */
struct backend *demo_backend_new(const struct demo_options *options);

/* Says on stdout what will happen, and what to try. */
void demo_introduce(const struct demo_options *options, const char *url);
