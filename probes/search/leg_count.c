#include "probes/search/leg_count.h"

enum legs_seen leg_count_look(struct sampler *sampler, const struct aim *aim,
                              enum legs_window window, struct legs_times *times)
{
    const struct calibration *calibration = &sampler->calibration;
    *times = (struct legs_times){0};
    /* Only the longer batch tells the calibration what a seek takes at least. */
    if (window == WINDOW_WHOLE && calibration->medium == MEDIUM_DISK &&
        queueing_needed_no_seek(calibration, aim->legs, legs_time_one_each(sampler, aim)) &&
        (calibration->gaps.count || calibration->holds))
        return LEGS_PROVEN;
    legs_measure(sampler, aim, window, times);
    return queueing_legs(calibration, times);
}
