/* The batch that counts a hidden mirror's legs: a few reads in each of as many places as it should
 * have legs, sent in turn. md, a controller that takes the nearer leg and one that takes them in
 * turn all give each leg one place. With a leg lost, one drive has two to serve. */
#pragma once

#include "probes/measure/sampler.h"

enum legs_window {
    WINDOW_WHOLE,
    /* For two legs: both places at one end. A rebuild reaches the inner end last. */
    WINDOW_INNER,
    WINDOW_OUTER,
};

struct legs_times {
    unsigned places;
    double distance; /* between neighbouring places, as a share of the stroke */
    bool queued;     /* the counters showed another's request in flight as the batch began */
    bool held;       /* two reads of one place were reported together, so ends tell less */
    size_t count;    /* 0 if a cache, empty space or the host spoiled the batch */
    struct legs_end {
        double seconds;
        unsigned place;
    } ends[MAX_BATCH_READS]; /* earliest first */
};

/* Reads each place once, and then again with the heads there. Returns a time of the second turn in
 * which fewer heads would have had to seek, or infinity if a cache spoiled it. It also leaves each
 * of md's legs at the place that the next batch gives it. */
double legs_time_one_each(struct sampler *sampler, const struct aim *aim);

/* The same batch, with the time of each place's second read; 0 if a cache spoiled it. */
void legs_time_return(struct sampler *sampler, const struct aim *aim, double seconds[MAX_LEGS]);

void legs_measure(struct sampler *sampler, const struct aim *aim, enum legs_window window,
                  struct legs_times *times);

/* What legs_time_one_each() and legs_measure() make of a batch that has run. The reads before the
 * first, if any, steered the legs to one end. */
double legs_one_each_seconds(const struct batch *batch, const struct sampler *sampler);
void legs_times_of(const struct batch *batch, struct sampler *sampler, size_t first,
                   unsigned places, struct legs_times *times);

/* The times between the ends of reads first, first + step and so on of a batch, which waited side
 * by side. A path that holds completions back gives fewer. Returns their count. */
size_t legs_gaps(const struct batch *batch, const struct sampler *sampler, size_t first,
                 size_t step, double *gaps);
