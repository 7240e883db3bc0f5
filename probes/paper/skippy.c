#include "probes/paper/skippy.h"

#include <math.h>
#include <stdlib.h>

#include "probes/paper/cluster.h"
#include "probes/util/stats.h"

/* 20,000 to 3,000 rpm, and tracks from the 1990s to well beyond today's. */
#define SHORTEST_TURN_SECONDS 0.003
#define LONGEST_TURN_SECONDS 0.020
#define SMALLEST_TRACK_BYTES (16.0 * KIB)
#define LARGEST_TRACK_BYTES (16.0 * MIB)

/* Exact times have a coherence of 1. Random ones have 0, with a deviation of 1 / sqrt(2 * steps),
 * and a peak must stand this many deviations high. */
#define SIGNIFICANT 6
#define MIN_STEPS 24
/* A step this close to its expected angle, in turns, crossed no track edge. */
#define ON_TRACK_TURNS 0.04
#define MIN_EDGES 3

static double coherence(const struct skippy_walk *walk, double period_seconds)
{
    double sum = 0;
    for (size_t i = 0; i < walk->count; i++)
        sum += cos(2 * M_PI * walk->steps[i].seconds / period_seconds);
    return sum / (double)walk->count;
}

/* Two mirrors that take turns, half a turn apart, keep time with half their period. But the wait
 * for a sector spreads evenly over a whole turn, and its middle 60% would then span 1.2 periods. */
static bool waits_fit(const struct skippy_walk *walk, double period_seconds)
{
    double seconds[SKIPPY_MAX_STEPS];
    size_t tail = walk->count / 5;
    for (size_t i = 0; i < walk->count; i++)
        seconds[i] = walk->steps[i].read_seconds;
    stats_sort(seconds, walk->count);
    return seconds[walk->count - 1 - tail] - seconds[tail] < 0.9 * period_seconds;
}

double skippy_rotation(const struct skippy_walk *walk)
{
    double best = 0, best_seconds = 0, longest = 0;
    if (walk->count < MIN_STEPS)
        return 0;
    for (size_t i = 0; i < walk->count; i++)
        longest = fmax(longest, walk->steps[i].seconds);
    /* The longest step moves by a hundredth of a turn from one trial to the next. */
    double step = 0.01 * SHORTEST_TURN_SECONDS / fmax(longest, LONGEST_TURN_SECONDS);
    unsigned trials = (unsigned)(log(LONGEST_TURN_SECONDS / SHORTEST_TURN_SECONDS) / step);
    for (unsigned i = 0; i <= trials; i++) {
        double seconds = LONGEST_TURN_SECONDS * exp(-step * i), score = coherence(walk, seconds);
        /* A half or a third of the period fits too, so a much shorter one must fit clearly better.
         */
        if (score > best * (seconds < 0.6 * best_seconds ? 1.25 : 1)) {
            best = score;
            best_seconds = seconds;
        }
    }
    bool significant = best > SIGNIFICANT / sqrt(2 * (double)walk->count);
    return significant && waits_fit(walk, best_seconds) ? best_seconds : 0;
}

/* By how much of a turn the step ended early, from -0.5 to 0.5. */
static double lead_turns(const struct skippy_step *step, double rotation_seconds,
                         double track_bytes)
{
    double turns = step->seconds / rotation_seconds + (double)step->stride_bytes / track_bytes;
    return round(turns) - turns;
}

double skippy_rough_track(const struct skippy_walk *walk, double rotation_seconds)
{
    const double step = 0.01;
    double best = 0, best_bytes = 0;
    unsigned trials = (unsigned)(log(LARGEST_TRACK_BYTES / SMALLEST_TRACK_BYTES) / step);
    for (unsigned trial = 0; trial <= trials; trial++) {
        double bytes = SMALLEST_TRACK_BYTES * exp(step * trial), fitting = 0, telling = 0;
        for (size_t i = 0; i < walk->count; i++) {
            double share = (double)walk->steps[i].stride_bytes / bytes;
            double lead = lead_turns(&walk->steps[i], rotation_seconds, bytes) / ON_TRACK_TURNS;
            /* Shorter strides fit any large track, and longer ones mostly cross an edge. */
            if (share > 2 * ON_TRACK_TURNS && share < 0.5) {
                telling++;
                fitting += exp(-lead * lead / 2);
            }
        }
        if (telling >= MIN_STEPS / 2.0 && fitting > 0.4 * telling && fitting / telling > best) {
            best = fitting / telling;
            best_bytes = bytes;
        }
    }
    return best_bytes;
}

/* Least squares of seconds = turns * rotation - stride * seconds_per_byte over the steps that stay
 * on their track. Returns their deviation, in turns. */
static double refine(const struct skippy_walk *walk, double tolerance, double *rotation_seconds,
                     double *track_bytes)
{
    double tt = 0, ts = 0, ss = 0, ty = 0, sy = 0, squares = 0, count = 0;
    for (size_t i = 0; i < walk->count; i++) {
        const struct skippy_step *step = &walk->steps[i];
        double lead = lead_turns(step, *rotation_seconds, *track_bytes);
        double stride = (double)step->stride_bytes;
        double turns = round(step->seconds / *rotation_seconds + stride / *track_bytes);
        if (fabs(lead) > tolerance || stride > *track_bytes)
            continue;
        tt += turns * turns;
        ts += turns * stride;
        ss += stride * stride;
        ty += turns * step->seconds;
        sy += stride * step->seconds;
        squares += lead * lead;
        count++;
    }
    double determinant = tt * ss - ts * ts;
    if (count < MIN_STEPS || determinant <= 0 || ty * ts <= tt * sy)
        return tolerance;
    *rotation_seconds = (ty * ss - ts * sy) / determinant;
    *track_bytes = *rotation_seconds * determinant / (ty * ts - tt * sy);
    return sqrt(squares / count);
}

/* The steps that crossed one track edge. */
struct edges {
    size_t count;
    double turns[SKIPPY_MAX_STEPS];  /* the skew that each met */
    double tracks[SKIPPY_MAX_STEPS]; /* the middle of each, in tracks from the member's start */
    double expected;                 /* edges under all the steps looked at */
};

static void find_edges(const struct skippy_walk *walk, const struct mechanics *mechanics,
                       double tolerance, struct edges *edges)
{
    double track_bytes = (double)mechanics->track_bytes;
    for (size_t i = 0; i < walk->count; i++) {
        const struct skippy_step *step = &walk->steps[i];
        double share = (double)step->stride_bytes / track_bytes;
        double lead = lead_turns(step, mechanics->rotation_seconds, track_bytes);
        if (share >= 1)
            continue;
        edges->expected += share;
        if (fabs(lead) <= tolerance)
            continue;
        edges->turns[edges->count] = lead < 0 ? lead + 1 : lead;
        edges->tracks[edges->count++] = (double)step->position_bytes / track_bytes + share / 2;
    }
}

/* The most common distance in tracks between edges of the cylinders' skew. */
static unsigned count_surfaces(const struct edges *edges, const struct cluster *cylinder)
{
    unsigned votes[MAX_SLOTS] = {0}, best = 0;
    double previous = 0;
    for (size_t i = 0; i < edges->count; i++) {
        if (edges->turns[i] < cylinder->low || edges->turns[i] > cylinder->high)
            continue;
        long tracks = lround(previous - edges->tracks[i]);
        previous = edges->tracks[i];
        if (tracks > 1 && tracks < (long)COUNT_OF(votes) && ++votes[tracks] > votes[best])
            best = (unsigned)tracks;
    }
    return votes[best] >= MIN_EDGES && 2 * (size_t)votes[best] >= cylinder->size ? best : 0;
}

/* A late wake-up makes one step long and the next as short, whereas a skew has no mirror image. */
static bool is_skew(const struct edges *edges, const struct cluster *cluster, double tolerance)
{
    size_t mirrored = 0;
    for (size_t i = 0; i < edges->count; i++)
        mirrored += 1 - edges->turns[i] > cluster->low - tolerance / 2 &&
                    1 - edges->turns[i] < cluster->high + tolerance / 2;
    return cluster->size >= MIN_EDGES && cluster->high < 0.5 &&
           cluster->high - cluster->low < 2 * tolerance && 4 * mirrored < cluster->size;
}

/* The largest cluster that is a skew of more than so many turns. */
static const struct cluster *commonest_skew(const struct edges *edges,
                                            const struct clusters *clusters, double tolerance,
                                            double above)
{
    const struct cluster *best = NULL;
    for (const struct cluster *each = clusters->items; each < clusters->items + clusters->count;
         each++)
        if (each->low > above && is_skew(edges, each, tolerance) &&
            (!best || each->size > best->size))
            best = each;
    return best;
}

/* A skew is cut to the time of its switch, so it stands for that time, as it does in Skippy. */
static void find_switches(const struct skippy_walk *walk, double noise, struct mechanics *mechanics)
{
    double tolerance = fmax(4 * noise, ON_TRACK_TURNS);
    struct edges edges = {0};
    struct clusters clusters;
    find_edges(walk, mechanics, tolerance, &edges);
    if (cluster_xmeans(edges.turns, edges.count, tolerance / 4, &clusters) < 0)
        return;
    const struct cluster *head = commonest_skew(&edges, &clusters, tolerance, 0);
    /* With two surfaces, half of the edges are head switches, and with more, more. */
    if (!head || (double)head->size < 0.4 * edges.expected)
        return;
    mechanics->head_switch_seconds = head->mean * mechanics->rotation_seconds;

    const struct cluster *cylinder = commonest_skew(&edges, &clusters, tolerance, head->high);
    mechanics->surfaces = cylinder ? count_surfaces(&edges, cylinder) : 0;
    if (cylinder && mechanics->surfaces)
        mechanics->cylinder_switch_seconds = cylinder->mean * mechanics->rotation_seconds;
}

void skippy_fit(const struct skippy_walk *walk, struct mechanics *mechanics)
{
    double track_bytes = (double)mechanics->track_bytes, noise = 0;
    for (unsigned pass = 0; pass < 4; pass++)
        noise = refine(walk, 1.5 * ON_TRACK_TURNS, &mechanics->rotation_seconds, &track_bytes);
    mechanics->track_bytes = (uint64_t)llround(track_bytes);
    find_switches(walk, noise, mechanics);
}
