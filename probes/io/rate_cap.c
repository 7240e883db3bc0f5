#include "probes/io/rate_cap.h"

static uint64_t forget_oldest(struct rate_cap *cap)
{
    uint64_t expires_ns = cap->recent[cap->head].at_ns + NS_PER_S;
    cap->recent_reads -= cap->recent[cap->head].reads;
    cap->head = (cap->head + 1) % RATE_CAP_HISTORY;
    cap->count--;
    return expires_ns;
}

static void remember(struct rate_cap *cap, uint64_t now_ns, size_t reads)
{
    /* A full history folds into its newest entry, which errs on the slow side. */
    if (cap->count < RATE_CAP_HISTORY)
        cap->recent[(cap->head + cap->count++) % RATE_CAP_HISTORY].reads = 0;
    unsigned newest = (cap->head + cap->count - 1) % RATE_CAP_HISTORY;
    cap->recent[newest].at_ns = now_ns;
    cap->recent[newest].reads += reads;
    cap->recent_reads += reads;
}

int rate_cap_wait(struct rate_cap *cap, struct clock *clock, size_t reads)
{
    if (cap->max_rate <= 0)
        return clock->sleep_until(clock, 0);

    while (cap->count > 0 && ((double)(cap->recent_reads + reads) > cap->max_rate ||
                              cap->recent[cap->head].at_ns + NS_PER_S <= cap->next_ns)) {
        uint64_t expires_ns = forget_oldest(cap);
        if (expires_ns > cap->next_ns)
            cap->next_ns = expires_ns;
    }
    int r = clock->sleep_until(clock, cap->next_ns);
    if (r < 0)
        return r;

    uint64_t now_ns = clock_now_ns(clock);
    remember(cap, now_ns, reads);
    cap->next_ns = now_ns + seconds_to_ns((double)reads / cap->max_rate);
    return 0;
}
