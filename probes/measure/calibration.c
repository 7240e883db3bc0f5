#include "probes/measure/calibration.h"

#include <math.h>

/* Queueing hardly touches the quickest reads, and the slowest are left to retries and stalls. */
#define QUICK_QUANTILE 0.2
#define SLOW_QUANTILE 0.8

/* The mechanics of a disk, in mean random reads. Drives differ little in these. */
#define QUICK_READ 0.72  /* at the quick quantile */
#define NEAR_READ 0.4    /* with no seek: settling, and half a turn */
#define QUEUED_READ 0.22 /* the same, picked from several by the turn of the platter */
#define GAP_READ 0.28    /* the same, of only four */
#define SPREAD_READ 0.42 /* with a seek of a twentieth of the way */
#define FULL_STROKE_READ 1.6
#define INSTANT_READ 0.08
#define WAKE_UP_READS 10

#define MIN_BLOCKERS 3
#define MAX_FLASH_BLOCKERS 8
/* On flash the blockers take this many lone reads together, and a victim that has waited for a
 * third of that is late: the first have ended by the time that the last is submitted. */
#define FLASH_BLOCKED_READS 2.5
#define DROWNED_READS 4
/* Under a deep queue no read is quick, so that ratio fails. */
#define SLOWEST_DISK_SECONDS 0.08

/* What a blocker on flash adds to a victim on its own drive, beyond what it adds to any. */
static double flash_hold_up(const struct calibration *calibration)
{
    return fmax(0, calibration->transfer_seconds - calibration->dispatch_seconds);
}

static unsigned flash_blockers(const struct calibration *calibration)
{
    double wanted =
        FLASH_BLOCKED_READS * calibration->unqueued_seconds / flash_hold_up(calibration);
    return (unsigned)fmax(MIN_BLOCKERS, fmin(ceil(wanted), MAX_FLASH_BLOCKERS));
}

static void renew(struct calibration *calibration)
{
    double lone[RECENT_VALUES];
    size_t count = recent_copy(&calibration->lone, lone), late = 0;
    double slow = stats_quantile(lone, count, SLOW_QUANTILE);
    double unqueued = stats_quantile(lone, count, QUICK_QUANTILE);
    calibration->typical_seconds = stats_median(lone, count);

    if (calibration->medium == MEDIUM_FLASH) {
        calibration->unqueued_seconds = unqueued;
        calibration->queued_seconds =
            fmin(calibration->transfer_seconds,
                 calibration->gaps.count ? recent_quantile(&calibration->gaps, 0.5) : INFINITY);
        calibration->late_seconds =
            slow + flash_blockers(calibration) * flash_hold_up(calibration) / 3;
    } else {
        calibration->unqueued_seconds = unqueued /= QUICK_READ;
        /* One head that serves two places in turn doubles the gaps in each. */
        calibration->queued_seconds =
            calibration->gaps.count
                ? fmax(QUEUED_READ * QUICK_READ * unqueued,
                       fmin(recent_quantile(&calibration->gaps, 0.3), unqueued / 2))
                : GAP_READ * unqueued;
        /* With no traffic to blame, a long tail is one slow member's, and would hide the others. */
        slow =
            calibration->quiet ? fmin(slow, FULL_STROKE_READ * calibration->typical_seconds) : slow;
        calibration->late_seconds = slow + unqueued / 2;
    }
    for (size_t i = 0; i < count; i++)
        late += lone[i] > calibration->late_seconds;
    calibration->late_share = (double)(late + 1) / (double)(count + 2);
}

void calibration_add_lone(struct calibration *calibration, double seconds)
{
    recent_add(&calibration->lone, seconds);
    renew(calibration);
}

void calibration_add_gap(struct calibration *calibration, double seconds)
{
    recent_add(&calibration->gaps, seconds);
    renew(calibration);
}

double calibration_seekless_limit(const struct calibration *calibration)
{
    /* Two waits for the platter differ by less than half a turn three times in four. */
    double turn = calibration->steps.count ? 2 * recent_quantile(&calibration->steps, 0.75) : 0;
    return fmax(calibration->unqueued_seconds, turn);
}

bool calibration_is_instant(const struct calibration *calibration, double seconds)
{
    return calibration->medium == MEDIUM_DISK &&
           seconds < INSTANT_READ * calibration->unqueued_seconds;
}

bool calibration_is_wake_up(const struct calibration *calibration, double seconds)
{
    return calibration->lone.count && seconds > WAKE_UP_READS * calibration->typical_seconds;
}

unsigned calibration_blockers(const struct calibration *calibration, bool spread)
{
    if (calibration->medium == MEDIUM_FLASH)
        return flash_blockers(calibration);
    double reads = calibration->late_seconds / calibration->unqueued_seconds - NEAR_READ;
    return (unsigned)fmax(MIN_BLOCKERS, round(reads / (spread ? SPREAD_READ : QUEUED_READ)));
}

double calibration_victim_delay(const struct calibration *calibration)
{
    if (calibration->medium == MEDIUM_FLASH)
        return 0;
    double wait = fmax(0, calibration->typical_seconds - calibration->unqueued_seconds);
    return wait + calibration->unqueued_seconds / 4;
}

bool calibration_is_drowned(const struct calibration *calibration)
{
    if (calibration->medium != MEDIUM_FLASH)
        return calibration->late_seconds > DROWNED_READS * calibration->unqueued_seconds ||
               calibration->late_seconds > SLOWEST_DISK_SECONDS;
    double scatter =
        recent_quantile(&calibration->lone, SLOW_QUANTILE) - calibration->unqueued_seconds;
    return scatter >= flash_blockers(calibration) * flash_hold_up(calibration) / 3;
}
