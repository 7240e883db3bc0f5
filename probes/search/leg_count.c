#include "probes/search/leg_count.h"

/* Two come from each batch. */
#define FIRST_GAPS 6

enum legs_seen leg_count_look(struct sampler *sampler, const struct aim *aim,
                              enum legs_window window, struct legs_times *times)
{
    struct calibration *calibration = &sampler->calibration;
    *times = (struct legs_times){0};
    /* Only the longer batches tell the calibration what a seek takes at least. */
    if (window == WINDOW_WHOLE && calibration->medium == MEDIUM_DISK &&
        queueing_needed_no_seek(calibration, aim->legs, legs_time_one_each(sampler, aim)) &&
        (calibration->gaps.count >= FIRST_GAPS || calibration->holds))
        return LEGS_PROVEN;
    legs_measure(sampler, aim, window, times);
    if (calibration->medium == MEDIUM_DISK)
        calibration->short_seek_seconds = queueing_short_seek(calibration, times);
    return queueing_legs(calibration, times);
}
