/* A device that writes down how another answers, and one that gives those answers again. A
 * recording is lines of text with offsets, sizes, times, counters and each batch's purpose. It
 * holds nothing of what was read, but whether it was all zeros.
 *
 *   device SIZE SECTOR TIME      comes first
 *   sleep TIME                   a sleep ended
 *   counters TARGET ERROR ...    the fields of struct device_traffic
 *   batch READS ERROR TIME PURPOSE, then for each read:
 *   read TARGET OFFSET BYTES DELAY FOLLOWS BLANK ERROR START END
 *   end
 *
 * Both clocks stand still between those events, so the same choices follow from them. */
#pragma once

#include <stdio.h>

#include "probes/io/device.h"

struct recorder {
    struct device device;
    struct clock clock;
    struct device *inner;
    FILE *file;
    uint64_t now_ns;
};

/* The structure must not move afterwards. A failed write shows in ferror() of the file. */
void recorder_start(struct recorder *recorder, struct device *inner, FILE *file);
void recorder_end(struct recorder *recorder);

struct playback {
    struct device device;
    struct clock clock;
    FILE *file;
    uint64_t now_ns;
    uint64_t line; /* the latest that was read, from 1 */
    /* Stays once it is set, and fails every batch: -EBADMSG for a line that makes no sense,
     * -ENODATA if the file ends early, -EPROTO if something else is asked than was recorded. */
    int error;
};

/* The structure must not move afterwards. Both return the playback's error. */
int playback_start(struct playback *playback, FILE *file);
int playback_end(struct playback *playback);
