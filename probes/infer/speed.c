#include "probes/infer/speed.h"

#include <math.h>

#define MIN_LOOKS 6
#define MAX_LOOKS 20
#define MIN_RECOVERY_LOOKS 2

/* Beyond the margin, which itself is four or more standard errors by then. */
#define STANDARD_ERRORS 3.5

struct look speed_look(const struct summary *member, const struct summary *peers)
{
    return (struct look){
        .excess = log(member->mean / peers->mean),
        .variance = member->error * member->error + peers->error * peers->error,
        .low_excess = log(member->low / peers->low),
    };
}

/* Only other traffic blinds a look, so one such look betrays a load too light to show otherwise. */
static double margin_of(const struct speed_test *test)
{
    bool noisy = test->blind_looks > 0 || 2 * test->noisy_looks > test->looks;
    return noisy ? test->noisy_margin : test->margin;
}

static enum verdict weigh_recovery(const struct speed_test *test, double mean, double error)
{
    double margin = (test->margin + margin_of(test)) / 2;
    if (mean - error > margin)
        return VERDICT_NO;
    return test->looks >= MIN_RECOVERY_LOOKS && mean + 2 * error < margin ? VERDICT_YES
                                                                          : VERDICT_PENDING;
}

static enum verdict weigh_difference(const struct speed_test *test, double latest, double mean,
                                     double error, bool lasted)
{
    double margin = margin_of(test), latest_error = error * sqrt(test->looks);
    if (mean + error / 2 < margin || latest + latest_error < fmax(margin, mean / 2))
        return VERDICT_NO;
    bool sure = mean - STANDARD_ERRORS * error > margin && latest > mean / 2 &&
                test->low_excess_sum / test->looks > margin;
    return sure && lasted && test->streak >= MIN_LOOKS ? VERDICT_YES : VERDICT_PENDING;
}

enum verdict speed_weigh(struct speed_test *test, const struct look *look, bool lasted)
{
    double latest = test->sign * look->excess;
    test->looks++;
    test->noisy_looks += look->noisy;
    test->streak = test->sign * look->low_excess > 0.8 * margin_of(test) ? test->streak + 1 : 0;
    test->excess_sum += latest;
    test->variance_sum += look->variance;
    test->low_excess_sum += test->sign * look->low_excess;

    double mean = test->excess_sum / test->looks, error = sqrt(test->variance_sum) / test->looks;
    enum verdict verdict = test->recovery ? weigh_recovery(test, mean, error)
                                          : weigh_difference(test, latest, mean, error, lasted);
    return verdict == VERDICT_PENDING && lasted && test->looks >= MAX_LOOKS ? VERDICT_NO : verdict;
}

enum verdict speed_skip(struct speed_test *test)
{
    test->streak -= test->streak > 0;
    return 3 * ++test->blind_looks > test->looks + 1 ? VERDICT_NO : VERDICT_PENDING;
}

double speed_ratio(const struct speed_test *test)
{
    return exp(test->sign * test->excess_sum / test->looks);
}

double speed_expected(double baseline_ratio, double own_change)
{
    /* The other's baseline may have been learned while it alone was busy. */
    if (baseline_ratio < 1)
        return fmin(1, (own_change > 1.3 ? 1.1 : 3) * baseline_ratio);
    return baseline_ratio > 1.1 ? 1.05 * baseline_ratio : baseline_ratio;
}
