#include "probes/infer/evidence.h"

#include <math.h>

/* The share of the evidence so far that one comparison may cost. */
#define STAKE 0.8
/* No single value is worth more, since real times have tails that a normal scatter lacks. */
#define MAX_STEP 2.5

void evidence_observe(struct evidence *evidence, bool happened, double if_true, double if_false)
{
    evidence->log_odds += log(happened ? if_true / if_false : (1 - if_true) / (1 - if_false));
    evidence->samples++;
}

static double cut(double lead)
{
    return fmax(-1, fmin(lead, 1));
}

void evidence_compare(struct evidence *evidence, double lead)
{
    evidence->log_odds += log1p(STAKE * cut(lead));
    evidence->samples++;
}

double evidence_compare_two(struct evidence *evidence, double first, double second, double wins)
{
    /* Of three that are alike, each beats both others a third of the time at most. */
    double best = (1 + cut(first)) * (1 + cut(second)) / 4;
    double stake = fmax(STAKE / 2, fmin((3 * wins - 1) / 2, (1 + STAKE) / 2));
    evidence->log_odds += first == 0 && second == 0 ? 0 : log1p(stake * (3 * best - 1));
    evidence->samples++;
    return best;
}

void evidence_shift(struct evidence *evidence, double value, double shift, double scatter)
{
    double step = shift * (value - shift / 2) / (scatter * scatter);
    evidence->log_odds += fmax(-MAX_STEP, fmin(step, MAX_STEP));
    evidence->samples++;
}

enum verdict evidence_verdict(const struct evidence *evidence, struct error_rates rates)
{
    if (evidence->log_odds >= -log(rates.false_yes))
        return VERDICT_YES;
    if (evidence->log_odds <= log(rates.false_no))
        return VERDICT_NO;
    return evidence->samples >= rates.max_samples ? VERDICT_UNDECIDED : VERDICT_PENDING;
}
