/* A device that writes down how another answers, and a reader of what it wrote. A recording is
 * lines of text with offsets, sizes, times, counters and each batch's purpose. It holds nothing of
 * what was read, but whether it was all zeros.
 *
 *   device SIZE SECTOR TIME      comes first
 *   sleep TIME                   a sleep ended; only in older recordings
 *   counters TARGET ERROR ...    the fields of struct device_traffic
 *   batch READS ERROR TIME PURPOSE, then for each read:
 *   read TARGET OFFSET BYTES DELAY FOLLOWS BLANK ERROR START END
 *   end
 *
 * Each batch says in full what was asked and how it was answered, so it can be judged without the
 * code that chose it. New fields go at the end of a line, but for a batch's purpose. */
#pragma once

#include "probes/io/device.h"
#include "probes/util/lines.h"

struct recorder {
    struct device device;
    struct device *inner;
    FILE *file;
};

/* A failed write shows in ferror() of the file. */
void recorder_start(struct recorder *recorder, struct device *inner, FILE *file);
void recorder_end(struct recorder *recorder);

#define PURPOSE_SIZE 48

struct recorded_batch {
    char purpose[PURPOSE_SIZE];
    int error;
    bool alone; /* the counters showed no request of another's since the batch before */
    size_t count;
    struct device_read *reads;
};

struct recording {
    uint64_t size_bytes;
    uint32_t sector_bytes;
    uint64_t elapsed_ns;
    uint64_t reads;
    size_t count, room;
    struct recorded_batch *batches;
};

/* Reads up to and including the line "end". Batches of more than max_reads are checked and counted,
 * but not kept. -EBADMSG for a line that makes no sense, -ENODATA if the file ends early, -ENOMEM,
 * or the error of a failed read. The recording is to be cleared in any case. */
int recording_load(struct lines *lines, size_t max_reads, struct recording *recording);
void recording_clear(struct recording *recording);
