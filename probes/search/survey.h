/* The first look at a device: lone reads show whether timing can work there, and where. */
#pragma once

#include "probes/search/lab.h"

enum survey_verdict {
    SURVEY_USABLE,
    SURVEY_TOO_SMALL,
    SURVEY_INSTANT,   /* flash, or nothing written */
    SURVEY_CACHED,    /* most reads never reach a disk */
    SURVEY_STEADY,    /* reads take time, but show no seek or rotation */
    SURVEY_SATURATED, /* reads mostly wait for the requests of others */
};

#define SURVEY_MIN_SPAN_BYTES (256 * MIB)

/* Sets the lab's span, noise, read time and load. */
enum survey_verdict survey_device(struct lab *lab);
